/* Transforms on the NEON of 64-bit ARM: two lanes.  Every such CPU has it, so it needs no option of
 * the compiler and no check at run time.  For any other CPU this file defines nothing. */
#include "target.h"

#ifdef __aarch64__

#define TARGET neon_transforms
#define TARGET_NAME "neon"
#define LANES 2
#define REGISTERS 32
#define FUSED

#include "../cpu/inlining.h"

#include <arm_neon.h>

typedef float64x2_t real;
typedef uint64x2_t lane_mask;

LANE_FN real splat(double x)
{
    return vdupq_n_f64(x);
}

LANE_FN real multiply_add(real a, real b, real c)
{
    return vfmaq_f64(c, a, b);
}

/* NEON has no instruction for this.  Negating is exact, so it is still rounded only once. */
LANE_FN real multiply_subtract(real a, real b, real c)
{
    return vfmaq_f64(vnegq_f64(c), a, b);
}

LANE_FN real subtract_product(real a, real b, real c)
{
    return vfmsq_f64(c, a, b);
}

/* A NaN in either gives a NaN, which the host takes for a rounding error. */
LANE_FN real larger_size(real a, real b)
{
    return vmaxq_f64(a, vabsq_f64(b));
}

LANE_FN lane_mask lane_alone(uint32_t lane)
{
    return vceqq_u64((lane_mask){0, 1}, vdupq_n_u64(lane));
}

LANE_FN real choose(lane_mask mask, real a, real b)
{
    return vbslq_f64(mask, b, a);
}

LANE_FN real shift_in(real a, real b)
{
    return vextq_f64(a, b, 1);
}

LANE_FN void load_transposed(real *out, const real *rows, size_t stride)
{
    out[0] = vzip1q_f64(rows[0], rows[stride]);
    out[1] = vzip2q_f64(rows[0], rows[stride]);
}

LANE_FN void store_transposed(real *rows, size_t stride, const real *in)
{
    rows[0] = vzip1q_f64(in[0], in[1]);
    rows[stride] = vzip2q_f64(in[0], in[1]);
}

#include "program.h"

#endif
