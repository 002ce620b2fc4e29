/* The lane interface on a GPU: a lane is a thread, and the 32 of a warp agree by voting.
 * A thread's limbs lie four together, so that a warp moves 512 adjacent bytes at a time. */
#ifndef SOLOVAY_KERNELS_CUDA_LANES_CUH
#define SOLOVAY_KERNELS_CUDA_LANES_CUH

#include "launch.h"

#define LANE_FN static __device__ __forceinline__
#define UNROLLED _Pragma("unroll")
#define ROLLED _Pragma("unroll 1")

#define PITCH WARP_LANES
/* Limb i is word i % 4 of the thread's group i / 4, and a warp's groups are 4 PITCH words apart. */
#define AT(x, i) ((x)[((i) >> 2) * (4 * PITCH) + ((i)&3)])
#define VECTORS(space) 1U
#define MAX_LIMB_BITS 32
#define SPARE_BITS 0

typedef uint32_t word;

#include "../scalar.h"

/* For the kernels of pipelines and of the deep sieve. */
#define high_word __umul64hi
#define bits_set(x) ((uint32_t)__popc(x))
#define atomic_add atomicAdd
#define atomic_max atomicMax
#define atomic_or atomicOr
#define atomic_swap_if atomicCAS

constexpr uint32_t whole_warp = 0xffffffff;

LANE_FN wide widen(word x)
{
    return x;
}

LANE_FN word narrow(wide x)
{
    return (word)x;
}

LANE_FN bool lanes_any(word x)
{
    return __any_sync(whole_warp, x != 0);
}

LANE_FN uint32_t lanes_max(uint32_t x)
{
    UNROLLED
    for (int distance = WARP_LANES / 2; distance > 0; distance /= 2)
        x = max(x, __shfl_xor_sync(whole_warp, x, distance));
    return x;
}

LANE_FN uint32_t bit_length_64(uint64_t nonzero)
{
    return 64 - (uint32_t)__clzll((long long)nonzero);
}

#endif
