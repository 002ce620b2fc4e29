/* Vectors whose lanes are all rounds of one number.  They share the set-up, the key of their bases
 * and the exponent, so the window can slide.  Outcomes are those of round.h. */
#ifndef SOLOVAY_KERNELS_CPU_ONE_NUMBER_H
#define SOLOVAY_KERNELS_CPU_ONE_NUMBER_H

#include "target.h"

#include "../round.h"

/* The table has only odd powers, from SLOT_BASE up, so a window is one bit longer than the shape's
 * and takes one slot more.  After it come these, which only vector 0 uses. */
enum { SHARED_RADIX, SHARED_DIGITS, SHARED_SLOTS, EXTRA_SLOTS = 1 + SHARED_SLOTS };

/* A prime's chain of squares reaches -1 before its last k values with chance 2^-k. */
enum { EULER_OBSERVATIONS = 12 };

struct shared_number {
    word input[12], bits; /* as draw_base takes them */
    const word *digits;   /* of n */
    const word *radix;    /* the residue for R */
    uint32_t top, twos;   /* of the exponent */
};

/* How many lanes from `first` on can go this way: whole vectors. */
static inline uint32_t lanes_of_one_number(const struct round_params *params, uint32_t first)
{
    if (!shares_numbers(params))
        return 0;
    return lesser(params->rounds - first % params->rounds, params->lanes - first) / LANES * LANES;
}

static void copy_slot(const struct space *space, word *to, const word *from)
{
    FOR_LIMBS (i, space->shape.span)
        to[i] = from[i];
}

/* Leaves each vector's modulus, state and one in place. */
static void share_number(struct shared_number *shared, const struct space *space,
                         const struct round_params *params, uint32_t first)
{
    struct space alone = *space;
    struct round_params strong = *params; /* for the exponent's trailing zeros */
    struct assignment lanes;
    word *radix = slot(space, 0, space->shape.slots - SHARED_SLOTS + SHARED_RADIX);
    word *digits = slot(space, 0, space->shape.slots - SHARED_SLOTS + SHARED_DIGITS);
    alone.shape.vectors = 1;
    strong.test = TEST_STRONG;
    assign_lanes(&lanes, params, first);
    shared->bits = prepare_numbers(&alone, 0, &strong, lanes.number);
    shared->top = shared_state(&alone, STATE_TOP);
    shared->twos = shared_state(&alone, STATE_MAX_TWOS);
    shared->digits = digits;
    shared->radix = radix;
    copy_slot(space, digits, slot(space, 0, SLOT_TEMP));
    if (params->source == BASE_RANDOM)
        derive_key(shared->input, digits, 2 * params->moduli.words, shared->bits, params->seed);
    ladder_find_one(&alone);
    ladder_find_radix(&alone);
    limbs_copy(space, radix, slot(space, 0, SLOT_X));
    for (uint32_t v = 1; v < space->shape.vectors; v++) {
        copy_slot(space, slot(space, v, SLOT_STATE), slot(space, 0, SLOT_STATE));
        limbs_copy(space, slot(space, v, SLOT_MODULUS), slot(space, 0, SLOT_MODULUS));
        limbs_copy(space, slot(space, v, SLOT_ONE), slot(space, 0, SLOT_ONE));
    }
}

/* Leaves the bases in SLOT_Y as digits, and their odd powers in the table. */
static void fill_odd_powers(const struct space *space, const struct round_params *params,
                            struct shared_number *shared, uint32_t first)
{
    const uint32_t digits = 2 * params->moduli.words;
    FOR_VECTORS (v, space) {
        word *drawn = slot(space, v, SLOT_Y), *base = slot(space, v, SLOT_BASE);
        struct assignment lanes;
        assign_lanes(&lanes, params, first + v * LANES);
        if (params->source == BASE_RANDOM)
            draw_base(drawn, slot(space, v, SLOT_TEMP), shared->digits, digits, shared->bits,
                      lanes.round, shared->input);
        else
            load_digits(drawn, &params->bases, lanes.lane);
        repack(base, space->shape.limbs, space->shape.limb_bits, drawn, digits, 32);
        mont_multiply(space, v, base, base, shared->radix);
        limbs_copy(space, slot(space, v, SLOT_X), base);
        STATE(space, v, STATE_OUTCOME) = splat(0);
    }
    mont_square(space, 1, false);
    for (uint32_t entry = SLOT_BASE + 1; entry < space->shape.slots - SHARED_SLOTS; entry++)
        FOR_VECTORS (v, space)
            mont_multiply(space, v, slot(space, v, entry), slot(space, v, entry - 1),
                          slot(space, v, SLOT_X));
}

