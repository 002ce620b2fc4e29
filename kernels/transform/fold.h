/* The padded scheme's carry.  A residue fills only the real parts, so the transform gives its whole
 * square, low + high b^m.  Times k, that is k low - c high, modulo k b^m + c.
 *
 * With H = M - tail, digit H has the place value b^m, and digit H + j has the base of digit j.  So
 * the imaginary part of a point is a digit of `high`, which is folded onto the real part `tail`
 * columns later. */
#ifndef SOLOVAY_KERNELS_TRANSFORM_FOLD_H
#define SOLOVAY_KERNELS_TRANSFORM_FOLD_H

#include "sweep.h"

/* Where a low chain has its carries, among those of its butterfly.  From DELAYED on are its last
 * `tail` high digits.  Each waits in the slot that its column gives, modulo the tail. */
enum {
    LOW_CARRY = 0,
    HIGH_CARRY = LOW_CHAINS,
    FOLDED_CARRY = 2 * LOW_CHAINS,
    DELAYED = 3 * LOW_CHAINS
};

/* The fold's progress along one row of butterflies. */
struct folding {
    real k, minus_c;
    real low_carries[LOW_CHAINS], high_carries[LOW_CHAINS], folded_carries[LOW_CHAINS];
    real *slots, *slots_end, *slot; /* the last is the present column's */
    enum fold fold;                 /* a constant, wherever it is used */
};

/* Loads the carries of a row of butterflies, to go on from a column whose high digits use this
 * slot. end_folding stores them again. */
LANE_FN struct folding begin_folding(const struct moduli *moduli, real *carries, size_t slot,
                                     enum fold fold)
{
    real *slots = carries + DELAYED;
    struct folding folding = {constant(moduli, FORM_K),
                              constant(moduli, FORM_MINUS_C),
                              .slots = slots,
                              .slots_end = slots + (size_t)moduli->tail * LOW_CHAINS,
                              .slot = slots + slot * LOW_CHAINS,
                              .fold = fold};
    UNROLLED
    for (uint32_t chain = 0; chain < LOW_CHAINS; chain++) {
        folding.low_carries[chain] = carries[LOW_CARRY + chain];
        folding.high_carries[chain] = fold == FOLD_ANY ? carries[HIGH_CARRY + chain] : splat(0);
        folding.folded_carries[chain] = carries[FOLDED_CARRY + chain];
    }
    return folding;
}

LANE_FN void end_folding(const struct folding *folding, real *carries)
{
    UNROLLED
    for (uint32_t chain = 0; chain < LOW_CHAINS; chain++) {
        carries[LOW_CARRY + chain] = folding->low_carries[chain];
        if (folding->fold == FOLD_ANY)
            carries[HIGH_CARRY + chain] = folding->high_carries[chain];
        carries[FOLDED_CARRY + chain] = folding->folded_carries[chain];
    }
}

LANE_FN void fold_next_column(struct folding *folding)
{
    folding->slot += LOW_CHAINS;
    if (folding->slot == folding->slots_end)
        folding->slot = folding->slots;
}

/* One step of a low chain.  `sum` has the low and the high coefficient, with their carries added
 * in.  Returns the folded digit, given what else is to be added to it.  If |c| is 1, the high
 * coefficient can be folded as it is. */
LANE_FN real fold_digit(struct folding *folding, uint32_t chain, point sum, real digit,
                        struct divisor_pair base, struct divisor_pair high_base)
{
    const real high = folding->slot[chain];
    real *carry = &folding->folded_carries[chain];
    folding->low_carries[chain] = divide(&sum.re, base);
    if (folding->fold == FOLD_ANY)
        folding->high_carries[chain] = divide(&sum.im, high_base);
    folding->slot[chain] = sum.im;
    if (folding->fold == FOLD_ANY) {
        *carry = divide_sum(&digit, high, folding->minus_c, base);
        *carry += divide_sum(&digit, sum.re, folding->k, base);
        return digit;
    }
    digit = multiply_add(high, folding->minus_c, digit);
    if (folding->fold == FOLD_SMALL_K) {
        digit = multiply_add(sum.re, folding->k, digit);
        *carry = divide(&digit, base);
    } else {
        *carry = divide_sum(&digit, sum.re, folding->k, base);
    }
    return digit;
}

