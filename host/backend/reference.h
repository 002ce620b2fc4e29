/* Every request done plainly on GMP: the `gmp` back end, and what the others are checked against.
 * It shares no arithmetic with the kernels. */
#ifndef SOLOVAY_BACKEND_REFERENCE_H
#define SOLOVAY_BACKEND_REFERENCE_H

#include "backend/request.h"

#include <stdatomic.h>

/* Runs one round, sets `power`, and returns the lane_outcome bits.  A null exponent is n - 1. */
uint8_t reference_round(mpz_ptr power, enum lane_test test, mpz_srcptr n, mpz_srcptr base,
                        mpz_srcptr exponent);

/* Returns the lane_outcome bits of a round whose power is known.  `symbol` is the Jacobi symbol for
 * Euler's round, and otherwise 0.  `passed` is the result of a strong or Lucas test, and otherwise
 * false. */
uint8_t outcome_of_power(enum lane_test test, mpz_srcptr power, mpz_srcptr n, int symbol,
                         bool passed);

/* GMP's own Baillie-PSW test, which is exact below 2^64. */
static inline bool reference_bpsw(mpz_srcptr n)
{
    enum { REPETITIONS = 24 }; /* each one more would add a Miller-Rabin round */
    return mpz_probab_prime_p(n, REPETITIONS);
}

/* Whether x = -y mod n. */
bool is_minus(mpz_srcptr x, mpz_srcptr y, mpz_srcptr n);

/* Runs the lanes from `first` on.  Returns false, unfinished, once *stop is set. */
bool reference_run(const struct round_params *params, uint32_t first, const atomic_bool *stop);

/* Whether a lane that a device has finished has GMP's outcome, and any power that was asked for. */
bool reference_agrees(const struct round_params *params, uint32_t lane);

/* The least odd prime up to `depth` that divides n, or 0.  The depth is at most 2^16. */
uint32_t reference_least_factor(mpz_srcptr n, uint32_t depth);

void reference_divide(const struct divide_params *params);

/* Sets `base` to the random base for this seed, round and n >= 5.  It is from 2 to n - 2. */
void reference_base(mpz_ptr base, mpz_srcptr n, const uint32_t seed[8], uint32_t round);

/* Computes a ChaCha block.  `input` is the key's eight words, then the four of counter and
 * nonce. */
void reference_chacha(uint32_t out[16], const uint32_t input[12], int rounds);

#endif
