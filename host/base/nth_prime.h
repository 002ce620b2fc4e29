/* The i-th prime, in a time that does not grow with the number of calls. */
#ifndef SOLOVAY_BASE_NTH_PRIME_H
#define SOLOVAY_BASE_NTH_PRIME_H

#include "base/common.h"

enum { MAX_PRIME_INDEX = 10000000 };

/* Returns the prime of an index from 1 to MAX_PRIME_INDEX, or 0 when out of memory.  Any thread may
 * call it. */
uint32_t nth_prime(uint32_t index);

#endif
