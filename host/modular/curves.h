/* Multiples of points on elliptic curves, modulo numbers that need not be prime. */
#ifndef SOLOVAY_MODULAR_CURVES_H
#define SOLOVAY_MODULAR_CURVES_H

#include "backend/backend.h"
#include "threads/team.h"

/* The point (x, y) on Y^2 = X^3 + aX + b modulo n.  The group law does not need b. */
struct point_multiple {
    mpz_srcptr n; /* odd, and above 1 */
    mpz_t a, x, y;
    mpz_t scalar;    /* above 0 */
    uint64_t effort; /* what this counts for in the worker's effort */
    /* The result: whether every denominator on the way was prime to n.  If so, x and y have become
     * the multiple's, from 0 to n - 1, and are right modulo each prime of n.  For a prime n it
     * holds whenever the scalar is below the point's order. */
    bool is_finite;
};

void point_multiple_init(struct point_multiple *multiple);
void point_multiple_clear(struct point_multiple *multiple);

/* Computes the multiples, in the back end's lanes where that is quicker than GMP, and on every free
 * thread.  It reorders the list. */
bool multiply_points(struct worker *worker, const struct backend *cpu,
                     struct point_multiple **multiples, size_t count);

#endif
