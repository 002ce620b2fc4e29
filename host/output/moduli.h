/* Lines of OpenSSH's moduli file: time, type, tests, trials, size, generator and modulus. */
#ifndef SOLOVAY_OUTPUT_MODULI_H
#define SOLOVAY_OUTPUT_MODULI_H

#include "engine/batch.h"

/* Refuses a modulus so short that OpenSSH would ignore it. */
bool moduli_check_bits(uint64_t bits, struct error *error);

/* Refuses a method that the format has no test bit for. */
bool moduli_check_method(enum method_id method, struct error *error);

/* Sets *stamp to the present time, or to SOURCE_DATE_EPOCH if that is set, as the decimal number
 * YYYYMMDDhhmmss in UTC. */
bool moduli_choose_time(uint64_t *stamp, struct error *error);

/* Returns the generator that OpenSSH gives the safe prime p, which is 2 or 5.  Returns 0 if it
 * gives none, as for one safe prime in six. */
unsigned moduli_generator(mpz_srcptr p);

/* Appends the line for the safe prime p, whose result is `c`. */
void moduli_add_line(struct buffer *out, const struct plan *plan, mpz_srcptr p,
                     const struct candidate *c);

#endif
