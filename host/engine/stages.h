/* The stages that a batch goes through.  Private to the engine. */
#ifndef SOLOVAY_ENGINE_STAGES_H
#define SOLOVAY_ENGINE_STAGES_H

#include "engine/batch.h"

/* Undecided candidates, by their positions in the batch, ascending. */
struct group {
    struct worker *worker;
    struct batch *batch;
    uint32_t *members, count;
    uint32_t bits; /* of the longest, once the group is of one width */
};

static inline struct candidate *group_at(const struct group *group, size_t k)
{
    return batch_at(group->batch, group->members[k]);
}

static inline void decide(struct candidate *c, solovay_verdict verdict, enum stage stage,
                          enum evidence evidence, uint32_t detail)
{
    c->verdict = (uint8_t)verdict;
    c->stage = (uint8_t)stage;
    c->evidence = (uint8_t)evidence;
    c->detail = detail;
}

static inline uint16_t backend_flag(const struct backend *backend)
{
    return backend->target                      ? FLAG_BY_CPU_KERNEL
           : backend == &backends[BACKEND_CUDA] ? FLAG_BY_GPU
                                                : 0;
}

/* group.c */

/* An empty group with room for the whole batch, in the worker's list. */
bool group_start(struct group *group, struct worker *worker, struct batch *batch);

/* Runs a stage on each part of the group that has one width and one sieve depth. */
bool group_by_width(const struct group *group, bool (*stage)(struct group *group));
void group_drop_decided(struct group *group);

/* Packs the moduli and finds room for the outcomes, in the worker's memory. */
bool group_request(struct request *request, const struct group *group, enum lane_test test,
                   enum base_source source, uint32_t first_round, uint32_t rounds);

/* Each of these takes a group of one width. */
bool sieve_group(struct group *group);
bool tree_sieve_group(struct group *group, uint32_t depth);
bool first_round(struct group *group);
bool fused_stages(struct group *group);
bool later_rounds(struct group *group);

/* Records what trial division found in an undecided candidate, with no branch on it.  A prime is
 * not struck out by itself. */
static inline void record_factor(const struct batch *batch, struct candidate *c, uint32_t factor)
{
    const uint32_t found = (factor != 0) & ((c->bits > 32) | (batch_words(batch, c)[0] != factor));
    decide(c, (solovay_verdict)(found * SOLOVAY_COMPOSITE), (enum stage)(found * STAGE_SIEVE),
           (enum evidence)(found * EVIDENCE_FACTOR), found * factor);
}

/* These take the candidates first..end - 1, all decided. */
bool verify_slice(struct worker *worker, struct batch *batch, uint32_t first, uint32_t end);
bool prove_slice(struct worker *worker, struct batch *batch, uint32_t first, uint32_t end);

#endif
