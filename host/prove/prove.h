/* Proofs of primality. */
#ifndef SOLOVAY_PROVE_PROVE_H
#define SOLOVAY_PROVE_PROVE_H

#include "engine/batch.h"

enum proof_result {
    PROOF_FAULT, /* see the worker's fault */
    PROOF_TOO_LARGE,
    PROOF_GAVE_UP,
    PROVED_COMPOSITE,
    PROVED_PRIME
};

enum { APRCL_MAX_BITS = 8192 };

/* Each of these takes an odd n > 3. */
enum proof_result prove(struct worker *worker, mpz_srcptr n, enum proof_id *proof);

/* PROOF_PROTH for k 2^m + 1 and PROOF_RIESEL for k 2^m - 1, with k < 2^m; else PROOF_NONE. */
enum proof_id special_form(mpz_srcptr n);
enum proof_result prove_proth(struct worker *worker, mpz_srcptr n);
enum proof_result prove_riesel(struct worker *worker, mpz_srcptr n);
enum proof_result prove_aprcl(struct worker *worker, mpz_srcptr n);

/* A rough estimate, for sizing slices. */
double proof_seconds(uint32_t bits);

/* Progress: a proof announces its steps, then counts them off. */
struct steps {
    struct engine *engine;
    atomic_size_t left;
};

void steps_announce(struct steps *steps, struct engine *engine, size_t count);
void steps_take(struct steps *steps, size_t count);

#endif
