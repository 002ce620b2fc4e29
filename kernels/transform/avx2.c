/* Transforms on AVX2 with FMA: four lanes. */
#define TARGET avx2_transforms
#define TARGET_NAME "avx2"
#define LANES 4
#define REGISTERS 16
#define FUSED

#include "../cpu/inlining.h"

#include <immintrin.h>
#include <stdint.h>

typedef double real __attribute__((vector_size(32)));
typedef __m256d lane_mask;

LANE_FN real splat(double x)
{
    return _mm256_set1_pd(x);
}

LANE_FN real multiply_add(real a, real b, real c)
{
    return _mm256_fmadd_pd(a, b, c);
}

LANE_FN real multiply_subtract(real a, real b, real c)
{
    return _mm256_fmsub_pd(a, b, c);
}

LANE_FN real subtract_product(real a, real b, real c)
{
    return _mm256_fnmadd_pd(a, b, c);
}

LANE_FN real larger_size(real a, real b)
{
    return _mm256_max_pd(a, _mm256_andnot_pd(splat(-0.0), b));
}

LANE_FN lane_mask lane_alone(uint32_t lane)
{
    return _mm256_cmp_pd(_mm256_setr_pd(0, 1, 2, 3), splat(lane), _CMP_EQ_OQ);
}

LANE_FN real choose(lane_mask mask, real a, real b)
{
    return _mm256_blendv_pd(a, b, mask);
}

LANE_FN real shift_in(real a, real b)
{
    return _mm256_shuffle_pd(_mm256_permute2f128_pd(a, b, 0x21), b, 5);
}

/* The loads and the stores move the halves of the vectors, which leaves one step of shuffles. */
LANE_FN void load_transposed(real *out, const real *rows, size_t stride)
{
    UNROLLED
    for (size_t lane = 0; lane < LANES; lane += 2) {
        const double *from = (const double *)rows + lane;
        const real even = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_load_pd(from)),
                                               _mm_load_pd(from + 2 * stride * LANES), 1);
        from += stride * LANES;
        const real odd = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_load_pd(from)),
                                              _mm_load_pd(from + 2 * stride * LANES), 1);
        out[lane] = _mm256_unpacklo_pd(even, odd);
        out[lane + 1] = _mm256_unpackhi_pd(even, odd);
    }
}

LANE_FN void store_transposed(real *rows, size_t stride, const real *in)
{
    UNROLLED
    for (size_t lane = 0; lane < LANES; lane += 2) {
        const real pairs[2] = {_mm256_unpacklo_pd(in[lane], in[lane + 1]),
                               _mm256_unpackhi_pd(in[lane], in[lane + 1])};
        UNROLLED
        for (size_t odd = 0; odd < 2; odd++) {
            double *to = (double *)(rows + odd * stride) + lane;
            _mm_store_pd(to, _mm256_castpd256_pd128(pairs[odd]));
            _mm_store_pd(to + 2 * stride * LANES, _mm256_extractf128_pd(pairs[odd], 1));
        }
    }
}

#include "program.h"
