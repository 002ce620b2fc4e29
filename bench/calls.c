/* The library on words in memory, with one thread: whole arrays beside a loop of FLINT's
 * n_is_prime, and one number a call beside GMP's own test. */
#include "flint.h"

#include "base/common.h"

#include <math.h>

enum { MAX_NUMBERS = 1000000, REPEATS = 7 };

static uint64_t numbers[MAX_NUMBERS];
static solovay_verdict ours[MAX_NUMBERS];
static bool theirs[MAX_NUMBERS];
static solovay_context *context;

static void give_up(const char *reason)
{
    (void)fprintf(stderr, "calls: %s\n", reason);
    exit(EXIT_FAILURE);
}

static void test_ours(size_t count, size_t each_call)
{
    for (size_t i = 0; i < count; i += each_call)
        if (solovay_test_u64(context, ours + i, numbers + i, each_call) != SOLOVAY_OK)
            give_up(solovay_message(context));
}

static void test_theirs(size_t count, bool by_gmp)
{
    mpz_t view;
    for (size_t i = 0; i < count; i++)
        theirs[i] = by_gmp ? mpz_probab_prime_p(mpz_roinit_n(view, numbers + i, 1), 24)
                           : n_is_prime(numbers[i]);
}

/* Runs alternate, and each side's best counts. */
static void race(const char *name, size_t count, bool singly)
{
    double our_best = HUGE_VAL, their_best = HUGE_VAL;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        const double start = now_seconds();
        test_ours(count, singly ? 1 : count);
        const double middle = now_seconds();
        test_theirs(count, singly);
        their_best = fmin(their_best, now_seconds() - middle);
        our_best = fmin(our_best, middle - start);
    }
    for (size_t i = 0; i < count; i++)
        if ((ours[i] == SOLOVAY_PRIME) != theirs[i])
            give_up("the answers differ");
    printf("%-28s %6.1f ns a number; %s %s takes %6.1f ns, or %.2f times as long\n", name,
           1e9 * our_best / (double)count, singly ? "GMP" : "FLINT",
           singly ? gmp_version : flint_version, 1e9 * their_best / (double)count,
           their_best / our_best);
}

int main(void)
{
    if (solovay_create(&context) != SOLOVAY_OK ||
        solovay_set_option(context, "threads", "1") != SOLOVAY_OK)
        give_up("there is no context");
    gmp_randstate_t state;
    gmp_randinit_default(state);
    for (size_t i = 0; i < MAX_NUMBERS; i++)
        numbers[i] = gmp_urandomb_ui(state, 64) | UINT64_C(1) << 63 | 1;
    race("random odd, in an array", MAX_NUMBERS, false);
    race("random odd, one a call", MAX_NUMBERS / 5, true);
    for (size_t i = 0; i < MAX_NUMBERS / 10; i++)
        while (!n_is_prime(numbers[i]))
            numbers[i] -= 2;
    race("primes, in an array", MAX_NUMBERS / 10, false);
    gmp_randclear(state);
    solovay_destroy(context);
    return EXIT_SUCCESS;
}
