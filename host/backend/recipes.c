/* The candidates of a recipe, on GMP. */
#include "backend/pipeline.h"
#include "backend/reference.h"
#include "base/word.h"

enum { CHACHA_ROUNDS = 8, BLOCK_WORDS = 16, FRACTION_WORDS = 4 };

/* Returns a random allowed residue modulo the wheel.  The words are read as a 128-bit fraction,
 * whose digits in a mixed radix choose the residue modulo each factor.  There are fewer than 2^63
 * choices in all, so no residue is favoured by more than one part in 2^65. */
static uint64_t residue_from(const struct draws *draws, const uint32_t words[FRACTION_WORDS])
{
    uint32_t fraction[FRACTION_WORDS];
    double_word sum = 0;
    memcpy(fraction, words, sizeof fraction);
    for (uint32_t i = 0; i < draws->factor_count; i++) {
        const struct wheel_factor *factor = &draws->factors[i];
        uint64_t carry = 0;
        for (size_t w = 0; w < FRACTION_WORDS; w++, carry >>= 32) {
            carry += (uint64_t)fraction[w] * (factor->modulus - factor->min_residue);
            fraction[w] = (uint32_t)carry;
        }
        /* This is 1 modulo the factor, and 0 modulo the others. */
        const uint64_t unit = factor->cofactor * factor->inverse;
        sum += (double_word)unit * (factor->min_residue + carry);
    }
    return (uint64_t)(sum % draws->wheel);
}

/* Sets n = k M + r from one ChaCha stream, whose first 128 bits give r, and the next give k.  n may
 * have the wrong length.  input[0..7] is the key, input[8] counts blocks, input[9] counts attempts,
 * and input[10..11] is the row. */
static void draw_attempt(mpz_ptr n, const struct draws *draws, uint32_t input[12])
{
    const size_t size = (draws->multiplier_bits + 63) / 64;
    uint64_t *limbs = mpz_limbs_write(n, (mp_size_t)size + 1);
    uint32_t block[BLOCK_WORDS];
    input[8] = 0;
    reference_chacha(block, input, CHACHA_ROUNDS);
    const uint64_t residue = residue_from(draws, block);
    for (size_t i = 0, w = FRACTION_WORDS; i < size; i++, w += 2) {
        if (w == BLOCK_WORDS) {
            input[8]++;
            reference_chacha(block, input, CHACHA_ROUNDS);
            w = 0;
        }
        limbs[i] = (uint64_t)block[w + 1] << 32 | block[w];
    }
    limbs[size - 1] &= UINT64_MAX >> (64 * size - draws->multiplier_bits);
    mpz_limbs_finish(n, (mp_size_t)size);
    mpz_mul_ui(n, n, draws->wheel);
    mpz_add_ui(n, n, residue);
}

/* An attempt has the right length with a chance between a quarter and a half. */
void reference_draw(mpz_ptr n, const struct draws *draws, uint64_t row)
{
    uint32_t input[12] = {[10] = (uint32_t)row, (uint32_t)(row >> 32)};
    memcpy(input, draws->key, sizeof draws->key);
    do {
        draw_attempt(n, draws, input);
        input[9]++;
    } while (mpz_sizeinbase(n, 2) != draws->bits);
}

struct progression progression_of(mpz_srcptr start, mpz_srcptr step, uint64_t last)
{
    struct progression terms = {.last = last};
    copy_words(terms.start, mpz_limbs_read(start), mpz_size(start));
    copy_words(terms.step, mpz_limbs_read(step), mpz_size(step));
    return terms;
}

void reference_term(mpz_ptr n, const struct progression *terms, uint64_t x)
{
    mpz_t view;
    mpz_mul_ui(n, mpz_roinit_n(view, terms->step, PIPELINE_MAX_WORDS), x);
    mpz_add(n, n, mpz_roinit_n(view, terms->start, PIPELINE_MAX_WORDS));
}

