/* A pipeline's own kernels, as CUDA kernels. */
#ifndef SOLOVAY_KERNELS_CUDA_PIPELINE_CUH
#define SOLOVAY_KERNELS_CUDA_PIPELINE_CUH

#include "lanes.cuh"

#include "../pipeline/steps.h"

#define PIPELINE_CUDA_KERNEL(constant, name)                                                       \
    extern "C" __global__ void __launch_bounds__(PIPELINE_THREADS)                                 \
        pipeline_##name(const pipeline_launch launch)                                              \
    {                                                                                              \
        const uint32_t thread = blockIdx.x * PIPELINE_THREADS + threadIdx.x;                       \
        if (thread < launch.threads)                                                               \
            name##_thread(&launch, thread);                                                        \
    }
PIPELINE_KERNELS(PIPELINE_CUDA_KERNEL)

#endif
