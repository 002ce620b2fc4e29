/* The engine takes batches from a client, carries their candidates through the stages on whichever
 * devices suit them, and hands the results back.  docs/architecture.md shows how. */
#ifndef SOLOVAY_ENGINE_ENGINE_H
#define SOLOVAY_ENGINE_ENGINE_H

#include "engine/batch.h"

struct engine;

/* Allocates an engine, which keeps a copy of the plan.  The plan's bases, the machine and the team
 * must outlive the engine. */
bool engine_open(struct engine **engine, const struct plan *plan, struct machine *machine,
                 struct team *team, struct error *error);
void engine_close(struct engine *engine);

/* Returns the most threads that a run may have.  A thread that waits for a GPU's pipeline gives up
 * its place in the team, and others are started to use those places. */
static inline uint32_t engine_max_threads(const struct team *team)
{
    enum { MAX_WAITING_THREADS = 16 };
    return team->size + MAX_WAITING_THREADS;
}

/* The thread that a client is called on. */
struct engine_thread {
    struct worker *worker; /* a client that fails reports why in worker->error */
    uint32_t number;       /* below engine_max_threads */
};

enum input_state {
    INPUT_FLOWING,
    INPUT_STALLED, /* no input for now, so no pool should wait for more */
    INPUT_ENDED    /* no more input, unless a call on another thread leaves some */
};

/* What a client does for its proofs.  Any thread may call these, and either may be null. */
struct proof_client {
    /* Takes the certificate of a prime above 2^64, before the prime gets its verdict.  If this is
     * not null, only provers that leave a certificate are used. */
    bool (*keep)(void *user, mpz_srcptr n, enum certificate_format format,
                 const struct buffer *text, struct error *error);
    void (*before_ecpp)(void *user, mpz_srcptr n, struct factored factored); /* see prove.h */
    void *user;
};

/* The callbacks that supply a run's batches and receive its results.  Any number of threads may
 * call them at once, but never two threads for one batch. */
struct engine_client {
    /* Sets *batch to a batch that has been through engine_presieve, or leaves it null.  If no batch
     * is ready but more input is to come, it first waits `max_wait` seconds for one. */
    bool (*produce)(void *user, struct engine_thread *thread, double max_wait, struct batch **batch,
                    enum input_state *state);
    /* Tells the client that more of the batch's candidates may be final.  Once batch->open is 0,
     * the engine does not touch the batch again. */
    bool (*deliver)(void *user, struct engine_thread *thread, struct batch *batch);
    /* If not null, this is called as soon as the run fails, while other threads may still be
     * computing. */
    void (*on_failure)(void *user, const struct error *error);
    void *user;
    bool prove;
    /* The client wants only a few hits, so the survivors of a first round should go on to their
     * further rounds without waiting for others to fill a vector. */
    bool wants_few_hits;
    struct proof_client proofs;
};

/* A client sets `wants_few_hits` if it wants at most this many hits.  So few numbers then reach the
 * further rounds that part-filled vectors cost little. */
enum { FEW_HITS = 64 };

/* Runs until the input has ended and every batch is final, on this worker and on more of the team
 * as they are needed.  A failure cancels the team, and is reported in worker->error. */
bool engine_run(struct engine *engine, struct worker *worker, const struct engine_client *client);

/* Presieves one batch, and runs it as engine_run does. */
bool engine_run_batch(struct engine *engine, struct worker *worker, struct batch *batch,
                      bool prove);

/* Gives each candidate of a new batch its first stage, and decides those that need no pool: numbers
 * below 4, numbers with a very small factor, and numbers that take the short path of words.h.  A
 * client calls it inside `produce`, while the batch is still in its core's cache. */
bool engine_presieve(struct engine *engine, struct engine_thread *thread, struct batch *batch);

/* How far finished work may run ahead of the oldest open candidate, if the devices are to be kept
 * busy. */
struct lookahead {
    size_t bytes;
    double seconds;
};

struct lookahead engine_lookahead(struct engine *engine);

/* Returns whether the plan's rounds are so few that a large run is likely to pass a pseudoprime
 * which a small run would catch, since a small run is verified in full. */
bool plan_favours_small_runs(const struct plan *plan);

/* How far a run has come.  Work is in seconds of one core, by estimate. */
struct forecast {
    double done;  /* in this run */
    double ahead; /* for the open candidates, assuming that no more pass a first round */
    bool input_ended;

    /* The task that has run longest.  Its stage is STAGE_NONE if there is none. */
    struct {
        enum stage stage;
        uint32_t first_round, rounds; /* of its block; `rounds` is 0 for a Lucas test */
        uint32_t attempt;             /* which base a proof has come to, or 0 */
        double seconds, share;        /* so far; the share is negative if unknown */
        bool alone;                   /* the task holds all of the open candidates */
    } task;
};

/* Returns the progress of the run.  Any thread may call it during engine_run, provided that
 * team->watched is set. */
struct forecast engine_forecast(struct engine *engine);

/* Returns the time that threads have spent computing since the last call. */
double engine_take_seconds(struct engine *engine);

#endif
