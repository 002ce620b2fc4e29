/* The provers, and what they are given.  Private to this folder. */
#ifndef SOLOVAY_PROVE_THEOREM_H
#define SOLOVAY_PROVE_THEOREM_H

#include "expression/expression.h"
#include "prove/prove.h"
#include "prove/splitting.h"

/* n - sign, with some of its prime factors, each to its whole power. */
struct neighbour {
    int sign; /* 1 for Pocklington's theorem, and -1 for Morrison's */
    struct buffer factors;
    mpz_t rest; /* the part that is not factored */
};

/* How far the neighbours' factors have been looked for: as far as Pocklington's and Morrison's
 * theorems could use them, or also as far as those of Brillhart, Lehmer and Selfridge could. */
enum factor_search { NOT_SEARCHED, SEARCHED_FOR_HALF, SEARCHED_FOR_THIRD };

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
    struct certificate *certificate; /* that a proof adds its steps to; null if there is none */

    /* Whoever made the attempt ends it with forget_neighbours. */
    enum factor_search search;
    struct neighbour neighbours[2]; /* n - 1 and n + 1, once they have been searched */
    struct factor_hints hints;      /* the expression's, and the known factors */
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
enum proof_result prove_bls(struct attempt *attempt);

/* Sets *rounds to the cost of a proof from the factors that need no proof themselves, or to
 * infinity if they are too few.  Returns false on an error. */
bool estimate_from_neighbours(struct attempt *attempt, double *rounds);

/* factoring.c */

/* Factors the neighbours until the search's theorems apply, or no more can be found.  It goes on
 * from where an earlier call stopped.  A factor above 2^64 is proved prime first if `proves` is
 * set, and otherwise is left out.  Returns false on an error. */
bool factor_neighbours(struct attempt *attempt, enum factor_search search, bool proves);
void forget_neighbours(struct attempt *attempt);

/* Returns whether the neighbour's factored part is larger than the rest. */
bool is_half_factored(const struct neighbour *neighbour, mpz_srcptr n);

/* The known factors count here, even those that were too few to be worth proving. */
struct factored factored_shares(const struct attempt *attempt);

/* orders.c: these reorder the factors */

/* Shows that prime powers of the neighbour divide the order of an element modulo each prime of n,
 * until their product `shown` is above the goal.  PROVED_PRIME here means only that.  It adds their
 * witnesses to the step. */
enum proof_result show_orders(struct attempt *attempt, struct neighbour *neighbour, mpz_srcptr goal,
                              mpz_ptr shown, struct step *step);

/* Applies Pocklington's or Morrison's theorem, as the neighbour's sign says. */
enum proof_result prove_from_neighbour(struct attempt *attempt, struct neighbour *neighbour);

/* Estimates the cost of the first base in rounds, for a goal that is this root of n: its modular
 * products, divided by the bits of n.  If the factors fall short, it is the cost of them all. */
double neighbour_rounds(mpz_srcptr n, struct neighbour *neighbour, unsigned long root);

/* bls.c */

/* Returns whether such factored parts of n - 1 and n + 1 are enough for prove_from_both. */
bool parts_suffice(mpz_srcptr n, mpz_srcptr below, mpz_srcptr above);
enum proof_result prove_from_both(struct attempt *attempt, struct neighbour *below,
                                  struct neighbour *above);

/* witnesses.c: a proof collects its witnesses in a step of the kind STEP_NEIGHBOURS */

bool add_witness(struct step *step, int sign, mpz_srcptr q, uint64_t base, struct error *error);

/* Ends such a proof, and clears the step.  If the result is PROVED_PRIME, the step first goes to
 * the attempt's certificate.  Returns the result, or else PROOF_ERROR. */
enum proof_result keep_witnesses(struct attempt *attempt, struct step *step,
                                 enum proof_result result);

#endif
