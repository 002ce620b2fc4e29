/* Turns a CPU target's primitives into its entry points, under the name TARGET. */
#ifndef SOLOVAY_KERNELS_CPU_PROGRAM_H
#define SOLOVAY_KERNELS_CPU_PROGRAM_H

#include "montgomery.h"
#include "ring.h"
#include "target.h"

#include "../divide.h"
#include "one_number.h"
#include "one_word.h"

#if LANES > 1
#include "packed_division.h"
#include "registers.h"
#endif

/* Between looks at the stop flag: the least common multiple of the strides, 1 to 6 and 32. */
enum { BITS_A_STEP = 480 };

/* With fewer limbs, an unrolled product for any modulus beats the friendly one in tiles. */
enum { MIN_FRIENDLY_LIMBS = 14 };

/* A doubled square and its quotient put 3 products in a column for each limb.  Tiles can make do
 * with room for 1, by relieving their columns, which pays if it saves limbs. */
static struct lane_shape shape_in_tiles(uint32_t radix_bits)
{
    const struct lane_shape roomy = tiled_shape(radix_bits, 3), tight = tiled_shape(radix_bits, 1);
    return tight.limbs < roomy.limbs ? tight : roomy;
}

/* The narrowest unrolled product that holds the bits, which has at least two limbs, or else tiles.
 */
static struct lane_shape shape_for(uint32_t bits)
{
    struct lane_shape shape = {.limb_bits = MAX_LIMB_BITS};
    bits = greater(bits, 2 * MAX_LIMB_BITS - SPARE_BITS) + SPARE_BITS;
    shape.limbs = (bits + MAX_LIMB_BITS - 1) / MAX_LIMB_BITS;
    while (shape.limbs <= MAX_UNROLLED_LIMBS && !products[shape.limbs].square)
        shape.limbs++;
    return shape.limbs <= MAX_UNROLLED_LIMBS ? shape : shape_in_tiles(bits);
}

/* Widths also end where the radices of one_word.h do. */
static uint32_t target_width(uint32_t bits)
{
    const struct lane_shape shape = shape_for(bits);
    const uint32_t width = shape.limbs * shape.limb_bits - SPARE_BITS;
    return bits <= 32 ? 32 : bits <= 64 ? lesser(width, 64) : width;
}

static struct lane_shape friendly_shape(uint32_t bits)
{
    return shape_in_tiles(target_width(bits) + SPARE_BITS);
}

/* The limbs below H must fill a band. */
static uint32_t target_friendly_bits(uint32_t bits)
{
    const struct lane_shape shape = friendly_shape(bits);
    if (shape.limbs < greater(MIN_FRIENDLY_LIMBS, TILE_COLUMNS + FRIENDLY_TOP_LIMBS))
        return 0;
    return (shape.limbs - FRIENDLY_TOP_LIMBS) * shape.limb_bits;
}

static size_t target_plan(struct round_params *params, uint32_t bits)
{
    if (runs_in_words(params)) {
        params->shape = (struct lane_shape){.limbs = bits <= 32 ? 1 : 2, .limb_bits = 32};
        return 0;
    }
    params->shape = params->friendly ? friendly_shape(bits) : shape_for(bits);
    params->shape.vectors = vectors_in_flight(params->shape.limbs);
    lane_shape_finish(&params->shape, params, 6); /* the widest window that it chooses */
    params->shape.slots += shares_numbers(params) ? EXTRA_SLOTS : 0;
    return sizeof(word) * params->shape.vectors * params->shape.slots * params->shape.span;
}

static bool run_vectors(const struct space *space, const struct round_params *params,
                        uint32_t first_lane, const atomic_bool *stop)
{
    FOR_VECTORS (v, space) {
        round_prepare(space, v, params, first_lane + v * LANES);
        if (needs_jacobi(params))
            round_symbol(space, v, params);
        if (params->test == TEST_JACOBI)
            store_outcomes(space, v, params, first_lane + v * LANES);
    }
    if (params->test == TEST_JACOBI)
        return true;
    round_begin(space, params);
    for (uint32_t high = shared_state(space, STATE_TOP); high > 0;) {
        const uint32_t low = high - lesser(high, BITS_A_STEP);
        if (atomic_load_explicit(stop, memory_order_relaxed))
            return false;
        round_advance(space, params, high, low);
        high = low;
    }
    FOR_VECTORS (v, space)
        round_finish(space, v, params, first_lane + v * LANES);
    return true;
}

static bool target_run(const struct round_params *shared, uint32_t first, void *memory,
                       const atomic_bool *stop)
{
    const struct round_params params = *shared; /* a copy that stores to limbs cannot alias */
    const uint32_t general = params.shape.limbs <= MAX_UNROLLED_LIMBS ? params.shape.limbs : TILED;
    struct space space = {(word *)memory, params.shape, params.friendly ? FRIENDLY : general};
    if (runs_in_words(&params)) {
        run_words(&params, first);
        return true;
    }
    for (uint32_t count; first < params.lanes; first += count) {
        count = lanes_of_one_number(&params, first);
        if (count > 0) {
            if (!run_one_number(space, &params, first, first + count, stop))
                return false;
            continue;
        }
        space.shape.vectors =
            lesser(params.shape.vectors, (params.lanes - first + LANES - 1) / LANES);
        count = space.shape.vectors * LANES;
        if (!run_vectors(&space, &params, first, stop))
            return false;
    }
    return true;
}

static void target_divide(const struct divide_params *shared)
{
    const struct divide_params params = *shared;
    wide pairs[DIVIDE_MAX_WORDS];
    uint32_t first = 0;
#if LANES > 1
    for (; params.moduli.words <= PACKED_WORDS && params.lanes - first >= PACKED_LANES;
         first += PACKED_LANES)
        divide_packed(&params, first);
#endif
    for (; first < params.lanes; first += LANES)
        divide_vector(&params, first, pairs);
}

#if LANES > 1
/* A sum's column takes two products for each pair, the square's and the quotient's, and one more as
 * a margin.  The span is odd, so that the same limb of different registers falls in different cache
 * sets. */
static size_t register_plan(struct register_file *file, uint32_t bits, uint32_t count,
                            uint32_t pairs)
{
    bits += REGISTER_SPARE_BITS;
    file->shape = pairs > 0 ? tiled_shape(bits, 2 * pairs + 3) : shape_for(bits - SPARE_BITS);
    const bool is_unrolled = pairs == 0 && file->shape.limbs <= MAX_UNROLLED_LIMBS;
    file->product = is_unrolled ? file->shape.limbs : TILED;
    file->shape.span = file->shape.limbs | 1;
    file->shape.slots = FIRST_REGISTER_SLOT + count;
    file->shape.vectors = 1;
    return file->shape.limbs ? sizeof(word) * file->shape.slots * file->shape.span : 0;
}

static const struct register_calls register_calls = {register_plan,     register_put, register_get,
                                                     register_multiply, register_sum, register_add,
                                                     register_gather};
#define REGISTER_CALLS (&register_calls)
#else
#define REGISTER_CALLS NULL /* GMP is quicker than one lane */
#endif

const struct cpu_target TARGET = {LANES,       WORD_VECTORS,  target_width,  target_friendly_bits,
                                  target_plan, target_run,    target_divide, ring_plan,
                                  ring_run,    REGISTER_CALLS};

#endif
