/* Transforms on AVX-512 F and DQ: eight lanes. */
#define TARGET avx512_transforms
#define TARGET_NAME "avx512"
#define LANES 8
#define REGISTERS 32
#define FUSED

#include "../cpu/inlining.h"

#include <immintrin.h>
#include <stdint.h>

typedef double real __attribute__((vector_size(64)));
typedef __mmask8 lane_mask;

LANE_FN real splat(double x)
{
    return _mm512_set1_pd(x);
}

LANE_FN real multiply_add(real a, real b, real c)
{
    return _mm512_fmadd_pd(a, b, c);
}

LANE_FN real multiply_subtract(real a, real b, real c)
{
    return _mm512_fmsub_pd(a, b, c);
}

LANE_FN real subtract_product(real a, real b, real c)
{
    return _mm512_fnmadd_pd(a, b, c);
}

LANE_FN real larger_size(real a, real b)
{
    enum { LARGER_SIZE_WITHOUT_SIGN = 0xB };
    return _mm512_range_pd(a, b, LARGER_SIZE_WITHOUT_SIGN);
}

LANE_FN lane_mask lane_alone(uint32_t lane)
{
    return (lane_mask)(1U << lane);
}

LANE_FN real choose(lane_mask mask, real a, real b)
{
    return _mm512_mask_blend_pd(mask, a, b);
}

LANE_FN real shift_in(real a, real b)
{
    return _mm512_castsi512_pd(
        _mm512_alignr_epi64(_mm512_castpd_si512(b), _mm512_castpd_si512(a), 7));
}

/* A transposition has three steps, which move halves, quarters and single lanes.  The halves are
 * moved by the loads or the stores, which leaves the shuffle units less to do. */

/* Returns one half of each of two vectors. */
LANE_FN real load_halves(const real *first, const real *second, size_t half)
{
    return _mm512_insertf64x4(
        _mm512_castpd256_pd512(_mm256_load_pd((const double *)first + 4 * half)),
        _mm256_load_pd((const double *)second + 4 * half), 1);
}

LANE_FN void store_halves(real *first, real *second, size_t half, real both)
{
    _mm256_store_pd((double *)first + 4 * half, _mm512_castpd512_pd256(both));
    _mm256_store_pd((double *)second + 4 * half, _mm512_extractf64x4_pd(both, 1));
}

LANE_FN void load_transposed(real *out, const real *rows, size_t stride)
{
    UNROLLED
    for (size_t half = 0; half < 2; half++, out += 4) {
        real quarters[2][2]; /* of the even rows and of the odd rows */
        UNROLLED
        for (size_t odd = 0; odd < 2; odd++) {
            const real *row = rows + odd * stride;
            const real low = load_halves(row, row + 2 * stride, half);
            const real high = load_halves(row + 4 * stride, row + 6 * stride, half);
            quarters[0][odd] = _mm512_shuffle_f64x2(low, high, 0x88);
            quarters[1][odd] = _mm512_shuffle_f64x2(low, high, 0xDD);
        }
        UNROLLED
        for (size_t i = 0; i < 2; i++) {
            out[2 * i] = _mm512_unpacklo_pd(quarters[i][0], quarters[i][1]);
            out[2 * i + 1] = _mm512_unpackhi_pd(quarters[i][0], quarters[i][1]);
        }
    }
}

LANE_FN void store_transposed(real *rows, size_t stride, const real *in)
{
    const __m512i low = _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11);
    const __m512i high = _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15);
    UNROLLED
    for (size_t half = 0; half < 2; half++, in += 4) {
        UNROLLED
        for (size_t odd = 0; odd < 2; odd++) {
            real *row = rows + odd * stride;
            const real a =
                odd ? _mm512_unpackhi_pd(in[0], in[1]) : _mm512_unpacklo_pd(in[0], in[1]);
            const real b =
                odd ? _mm512_unpackhi_pd(in[2], in[3]) : _mm512_unpacklo_pd(in[2], in[3]);
            store_halves(row, row + 2 * stride, half, _mm512_permutex2var_pd(a, low, b));
            store_halves(row + 4 * stride, row + 6 * stride, half,
                         _mm512_permutex2var_pd(a, high, b));
        }
    }
}

#include "program.h"
