/* Opening an engine, and the threads of a run. */
#include "engine/state.h"

#include "backend/pipeline.h"

/* How far finished rows may get ahead of an earlier row that is still open.  With GPUs, the time is
 * enough for that row to wait in each of the scheduler's pools. */
static const struct lookahead cpu_lookahead = {(size_t)32 << 20, 2},
                              accelerator_lookahead = {(size_t)256 << 20, 50};

bool engine_open(struct engine **opened, const struct plan *plan, struct machine *machine,
                 struct team *team, struct error *error)
{
    struct engine *engine = calloc(1, sizeof *engine);
    struct runner **runners = calloc(engine_max_threads(team), sizeof(void *));
    if (!engine || !runners || !timed_condition_init(&engine->work_came)) {
        free(engine);
        free(runners);
        return OUT_OF_MEMORY(error);
    }
    engine->plan = *plan;
    engine->context = (struct stage_context){&engine->plan, machine, &engine->sampled};
    engine->team = team;
    engine->runners = runners;
    engine->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    engine->thread_ended = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    *opened = engine;
    return true;
}

static void free_tasks(struct task *task)
{
    while (task) {
        struct task *next = task->next;
        task_free(task);
        free(task);
        task = next;
    }
}

void engine_close(struct engine *engine)
{
    if (!engine)
        return;
    for (uint32_t i = 0; i < engine_max_threads(engine->team) && engine->runners[i]; i++) {
        struct runner *runner = engine->runners[i];
        struct buffer *buffers[] = {&runner->members,    &runner->group,    &runner->results,
                                    &runner->deliveries, &runner->gathered, &runner->words,
                                    &runner->verified,   &runner->findings, &runner->kept};
        for (size_t k = 0; k < COUNT_OF(buffers); k++)
            buffer_free(buffers[k]);
        task_free(&runner->task);
        request_memory_free(&runner->presieve_memory);
        free(runner);
    }
    free_tasks(engine->spare_tasks);
    free(engine->runners);
    free(engine);
}

/* Returns the runner of thread `number`, which is allocated on first use, or null when out of
 * memory. */
static struct runner *runner_numbered(struct engine *engine, uint32_t number)
{
    struct runner **runner = &engine->runners[number];
    if (!*runner && (*runner = malloc(sizeof **runner)) != NULL) {
        **runner = (struct runner){.thread.number = number, .engine = engine};
        sampler_init(&(*runner)->sampler, &engine->plan, number);
    }
    return *runner;
}

/* The body of each thread that call_for_help starts. */
static void *run_thread(void *argument)
{
    struct runner *runner = argument;
    struct engine *engine = runner->engine;
    struct worker worker;
    worker_begin(&worker, engine->team);
    runner->thread.worker = &worker;
    pthread_mutex_lock(&engine->lock);
    schedule(runner);
    runner->thread.worker = NULL;
    worker_end(&worker);
    engine->run.living--;
    pthread_cond_signal(&engine->thread_ended);
    pthread_mutex_unlock(&engine->lock);
    return NULL;
}

void allow_waiting_threads(struct engine *engine)
{
    const uint32_t wanted = machine_pipelines_at_once(engine->context.machine);
    pthread_mutex_lock(&engine->lock);
    engine->run.waiting_threads =
        MIN(wanted, engine_max_threads(engine->team) - engine->team->size);
    pthread_mutex_unlock(&engine->lock);
}

/* Failing to start a thread is not an error, since the existing threads can do all of the work. */
void call_for_help(struct engine *engine)
{
    struct run *run = &engine->run;
    if (run->sleepers > 0) {
        pthread_cond_signal(&engine->work_came);
        return;
    }
    if (run->over || run->threads + 1 >= engine->team->size + run->waiting_threads)
        return;
    struct runner *runner = runner_numbered(engine, run->threads + 1);
    pthread_t thread;
    if (runner && pthread_create(&thread, NULL, run_thread, runner) == 0) {
        pthread_detach(thread);
        run->threads++;
        run->living++;
    }
}

void end_run(struct engine *engine)
{
    engine->run.over = true;
    pthread_cond_broadcast(&engine->work_came);
}

