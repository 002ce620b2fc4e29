/* Monier's formulas against running every base, and Kranakis's bounds against both. */
#include "check.h"

#include "liars/liars.h"

static struct rig rig;

/* Returns the number of Euler witnesses. */
static uint64_t compare(uint64_t number, bool enumerate)
{
    struct buffer factors = {0};
    struct liar_counts counts;
    mpz_t n;
    liar_counts_init(&counts);
    CHECK(factorise(&rig.worker, &factors, mpz_roinit_n(n, &number, 1)), "%s",
          rig.worker.error.message);
    count_by_formulas(&counts, n, &factors);
    uint64_t liars[LIAR_KINDS] = {0};
    for (uint64_t base = 1; enumerate && base < number; base += 1 << 20)
        CHECK(count_by_kernels(rig.runtime.machine, &rig.worker, liars, number, base,
                               (uint32_t)MIN(number - base, 1 << 20)),
              "%s", rig.worker.error.message);
    for (int kind = 0; kind < LIAR_KINDS; kind++) {
        CHECK(!enumerate || mpz_cmp_ui(counts.liars[kind], liars[kind]) == 0,
              "n %Zd, kind %d: %Zd, and %lu by running", n, kind, counts.liars[kind], liars[kind]);
        CHECK(!counts.bounded[kind] || (mpz_cmp(counts.lower[kind], counts.liars[kind]) <= 0 &&
                                        mpz_cmp(counts.liars[kind], counts.upper[kind]) <= 0),
              "n %Zd, kind %d is out of bounds", n, kind);
    }
    const uint64_t witnesses = number - 1 - mpz_get_ui(counts.liars[LIARS_EULER]);
    liar_counts_clear(&counts);
    factors_free(&factors);
    return witnesses;
}

static void test_factorisation(const char *number, const char *largest, unsigned long exponent,
                               size_t count)
{
    struct buffer factors = {0};
    mpz_t n;
    mpz_init(n);
    evaluate(n, number);
    CHECK(factorise(&rig.worker, &factors, n), "%s", rig.worker.error.message);
    evaluate(n, largest);
    const struct prime_power *last = BUFFER_ITEMS(&factors, struct prime_power) + count - 1;
    CHECK(BUFFER_COUNT(&factors, struct prime_power) == count && mpz_cmp(last->prime, n) == 0 &&
              last->exponent == exponent,
          "%s", number);
    factors_free(&factors);
    mpz_clear(n);
}

int main(int argc, char **argv)
{
    rig_open(&rig, argc, argv);
    const bool light = !rig.full && (rig.simulated || getenv("SOLOVAY_TEST_LIGHTLY"));
    for (uint64_t n = 3; n <= (light ? 401U : 3001U); n += 2)
        compare(n, true);
    /* Conrad's Examples 2.2 to 2.4 and 3.4, where his 27783000 is the count of liars. */
    CHECK(compare(1387, true) == 1224, "1387");
    CHECK(compare(49141, true) == 36972, "49141");
    CHECK(compare(75361, true) == 46560, "75361");
    CHECK(compare(56052361, rig.full) == 28269360, "56052361");
    test_factorisation("65537*65539", "65539", 1, 2);
    test_factorisation("(2^31-1)*(2^61-1)^3*1000003^2*9", "2^61-1", 3, 4);
    test_factorisation("(2^89-1)^6", "2^89-1", 6, 1);
    rig_close(&rig);
    return 0;
}
