/* The chain of an ECPP proof, and the stages that work on it.  Private to this folder.
 *
 * Each link is a probable prime n, and a curve modulo n whose order sq has a smaller probable prime
 * q, which is the next link's n.  The curve has complex multiplication by a discriminant -d, and
 * its order is n + 1 - t, where 4n = t^2 + d v^2. */
#ifndef SOLOVAY_ECPP_CHAIN_H
#define SOLOVAY_ECPP_CHAIN_H

#include "ecpp/discriminants.h"
#include "ecpp/ecpp.h"
#include "ecpp/smooth.h"

/* A link's order is found first, then the j-invariant of its curve, and then which twist of that
 * curve has the order. */
enum link_stage { HAS_ORDER, HAS_INVARIANT, HAS_CURVE };

struct link {
    mpz_t n, s, q;
    uint32_t d;
    enum link_stage stage;
    /* At HAS_ORDER, `levels` levels of the class polynomial's tower are solved, and `value` is the
     * last one's root.  At HAS_INVARIANT `value` is j.  At HAS_CURVE it is Primo's J, but its B if
     * d is 3 and its A if d is 4; and `abscissa` is its T. */
    uint32_t levels;
    mpz_t value;
    unsigned long abscissa;
    bool failed; /* no curve was found */
};

/* The proof's effort is counted in parts of this whole, which its stages share. */
enum { WHOLE_EFFORT = 1 << 30 };
enum ecpp_stage { FINDING_ORDERS, FINDING_INVARIANTS, FINDING_TWISTS, VERIFYING };

struct chain {
    struct machine *machine;
    const struct backend *cpu;
    mpz_srcptr n, owner;
    struct journal *journal; /* null if nothing is saved */
    struct buffer links;
    struct buffer rejected; /* of mpz_t: the q that led nowhere */

    /* The links share these tables. */
    struct discriminant_table discriminants;
    struct primorial primorial;
};

static inline size_t link_count(const struct chain *chain)
{
    return BUFFER_COUNT(&chain->links, struct link);
}

static inline struct link *link_at(const struct chain *chain, size_t index)
{
    return BUFFER_ITEMS(&chain->links, struct link) + index;
}

/* descent.c: sets the s, q and d of a link that has only its n.  Sets *found to false instead if
 * the arithmetic showed n not to be prime. */
bool find_order(struct worker *worker, struct chain *chain, struct link *link, bool *found);

/* These take each of the links through one stage, if it is at that stage and has not failed. */
bool find_invariants(struct worker *worker, const struct chain *chain, struct link *links,
                     size_t count); /* invariants.c */
bool find_twists(struct worker *worker, const struct chain *chain, struct link *links,
                 size_t count); /* twists.c */

/* twists.c: sets an empty step from a link whose `value` and `abscissa` give a curve. */
void step_of_link(struct step *step, const struct link *link);

/* saving.c */

/* Saves a link as it stands, if the chain has a journal. */
bool save_link(const struct chain *chain, const struct link *link, struct error *error);

/* Fills in a link that has only its n from the journal.  Returns false if it is not there. */
bool restore_link(const struct chain *chain, struct link *link);
void forget_link(const struct chain *chain, const struct link *link);

/* costs.c */

/* How a link's order is sought. */
struct search_plan {
    uint32_t depth;     /* the primes up to this are divided out of the orders */
    double orders;      /* how many to try at once */
    uint32_t roots;     /* how many primes' square roots to start with */
    uint32_t limit;     /* the largest d to start with */
    double bit_seconds; /* what one more bit of descent is worth */
    double max_price;   /* of a discriminant, at first */
    struct discriminant_costs costs;
};

struct search_plan plan_search(const struct backend *cpu, uint32_t bits);

/* Returns what a stage counts for in the proof's effort: for one link, or if that is null for all.
 */
uint64_t stage_effort(const struct chain *chain, const struct link *link, enum ecpp_stage stage);

#endif
