/* Random candidates of one length.  Each row has its own, which depend only on the seed, the
 * length, --safe and the row's number.  docs/methods.md gives the function.
 *
 * A row is one number; or for wide safe primes, a window from that number up, of which only the
 * first hit counts.  A window shares one set of residues, so it can be sieved much more deeply. */
#ifndef SOLOVAY_SEARCH_DRAWING_H
#define SOLOVAY_SEARCH_DRAWING_H

#include "search/window.h"

enum { MAX_WHEEL_FACTORS = 16 };

/* A row's number is k M + r, where r is a residue modulo the wheel M that a hit can have. */
struct drawing {
    uint32_t key[8];
    uint32_t bits, multiplier_bits; /* of a candidate, and the most of k */
    uint64_t wheel;
    uint32_t factor_count;
    struct wheel_factor {
        uint32_t modulus, least; /* a hit's residue is from `least` up */
        uint64_t unit;           /* 1 by this modulus, and 0 by the others */
    } factors[MAX_WHEEL_FACTORS];
    double rows_a_hit;          /* on average, for single numbers */
    struct window_sieve window; /* its size is 0 if numbers are drawn one by one */
};

/* Refuses a length that no hit has. */
bool drawing_check(uint64_t bits, bool safe, struct error *error);

/* Sets the plan's depths to what suits a window, if there are windows. */
void drawing_choose_depth(struct plan *plan, uint32_t bits, const struct backend *cpu);

/* The plan must be final. */
bool drawing_prepare(struct drawing *drawing, uint32_t bits, const struct plan *plan,
                     struct error *error);
void drawing_free(struct drawing *drawing);

/* Adds a row's candidates, ascending.  `n` is scratch. */
bool draw_row(struct batch *batch, mpz_ptr n, const struct drawing *drawing, uint64_t row,
              struct worker *worker);

/* How many rows to take at once, so that little is wasted past the last hit that is wanted. */
uint32_t drawing_batch_rows(const struct drawing *drawing, uint64_t wanted);

#endif
