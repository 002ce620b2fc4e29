#include "engine/record.h"

#include "engine/bases.h"
#include "engine/words.h"

/* Records that the candidate is composite, because it failed round `round` of the block. */
static void record_witness(const struct plan *plan, struct candidate *c,
                           const struct round_block *block, uint32_t round, uint8_t outcome)
{
    const enum stage stage = (enum stage)c->next;
    const bool from_list = plan->bases && !candidate_is_exact(plan, c);
    if (block->test == TEST_STRONG && (outcome & OUTCOME_POWER_ONE))
        c->flags |= FLAG_SAW_ROOT;
    if (block->primes)
        decide(c, SOLOVAY_COMPOSITE, stage, EVIDENCE_BASE, block->primes[round]);
    else if (block->source == BASE_TWO && !from_list)
        decide(c, SOLOVAY_COMPOSITE, stage, EVIDENCE_BASE, block->base_three ? 3 : 2);
    else
        decide(c, SOLOVAY_COMPOSITE, stage, EVIDENCE_ROUND, block->first + round);
}

/* Records the verdict of a Lucas test.  `passed` is also false if the search for the test's
 * parameters showed the number to be composite. */
static void record_lucas(const struct plan *plan, struct candidate *c, bool passed)
{
    if (passed)
        decide(c, candidate_is_exact(plan, c) ? SOLOVAY_PRIME : SOLOVAY_PROBABLE_PRIME,
               STAGE_ROUNDS, EVIDENCE_NONE, 0);
    else
        decide(c, SOLOVAY_COMPOSITE, STAGE_ROUNDS, EVIDENCE_LUCAS, 0);
}

/* Gives a work item that has passed a block its next block of rounds, or its verdict if no rounds
 * are left.  After base 2, a number that is to be proved may go to the proof instead. */
static void record_passed_block(const struct plan *plan, bool prove, struct work_item *item,
                                const struct round_block *block)
{
    struct candidate *c = &item->candidate;
    const bool passed_base_two = c->next == STAGE_FIRST_ROUND && plan_starts_with_base_two(plan);
    mpz_t view;
    c->next = STAGE_ROUNDS;
    item->next_round = passed_base_two ? 0 : block->first + block->count;
    if (ends_with_lucas(plan, c))
        return;
    if (passed_base_two && prove &&
        proof_replaces_rounds(plan_provers(plan), work_item_number(view, item))) {
        decide(c, SOLOVAY_PROBABLE_PRIME, STAGE_FIRST_ROUND, EVIDENCE_NONE, 0);
    } else if (plan->method == METHOD_GRH) {
        item->next_prime = block->primes ? block->primes[block->count] : 3;
        if (item->next_prime > grh_bound(work_item_number(view, item)))
            decide(c, SOLOVAY_PRIME_IF_GRH, STAGE_ROUNDS, EVIDENCE_NONE, 0);
    } else if (item->next_round >= plan->rounds) {
        const bool unconvinced = plan->method == METHOD_LEHMANN && !(c->flags & FLAG_SAW_MINUS_ONE);
        decide(c, unconvinced ? SOLOVAY_PROBABLY_COMPOSITE : SOLOVAY_PROBABLE_PRIME, STAGE_ROUNDS,
               EVIDENCE_NONE, 0);
    } else if (passed_base_two && prove && tries_quick_proof(plan, c->bits)) {
        c->next = STAGE_PROOF;
    }
}

int record_rounds(const struct plan *plan, bool prove, struct work_item *item,
                  const struct round_block *block, const uint8_t *outcomes,
                  const uint8_t *void_lanes)
{
    struct candidate *c = &item->candidate;
    if (block->test == TEST_LUCAS) {
        record_lucas(plan, c, (outcomes[0] & OUTCOME_PASSED) && !void_lanes[0]);
        return NO_WITNESS;
    }
    /* The round to base 2 that goes before the random ones is not counted in `rounds`. */
    const bool counts = c->next != STAGE_FIRST_ROUND || !plan_starts_with_base_two(plan);
    for (uint32_t round = 0; round < block->count; round++) {
        if (void_lanes && void_lanes[round])
            continue;
        if (!(outcomes[round] & OUTCOME_PASSED)) {
            record_witness(plan, c, block, round, outcomes[round]);
            return (int)round;
        }
        c->flags |= outcomes[round] & OUTCOME_POWER_MINUS_ONE ? FLAG_SAW_MINUS_ONE : 0;
        c->rounds += counts;
    }
    record_passed_block(plan, prove, item, block);
    return NO_WITNESS;
}

void record_word(struct candidate *c, uint64_t n, uint32_t finding)
{
    if (n < 4)
        decide(c, n < 2 ? SOLOVAY_NOT_PRIME : SOLOVAY_PRIME, n < 2 ? STAGE_NONE : STAGE_SIEVE,
               EVIDENCE_NONE, 0);
    else if (finding == WORD_PRIME)
        decide(c, SOLOVAY_PRIME, STAGE_ROUNDS, EVIDENCE_NONE, 0);
    else if (finding == WORD_FAILED_LUCAS)
        decide(c, SOLOVAY_COMPOSITE, STAGE_ROUNDS, EVIDENCE_LUCAS, 0);
    else if (finding == WORD_FAILED_BASE_TWO || finding == WORD_SHOWED_ROOT)
        decide(c, SOLOVAY_COMPOSITE, STAGE_FIRST_ROUND, EVIDENCE_BASE, 2);
    else
        decide_by_factor(c, finding);
    c->flags |= finding == WORD_SHOWED_ROOT ? FLAG_SAW_ROOT : 0;
    c->next = STAGE_NONE;
}

void record_proof(struct candidate *c, const struct proof_outcome *outcome)
{
    const enum proof_result result = outcome->result;
    if (result == PROVED_PRIME || result == PROVED_COMPOSITE) {
        decide(c, result == PROVED_PRIME ? SOLOVAY_PRIME : SOLOVAY_COMPOSITE, STAGE_PROOF,
               EVIDENCE_NONE, outcome->format);
        c->proof = outcome->proof & 15;
    } else if (awaits_rounds(c)) {
        c->next = STAGE_ROUNDS;
        return;
    } else {
        c->flags |= result == PROOF_DOES_NOT_APPLY ? FLAG_NO_PROOF_APPLIES : FLAG_PROOF_GAVE_UP;
        c->factored = outcome->factored;
    }
    c->next = STAGE_NONE;
}
