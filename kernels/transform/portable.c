/* Transforms in plain C: one lane. */
#ifndef TARGET
#define TARGET portable_transforms
#define TARGET_NAME "portable"
#define REGISTERS 16
#endif
#define LANES 1

#include "../cpu/inlining.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(FP_FAST_FMA) || defined(__FMA__) || defined(__ARM_FEATURE_FMA)
#define FUSED
#endif

typedef double real;
typedef bool lane_mask;

LANE_FN real splat(double x)
{
    return x;
}

LANE_FN real multiply_add(real a, real b, real c)
{
#ifdef FUSED
    return fma(a, b, c);
#else
    return a * b + c;
#endif
}

LANE_FN real multiply_subtract(real a, real b, real c)
{
    return multiply_add(a, b, -c);
}

LANE_FN real subtract_product(real a, real b, real c)
{
    return multiply_add(-a, b, c);
}

LANE_FN real larger_size(real a, real b)
{
    return a > fabs(b) ? a : fabs(b);
}

LANE_FN lane_mask lane_alone(uint32_t lane)
{
    return lane == 0;
}

LANE_FN real choose(lane_mask mask, real a, real b)
{
    return mask ? b : a;
}

LANE_FN real shift_in(real a, real b)
{
    (void)b;
    return a;
}

LANE_FN void load_transposed(real *out, const real *rows, size_t stride)
{
    (void)stride;
    *out = *rows;
}

LANE_FN void store_transposed(real *rows, size_t stride, const real *in)
{
    (void)stride;
    *rows = *in;
}

#include "program.h"
