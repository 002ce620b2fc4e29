/* Making a candidate from its recipe, a word at a time from the lowest.  It needs the lane
 * interface with 32-bit words, and high_word, which gives the top half of a 128-bit product. */
#ifndef SOLOVAY_KERNELS_PIPELINE_MAKE_H
#define SOLOVAY_KERNELS_PIPELINE_MAKE_H

#include "../chacha.h"
#include "params.h"

/* Where a candidate's words go.  With `compares` they are only compared with those that are there.
 */
struct maker {
    uint64_t *at;
    uint32_t stride, words;
    bool compares, differs;
    uint32_t bits; /* the length of the words so far */
};

LANE_FN void put_word(struct maker *maker, uint32_t w, uint64_t value)
{
    uint64_t *place = maker->at + (size_t)w * maker->stride;
    if (maker->compares)
        maker->differs |= *place != value;
    else
        *place = value;
    if (value != 0)
        maker->bits = 64 * w + bit_length_64(value);
}

LANE_FN void make_from_record(struct maker *maker, const uint8_t *record, uint32_t bytes)
{
    FOR_LIMBS (w, maker->words) {
        uint64_t value = 0;
        UNROLLED
        for (uint32_t k = 0; k < 8; k++)
            value |= 8 * w + k < bytes ? (uint64_t)record[8 * w + k] << 8 * k : 0;
        put_word(maker, w, value);
    }
}

LANE_FN void make_term(struct maker *maker, const struct progression *terms, uint64_t x)
{
    uint64_t carry = 0;
    FOR_LIMBS (w, maker->words) {
        const uint64_t low = terms->step[w] * x + carry, sum = low + terms->start[w];
        put_word(maker, w, sum);
        carry = high_word(terms->step[w], x) + (low < carry) + (sum < low);
    }
}

/* Returns the allowed residue modulo the wheel that a 128-bit fraction chooses.  Its digits in a
 * mixed radix are the residues modulo the factors. */
LANE_FN uint64_t wheel_residue(const struct draws *draws, const word *block)
{
    word fraction[4] = {block[0], block[1], block[2], block[3]};
    uint64_t sum = 0;
    FOR_LIMBS (i, draws->factor_count) {
        const struct wheel_factor *factor = &draws->factors[i];
        uint64_t carry = 0;
        UNROLLED
        for (int w = 0; w < 4; w++) {
            carry += multiply_32(fraction[w], factor->modulus - factor->min_residue);
            fraction[w] = (word)carry;
            carry >>= 32;
        }
        const word residue = factor->min_residue + (word)carry;
        sum += factor->cofactor * (residue * factor->inverse % factor->modulus);
        sum -= sum >= draws->wheel ? draws->wheel : 0;
    }
    return sum;
}

/* Makes k M + r from one ChaCha stream, whose first two words give r, and the next give k.  Returns
 * whether the number has the right length. */
LANE_FN bool make_attempt(struct maker *maker, const struct draws *draws, word *input)
{
    enum { BLOCK_WORDS = 8, RESIDUE_WORDS = 2 };
    uint64_t carry = 0;
    maker->differs = false;
    maker->bits = 0;
    ROLLED
    for (input[8] = 0; BLOCK_WORDS * input[8] < RESIDUE_WORDS + maker->words; input[8]++) {
        word block[2 * BLOCK_WORDS];
        chacha_block(block, input);
        if (input[8] == 0)
            carry = wheel_residue(draws, block);
        UNROLLED
        for (size_t i = 0; i < BLOCK_WORDS; i++) {
            const uint32_t place = BLOCK_WORDS * input[8] + (uint32_t)i, w = place - RESIDUE_WORDS;
            if (place < RESIDUE_WORDS || w >= maker->words)
                continue;
            const uint32_t wanted = draws->multiplier_bits - lesser(draws->multiplier_bits, 64 * w);
            const uint64_t mask = wanted >= 64 ? UINT64_MAX : ((uint64_t)1 << wanted) - 1;
            const uint64_t k = ((uint64_t)block[2 * i + 1] << 32 | block[2 * i]) & mask;
            const uint64_t low = k * draws->wheel + carry;
            put_word(maker, w, low);
            carry = high_word(k, draws->wheel) + (low < carry);
        }
    }
    return carry == 0 && maker->bits == draws->bits;
}

LANE_FN void make_draw(struct maker *maker, const struct draws *draws, uint64_t row)
{
    word input[12];
    UNROLLED
    for (int i = 0; i < 8; i++)
        input[i] = draws->key[i];
    input[9] = 0; /* the attempt */
    input[10] = (word)row;
    input[11] = (word)(row >> 32);
    while (!make_attempt(maker, draws, input))
        input[9]++;
}

/* Makes candidate `index`, or with `compares` only compares it. */
LANE_FN struct maker make_number(const struct pipeline_launch *launch, uint32_t index,
                                 bool compares)
{
    const struct recipe *recipe = launch->recipe;
    struct maker maker = {
        launch->moduli.at + index, launch->moduli.stride, launch->moduli.words, compares, false, 0};
    if (recipe->kind == RECIPE_RECORDS) {
        make_from_record(&maker, launch->records + (size_t)index * recipe->record_bytes,
                         recipe->record_bytes);
    } else if (recipe->kind == RECIPE_DRAWS) {
        make_draw(&maker, &recipe->draws, recipe->first_row + index);
    } else {
        const void *const records = launch->records;
        const struct progression *terms = &recipe->terms;
        uint64_t x = index;
        if (recipe->kind == RECIPE_PROGRESSIONS) {
            const uint64_t *const words = (const uint64_t *)records;
            terms = (const struct progression *)(const void *)(words + launch->count) +
                    (words[index] >> TERM_BITS);
            x = words[index] % ((uint64_t)1 << TERM_BITS);
        } else if (recipe->record_bytes) {
            x = ((const uint32_t *)records)[index];
        }
        make_term(&maker, terms, x);
    }
    return maker;
}

#endif
