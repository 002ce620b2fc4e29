/* Recognising a number's form from its value. */
#include "base/form.h"

#include <math.h>

/* A form is looked for in a window of the number's low digits: a sixteenth of the number, within
 * these bounds.  A number with no form looks as if it had one once in 2^CHANCE_BITS, which costs
 * only the full check that follows. */
enum { MIN_WINDOW_BITS = 192, MAX_WINDOW_BITS = 4096, CHANCE_BITS = 30 };

/* From this size up, find_form also tries the usual bases, since that costs under a thousandth of a
 * round. */
enum { GUESSING_BITS = 8000 };

static bool is_within(mpz_srcptr x, unsigned bits)
{
    return mpz_cmpabs_ui(x, (uint64_t)1 << bits) <= 0;
}

/* Finds the least d > 0 for which d n is congruent to a small c modulo `window`, by the extended
 * Euclidean algorithm.  Each remainder c is congruent to its cofactor d times n. */
static void reconstruct_fraction(mpz_ptr c, mpz_ptr d, mpz_srcptr n, mpz_srcptr window)
{
    mpz_t previous, previous_d, quotient;
    mpz_inits(previous_d, quotient, NULL);
    mpz_init_set(previous, window);
    mpz_mod(c, n, window);
    mpz_set_ui(d, 1);
    while (!is_within(c, FORM_MAX_C_BITS)) {
        mpz_tdiv_qr(quotient, previous, previous, c);
        mpz_submul(previous_d, quotient, d);
        mpz_swap(previous, c);
        mpz_swap(previous_d, d);
    }
    if (mpz_sgn(d) < 0)
        mpz_neg(c, c);
    mpz_abs(d, d);
    mpz_clears(previous, previous_d, quotient, NULL);
}

static size_t window_bits(mpz_srcptr n)
{
    return MIN(MAX(mpz_sizeinbase(n, 2) / 16, MIN_WINDOW_BITS), MAX_WINDOW_BITS);
}

size_t max_cofactor_bits(mpz_srcptr n)
{
    return window_bits(n) - FORM_MAX_C_BITS - CHANCE_BITS;
}

/* Returns whether d n = k base^m + c for some small k and c and a short enough d, and if so sets
 * *form.  The low digits of n give c and d, and the whole of n then gives k and m. */
static bool has_form(struct form *form, mpz_srcptr n, uint32_t base)
{
    mpz_t window, c, d, k;
    mpz_inits(window, c, d, k, NULL);
    mpz_ui_pow_ui(window, base, (unsigned long)ceil((double)window_bits(n) / log2(base)));
    reconstruct_fraction(c, d, n, window);
    bool found = mpz_sgn(c) != 0 && mpz_sizeinbase(d, 2) <= max_cofactor_bits(n);
    if (found) {
        mpz_mul(k, n, d);
        mpz_sub(k, k, c);
        mpz_set_ui(window, base);
        const mp_bitcnt_t exponent = mpz_remove(k, k, window);
        found = is_within(k, FORM_MAX_K_BITS) && mpz_gcd_ui(NULL, k, mpz_get_ui(c)) == 1;
        if (found)
            *form = (struct form){mpz_get_ui(k), mpz_get_si(c), base, (uint32_t)exponent, true};
    }
    mpz_clears(window, c, d, k, NULL);
    return found;
}

struct form find_form(mpz_srcptr n, uint32_t likely_base)
{
    static const uint32_t usual_bases[] = {10, 3, 5, 6, 7};
    const size_t bits = mpz_sizeinbase(n, 2);
    struct form form = {.confirmed = true};
    uint32_t degree;
    if (bits < FORM_MIN_BITS)
        return form;
    if (has_form(&form, n, 2))
        return form;
    if (likely_base > 2 && has_form(&form, n, least_root(likely_base, &degree)))
        return form;
    for (size_t i = 0; bits >= GUESSING_BITS && i < COUNT_OF(usual_bases); i++)
        if (has_form(&form, n, usual_bases[i]))
            break;
    return form;
}
