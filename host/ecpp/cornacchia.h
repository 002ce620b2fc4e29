/* Cornacchia's algorithm.  Private to this folder. */
#ifndef SOLOVAY_ECPP_CORNACCHIA_H
#define SOLOVAY_ECPP_CORNACCHIA_H

#include "base/common.h"

/* Working memory, for many equations with one n. */
struct cornacchia {
    mpz_srcptr n;
    mpz_t limit; /* the square root of 4n, rounded down */
    mpz_t t, v;  /* the last solution */
    mpz_t a, next_a, next_t;
};

void cornacchia_init(struct cornacchia *solver, mpz_srcptr n);
void cornacchia_clear(struct cornacchia *solver);

/* Looks for t, v >= 0 with 4n = t^2 + d v^2.  `root` is a square root of -d, from 0 to n - 1.  If
 * this returns true, the equation holds.  For a prime n it does so whenever there is a solution. */
bool cornacchia_solve(struct cornacchia *solver, uint32_t d, mpz_srcptr root);

#endif
