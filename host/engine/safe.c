#include "engine/safe.h"

#include "backend/reference.h"

enum { UNPROVED_FLAGS = FLAG_NO_PROOF_APPLIES | FLAG_PROOF_GAVE_UP };

void halve_words(uint64_t *half, const uint64_t *words, uint32_t bits)
{
    mpn_rshift(half, words, (bits + 63) / 64, 1);
}

void record_half_failure(struct candidate *c, const struct batch *batch, enum stage stage)
{
    c->half_failed = true;
    c->safe_step = SAFE_TEST;
    if (batch->hides_failures) {
        decide(c, SOLOVAY_UNTESTED, stage, EVIDENCE_NONE, 0);
        c->next = STAGE_NONE;
    }
}

void safe_arrival(const struct plan *plan, const struct batch *batch, struct candidate *c)
{
    const uint64_t *words = batch_words(batch, c);
    if (candidate_is_final(c)) {
        /* Of the numbers that are final on arrival, only 2 and 3 pass, and their halves do not. */
        c->half_failed = true;
    } else if (c->bits == 3) { /* 5 and 7 */
        c->safe_step = SAFE_TEST;
    } else if (words[0] % 4 == 1) {
        record_half_failure(c, batch, STAGE_SIEVE);
    } else if (c->bits == 65 && !plan->literal) {
        /* This half has 64 bits and so needs the exact test, which n's pool would not give it. */
        mpz_t view;
        uint64_t half[2];
        halve_words(half, words, c->bits);
        c->safe_step = SAFE_TEST;
        if (!reference_bpsw(mpz_roinit_n(view, half, 1)))
            record_half_failure(c, batch, STAGE_FIRST_ROUND);
    } else if (c->next == STAGE_FIRST_ROUND) { /* neither n nor its half needs division */
        c->safe_step = SAFE_FIRST_ROUND;
    }
}

/* Puts aside the form of the number that a work item has held, and takes up that of the other.  If
 * nothing is known of the other's form, it probably has the same base. */
static void swap_forms(struct form *form, struct form *other)
{
    const struct form held = *form;
    *form = *other;
    *other = held;
    if (!form->confirmed && form->base == 0)
        form->base = held.base;
}

/* Restarts a work item at `step`, and shifts its words from n to the half or back.  The steps take
 * n and the half by turns, so every call shifts one way or the other. */
static void begin_step(struct work_item *item, struct machine *machine, enum safe_step step)
{
    struct candidate *c = &item->candidate;
    const bool was_half = holds_half(item);
    const uint32_t bits = c->bits + was_half; /* of n itself */
    *c = (struct candidate){.flags = c->flags & (FLAG_BY_KERNEL | UNPROVED_FLAGS),
                            .safe_step = step & 7,
                            .next = step == SAFE_HALF_SIEVE ? STAGE_SIEVE : STAGE_FIRST_ROUND,
                            .backend = c->backend};
    c->bits = bits - holds_half(item);
    item->residue = 0;
    if (was_half) {
        mpn_lshift(item->words, item->words, (bits + 63) / 64, 1);
        item->words[0] |= 1;
    } else {
        halve_words(item->words, item->words, bits);
    }
    struct form *form = work_item_form(item);
    if (form)
        swap_forms(form, work_item_other_form(item));
    record_family(c, machine, item->words, form);
}

void safe_move_on(struct work_item *item, struct machine *machine)
{
    struct candidate *c = &item->candidate;
    const enum stage stage = (enum stage)c->stage;
    if (holds_half(item) && candidate_is_final(c) && !candidate_passed(c)) {
        begin_step(item, machine, SAFE_TEST);
        c->flags &= (uint16_t)~UNPROVED_FLAGS;
        record_half_failure(c, item->batch, stage);
        return;
    }
    bool has_ended;
    if (c->safe_step <= SAFE_HALF_SIEVE)
        has_ended = c->next == STAGE_FIRST_ROUND;
    else if (c->safe_step == SAFE_FIRST_ROUND)
        has_ended = c->next != STAGE_FIRST_ROUND && c->verdict != SOLOVAY_COMPOSITE;
    else
        has_ended = c->safe_step == SAFE_HALF_TEST && candidate_is_final(c);
    if (has_ended)
        begin_step(item, machine, c->safe_step + 1);
    else if (c->verdict == SOLOVAY_COMPOSITE) /* so an unproved half does not matter */
        c->flags &= (uint16_t)~UNPROVED_FLAGS;
}
