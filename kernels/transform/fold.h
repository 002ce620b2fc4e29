/* The padded scheme's carry.  A residue fills only the real parts, so the transform gives its whole
 * square, low + high b^m.  Times k, that is k low - c high, modulo k b^m + c.
 *
 * With H = M - tail, digit H has the place value b^m, and digit H + j has the base of digit j. */
#ifndef SOLOVAY_KERNELS_TRANSFORM_FOLD_H
#define SOLOVAY_KERNELS_TRANSFORM_FOLD_H

#include "column.h"

enum { LOW_CHAINS = CHAINS / 2 };

/* Leaves the product's 2M digits in the scratch array, in order. */
static void unpack_product(const struct moduli *shared, const point *x)
{
    const struct moduli moduli = *shared; /* a copy that stores cannot alias */
    const size_t columns = moduli.points / 4;
    real *const digits = vectors(moduli.scratch);
    real carries[CHAINS];
    struct errors errors[2] = {0};
    UNROLLED
    for (uint32_t chain = 0; chain < CHAINS; chain++)
        carries[chain] = splat(0);
    for (size_t column = 0; column < columns; column++) {
        point y[4];
        load_column(y, x + column, columns, 4);
        first_butterfly(y, false, true);
        UNROLLED
        for (uint32_t chain = 0; chain < CHAINS; chain++) {
            real digit = carries[chain] +
                         round_digit(*in_column(y, chain),
                                     vectors(moduli.inverse_weights)[column * CHAINS + chain],
                                     &errors[chain % 2]);
            carries[chain] = divide(&digit, digit_base(&moduli, column, chain, true));
            digits[chain * columns + column] = digit;
        }
    }
    record_errors(&moduli, errors);
    /* The product fits, so the last chain has no carry. */
    UNROLLED
    for (uint32_t chain = 1; chain < CHAINS; chain++)
        propagate_carry(&moduli, digits + chain * columns, 1, 0, chain, moduli.carry_digits,
                        carries[chain - 1], true);
}

/* k and -c, times the multiplier. */
struct fold_factors {
    real low, high;
};

LANE_FN real fold_digit(real low, real high, real *carry, struct fold_factors factors,
                        struct divisor_pair base, bool small_form)
{
    real digit = *carry;
    if (small_form) {
        digit = multiply_add(low, factors.low, multiply_add(high, factors.high, digit));
        *carry = divide(&digit, base);
    } else {
        *carry = divide_sum(&digit, low, factors.low, base);
        *carry += divide_sum(&digit, high, factors.high, base);
    }
    return digit;
}

/* Finishes the fold from digit H up, given the carry into it.  That part is (q k + r) b^m, so r
 * stays there, and -c q goes to the bottom. */
static void reduce_top(const struct moduli *moduli, point *x, real carry,
                       struct fold_factors factors)
{
    const uint32_t low_digits = moduli->points - moduli->tail, count = moduli->top_digits;
    const real *high = vectors(moduli->scratch) + (size_t)2 * low_digits;
    const struct divisor_pair k = {constant(moduli, FORM_K), constant(moduli, FORM_K_INVERSE)};
    real top[MAX_TOP_DIGITS], remainder = splat(0);
    for (uint32_t j = 0; j < count; j++)
        top[j] = fold_digit(splat(0), j < 2 * moduli->tail ? high[j] : splat(0), &carry, factors,
                            digit_base(moduli, j, 0, true), moduli->small_form);
    for (uint32_t j = count; j-- > 0;) {
        real next = top[j];
        top[j] = divide_sum(&next, remainder, digit_base(moduli, j, 0, true).value, k);
        remainder = next;
    }
    for (uint32_t j = 0; j < moduli->tail; j++)
        x[low_digits + j].re = splat(0);
    propagate_carry(moduli, &x[low_digits].re, 2, 0, 0, moduli->tail, remainder, true);
    carry = splat(0);
    for (uint32_t j = 0; j < count; j++) {
        x[j].re += carry;
        carry = divide_sum(&x[j].re, top[j], constant(moduli, FORM_MINUS_C),
                           digit_base(moduli, j, 0, true));
    }
    propagate_carry(moduli, &x[count].re, 2, count, 0, moduli->carry_digits, carry, true);
}

/* Takes a column of digits, in the real parts, through the first level. */
LANE_FN void put_low_column(const struct moduli *moduli, point *x, size_t column, point *y)
{
    const real *weights = vectors(moduli->weights) + column * LOW_CHAINS;
    const real cosine = splat(0.92387953251128675613), sine = splat(0.38268343236508977173);
    const real first = y[1].re * weights[1], third = y[3].re * weights[3];
    const real second = y[2].re * weights[2] * splat(0.70710678118654752440);
    y[0] = (point){y[0].re * weights[0], splat(0)};
    y[1] = (point){first * cosine, first * sine};
    y[2] = (point){second, second};
    y[3] = (point){third * sine, third * cosine};
    fourier(y, 4, false);
    store_column(x + column, moduli->points / 4, y, 4);
}

static void put_low_columns(const struct moduli *moduli, point *x, size_t first, size_t end)
{
    for (size_t column = first; column < end; column++) {
        point y[4];
        load_column(y, x + column, moduli->points / 4, 4);
        put_low_column(moduli, x, column, y);
    }
}

/* From the scratch array to x.  The columns at the ends wait as digits for reduce_top. */
LANE_FN void fold_product(const struct moduli *shared, point *x, real multiplier, bool small_form)
{
    const struct moduli moduli = *shared;
    const size_t columns = moduli.points / 4, head = moduli.top_digits + moduli.carry_digits;
    const size_t tail_start = columns - moduli.tail;
    const real *const low = vectors(moduli.scratch), *const high =
                                                         low + moduli.points - moduli.tail;
    const struct fold_factors factors = {constant(&moduli, FORM_K) * multiplier,
                                         constant(&moduli, FORM_MINUS_C) * multiplier};
    real carries[LOW_CHAINS] = {splat(0), splat(0), splat(0), splat(0)};
    for (size_t column = 0; column < columns; column++) {
        point y[4];
        UNROLLED
        for (uint32_t chain = 0; chain < LOW_CHAINS; chain++) {
            const size_t j = chain * columns + column;
            y[chain] = (point){splat(0), splat(0)};
            if (chain < LOW_CHAINS - 1 || column < tail_start)
                y[chain].re = fold_digit(low[j], high[j], &carries[chain], factors,
                                         digit_base(&moduli, column, chain, true), small_form);
        }
        if (column - head < tail_start - head)
            put_low_column(&moduli, x, column, y);
        else
            store_column(x + column, columns, y, 4);
    }
    UNROLLED
    for (uint32_t chain = 1; chain < LOW_CHAINS; chain++)
        propagate_carry(&moduli, &x[chain * columns].re, 2, 0, chain, moduli.carry_digits,
                        carries[chain - 1], true);
    reduce_top(shared, x, carries[LOW_CHAINS - 1], factors);
    put_low_columns(shared, x, 0, head);
    put_low_columns(shared, x, tail_start, columns);
}

#endif
