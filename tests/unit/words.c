/* The short path, with the verifier off, against trial division and GMP's own tests. */
#include "check.h"

#include "backend/reference.h"
#include "engine/words.h"

enum { MAX_NUMBERS = 30000 };

static struct rig rig;
static uint64_t numbers[MAX_NUMBERS];
static uint32_t findings[MAX_NUMBERS], count;

static uint32_t expected_finding(uint64_t n, uint64_t depth)
{
    for (uint32_t d = 2; d <= MAX(depth, 2) && d < n; d++)
        if (n % d == 0)
            return d;
    mpz_t view, two, power;
    mpz_init(power);
    mpz_init_set_ui(two, 2);
    const uint8_t outcome =
        reference_round(power, TEST_STRONG, mpz_roinit_n(view, &n, 1), two, NULL);
    mpz_clears(two, power, NULL);
    if (outcome & OUTCOME_PASSED)
        return mpz_probab_prime_p(view, 24) ? WORD_PRIME : WORD_FAILED_LUCAS;
    return outcome & OUTCOME_POWER_ONE ? WORD_SHOWED_ROOT : WORD_FAILED_BASE_TWO;
}

static void compare(uint32_t first, uint32_t end)
{
    struct word_test test = {numbers + first, findings, end - first};
    CHECK(engine_run_words(rig.runtime.engine, &rig.worker, &test), "%s", rig.worker.error.message);
    uint32_t primes = 0, below_two = 0, by_base_two = 0, by_lucas = 0;
    for (uint32_t i = 0; i < test.count; i++) {
        const uint64_t n = test.numbers[i];
        below_two += n < 2;
        if (n < 2)
            continue;
        const uint32_t expected =
            n < 4 ? WORD_PRIME : expected_finding(n, rig.runtime.plan.depths[0]);
        CHECK(findings[i] == expected, "%lu: %u, not %u", n, findings[i], expected);
        by_base_two += expected == WORD_FAILED_BASE_TWO || expected == WORD_SHOWED_ROOT;
        by_lucas += expected == WORD_FAILED_LUCAS;
        if (expected == WORD_PRIME)
            CHECK(primes < test.prime_count && test.primes[primes++] == i, "%lu is not listed", n);
    }
    CHECK(test.prime_count == primes && test.below_two == below_two &&
              test.failed_base_two == by_base_two && test.failed_lucas == by_lucas,
          "the counts from %lu", numbers[first]);
}

/* As one test, and then in pieces that leave vectors partly empty. */
static void compare_all(void)
{
    compare(0, count);
    for (uint32_t first = 0, size = 1; first < MIN(count, 3000); first += size++)
        compare(first, MIN(first + size, count));
    count = 0;
}

static void add_run(uint64_t first, uint32_t length)
{
    for (uint32_t i = 0; i < length; i++)
        numbers[count++] = first + i;
}

static void test_numbers(void)
{
    /* Strong pseudoprimes to base 2, with the squares of both Wieferich primes; then Carmichael
     * numbers, and primes with long runs of zeros or ones at the bottom. */
    static const uint64_t awkward[] = {2047,
                                       3277,
                                       1194649,
                                       12327121,
                                       3215031751,
                                       4294967297,
                                       3825123056546413051,
                                       561,
                                       1729,
                                       41041,
                                       3221225473,
                                       2147483647,
                                       (UINT64_C(1) << 61) - 1,
                                       UINT64_C(0xffffffff00000001)};
    add_run(0, getenv("SOLOVAY_TEST_LIGHTLY") ? 3000 : MAX_NUMBERS);
    compare_all();
    for (uint32_t bits = 8; bits <= 64; bits++) {
        add_run((UINT64_MAX >> (64 - bits)) - 199, 200);
        compare_all();
        add_run((UINT64_C(1) << (bits - 1)) + random_below(UINT64_C(1) << (bits - 2)), 100);
        add_run(UINT64_C(1) << (bits - 1), 100);
        compare_all();
    }
    for (size_t i = 0; i < COUNT_OF(awkward); i++) {
        add_run(awkward[i], 1);
        compare_all();
    }
    for (size_t i = 0; i < 5 * COUNT_OF(awkward); i++)
        add_run(awkward[i % COUNT_OF(awkward)], 1);
    compare_all();
}

static void test_lucas_bases(void)
{
    mpz_t view, base, exponent;
    mpz_inits(base, exponent, NULL);
    for (uint64_t k = 5; k < 40000; k += 2) {
        const uint64_t n = k < 32000 ? k : 0 - k;
        const bool found = lucas_parameters(base, exponent, mpz_roinit_n(view, &n, 1));
        CHECK(lucas_base_of_word(n) == (found ? mpz_get_ui(base) : NO_LUCAS_BASE), "%lu", n);
    }
    mpz_clears(base, exponent, NULL);
}

int main(int argc, char **argv)
{
    static const char *const depths[] = {NULL, "0", "1000"};
    rig_open(&rig, argc, argv);
    for (size_t i = 0; i < COUNT_OF(depths); i++) {
        rig_set(&rig, "sieve", depths[i]);
        CHECK(engine_takes_words(rig.runtime.engine), "this back end has the short path");
        test_numbers();
    }
    test_lucas_bases();
    rig_close(&rig);
    return 0;
}
