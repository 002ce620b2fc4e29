/* The carry of the weighted and the general scheme.  One sweep undoes the first level, rounds,
 * multiplies by a small number, carries, and does the first level of the next product.
 *
 * Digits are balanced: at most half their base in size.  A coefficient is below 2^51, and stays
 * below 2^53 when it is multiplied. */
#ifndef SOLOVAY_KERNELS_TRANSFORM_CARRY_H
#define SOLOVAY_KERNELS_TRANSFORM_CARRY_H

#include "column.h"

/* Constants, wherever the sweep is used.  With TO_BOTH it writes a general residue's two arrays. */
struct sweep {
    bool weighted, from_cyclic;
    enum { TO_NEGACYCLIC, TO_CYCLIC, TO_BOTH } to;
};

/* Takes a column of digits through the first level. */
LANE_FN void put_column(const struct moduli *moduli, point *x, size_t column, point *y,
                        struct sweep sweep)
{
    const size_t columns = moduli->points / 4;
    if (sweep.weighted) {
        UNROLLED
        for (uint32_t chain = 0; chain < CHAINS; chain++)
            *in_column(y, chain) *= vectors(moduli->weights)[column * CHAINS + chain];
    }
    if (sweep.to == TO_BOTH) {
        point copy[4] = {y[0], y[1], y[2], y[3]};
        first_butterfly(copy, true, false);
        store_column(x + moduli->array_doubles / 2 / LANES + column, columns, copy, 4);
    }
    first_butterfly(y, sweep.to == TO_CYCLIC, false);
    store_column(x + column, columns, y, 4);
}

LANE_FN void put_columns(const struct moduli *moduli, point *x, size_t first, size_t end,
                         struct sweep sweep)
{
    for (size_t column = first; column < end; column++) {
        point y[4];
        load_column(y, x + column, moduli->points / 4, 4);
        put_column(moduli, x, column, y, sweep);
    }
}

/* The last carry is (q k + r) b^m.  This adds r b^m to the last two digits, and returns -c q, which
 * is what q k b^m is worth at the bottom. */
LANE_FN real wrap_weighted(const struct moduli *moduli, point *x, real carry)
{
    const struct divisor_pair k = {constant(moduli, FORM_K), constant(moduli, FORM_K_INVERSE)};
    real remainder = splat(0);
    const real quotient = divide_sum(&remainder, carry, constant(moduli, TOP_CARRY_SCALE), k);
    propagate_carry(moduli, &x[moduli->points - 2].im, 2, moduli->points / 4 - 2, CHAINS - 1, 2,
                    remainder * constant(moduli, TOP_DIGIT_SCALE), true);
    return quotient * constant(moduli, FORM_MINUS_C);
}

/* From `from` to x, which may be the same.  The columns at the ends wait as digits until every
 * chain's carry is known. */
LANE_FN void carry_sweep(const struct moduli *shared, point *x, const point *from, real multiplier,
                         struct sweep sweep)
{
    const struct moduli moduli = *shared; /* a copy that stores to x cannot alias */
    const size_t columns = moduli.points / 4, middle = columns - moduli.carry_digits - moduli.tail;
    const real scale = splat(1.0 / moduli.points);
    real carries[CHAINS];
    struct errors errors[2] = {0};
    UNROLLED
    for (uint32_t chain = 0; chain < CHAINS; chain++)
        carries[chain] = splat(0);
    for (size_t column = 0; column < columns; column++) {
        point y[4];
        load_column(y, from + column, columns, 4);
        first_butterfly(y, sweep.from_cyclic, true);
        UNROLLED
        for (uint32_t chain = 0; chain < CHAINS; chain++) {
            real *digit = in_column(y, chain);
            const real whole = round_digit(
                *digit,
                sweep.weighted ? vectors(moduli.inverse_weights)[column * CHAINS + chain] : scale,
                &errors[chain % 2]);
            *digit = sweep.weighted || sweep.to == TO_BOTH
                         ? multiply_add(whole, multiplier, carries[chain])
                         : whole + carries[chain];
            carries[chain] = divide(digit, digit_base(&moduli, column, chain, sweep.weighted));
        }
        if (column - moduli.carry_digits < middle)
            put_column(&moduli, x, column, y, sweep);
        else
            store_column(x + column, columns, y, 4);
    }
    record_errors(&moduli, errors);
    const real last = carries[CHAINS - 1];
    const real wrapped = sweep.weighted      ? wrap_weighted(&moduli, x, last)
                         : sweep.from_cyclic ? last
                                             : -last;
    UNROLLED
    for (uint32_t chain = 0; chain < CHAINS; chain++)
        propagate_carry(&moduli, digit_at(x, columns, 0, chain), 2, 0, chain, moduli.carry_digits,
                        chain == 0 ? wrapped : carries[chain - 1], sweep.weighted);
    put_columns(&moduli, x, 0, moduli.carry_digits, sweep);
    put_columns(&moduli, x, columns - moduli.tail, columns, sweep);
}

#endif