/* The same step where there are no more coefficients, but only carries to add to `digit`. */
LANE_FN real fold_carries(struct folding *folding, uint32_t chain, real digit,
                          struct divisor_pair base, struct divisor_pair high_base)
{
    const point sum = {folding->low_carries[chain], folding->high_carries[chain]};
    return fold_digit(folding, chain, sum, digit + folding->folded_carries[chain], base, high_base);
}

/* Returns a last digit with what is left of its chain's carries put back into it.  The layout
 * has made the head and the top long enough that no high carry or delayed digit is left by then. */
LANE_FN real keep_carries(const struct folding *folding, uint32_t chain, real digit,
                          struct divisor_pair base)
{
    const real carry =
        multiply_add(folding->low_carries[chain], folding->k, folding->folded_carries[chain]);
    return multiply_add(carry, base.value, digit);
}

/* Takes digits in the real parts of y through the butterfly with this number, and stores them from
 * x down. */
LANE_FN void put_low_butterfly(const struct digits *digits, point *x, size_t number, point *y)
{
    const real *weights = digits->weights + number * LOW_CHAINS;
    const real t = splat(first_tangent);
    const real zeroth = y[0].re * weights[0], first = y[1].re * weights[1];
    const real second = y[2].re * weights[2], third = y[3].re * weights[3];
    const point odd_sum = {multiply_add(third, t, first), multiply_add(first, t, third)};
    const point odd_difference = {subtract_product(third, t, first),
                                  multiply_subtract(first, t, third)};
    const real sum = zeroth + second, difference = zeroth - second;
    y[0] = (point){sum + odd_sum.re, second + odd_sum.im};
    y[1] = (point){difference - odd_difference.im, odd_difference.re - second};
    y[2] = (point){sum - odd_sum.re, second - odd_sum.im};
    y[3] = (point){difference + odd_difference.im, -(second + odd_difference.re)};
    store_column(x, digits->quarter, y, 4);
}

static void put_low_digits(const struct moduli *moduli, point *x, struct columns columns)
{
    const struct digits digits = digits_of(moduli);
    for (size_t row = 0; row < digits.butterflies; row++) {
        for (size_t column = columns.first; column < columns.end; column++) {
            point y[4], *at = x + row * digits.row_stride + column;
            load_column(y, at, digits.quarter, 4);
            put_low_butterfly(&digits, at, row * digits.columns + column, y);
        }
    }
}

/* Rounds the coefficients of one butterfly, and leaves the folded digits in the real parts. */
LANE_FN void fold_butterfly(const struct digits *digits, struct folding *folding, point *y,
                            size_t number, real multiplier, struct chain_errors *errors)
{
    const real *factors = digits->inverse_weights + number * CHAINS;
    UNROLLED
    for (uint32_t chain = 0; chain < LOW_CHAINS; chain++) {
        const real low = round_digit(y[chain].re, factors[chain], chain, errors);
        const real high = round_digit(y[chain].im, factors[LOW_CHAINS + chain], chain, errors);
        const point sum = {multiply_add(low, multiplier, folding->low_carries[chain]),
                           folding->fold == FOLD_ANY
                               ? multiply_add(high, multiplier, folding->high_carries[chain])
                               : high * multiplier};
        y[chain].re = fold_digit(folding, chain, sum, folding->folded_carries[chain],
                                 digit_base(digits, number, chain),
                                 digit_base(digits, number, LOW_CHAINS + chain));
    }
}

