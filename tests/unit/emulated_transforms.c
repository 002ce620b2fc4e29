/* The transforms in eight lanes on any CPU, so that their masks and layouts run without AVX-512. */
#define TARGET avx512_transforms
#define TARGET_NAME "avx512"
#define LANES 8
#define REGISTERS 32
#define SOLOVAY_COMPACT_KERNELS

#include "kernels/cpu/inlining.h"

#include <math.h>
#include <stddef.h>
#include <stdint.h>

typedef double real __attribute__((vector_size(64)));
typedef uint8_t lane_mask;

LANE_FN real splat(double x)
{
    return (real){x, x, x, x, x, x, x, x};
}

LANE_FN real multiply_add(real a, real b, real c)
{
    return a * b + c;
}

LANE_FN real multiply_subtract(real a, real b, real c)
{
    return a * b - c;
}

LANE_FN real subtract_product(real a, real b, real c)
{
    return c - a * b;
}

LANE_FN real larger_size(real a, real b)
{
    for (int lane = 0; lane < LANES; lane++)
        a[lane] = a[lane] > fabs(b[lane]) ? a[lane] : fabs(b[lane]);
    return a;
}

LANE_FN lane_mask lane_alone(uint32_t lane)
{
    return (lane_mask)(1U << lane);
}

LANE_FN real choose(lane_mask mask, real a, real b)
{
    for (int lane = 0; lane < LANES; lane++)
        a[lane] = mask >> lane & 1 ? b[lane] : a[lane];
    return a;
}

LANE_FN real shift_in(real a, real b)
{
    return (real){a[7], b[0], b[1], b[2], b[3], b[4], b[5], b[6]};
}

LANE_FN void load_transposed(real *out, const real *rows, size_t stride)
{
    for (size_t i = 0; i < LANES; i++)
        for (size_t j = 0; j < LANES; j++)
            out[i][j] = rows[j * stride][i];
}

LANE_FN void store_transposed(real *rows, size_t stride, const real *in)
{
    for (size_t i = 0; i < LANES; i++)
        for (size_t j = 0; j < LANES; j++)
            rows[j * stride][i] = in[i][j];
}

#include "kernels/transform/program.h"
