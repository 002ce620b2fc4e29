/* A parallel loop, which starts another thread whenever the team has a vacancy. */
#include "threads/team.h"

#include <sched.h>

/* A kept thread polls for this long before it sleeps, since waking it would take about as long as a
 * short loop does. */
static const double polling_limit_seconds = 1e-3;

struct parallel_loop {
    loop_body *body;
    void *shared;
    size_t count;
    atomic_size_t next;
    atomic_bool failed;
    struct error error; /* written by whoever sets `failed` */
};

enum helper_state { HELPER_IDLE, HELPER_WORKING, HELPER_DISMISSED };

/* An extra thread, which works on one loop at a time.  It holds a place in the team only while it
 * works.  A loop's helpers form a linked list, and so do a worker's idle ones. */
struct helper {
    struct parallel_loop *loop;
    struct worker worker;
    pthread_t thread;
    bool is_kept; /* it waits for another loop, and does not end with its first */
    atomic_int state;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct helper *next;
};

/* Runs the next index that no thread has taken.  Returns false if none is left, or if the loop has
 * failed. */
static bool run_next(struct parallel_loop *loop, struct worker *worker)
{
    const size_t index = atomic_fetch_add(&loop->next, 1);
    if (index >= loop->count || atomic_load(&loop->failed))
        return false;
    if (worker_may_continue(worker) && loop->body(worker, loop->shared, index))
        return true;
    if (!atomic_exchange(&loop->failed, true))
        loop->error = worker->error;
    return false;
}

static void set_state(struct helper *helper, enum helper_state state)
{
    pthread_mutex_lock(&helper->lock);
    atomic_store(&helper->state, state);
    pthread_cond_broadcast(&helper->changed);
    pthread_mutex_unlock(&helper->lock);
}

/* Returns whether the helper has left the state within the time for polling. */
static bool poll_while(struct helper *helper, int state)
{
    const double deadline = now_seconds() + polling_limit_seconds;
    while (atomic_load(&helper->state) == state && now_seconds() < deadline)
        sched_yield();
    return atomic_load(&helper->state) != state;
}

static void sleep_while(struct helper *helper, int state)
{
    pthread_mutex_lock(&helper->lock);
    while (atomic_load(&helper->state) == state)
        pthread_cond_wait(&helper->changed, &helper->lock);
    pthread_mutex_unlock(&helper->lock);
}

static void *run_helper(void *argument)
{
    struct helper *helper = argument;
    do {
        while (run_next(helper->loop, &helper->worker))
            continue;
        worker_end(&helper->worker);
        if (!helper->is_kept)
            break;
        set_state(helper, HELPER_IDLE);
        if (!poll_while(helper, HELPER_IDLE))
            sleep_while(helper, HELPER_IDLE);
    } while (atomic_load(&helper->state) == HELPER_WORKING);
    return NULL;
}

/* Gives a helper a place and the loop.  Returns false if there is no vacancy. */
static bool assign(struct helper *helper, struct parallel_loop *loop, const struct worker *worker)
{
    if (!worker_try_begin(&helper->worker, worker->team))
        return false;
    helper->worker.effort = worker->effort;
    helper->loop = loop;
    set_state(helper, HELPER_WORKING);
    return true;
}

/* Sets one of the worker's idle helpers to work, or else a new one.  Returns null if there is no
 * vacancy, memory or thread for it.  That is not an error, since the caller then does the work. */
static struct helper *start_helper(struct parallel_loop *loop, struct worker *worker)
{
    struct helper *helper = worker->idle_helpers;
    if (helper) {
        if (!assign(helper, loop, worker))
            return NULL;
        worker->idle_helpers = helper->next;
        return helper;
    }
    helper = malloc(sizeof *helper);
    if (!helper)
        return NULL;
    *helper = (struct helper){.is_kept = worker->keeps_helpers,
                              .lock = PTHREAD_MUTEX_INITIALIZER,
                              .changed = PTHREAD_COND_INITIALIZER};
    if (assign(helper, loop, worker)) {
        if (pthread_create(&helper->thread, NULL, run_helper, helper) == 0)
            return helper;
        worker_end(&helper->worker);
    }
    free(helper);
    return NULL;
}

static void join_helper(struct helper *helper)
{
    pthread_join(helper->thread, NULL);
    pthread_cond_destroy(&helper->changed);
    pthread_mutex_destroy(&helper->lock);
    free(helper);
}

bool parallel_for(struct worker *worker, size_t count, loop_body *body, void *shared)
{
    struct parallel_loop loop = {.body = body, .shared = shared, .count = count};
    struct helper *helpers = NULL;
    do {
        for (size_t claimed = atomic_load(&loop.next) + 1;
             claimed < count && team_available(worker->team) > 1; claimed++) {
            struct helper *helper = start_helper(&loop, worker);
            if (!helper)
                break;
            helper->next = helpers;
            helpers = helper;
        }
    } while (run_next(&loop, worker));
    while (helpers) {
        struct helper *helper = helpers;
        helpers = helper->next;
        if (!helper->is_kept) {
            join_helper(helper);
            continue;
        }
        if (!poll_while(helper, HELPER_WORKING)) { /* its own loops can use this worker's place */
            worker_pause(worker);
            sleep_while(helper, HELPER_WORKING);
            worker_resume(worker);
        }
        helper->next = worker->idle_helpers;
        worker->idle_helpers = helper;
    }
    if (loop.failed)
        worker->error = loop.error;
    return !loop.failed;
}

void keep_helpers(struct worker *worker)
{
    worker->keeps_helpers = true;
}

void dismiss_helpers(struct worker *worker)
{
    worker->keeps_helpers = false;
    while (worker->idle_helpers) {
        struct helper *helper = worker->idle_helpers;
        worker->idle_helpers = helper->next;
        set_state(helper, HELPER_DISMISSED);
        join_helper(helper);
    }
}
