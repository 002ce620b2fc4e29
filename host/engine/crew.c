/* Lending workers to threads, so that no more than --threads of them compute at once. */
#include "engine/engine.h"

static struct worker *take_worker(struct engine *engine, bool wait)
{
    pthread_mutex_lock(&engine->crew_lock);
    while (wait && !engine->idle)
        pthread_cond_wait(&engine->worker_freed, &engine->crew_lock);
    struct worker *worker = engine->idle;
    if (worker) {
        engine->idle = worker->next_idle;
        atomic_fetch_sub(&engine->idle_count, 1);
    }
    pthread_mutex_unlock(&engine->crew_lock);
    return worker;
}

struct worker *worker_acquire(struct engine *engine)
{
    return take_worker(engine, true);
}

void worker_release(struct worker *worker)
{
    struct engine *engine = worker->engine;
    pthread_mutex_lock(&engine->crew_lock);
    worker->next_idle = engine->idle;
    engine->idle = worker;
    atomic_fetch_add(&engine->idle_count, 1);
    pthread_cond_signal(&engine->worker_freed);
    pthread_mutex_unlock(&engine->crew_lock);
}

struct spread_work {
    spread_task *task;
    void *shared;
    size_t count;
    atomic_size_t next;
    atomic_bool failed;
    struct fault fault; /* written by whoever sets `failed` */
};

struct helper {
    struct spread_work *work;
    struct worker *worker;
    pthread_t thread;
    struct helper *next;
};

static bool take_task(struct spread_work *work, struct worker *worker)
{
    const size_t index = atomic_fetch_add(&work->next, 1);
    if (index >= work->count || atomic_load(&work->failed))
        return false;
    if (engine_goes_on(worker) && work->task(worker, work->shared, index))
        return true;
    if (!atomic_exchange(&work->failed, true))
        work->fault = worker->fault;
    return false;
}

static void *help(void *argument)
{
    const struct helper *helper = argument;
    while (take_task(helper->work, helper->worker))
        continue;
    worker_release(helper->worker);
    return NULL;
}

/* Help is optional: without memory or a thread for it, the caller does the work. */
static bool recruit(struct helper **helpers, struct spread_work *work, struct engine *engine)
{
    struct worker *worker = take_worker(engine, false);
    if (!worker)
        return false;
    struct helper *helper = malloc(sizeof *helper);
    if (helper) {
        *helper = (struct helper){.work = work, .worker = worker, .next = *helpers};
        if (pthread_create(&helper->thread, NULL, help, helper) == 0) {
            *helpers = helper;
            return true;
        }
    }
    free(helper);
    worker_release(worker);
    return false;
}

bool spread(struct worker *worker, size_t count, spread_task *task, void *shared)
{
    struct spread_work work = {.task = task, .shared = shared, .count = count};
    struct helper *helpers = NULL;
    do {
        size_t spoken_for = atomic_load(&work.next) + 1;
        while (spoken_for < count && engine_hands(worker->engine) > 1 &&
               recruit(&helpers, &work, worker->engine))
            spoken_for++;
    } while (take_task(&work, worker));
    while (helpers) {
        struct helper *helper = helpers;
        helpers = helper->next;
        pthread_join(helper->thread, NULL);
        free(helper);
    }
    if (work.failed)
        worker->fault = work.fault;
    return !work.failed;
}
