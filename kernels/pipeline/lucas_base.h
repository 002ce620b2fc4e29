/* Selfridge's parameters for the Lucas test, for a number of one word.  It needs the lane
 * interface. */
#ifndef SOLOVAY_KERNELS_PIPELINE_LUCAS_BASE_H
#define SOLOVAY_KERNELS_PIPELINE_LUCAS_BASE_H

#include "params.h"

/* Returns the Jacobi symbol (a/m), for an odd m. */
LANE_FN int short_jacobi(uint32_t a, uint32_t m)
{
    int symbol = 1;
    ROLLED
    while (a != 0) {
        ROLLED
        for (; a % 2 == 0; a /= 2)
            symbol = m % 8 == 3 || m % 8 == 5 ? -symbol : symbol;
        symbol = a % 4 == 3 && m % 4 == 3 ? -symbol : symbol;
        const uint32_t rest = m % a;
        m = a;
        a = rest;
    }
    return m == 1 ? symbol : 0;
}

/* Returns 1 / q modulo n, or 0 if there is none.  If k n + 1 is a multiple of q, the inverse is the
 * quotient. */
LANE_FN uint64_t invert_short(uint32_t q, uint64_t n)
{
    const uint64_t quotient = n / q;
    const uint32_t rest = (uint32_t)(n - quotient * q);
    ROLLED
    for (uint32_t k = 0; k < q; k++)
        if ((k * rest + 1) % q == 0)
            return k * quotient + (k * rest + 1) / q;
    return 0;
}

/* Sets the base of TEST_LUCAS, which is 1 / Q - 2, for an odd n of at least MIN_LUCAS_BITS.  Q is
 * (1 - D) / 4, for the first D of 5, -7, 9, ... whose symbol is -1.  Each D is 1 modulo 4, so (D/n)
 * is (n/|D|).  Returns false if the search shows n to be composite, or runs out, as it does on a
 * square. A prime would have to be a residue of 171 primes for that. */
LANE_FN bool find_lucas_base(uint64_t *base, uint64_t n)
{
    ROLLED
    for (uint32_t size = 5; size < 1U << (MIN_LUCAS_BITS - 1); size += 2) {
        const int symbol = short_jacobi((uint32_t)(n % size), size);
        if (symbol > 0)
            continue;
        const uint64_t inverse = symbol < 0 ? invert_short((size + 1) / 4, n) : 0;
        *base = (size % 4 == 1 ? n - inverse : inverse) - 2;
        return inverse != 0;
    }
    return false;
}

#endif
