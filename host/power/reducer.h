/* Modular products on GMP, with a quick reduction modulo k 2^m + c. */
#ifndef SOLOVAY_POWER_REDUCER_H
#define SOLOVAY_POWER_REDUCER_H

#include "base/form.h"

/* A modulus for arithmetic on GMP, with `high` as scratch.  If the modulus is k 2^m + c, reducing
 * by it is some three times as quick. */
struct reducer {
    struct form form;
    mpz_t modulus, high;
};

/* Takes the form's value as the modulus if the form has a base, and otherwise n. */
void reducer_init(struct reducer *reducer, mpz_srcptr n, const struct form *form);
void reducer_clear(struct reducer *reducer);

/* These two reduce x, or the product x y, to a value in [0, modulus). */
void reduce_by(struct reducer *reducer, mpz_ptr x);
void multiply_reduce(struct reducer *reducer, mpz_ptr out, mpz_srcptr x, mpz_srcptr y);

#endif