/* Sets SLOT_X to the power for the exponent's bits from `low` up.  A step takes in either some
 * zeros, or a window that ends in a 1, with as many zeros before it as are seen at once. */
static bool slide_to(const struct space *space, uint32_t position, uint32_t low,
                     const atomic_bool *stop)
{
    bool begun = false;
    FOR_VECTORS (v, space)
        limbs_copy(space, slot(space, v, SLOT_X), slot(space, v, SLOT_ONE));
    while (position > low) {
        if (atomic_load_explicit(stop, memory_order_relaxed))
            return false;
        const uint32_t seen = lesser(position - low, 32), window = space->shape.window + 1;
        const uint64_t bits = lane_get(exponent_bits(space, 0, position - seen, seen), 0);
        const uint32_t length = bits ? bit_length_64(bits) : 0,
                       past = length - lesser(length, window);
        const uint32_t left = bits ? past + (uint32_t)__builtin_ctzll(bits >> past) : 0;
        const uint32_t entry = SLOT_BASE + (uint32_t)(bits >> left >> 1);
        position -= seen - left;
        if (begun)
            mont_square(space, seen - left, false);
        for (uint32_t v = 0; bits && v < space->shape.vectors; v++) {
            word *x = slot(space, v, SLOT_X);
            if (begun)
                mont_multiply(space, v, x, x, slot(space, v, entry));
            else
                limbs_copy(space, x, slot(space, v, entry));
        }
        begun |= bits != 0;
    }
    return true;
}

/* A base that passes the strong test passes Euler's, so its symbol is its power, 1 or -1.  Only a
 * vector with some other base needs the symbols worked out.  docs/arithmetic.md has the proof. */
static void find_symbols(const struct space *space, uint32_t v, const struct round_params *params,
                         const struct shared_number *shared)
{
    if (params->exponents.at || lanes_any(~STATE(space, v, STATE_OUTCOME) & OUTCOME_PASSED)) {
        copy_slot(space, slot(space, v, SLOT_TEMP), shared->digits);
        round_symbol(space, v, params);
        return;
    }
    const word one = limbs_equal(space, slot(space, v, SLOT_X), slot(space, v, SLOT_ONE));
    STATE(space, v, STATE_OUTCOME) =
        choose(one, splat(OUTCOME_SYMBOL_PLUS), splat(OUTCOME_SYMBOL_MINUS));
}

static bool run_shared_vectors(const struct space *space, const struct round_params *params,
                               struct shared_number *shared, uint32_t first,
                               const atomic_bool *stop)
{
    const bool euler = params->test == TEST_EULER, observes = euler || params->test == TEST_STRONG;
    const uint32_t low = euler || params->test == TEST_LEHMANN;
    const uint32_t observed = euler ? lesser(shared->twos, EULER_OBSERVATIONS) : shared->twos;
    const uint32_t slid = observes ? greater(observed, low) : low;
    fill_odd_powers(space, params, shared, first);
    if (!slide_to(space, shared->top, slid, stop))
        return false;
    for (uint32_t position = slid + 1; observes && position-- > low;) {
        if (position < slid)
            mont_square(space, 1, false);
        FOR_VECTORS (v, space)
            round_observe(space, v, TEST_STRONG, position);
    }
    FOR_VECTORS (v, space) {
        if (euler)
            find_symbols(space, v, params, shared);
        round_finish(space, v, params, first + v * LANES);
    }
    return true;
}

static bool run_one_number(struct space space, const struct round_params *params, uint32_t first,
                           uint32_t end, const atomic_bool *stop)
{
    struct shared_number shared = {.top = 0};
    space.shape.vectors = lesser(params->shape.vectors, (end - first) / LANES);
    share_number(&shared, &space, params, first);
    for (; first < end; first += space.shape.vectors * LANES) {
        space.shape.vectors = lesser(space.shape.vectors, (end - first) / LANES);
        if (!run_shared_vectors(&space, params, &shared, first, stop))
            return false;
    }
    return true;
}

#endif
