/* The public calls that find primes, against GMP. */
#include "check.h"

#include "search/window.h"

#include <math.h>

enum { MOST = 3000 };

static solovay_context *context;
static mpz_t primes[MOST];

static void set(const char *name, const char *value)
{
    CHECK(solovay_set_option(context, name, value) == SOLOVAY_OK, "%s", solovay_message(context));
}

static bool is_hit(mpz_srcptr n, bool safe)
{
    mpz_t half;
    mpz_init(half);
    mpz_fdiv_q_2exp(half, n, 1);
    const bool hit =
        mpz_sgn(n) > 0 && mpz_probab_prime_p(n, 24) && (!safe || mpz_probab_prime_p(half, 24));
    mpz_clear(half);
    return hit;
}

static void generate(size_t bits, size_t count, bool safe)
{
    CHECK(solovay_generate_mpz(context, primes, bits, count) == SOLOVAY_OK, "%s",
          solovay_message(context));
    for (size_t i = 0; i < count; i++)
        CHECK(mpz_sizeinbase(primes[i], 2) == bits && is_hit(primes[i], safe), "%Zd, of %zu bits",
              primes[i], bits);
}

/* Pearson's statistic over classes that should be equally likely, within five deviations. */
static void check_even(const uint32_t *counts, uint32_t classes, const char *what)
{
    const double mean = (double)MOST / classes;
    double statistic = 0;
    for (uint32_t i = 0; i < classes; i++)
        statistic += (counts[i] - mean) * (counts[i] - mean) / mean;
    CHECK(statistic < classes - 1 + 5 * sqrt(2.0 * (classes - 1)), "%s: %f", what, statistic);
}

/* A search that steps on from a random start would favour a prime after a long gap. */
static void test_distribution(bool safe)
{
    enum { BITS = 13 };
    static uint32_t place[1 << BITS], counts[1 << BITS];
    uint32_t classes = 0, by_residue[21] = {0}, by_top[8] = {0};
    for (unsigned long n = 1 << (BITS - 1); n < 1 << BITS; n++) {
        mpz_set_ui(primes[0], n);
        counts[place[n] = classes] = 0;
        classes += is_hit(primes[0], safe);
    }
    generate(BITS, MOST, safe);
    for (size_t i = 0; i < MOST; i++)
        counts[place[mpz_get_ui(primes[i])]]++;
    check_even(counts, classes, "the primes of one length");
    generate(80, MOST, safe);
    for (size_t i = 0; i < MOST; i++) {
        const unsigned long residue = mpz_fdiv_ui(primes[i], 23); /* a factor of the wheel */
        by_residue[MAX(residue, 2) - 2] += residue > 1;
        mpz_fdiv_q_2exp(primes[i], primes[i], 76);
        by_top[mpz_get_ui(primes[i]) - 8]++;
    }
    check_even(by_residue, COUNT_OF(by_residue), "the residues");
    check_even(by_top, COUNT_OF(by_top), "the leading bits");
}

static void test_sequence(void)
{
    uint64_t all[40], parts[40];
    set("seed", "7");
    CHECK(solovay_generate_u64(context, all, 64, 40) == SOLOVAY_OK, "%s", solovay_message(context));
    set("seed", "7");
    CHECK(solovay_generate_u64(context, parts, 64, 1) == SOLOVAY_OK, "%s",
          solovay_message(context));
    set("threads", "3");
    CHECK(solovay_generate_u64(context, parts + 1, 64, 39) == SOLOVAY_OK, "%s",
          solovay_message(context));
    CHECK(memcmp(all, parts, sizeof all) == 0 && all[0] != all[1],
          "a call did not go on from the last");
}

static void check_range(const char *from, const char *length, size_t capacity, bool safe)
{
    mpz_t n, low, high;
    size_t found, next = 0;
    mpz_inits(n, low, high, NULL);
    evaluate(low, from);
    evaluate(high, length);
    mpz_add(high, high, low);
    CHECK(solovay_range_mpz(context, primes, capacity, &found, low, high) == SOLOVAY_OK, "%s",
          solovay_message(context));
    for (mpz_set(n, low); next < capacity && mpz_cmp(n, high) <= 0; mpz_add_ui(n, n, 1))
        if (is_hit(n, safe))
            CHECK(next < found && mpz_cmp(primes[next++], n) == 0, "%Zd was lost", n);
    CHECK(next == found, "%zu were found from %s, and not %zu", found, from, next);
    mpz_clears(n, low, high, NULL);
}

