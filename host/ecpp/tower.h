/* The class polynomial of a discriminant -d, as a tower of polynomials of prime degrees, after Enge
 * and Morain.  A root of each level gives the next level's coefficients, and a root of the last is
 * a j-invariant.  That is far cheaper than a root of the whole, and a level of degree 2 takes only
 * a square root.  Private to this folder. */
#ifndef SOLOVAY_ECPP_TOWER_H
#define SOLOVAY_ECPP_TOWER_H

#include "ecpp/class_group.h"
#include "modular/polynomials.h"
#include "threads/team.h"

/* A level has a polynomial X^degree - y X^(degree-1) + ... for each of the `cosets` roots y that
 * the levels before it could give.  With V the product of Y - y over those, the coefficient of X^i
 * is W_i(y) / V'(y).  V and the W_i have integer coefficients. */
struct tower_level {
    uint32_t degree, cosets;
    /* `degree` rows of `cosets` coefficients, lowest first: W_0 to W_(degree-2), and then V' */
    mpz_t *rows;
};

struct tower {
    uint32_t d, count;
    struct tower_level levels[MAX_TOWER_LEVELS];
    mpz_t trace; /* the y of the first level */
};

/* Makes an empty tower. */
void tower_init(struct tower *tower);
void tower_clear(struct tower *tower);

/* Computes an empty tower's levels.  -d is a fundamental discriminant, whose class number has no
 * prime above MAX_DEGREE. */
bool tower_compute(struct worker *worker, struct tower *tower, uint32_t d);

/* Sets f to a level's polynomial modulo f->n, given the root y of the level before.  Marks f as
 * failed if V'(y) has no inverse. */
void tower_polynomial(struct polynomial *f, const struct tower *tower, uint32_t level,
                      mpz_srcptr y);

/* Replaces the last level's root by the j-invariant that it stands for. */
void tower_invariant(mpz_ptr root, const struct tower *tower, mpz_srcptr n);

/* Estimates the time of tower_compute, for the class number h. */
double tower_seconds(uint32_t d, uint32_t h);

#endif