LANE_FN void fold_columns(const struct sweep *sweep, struct piece *piece, struct columns columns,
                          struct columns ready, enum fold fold)
{
    const struct moduli *moduli = sweep->moduli;
    const struct digits digits = digits_of(moduli);
    const size_t step = carry_vectors(moduli), slot = (uint32_t)columns.first % moduli->tail;
    const real multiplier = sweep->multiplier;
    point *const x = sweep->x;
    struct chain_errors errors = {0};
    for (size_t row = 0; row < digits.butterflies; row++) {
        struct folding folding = begin_folding(moduli, piece->carries + row * step, slot, fold);
        for (size_t column = columns.first; column < columns.end; column++) {
            const size_t number = row * digits.columns + column;
            point y[MAX_RADIX], *at = x + row * digits.row_stride + column;
            load_column(y, at, digits.quarter, 4);
            first_butterfly(y, false, true);
            fold_butterfly(&digits, &folding, y, number, multiplier, &errors);
            if (column >= ready.first && column < ready.end) {
                put_low_butterfly(&digits, at, number, y);
            } else {
                UNROLLED
                for (uint32_t chain = 0; chain < LOW_CHAINS; chain++)
                    at[chain * digits.quarter].re = y[chain].re;
            }
            fold_next_column(&folding);
        }
        end_folding(&folding, piece->carries + row * step);
    }
    add_chain_errors(&piece->errors, &errors, false);
}

/* Folds the carries that come into a piece into the digits of its head, and does the first level
 * there.  The first piece's carries come from the last column, so its slots go on from that. */
LANE_FN void fold_through_head(const struct sweep *sweep, real *carries, size_t first,
                               enum fold fold)
{
    const struct moduli *moduli = sweep->moduli;
    const struct digits digits = digits_of(moduli);
    const size_t step = carry_vectors(moduli), last = first + moduli->head - 1;
    const size_t slot = (uint32_t)(first > 0 ? first : digits.columns) % moduli->tail;
    point *const x = sweep->x;
    for (size_t row = 0; row < digits.butterflies; row++) {
        struct folding folding = begin_folding(moduli, carries + row * step, slot, fold);
        for (size_t column = first; column <= last; column++) {
            const size_t number = row * digits.columns + column;
            point y[4], *at = x + row * digits.row_stride + column;
            UNROLLED
            for (uint32_t chain = 0; chain < LOW_CHAINS; chain++) {
                const struct divisor_pair base = digit_base(&digits, number, chain);
                y[chain].re = fold_carries(&folding, chain, at[chain * digits.quarter].re, base,
                                           digit_base(&digits, number, LOW_CHAINS + chain));
                if (column == last)
                    y[chain].re = keep_carries(&folding, chain, y[chain].re, base);
            }
            put_low_butterfly(&digits, at, number, y);
            fold_next_column(&folding);
        }
    }
}

LANE_FN struct divisor_pair top_base(const struct moduli *moduli, size_t digit)
{
    return (struct divisor_pair){vectors(moduli->top_bases)[2 * digit],
                                 vectors(moduli->top_bases)[2 * digit + 1]};
}

/* Sets `top` to the folded digits from b^m up, in the top lanes.  They are those of the tail, and
 * then what the last chain's carries give.  The product fits, so that has no high carry. */
LANE_FN void fold_top(const struct moduli *moduli, real *top, const point *tail,
                      const real *last_carries, enum fold fold)
{
    const uint32_t chain = LOW_CHAINS - 1;
    /* The carries are still to be handed on to the other lanes, so this works on a copy. */
    real carries[DELAYED + LOW_CHAINS * MAX_TAIL];
    for (size_t i = 0; i < DELAYED + (size_t)LOW_CHAINS * moduli->tail; i++)
        carries[i] = last_carries[i];
    struct folding folding =
        begin_folding(moduli, carries, moduli->matrix.columns % moduli->tail, fold);
    for (uint32_t j = 0; j < moduli->tail; j++)
        top[j] = tail[j].re;
    for (uint32_t j = moduli->tail; j < moduli->top_digits; j++) {
        const struct divisor_pair base = top_base(moduli, j);
        top[j] = fold_carries(&folding, chain, splat(0), base, base);
        if (j + 1 == moduli->top_digits)
            top[j] = keep_carries(&folding, chain, top[j], base);
        fold_next_column(&folding);
    }
}

