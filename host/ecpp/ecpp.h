/* Elliptic-curve primality proving, by Atkin and Morain's method in its fast form.
 * docs/proving.md follows a proof from start to end. */
#ifndef SOLOVAY_ECPP_ECPP_H
#define SOLOVAY_ECPP_ECPP_H

#include "backend/machine.h"
#include "certificate/certificate.h"

/* Proves n > 2^64 prime, or shows it composite, and sets *is_prime.  For a prime, it adds the steps
 * to the empty `certificate`, once the verifier has passed them.  Returns false only on an error.
 *
 * The proof is saved in the team's journal as it goes, and resumes from there.  Its entries belong
 * to the candidate `owner`, which is n or a number whose proof needs n. */
bool ecpp_prove(struct worker *worker, struct machine *machine, mpz_srcptr n, mpz_srcptr owner,
                struct certificate *certificate, bool *is_prime);

/* Roughly estimates one core's time for a proof. */
double ecpp_seconds(const struct backend *cpu, uint32_t bits);

#endif
