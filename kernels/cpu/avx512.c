/* AVX-512 IFMA: the instructions behind ifma.h. */
#include "ifma.h"

#include <immintrin.h>

LANE_FN bool lanes_any(word x)
{
    return _mm512_test_epi64_mask((__m512i)x, (__m512i)x) != 0;
}

LANE_FN word multiply_32(word a, word b)
{
    return (word)_mm512_mul_epu32((__m512i)a, (__m512i)b);
}

LANE_FN word multiply_signed_32(word a, word b)
{
    return (word)_mm512_mul_epi32((__m512i)a, (__m512i)b);
}

/* Without this, gcc copies every sum of a tile twice on each trip round the loop. */
LANE_FN word in_place(__m512i sum)
{
    __asm__("" : "+v"(sum));
    return (word)sum;
}

LANE_FN word madd52_low(word sum, word a, word b)
{
    return in_place(_mm512_madd52lo_epu64((__m512i)sum, (__m512i)a, (__m512i)b));
}

LANE_FN word madd52_high(word sum, word a, word b)
{
    return in_place(_mm512_madd52hi_epu64((__m512i)sum, (__m512i)a, (__m512i)b));
}

#include "program.h"
