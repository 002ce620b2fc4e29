/* What every carry does to one butterfly of the first level: undoing it, the bases of its digits,
 * and rounding them to whole numbers.
 *
 * A column has rows / 4 such butterflies.  The one that starts in row r takes that row of each
 * quarter of the matrix. */
#ifndef SOLOVAY_KERNELS_TRANSFORM_COLUMN_H
#define SOLOVAY_KERNELS_TRANSFORM_COLUMN_H

#include "levels.h"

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

/* What the loops over the digits read from struct moduli.  Each keeps its own copy, which the
 * compiler knows that no store changes. */
struct digits {
    size_t butterflies, columns; /* the butterflies are those of one column */
    size_t row_stride, quarter;  /* in vectors of points */
    size_t second_array;
    const real *weights, *inverse_weights, *bases;
    const uint8_t *masks;
    struct divisor_pair general_base;
};

LANE_FN struct digits digits_of(const struct moduli *moduli)
{
    const struct matrix *matrix = &moduli->matrix;
    return (struct digits){matrix->rows / 4,
                           matrix->columns,
                           matrix->row_stride,
                           (size_t)matrix->rows / 4 * matrix->row_stride,
                           moduli->array_doubles / 2 / LANES,
                           vectors(moduli->weights),
                           vectors(moduli->inverse_weights),
                           vectors(moduli->bases),
                           moduli->masks,
                           {constant(moduli, GENERAL_BASE), constant(moduli, GENERAL_INVERSE)}};
}

LANE_FN real *in_butterfly(point *y, uint32_t chain)
{
    return chain < LOW_CHAINS ? &y[chain].re : &y[chain - LOW_CHAINS].im;
}

/* The cyclic transform's only twiddle here is that of its half at x^(M/2) = i. */
LANE_FN void first_cyclic_butterfly(point *y, bool inverse)
{
    const real zero = splat(0), one = splat(1), half_root = splat(0.70710678118654752440);
    const point w[MAX_RADIX - 1] = {{one, zero}, {one, zero}, {half_root, half_root}};
    node_butterfly(y, w, 4, ALL_LANES, inverse);
}

static const double first_tangent = 0.41421356237309504880; /* tan(pi / 8) */

/* Multiplies points 1, 2 and 3 by 1 + i t, 1 + i and t + i, for t = tan(pi / 8), or with `inverse`
 * by their conjugates.  Times chain_scale, those are the first twiddles of the negacyclic
 * transform. */
LANE_FN void turn_first_points(point *y, bool inverse)
{
    const real t = splat(first_tangent);
    const point a = y[1], b = y[3];
    y[2] = point_add_turned(y[2], y[2], inverse);
    if (inverse) {
        y[1] = (point){multiply_add(a.im, t, a.re), subtract_product(a.re, t, a.im)};
        y[3] = (point){multiply_add(b.re, t, b.im), multiply_subtract(b.im, t, b.re)};
    } else {
        y[1] = (point){subtract_product(a.im, t, a.re), multiply_add(a.re, t, a.im)};
        y[3] = (point){multiply_subtract(b.re, t, b.im), multiply_add(b.im, t, b.re)};
    }
}

/* The first level, except for the factors chain_scale. */
LANE_FN void first_butterfly(point *y, bool cyclic, bool inverse)
{
    if (cyclic) {
        first_cyclic_butterfly(y, inverse);
    } else if (inverse) {
        fourier_4(y, true);
        turn_first_points(y, true);
    } else {
        turn_first_points(y, false);
        fourier_4(y, false);
    }
}

/* Returns the base of a special form's digit, on one chain of the butterfly with this number. */
LANE_FN struct divisor_pair digit_base(const struct digits *digits, size_t number, uint32_t chain)
{
    const size_t mask = digits->masks[number * CHAINS + chain];
    return (struct divisor_pair){digits->bases[2 * mask], digits->bases[2 * mask + 1]};
}

/* What some of a product's coefficients show of its rounding. */
struct errors {
    real largest;        /* distance from a whole number */
    real sum_of_squares; /* of the coefficients, as the transform leaves them */
};

/* The same within a loop over the digits, which keeps them apart by the scales of their chains. */
struct chain_errors {
    real largest[2]; /* two, so that fewer operations wait for each other */
    real sums[3];    /* for the chains whose scales are those of chains 0, 1 and 2 */
};

/* The whole number that z factor should be. */
LANE_FN real round_digit(real z, real factor, uint32_t chain, struct chain_errors *errors)
{
    const real whole = round_product(z, factor);
    real *largest = &errors->largest[chain % 2], *sum = &errors->sums[chain % 2 ? 1 : chain % 4];
    *largest = larger_size(*largest, multiply_subtract(z, factor, whole));
    *sum = multiply_add(z, z, *sum);
    return whole;
}

LANE_FN void add_chain_errors(struct errors *total, const struct chain_errors *part, bool cyclic)
{
    total->largest = larger_size(total->largest, larger_size(part->largest[0], part->largest[1]));
    UNROLLED
    for (uint32_t chain = 0; chain < 3; chain++) {
        const double scale = (double)chain_scale(chain, cyclic);
        total->sum_of_squares += part->sums[chain] * splat(scale * scale);
    }
}

/* Returns `top` in the lanes that hold the top of a number, and `others` in any other lanes. */
LANE_FN real in_top_lanes(const struct matrix *matrix, real others, real top)
{
    return is_spread(matrix) ? choose(lane_alone(LANES - 1), others, top) : top;
}

/* Returns what comes into the first column of a row of digits, given what leaves the last column of
 * the row before and of that row itself. */
LANE_FN real carry_into_row(const struct matrix *matrix, real row_before, real own_row)
{
    return is_spread(matrix) ? shift_in(row_before, own_row) : row_before;
}

#endif
