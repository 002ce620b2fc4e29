/* Recognising that a number divides k b^m + c. */
#ifndef SOLOVAY_BASE_FORM_H
#define SOLOVAY_BASE_FORM_H

#include "base/common.h"

/* Below this size no transform beats schoolbook multiplication, whatever the form. */
enum { FORM_MIN_BITS = 1280 };

enum { FORM_MAX_BITS = 40 };

/* The number k base^exponent + c.  k and c are coprime, and at most 2^FORM_MAX_BITS in size.  A
 * base of 0 means no form. */
struct form {
    uint64_t k;
    int64_t c;
    uint32_t base, exponent;
};

/* Returns a form k b^m + c that n divides, or no form.  From the value alone it finds b = 2, and in
 * wide numbers a few more bases.  `radix`, unless it is 0, is a hint of another b to try: the base
 * of the largest power in n's expression.  The cofactor (k b^m + c) / n may have 120 bits, and more
 * in wide numbers. */
struct form find_form(mpz_srcptr n, uint32_t radix);

void form_value(mpz_ptr value, const struct form *form);

#endif