static void test_ranges(bool safe)
{
    check_range("-10", "20000", MOST, safe);
    check_range("5", "2", MOST, safe);
    check_range("10", "-1", MOST, safe);
    check_range("0", "2^4000", 100, safe);
    check_range("2^64-30001", "70000", MOST, safe);
    check_range("2^65-30000", "70000", MOST, safe);
    check_range("2^200", "2^200", 3, safe);
    check_range("1", "100", 0, safe);
}

static int cancel(void *user, size_t done, size_t total)
{
    (void)user;
    return done < total;
}

static void test_refusals(void)
{
    uint64_t word;
    size_t found;
    CHECK(solovay_range_u64(context, &word, 1, &found, UINT64_MAX - 60, UINT64_MAX) == SOLOVAY_OK &&
              found == 1 && word == UINT64_MAX - 58,
          "the last word");
    CHECK(solovay_generate_u64(context, &word, 65, 1) == SOLOVAY_BAD_ARGUMENT &&
              solovay_generate_u64(context, &word, 1, 1) == SOLOVAY_BAD_ARGUMENT &&
              solovay_generate_u64(context, NULL, 8, 1) == SOLOVAY_BAD_ARGUMENT &&
              solovay_generate_u64(NULL, &word, 8, 1) == SOLOVAY_BAD_ARGUMENT &&
              solovay_range_u64(context, &word, 1, NULL, 0, 9) == SOLOVAY_BAD_ARGUMENT &&
              solovay_range_mpz(context, primes, 1, &found, NULL, NULL) == SOLOVAY_BAD_ARGUMENT,
          "a bad call was taken");
    set("safe", "1");
    CHECK(solovay_generate_u64(context, &word, 2, 1) == SOLOVAY_BAD_ARGUMENT &&
              strstr(solovay_message(context), "safe"),
          "2 bits");
    solovay_set_progress(context, cancel, NULL);
    CHECK(solovay_generate_mpz(context, primes, 2048, MOST) == SOLOVAY_CANCELLED,
          "it was not cancelled");
    solovay_set_progress(context, NULL, NULL);
    solovay_verdict verdicts[2];
    CHECK(solovay_test_u64(context, verdicts, (const uint64_t[]){13, 23}, 2) == SOLOVAY_OK &&
              verdicts[0] == SOLOVAY_PRIME &&
              strcmp(solovay_detail(context, 0, "safe"), "false") == 0 &&
              strcmp(solovay_detail(context, 1, "safe"), "true") == 0,
          "the detail");
}

/* The sieve's arithmetic needs odd primes.  Given 6 as one, it strikes numbers that are neither 0
 * nor 1 mod 6. */
static void test_false_strikes(void)
{
    struct team team;
    struct worker worker;
    team_init(&team, 1);
    worker_begin(&worker, &team);
    for (enum verify_mode verify = VERIFY_SAMPLE; verify <= VERIFY_NONE; verify++) {
        for (uint32_t divisor = 6; divisor <= 7; divisor++) {
            struct window_sieve sieve = {1000, .verify = verify};
            struct rows rows = {0};
            buffer_add(&sieve.primes, &divisor, sizeof divisor);
            evaluate(primes[0], "3*2^512+3");
            const bool added = add_window(&rows, 0, primes[0], &sieve, &worker);
            CHECK(added == (divisor == 7 || verify == VERIFY_NONE), "%u, under %s", divisor,
                  verify_names[verify]);
            CHECK(added || worker.error.status == SOLOVAY_MISMATCH, "%s", worker.error.message);
            rows_free(&rows);
            buffer_free(&sieve.primes);
        }
    }
    worker_end(&worker);
}

int main(void)
{
    CHECK(solovay_create(&context) == SOLOVAY_OK, "no context");
    for (size_t i = 0; i < MOST; i++)
        mpz_init(primes[i]);
    test_sequence();
    for (int safe = 1; safe >= 0; safe--) {
        set("safe", safe ? "1" : "0");
        for (size_t bits = safe ? 3 : 2; bits <= 135; bits++)
            generate(bits, 2, safe);
        test_distribution(safe);
        test_ranges(safe);
    }
    set("safe", "1");
    set("seed", "1");
    generate(512, 2, true);
    generate(512, 4, true);
    CHECK(mpz_fdiv_ui(primes[3], 1000000000) == 652547459, "not the sixth that the command gives");
    set("safe", NULL);
    test_refusals();
    test_false_strikes();
    for (size_t i = 0; i < MOST; i++)
        mpz_clear(primes[i]);
    solovay_destroy(context);
    return 0;
}
