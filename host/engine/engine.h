/* The engine takes batches from a client, carries their candidates through the stages on whichever
 * devices suit them, and hands the results back.  docs/architecture.md shows how. */
#ifndef SOLOVAY_ENGINE_ENGINE_H
#define SOLOVAY_ENGINE_ENGINE_H

#include "engine/batch.h"

struct engine;

/* The plan is copied.  Its bases, the machine and the team must outlive the engine. */
bool engine_open(struct engine **engine, const struct plan *plan, struct machine *machine,
                 struct team *team, struct error *error);
void engine_close(struct engine *engine);

/* The thread that a client is called on. */
struct engine_thread {
    struct worker *worker; /* a client's failure goes in its fault */
    uint32_t number;       /* below the team's size */
};

enum input_state {
    INPUT_FLOWING,
    INPUT_STALLED, /* there is no more for now, so nothing should wait for it */
    INPUT_ENDED    /* there is no more, unless a call on another thread leaves some */
};

/* Any number of threads call these at once, but never two for one batch. */
struct engine_client {
    /* Sets *batch to one that engine_presieve has seen, or leaves it null.  With none to give and
     * more to come, it first waits `max_wait` seconds for one. */
    bool (*produce)(void *user, struct engine_thread *thread, double max_wait, struct batch **batch,
                    enum input_state *state);
    /* More of the batch's candidates may be final.  Once none is open, the engine is done with it.
     */
    bool (*deliver)(void *user, struct engine_thread *thread, struct batch *batch);
    /* If not null, hears of a failure at once, while other threads may still be computing. */
    void (*on_failure)(void *user, const struct error *error);
    void *user;
    bool prove;
    bool hurries; /* it wants only a few hits, so no survivor should wait for others to fill a
                     vector */
};

/* Emptier vectors cost little if only so many numbers ever go that far. */
enum { FEW_HITS = 64 };

/* Runs until the input has ended and every batch is final, on this worker and on more of the team
 * as they are needed.  A failure cancels the team, and is left in the worker's fault. */
bool engine_run(struct engine *engine, struct worker *worker, const struct engine_client *client);

/* The same for one batch, which it screens. */
bool engine_run_batch(struct engine *engine, struct worker *worker, struct batch *batch,
                      bool prove);

/* Settles what needs no pool: numbers below 4, and those with a very small factor.  A client calls
 * it inside `produce`, while the batch is still in its core's cache. */
bool engine_presieve(struct engine *engine, struct engine_thread *thread, struct batch *batch);

/* How far finished work may run ahead of the oldest open candidate, if the devices are to be kept
 * busy. */
struct lookahead {
    size_t bytes;
    double seconds;
};

struct lookahead engine_lookahead(struct engine *engine);

/* Whether a small run, which is verified in full, is likely to overrule a pseudoprime that a large
 * one would let pass. */
bool plan_favours_small_runs(const struct plan *plan);

/* How far a run has come.  Work is in seconds of one core, by estimate. */
struct forecast {
    double done,
        ahead; /* in this run; and for the open candidates, if none passes its first round */
    bool input_ended;

    /* The task that has run longest.  Its stage is STAGE_NONE if there is none. */
    struct {
        enum stage stage;
        uint32_t first_round, rounds; /* of a block; there are none in a Lucas test */
        uint32_t attempt;             /* which base a proof has come to, or 0 */
        double seconds, share;        /* so far; the share is negative if unknown */
        bool alone;                   /* it has all of the open candidates */
    } task;
};

/* For any thread, during engine_run.  The team must be watched. */
struct forecast engine_forecast(struct engine *engine);

/* The time that threads have spent computing since the last call. */
double engine_take_seconds(struct engine *engine);

#endif
