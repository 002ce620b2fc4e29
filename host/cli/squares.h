/* The chain of squares that makes a base a strong witness, in words. */
#ifndef SOLOVAY_CLI_SQUARES_H
#define SOLOVAY_CLI_SQUARES_H

#include "cli/cli.h"

enum { EXPLAINED_DIGITS = 24 }; /* a longer number is shortened */

/* Appends the chain to the query's text. n is odd, `base` is a strong witness to it, and
 * `half_power` is congruent to base^((n-1)/2).  `radix` is the hint from query_read_number. */
bool add_chain_of_squares(struct query *query, mpz_srcptr n, uint32_t radix, mpz_srcptr base,
                          mpz_srcptr half_power);

#endif
