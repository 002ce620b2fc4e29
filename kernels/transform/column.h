/* What every carry does to one column of the first level: its butterflies, the bases of its digits,
 * and rounding them to whole numbers. */
#ifndef SOLOVAY_KERNELS_TRANSFORM_COLUMN_H
#define SOLOVAY_KERNELS_TRANSFORM_COLUMN_H

#include "butterfly.h"

LANE_FN real *vectors(const double *doubles)
{
    return (real *)doubles;
}

LANE_FN point *points(const double *doubles)
{
    return (point *)doubles;
}

LANE_FN real constant(const struct moduli *moduli, enum lane_constant which)
{
    return vectors(moduli->constants)[which];
}

LANE_FN real *in_column(point *y, uint32_t chain)
{
    return chain < CHAINS / 2 ? &y[chain].re : &y[chain - CHAINS / 2].im;
}

LANE_FN real *digit_at(point *x, size_t columns, size_t column, uint32_t chain)
{
    return chain < CHAINS / 2 ? &x[chain * columns + column].re
                              : &x[(chain - CHAINS / 2) * columns + column].im;
}

/* The negacyclic transform starts modulo x^M - i, so its first twiddle is e^(i pi / 8). */
LANE_FN void first_butterfly(point *y, bool cyclic, bool inverse)
{
    static const struct twiddle twiddles[3] = {{0.92387953251128675613, 0.38268343236508977173},
                                               {0.70710678118654752440, 0.70710678118654752440},
                                               {0.38268343236508977173, 0.92387953251128675613}};
    point w[3];
    load_twiddles(w, twiddles, 4);
    if (cyclic)
        real_butterfly_4(y, inverse);
    else
        butterfly(y, w, 4, inverse);
}

LANE_FN struct divisor_pair digit_base(const struct moduli *moduli, size_t column, uint32_t chain,
                                       bool weighted)
{
    const struct divisor_pair small = {constant(moduli, SMALL_BASE),
                                       constant(moduli, SMALL_INVERSE)};
    if (!weighted)
        return small;
    const size_t mask = moduli->masks[column * CHAINS + chain];
#if LANES <= 4
    return (struct divisor_pair){vectors(moduli->bases)[2 * mask],
                                 vectors(moduli->bases)[2 * mask + 1]};
#else
    return (struct divisor_pair){
        choose((lane_mask)mask, small.value, constant(moduli, LARGE_BASE)),
        choose((lane_mask)mask, small.inverse, constant(moduli, LARGE_INVERSE))};
#endif
}

/* What one product's coefficients show of its rounding. */
struct errors {
    real largest;        /* distance from a whole number */
    real sum_of_squares; /* of the coefficients, as the transform leaves them */
};

/* The whole number that z scale should be. */
LANE_FN real round_digit(real z, real scale, struct errors *errors)
{
    const real whole = round_product(z, scale);
    errors->largest = larger_size(errors->largest, multiply_subtract(z, scale, whole));
    errors->sum_of_squares = multiply_add(z, z, errors->sum_of_squares);
    return whole;
}

/* An error past a half looks like a smaller one.  Patterned digits can make such errors in a single
 * product, but only with coefficients well above their usual size, so that size counts as an error
 * too. */
LANE_FN void record_errors(const struct moduli *moduli, const struct errors errors[2])
{
    const real size =
        (errors[0].sum_of_squares + errors[1].sum_of_squares) * constant(moduli, SIZE_AS_ERROR);
    real *error = vectors(moduli->constants) + ROUNDING_ERROR;
    *error =
        larger_size(larger_size(*error, size), larger_size(errors[0].largest, errors[1].largest));
}

/* Adds a carry to `count` digits of a chain, which are `stride` vectors apart from column `column`
 * on.  The last takes what is left, which the planner has made small. */
LANE_FN void propagate_carry(const struct moduli *moduli, real *digit, size_t stride, size_t column,
                             uint32_t chain, uint32_t count, real carry, bool weighted)
{
    for (; count > 1; count--, column++, digit += stride) {
        real sum = *digit + carry;
        carry = divide(&sum, digit_base(moduli, column, chain, weighted));
        *digit = sum;
    }
    *digit += carry;
}

#endif
