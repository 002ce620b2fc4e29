/* The values of the modular function j at the roots of quadratic forms, as complex numbers on MPFR.
 * Private to this folder. */
#ifndef SOLOVAY_ECPP_SINGULAR_VALUES_H
#define SOLOVAY_ECPP_SINGULAR_VALUES_H

#include "ecpp/class_group.h"

#include <mpfr.h>

struct complex {
    mpfr_t real, imaginary;
};

void complex_init(struct complex *z, mpfr_prec_t precision); /* to 0 */
void complex_clear(struct complex *z);

/* Sets `out`, which may be an operand, to a b.  `scratch` has the same precision. */
void complex_multiply(struct complex *out, const struct complex *a, const struct complex *b,
                      struct complex *scratch);

/* Unless 3 divides d, the right cube roots of the values of j are in the same field, and have a
 * third as many digits.  So those are used in their place. */
static inline bool uses_cube_roots(uint32_t d)
{
    return d % 3 != 0;
}

/* Returns a bound on log2 of the size of a reduced form's value. */
double singular_value_bits(struct quadratic_form form, uint32_t d);

/* Sets `value`, to about its own precision. */
void singular_value(struct complex *value, struct quadratic_form form, uint32_t d);

#endif
