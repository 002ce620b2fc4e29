/* Roots of polynomials that split into distinct linear factors modulo a probable prime. */
#ifndef SOLOVAY_MODULAR_POLYNOMIALS_H
#define SOLOVAY_MODULAR_POLYNOMIALS_H

#include "backend/machine.h"

enum { MAX_DEGREE = 31 };

/* A monic polynomial modulo n.  at[i] is the coefficient of X^i, from 0 to n - 1, and at[degree] is
 * 1. */
struct polynomial {
    mpz_srcptr n; /* odd, and above 2^32 */
    mpz_t at[MAX_DEGREE + 1];
    uint32_t degree;
    uint32_t tries; /* at splitting it, so far */
    bool failed;    /* it did not split: either it is not of that kind, or n is not prime */
};

void polynomial_init(struct polynomial *polynomial, mpz_srcptr n);
void polynomial_clear(struct polynomial *polynomial);

/* Returns whether one call of split_polynomials can take both. */
bool split_together(const struct polynomial *a, const struct polynomial *b);

/* Returns how many polynomials one call should take, if it has `waiting` to choose from and this
 * one has their largest modulus. */
uint32_t split_lanes(const struct backend *cpu, const struct polynomial *largest, size_t waiting);

/* Tries once to replace each polynomial by a factor of at most half its degree, which is 2 or more.
 * The first has the largest modulus, and `count` is from split_lanes.  A polynomial that is left as
 * it was should be tried again, unless it has `failed`. */
bool split_polynomials(struct worker *worker, struct machine *machine,
                       struct polynomial *const *polynomials, uint32_t count);

/* Estimates the cost of one root of a polynomial of this degree, in modular powers. */
double root_cost(uint32_t degree);

#endif
