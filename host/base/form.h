/* The special form k b^m + c of a wide number, which makes arithmetic modulo that number cheaper.
 * A form travels with its number.  It starts as a claim, which the number's expression makes, and
 * is confirmed when it is first needed. */
#ifndef SOLOVAY_BASE_FORM_H
#define SOLOVAY_BASE_FORM_H

#include "base/common.h"

/* A narrower number has no form, since no transform beats schoolbook multiplication there. */
enum { FORM_MIN_BITS = 1280 };

/* k and |c| are at most 2 to these powers. */
enum { FORM_MAX_K_BITS = 50, FORM_MAX_C_BITS = 40 };

/* The number k base^exponent + c.  A base of 0 means no form, and all zeros claims nothing. */
struct form {
    uint64_t k;
    int64_t c;
    uint32_t base, exponent;
    /* It is known that the number divides this form's value, or has no form.  Then k and c are
     * coprime and within their limits, and the base is no power and does not divide k.
     */
    bool confirmed;
};

/* Confirms n's form, unless that has been done.  A true claim is only put in its usual terms, and
 * any other is replaced by the answer of find_form. */
void confirm_form(struct form *form, mpz_srcptr n);

void form_value(mpz_ptr value, const struct form *form);

/* Returns the least number of which `base` is a power, and sets *degree to that power's exponent.
 * A smaller base lets a transform's digits be more nearly equal in size. */
uint32_t least_root(uint32_t base, uint32_t *degree);

/* find_form.c */

/* Recognises n's form from its value, and returns it confirmed.  It tries b = 2, then `likely_base`
 * unless that is 0, and in wide numbers a few more bases. */
struct form find_form(mpz_srcptr n, uint32_t likely_base);

/* Returns the most bits that the cofactor (k b^m + c) / n may have. */
size_t max_cofactor_bits(mpz_srcptr n);

#endif
