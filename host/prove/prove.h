/* Proofs of primality.  docs/proving.md says what each rests on. */
#ifndef SOLOVAY_PROVE_PROVE_H
#define SOLOVAY_PROVE_PROVE_H

#include "backend/backend.h"
#include "threads/team.h"

enum proof_id {
    PROOF_NONE,
    PROOF_STRONG_BASES,
    PROOF_PROTH,
    PROOF_RIESEL,
    PROOF_APRCL,
    PROOF_POCKLINGTON,
    PROOF_MORRISON
};

enum proof_result {
    PROOF_ERROR, /* see the worker's fault */
    PROOF_DOES_NOT_APPLY,
    PROOF_GAVE_UP,
    PROVED_COMPOSITE,
    PROVED_PRIME
};

/* Up to the first, APR-CL takes a moment, and goes before the proofs from n - 1 and n + 1. */
enum { APRCL_FIRST_BITS = 512, APRCL_MAX_BITS = 8192 };

/* What a proof may use. */
struct prover {
    const struct backend *cpu; /* whose lanes APR-CL runs in */
    const struct transforms *transforms;
    bool from_neighbours;   /* Pocklington's and Morrison's theorems */
    uint32_t radix;         /* as for find_form */
    const char *expression; /* of the number, for the factors that it gives; it may be empty */
    size_t length;
};

/* Each of these takes an odd n > 3. */
enum proof_result prove(struct worker *worker, const struct prover *prover, mpz_srcptr n,
                        enum proof_id *proof);

/* Tries only the proofs that cost a few rounds, and trusts only the result PROVED_PRIME. */
enum proof_result prove_quickly(struct worker *worker, const struct prover *prover, mpz_srcptr n,
                                enum proof_id *proof);

/* An estimate of how many rounds, one after another, such a proof takes; infinite if none is
 * known to apply.  Returns false after a fault. */
bool quick_proof_rounds(struct worker *worker, const struct prover *prover, mpz_srcptr n,
                        double *rounds);

enum proof_result prove_aprcl(struct worker *worker, const struct backend *cpu, mpz_srcptr n);

/* PROOF_PROTH for k 2^m + 1 and PROOF_RIESEL for k 2^m - 1, with k < 2^m; else PROOF_NONE. */
enum proof_id special_form(mpz_srcptr n);

/* Whether a proof takes the place of the random rounds, even for a composite. */
bool proof_replaces_rounds(mpz_srcptr n);

/* A rough estimate of a proof by the strong bases or APR-CL; 0 past their limit. */
double proof_seconds(uint32_t bits);

#endif
