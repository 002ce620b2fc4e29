/* Recording outcomes: the only code that gives a candidate a verdict or its next stage.
 * Private to the engine.
 *
 *     sieve -> first round -> rounds, a block at a time -> verifier -> proof -> final
 *
 * A factor is final at once, and a round's verdict leads straight to the verifier.  A wide number
 * that is to be proved visits the proof stage before its rounds too, in case a quick proof spares
 * them. */
#ifndef SOLOVAY_ENGINE_RECORD_H
#define SOLOVAY_ENGINE_RECORD_H

#include "engine/pool.h"

/* Rounds first..first + count - 1, for each of some candidates. */
struct round_block {
    enum lane_test test;
    enum base_source source;
    uint32_t first, count;
    const uint32_t *primes; /* the grh method's bases, and then the prime after them */
    bool base_three;        /* 3 takes the place of BASE_TWO's 2; see first_base.h */
};

/* Gives a candidate its verdict, and sends it to the verifier.  `stage` is the one that decided
 * it. */
static inline void decide(struct candidate *c, solovay_verdict verdict, enum stage stage,
                          enum evidence evidence, uint32_t detail)
{
    c->verdict = (uint8_t)verdict;
    c->stage = (uint8_t)stage;
    c->evidence = (uint8_t)evidence;
    c->detail = detail;
    c->next = STAGE_VERIFIER;
}

/* Makes a candidate composite and final. */
static inline void decide_by_factor(struct candidate *c, uint64_t factor)
{
    decide(c, SOLOVAY_COMPOSITE, STAGE_SIEVE, EVIDENCE_FACTOR, 0);
    c->factor = factor;
    c->next = STAGE_NONE;
}

/* Makes a candidate final and untested, because another number of its row has failed. */
static inline void record_unwanted(struct candidate *c)
{
    decide(c, SOLOVAY_UNTESTED, STAGE_NONE, EVIDENCE_NONE, 0);
    c->next = STAGE_NONE;
}

/* Gives a new candidate its first stage.  Numbers below 4, even ones and those that a source has
 * struck out are final at once. */
static inline void record_arrival(const struct plan *plan, struct candidate *c,
                                  const uint64_t *words)
{
    if (c->evidence == EVIDENCE_FACTOR) {
        if (c->factor)
            decide_by_factor(c, c->factor);
        else
            record_unwanted(c);
        return;
    }
    if (c->bits > 2 && !(c->flags & (FLAG_NEGATIVE | FLAG_PRIME_BY_SIEVE)) && words[0] % 2 != 0) {
        const bool sieved = (c->flags & FLAG_SIEVED) || plan->depths[width_class(c->bits)] < 3;
        c->next = sieved ? STAGE_FIRST_ROUND : STAGE_SIEVE;
        return;
    }
    if (c->bits < 2 || (c->flags & FLAG_NEGATIVE))
        decide(c, SOLOVAY_NOT_PRIME, STAGE_NONE, EVIDENCE_NONE, 0);
    else if (c->bits == 2 || (c->flags & FLAG_PRIME_BY_SIEVE))
        decide(c, SOLOVAY_PRIME, STAGE_SIEVE, EVIDENCE_NONE, 0);
    else
        decide_by_factor(c, 2);
    c->next = STAGE_NONE;
}

/* Notes which back end's kernels worked on a candidate, so that a mismatch can name it. */
static inline void record_backend(struct candidate *c, bool has_kernels, size_t index)
{
    if (has_kernels) {
        c->flags |= FLAG_BY_KERNEL;
        c->backend = index & 127;
    }
}

/* Records the factor that trial division found, or 0 for none.  With a factor the candidate is
 * composite and final, and otherwise it goes to the stage `if_not`.  A small prime that is reported
 * as its own factor counts as having none.  There is no branch on the factor, since it could not be
 * predicted. */
static inline void record_factor(struct candidate *c, const uint64_t *words, uint32_t factor,
                                 enum stage if_not)
{
    const uint32_t found = 0 - (uint32_t)((factor != 0) & ((c->bits > 32) | (words[0] != factor)));
    decide(c, (solovay_verdict)(found & SOLOVAY_COMPOSITE), (enum stage)(found & STAGE_SIEVE),
           (enum evidence)(found & EVIDENCE_FACTOR), 0);
    c->factor = found & factor;
    c->next = (uint8_t)(~found & if_not);
}

/* Stores the family of transform in the flags of a wide candidate that is ready for its first
 * round.  That may confirm its form. */
