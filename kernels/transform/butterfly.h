/* One column of one node, split or joined in registers.  Joining undoes splitting, times the radix.
 * The radix and the direction are constants wherever these are used. */
#ifndef SOLOVAY_KERNELS_TRANSFORM_BUTTERFLY_H
#define SOLOVAY_KERNELS_TRANSFORM_BUTTERFLY_H

#include "real.h"

struct twiddle {
    double re, im;
};

/* e^(2 pi i step / radix), for an odd radix and a step that it does not divide. */
LANE_FN struct twiddle root_of_unity(uint32_t radix, uint32_t step)
{
    static const struct twiddle roots[3][3] = {{{-0.5, 0.86602540378443864676}},
                                               {{0.30901699437494742410, 0.95105651629515357212},
                                                {-0.80901699437494742410, 0.58778525229247312917}},
                                               {{0.62348980185873353053, 0.78183148246802980871},
                                                {-0.22252093395631440429, 0.97492791218182360702},
                                                {-0.90096886790241912624, 0.43388373911755812048}}};
    step %= radix;
    const bool below_axis = step > radix / 2;
    const struct twiddle root = roots[radix / 2 - 1][(below_axis ? radix - step : step) - 1];
    return (struct twiddle){root.re, below_axis ? -root.im : root.im};
}

/* Outputs t and radix - t share their cosines, and have opposite sines. */
LANE_FN void odd_fourier(point *y, uint32_t radix, bool inverse)
{
    point sums[MAX_ODD_RADIX / 2], differences[MAX_ODD_RADIX / 2];
    const point first = y[0];
    UNROLLED
    for (uint32_t s = 0; s < radix / 2; s++) {
        sums[s] = point_add(y[s + 1], y[radix - 1 - s]);
        differences[s] = point_subtract(y[s + 1], y[radix - 1 - s]);
        y[0] = point_add(y[0], sums[s]);
    }
    UNROLLED
    for (uint32_t t = 1; t <= radix / 2; t++) {
        const real first_sine = splat(root_of_unity(radix, t).im);
        point even = first, odd = {differences[0].re * first_sine, differences[0].im * first_sine};
        UNROLLED
        for (uint32_t s = 0; s < radix / 2; s++) {
            const struct twiddle root = root_of_unity(radix, (s + 1) * t);
            even.re = multiply_add(sums[s].re, splat(root.re), even.re);
            even.im = multiply_add(sums[s].im, splat(root.re), even.im);
            if (s > 0) {
                odd.re = multiply_add(differences[s].re, splat(root.im), odd.re);
                odd.im = multiply_add(differences[s].im, splat(root.im), odd.im);
            }
        }
        y[t] = point_add_turned(even, odd, inverse);
        y[radix - t] = point_add_turned(even, odd, !inverse);
    }
}

LANE_FN void fourier_4(point *y, bool inverse)
{
    const point even_sum = point_add(y[0], y[2]), even_difference = point_subtract(y[0], y[2]);
    const point odd_sum = point_add(y[1], y[3]), odd_difference = point_subtract(y[1], y[3]);
    y[0] = point_add(even_sum, odd_sum);
    y[1] = point_add_turned(even_difference, odd_difference, inverse);
    y[2] = point_subtract(even_sum, odd_sum);
    y[3] = point_add_turned(even_difference, odd_difference, !inverse);
}

/* a + b scale */
LANE_FN point point_add_scaled(point a, point b, double scale)
{
    return (point){multiply_add(b.re, splat(scale), a.re), multiply_add(b.im, splat(scale), a.im)};
}

/* Transforms the even and the odd points, and combines them by the eighth roots of unity.  Those
 * that are not on an axis are (1 + i) and (-1 + i) over the square root of 2. */
LANE_FN void fourier_8(point *y, bool inverse)
{
    const double half_root = 0.70710678118654752440;
    point even[4] = {y[0], y[2], y[4], y[6]}, odd[4] = {y[1], y[3], y[5], y[7]};
    fourier_4(even, inverse);
    fourier_4(odd, inverse);
    const point first = point_add_turned(odd[1], odd[1], inverse);
    const point third = point_add_turned(odd[3], odd[3], !inverse);
    y[0] = point_add(even[0], odd[0]);
    y[4] = point_subtract(even[0], odd[0]);
    y[1] = point_add_scaled(even[1], first, half_root);
    y[5] = point_add_scaled(even[1], first, -half_root);
    y[2] = point_add_turned(even[2], odd[2], inverse);
    y[6] = point_add_turned(even[2], odd[2], !inverse);
    y[3] = point_add_scaled(even[3], third, -half_root);
    y[7] = point_add_scaled(even[3], third, half_root);
}

LANE_FN void fourier_2(point *a, point *b)
{
    const point first = *a;
    *a = point_add(first, *b);
    *b = point_subtract(first, *b);
}

/* For a radix that is 2 or 4 times an odd one, by Good's prime-factor method.  The factors are
 * coprime, so taking the points in another order leaves no twiddles between the two steps. */
