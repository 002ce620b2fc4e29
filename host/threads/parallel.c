/* A parallel loop, which starts another thread whenever the team has a vacancy. */
#include "threads/team.h"

struct parallel_loop {
    loop_body *body;
    void *shared;
    size_t count;
    atomic_size_t next;
    atomic_bool failed;
    struct error error; /* written by whoever sets `failed` */
};

/* An extra thread that works on one loop.  A loop's helpers form a linked list. */
struct helper {
    struct parallel_loop *loop;
    struct worker worker;
    pthread_t thread;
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

static void *run_helper(void *argument)
{
    struct helper *helper = argument;
    while (run_next(helper->loop, &helper->worker))
        continue;
    worker_end(&helper->worker);
    return NULL;
}

/* Starts a helper and adds it to the list.  Returns false if there is no vacancy, memory or thread
 * for it.  That is not an error, since the caller then does the work. */
static bool add_helper(struct helper **helpers, struct parallel_loop *loop,
                       const struct worker *worker)
{
    struct helper *helper = malloc(sizeof *helper);
    if (helper && worker_try_begin(&helper->worker, worker->team)) {
        helper->worker.effort = worker->effort;
        helper->loop = loop;
        helper->next = *helpers;
        if (pthread_create(&helper->thread, NULL, run_helper, helper) == 0) {
            *helpers = helper;
            return true;
        }
        worker_end(&helper->worker);
    }
    free(helper);
    return false;
}

bool parallel_for(struct worker *worker, size_t count, loop_body *body, void *shared)
{
    struct parallel_loop loop = {.body = body, .shared = shared, .count = count};
    struct helper *helpers = NULL;
    do {
        size_t claimed = atomic_load(&loop.next) + 1;
        while (claimed < count && team_available(worker->team) > 1 &&
               add_helper(&helpers, &loop, worker))
            claimed++;
    } while (run_next(&loop, worker));
    while (helpers) {
        struct helper *helper = helpers;
        helpers = helper->next;
        pthread_join(helper->thread, NULL);
        free(helper);
    }
    if (loop.failed)
        worker->error = loop.error;
    return !loop.failed;
}
