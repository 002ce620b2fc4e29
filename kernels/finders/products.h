/* Factorials and primorials, with a thread for each prime.  The method is that of
 * host/sieve/find_products.c. */
#ifndef SOLOVAY_KERNELS_FINDERS_PRODUCTS_H
#define SOLOVAY_KERNELS_FINDERS_PRODUCTS_H

#include "modular.h"

/* Multiplies *product by a stretch's strides, and returns true, if none of them ends within the
 * bound of 0.  It does not try where one of a warp's products would be likely to. */
LANE_FN bool skim_stretch(const struct word_modulus *m, uint64_t *product,
                          const struct device_stretch *stretch, const uint64_t *strides)
{
    enum { WARP_PRODUCTS_BITS = 11 }; /* 32 lanes, 32 strides, and both sides of 0 */
    if (stretch->bound >= m->p >> WARP_PRODUCTS_BITS)
        return false;
    const uint64_t low = stretch->bound << m->shift, high = m->shifted - low;
    uint64_t skimmed = *product;
    bool is_near = false;
    ROLLED
    for (uint32_t i = 0; i < stretch->strides; i++) {
        skimmed = times_word(m, skimmed, strides[i]);
        is_near |= skimmed <= low || skimmed >= high;
    }
    if (!is_near)
        *product = skimmed;
    return !is_near;
}

LANE_FN uint64_t find_products_of_prime(const struct entry_search *search)
{
    const struct device_part *part = &search->launch->part;
    const struct device_stretch *stretch = (const struct device_stretch *)items_of(search->launch);
    const uint64_t *strides = extra_of(search->launch);
    const struct word_modulus m = modulus_of(search->p);
    uint64_t product = 0, trace = 0;
    ROLLED
    for (uint32_t i = 0; i < part->count; i++, stretch++) {
        const struct device_stop *stop =
            (const struct device_stop *)(const void *)(strides + stretch->strides);
        const struct device_stop *const end = stop + stretch->stops;
        if (stretch->restarts)
            product = residue_of_word(&m, part->base);
        if (skim_stretch(&m, &product, stretch, strides))
            stop = end;
        ROLLED
        for (; stop < end; stop++) {
            if (stop->factor > 1)
                product = times_word(&m, product, stop->factor);
            if (stop->c != 0 && product == residue_of_signed(&m, -stop->c))
                report_division(search, stop->sequence, stop->x, 0);
        }
        trace += product;
        strides = (const uint64_t *)(const void *)end;
    }
    return trace;
}

THREAD_A_PRIME(find_products)

#endif
