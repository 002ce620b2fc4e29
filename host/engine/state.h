/* What an engine holds.  Private to the engine. */
#ifndef SOLOVAY_ENGINE_STATE_H
#define SOLOVAY_ENGINE_STATE_H

#include "engine/engine.h"
#include "engine/task.h"
#include "engine/words.h"

/* A task that holds its thread, as a forecast sees it. */
struct running {
    struct pool_key key;
    size_t count; /* 0 between tasks */
    uint32_t rounds;
    double since, work, work_after;
};

/* One thread's memory, kept from run to run. */
struct runner {
    struct engine_thread thread; /* first, so that a client's pointer leads back here */
    struct engine *engine;
    struct sampler sampler;
    struct task task;       /* for work that holds the thread */
    struct running running; /* under the lock */
    struct effort effort;
    struct request_memory presieve_memory;
    struct buffer members, group, results, deliveries;
    struct buffer gathered, words, verified; /* for the short path */
    bool took_short_path;                    /* in its latest call of `produce` */
};

/* A final candidate on its way back to its batch. */
struct item_result {
    uint64_t residue;
    uint32_t serial;
    struct candidate candidate;
};

/* Consecutive results for one batch. */
struct delivery {
    struct batch *batch;
    uint32_t count;
};

/* The state of one engine_run, under the engine's lock. */
struct run {
    const struct engine_client *client;
    enum input_state input;
    uint64_t supplies;  /* calls of `produce` that have found the input not ended */
    uint64_t sequence;  /* batches taken so far */
    uint32_t producing; /* threads inside `produce` */

    struct buffer pools;
    size_t at_stage[STAGE_COUNT]; /* work items, in pools and in tasks */
    struct task *pending;         /* on accelerators, the longest unpolled first */
    bool polling;
    double started_at, collected_at;
    double work_done; /* as in struct forecast */

    struct batch *first_ready, *last_ready; /* those with results to deliver */
    size_t batches, bytes; /* taken and not yet final; their memory and work items' */

    uint32_t threads, living; /* started beside the caller's; not yet ended */
    uint32_t sleepers;
    bool has_poller, has_timekeeper; /* among the idle threads */
    bool over, failed;
    struct error error;
};

struct engine {
    struct plan plan;
    struct stage_context context;
    struct team *team;
    struct sampled_widths sampled;
    atomic_uint_fast64_t busy_nanoseconds;
    struct runner **runners; /* one for each of the team, made when it is first needed */

    pthread_mutex_t lock;
    pthread_cond_t work_came, thread_ended;
    struct task *spare_tasks; /* for accelerators */
    struct run run;
};

/* work_items.c: none of these needs the lock, except where it says so */

/* Copies the open candidates of a new batch into slabs, but for those that wait for another.  Once
 * the batch is taken, it copies those whose wait is over. */
bool make_work_items(struct runner *runner, struct batch *batch, struct slab **slabs);

/* Copies a finished task's work items into slabs for their next stages, or into the runner's
 * results.
 */
bool sort_work_items(struct runner *runner, struct task *task, struct slab **slabs);

/* Under the lock: hands the runner's results to their batches, and lists those as ready. */
bool post_results(struct runner *runner);

/* Under the lock. */
void list_as_ready(struct run *run, struct batch *batch);

/* Writes results that were posted to a batch into its candidates. */
void apply_results(struct batch *batch, const struct buffer *results);

/* forecast.c: under the lock, for a team that is watched */

void forecast_task_begins(struct runner *runner, const struct task *task, uint32_t rounds,
                          bool accelerated);
void forecast_task_ends(struct runner *runner);

/* scheduler.c */

/* Works until the run is over.  It is called with the lock held, and returns so. */
void schedule(struct runner *runner);

/* engine.c: under the lock */

/* Wakes a sleeping thread, or else starts one if the team has room. */
void call_for_help(struct engine *engine);
void end_run(struct engine *engine);
void fail_run(struct runner *runner);

#endif
