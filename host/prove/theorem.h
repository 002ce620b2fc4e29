/* The provers, and what they are given.  Private to this folder. */
#ifndef SOLOVAY_PROVE_THEOREM_H
#define SOLOVAY_PROVE_THEOREM_H

#include "prove/prove.h"
#include "prove/splitting.h"

/* n - sign, with some of its prime factors, each to its whole power. */
struct neighbour {
    int sign;      /* 1 for Pocklington's theorem, -1 for Morrison's, and 0 if neither applies */
    bool searched; /* the factors have been looked for, so `sign` is set */
    struct buffer factors;
};

/* The work on one number, on one kind of arithmetic.  The provers take it in turn. */
struct attempt {
    struct worker *worker;
    struct modulus modulus;
    struct power_device *device; /* for its long powers; null lets the options' machine choose */
    const struct proof_options *options;
    bool repeats;     /* this repeats an attempt, so it uses `device` even where that is slow */
    bool longer;      /* the repeat is on the same device, with a longer transform */
    bool used_device; /* at least one power was not left to GMP */
    bool retried;     /* at least one was finished with shorter digits than the usual ones */
    /* If a test that ends in one value finds n composite, this is a hash of that value; else 0. */
    uint64_t residue;
    struct neighbour neighbour; /* whoever made the attempt frees its factors */
};

enum { MAX_POWERS_AT_ONCE = 8 };

/* attempt.c: these set each power's modulus, reduce its base, and compute it.  attempt_powers takes
 * up to MAX_POWERS_AT_ONCE powers.  attempt_on_gmp uses GMP, whatever the attempt's arithmetic
 * is. */
bool attempt_powers(struct attempt *attempt, struct power *powers, size_t count,
                    enum recurrence sequence);
bool attempt_on_gmp(struct attempt *attempt, struct power *power, enum recurrence sequence);

/* Each prover gives PROOF_DOES_NOT_APPLY for a number that it cannot take. */

/* special.c */
enum proof_result prove_proth(struct attempt *attempt);
enum proof_result prove_riesel(struct attempt *attempt);

/* neighbours.c */
enum proof_result prove_pocklington(struct attempt *attempt);
enum proof_result prove_morrison(struct attempt *attempt);

/* Sets attempt->neighbour, unless that has been done.  It factors n - 1, or else n + 1, until the
 * factored part is larger than the unfactored part.  A factor above 2^64 is proved prime first if
 * `proves` is set, and otherwise is left out.  Returns false on an error. */
bool factor_neighbour(struct attempt *attempt, bool proves);

/* orders.c: these reorder the factors */

/* Applies Pocklington's or Morrison's theorem, as the neighbour's sign says. */
enum proof_result prove_from_neighbour(struct attempt *attempt, struct neighbour *neighbour);

/* Estimates the cost of that proof's first base in rounds: its modular products, divided by the
 * bits of n. */
double neighbour_rounds(mpz_srcptr n, struct neighbour *neighbour);

#endif
