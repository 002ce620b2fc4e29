/* The threads that compute for one caller: how many may run at once, how they are cancelled, and
 * how far their long work has come. */
#ifndef SOLOVAY_THREADS_TEAM_H
#define SOLOVAY_THREADS_TEAM_H

#include "base/journal.h"

#include <pthread.h>
#include <stdatomic.h>

enum { MAX_THREADS = 4096 };

struct team {
    uint32_t size; /* the most workers that compute at once */
    atomic_bool cancelled;
    void (*on_progress)(void *user); /* called often, from any worker, if not null */
    void *user;
    struct journal *journal; /* where long powers are kept, if not null */
    bool watched;            /* someone is shown each worker's effort */

    pthread_mutex_t lock;
    pthread_cond_t vacated;
    atomic_uint vacancies; /* the size, less the workers that are computing */
};

/* How far a long task has come, in any unit.  Part of what is done may have been found done. */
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
};

/* By this process's affinity and its container's quota. */
uint32_t usable_cpus(void);

/* A size of 0 is the usable CPUs. */
void team_init(struct team *team, uint32_t size);

/* The caller, and as many more as could join it just now. */
static inline uint32_t team_available(struct team *team)
{
    return 1 + atomic_load(&team->vacancies);
}

/* A worker computes between these two.  The first waits for a vacancy. */
void worker_begin(struct worker *worker, struct team *team);
void worker_end(struct worker *worker);

/* A worker pauses while it waits, so that another can compute in its place. */
void worker_pause(struct worker *worker);
void worker_resume(struct worker *worker);

/* Takes a vacancy for a worker, if there is one. */
bool worker_try_begin(struct worker *worker, struct team *team);

/* Fails once the team is cancelled.  Call it often during long work. */
bool worker_goes_on(struct worker *worker);

/* Starts the worker's effort afresh, and adds to it. */
void effort_begin(struct worker *worker, uint64_t expected);
void effort_begin_attempt(struct worker *worker, uint64_t expected, uint32_t attempt);
void effort_add(struct worker *worker, uint64_t done);
void effort_add_found(struct worker *worker, uint64_t found_done);

/* Below 1, since repeats can go past what was expected; or negative if nothing is expected. */
double effort_share(struct effort *effort);

/* parallel.c */

/* Runs body(0) to body(count - 1) on this worker, and on a further one for each vacancy that there
 * is or comes to be.  The first failure ends it, and its fault becomes this worker's. */
typedef bool loop_body(struct worker *worker, void *shared, size_t index);
bool parallel_for(struct worker *worker, size_t count, loop_body *body, void *shared);

/* waiting.c */

/* What the clock will read so many seconds from now, as the timed waits of pthreads take it. */
struct timespec time_after(clockid_t clock, double seconds);

/* Makes a condition whose timed waits do not change when the time of day is set. */
bool timed_condition_init(pthread_cond_t *condition);

/* Like pthread_cond_wait, for at most so long.  It needs a condition from timed_condition_init. */
void wait_at_most(pthread_cond_t *condition, pthread_mutex_t *lock, double seconds);
void sleep_seconds(double seconds);

/* How long to sleep before polling again for something that has taken so long already. */
double polling_seconds(double waited);

#endif
