/* The last stage: proving what has passed, a number to a thread. */
#include "engine/stages.h"

#include "prove/prove.h"

static bool prove_member(struct worker *worker, void *shared, size_t index)
{
    const struct group *group = shared;
    struct candidate *c = group_at(group, index);
    mpz_t view;
    enum proof_id proof;
    const enum proof_result result = prove(worker, batch_number(view, group->batch, c), &proof);
    if (result == PROVED_PRIME || result == PROVED_COMPOSITE) {
        decide(c, result == PROVED_PRIME ? SOLOVAY_PRIME : SOLOVAY_COMPOSITE, STAGE_PROOF,
               EVIDENCE_NONE, 0);
        c->proof = (uint8_t)proof;
    } else {
        c->flags |= result == PROOF_TOO_LARGE ? FLAG_TOO_LARGE_TO_PROVE : FLAG_PROOF_GAVE_UP;
    }
    return result != PROOF_FAULT;
}

bool prove_slice(struct worker *worker, struct batch *batch, uint32_t first, uint32_t end)
{
    struct group group;
    if (!group_start(&group, worker, batch))
        return false;
    for (uint32_t i = first; i < end; i++)
        if (batch_at(batch, i)->verdict > SOLOVAY_COMPOSITE &&
            batch_at(batch, i)->verdict < SOLOVAY_PRIME)
            group.members[group.count++] = i;
    return spread(worker, group.count, prove_member, &group);
}