const struct progression *progressions_of(const struct candidates *candidates, size_t *count)
{
    const struct recipe *recipe = &candidates->recipe;
    if (recipe->kind != RECIPE_PROGRESSIONS) {
        *count = recipe->kind == RECIPE_TERMS;
        return &recipe->terms;
    }
    *count = recipe->progressions;
    return (const void *)((const uint64_t *)candidates->records + candidates->count);
}

static size_t term_bits(mpz_srcptr start, mpz_srcptr step, uint32_t x)
{
    mpz_t term;
    mpz_init_set(term, start);
    mpz_addmul_ui(term, step, x);
    const size_t bits = mpz_sizeinbase(term, 2);
    mpz_clear(term);
    return bits;
}

bool set_terms(struct candidates *candidates, mpz_srcptr start, mpz_srcptr step, uint32_t first,
               uint32_t last)
{
    const size_t bits = term_bits(start, step, last);
    if (mpz_sgn(start) <= 0 || mpz_sgn(step) <= 0 || last <= first || bits > PIPELINE_MAX_BITS ||
        width_class((uint32_t)term_bits(start, step, first)) != width_class((uint32_t)bits))
        return false;
    candidates->bits = (uint32_t)bits;
    candidates->recipe.kind = RECIPE_TERMS;
    candidates->recipe.terms = progression_of(start, step, last);
    return true;
}

/* Returns the length in bits of the longest record.  It looks at their top words first, which
 * nearly always settles it. */
static uint32_t longest_record(const uint8_t *records, size_t count, size_t size)
{
    for (size_t end = size; end > 0;) {
        const size_t bytes = end >= sizeof(uint64_t) ? sizeof(uint64_t) : 1;
        const uint8_t *const last = records + count * size;
        uint64_t any = 0;
        end -= bytes;
        for (const uint8_t *at = records; at < last && any >> (8 * bytes - 1) == 0; at += size) {
            uint64_t top = at[end];
            if (bytes > 1)
                memcpy(&top, at + end, sizeof top);
            any |= top;
        }
        if (any != 0)
            return 8 * (uint32_t)end + 64 - (uint32_t)__builtin_clzll(any);
    }
    return 0;
}

/* The host does not look at every record, so a pipeline never takes them as friendly moduli.  A
 * list that starts with one is left to the pools, which can. */
static bool starts_friendly(const struct candidates *candidates)
{
    uint64_t words[PIPELINE_MAX_WORDS] = {0};
    memcpy(words, candidates->records, MIN(candidates->recipe.record_bytes, sizeof words));
    const struct number_array first = {words, 1, (candidates->bits + 63) / 64};
    return candidates->bits > 256 && array_friendly_bits(&first, 0, 1) > candidates->bits / 2;
}

void set_records(struct candidates *candidates, const void *records, size_t size, uint32_t count)
{
    const struct candidates described = {
        {RECIPE_RECORDS, (uint32_t)size}, records, count, longest_record(records, count, size)};
    if (described.bits > 0 && described.bits <= PIPELINE_MAX_BITS && !starts_friendly(&described))
        *candidates = described;
}

void reference_candidate(mpz_ptr n, const struct candidates *candidates, uint32_t index)
{
    const struct recipe *recipe = &candidates->recipe;
    if (recipe->kind == RECIPE_RECORDS) {
        mpz_import(n, recipe->record_bytes, -1, 1, 0, 0,
                   (const char *)candidates->records + (size_t)index * recipe->record_bytes);
    } else if (recipe->kind == RECIPE_TERMS) {
        reference_term(n, &recipe->terms,
                       candidates->records ? ((const uint32_t *)candidates->records)[index]
                                           : index);
    } else if (recipe->kind == RECIPE_PROGRESSIONS) {
        const uint64_t record = ((const uint64_t *)candidates->records)[index];
        size_t count;
        reference_term(n, progressions_of(candidates, &count) + (record >> TERM_BITS),
                       record & ((UINT64_C(1) << TERM_BITS) - 1));
    } else {
        reference_draw(n, &recipe->draws, recipe->first_row + index);
    }
}
