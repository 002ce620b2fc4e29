/* Arithmetic modulo an odd p below 2^62, by Möller and Granlund's division with a reciprocal.
 *
 * It takes as many multiplies as Montgomery's method, but needs no conversions: any 64-bit integer
 * can be a multiplier as it is.  p is shifted left until its top bit is set, and every residue is
 * kept shifted by as much. */
#ifndef SOLOVAY_KERNELS_FINDERS_MODULAR_H
#define SOLOVAY_KERNELS_FINDERS_MODULAR_H

#include "block.h"

struct word_modulus {
    uint64_t p, shifted, reciprocal;
    uint32_t shift;
};

/* Returns (2^128 - 1) / d - 2^64, rounded down, for d of 64 bits.  Newton's method takes a guess of
 * 11 bits to 21, 34 and 64, and the last step removes the error. */
LANE_FN uint64_t reciprocal_of(uint64_t d)
{
    const uint64_t top = (d >> 24) + 1, is_odd = d & 1;
    const uint32_t v0 = ((1U << 19) - 3 * 256) / (uint32_t)(d >> 55);
    const uint64_t v1 = (v0 << 11) - (uint32_t)((uint64_t)(v0 * v0) * top >> 40) - 1;
    const uint64_t v2 = (v1 << 13) + (v1 * (((uint64_t)1 << 60) - v1 * top) >> 47);
    const uint64_t error = (v2 >> 1) * is_odd - v2 * ((d >> 1) + is_odd);
    const uint64_t v3 = (v2 << 31) + (high_word(v2, error) >> 1);
    return v3 - (high_word(v3, d) + (v3 * d + d < d) + d);
}

LANE_FN struct word_modulus modulus_of(uint64_t p)
{
    const uint32_t shift = 64 - bit_length_64(p);
    const struct word_modulus modulus = {p, p << shift, reciprocal_of(p << shift), shift};
    return modulus;
}

/* Returns 2^64 high + low modulo the shifted p, which `high` must be below. */
LANE_FN uint64_t reduce_pair(const struct word_modulus *m, uint64_t high, uint64_t low)
{
    const uint64_t fraction = m->reciprocal * high + low;
    const uint64_t quotient = high_word(m->reciprocal, high) + high + (fraction < low) + 1;
    uint64_t rest = low - quotient * m->shifted;
    rest += rest > fraction ? m->shifted : 0;
    return rest - (rest >= m->shifted ? m->shifted : 0);
}

LANE_FN uint64_t residue_one(const struct word_modulus *m)
{
    return (uint64_t)1 << m->shift;
}

/* Returns the integer from 0 to p - 1 that a residue stands for. */
LANE_FN uint64_t value_of(const struct word_modulus *m, uint64_t a)
{
    return a >> m->shift;
}

/* Multiplies a residue by an integer. */
LANE_FN uint64_t times_word(const struct word_modulus *m, uint64_t a, uint64_t n)
{
    return reduce_pair(m, high_word(a, n), a * n);
}

LANE_FN uint64_t times_residue(const struct word_modulus *m, uint64_t a, uint64_t b)
{
    return times_word(m, a, value_of(m, b));
}

LANE_FN uint64_t negated(const struct word_modulus *m, uint64_t a)
{
    return a == 0 ? 0 : m->shifted - a;
}

LANE_FN uint64_t sum_of(const struct word_modulus *m, uint64_t a, uint64_t b)
{
    const uint64_t room = m->shifted - b;
    return a >= room ? a - room : a + b;
}

LANE_FN uint64_t half_of(const struct word_modulus *m, uint64_t a)
{
    const uint64_t n = value_of(m, a);
    return (n % 2 == 0 ? n : n + m->p) << (m->shift - 1);
}

LANE_FN uint64_t residue_of_word(const struct word_modulus *m, uint64_t n)
{
    return n < m->p ? n << m->shift : times_word(m, residue_one(m), n);
}

LANE_FN uint64_t size_of_signed(int64_t n)
{
    return n < 0 ? 0 - (uint64_t)n : (uint64_t)n;
}

LANE_FN uint64_t residue_of_signed(const struct word_modulus *m, int64_t n)
{
    const uint64_t size = residue_of_word(m, size_of_signed(n));
    return n < 0 ? negated(m, size) : size;
}

LANE_FN uint64_t times_signed(const struct word_modulus *m, uint64_t a, int64_t n)
{
    const uint64_t size = size_of_signed(n) == 1 ? a : times_word(m, a, size_of_signed(n));
    return n < 0 ? negated(m, size) : size;
}

/* Multiplying by 2 or by a half needs no product, and those are the commonest bases. */
LANE_FN uint64_t raised_to(const struct word_modulus *m, uint64_t base, uint64_t exponent)
{
    if (exponent == 0)
        return residue_one(m);
    const uint64_t value = value_of(m, base);
    uint64_t power = base;
    ROLLED
    for (uint32_t bit = bit_length_64(exponent) - 1; bit-- > 0;) {
        power = times_residue(m, power, power);
        if ((exponent >> bit & 1) == 0)
            continue;
        if (value == 2)
            power = sum_of(m, power, power);
        else if (2 * value == m->p + 1)
            power = half_of(m, power);
        else
            power = times_word(m, power, value);
    }
    return power;
}

/* Returns 1 / n for n from 1 to LISTING_DEPTH, which shares no factor with an entry of the list. If
 * p t + 1 is a multiple of n, then the inverse is (p t + 1) / n.  Euclid's algorithm finds t. */
LANE_FN uint64_t inverse_of_small(const struct word_modulus *m, uint32_t n)
{
    if (n <= 2)
        return n == 1 ? residue_one(m) : half_of(m, residue_one(m));
    const uint64_t quotient = m->p / n;
    const uint32_t rest = (uint32_t)(m->p - quotient * n);
    uint32_t larger = n, smaller = rest; /* each is -p times its own t, modulo n */
    int32_t larger_t = 0, t = -1;
    ROLLED
    while (smaller > 1) {
        const uint32_t times = larger / smaller, next = larger - times * smaller;
        const int32_t next_t = larger_t - (int32_t)times * t;
        larger = smaller;
        larger_t = t;
        smaller = next;
        t = next_t;
    }
    const uint32_t least_t = (uint32_t)(t < 0 ? t + (int32_t)n : t);
    return (quotient * least_t + (rest * least_t + 1) / n) << m->shift;
}

/* Returns 1 / a for a that is not 0.  It may be wrong if p is composite. */
LANE_FN uint64_t inverse_of(const struct word_modulus *m, uint64_t a)
{
    const uint64_t value = value_of(m, a), negative = m->p - value;
    const uint64_t size = value < negative ? value : negative;
    if (size > LISTING_DEPTH)
        return raised_to(m, a, m->p - 2);
    const uint64_t inverse = inverse_of_small(m, (uint32_t)size);
    return size == value ? inverse : negated(m, inverse);
}

#endif
