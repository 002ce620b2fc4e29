/* Under the option safe, a hit is a prime whose half is prime too, and a verdict stays true of the
 * number itself unless the batch hides failures. */
#include "check.h"

#include "backend/reference.h"

static bool is_prime(mpz_srcptr n)
{
    return mpz_sgn(n) > 0 && reference_bpsw(n);
}

static bool has_prime_half(mpz_srcptr n)
{
    mpz_t half;
    mpz_init(half);
    mpz_fdiv_q_2exp(half, n, 1);
    const bool prime = mpz_odd_p(n) && is_prime(half);
    mpz_clear(half);
    return prime;
}

static void add(struct batch *batch, mpz_srcptr n)
{
    CHECK(batch_add(batch, n, 0), "out of memory");
}

/* A safe prime, and the numbers 2 q + 1 before it for each prime q, and a few primes. */
static void add_search(struct batch *batch, unsigned long bits, uint32_t max_misses)
{
    mpz_t q, p;
    mpz_inits(q, p, NULL);
    random_prime(q, bits - 1);
    for (uint32_t misses = 0;; misses++, mpz_nextprime(q, q)) {
        mpz_mul_2exp(p, q, 1);
        mpz_add_ui(p, p, 1);
        const bool is_safe = is_prime(p);
        if (is_safe || misses < max_misses)
            add(batch, p);
        if (is_safe)
            break;
    }
    for (uint32_t i = 0; i < max_misses; i++) {
        mpz_nextprime(p, p);
        add(batch, p);
    }
    mpz_clears(q, p, NULL);
}

/* A prime whose half, a (12 a - 11), is a composite that passes base 2. */
static void add_deceiver(struct batch *batch)
{
    mpz_t a, b, half, p, power, two;
    mpz_inits(a, b, half, p, power, NULL);
    mpz_roinit_n(two, &(mp_limb_t){2}, 1);
    mpz_ui_pow_ui(a, 2, 35);
    do {
        mpz_nextprime(a, a);
        mpz_mul_ui(b, a, 12);
        mpz_sub_ui(b, b, 11);
        mpz_mul(half, a, b);
        mpz_mul_2exp(p, half, 1);
        mpz_add_ui(p, p, 1);
    } while (!is_prime(b) || !is_prime(p) ||
             !(reference_round(power, TEST_EULER, half, two, NULL) & OUTCOME_PASSED));
    add(batch, p);
    mpz_clears(a, b, half, p, power, NULL);
}

static void fill(struct batch *batch, const struct rig *rig)
{
    static const unsigned long sizes[] = {33, 64, 65, 66, 128, 129, 130, 257};
    mpz_t n;
    mpz_init(n);
    for (long i = -7; i < (rig->simulated ? 120 : 3000); i++) {
        mpz_set_si(n, i);
        add(batch, n);
    }
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        add_search(batch, sizes[i], rig->simulated ? 2 : 30);
    add_deceiver(batch);
    /* Oakley's second group, from RFC 2409, and its half, which is not safe. */
    evaluate(n, "0xFFFFFFFFFFFFFFFFC90FDAA22168C234C4C6628B80DC1CD129024E088A67CC74020BBEA63B139B22"
                "514A08798E3404DDEF9519B3CD3A431B302B0A6DF25F14374FE1356D6D51C245E485B576625E7EC6"
                "F44C42E9A637ED6B0BFF5CB6F406B7EDEE386BFB5A899FA5AE9F24117C4B1FE649286651ECE65381"
                "FFFFFFFFFFFFFFFF");
    CHECK(is_prime(n) && has_prime_half(n), "the group is mistyped");
    for (int i = 0; i < 2 && !rig->simulated; i++, mpz_fdiv_q_2exp(n, n, 1))
        add(batch, n);
    mpz_clear(n);
}

static void compare(struct rig *rig, const struct batch *numbers, bool hides_failures)
{
    struct batch batch = {.hides_failures = hides_failures};
    mpz_t view, given;
    for (uint32_t i = 0; i < numbers->count; i++)
        add(&batch, batch_number(view, numbers, batch_at(numbers, i)));
    rig_test(rig, &batch);
    for (uint32_t i = 0; i < batch.count; i++) {
        const struct candidate *c = batch_at(&batch, i);
        mpz_srcptr n = batch_number(given, numbers, batch_at(numbers, i));
        const bool is_safe = is_prime(n) && has_prime_half(n);
        CHECK(mpz_cmp(batch_number(view, &batch, c), n) == 0, "%Zd was changed", n);
        CHECK(candidate_is_hit(c) == is_safe, "%Zd", n);
        CHECK(candidate_passed(c) == is_prime(n) ||
                  (hides_failures && c->verdict == SOLOVAY_UNTESTED),
              "%Zd", n);
        CHECK(!is_safe || c->bits <= 64 ||
                  c->rounds == (rig->settings.method == METHOD_BPSW ? 1 : DEFAULT_ROUNDS),
              "%Zd had %u rounds", n, c->rounds);
        /* So no round past the first was spent on a number whose half fails. */
        CHECK(!hides_failures || is_safe || c->bits < 3 || !candidate_passed(c),
              "%Zd was tested in full", n);
    }
    batch_free(&batch);
}

int main(int argc, char **argv)
{
    static const char *const options[][2] = {
        {"safe", "1"}, {"sieve", "0"}, {"method", "bpsw"}, {"sieve", "100000"}, {"verify", "all"}};
    struct rig rig;
    struct batch numbers = {0};
    rig_open(&rig, argc, argv);
    for (unsigned long bits = 65; bits <= 66;
         bits++) /* an exact half must not set the test of its pool */
        for (int i = 0; i < 4; i++)
            add_search(&numbers, bits, 0);
    fill(&numbers, &rig);
    for (size_t i = 0; i < (rig.simulated ? 2 : COUNT_OF(options)); i++) {
        rig_set(&rig, options[i][0], options[i][1]);
        compare(&rig, &numbers, true);
        if (!rig.simulated)
            compare(&rig, &numbers, false);
    }
    batch_free(&numbers);
    rig_close(&rig);
    return 0;
}