static inline void record_family(struct candidate *c, struct machine *machine,
                                 const uint64_t *words, struct form *form)
{
    mpz_t view;
    if (c->bits >= FORM_MIN_BITS && c->next == STAGE_FIRST_ROUND)
        c->flags |=
            (uint16_t)(machine_family(machine, mpz_roinit_n(view, words, (c->bits + 63) / 64), form)
                       << FAMILY_SHIFT);
}

/* Updates FLAG_CHECKED, given whether GMP has checked every power of the candidate's latest block
 * of rounds.  The flag stays set only while that holds for every block since the first round. */
static inline void record_checking(struct candidate *c, bool checked)
{
    if (!checked)
        c->flags &= (uint16_t)~FLAG_CHECKED;
    else if (c->next == STAGE_FIRST_ROUND)
        c->flags |= FLAG_CHECKED;
}

/* Counts a checked candidate as verified by GMP, unless it is a composite that a GPU checked.  GMP
 * checks a round of every survivor by itself. */
static inline void record_check_as_verifying(struct candidate *c)
{
    if (!(c->flags & FLAG_CHECKED_ON_DEVICE) || c->stage != STAGE_FIRST_ROUND)
        c->flags |= FLAG_VERIFIED;
}

/* Returns whether the candidate's test is Baillie-PSW, so that a Lucas test follows base 2.  The
 * two together are exact below 2^64 (Feitsma and Gilchrist's search). */
static inline bool ends_with_lucas(const struct plan *plan, const struct candidate *c)
{
    return candidate_is_exact(plan, c) || plan->method == METHOD_BPSW;
}

/* Records one work item's outcomes for a block of first or further rounds, and gives it a verdict
 * or its next block.  If `void_lanes` is not null, it marks the lanes that had no base to run.
 * Returns the index in the block of the first round with a witness, or NO_WITNESS. */
enum { NO_WITNESS = -1 };
int record_rounds(const struct plan *plan, bool prove, struct work_item *item,
                  const struct round_block *block, const uint8_t *outcomes,
                  const uint8_t *void_lanes);

/* Gives its verdict to a candidate that has passed base 2 and all of its further rounds in a
 * pipeline.  It is then final, unless every prime is to be verified. */
static inline void record_all_rounds_passed(const struct plan *plan, struct candidate *c)
{
    const bool is_exact = candidate_is_exact(plan, c);
    decide(c, is_exact ? SOLOVAY_PRIME : SOLOVAY_PROBABLE_PRIME, STAGE_ROUNDS, EVIDENCE_NONE, 0);
    c->rounds = is_exact ? 0 : plan->rounds;
    c->next = plan->verify == VERIFY_PRIMES ? STAGE_VERIFIER : STAGE_NONE;
}

/* Keeps a work item at its first round, so that the round is run again, and stores this result for
 * verify_repeat to compare.  It is called in place of record_rounds. */
static inline void record_repeat(struct work_item *item, uint8_t outcome, uint64_t residue)
{
    item->candidate.flags |= FLAG_REPEATING;
    item->candidate.detail = outcome;
    item->residue = residue;
}

/* Makes a candidate composite if the verifier found it to be a pseudoprime.  Call it only where the
 * verifier sees every survivor, and not for a sample, so that timing cannot change a verdict. */
static inline void record_overruling(struct candidate *c)
{
    if (c->flags & FLAG_PSEUDOPRIME)
        decide(c, SOLOVAY_COMPOSITE, STAGE_VERIFIER, EVIDENCE_NONE, 0);
}

/* Moves a candidate past the verifier, whether or not it was verified: to the proof if it needs
 * one, and otherwise to being final. */
static inline void record_verified(struct candidate *c, bool prove)
{
    const bool unproved = c->verdict > SOLOVAY_COMPOSITE && c->verdict < SOLOVAY_PRIME;
    c->next = prove && unproved ? STAGE_PROOF : STAGE_NONE;
}

/* Returns whether a candidate at the proof stage came for a quick proof, before its further
 * rounds. */
static inline bool awaits_rounds(const struct candidate *c)
{
    return c->verdict == SOLOVAY_UNTESTED;
}

struct proof_outcome {
    enum proof_result result;
    enum proof_id proof;
    enum certificate_format format; /* of a prime's certificate, if it has one */
    struct factored factored;       /* if it is not decided */
};

/* Records the result of an attempt at a proof.  The candidate becomes final, unless a quick proof
 * gave no answer, in which case it goes on to its rounds. */
void record_proof(struct candidate *c, const struct proof_outcome *outcome);

#endif
