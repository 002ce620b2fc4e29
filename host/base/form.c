#include "base/form.h"

#include <math.h>

void form_value(mpz_ptr value, const struct form *form)
{
    mpz_ui_pow_ui(value, form->base, form->exponent);
    mpz_mul_ui(value, value, form->k);
    (form->c > 0 ? mpz_add_ui : mpz_sub_ui)(value, value, (unsigned long)labs(form->c));
}

uint32_t least_root(uint32_t base, uint32_t *degree)
{
    for (*degree = (uint32_t)log2(base); *degree >= 2; --*degree) {
        const double root = round(pow(base, 1.0 / *degree));
        if (pow(root, *degree) == base)
            return (uint32_t)root;
    }
    return base;
}

/* Returns whether a claim's value is at least about n, and leaves a short enough cofactor. */
static bool has_fitting_size(const struct form *claim, mpz_srcptr n)
{
    const double bits = log2((double)claim->k) + claim->exponent * log2(claim->base);
    const double cofactor_bits = bits - (double)mpz_sizeinbase(n, 2);
    return cofactor_bits > -2 && cofactor_bits + 2 < (double)max_cofactor_bits(n);
}

/* Rewrites a claim with the least base, and with that base's factors moved out of k. */
static void simplify(struct form *claim)
{
    uint32_t degree;
    claim->base = least_root(claim->base, &degree);
    claim->exponent *= degree;
    for (; claim->k % claim->base == 0; claim->k /= claim->base)
        claim->exponent++;
}

static bool are_coprime(mp_limb_t a, mp_limb_t b)
{
    return mpn_gcd_1(&a, 1, b) == 1;
}

/* Returns whether k and c are small enough, and c shares no factor with k or the base.  With such a
 * factor, n also divides a smaller form, which find_form finds. */
static bool is_in_lowest_terms(const struct form *claim)
{
    const uint64_t max_k = (uint64_t)1 << FORM_MAX_K_BITS;
    const int64_t max_c = (int64_t)1 << FORM_MAX_C_BITS;
    if (claim->k > max_k || claim->c == 0 || claim->c < -max_c || claim->c > max_c)
        return false;
    const mp_limb_t c = (mp_limb_t)labs(claim->c);
    return are_coprime(c, claim->k) && are_coprime(c, claim->base);
}

/* Returns whether a claim is true of n.  It may simplify the claim. */
static bool claim_holds(struct form *claim, mpz_srcptr n)
{
    if (claim->base < 2 || claim->k == 0 || !has_fitting_size(claim, n))
        return false;
    simplify(claim);
    if (!is_in_lowest_terms(claim))
        return false;
    mpz_t value;
    mpz_init(value);
    form_value(value, claim);
    const bool holds = mpz_divisible_p(value, n);
    mpz_clear(value);
    return holds;
}

void confirm_form(struct form *form, mpz_srcptr n)
{
    if (form->confirmed)
        return;
    if (mpz_sizeinbase(n, 2) >= FORM_MIN_BITS && claim_holds(form, n))
        form->confirmed = true;
    else
        *form = find_form(n, form->base);
}