/* Appends the seed to the message of a mismatch, so that the user can repeat the run. */
static void add_seed(const struct engine *engine, struct error *error)
{
    if (error->status == SOLOVAY_MISMATCH)
        error_set(error, SOLOVAY_MISMATCH, "%s (seed %s)", error->message,
                  seed_text(engine->plan.seed).text);
}

/* The first error is kept, unless it is a cancellation.  A thread may have been cancelled because
 * of an error that another thread is about to report, and that error then takes its place. */
void fail_run(struct runner *runner)
{
    struct engine *engine = runner->engine;
    struct run *run = &engine->run;
    struct error *error = &runner->thread.worker->error;
    add_seed(engine, error);
    if (!run->failed || run->error.status == SOLOVAY_CANCELLED) {
        run->error = *error;
        if (run->client->on_failure)
            run->client->on_failure(run->client->user, error);
    }
    run->failed = true;
    atomic_store(&engine->team->cancelled, true);
    end_run(engine);
}

bool engine_run(struct engine *engine, struct worker *worker, const struct engine_client *client)
{
    struct runner *runner = runner_numbered(engine, 0);
    struct run *run = &engine->run;
    const double since = now_seconds();
    if (!runner)
        return OUT_OF_MEMORY(&worker->error);
    runner->thread.worker = worker;
    engine->context.prove = client->prove;
    engine->context.proofs = client->proofs;
    pthread_mutex_lock(&engine->lock);
    *run = (struct run){client, .started_at = since, .collected_at = since};
    schedule(runner);
    /* A thread that has just started waits for a vacancy in the team before it can end. */
    worker_pause(worker);
    while (run->living > 0)
        pthread_cond_wait(&engine->thread_ended, &engine->lock);
    pthread_mutex_unlock(&engine->lock);
    worker_resume(worker);
    for (const struct task *task = run->pending; task; task = task->next)
        submission_abandon(&task->submission);
    free_tasks(run->pending);
    pthread_mutex_lock(&engine->lock); /* engine_forecast may be reading the pools */
    pools_free(&run->pools);
    pthread_mutex_unlock(&engine->lock);
    machine_discount_short_call(engine->context.machine, since);
    if (run->failed)
        worker->error = run->error;
    return !run->failed;
}

struct single_batch {
    struct engine *engine;
    struct batch *batch;
};

/* The `produce` of engine_run_batch.  It is called only once, since it ends the input. */
static bool produce_single(void *user, struct engine_thread *thread, double max_wait,
                           struct batch **batch, enum input_state *state)
{
    const struct single_batch *single = user;
    (void)max_wait;
    *batch = single->batch;
    *state = INPUT_ENDED;
    return engine_presieve(single->engine, thread, single->batch);
}

static bool deliver_nothing(void *user, struct engine_thread *thread, struct batch *batch)
{
    (void)user, (void)thread, (void)batch;
    return true;
}

bool engine_run_batch(struct engine *engine, struct worker *worker, struct batch *batch, bool prove)
{
    struct single_batch single = {engine, batch};
    return engine_run(
        engine, worker,
        &(struct engine_client){produce_single, deliver_nothing, NULL, &single, prove});
}

bool engine_run_words(struct engine *engine, struct worker *worker, struct word_test *test)
{
    struct runner *runner = runner_numbered(engine, 0);
    if (!runner)
        return OUT_OF_MEMORY(&worker->error);
    runner->thread.worker = worker;
    test->verify_all = verifies_all_words(&engine->plan, test->count);
    if (engine_test_words(engine, &runner->thread, test))
        return true;
    add_seed(engine, &worker->error);
    return false;
}

struct lookahead engine_lookahead(struct engine *engine)
{
    const uint32_t accelerators = machine_accelerators(engine->context.machine);
    struct lookahead lookahead = accelerators ? accelerator_lookahead : cpu_lookahead;
    lookahead.bytes *= MAX(accelerators, 1);
    return lookahead;
}

double engine_take_seconds(struct engine *engine)
{
    return 1e-9 * (double)atomic_exchange(&engine->busy_nanoseconds, 0);
}
