/* The deep sieve's kernels, as CUDA kernels. */
#ifndef SOLOVAY_KERNELS_CUDA_FINDERS_CUH
#define SOLOVAY_KERNELS_CUDA_FINDERS_CUH

#include "lanes.cuh"

#define FOR_OWN_THREADS(thread, block) for (uint32_t thread = threadIdx.x, once = 1; once; once = 0)
#define block_barrier __syncthreads

#include "../finders/kernels.h"

extern __shared__ uint64_t finder_shared_memory[];

/* Four of the largest blocks fit in a multiprocessor, which limits a thread to 64 registers. */
#define FINDER_CUDA_KERNEL(constant, name)                                                         \
    extern "C" __global__ void __launch_bounds__(MAX_LOGARITHM_THREADS, 4)                         \
        sieve_##name(const finder_launch launch)                                                   \
    {                                                                                              \
        const finder_block block = {blockIdx.x, gridDim.x, blockDim.x, finder_shared_memory};      \
        name##_block(&launch, &block);                                                             \
    }
FINDER_KERNELS(FINDER_CUDA_KERNEL)

#endif
