/* Random candidates of one length.  A row's candidates depend only on the seed, the length, --safe
 * and the row's number.  docs/methods.md gives the function.  A hit is a prime, or under --safe a
 * safe prime.
 *
 * A row is one number.  For wide safe primes it is instead a window from that number up, of which
 * only the first hit counts.  A window's numbers share one set of residues, so they can be sieved
 * much more deeply. */
#ifndef SOLOVAY_SEARCH_DRAWING_H
#define SOLOVAY_SEARCH_DRAWING_H

#include "search/window.h"

enum { MAX_WHEEL_FACTORS = 16 };

/* A row draws the number k M + r.  The wheel M is a product of small moduli, k is random, and r is
 * a random residue modulo M among those that a hit can have. */
struct drawing {
    uint32_t key[8];
    uint32_t bits, multiplier_bits; /* a candidate's length, and k's greatest length */
    uint64_t wheel;
    uint32_t factor_count;
    struct wheel_factor {
        uint32_t modulus, least; /* a hit's residue is from `least` up */
        uint64_t unit;           /* 1 modulo this factor, and 0 modulo the others */
    } factors[MAX_WHEEL_FACTORS];
    double rows_a_hit;          /* the mean rows for each hit, if rows are single numbers */
    struct window_sieve window; /* its size is 0 if numbers are drawn one by one */
};

/* Refuses a length that no hit has. */
bool drawing_check(uint64_t bits, bool safe, struct error *error);

/* Sets the plan's sieve depth for this length to suit a window, if windows are to be drawn. */
void drawing_choose_depth(struct plan *plan, uint32_t bits, const struct backend *cpu);

/* Derives the key and the wheel, and lists the primes that sieve a window.  The plan must be
 * final. */
bool drawing_prepare(struct drawing *drawing, uint32_t bits, const struct plan *plan,
                     struct error *error);
void drawing_free(struct drawing *drawing);

/* Adds a row's candidates, ascending.  `n` is scratch. */
bool draw_row(struct batch *batch, mpz_ptr n, const struct drawing *drawing, uint64_t row,
              struct worker *worker);

/* Returns how many rows to put in a batch when `wanted` hits are needed, so that little work is
 * wasted past the last of them. */
uint32_t drawing_batch_rows(const struct drawing *drawing, uint64_t wanted);

#endif
