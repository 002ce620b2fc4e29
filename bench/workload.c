/* workload random|sieved|primes BITS COUNT prints that many numbers of exactly that size, the same
 * on every run.  Sieved ones have no factor below 2^24. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <gmp.h>

enum { DEPTH = 1 << 24, WINDOW = 1 << 22 };

static bool composite[DEPTH], struck[WINDOW];

/* Marks the multiples of every prime below the depth among start .. start + WINDOW - 1. */
static void sieve_window(mpz_srcptr start)
{
    memset(struck, 0, sizeof struck);
    for (unsigned long p = 2; p < DEPTH; p++) {
        if (composite[p])
            continue;
        for (unsigned long multiple = p * p; multiple < DEPTH; multiple += p)
            composite[multiple] = true;
        for (unsigned long i = mpz_cdiv_ui(start, p); i < WINDOW; i += p)
            struck[i] = true;
    }
}

int main(int argc, char **argv)
{
    if (argc != 4)
        return EXIT_FAILURE;
    const bool sieved = strcmp(argv[1], "random") != 0, primes = strcmp(argv[1], "primes") == 0;
    const unsigned long bits = strtoul(argv[2], NULL, 10);
    gmp_randstate_t random_state;
    mpz_t start, n;
    gmp_randinit_mt(random_state);
    gmp_randseed_ui(random_state, bits);
    mpz_inits(start, n, NULL);
    for (unsigned long left = strtoul(argv[3], NULL, 10); left > 0;) {
        mpz_urandomb(start, random_state, bits);
        mpz_setbit(start, bits - 1);
        mpz_setbit(start, 0);
        if (sieved)
            sieve_window(start);
        for (unsigned long i = 0; left > 0 && i < (sieved ? WINDOW : 1); i++) {
            if (struck[i])
                continue;
            mpz_add_ui(n, start, i);
            if (primes && !mpz_probab_prime_p(n, 24))
                continue;
            if (gmp_printf("%Zd\n", n) < 0)
                return EXIT_FAILURE;
            left--;
        }
    }
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