/* Replaces the top digits by those of their quotient by k, and leaves the remainder in the tail. */
LANE_FN void divide_top(const struct moduli *moduli, real *top, point *tail)
{
    const struct divisor_pair k = {constant(moduli, FORM_K), constant(moduli, FORM_K_INVERSE)};
    real remainder = splat(0);
    for (uint32_t j = moduli->top_digits; j-- > 0;) {
        real next = top[j];
        top[j] = divide_sum(&next, remainder, top_base(moduli, j).value, k);
        remainder = next;
    }
    for (uint32_t j = 0; j < moduli->tail; j++) {
        real digit = remainder;
        if (j + 1 < moduli->tail)
            remainder = divide(&digit, top_base(moduli, j));
        tail[j].re = in_top_lanes(&moduli->matrix, tail[j].re, digit);
    }
}

/* Adds -c times the quotient to the first digits of the number, which wait in the first head.  The
 * layout has made the head long enough, so the last of them takes all that is left. */
LANE_FN void add_quotient(const struct moduli *moduli, point *x, real *quotient, enum fold fold)
{
    const struct digits digits = digits_of(moduli);
    const uint32_t head = moduli->head;
    const real minus_c = constant(moduli, FORM_MINUS_C);
    for (uint32_t j = moduli->top_digits - 1; j >= head; j--)
        quotient[j - 1] = multiply_add(quotient[j], top_base(moduli, j - 1).value, quotient[j - 1]);
    real carry = splat(0);
    for (uint32_t j = 0; j < head; j++) {
        const real q = j < moduli->top_digits ? quotient[j] : splat(0);
        const real at_bottom = carry_into_row(&moduli->matrix, q, splat(0));
        real digit = x[j].re + carry;
        if (fold == FOLD_ANY && j + 1 < head)
            carry = divide_sum(&digit, at_bottom, minus_c, digit_base(&digits, j, 0));
        else
            digit = multiply_add(at_bottom, minus_c, digit);
        x[j].re = digit;
    }
}

/* The part from b^m up is (q k + r) b^m.  So r stays there, and -c q goes to the bottom. */
LANE_FN void wrap_fold(const struct sweep *sweep, real *carries, enum fold fold)
{
    const struct moduli *moduli = sweep->moduli;
    const struct matrix *matrix = &moduli->matrix;
    const size_t step = carry_vectors(moduli);
    point *const tail =
        sweep->x + (size_t)(matrix->rows - 1) * matrix->row_stride + matrix->columns - moduli->tail;
    real top[MAX_TOP_DIGITS];
    fold_top(moduli, top, tail, carries + (matrix->rows / 4 - 1) * step, fold);
    for (size_t i = 0; i < step; i += LOW_CHAINS)
        hand_carries_on(moduli, carries + i, LOW_CHAINS, splat(0));
    divide_top(moduli, top, tail);
    add_quotient(moduli, sweep->x, top, fold);
}

/* Defines `name`, the steps of one kind of fold. */
#define FOLD_STEPS(name, fold)                                                                     \
    static void name##_carry(const struct sweep *sweep, struct piece *piece,                       \
                             struct columns columns, struct columns ready)                         \
    {                                                                                              \
        fold_columns(sweep, piece, columns, ready, fold);                                          \
    }                                                                                              \
    static void name##_wrap(const struct sweep *sweep, real *carries)                              \
    {                                                                                              \
        wrap_fold(sweep, carries, fold);                                                           \
    }                                                                                              \
    static void name##_head(const struct sweep *sweep, real *carries, size_t first)                \
    {                                                                                              \
        fold_through_head(sweep, carries, first, fold);                                            \
    }                                                                                              \
    static const struct sweep_steps name = {name##_carry,   name##_wrap, name##_head,              \
                                            put_low_digits, false,       TO_NEGACYCLIC}

FOLD_STEPS(padded_small_k, FOLD_SMALL_K);
FOLD_STEPS(padded_unit_c, FOLD_UNIT_C);
FOLD_STEPS(padded_any, FOLD_ANY);

#endif
