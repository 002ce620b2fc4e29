/* Factorisations, and splitting numbers by Pollard's rho. */
#ifndef SOLOVAY_PROVE_SPLITTING_H
#define SOLOVAY_PROVE_SPLITTING_H

#include "threads/team.h"

/* A factorisation is a buffer of these. */
struct prime_power {
    mpz_t prime;
    unsigned long exponent;
};

static inline struct prime_power *factor_at(const struct buffer *factors, size_t index)
{
    return BUFFER_ITEMS(factors, struct prime_power) + index;
}

static inline size_t factor_count(const struct buffer *factors)
{
    return BUFFER_COUNT(factors, struct prime_power);
}

void factors_free(struct buffer *factors);

void multiply_by_power(mpz_ptr product, const struct prime_power *factor);
void factors_product(mpz_ptr product, const struct buffer *factors);

/* Moves every power of the prime from `rest` into an ascending factorisation. */
bool take_prime(struct buffer *factors, mpz_ptr rest, mpz_srcptr prime, struct error *error);

/* Replaces x > 1 by the least number of which it is a power. */
void take_roots(mpz_ptr x);

/* Returns a number of steps of rho that take a few seconds modulo n. */
uint64_t rho_steps(mpz_srcptr n);

/* Replaces x > 1 by a factor that passes the Baillie-PSW test.  Counts *steps down, and returns
 * false, leaving a composite factor in x, if they run out.  Each step counts towards the worker's
 * effort. */
bool find_prime_factor(struct worker *worker, mpz_ptr x, uint64_t *steps);

#endif
