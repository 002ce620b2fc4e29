/* A number's residues modulo the primes that a range or a window is sieved by. */
#ifndef SOLOVAY_SEARCH_RESIDUES_H
#define SOLOVAY_SEARCH_RESIDUES_H

#include "threads/team.h"

/* The depth is limited so that the primes and their residues take at most 32 MB. */
enum { MAX_SIEVE_DEPTH_BITS = 26, MAX_SIEVE_DEPTH = 1 << MAX_SIEVE_DEPTH_BITS };

/* Sets residues[i] = n mod primes[i].  For a wide n this is long work, so if `worker` is not null,
 * it stops and returns false once the worker's team is cancelled. */
bool find_residues(uint32_t *residues, mpz_srcptr n, const uint32_t *primes, size_t count,
                   struct worker *worker);

#endif
