/* A window is the numbers n, n + 4, n + 8, ... from a start n that is 3 mod 4.  It is sieved for
 * safe primes. */
#ifndef SOLOVAY_SEARCH_WINDOW_H
#define SOLOVAY_SEARCH_WINDOW_H

#include "search/rows.h"

enum { MAX_WINDOW = 1 << 16 };

struct window_sieve {
    uint32_t size;        /* how many numbers a window has */
    struct buffer primes; /* the odd primes to sieve by, ascending */
    uint16_t flags;       /* the candidate flags of the survivors */
    enum verify_mode verify;
};

/* Returns how many numbers of `bits` bits a window has, or 0 if numbers so short are drawn one by
 * one. */
uint32_t window_size(uint32_t bits);

/* Returns the depth past which a further prime would cost more time than it saves in rounds. */
uint32_t window_depth(uint32_t bits, const struct backend *cpu);

/* Sieves the window that starts at n, and adds the survivors as one row.  A number m survives if
 * it has as many bits as n, and none of the primes divides m or (m - 1) / 2.  GMP checks the
 * strikes as sieve->verify asks.  n is overwritten. */
bool add_window(struct rows *rows, uint64_t row, mpz_ptr n, const struct window_sieve *sieve,
                struct worker *worker);

#endif
