/* The first phases of a round, which need no Montgomery product: loading a vector of lanes,
 * drawing its bases, and the Jacobi symbol. */
#ifndef SOLOVAY_KERNELS_PREPARE_H
#define SOLOVAY_KERNELS_PREPARE_H

#include "chacha.h"
#include "digits.h"
#include "jacobi.h"

/* What each lane of a vector works on.  Lanes past the end repeat the last one. */
struct assignment {
    uint32_t lane[LANES], number[LANES];
    word round;
};

LANE_FN void assign_lanes(struct assignment *to, const struct round_params *params,
                          uint32_t first_lane)
{
    to->round = splat(0);
    FOR_LANES (lane) {
        const uint32_t j = lesser(first_lane + lane, params->lanes - 1);
        const uint32_t place = params->rounds == 1 ? j : j / params->rounds;
        to->lane[lane] = j;
        to->number[lane] = params->selected ? params->selected[place] : place;
        lane_set(&to->round, lane, params->first_round + j - place * params->rounds);
    }
}

/* Sets SLOT_X to R - n 2^k, with k as large as fits: at most R/2, and congruent to R.
 * Returns the moduli's lengths in bits. */
LANE_FN word prepare_modulus(const struct space *space, uint32_t v)
{
    const uint32_t limbs = space->shape.limbs, limb_bits = space->shape.limb_bits;
    const word *n = slot(space, v, SLOT_MODULUS), mask = low_bits(limb_bits);
    word *x = slot(space, v, SLOT_X), slack = splat(0);
    FOR_LIMBS (i, limbs)
        AT(x, i) = AT(n, i);
    VERIFY(!lanes_any(~AT(n, 0U) & 1) && limbs_fit(&AT(n, limbs - 1), 1, limb_bits - SPARE_BITS));
    for (;;) { /* shifts up by whole limbs, in the lanes whose top limb is empty */
        const word empty = word_equal(AT(x, limbs - 1), splat(0));
        if (!lanes_any(empty))
            break;
        for (uint32_t i = limbs - 1; i > 0; i--)
            AT(x, i) = choose(empty, AT(x, i - 1), AT(x, i));
        AT(x, 0U) &= ~empty;
        slack += empty & limb_bits;
    }
    const word shift = leading_zeros(AT(x, limbs - 1), limb_bits);
    word below = splat(0);
    wide borrow = widen(splat(0));
    FOR_LIMBS (i, limbs) { /* shifts up by bits, and subtracts from 0 */
        /* In two shifts, since limb_bits - shift can be the whole width of a word. */
        const word shifted_in = below >> 1 >> (limb_bits - 1 - shift);
        const word limb = (AT(x, i) << shift | shifted_in) & mask;
        below = AT(x, i);
        borrow = 0 - widen(limb) - (borrow >> 63);
        AT(x, i) = narrow(borrow) & mask;
    }
    STATE(space, v, STATE_INVERSE) = negated_inverse(AT(n, 0U)) & mask;
    STATE(space, v, STATE_SLACK) = splat(largest_lane(slack + shift));
    return splat((uint64_t)limbs * limb_bits) - slack - shift;
}

LANE_FN void prepare_exponent(const struct space *space, uint32_t v,
                              const struct round_params *params, const uint32_t *number,
                              word modulus_bits)
{
    const bool given = params->exponents.at != NULL;
    const bool strong = params->test == TEST_STRONG || params->test == TEST_LUCAS;
    const struct number_array source = given ? params->exponents : params->moduli;
    word *digits = slot(space, v, SLOT_EXPONENT);
    load_digits(digits, &source, number);
    if (!given)
        AT(digits, 0U) ^= 1; /* n - 1, since n is odd */
    word twos = splat(0), lengths = modulus_bits;
    for (uint32_t lane = 0; (given || strong) && lane < LANES; lane++) {
        if (given) /* at least one step, so that the strong tests observe an exponent of 0 */
            lane_set(&lengths, lane, greater(array_bit_length(&source, number[lane]), 1));
        if (strong) /* the lowest bit of n - 1 is the lowest of n above bit 0 */
            lane_set(&twos, lane, array_lowest_bit(&source, number[lane], given ? 0 : 1));
    }
    STATE(space, v, STATE_TWOS) = twos;
    STATE(space, v, STATE_TOP) = splat(largest_lane(lengths));
    STATE(space, v, STATE_MAX_TWOS) = splat(largest_lane(twos));
}

/* What the bases have no part in.  Leaves n in SLOT_TEMP as digits, and returns its length. */
LANE_FN word prepare_numbers(const struct space *space, uint32_t v,
                             const struct round_params *params, const uint32_t *number)
{
    word *n = slot(space, v, SLOT_TEMP);
    load_digits(n, &params->moduli, number);
    repack(slot(space, v, SLOT_MODULUS), space->shape.limbs, space->shape.limb_bits, n,
           2 * params->moduli.words, 32);
    const word bits = prepare_modulus(space, v);
    prepare_exponent(space, v, params, number, bits);
    return bits;
}

/* Fills vector v's slots.  For round_symbol, leaves n in SLOT_TEMP and the base in SLOT_Y,
 * both as digits. */
LANE_FN void round_prepare(const struct space *space, uint32_t v, const struct round_params *params,
                           uint32_t first_lane)
{
    const struct lane_shape *shape = &space->shape;
    const uint32_t digits = 2 * params->moduli.words;
    word *n = slot(space, v, SLOT_TEMP), *base = slot(space, v, SLOT_Y);
    struct assignment lanes;
    assign_lanes(&lanes, params, first_lane);
    const word bits = prepare_numbers(space, v, params, lanes.number);
    if (params->source == BASE_TWO) {
        STATE(space, v, STATE_OUTCOME) =
            params->test == TEST_EULER ? jacobi_of_two(AT(n, 0U)) : splat(0);
        return;
    }
    STATE(space, v, STATE_OUTCOME) = splat(0);
    if (params->source == BASE_RANDOM) {
        word input[12];
        derive_key(input, n, digits, bits, params->seed);
        draw_base(base, slot(space, v, SLOT_ONE), n, digits, bits, lanes.round, input);
    } else {
        load_digits(base, &params->bases, lanes.lane);
    }
    repack(slot(space, v, SLOT_BASE), shape->limbs, shape->limb_bits, base, digits, 32);
}

LANE_FN void round_symbol(const struct space *space, uint32_t v, const struct round_params *params)
{
    const uint32_t digits = 2 * params->moduli.words, count = 32 * digits / JACOBI_STEPS + 1;
    word *a = slot(space, v, SLOT_QUOTIENT), *b = slot(space, v, SLOT_DOUBLED);
    repack(a, count, JACOBI_STEPS, slot(space, v, SLOT_Y), digits, 32);
    repack(b, count, JACOBI_STEPS, slot(space, v, SLOT_TEMP), digits, 32);
    STATE(space, v, STATE_OUTCOME) = jacobi_symbol(a, b, count);
}

LANE_FN void store_outcomes(const struct space *space, uint32_t v,
                            const struct round_params *params, uint32_t first_lane)
{
    FOR_LANES (lane)
        if (first_lane + lane < params->lanes)
            params->outcomes[first_lane + lane] =
                (uint8_t)lane_get(STATE(space, v, STATE_OUTCOME), lane);
}

#endif
