/* Counting the bases in 1..n-1 that fool each test, for odd n >= 3. */
#ifndef SOLOVAY_LIARS_LIARS_H
#define SOLOVAY_LIARS_LIARS_H

#include "backend/machine.h"
#include "prove/splitting.h"

/* factor.c.  A factorisation ascends. */

/* By trial division to 2^16, then Pollard's rho within rho_steps(). */
bool factorise(struct worker *worker, struct buffer *factors, mpz_srcptr n);

/* From a list of primes or prime powers, which is checked. */
bool factors_from_list(struct buffer *factors, mpz_srcptr n, const char *list, struct error *error);

/* formulas.c */

enum liar_kind { LIARS_EULER, LIARS_STRONG, LIARS_FERMAT, LIAR_KINDS };

struct liar_counts {
    mpz_t liars[LIAR_KINDS];
    bool bounded[LIAR_KINDS]; /* by Kranakis: Theorem 15 for Euler liars, Theorem 6 for strong ones
                               */
    mpz_t lower[LIAR_KINDS], upper[LIAR_KINDS];
};

void liar_counts_init(struct liar_counts *counts);
void liar_counts_clear(struct liar_counts *counts);
void count_by_formulas(struct liar_counts *counts, mpz_srcptr n, const struct buffer *factors);

/* enumerate.c */

/* Adds the liars among the bases first..first + count - 1, from the kernels' outcomes. */
bool count_by_kernels(struct machine *machine, struct worker *worker, uint64_t liars[LIAR_KINDS],
                      uint64_t n, uint64_t first, uint32_t count);

#endif
