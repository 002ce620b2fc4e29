/* Base 2 and the Lucas chain for moduli of one word.  The conditions are those of round.h, but the
 * state is a few words, so a round has almost nothing to set up. */
#ifndef SOLOVAY_KERNELS_CPU_ONE_WORD_H
#define SOLOVAY_KERNELS_CPU_ONE_WORD_H

#include "target.h"
#include "word_product.h"

#include "../round.h"

/* So many vectors go in step, since a product's latency is at least four times its cost.  A target
 * with the registers for it may take more.  A last vector goes alone. */
#ifndef WORD_VECTORS
#define WORD_VECTORS 4
#endif

struct word_round {
    struct word_modulus modulus;
    word exponent;
    word odd_bit; /* the exponent's lowest set bit, or 1 if it has none */
    word two;     /* a residue, like these next */
    word x, y;    /* for the k that has been taken in: 2^(k + 1), or V_k and V_k+1 */
    word passed;

    /* For the Lucas chain: P's residue, and the addends that take P and 2 from a product. */
    word base, less_base, less_two;
    word changes; /* the exponent's bits that differ from the one above */
};

static inline bool runs_in_words(const struct round_params *params)
{
    return params->moduli.words == 1 && params->rounds == 1 && !params->selected &&
           ((params->source == BASE_GIVEN && params->test == TEST_LUCAS) ||
            (params->source == BASE_TWO && params->test < TEST_LUCAS));
}

/* Lanes past the end repeat the last one. */
LANE_FN word load_lanes(const uint64_t *from, uint32_t first, uint32_t end)
{
    word x;
    if (first + LANES <= end) {
        __builtin_memcpy(&x, from + first, sizeof x);
        return x;
    }
    uint32_t index[LANES];
    FOR_LANES (lane)
        index[lane] = lesser(first + lane, end - 1);
    return gather_64(from, index);
}

LANE_FN word word_negate(const struct word_round *round, word x, uint32_t radix)
{
    return word_subtract(splat(0), x, round->modulus.n, radix);
}

LANE_FN void word_begin(struct word_round *round, const struct round_params *params, uint32_t first,
                        uint32_t radix)
{
    const word n = load_lanes(params->moduli.at, first, params->lanes);
    word one = (0 - n) & (UINT64_MAX >> (64 - radix));
    if (lanes_any(~n >> (radix - 1) & 1)) {
        UNROLLED
        FOR_LANES (lane)
            lane_set(&one, lane, lane_get(one, lane) % lane_get(n, lane));
    }
    round->modulus = (struct word_modulus){n, n >> 32, 0 - negated_inverse(n)};
    round->exponent =
        params->exponents.at ? load_lanes(params->exponents.at, first, params->lanes) : n - 1;
    round->odd_bit =
        (round->exponent & (0 - round->exponent)) | (word_equal(round->exponent, splat(0)) & 1);
    round->x = round->y = round->base = round->two = word_subtract(one, n - one, n, radix);
    round->passed = splat(0);
}

LANE_FN void word_squares(struct word_round *rounds, uint32_t vectors, uint32_t count,
                          uint32_t radix)
{
    ROLLED
    for (uint32_t step = 0; step < count; step++) {
        UNROLLED
        for (uint32_t v = 0; v < vectors; v++)
            rounds[v].x = word_multiply(&rounds[v].modulus, rounds[v].x, rounds[v].x, radix);
    }
}

/* 2^radix has the residue R^2, and a product with that puts a number in Montgomery form. */
LANE_FN void word_begin_lucas(struct word_round *rounds, uint32_t vectors,
                              const struct round_params *params, uint32_t first, uint32_t radix)
{
    word_squares(rounds, vectors, bit_length_64(radix - 1), radix);
    ROLLED
    for (uint32_t v = 0; v < vectors; v++) {
        struct word_round *round = &rounds[v];
        const struct word_modulus *modulus = &round->modulus;
        const word given = load_lanes(params->bases.at, first + v * LANES, params->lanes);
        const word negated = word_negate(round, round->x, radix);
        round->y = round->base = word_multiply(modulus, given, round->x, radix);
        round->less_base = word_multiply(modulus, round->base, negated, radix);
        round->less_two = word_subtract(negated, round->x, modulus->n, radix);
        round->x = round->two;
        round->changes = round->exponent ^ round->exponent >> 1;
    }
}

/* Takes in `count` bits down to bit `low`, for 2^count <= radix.  The squarings raise the spare
 * factor of 2 to 2^(2^count), so the digit needs only halvings, and one reduction does them all. */
LANE_FN void word_step_two(struct word_round *rounds, uint32_t vectors, uint32_t low,
                           uint32_t count, uint32_t radix)
{
    word_squares(rounds, vectors, count, radix);
    UNROLLED
    for (uint32_t v = 0; v < vectors; v++) {
        const word halvings = ~(rounds[v].exponent >> low) & low_bits(count);
        rounds[v].x = word_halve(&rounds[v].modulus, rounds[v].x, halvings, radix);
    }
}

