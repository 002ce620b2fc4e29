/* Single operations on residues in lanes, each lane with a modulus of its own.  The host strings
 * them together into the arithmetic of curves and polynomials.  target.h has their contract. */
#ifndef SOLOVAY_KERNELS_CPU_REGISTERS_H
#define SOLOVAY_KERNELS_CPU_REGISTERS_H

#include "ring.h"

/* The slots before the registers are those that a Montgomery product uses. */
enum { FIRST_REGISTER_SLOT = SLOT_QUOTIENT + 1 };

LANE_FN struct space space_of(const struct register_file *file)
{
    return (struct space){(word *)file->memory, file->shape, file->product};
}

LANE_FN word *register_at(const struct register_file *file, uint32_t index)
{
    const struct space space = space_of(file);
    return slot(&space, 0, index == MODULUS_REGISTER ? SLOT_MODULUS : FIRST_REGISTER_SLOT + index);
}

static void register_put(const struct register_file *file, uint32_t index, uint32_t lane,
                         const uint64_t *words, size_t count)
{
    const struct space space = space_of(file);
    const uint32_t bits = space.shape.limb_bits;
    word *limbs = register_at(file, index);
    for (uint32_t i = 0; i < space.shape.limbs; i++) {
        const size_t low = (size_t)i * bits / 64, shift = (size_t)i * bits % 64;
        uint64_t limb = low < count ? words[low] >> shift : 0;
        if (shift + bits > 64 && low + 1 < count)
            limb |= words[low + 1] << (64 - shift);
        lane_set(&limbs[i], lane, limb & ((UINT64_C(1) << bits) - 1));
    }
    if (index == MODULUS_REGISTER)
        STATE(&space, 0, STATE_INVERSE) = negated_inverse(limbs[0]) & low_bits(bits);
}

static void register_get(const struct register_file *file, uint32_t index, uint32_t lane,
                         uint64_t *words)
{
    const uint32_t bits = file->shape.limb_bits;
    const word *limbs = register_at(file, index);
    for (size_t w = 0; w < register_words(file); w++)
        words[w] = 0;
    for (uint32_t i = 0; i < file->shape.limbs; i++) {
        const size_t low = (size_t)i * bits / 64, shift = (size_t)i * bits % 64;
        const uint64_t limb = lane_get(limbs[i], lane);
        words[low] |= limb << shift;
        if (shift + bits > 64)
            words[low + 1] |= limb >> (64 - shift);
    }
}

/* The squaring kernels work only on SLOT_X. */
static void register_multiply(const struct register_file *file, uint32_t out, uint32_t a,
                              uint32_t b)
{
    const struct space space = space_of(file);
    if (a != b) {
        products[space.product].multiply(&space, 0, register_at(file, out), register_at(file, a),
                                         register_at(file, b));
        return;
    }
    limbs_copy(&space, slot(&space, 0, SLOT_X), register_at(file, a));
    mont_square(&space, 1, false);
    limbs_copy(&space, register_at(file, out), slot(&space, 0, SLOT_X));
}

static void register_sum(const struct register_file *file, uint32_t out,
                         const struct register_sum *sum)
{
    const struct space space = space_of(file);
    struct term terms[MAX_SUM_PAIRS];
    for (uint32_t i = 0; i < sum->count; i++)
        terms[i] =
            (struct term){register_at(file, sum->pairs[i][0]), register_at(file, sum->pairs[i][1])};
    sum_products(&space,
                 &(struct product){.out = register_at(file, out),
                                   .a = sum->has_square ? register_at(file, sum->square) : NULL,
                                   .twice = true,
                                   .terms = terms,
                                   .term_count = (int)sum->count});
}

/* Taking away x is adding its complement and 1, and dropping the carry out of the top. */
LANE_FN void add_terms(const struct register_file *file, word *out,
                       const struct register_term *terms, uint32_t count)
{
    const uint32_t limbs = file->shape.limbs, bits = file->shape.limb_bits;
    const word mask = low_bits(bits);
    const word *from[MAX_REGISTER_TERMS];
    word flips[MAX_REGISTER_TERMS], shifts[MAX_REGISTER_TERMS], carry = splat(0);
    UNROLLED
    for (uint32_t t = 0; t < count; t++) {
        from[t] = register_at(file, terms[t].index);
        flips[t] = terms[t].negative ? mask : splat(0);
        shifts[t] = splat(terms[t].shift);
        carry += splat((uint64_t)terms[t].negative << terms[t].shift);
    }
    FOR_LIMBS (i, limbs) {
        word sum = splat(0);
        UNROLLED
        for (uint32_t t = 0; t < count; t++)
            sum += (from[t][i] ^ flips[t]) << shifts[t];
        carry += sum;
        out[i] = carry & mask;
        carry >>= bits;
    }
}

static void register_add(const struct register_file *file, uint32_t out,
                         const struct register_term *terms, uint32_t count)
{
    _Static_assert(MAX_REGISTER_TERMS == 4, "each count has its own loop");
    word *result = register_at(file, out);
    if (count == 1)
        add_terms(file, result, terms, 1);
    else if (count == 2)
        add_terms(file, result, terms, 2);
    else if (count == 3)
        add_terms(file, result, terms, 3);
    else
        add_terms(file, result, terms, 4);
}

/* Copies lane 0's register whole, and then overlays the lanes of each other register in turn. */
static void register_gather(const struct register_file *file, uint32_t out, const uint32_t *from)
{
    const struct space space = space_of(file);
    word *mixed = slot(&space, 0, SLOT_TEMP), indexes = splat(0);
    FOR_LANES (lane)
        lane_set(&indexes, lane, from[lane]);
    const word *so_far = register_at(file, from[0]);
    word pending = ~word_equal(indexes, splat(from[0]));
    for (uint32_t lane = 1; lanes_any(pending); lane++) {
        if (lane_get(pending, lane) == 0)
            continue;
        const word *other = register_at(file, from[lane]);
        const word same = word_equal(indexes, splat(from[lane]));
        FOR_LIMBS (i, space.shape.limbs)
            mixed[i] = choose(same, other[i], so_far[i]);
        so_far = mixed;
        pending &= ~same;
    }
    limbs_copy(&space, register_at(file, out), so_far);
}

#endif
