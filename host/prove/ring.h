/* The ring Z[zeta] / n, where zeta is a primitive root of unity of prime-power order. */
#ifndef SOLOVAY_PROVE_RING_H
#define SOLOVAY_PROVE_RING_H

#include "backend/backend.h"
#include "threads/team.h"

/* An element of the ring, as its coefficients of 1, zeta, ..., zeta^(degree - 1).  They may have
 * either sign, and are below n in size. */
struct element {
    mpz_t at[RING_MAX_ORDER];
};

struct ring {
    mpz_srcptr n;
    uint32_t p, order, degree;
    struct element cyclic; /* scratch: a value modulo x^order - 1, which is 0 between calls */
    mpz_t left, right;     /* scratch */
};

void ring_init(struct ring *ring, mpz_srcptr n, uint32_t p, uint32_t order);
void ring_clear(struct ring *ring);
void element_init(const struct ring *ring, struct element *x); /* to 1 */
void element_clear(const struct ring *ring, struct element *x);

/* In all of these, `out` may be an operand. */

/* Sets `out` to the sum of counts[i] zeta^i, over i below the order. */
void ring_from_counts(struct ring *ring, struct element *out, const uint32_t *counts);
void ring_multiply(struct ring *ring, struct element *out, const struct element *a,
                   const struct element *b);

/* Applies the automorphism that takes zeta to zeta^power.  With a power of 1, it copies `a`. */
void ring_conjugate(struct ring *ring, struct element *out, const struct element *a,
                    uint32_t power);

/* Returns i if x = zeta^i, and -1 if x is no such root. */
int ring_root_index(struct ring *ring, const struct element *x);

/* Raises each of `count` elements to a power >= 0, in the lanes of a back end that has enough of
 * them, or on GMP if `backend` is null. */
bool ring_power(struct worker *worker, struct ring *ring, struct element *elements, uint32_t count,
                mpz_srcptr exponent, const struct backend *backend);

/* Estimates the time of ring_power for n and an exponent of `bits` bits: for a vector of elements
 * in a back end's lanes, or for one element on GMP if `backend` is null. */
double ring_power_seconds(const struct backend *backend, uint32_t bits, uint32_t order,
                          uint32_t degree);

#endif
