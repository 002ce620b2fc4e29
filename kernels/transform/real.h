/* The arithmetic that every target builds on.  A target defines LANES and `real`, a vector of that
 * many doubles, and then supplies these:
 *
 *   real splat(double)
 *   real multiply_add(a, b, c)       a b + c, and with FUSED, rounded once
 *   real multiply_subtract(a, b, c)  a b - c
 *   real subtract_product(a, b, c)   c - a b
 *   real larger_size(a, b)           the larger of a and |b|
 *   lane_mask lane_alone(lane), and real choose(mask, a, b): b in the mask's lanes, and else a
 *   real shift_in(a, b)              the last lane of a, and then all but the last of b
 *   void load_transposed(out, rows, stride)   out[i] gets lane i of rows[0], rows[stride] and so on
 *   void store_transposed(rows, stride, in)   the reverse of that
 *
 * The compiler must not contract or reorder: rounding to integers depends on it. */
#ifndef SOLOVAY_KERNELS_TRANSFORM_REAL_H
#define SOLOVAY_KERNELS_TRANSFORM_REAL_H

#include "target.h"

#if defined(__FAST_MATH__) || __FLT_EVAL_METHOD__ != 0
#error "the transforms need each operation on doubles to be rounded as it is written"
#endif

/* Clang would unroll by a count before inlining has made a radix constant, at half the speed. */
#if defined(__clang__) && !defined(SOLOVAY_COMPACT_KERNELS)
#undef UNROLLED
#define UNROLLED _Pragma("clang loop unroll(full)")
#endif

typedef struct {
    real re, im;
} point;

/* The integer nearest to a b, for |a b| < 2^51.  Between 2^52 and 2^53 every double is whole. */
LANE_FN real round_product(real a, real b)
{
    const real shift = splat(0x1.8p52);
    return multiply_add(a, b, shift) - shift;
}

/* What rounding took from the product of a and b. */
LANE_FN real product_error(real a, real b)
{
#ifdef FUSED
    return multiply_subtract(a, b, a * b);
#else
    /* Dekker's way: halves of 26 bits have exact products. */
    const real scaled_a = a * splat(0x1p27 + 1), scaled_b = b * splat(0x1p27 + 1);
    const real high_a = scaled_a - (scaled_a - a), low_a = a - high_a;
    const real high_b = scaled_b - (scaled_b - b), low_b = b - high_b;
    return high_a * high_b - a * b + high_a * low_b + low_a * high_b + low_a * low_b;
#endif
}

struct divisor_pair {
    real value, inverse;
};

/* Returns the nearest quotient, and leaves the remainder in *x.  Needs whole |x| < 2^53. */
LANE_FN real divide(real *x, struct divisor_pair divisor)
{
    const real quotient = round_product(*x, divisor.inverse);
    *x = subtract_product(quotient, divisor.value, *x);
    return quotient;
}

/* The same for a b + *x, exactly, though a b may pass 2^53.  The quotient is below 2^51. */
LANE_FN real divide_sum(real *x, real a, real b, struct divisor_pair divisor)
{
    const real quotient = round_product(multiply_add(a, b, *x), divisor.inverse);
    real remainder = subtract_product(quotient, divisor.value, a * b);
#ifndef FUSED
    remainder -= product_error(quotient, divisor.value);
#endif
    *x += remainder + product_error(a, b);
    return quotient;
}

LANE_FN point point_add(point a, point b)
{
    return (point){a.re + b.re, a.im + b.im};
}

LANE_FN point point_subtract(point a, point b)
{
    return (point){a.re - b.re, a.im - b.im};
}

/* a + i b, or with `inverse` a - i b. */
LANE_FN point point_add_turned(point a, point b, bool inverse)
{
    return inverse ? (point){a.re + b.im, a.im - b.re} : (point){a.re - b.im, a.im + b.re};
}

LANE_FN point point_multiply(point a, point b)
{
    return (point){multiply_subtract(a.re, b.re, a.im * b.im),
                   multiply_add(a.re, b.im, a.im * b.re)};
}

LANE_FN point point_multiply_conjugate(point a, point b)
{
    return (point){multiply_add(a.re, b.re, a.im * b.im),
                   subtract_product(a.re, b.im, a.im * b.re)};
}

/* a b + c */
LANE_FN point point_multiply_add(point a, point b, point c)
{
    return (point){multiply_add(a.re, b.re, subtract_product(a.im, b.im, c.re)),
                   multiply_add(a.re, b.im, multiply_add(a.im, b.re, c.im))};
}

LANE_FN point point_square(point a)
{
    return (point){multiply_subtract(a.re, a.re, a.im * a.im), (a.re + a.re) * a.im};
}

#endif
