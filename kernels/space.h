/* A lane's working memory, and the lane interface that every header here builds on.
 *
 * A target defines these before it includes anything else from this folder:
 *   word, wide       an unsigned limb in each of LANES lanes; the same with 64 bits a lane
 *   AT(x, i), PITCH  limb i of a number; words of memory for each limb
 *   splat, widen, narrow, lane_get, lane_set, choose
 *   word_equal, word_below, wide_below    all ones or 0 in each lane; operands below 2^63
 *   shift_signed, multiply_32, multiply_signed_32, add_32, rotate_32
 *   lanes_any, lanes_max                  agreed by all the lanes that run in step
 * and after this header, its Montgomery product: mont_multiply and mont_square. */
#ifndef SOLOVAY_KERNELS_SPACE_H
#define SOLOVAY_KERNELS_SPACE_H

#include "invariants.h"
#include "params.h"

#include <stdbool.h>
#include <stddef.h>

#define FOR_LIMBS(i, count)                                                                        \
    ROLLED                                                                                         \
    for (uint32_t i = 0; (i) < (count); (i)++)
#define FOR_LANES(lane) for (uint32_t lane = 0; (lane) < LANES; (lane)++)
#define FOR_VECTORS(v, space) for (uint32_t v = 0; (v) < VECTORS(space); (v)++)

enum lane_state {
    STATE_INVERSE, /* -1/n modulo the limb radix */
    STATE_OUTCOME,
    STATE_TWOS,     /* trailing zeros of the exponent */
    STATE_DOUBLING, /* from bit 31 down: whether each coming square is then doubled */
    STATE_SWAPPED,
    STATE_TOP,      /* alike in all lanes: the longest exponent, */
    STATE_MAX_TWOS, /* the most trailing zeros, */
    STATE_SLACK     /* and the most leading zeros of a modulus */
};

struct space {
    word *words;
    struct lane_shape shape;
    uint32_t product; /* which Montgomery product serves this shape: the target's own number */
};

LANE_FN word *slot(const struct space *space, uint32_t v, uint32_t which)
{
    return space->words + (size_t)((v * space->shape.slots + which) * space->shape.span * PITCH);
}

#define STATE(space, v, which) AT(slot(space, v, SLOT_STATE), (uint32_t)(which))

/* The ranges that residue.h defines, for VERIFY. */
#define IS_BELOW(space, v, x, multiple)                                                            \
    below_multiple(x, multiple, slot(space, v, SLOT_MODULUS), (space)->shape.limbs,                \
                   (space)->shape.limb_bits)
#define IS_REDUCED(space, v, x) IS_BELOW(space, v, x, 1)
#define IS_LOOSE(space, v, x) IS_BELOW(space, v, x, 4)

LANE_FN uint32_t lesser(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

LANE_FN uint32_t greater(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

/* -1/n modulo the limb radix, for odd n.  3n ^ 2 is right to 5 bits; each step doubles that. */
LANE_FN word negated_inverse(word n)
{
    word inverse = (3 * n) ^ 2;
    for (int bits = 5; bits < MAX_LIMB_BITS; bits *= 2)
        inverse *= 2 - n * inverse;
    return 0 - inverse;
}

/* Of x as a number of `bits` bits; less than `bits` unless x is 0. */
LANE_FN word leading_zeros(word x, uint32_t bits)
{
    word count = splat(0);
    UNROLLED
    for (uint32_t step = 32; step > 0; step /= 2) {
        if (step >= bits)
            continue;
        const word by = word_equal(x >> (bits - step), splat(0)) & step;
        x <<= by;
        count += by;
    }
    return count;
}

/* Over all the lanes that run in step, for values below 2^32. */
LANE_FN uint32_t largest_lane(word x)
{
    uint32_t most = 0;
    FOR_LANES (lane)
        most = greater(most, (uint32_t)lane_get(x, lane));
    return lanes_max(most);
}

/* The low `bits` bits, for bits in 1..63. */
LANE_FN word low_bits(uint32_t bits)
{
    return splat(((uint64_t)1 << bits) - 1);
}

#endif
