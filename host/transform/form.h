/* Recognising that a number divides k b^m + c, and reducing by that form. */
#ifndef SOLOVAY_TRANSFORM_FORM_H
#define SOLOVAY_TRANSFORM_FORM_H

#include "base/common.h"

/* Below this size no transform beats schoolbook multiplication, whatever the form. */
enum { TRANSFORM_MIN_BITS = 1280 };

enum { FORM_MAX_BITS = 40 };

/* The number k base^exponent + c.  k and c are coprime, and at most 2^FORM_MAX_BITS in size.  A
 * base of 0 means no form. */
struct power_form {
    uint64_t k;
    int64_t c;
    uint32_t base, exponent;
};

/* Returns a form k b^m + c that n divides, or no form.  From the value alone it finds b = 2, and in
 * wide numbers a few more bases.  `radix`, unless it is 0, is a hint of another b to try: the base
 * of the largest power in n's expression.  The cofactor (k b^m + c) / n may have 120 bits, and more
 * in wide numbers. */
struct power_form find_form(mpz_srcptr n, uint32_t radix);

void form_value(mpz_ptr value, const struct power_form *form);

/* A modulus for arithmetic on GMP, with `high` as scratch.  If the modulus is k 2^m + c, reducing
 * by it is some three times as quick. */
struct reducer {
    struct power_form form;
    mpz_t modulus, high;
};

/* Takes the form's value as the modulus if the form has a base, and otherwise n. */
void reducer_init(struct reducer *reducer, mpz_srcptr n, const struct power_form *form);
void reducer_clear(struct reducer *reducer);

/* These two reduce x, or the product x y, to a value in [0, modulus). */
void reduce_by(struct reducer *reducer, mpz_ptr x);
void multiply_reduce(struct reducer *reducer, mpz_ptr out, mpz_srcptr x, mpz_srcptr y);

#endif
