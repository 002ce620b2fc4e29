/* As much of the lane interface as the kernels of pipelines and of the deep sieve need, for running
 * them as plain C on one thread.  The including file defines high_word. */
#ifndef GPUSIM_PLAIN_LANES_H
#define GPUSIM_PLAIN_LANES_H

#include "machine.h"

#define LANE_FN static inline
#define UNROLLED
#define ROLLED
#define PITCH 1
#define AT(x, i) ((x)[i])
#define VECTORS(space) 1U
#define MAX_LIMB_BITS 32
#define widen(x) ((wide)(x))
#define narrow(x) ((word)(x))
#define lanes_any(x) ((x) != 0)
#define lanes_max(x) (x)
#define bit_length_64(x) (64 - (uint32_t)__builtin_clzll(x))
#define bits_set(x) ((uint32_t)__builtin_popcount(x))
#define atomic_max(place, value) (*(place) = greater(*(place), value))
#define atomic_or(place, value) (*(place) |= (value))
typedef uint32_t word;

#include "kernels/scalar.h"

static inline uint64_t top_of_product(uint64_t a, uint64_t b)
{
    return (uint64_t)(__extension__(unsigned __int128) a * b >> 64);
}

static inline uint32_t atomic_add(uint32_t *place, uint32_t value)
{
    *place += value;
    return *place - value;
}

static inline uint32_t atomic_swap_if(uint32_t *place, uint32_t expected, uint32_t value)
{
    const uint32_t old = *place;
    if (old == expected)
        *place = value;
    return old;
}

/* Turns a device's address into the host's.  One that the launch does not use may be anything. */
static inline void *on_host(const struct launch *launch, const void *pointer)
{
    return global_bytes(launch->device, (uintptr_t)pointer, 0);
}

#endif
