/* The form k b^m + c that an expression claims for its value.  b^m is the largest power in the
 * text.  k and c follow the small numbers by which that is multiplied, or which are added to it or
 * taken from it.  Any other operation leaves the claim alone.  After a division it is then still
 * true, since a number need only divide its form.  Otherwise it is false, as it also is after an
 * overflow, and confirm_form keeps only its base. */
#include "expression/operand.h"

#include <math.h>

struct form claim_power(uint64_t base, uint64_t exponent, int64_t c)
{
    if (base < 2 || base > UINT32_MAX || exponent == 0 || exponent > NUMBER_MAX_BITS)
        return (struct form){0};
    return (struct form){1, c, (uint32_t)base, (uint32_t)exponent};
}

static bool has_larger_power(const struct form *a, const struct form *b)
{
    if (!a->base || !b->base)
        return a->base != 0;
    return a->exponent * log2(a->base) > b->exponent * log2(b->base);
}

void claim_operation(struct operand *x, char op, const struct operand *y)
{
    if (op == '^') {
        const struct form power = claim_power(operand_as_base(x), operand_as_base(y), 0);
        if (power.base)
            x->form = power;
        return;
    }
    const bool y_has_the_power = has_larger_power(&y->form, &x->form);
    const struct operand *other = y_has_the_power ? x : y;
    if (y_has_the_power)
        x->form = y->form;
    if (!x->form.base || other->estimated || !mpz_fits_slong_p(other->value))
        return;
    const uint64_t small = (uint64_t)mpz_get_si(other->value), c = (uint64_t)x->form.c;
    if (op == '*') {
        x->form.k *= small;
        x->form.c = (int64_t)(c * small);
    } else if (op == '+') {
        x->form.c = (int64_t)(c + small);
    } else if (op == '-') {
        x->form.c = (int64_t)(c - small);
    }
}
