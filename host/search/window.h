/* Windows: the numbers n, n + 4, n + 8, ... from a start that is 3 mod 4, sieved for safe primes.
 */
#ifndef SOLOVAY_SEARCH_WINDOW_H
#define SOLOVAY_SEARCH_WINDOW_H

#include "engine/batch.h"

enum { MOST_WINDOW = 1 << 16, MOST_WINDOW_DEPTH = 1 << 26 };

/* How many numbers a window of this length has; 0 if numbers so short are drawn one by one. */
uint32_t window_size(uint32_t bits);
uint32_t window_depth(uint32_t bits, const struct backend *cpu);

/* Adds those that keep n's length, unless one of the odd primes divides them or their halves.  It
 * changes n.  Returns false when out of memory. */
bool add_window(struct batch *batch, mpz_ptr n, uint32_t size, const struct buffer *primes,
                uint16_t flags);

#endif