/* As in lucas.h.  Between steps the pair is exchanged where the last bit was set. */
LANE_FN void word_step_lucas(struct word_round *rounds, uint32_t vectors, uint32_t position,
                             uint32_t radix)
{
    const word bit = splat(UINT64_C(1) << position);
    UNROLLED
    for (uint32_t v = 0; v < vectors; v++) {
        struct word_round *round = &rounds[v];
        const word x = round->x, y = round->y, alike = word_equal(round->changes & bit, splat(0));
        const word squared = y ^ ((x ^ y) & alike);
        round->y = word_multiply_add(&round->modulus, x, y, round->less_base, radix);
        round->x = word_multiply_add(&round->modulus, squared, squared, round->less_two, radix);
    }
}

LANE_FN void word_observe(struct word_round *round, uint32_t position, bool lucas, uint32_t radix)
{
    const word bit = splat(UINT64_C(1) << position),
               minus_two = word_negate(round, round->two, radix);
    const word at_odd_part = word_equal(round->odd_bit, bit);
    const word looking = word_equal(round->odd_bit & (bit - 1), splat(0));
    word unit = word_equal(round->x, round->two), turning = word_equal(round->x, minus_two);
    if (lucas) {
        const word exchange = (round->x ^ round->y) & ~word_equal(round->exponent & bit, splat(0));
        const word v = round->x ^ exchange, next = round->y ^ exchange;
        unit =
            (word_equal(v, round->two) & word_equal(next, round->base)) |
            (word_equal(v, minus_two) & word_equal(next, word_negate(round, round->base, radix)));
        turning = word_equal(v, splat(0));
    }
    round->passed |= (unit & at_odd_part) | (position > 0 ? turning & looking : splat(0));
}

LANE_FN void word_finish(const struct word_round *round, const struct round_params *params,
                         uint32_t first, bool lucas, uint32_t radix)
{
    const word n = round->modulus.n;
    const word residue = lucas ? choose(0 - (round->exponent & 1), round->y, round->x)
                               : word_halve(&round->modulus, round->x, splat(1), radix);
    const word power = word_reduce(&round->modulus, splat(0), residue, radix);
    const word one = ~word_equal(n, splat(1)) & 1;
    const word found = (word_equal(power, one) & OUTCOME_POWER_ONE) |
                       (word_equal(power, n - 1) & OUTCOME_POWER_MINUS_ONE);
    const word symbol = params->test == TEST_EULER ? jacobi_of_two(n) : splat(0);
    const word passed =
        round->passed | ~word_equal(found & passing_powers(params->test, symbol), splat(0));
    const word outcome = found | symbol | (passed & OUTCOME_PASSED);
    uint64_t *const powers = params->powers.at;
    uint8_t *const outcomes = params->outcomes;
    UNROLLED
    FOR_LANES (lane) {
        if (first + lane >= params->lanes)
            break;
        outcomes[first + lane] = (uint8_t)lane_get(outcome, lane);
        if (powers)
            powers[first + lane] = lane_get(power, lane);
    }
}

/* Of the longest in any lane. */
LANE_FN uint32_t longest_lane(word x)
{
    uint64_t all = 1;
    FOR_LANES (lane)
        all |= lane_get(x, lane);
    return bit_length_64(all);
}

/* The last three arguments are constants. */
LANE_FN void run_word_vectors(const struct round_params *params, uint32_t first, uint32_t vectors,
                              bool lucas, uint32_t radix)
{
    struct word_round rounds[WORD_VECTORS];
    const bool strong = lucas || params->test == TEST_STRONG;
    word exponents = splat(0), odd_bits = splat(0);
    ROLLED
    for (uint32_t v = 0; v < vectors; v++) {
        word_begin(&rounds[v], params, first + v * LANES, radix);
        exponents |= rounds[v].exponent;
        odd_bits |= rounds[v].odd_bit;
    }
    if (lucas)
        word_begin_lucas(rounds, vectors, params, first, radix);
    const uint32_t max_twos = longest_lane(odd_bits) - 1;
    const uint32_t low = params->test == TEST_EULER || params->test == TEST_LEHMANN;
    for (uint32_t position = longest_lane(exponents); position > low;) {
        const uint32_t stop = strong ? lesser(position - 1, max_twos) : low;
        const uint32_t count = lucas ? 1 : lesser(bit_length_64(radix - 1), position - stop);
        position -= count;
        if (lucas)
            word_step_lucas(rounds, vectors, position, radix);
        else
            word_step_two(rounds, vectors, position, count, radix);
        ROLLED
        for (uint32_t v = 0; strong && position <= max_twos && v < vectors; v++)
            word_observe(&rounds[v], position, lucas, radix);
    }
    ROLLED
    for (uint32_t v = 0; v < vectors; v++)
        word_finish(&rounds[v], params, first + v * LANES, lucas, radix);
}

LANE_FN void run_words_by(const struct round_params *params, uint32_t first, bool lucas,
                          uint32_t radix)
{
    for (; first + LANES < params->lanes; first += WORD_VECTORS * LANES)
        run_word_vectors(params, first, WORD_VECTORS, lucas, radix);
    if (first < params->lanes)
        run_word_vectors(params, first, 1, lucas, radix);
}

/* Moduli below 2^32 are planned with one limb. */
static void run_words(const struct round_params *params, uint32_t first)
{
    const bool lucas = params->test == TEST_LUCAS, is_short = LANES > 1 && params->shape.limbs == 1;
    if (is_short && lucas)
        run_words_by(params, first, true, 32);
    else if (is_short)
        run_words_by(params, first, false, 32);
    else if (lucas)
        run_words_by(params, first, true, 64);
    else
        run_words_by(params, first, false, 64);
}

#endif
