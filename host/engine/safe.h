/* Safe primes: a number n and its half, (n - 1) / 2, share one work item.  Private to the engine.
 *
 * Between tasks the work item's words are shifted from n to the half or back, so that no stage
 * needs to know about safe primes.  Both numbers have trial division and a first round before
 * either has any further round. */
#ifndef SOLOVAY_ENGINE_SAFE_H
#define SOLOVAY_ENGINE_SAFE_H

#include "engine/record.h"

/* The steps of a work item, in order.  SAFE_TEST is the whole test of n.  It repeats n's first
 * round, so that no result for n need be kept while the half is tested. */
enum safe_step {
    SAFE_SIEVE,
    SAFE_HALF_SIEVE,
    SAFE_FIRST_ROUND,
    SAFE_HALF_TEST, /* from its first round to its verdict */
    SAFE_TEST
};

/* Sets `half` to (n - 1) / 2, for the odd n of `bits` bits in `words`.  `half` must have room for
 * as many words as n. */
void halve_words(uint64_t *half, const uint64_t *words, uint32_t bits);

/* Records that the half of an open candidate has failed at `stage`.  The candidate must hold n, and
 * not the half.  n then goes on to its own test, or becomes final and untested if the batch hides
 * failures. */
void record_half_failure(struct candidate *c, const struct batch *batch, enum stage stage);

/* Chooses the first step of a candidate that has just been through record_arrival.  It decides at
 * once the halves that no pool can take: those below 4, even ones, and those of exactly 64 bits. */
void safe_arrival(const struct plan *plan, const struct batch *batch, struct candidate *c);

/* Starts the work item's next step if the task that has just finished ended a step. */
void safe_move_on(struct work_item *item, struct machine *machine);

/* Returns whether the work item's words hold (n - 1) / 2, and not n. */
static inline bool holds_half(const struct work_item *item)
{
    return item->candidate.safe_step == SAFE_HALF_SIEVE ||
           item->candidate.safe_step == SAFE_HALF_TEST;
}

#endif
