/* The proofs that cost a few powers: Proth's, Riesel's, Pocklington's and Morrison's.
 * Private to this folder. */
#ifndef SOLOVAY_PROVE_THEOREM_H
#define SOLOVAY_PROVE_THEOREM_H

#include "prove/prove.h"
#include "prove/splitting.h"

/* One run of a proof, on one kind of arithmetic. */
struct attempt {
    struct worker *worker;
    struct modulus modulus;
    const struct transforms *transforms;
    bool repeats; /* an earlier attempt, and so uses its transforms even where they are slow */
    bool used_transforms; /* for some power */
    struct transform_selftests selftests;
};

/* attempt.c: these set each power's modulus, and reduce its base.  The first takes up to
 * TRANSFORM_MAX_LANES.  The second is on GMP, whatever the attempt uses. */
bool attempt_powers(struct attempt *attempt, struct power *powers, size_t count,
                    enum sequence sequence);
bool attempt_on_gmp(struct attempt *attempt, struct power *power, enum sequence sequence);

/* special.c: each gives PROOF_DOES_NOT_APPLY for a number without its form. */
enum proof_result prove_proth(struct attempt *attempt);
enum proof_result prove_riesel(struct attempt *attempt);

/* n - sign, with some of its prime factors, each to its whole power. */
struct neighbour {
    int sign; /* 1 for Pocklington's theorem, and -1 for Morrison's */
    struct buffer factors;
};

/* neighbours.c */

/* Factors n - 1, or else n + 1, until the part that is factored is above the rest.  If neither gets
 * so far, the sign is 0.  A factor past 2^64 is proved first, or without `proves` is left out.
 * The caller frees the factors, even after a fault. */
bool factor_neighbour(struct worker *worker, const struct prover *prover, mpz_srcptr n, bool proves,
                      struct neighbour *neighbour);

/* orders.c: these reorder the factors */

enum proof_result prove_from_neighbour(struct attempt *attempt, struct neighbour *neighbour);

/* The products that a proof's first base takes, over the bits of n. */
double neighbour_rounds(mpz_srcptr n, struct neighbour *neighbour);

#endif
