/* Proofs of primality.  docs/proving.md says what each rests on. */
#ifndef SOLOVAY_PROVE_PROVE_H
#define SOLOVAY_PROVE_PROVE_H

#include "backend/machine.h"
#include "base/names.h"
#include "ecpp/ecpp.h"
#include "threads/team.h"

/* The rows of the table of provers, in the order that they are tried. */
enum proof_id {
    PROOF_NONE,
    PROOF_PROTH,
    PROOF_RIESEL,
    PROOF_STRONG_BASES,
    PROOF_APRCL,
    PROOF_ECPP,
    PROOF_POCKLINGTON,
    PROOF_MORRISON,
    PROOF_BLS,
    PROOF_COUNT
};

/* A set of provers has this bit for each. */
#define PROVER(id) (1U << (id))
enum { ALL_PROVERS = PROVER(PROOF_COUNT) - PROVER(PROOF_NONE + 1) };

/* Returns the set of the provers that leave a certificate. */
unsigned certifying_provers(void);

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

/* Up to GENERAL_FIRST_BITS, the proofs that take any number are quick, and are tried before those
 * from n - 1 and n + 1.  Above ECPP_FROM_BITS, ECPP is the quicker of them.  That bound is the same
 * on every back end, so that the output is too.  Above APRCL_MAX_BITS, APR-CL does not apply. */
enum { GENERAL_FIRST_BITS = 512, ECPP_FROM_BITS = 192, APRCL_MAX_BITS = 8192 };

/* How much of n - 1 and of n + 1 is factored, in thousandths of their lengths. */
struct factored {
    uint16_t below, above;
};

/* Says that in words, with what the proofs need. */
struct factored_text {
    char text[220];
};
struct factored_text factored_text(struct factored factored);

/* What a proof may use. */
struct proof_options {
    const struct backend *cpu; /* whose lanes APR-CL runs in */
    struct machine *machine;   /* which computes the long powers */
    unsigned provers;          /* the set that may prove the number */
    unsigned factor_provers;   /* the set that may prove factors of its neighbours */
    mpz_srcptr known_factors;  /* an array, of numbers that may share factors with the neighbours */
    size_t known_count;
    struct form form;       /* the number's, which need not be confirmed */
    const char *expression; /* the number's text, which gives factor hints; it may be empty */
    size_t length;          /* of the expression */

    /* Any of the rest may be null. */

    /* A proof of a prime above 2^64 adds its steps here, and so uses only provers that have steps.
     * Some that it adds may turn out not to be needed. */
    struct certificate *certificate;
    struct factored *factored; /* is set if no proof applies, or all give up */
    mpz_srcptr owner;          /* the candidate whose proof needs this number, if it is another */
    /* Is called before ECPP begins, if the neighbours were found to be too little factored. */
    void (*before_ecpp)(void *user, mpz_srcptr n, struct factored factored);
    void *user;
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

/* Returns whether one of a set of provers takes the place of the random rounds for n, even if n is
 * composite. */
bool proof_replaces_rounds(unsigned set, mpz_srcptr n);

/* Roughly estimates one core's time for a proof that needs no special form.  Returns 0 if the set
 * of provers has none for this size. */
double proof_seconds(const struct backend *cpu, unsigned set, uint32_t bits);

#endif