LANE_FN void mixed_fourier(point *y, uint32_t even, uint32_t odd, bool inverse)
{
    point parts[MAX_ODD_RADIX][4];
    UNROLLED
    for (uint32_t j = 0; j < odd; j++) {
        UNROLLED
        for (uint32_t i = 0; i < even; i++)
            parts[j][i] = y[(odd * i + even * j) % (even * odd)];
        if (even == 2)
            fourier_2(&parts[j][0], &parts[j][1]);
        else
            fourier_4(parts[j], inverse);
    }
    UNROLLED
    for (uint32_t i = 0; i < even; i++) {
        point part[MAX_ODD_RADIX];
        UNROLLED
        for (uint32_t j = 0; j < odd; j++)
            part[j] = parts[j][i];
        odd_fourier(part, odd, inverse);
        UNROLLED
        for (uint32_t j = 0; j < odd; j++)
            y[i + even * j] = part[(i + even * j) % odd];
    }
}

LANE_FN void fourier(point *y, uint32_t radix, bool inverse)
{
    if (radix == 2)
        fourier_2(&y[0], &y[1]);
    else if (radix == 4)
        fourier_4(y, inverse);
    else if (radix == 8)
        fourier_8(y, inverse);
    else if (radix == 12)
        mixed_fourier(y, 4, 3, inverse);
    else if (radix % 2 == 0)
        mixed_fourier(y, 2, radix / 2, inverse);
    else if (radix > 1)
        odd_fourier(y, radix, inverse);
}

/* Loads a node's twiddles.  With `by_lane` the table has vectors, and otherwise doubles. */
LANE_FN void load_twiddles(point *w, const double *table, size_t node, uint32_t radix, bool by_lane)
{
    UNROLLED
    for (uint32_t s = 0; s < radix - 1; s++) {
        const size_t at = 2 * (node * (radix - 1) + s);
        if (by_lane)
            w[s] = (point){((const real *)table)[at], ((const real *)table)[at + 1]};
        else
            w[s] = (point){splat(table[at]), splat(table[at + 1])};
    }
}

LANE_FN void butterfly(point *y, const point *w, uint32_t radix, bool inverse)
{
    if (inverse)
        fourier(y, radix, true);
    UNROLLED
    for (uint32_t s = 1; s < radix; s++)
        y[s] = inverse ? point_multiply_conjugate(y[s], w[s - 1]) : point_multiply(y[s], w[s - 1]);
    if (!inverse)
        fourier(y, radix, false);
}

/* Which lanes of a vector of nodes are real nodes. */
enum real_lanes { NO_LANES, FIRST_LANE, ALL_LANES };

/* Exchanges a's imaginary part with b's real part, in the real lanes. */
LANE_FN void exchange_parts(point *a, point *b, enum real_lanes lanes)
{
    const real im = a->im;
    a->im = lanes == ALL_LANES ? b->re : choose(lane_alone(0), im, b->re);
    b->re = lanes == ALL_LANES ? im : choose(lane_alone(0), b->re, im);
}

/* Splits a node in two, and then splits its second half into `half` nodes.  A real node modulo
 * z^4 - 1 has a real half modulo z^2 - 1, and a complex one at z = i.  Once its parts have been
 * exchanged, that is an ordinary split with a twiddle of 1, so complex lanes can go along with it.
 * w[0] is that first twiddle, and the second half's follow it. */
LANE_FN void halve_real_node(point *y, const point *w, uint32_t half, enum real_lanes lanes,
                             bool inverse)
{
    if (inverse)
        butterfly(y + half, w + 1, half, true);
    UNROLLED
    for (uint32_t s = 0; s < half; s++) {
        point pair[2] = {y[s], y[half + s]};
        if (!inverse)
            exchange_parts(&pair[0], &pair[1], lanes);
        if (lanes == ALL_LANES)
            fourier(pair, 2, inverse);
        else
            butterfly(pair, w, 2, inverse);
        if (inverse)
            exchange_parts(&pair[0], &pair[1], lanes);
        y[s] = pair[0];
        y[half + s] = pair[1];
    }
    if (!inverse)
        butterfly(y + half, w + 1, half, false);
}

/* A butterfly for any node.  One with real lanes has a radix that is a power of 2, and is halved
 * again and again.  The step that leaves h points has its twiddles from w[h - 1] on. */
LANE_FN void node_butterfly(point *y, const point *w, uint32_t radix, enum real_lanes lanes,
                            bool inverse)
{
    if (lanes == NO_LANES) {
        butterfly(y, w, radix, inverse);
        return;
    }
    if (radix == 8 && !inverse)
        halve_real_node(y, w + 3, 4, lanes, false);
    if (radix >= 4 && !inverse)
        halve_real_node(y, w + 1, 2, lanes, false);
    if (radix >= 2)
        halve_real_node(y, w, 1, lanes, inverse);
    if (radix >= 4 && inverse)
        halve_real_node(y, w + 1, 2, lanes, true);
    if (radix == 8 && inverse)
        halve_real_node(y, w + 3, 4, lanes, true);
}

LANE_FN void load_column(point *y, const point *x, size_t stride, uint32_t radix)
{
    UNROLLED
    for (uint32_t s = 0; s < radix; s++)
        y[s] = (point){x[s * stride].re, x[s * stride].im};
}

LANE_FN void store_column(point *x, size_t stride, const point *y, uint32_t radix)
{
    UNROLLED
    for (uint32_t s = 0; s < radix; s++) {
        x[s * stride].re = y[s].re;
        x[s * stride].im = y[s].im;
    }
}

LANE_FN void copy_points(point *to, const point *from, size_t count)
{
    for (size_t j = 0; j < count; j++)
        to[j] = (point){from[j].re, from[j].im};
}

#endif
