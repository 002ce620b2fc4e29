/* The random bases: their definition, their range, and that they are random. */
#include "check.h"

#include "backend/reference.h"

static struct rig rig;

/* RFC 8439, section 2.3.2. */
static void test_chacha(void)
{
    static const uint32_t input[12] = {0x03020100, 0x07060504, 0x0b0a0908, 0x0f0e0d0c,
                                       0x13121110, 0x17161514, 0x1b1a1918, 0x1f1e1d1c,
                                       1,          0x09000000, 0x4a000000, 0};
    static const uint32_t expected[16] = {0xe4e7f110, 0x15593bd1, 0x1fdd0f50, 0xc47120a3,
                                          0xc7f4d1c7, 0x0368c033, 0x9aaa2204, 0x4e6cd4c3,
                                          0x466482d2, 0x09aa9f07, 0x05d7c214, 0xa2028bd9,
                                          0xd19c12b5, 0xb94e16de, 0xe883d0cb, 0x4e3c50a2};
    uint32_t block[16];
    reference_chacha(block, input, 20);
    CHECK(memcmp(block, expected, sizeof block) == 0, "ChaCha20");
}

/* The vectors of docs/methods.md, worked from the definition there by a separate program. */
static void test_vectors(void)
{
    static const struct {
        const char *seed, *n;
        uint32_t round;
        const char *last_digits;
    } vectors[] = {{"0", "1000003", 0, "331950"},
                   {"1", "1000003", 1, "706031"},
                   {"1", "2^64+13", 0, "10740282999950744689"},
                   {"2^256-1", "2^127-1", 31, "81285471255077825201"},
                   {"12345", "2^521-1", 5, "41866277567578787819"}};
    mpz_t n, base, expected;
    mpz_inits(n, base, expected, NULL);
    for (size_t i = 0; i < COUNT_OF(vectors); i++) {
        struct settings settings = {0};
        struct error error;
        CHECK(settings_set(&settings, "seed", vectors[i].seed, &error), "%s", error.message);
        evaluate(n, vectors[i].n);
        reference_base(base, n, settings.seed, vectors[i].round);
        evaluate(expected, vectors[i].last_digits);
        evaluate(n, "10^20");
        CHECK(mpz_congruent_p(base, expected, n), "vector %zu: %Zd", i, base);
    }
    mpz_clears(n, base, expected, NULL);
}

/* With an exponent of 1 the power is the base.  Each of 2..15 is expected 200 times, give or
 * take 14. */
static void test_uniform(void)
{
    enum { N = 17, ROUNDS = 200 * (N - 3) };
    uint64_t n = N, one = 1, bases[ROUNDS];
    uint8_t outcomes[ROUNDS];
    unsigned seen[N] = {0};
    rig_run(&rig, &(struct request){.params = {.moduli = {&n, 1, 1},
                                               .exponents = {&one, 1, 1},
                                               .powers = {bases, ROUNDS, 1},
                                               .outcomes = outcomes,
                                               .lanes = ROUNDS,
                                               .rounds = ROUNDS,
                                               .source = BASE_RANDOM},
                                    .count = 1,
                                    .bits = 5});
    for (size_t i = 0; i < ROUNDS; i++)
        seen[bases[i] % N]++;
    for (unsigned base = 0; base < N; base++)
        CHECK(base < 2 || base > N - 2 ? seen[base] == 0 : seen[base] > 140 && seen[base] < 260,
              "%u: %u times", base, seen[base]);
}

static bool make_carmichael(mpz_ptr n, mpz_srcptr k)
{
    mpz_t factor;
    mpz_init(factor);
    mpz_set_ui(n, 1);
    bool all_prime = true;
    for (unsigned long multiple = 6; all_prime && multiple <= 18; multiple += 6) {
        mpz_mul_ui(factor, k, multiple);
        mpz_add_ui(factor, factor, 1);
        all_prime = mpz_probab_prime_p(factor, 24);
        mpz_mul(n, n, factor);
    }
    mpz_clear(factor);
    return all_prime;
}

static unsigned count_passes(const mpz_t *numbers, size_t count)
{
    struct batch batch = {0};
    for (size_t i = 0; i < count; i++)
        CHECK(batch_add(&batch, numbers[i], 0), "out of memory");
    rig_test(&rig, &batch);
    unsigned passes = 0;
    for (size_t i = 0; i < count; i++)
        passes += candidate_passed(batch_at(&batch, i));
    batch_free(&batch);
    return passes;
}

/* For odd k, every power of (6k+1)(12k+1)(18k+1) is 1, so the symbol alone decides: half the bases
 * lie.  Of 600 trials 300 pass, give or take 12. */
static void test_carmichael(void)
{
    enum { NUMBERS = 6, SEEDS = 100 };
    mpz_t k, numbers[NUMBERS];
    mpz_init_set_str(k, "1000000000001", 10);
    for (size_t i = 0; i < NUMBERS; i++) {
        mpz_init(numbers[i]);
        do
            mpz_add_ui(k, k, 2);
        while (!make_carmichael(numbers[i], k));
    }
    CHECK(count_passes((const mpz_t *)numbers, NUMBERS) == 0, "a default run rejects them");
    rig.settings.literal = true;
    rig_set(&rig, "rounds", "1");
    unsigned passes = 0;
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        struct error error;
        engine_close(rig.runtime.engine);
        rig.runtime.plan.seed[0] = seed;
        CHECK(runtime_open_engine(&rig.runtime, &error), "%s", error.message);
        passes += count_passes((const mpz_t *)numbers, NUMBERS);
    }
    CHECK(passes > 250 && passes < 350, "%u passed", passes);
    for (size_t i = 0; i < NUMBERS; i++)
        mpz_clear(numbers[i]);
    mpz_clear(k);
}

int main(int argc, char **argv)
{
    rig_open(&rig, argc, argv);
    test_chacha();
    test_vectors();
    test_uniform();
    test_carmichael();
    rig_close(&rig);
    return 0;
}
