/* Random candidates of one length.  A row's candidates depend only on the seed, the length, --safe
 * and the row's number.  docs/methods.md gives the function.  A hit is a prime, or under --safe a
 * safe prime.
 *
 * A row is one number.  For wide safe primes it is instead a window from that number up, of which
 * only the first hit counts.  A window's numbers share one set of residues, so they can be sieved
 * much more deeply. */
#ifndef SOLOVAY_SEARCH_DRAWING_H
#define SOLOVAY_SEARCH_DRAWING_H

#include "search/source.h"

/* Refuses a length that no hit has. */
bool drawing_check(uint64_t bits, bool safe, struct error *error);

/* Opens the source of draws, for a length that drawing_check has accepted. */
bool open_draws(struct source **source, uint32_t bits, const struct source_request *request,
                struct error *error);

#endif
