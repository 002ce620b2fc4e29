/* Counting the bases in 1..n-1 that fool each test, for odd n >= 3. */
#ifndef SOLOVAY_LIARS_LIARS_H
#define SOLOVAY_LIARS_LIARS_H

#include "backend/machine.h"
#include "prove/splitting.h"

/* factor.c.  A factorisation is a buffer of struct prime_power, in ascending order. */

/* Factors n by trial division to 2^16, and then by Pollard's rho.  Fails if rho_steps() steps are
 * not enough. */
bool factorise(struct worker *worker, struct buffer *factors, mpz_srcptr n);

/* Factors n by the text of --factors, a list of primes or prime powers.  Fails unless they divide
 * n, pass the Baillie-PSW test, and include every prime of n. */
bool factors_from_list(struct buffer *factors, mpz_srcptr n, const char *list, struct error *error);

/* formulas.c */

enum liar_kind { LIARS_EULER, LIARS_STRONG, LIARS_FERMAT, LIAR_KINDS };

struct liar_counts {
    mpz_t liars[LIAR_KINDS];
    /* Whether `lower` and `upper` are set.  They are Kranakis's bounds: his Theorem 15 for Euler
     * liars, and his Theorem 6 for strong liars. */
    bool bounded[LIAR_KINDS];
    mpz_t lower[LIAR_KINDS], upper[LIAR_KINDS];
};

void liar_counts_init(struct liar_counts *counts);
void liar_counts_clear(struct liar_counts *counts);

/* Computes the counts and bounds from the factorisation of n.  `counts` must be fresh from
 * liar_counts_init. */
void count_by_formulas(struct liar_counts *counts, mpz_srcptr n, const struct buffer *factors);

/* enumerate.c */

/* Runs the kernels to the bases first..first + count - 1, and adds the number of liars of each kind
 * to `liars`. */
bool count_by_kernels(struct machine *machine, struct worker *worker, uint64_t liars[LIAR_KINDS],
                      uint64_t n, uint64_t first, uint32_t count);

#endif
