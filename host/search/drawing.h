/* Random candidates of one length.  Each row has its own, which depends only on the seed, the
 * length,
 * --safe and the row's number.  docs/methods.md gives the function. */
#ifndef SOLOVAY_SEARCH_DRAWING_H
#define SOLOVAY_SEARCH_DRAWING_H

#include "engine/settings.h"

enum { MOST_WHEEL_FACTORS = 16 };

/* A candidate is k M + r, where r is a residue modulo the wheel M that a hit can have. */
struct drawing {
    uint32_t key[8];
    uint32_t bits, multiplier_bits; /* of a candidate, and the most of k */
    uint64_t wheel;
    uint32_t factor_count;
    struct wheel_factor {
        uint32_t modulus, least; /* a hit's residue is from `least` up */
        uint64_t unit;           /* 1 by this modulus, and 0 by the others */
    } factors[MOST_WHEEL_FACTORS];
    double rows_a_hit; /* on average */
};

/* Refuses a length that no hit has. */
bool drawing_check(uint64_t bits, bool safe, struct fault *fault);

/* The plan's seed must be final. */
void drawing_init(struct drawing *drawing, uint32_t bits, const struct plan *plan);

/* Every number of the length that the wheel allows is equally likely. */
void draw_candidate(mpz_ptr n, const struct drawing *drawing, uint64_t row);

/* How many rows to take at once, so that little is wasted past the last hit that is wanted. */
uint32_t drawing_batch_rows(const struct drawing *drawing, uint64_t wanted);

#endif
