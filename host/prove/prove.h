/* Proofs of primality.  docs/proving.md says what each rests on. */
#ifndef SOLOVAY_PROVE_PROVE_H
#define SOLOVAY_PROVE_PROVE_H

#include "backend/machine.h"
#include "base/names.h"
#include "threads/team.h"

/* The rows of the table of provers, in the order that they are tried. */
enum proof_id {
    PROOF_NONE,
    PROOF_PROTH,
    PROOF_RIESEL,
    PROOF_STRONG_BASES,
    PROOF_APRCL,
    PROOF_POCKLINGTON,
    PROOF_MORRISON,
    PROOF_COUNT
};

/* Returns the provers' names, in the table's order. */
struct name_list prover_names(void);

/* Returns a prover's name, which is the `method` of the results that it decides.  Returns null for
 * PROOF_NONE. */
const char *prover_name(enum proof_id proof);

enum proof_result {
    PROOF_ERROR, /* see the worker's error */
    PROOF_DOES_NOT_APPLY,
    PROOF_GAVE_UP,
    PROVED_COMPOSITE,
    PROVED_PRIME
};

/* Up to APRCL_FIRST_BITS, APR-CL is quick, and is tried before the proofs from n - 1 and n + 1.
 * Above APRCL_MAX_BITS it does not apply. */
enum { APRCL_FIRST_BITS = 512, APRCL_MAX_BITS = 8192 };

/* What a proof may use. */
struct proof_options {
    const struct backend *cpu; /* whose lanes APR-CL runs in */
    struct machine *machine;   /* which computes the long powers */
    bool from_neighbours;      /* Pocklington's and Morrison's theorems may be used */
    struct form form;          /* the number's, which need not be confirmed */
    const char *expression;    /* the number's text, which gives factor hints; it may be empty */
    size_t length;             /* of the expression */
};

/* Proves n prime or composite if it can, and sets *proof to the proof that decided.  This and the
 * calls below take an odd n > 3. */
enum proof_result prove(struct worker *worker, const struct proof_options *options, mpz_srcptr n,
                        enum proof_id *proof);

/* Tries only the proofs that cost a few rounds.  It does not confirm that n is composite, and so
 * returns PROOF_GAVE_UP in place of PROVED_COMPOSITE. */
enum proof_result prove_quickly(struct worker *worker, const struct proof_options *options,
                                mpz_srcptr n, enum proof_id *proof);

/* Sets *rounds to an estimate of how many rounds, one after another, prove_quickly takes, or to
 * infinity if no quick proof is known to apply.  Returns false on an error. */
bool quick_proof_rounds(struct worker *worker, const struct proof_options *options, mpz_srcptr n,
                        double *rounds);

enum proof_result prove_aprcl(struct worker *worker, const struct backend *cpu, mpz_srcptr n);

/* Returns PROOF_PROTH for k 2^m + 1 and PROOF_RIESEL for k 2^m - 1, with k < 2^m, and otherwise
 * PROOF_NONE. */
enum proof_id special_form(mpz_srcptr n);

/* Returns whether a proof takes the place of the random rounds for n, even if n is composite. */
bool proof_replaces_rounds(mpz_srcptr n);

/* Roughly estimates the time of the proofs that need no special form.  Returns 0 past their
 * limit. */
double proof_seconds(uint32_t bits);

#endif
