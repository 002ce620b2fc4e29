/* The carry of the weighted and the general scheme.  It undoes the first level, rounds, multiplies
 * by a small number, carries, and does the first level of the next product.
 *
 * Digits are balanced: at most half their base in size.  A coefficient is below 2^51, and stays
 * below 2^53 when it is multiplied. */
#ifndef SOLOVAY_KERNELS_TRANSFORM_CARRY_H
#define SOLOVAY_KERNELS_TRANSFORM_CARRY_H

#include "sweep.h"

/* Constants, wherever they are used. */
struct carry_kind {
    bool weighted, from_cyclic;
    enum destination to;
};

LANE_FN struct divisor_pair carry_base(const struct digits *digits, size_t number, uint32_t chain,
                                       struct carry_kind kind)
{
    return kind.weighted ? digit_base(digits, number, chain) : digits->general_base;
}

/* Weights the digits y, takes them through the butterfly with this number, and stores them from x
 * down, in each array of the destination.  The general scheme has no weights, so it multiplies by
 * chain_scale itself, where that is not 1. */
LANE_FN void put_butterfly(const struct digits *digits, point *x, size_t number, point *y,
                           struct carry_kind kind)
{
    if (kind.to == TO_BOTH) {
        point copy[MAX_RADIX] = {y[0], y[1], y[2], y[3]};
        first_cyclic_butterfly(copy, false);
        store_column(x + digits->second_array, digits->quarter, copy, 4);
    }
    UNROLLED
    for (uint32_t chain = 0; chain < CHAINS; chain++) {
        if (kind.weighted)
            *in_butterfly(y, chain) *= digits->weights[number * CHAINS + chain];
        else if (kind.to != TO_CYCLIC && chain % LOW_CHAINS > 0)
            *in_butterfly(y, chain) *= splat((double)chain_scale(chain, false));
    }
    first_butterfly(y, kind.to == TO_CYCLIC, false);
    store_column(x, digits->quarter, y, 4);
}

LANE_FN void put_digits(const struct moduli *moduli, point *x, struct columns columns,
                        struct carry_kind kind)
{
    const struct digits digits = digits_of(moduli);
    for (size_t row = 0; row < digits.butterflies; row++) {
        for (size_t column = columns.first; column < columns.end; column++) {
            point y[MAX_RADIX], *at = x + row * digits.row_stride + column;
            load_column(y, at, digits.quarter, 4);
            put_butterfly(&digits, at, row * digits.columns + column, y, kind);
        }
    }
}

LANE_FN void copy_carries(real *to, const real *from)
{
    UNROLLED
    for (uint32_t chain = 0; chain < CHAINS; chain++)
        to[chain] = from[chain];
}

LANE_FN void carry_columns(const struct sweep *sweep, struct piece *piece, struct columns columns,
                           struct columns ready, struct carry_kind kind)
{
    const struct digits digits = digits_of(sweep->moduli);
    const double scale = 1.0 / sweep->moduli->points;
    const real multiplier = sweep->multiplier;
    point *const x = sweep->x, *const from = kind.to == TO_BOTH ? sweep->from : x;
    struct chain_errors errors = {0};
    for (size_t row = 0; row < digits.butterflies; row++) {
        real carries[CHAINS];
        copy_carries(carries, piece->carries + row * CHAINS);
        for (size_t column = columns.first; column < columns.end; column++) {
            const size_t at = row * digits.row_stride + column;
            const size_t number = row * digits.columns + column;
            point y[MAX_RADIX];
            load_column(y, from + at, digits.quarter, 4);
            first_butterfly(y, kind.from_cyclic, true);
            UNROLLED
            for (uint32_t chain = 0; chain < CHAINS; chain++) {
                real *digit = in_butterfly(y, chain);
                const real factor =
                    kind.weighted ? digits.inverse_weights[number * CHAINS + chain]
                                  : splat(scale * (double)chain_scale(chain, kind.from_cyclic));
                const real whole = round_digit(*digit, factor, chain, &errors);
                *digit = kind.weighted || kind.to == TO_BOTH
                             ? multiply_add(whole, multiplier, carries[chain])
                             : whole + carries[chain];
                carries[chain] = divide(digit, carry_base(&digits, number, chain, kind));
            }
            if (column >= ready.first && column < ready.end)
                put_butterfly(&digits, x + at, number, y, kind);
            else
                store_column(x + at, digits.quarter, y, 4);
        }
        copy_carries(piece->carries + row * CHAINS, carries);
    }
    add_chain_errors(&piece->errors, &errors, kind.from_cyclic);
}

