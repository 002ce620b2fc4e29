/* Dividing all the small primes out of many numbers at once.  Private to this folder. */
#ifndef SOLOVAY_ECPP_SMOOTH_H
#define SOLOVAY_ECPP_SMOOTH_H

#include "threads/team.h"

enum { MAX_PIECES = 64 };

/* The product of the primes up to `depth`, in pieces for threads to share.  It is kept from one
 * call to the next.  All zeros is empty. */
struct primorial {
    uint32_t depth, count;
    mpz_t pieces[MAX_PIECES];
};

void primorial_clear(struct primorial *primorial);

/* Divides each of the numbers, which are above 0, by every prime up to `depth` as often as it goes.
 */
bool remove_small_primes(struct worker *worker, struct primorial *primorial, uint32_t depth,
                         const mpz_ptr *numbers, size_t count);

#endif
