/* Lines of OpenSSH's moduli file: time, type, tests, trials, size, generator and modulus. */
#ifndef SOLOVAY_OUTPUT_MODULI_H
#define SOLOVAY_OUTPUT_MODULI_H

#include "engine/batch.h"

/* Refuses a length that OpenSSH would pass over. */
bool moduli_check_bits(uint64_t bits, struct error *error);

/* Refuses a method that the format has no test bit for. */
bool moduli_check_method(enum method_id method, struct error *error);

/* The present, or SOURCE_DATE_EPOCH, as YYYYMMDDhhmmss in UTC. */
bool moduli_choose_time(uint64_t *stamp, struct error *error);

/* The one that OpenSSH gives a safe prime; or 0, for one in six. */
unsigned moduli_generator(mpz_srcptr p);

void moduli_add_line(struct buffer *out, const struct plan *plan, mpz_srcptr p,
                     const struct candidate *c);

#endif