/* The head's last column takes what is left of the carries, which the layout has made small. */
LANE_FN void carry_through_head(const struct sweep *sweep, const real *all_carries, size_t first,
                                struct carry_kind kind)
{
    const struct digits digits = digits_of(sweep->moduli);
    const size_t last = first + sweep->moduli->head - 1;
    point *const x = sweep->x;
    for (size_t row = 0; row < digits.butterflies; row++) {
        real carries[CHAINS];
        copy_carries(carries, all_carries + row * CHAINS);
        for (size_t column = first; column <= last; column++) {
            const size_t at = row * digits.row_stride + column;
            const size_t number = row * digits.columns + column;
            point y[MAX_RADIX];
            load_column(y, x + at, digits.quarter, 4);
            UNROLLED
            for (uint32_t chain = 0; chain < CHAINS; chain++)
                *in_butterfly(y, chain) += carries[chain];
            if (column < last) {
                UNROLLED
                for (uint32_t chain = 0; chain < CHAINS; chain++)
                    carries[chain] =
                        divide(in_butterfly(y, chain), carry_base(&digits, number, chain, kind));
            }
            put_butterfly(&digits, x + at, number, y, kind);
        }
    }
}

/* The last carry is (q k + r) b^m.  This adds r b^m to the digits of the tail, and returns -c q,
 * which is what q k b^m is worth at the bottom. */
LANE_FN real reduce_last_carry(const struct moduli *moduli, point *x, real last)
{
    const struct matrix *matrix = &moduli->matrix;
    const struct digits digits = digits_of(moduli);
    const struct divisor_pair k = {constant(moduli, FORM_K), constant(moduli, FORM_K_INVERSE)};
    point *const last_row = x + (size_t)(matrix->rows - 1) * matrix->row_stride;
    real remainder = splat(0);
    const real quotient = divide_sum(&remainder, last, constant(moduli, TOP_CARRY_SCALE), k);
    real carry = in_top_lanes(matrix, splat(0), remainder * constant(moduli, TOP_DIGIT_SCALE));
    for (size_t column = matrix->columns - moduli->tail; column < matrix->columns; column++) {
        real digit = last_row[column].im + carry;
        if (column + 1 < matrix->columns)
            carry = divide(&digit,
                           digit_base(&digits, (digits.butterflies - 1) * digits.columns + column,
                                      CHAINS - 1));
        last_row[column].im = digit;
    }
    return quotient * constant(moduli, FORM_MINUS_C);
}

LANE_FN void wrap_carries(const struct sweep *sweep, real *carries, struct carry_kind kind)
{
    const struct moduli *moduli = sweep->moduli;
    const real last = carries[moduli->matrix.rows / 4 * CHAINS - 1];
    real wrapped = kind.from_cyclic ? last : -last;
    if (kind.weighted)
        wrapped = reduce_last_carry(moduli, sweep->x, last);
    hand_carries_on(moduli, carries, CHAINS, wrapped);
}

/* Defines `name`, the steps of one kind of carry. */
#define CARRY_STEPS(name, weighted, from_cyclic, to)                                               \
    static void name##_carry(const struct sweep *sweep, struct piece *piece,                       \
                             struct columns columns, struct columns ready)                         \
    {                                                                                              \
        carry_columns(sweep, piece, columns, ready,                                                \
                      (struct carry_kind){weighted, from_cyclic, to});                             \
    }                                                                                              \
    static void name##_wrap(const struct sweep *sweep, real *carries)                              \
    {                                                                                              \
        wrap_carries(sweep, carries, (struct carry_kind){weighted, from_cyclic, to});              \
    }                                                                                              \
    static void name##_head(const struct sweep *sweep, real *carries, size_t first)                \
    {                                                                                              \
        carry_through_head(sweep, carries, first, (struct carry_kind){weighted, from_cyclic, to}); \
    }                                                                                              \
    static void name##_put(const struct moduli *moduli, point *x, struct columns columns)          \
    {                                                                                              \
        put_digits(moduli, x, columns, (struct carry_kind){weighted, from_cyclic, to});            \
    }                                                                                              \
    static const struct sweep_steps name = {name##_carry, name##_wrap, name##_head,                \
                                            name##_put,   from_cyclic, to}

CARRY_STEPS(weighted_negacyclic, true, false, TO_NEGACYCLIC);
CARRY_STEPS(weighted_cyclic, true, true, TO_CYCLIC);

/* After each of the three products that make up one of the general scheme. */
CARRY_STEPS(general_low_half, false, false, TO_NEGACYCLIC);
CARRY_STEPS(general_quotient, false, false, TO_CYCLIC);
CARRY_STEPS(general_result, false, true, TO_BOTH);

#endif
