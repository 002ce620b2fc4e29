/* Square roots modulo probable primes, many at a time. */
#ifndef SOLOVAY_MODULAR_SQUARE_ROOTS_H
#define SOLOVAY_MODULAR_SQUARE_ROOTS_H

#include "backend/machine.h"

struct square_root {
    mpz_srcptr n; /* odd, and above 2^32 */
    mpz_t value;  /* any integer */
    mpz_t root;
    /* The root's square is the value.  For a prime n, that holds whenever the value is a square. */
    bool found;
};

/* Returns whether roots modulo n come from a Lucas sequence, which costs two powers. */
static inline bool root_needs_lucas(mpz_srcptr n)
{
    return mpz_getlimbn(n, 0) % 8 == 1;
}

/* Finds the roots, in the CPU's lanes and on every free thread.  Their moduli must agree in
 * root_needs_lucas. */
bool find_square_roots(struct worker *worker, struct machine *machine, struct square_root *roots,
                       uint32_t count);

#endif
