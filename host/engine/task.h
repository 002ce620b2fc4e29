/* A task: work items on their way through a stage together.  Private to the engine. */
#ifndef SOLOVAY_ENGINE_TASK_H
#define SOLOVAY_ENGINE_TASK_H

#include "engine/engine.h"
#include "engine/record.h"
#include "engine/sample.h"

/* What every stage needs to know. */
struct stage_context {
    const struct plan *plan;
    struct machine *machine;
    struct sampled_widths *sampled;
    bool prove;
    struct proof_client proofs;
};

/* What the forecast knows of a task that is running. */
struct running {
    struct pool_key key;
    size_t count; /* 0 between tasks */
    uint32_t rounds;
    /* The task's start time, its estimated work, and the work that its items will need after it. */
    double since, work, work_after;
};

/* A task's buffers are reused from one task to the next.  All zeros is an idle task. */
struct task {
    struct slab *slabs;
    struct pool_key key;
    uint32_t count;
    struct buffer items; /* pointers into the slabs */
    struct round_block block;
    struct buffer primes, void_lanes;
    struct request request;
    struct request_memory memory;
    struct submission submission; /* with no device for a stage that runs on the host */
    struct task *next;

    /* An accelerator's long powers may take hours, so their task shows its own progress. */
    struct running running;
    struct effort effort;
    struct task *next_long;
};

static inline struct work_item *task_item(const struct task *task, size_t index)
{
    return BUFFER_ITEMS(&task->items, struct work_item *)[index];
}

/* How many work items to take from a pool, and where to run them. */
struct task_plan {
    struct placement placement;
    size_t count; /* 0 if the pool should wait */
    uint32_t rounds;
    double seconds; /* roughly, on one core */
};

/* Plans the next task for a pool.  `urgent` and `slack_seconds` are as in struct demand. */
struct task_plan plan_task(const struct stage_context *context, const struct pool *pool,
                           bool urgent, double slack_seconds, struct team *team);

/* Returns how many work items from pools of nearby widths could fill a task's empty lanes. */
size_t spare_places(const struct task_plan *task, struct pool_key key);

/* Lists the work items of task->slabs, and builds the request if the stage needs a device.  It
 * changes no work item, so that the items can go back to their pool if the device is lost. */
bool task_prepare(const struct stage_context *context, struct task *task, uint32_t rounds,
                  struct error *error);

/* Records the device's results, or runs the verifier or the proofs.  Afterwards every work item has
 * its next stage. */
bool task_finish(const struct stage_context *context, struct task *task, struct sampler *sampler,
                 struct worker *worker);

void task_free(struct task *task);

/* proofs.c: tries to prove a work item at STAGE_PROOF, and records the result */
bool prove_item(const struct stage_context *context, struct work_item *item, struct worker *worker);

#endif
