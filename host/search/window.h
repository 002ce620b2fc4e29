/* Windows: the numbers n, n + 4, n + 8, ... from a start that is 3 mod 4, sieved for safe primes.
 */
#ifndef SOLOVAY_SEARCH_WINDOW_H
#define SOLOVAY_SEARCH_WINDOW_H

#include "engine/batch.h"

enum { MAX_WINDOW = 1 << 16 };

struct window_sieve {
    uint32_t size;        /* a window's numbers */
    struct buffer primes; /* odd ones, ascending */
    uint16_t flags;       /* for the numbers that are left */
    enum verify_mode verify;
};

/* How many numbers a window of this length has; 0 if numbers so short are drawn one by one. */
uint32_t window_size(uint32_t bits);
uint32_t window_depth(uint32_t bits, const struct backend *cpu);

/* Adds those that keep n's length, unless one of the primes divides them or their halves.  GMP
 * checks the strikes.  It changes n. */
bool add_window(struct batch *batch, mpz_ptr n, const struct window_sieve *sieve,
                struct worker *worker);

#endif
