/* Trial division in lanes, by Hensel remainders: two multiplications a digit, and no division. */
#ifndef SOLOVAY_KERNELS_DIVIDE_H
#define SOLOVAY_KERNELS_DIVIDE_H

#include "digits.h"

/* Takes r <= product + 1 to (r + digit) / 2^32 modulo the product, in the same range: the total is
 * at most (product + 1) + (2^32 - 1) + (2^32 - 1) product = 2^32 (product + 1).  So a number ends
 * as itself over a power of 2, which the same odd primes divide. */
LANE_FN word divide_step(word r, word digit, word product, word inverse)
{
    const wide sum = widen(r) + widen(digit);
    const word quotient = narrow(multiply_32(narrow(sum), inverse)); /* only 32 bits are read */
    const wide total = sum + multiply_32(quotient, product);
    VERIFY(!lanes_any(total & low_bits(32)));
    VERIFY(!lanes_any(word_below((product & low_bits(32)) + 1, total >> 32)));
    return narrow(total >> 32);
}

/* `pairs` is room for one `wide` a word, or null where reading the array again is as fast. */
LANE_FN void divide_vector(const struct divide_params *params, uint32_t first_lane, wide *pairs)
{
    uint32_t number[LANES];
    FOR_LANES (lane) {
        const uint32_t j = lesser(first_lane + lane, params->lanes - 1);
        number[lane] = params->selected ? params->selected[j] : j;
    }
    if (pairs && !params->selected && first_lane + LANES <= params->lanes) {
        FOR_LIMBS (w, params->moduli.words)
            __builtin_memcpy(&pairs[w],
                             params->moduli.at + (size_t)w * params->moduli.stride + first_lane,
                             sizeof *pairs);
    } else if (pairs) {
        FOR_LIMBS (w, params->moduli.words)
            pairs[w] = gather_word(&params->moduli, number, w);
    }
    word factor = splat(0);
    /* Largest primes first, so that the least one is written last. */
    for (uint32_t end = params->end_group; end > params->first_group; end -= DIVISOR_SET_GROUPS) {
        const struct divisor_group *groups = params->groups + (end - DIVISOR_SET_GROUPS);
        word r[DIVISOR_SET_GROUPS], product[DIVISOR_SET_GROUPS], inverse[DIVISOR_SET_GROUPS];
        UNROLLED
        for (int g = 0; g < DIVISOR_SET_GROUPS; g++) {
            r[g] = splat(0);
            product[g] = splat_32(groups[g].product);
            inverse[g] = splat_32(groups[g].negated_inverse);
        }
        FOR_LIMBS (w, params->moduli.words) {
            const wide pair = pairs ? pairs[w] : gather_word(&params->moduli, number, w);
            const word low = narrow(pair) & low_bits(32), high = narrow(pair >> 32);
            UNROLLED
            for (int g = 0; g < DIVISOR_SET_GROUPS; g++)
                r[g] = divide_step(divide_step(r[g], low, product[g], inverse[g]), high, product[g],
                                   inverse[g]);
        }
        UNROLLED
        for (int g = DIVISOR_SET_GROUPS - 1; g >= 0; g--) {
            ROLLED
            for (uint32_t k = groups[g].count; k-- > 0;) {
                const struct divisor *divisor = params->divisors + groups[g].first + k;
                const word quotient = narrow(multiply_32(r[g], splat_32(divisor->inverse)));
                const word misses = below_32(splat_32(divisor->limit), quotient);
                factor = choose(misses, factor, splat_32(divisor->prime));
            }
        }
    }
    UNROLLED /* or each lane stalls on reading the vector back from memory */
    FOR_LANES (lane)
        if (first_lane + lane < params->lanes)
            params->factors[number[lane]] = (uint32_t)lane_get(factor, lane);
}

#endif
