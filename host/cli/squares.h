/* The chain of squares that makes a base a strong witness, in words. */
#ifndef SOLOVAY_CLI_SQUARES_H
#define SOLOVAY_CLI_SQUARES_H

#include "cli/cli.h"

enum { EXPLAINED_DIGITS = 24 }; /* a longer number is shortened */

/* Appends the chain to the query's text. n is odd, `base` is a strong witness to it, and
 * `half_power` is congruent to base^((n-1)/2).  `form` is n's. */
bool add_chain_of_squares(struct query *query, mpz_srcptr n, const struct form *form,
                          mpz_srcptr base, mpz_srcptr half_power);

#endif
