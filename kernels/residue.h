/* Residues modulo n.  A residue is loose, below R and a small multiple of n, until it is
 * reduced.  Only reduced residues may be compared. */
#ifndef SOLOVAY_KERNELS_RESIDUE_H
#define SOLOVAY_KERNELS_RESIDUE_H

#include "space.h"

LANE_FN void limbs_copy(const struct space *space, word *out, const word *in)
{
    FOR_LIMBS (i, space->shape.limbs)
        AT(out, i) = AT(in, i);
}

LANE_FN word limbs_equal(const struct space *space, const word *a, const word *b)
{
    word difference = splat(0);
    FOR_LIMBS (i, space->shape.limbs)
        difference |= AT(a, i) ^ AT(b, i);
    return word_equal(difference, splat(0));
}

LANE_FN word limbs_zero(const struct space *space, const word *a)
{
    word bits = splat(0);
    FOR_LIMBS (i, space->shape.limbs)
        bits |= AT(a, i);
    return word_equal(bits, splat(0));
}

LANE_FN word limbs_below(const struct space *space, const word *a, const word *b)
{
    wide borrow = widen(splat(0));
    FOR_LIMBS (i, space->shape.limbs)
        borrow = (widen(AT(a, i)) - widen(AT(b, i)) - borrow) >> 63;
    return 0 - narrow(borrow);
}

/* out = a - b mod R in the lanes of `where`, and a in the others. */
LANE_FN void limbs_subtract(const struct space *space, word *out, const word *a, const word *b,
                            word where)
{
    const word mask = low_bits(space->shape.limb_bits);
    wide borrow = widen(splat(0));
    FOR_LIMBS (i, space->shape.limbs) {
        const wide difference = widen(AT(a, i)) - widen(AT(b, i) & where) - borrow;
        AT(out, i) = narrow(difference) & mask;
        borrow = difference >> 63;
    }
}

LANE_FN void residue_reduce(const struct space *space, uint32_t v, word *x)
{
    const word *n = slot(space, v, SLOT_MODULUS);
    for (;;) {
        const word large = ~limbs_below(space, x, n);
        if (!lanes_any(large))
            return;
        limbs_subtract(space, x, x, n, large);
    }
}

/* out = n - x, for reduced x.  It is reduced too, unless x is 0. */
LANE_FN void residue_negate(const struct space *space, uint32_t v, word *out, const word *x)
{
    limbs_subtract(space, out, slot(space, v, SLOT_MODULUS), x, ~splat(0));
}

/* x += addend, for addend <= n.  Only a target with no spare bits can overflow R. */
LANE_FN void residue_add(const struct space *space, uint32_t v, word *x, const word *addend)
{
    const uint32_t bits = space->shape.limb_bits;
    wide carry = widen(splat(0));
    FOR_LIMBS (i, space->shape.limbs) {
        carry += widen(AT(x, i)) + widen(AT(addend, i));
        AT(x, i) = narrow(carry) & low_bits(bits);
        carry >>= bits;
    }
    if (SPARE_BITS == 0 && lanes_any(narrow(carry)))
        limbs_subtract(space, x, x, slot(space, v, SLOT_MODULUS), 0 - narrow(carry));
}

/* Says where x = -y, for reduced x and y.  Uses SLOT_TEMP. */
LANE_FN word residue_opposite(const struct space *space, uint32_t v, const word *x, const word *y)
{
    word *negated = slot(space, v, SLOT_TEMP);
    residue_negate(space, v, negated, y);
    return limbs_equal(space, x, negated) | (limbs_zero(space, x) & limbs_zero(space, y));
}

#endif
