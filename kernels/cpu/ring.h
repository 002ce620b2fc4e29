/* Powers in a cyclotomic ring, for the Jacobi-sum proof: the lanes share modulus and exponent.
 *
 * A product is first taken modulo x^order - 1, where no term is negative, so that each
 * coefficient is one sum of products with one Montgomery reduction.  Coefficients are loose, as
 * residue.h defines it.  Here R > 16 degree n, so that each sum comes out below 2n. */
#ifndef SOLOVAY_KERNELS_CPU_RING_H
#define SOLOVAY_KERNELS_CPU_RING_H

#include "montgomery.h"
#include "target.h"

#include "../digits.h"
#include "../residue.h"

/* An element takes `degree` slots.  After the cyclic product come the running power and the table.
 */
enum { RING_TWICE_N = SLOT_X, RING_CYCLIC = SLOT_ONE };

static size_t ring_plan(struct ring_params *params, uint32_t bits)
{
    /* A column takes `degree` whole products and the quotient's; one more is a margin.  The span
     * is odd so that the same limb of different coefficients falls in different cache sets. */
    params->shape =
        tiled_shape(bits + SPARE_BITS + bit_length_64(params->degree), params->degree + 2);
    params->shape.span = greater(params->shape.limbs, 2 * params->coefficients.words) | 1;
    params->shape.slots =
        RING_CYCLIC + params->order + params->degree * (1 + (1U << (params->window - 1)));
    return params->shape.limbs ? sizeof(word) * params->shape.slots * params->shape.span : 0;
}

/* Phi_order says that x^(degree + r) is minus the sum of x^i, for i = r mod (order - degree). */
static void ring_fold(const struct space *space, const struct ring_params *params, word *out)
{
    const uint32_t limbs = space->shape.limbs, limb_bits = space->shape.limb_bits;
    const word *twice_n = slot(space, 0, RING_TWICE_N), mask = low_bits(limb_bits);
    for (uint32_t i = 0; i < params->degree; i++, out += space->shape.span) {
        const word *kept = slot(space, 0, RING_CYCLIC + i);
        const word *folded =
            slot(space, 0, RING_CYCLIC + params->degree + i % (params->order - params->degree));
        /* kept + 2n - folded, which is in (0, 4n).  Subtracting is adding the complement and 1. */
        word carry = splat(1);
        VERIFY(IS_BELOW(space, 0, kept, 2) && IS_BELOW(space, 0, folded, 2));
        FOR_LIMBS (k, limbs) {
            carry += kept[k] + twice_n[k] + (folded[k] ^ mask);
            out[k] = carry & mask;
            carry >>= limb_bits;
        }
    }
}

/* Runs a PRODUCT_SUM.  Its code is long, so every caller shares this copy. */
__attribute__((noinline)) static void sum_products(const struct space *shared,
                                                   const struct product *operands)
{
    const struct space space = *shared; /* a copy that stores to limbs cannot alias */
    struct product sum = *operands;
    sum.kind = PRODUCT_SUM;
    run_product(&space, 0, sum, TILED);
}

/* `out` may be a or b. */
static void ring_multiply(const struct space *shared, const struct ring_params *params, word *out,
                          const word *a, const word *b)
{
    const struct space space = *shared;
    const size_t span = space.shape.span;
    struct term terms[RING_MAX_ORDER];
    for (uint32_t i = 0; i < params->order; i++) {
        struct product sum = {
            .out = slot(&space, 0, RING_CYCLIC + i), .twice = a == b, .terms = terms};
        for (uint32_t j = 0; j < params->degree; j++) {
            const uint32_t k = i >= j ? i - j : i + params->order - j;
            if (k < params->degree && (a != b || j < k))
                terms[sum.term_count++] = (struct term){a + j * span, b + k * span};
            else if (j == k) /* 2j = i mod order has one solution at most below the degree */
                sum.a = a + j * span;
        }
        sum_products(&space, &sum);
    }
    ring_fold(&space, params, out);
}

static void ring_load(const struct space *space, word *out, const struct number_array *array,
                      const uint32_t *index)
{
    word *digits = slot(space, 0, SLOT_TEMP);
    load_digits(digits, array, index);
    repack(out, space->shape.limbs, space->shape.limb_bits, digits, 2 * array->words, 32);
}

static void ring_begin(const struct space *space, const struct ring_params *params, word *base)
{
    uint32_t index[LANES] = {0};
    word *n = slot(space, 0, SLOT_MODULUS), *twice_n = slot(space, 0, RING_TWICE_N);
    ring_load(space, n, &params->modulus, index);
    limbs_copy(space, twice_n, n);
    residue_add(space, 0, twice_n, n);
    STATE(space, 0, STATE_INVERSE) = negated_inverse(n[0]) & low_bits(space->shape.limb_bits);
    for (uint32_t i = 0; i < params->degree; i++) {
        FOR_LANES (lane)
            index[lane] = lesser(lane, params->count - 1) * params->degree + i;
        ring_load(space, base + (size_t)i * space->shape.span, &params->coefficients, index);
    }
}

static bool ring_run(const struct ring_params *params, void *memory, const atomic_bool *stop)
{
    const struct space space = {(word *)memory, params->shape, 0};
    const size_t span = space.shape.span, element = params->degree * span;
    word *x = slot(&space, 0, RING_CYCLIC + params->order), *table = x + element;
    ring_begin(&space, params, table);
    ring_multiply(&space, params, x, table, table);
    for (size_t entry = 1; entry < 1U << (params->window - 1); entry++)
        ring_multiply(&space, params, table + entry * element, table + (entry - 1) * element, x);
    for (size_t i = 0; i < params->degree; i++)
        limbs_copy(&space, x + i * span, table + params->steps[0] / 2 * element + i * span);
    for (uint32_t step = 1; step < params->step_count; step++) {
        if (atomic_load_explicit(stop, memory_order_relaxed))
            return false;
        ring_multiply(&space, params, x, x, x);
        if (params->steps[step])
            ring_multiply(&space, params, x, x, table + params->steps[step] / 2 * element);
    }
    word *digits = slot(&space, 0, SLOT_TEMP);
    for (uint32_t i = 0; i < params->degree; i++) {
        repack(digits, 2 * params->coefficients.words, 32, x + i * span, space.shape.limbs,
               space.shape.limb_bits);
        store_digits(&params->coefficients, i, params->degree, params->count, digits);
    }
    return true;
}

#endif
