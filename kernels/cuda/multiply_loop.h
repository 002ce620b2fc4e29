/* A loop of nothing but wide multiplies, whose time gives the most that a GPU can do.  The host
 * runs it too, to see that the GPU did the work. */
#ifndef SOLOVAY_KERNELS_CUDA_MULTIPLY_LOOP_H
#define SOLOVAY_KERNELS_CUDA_MULTIPLY_LOOP_H

#include <stdint.h>

/* The chains are independent, so that one's multiply starts while another's is still under way.  A
 * step is long enough for the loop's own instructions to count for little. */
enum { LOOP_CHAINS = 8, LOOP_STEP_MULTIPLIES = 64 };

/* The argument of the kernel multiply_loop.  Thread t stores multiply_steps(t, steps). */
struct multiply_launch {
    uint64_t *results;
    uint32_t steps;
};

/* add_product gives sum + (its low word) x factor.  On a GPU it is the step that the Montgomery
 * products are made of, which is one machine instruction.  Plain C would be two or three. */
#ifdef __CUDACC__
#include "carry.cuh"
#define LOOP_FN LANE_FN
LOOP_FN uint64_t add_product(uint64_t sum, uint32_t factor)
{
    return multiply_add(sum, narrow(sum), factor, false);
}
#else
#define LOOP_FN static inline
LOOP_FN uint64_t add_product(uint64_t sum, uint32_t factor)
{
    return sum + (uint64_t)(uint32_t)sum * factor;
}
#endif

/* Each multiply takes an operand from the last result of its chain, so none can be left out. */
LOOP_FN uint64_t multiply_steps(uint32_t seed, uint32_t steps)
{
    const uint32_t factor = 2 * seed + 0x9e3779b8;
    uint64_t sums[LOOP_CHAINS], total = 0;
    for (uint32_t chain = 0; chain < LOOP_CHAINS; chain++)
        sums[chain] = 2 * (seed + chain) + 1;
    for (uint32_t step = 0; step < steps; step++)
        for (uint32_t k = 0; k < LOOP_STEP_MULTIPLIES; k++)
            sums[k % LOOP_CHAINS] = add_product(sums[k % LOOP_CHAINS], factor);
    for (uint32_t chain = 0; chain < LOOP_CHAINS; chain++)
        total ^= sums[chain];
    return total;
}

#endif
