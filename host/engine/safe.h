/* Safe primes: a number n and its half, (n - 1) / 2, share one work item.  Private to the engine.
 *
 * The work item's words are shifted to be now the one and now the other, so that no stage knows the
 * difference.  Each is divided, and each has its first round, before either has any further one. */
#ifndef SOLOVAY_ENGINE_SAFE_H
#define SOLOVAY_ENGINE_SAFE_H

#include "engine/record.h"

/* In order.  The last repeats n's first round, so that nothing of n need be kept meanwhile. */
enum safe_step {
    SAFE_SIEVE,
    SAFE_HALF_SIEVE,
    SAFE_FIRST_ROUND,
    SAFE_HALF_TEST, /* from its first round to its verdict */
    SAFE_TEST
};

/* `half` has room for the number's words. */
void halve_words(uint64_t *half, const uint64_t *words, uint32_t bits);

/* For a candidate that is itself, and open.  It goes on alone, or else is final and untested. */
void record_half_failure(struct candidate *c, const struct batch *batch, enum stage stage);

/* Settles the halves that no pool can take, for a candidate that has just arrived. */
void safe_arrival(const struct plan *plan, const struct batch *batch, struct candidate *c);

/* After each task: starts the work item's next step, if it has ended one. */
void safe_move_on(struct work_item *item, struct machine *machine);

/* Whether the work item's words are the half's. */
static inline bool holds_half(const struct work_item *item)
{
    return item->candidate.safe_step == SAFE_HALF_SIEVE ||
           item->candidate.safe_step == SAFE_HALF_TEST;
}

#endif
