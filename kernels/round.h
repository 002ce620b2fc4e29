/* One round of any test: begin, advance through the exponent in as many steps as the caller
 * likes, and finish.  All state lives in the space, so a step can be a GPU launch. */
#ifndef SOLOVAY_KERNELS_ROUND_H
#define SOLOVAY_KERNELS_ROUND_H

#include "lucas.h"
#include "prepare.h"

LANE_FN void round_begin(const struct space *space, const struct round_params *params)
{
    ladder_find_one(space);
    if (params->source == BASE_TWO)
        return;
    ladder_convert_base(space);
    if (params->test != TEST_LUCAS) {
        ladder_fill_table(space);
        return;
    }
    FOR_VECTORS (v, space)
        lucas_begin(space, v);
}

/* The strong tests' look at the value for exponent e >> position.  Lanes differ in their
 * count of trailing zeros, so each looks only from its own count down. */
LANE_FN void round_observe(const struct space *space, uint32_t v, uint32_t test, uint32_t position)
{
    word *x = slot(space, v, SLOT_X);
    const word *one = slot(space, v, SLOT_ONE);
    const word twos = STATE(space, v, STATE_TWOS);
    const word looking = ~word_below(twos, splat(position)); /* position <= twos */
    if (!lanes_any(looking))
        return;
    if (test == TEST_LUCAS)
        lucas_arrange(space, v, splat(0));
    residue_reduce(space, v, x);
    /* With e = d 2^twos, a lane passes by a unit at d, or by -1 (for Lucas, 0) anywhere before e.
     */
    const word unit = test == TEST_LUCAS ? lucas_at_unit(space, v) : limbs_equal(space, x, one);
    word passed = unit & word_equal(twos, splat(position));
    if (position > 0)
        passed |= looking &
                  (test == TEST_LUCAS ? limbs_zero(space, x) : residue_opposite(space, v, x, one));
    STATE(space, v, STATE_OUTCOME) |= passed & OUTCOME_PASSED;
}

/* Takes in exponent bits high - 1 down to low. */
LANE_FN void round_advance(const struct space *space, const struct round_params *params,
                           uint32_t high, uint32_t low)
{
    const bool strong = params->test == TEST_STRONG || params->test == TEST_LUCAS;
    const uint32_t max_twos = shared_state(space, STATE_MAX_TWOS);
    const uint32_t stride = params->test == TEST_LUCAS   ? 1
                            : params->source == BASE_TWO ? 32
                                                         : space->shape.window;
    if (params->test == TEST_EULER || params->test == TEST_LEHMANN)
        low = greater(low, 1); /* which halves the exponent */
    uint32_t position = lesser(high, shared_state(space, STATE_TOP));
    while (position > low) {
        /* Whole strides down to most_twos, then single bits, so that each can be observed. */
        const uint32_t stop = greater(low, lesser(position - 1, max_twos));
        const uint32_t count = lesser(stride, position - stop);
        position -= count;
        if (params->test == TEST_LUCAS)
            lucas_step(space, position);
        else if (params->source == BASE_TWO)
            ladder_step_two(space, position, count);
        else
            ladder_step_window(space, position, count);
        if (strong && position <= max_twos) {
            FOR_VECTORS (v, space)
                round_observe(space, v, params->test, position);
        }
    }
}

/* A product with the plain number 1 takes X out of Montgomery form. */
LANE_FN void store_powers(const struct space *space, uint32_t v, const struct round_params *params,
                          uint32_t first_lane)
{
    word *x = slot(space, v, SLOT_X), *digits = slot(space, v, SLOT_TEMP);
    FOR_LIMBS (i, space->shape.limbs)
        AT(digits, i) = splat(i == 0 ? 1 : 0);
    mont_multiply(space, v, x, x, digits);
    /* That is (x + q n) / R for x < n and q < R, so it is reduced. */
    repack(digits, 2 * params->powers.words, 32, x, space->shape.limbs, space->shape.limb_bits);
    if (first_lane < params->lanes)
        store_digits(&params->powers, first_lane, 1, lesser(params->lanes - first_lane, LANES),
                     digits);
}

/* A shift by two takes OUTCOME_SYMBOL_PLUS to OUTCOME_POWER_ONE, and OUTCOME_SYMBOL_MINUS to
 * OUTCOME_POWER_MINUS_ONE.  The strong tests do not decide by the last power. */
LANE_FN word passing_powers(uint32_t test, word outcome)
{
    return test == TEST_EULER     ? outcome >> 2
           : test == TEST_LEHMANN ? ~splat(0)
           : test == TEST_FERMAT  ? splat(OUTCOME_POWER_ONE)
                                  : splat(0);
}

LANE_FN void round_finish(const struct space *space, uint32_t v, const struct round_params *params,
                          uint32_t first_lane)
{
    word *x = slot(space, v, SLOT_X);
    const word *one = slot(space, v, SLOT_ONE);
    if (params->test == TEST_LUCAS)
        lucas_arrange(space, v, splat(0));
    residue_reduce(space, v, x);
    const word power = (limbs_equal(space, x, one) & OUTCOME_POWER_ONE) |
                       (residue_opposite(space, v, x, one) & OUTCOME_POWER_MINUS_ONE);
    const word so_far = STATE(space, v, STATE_OUTCOME);
    const word passed = ~word_equal(power & passing_powers(params->test, so_far), splat(0));
    STATE(space, v, STATE_OUTCOME) = so_far | power | (passed & OUTCOME_PASSED);
    store_outcomes(space, v, params, first_lane);
    if (params->powers.at)
        store_powers(space, v, params, first_lane);
}

#endif
