/* The CUDA kernels: the lane program, one thread a number, the transforms of ntt.cuh, the steps of
 * pipeline.cuh, and the deep sieve of finders.cuh. */
#include "compact.cuh"
#include "finders.cuh"
#include "montgomery.cuh"
#include "multiply_loop.h"
#include "ntt.cuh"
#include "pipeline.cuh"

#include "../divide.h"
#include "../round.h"

LANE_FN uint32_t thread_number()
{
    return blockIdx.x * BLOCK_THREADS + threadIdx.x;
}

/* Threads vote, so a warp leaves whole or stays whole.  Spare threads repeat the last lane. */
LANE_FN bool warp_has_work(uint32_t first_lane, uint32_t lanes)
{
    return first_lane + thread_number() / WARP_LANES * WARP_LANES < lanes;
}

/* `product` is as in montgomery.cuh. */
LANE_FN struct space thread_space(const round_launch &launch, uint32_t product)
{
    struct space space = {launch.workspace, launch.params.shape, product};
    const uint32_t limbs = product % FRIENDLY_PRODUCT;
    const size_t warp_words = (size_t)space.shape.slots * space.shape.span * PITCH;
    space.words += thread_number() / WARP_LANES * warp_words + threadIdx.x % WARP_LANES * 4;
    space.shape.limb_bits = 32;
    if (limbs != 0)
        space.shape.limbs = limbs;
    return space;
}

/* Asking for one resident block stops the assembler from spilling to fit more. */
#define KERNEL extern "C" __global__ void __launch_bounds__(BLOCK_THREADS, 1)

KERNEL divide(const divide_launch launch)
{
    divide_params params = launch.params;
    params.lanes = selected_lanes(launch);
    if (warp_has_work(0, params.lanes))
        divide_vector(&params, thread_number(), nullptr);
}

KERNEL prepare(const round_launch launch)
{
    const struct space space = thread_space(launch, 0);
    if (warp_has_work(launch.first_lane, launch.params.lanes))
        round_prepare(&space, 0, &launch.params, launch.first_lane + thread_number());
}

KERNEL jacobi(const round_launch launch)
{
    const struct space space = thread_space(launch, 0);
    if (!warp_has_work(launch.first_lane, launch.params.lanes))
        return;
    round_symbol(&space, 0, &launch.params);
    store_outcomes(&space, 0, &launch.params, launch.first_lane + thread_number());
}

LANE_FN void power(const round_launch &launch, uint32_t product)
{
    const struct space space = thread_space(launch, product);
    if (!warp_has_work(launch.first_lane, launch.params.lanes))
        return;
    if (launch.begins) {
        begin_products(&space);
        round_begin(&space, &launch.params);
    }
    round_advance(&space, &launch.params, launch.high, launch.low);
    if (launch.low == 0)
        round_finish(&space, 0, &launch.params, launch.first_lane + thread_number());
}

#define POWER_KERNEL(L)                                                                            \
    KERNEL power_##L(const round_launch launch)                                                    \
    {                                                                                              \
        power(launch, L);                                                                          \
    }
REGISTER_WIDTHS(POWER_KERNEL)
POWER_KERNEL(0)

#define FRIENDLY_KERNEL(L)                                                                         \
    KERNEL power_friendly_##L(const round_launch launch)                                           \
    {                                                                                              \
        power(launch, (L) + FRIENDLY_PRODUCT);                                                     \
    }
FRIENDLY_WIDTHS(FRIENDLY_KERNEL)
FRIENDLY_KERNEL(0)

KERNEL multiply_loop(const multiply_launch launch)
{
    launch.results[thread_number()] = multiply_steps(thread_number(), launch.steps);
}
