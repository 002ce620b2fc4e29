/* The threads that compute for one caller: how many may run at once, how they are cancelled, and
 * how far their long work has come. */
#ifndef SOLOVAY_THREADS_TEAM_H
#define SOLOVAY_THREADS_TEAM_H

#include "base/journal.h"

#include <pthread.h>
#include <stdatomic.h>

enum { MAX_THREADS = 4096 };

/* A team limits how many threads compute at once.  It has `size` places, and a thread must hold one
 * while it computes.  A place that no thread holds is a vacancy. */
struct team {
    uint32_t size; /* the most workers that compute at once */
    atomic_bool cancelled;
    void (*on_progress)(void *user); /* called often, from any worker, if not null */
    void *user;
    struct journal *journal; /* where long powers save their progress, if not null */
    /* With no journal, an accelerator's long powers save their progress here, so that another
     * device can go on from there if the accelerator is lost.  It may be null too. */
    struct journal *spare_journal;
    bool watched; /* each worker's effort is being shown as progress */

    pthread_mutex_t lock;
    pthread_cond_t vacated;
    atomic_uint vacancies; /* the size, less the workers that are computing */
    /* Crews run threads in vacancies, without taking them; see crew.h. */
    atomic_uint borrowers, lent;
};

/* How far a long task has come, in any unit.  `found_done` is the part of `done` that was restored
 * from the journal, and not computed. */
struct effort {
    atomic_uint_fast64_t expected, done, found_done;
    atomic_uint attempt; /* from 1, for work that may have to begin again; else 0 */
};

/* One thread of a team. */
struct worker {
    struct team *team;
    struct effort *effort; /* of the task that it works on; it may be null */
    struct error error;    /* why its last call failed */
    struct buffer scratch; /* the working memory of a CPU kernel */
    bool keeps_helpers;    /* see keep_helpers */
    struct helper *idle_helpers;
};

/* Returns how many CPUs this process may use, by its affinity and its container's quota. */
uint32_t usable_cpus(void);

/* A size of 0 is the usable CPUs. */
void team_init(struct team *team, uint32_t size);

/* Returns how many threads could compute just now: the caller, and one for each vacancy. */
static inline uint32_t team_available(struct team *team)
{
    return 1 + atomic_load(&team->vacancies);
}

/* Returns the most vacancies that a borrower may have, if it has `held` now.  That is those that no
 * other has, up to an equal share. */
uint32_t team_lendable(struct team *team, uint32_t held);

/* Changes a borrower's `held` vacancies to as many of `wanted` as it may have, and returns that. */
uint32_t team_borrow(struct team *team, uint32_t held, uint32_t wanted);

/* worker_begin sets up a worker, and waits for a vacancy.  worker_end frees the worker's memory,
 * and gives up its place. */
void worker_begin(struct worker *worker, struct team *team);
void worker_end(struct worker *worker);

/* A worker pauses while it waits, so that another can compute in its place. */
void worker_pause(struct worker *worker);
void worker_resume(struct worker *worker);

/* Like worker_begin, but returns false at once if there is no vacancy. */
bool worker_try_begin(struct worker *worker, struct team *team);

/* Calls the team's on_progress, and fails if the team is cancelled.  Call it often during long
 * work. */
bool worker_may_continue(struct worker *worker);

/* The first two reset the worker's effort, and the last two add to what is done.  effort_add_found
 * is for work restored from the journal.  All do nothing if worker->effort is null. */
void effort_begin(struct worker *worker, uint64_t expected);
void effort_begin_attempt(struct worker *worker, uint64_t expected, uint32_t attempt);
void effort_add(struct worker *worker, uint64_t done);
void effort_add_found(struct worker *worker, uint64_t found_done);

/* Stops the worker's calls from counting, for work that the caller counts in its own unit.  Returns
 * what to put back in worker->effort afterwards. */
static inline struct effort *effort_suspend(struct worker *worker)
{
    struct effort *effort = worker->effort;
    worker->effort = NULL;
    return effort;
}

/* Returns the share that is done, or a negative number if nothing is expected.  The share is held
 * below 1, since repeated work can go past what was expected. */
double effort_share(struct effort *effort);

/* caches.c */

/* Returns the bytes of the last cache that each thread has, when every CPU that shares it is busy.
 */
size_t cache_bytes_a_thread(void);

/* parallel.c */

/* Runs body(0) to body(count - 1) on this worker, and on an extra thread for each vacancy that the
 * team has or later gets.  The first failure ends the loop, and its error becomes this worker's. */
typedef bool loop_body(struct worker *worker, void *shared, size_t index);
bool parallel_for(struct worker *worker, size_t count, loop_body *body, void *shared);

/* Between these two calls, the worker's loops keep their extra threads for the next loop.  That is
 * for many loops of about a millisecond, of which starting a thread would take a large part. */
void keep_helpers(struct worker *worker);
void dismiss_helpers(struct worker *worker);

/* waiting.c */

/* What the clock will read so many seconds from now, as the timed waits of pthreads take it. */
struct timespec time_after(clockid_t clock, double seconds);

/* Makes a condition whose timed waits do not change when the time of day is set. */
bool timed_condition_init(pthread_cond_t *condition);

/* Like pthread_cond_wait, for at most so long.  It needs a condition from timed_condition_init. */
void wait_at_most(pthread_cond_t *condition, pthread_mutex_t *lock, double seconds);
void sleep_seconds(double seconds);

/* Returns how long to sleep before polling again, for something that has taken `waited` seconds. */
double polling_seconds(double waited);

#endif
