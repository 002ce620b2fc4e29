/* The bases and parameters that the host chooses. */
#ifndef SOLOVAY_ENGINE_BASES_H
#define SOLOVAY_ENGINE_BASES_H

#include "engine/settings.h"

/* Sets `base` to the base of a round on n, which is random or else given by --bases.  A base of 0
 * means that the round is skipped. */
void round_base(mpz_ptr base, const struct plan *plan, mpz_srcptr n, uint32_t round);

/* Returns the largest base that the grh method must try, which is 2 ln^2 n rounded down.  Rounding
 * errors can only raise the result, so no base is missed. */
uint64_t grh_bound(mpz_srcptr n);

/* Sets the base and exponent of TEST_LUCAS from Selfridge's parameters, for odd n > 3.
 * Returns false if the search for them shows that n is composite. */
bool lucas_parameters(mpz_ptr base, mpz_ptr exponent, mpz_srcptr n);

/* Returns the base that lucas_parameters would set, for an odd n > 3 of one word, or NO_LUCAS_BASE
 * where that function would return false. */
#define NO_LUCAS_BASE UINT64_MAX
uint64_t lucas_base_of_word(uint64_t n);

#endif
