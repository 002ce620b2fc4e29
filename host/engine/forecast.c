/* Estimates how much work is done and how much is ahead, for the progress line.  Work is in seconds
 * of one core.  Trial division is left out, being a small part of any long run. */
#include "engine/state.h"

#include "base/primes.h"
#include "engine/bases.h"

#include <math.h>

/* The estimated costs, in rounds, of a Lucas test and of a quick proof.  A quick proof's rounds run
 * one after another, and so cannot share a vector. */
static const double lucas_rounds = 2.5, typical_proof_rounds = 2;

static double rounds_work(const struct engine *engine, uint32_t bits, double lanes)
{
    return backend_seconds(machine_cpu(engine->context.machine), bits, (size_t)ceil(lanes));
}

static double verifier_work(const struct engine *engine, uint32_t bits)
{
    return (1 + lucas_rounds) * rounds_work(engine, bits, 1);
}

/* A wide number is taken to have a quick proof, unless it has tried one and gone on to its rounds.
 */
static double proof_work(const struct engine *engine, const struct candidate *c)
{
    const struct plan *plan = &engine->plan;
    const bool has_tried_quick = plan_starts_with_base_two(plan) && plan->rounds > 0 &&
                                 tries_quick_proof(plan, c->bits) && c->stage != STAGE_FIRST_ROUND;
    const double general =
        proof_seconds(machine_cpu(engine->context.machine), plan_provers(plan), c->bits);
    if (general == 0 || (c->bits > APRCL_MAX_BITS && !has_tried_quick) ||
        (c->next == STAGE_PROOF && awaits_rounds(c)))
        return typical_proof_rounds * rounds_work(engine, c->bits, 1);
    return general;
}

/* Returns how many rounds a work item at STAGE_ROUNDS has left once it has had `had` of them.  For
 * the grh method, the primes up to the bound are estimated by the prime number theorem. */
static double rounds_left(const struct plan *plan, const struct work_item *item, uint32_t had)
{
    mpz_t view;
    if (ends_with_lucas(plan, &item->candidate))
        return had > item->next_round ? 0 : lucas_rounds;
    const double bound =
        plan->method == METHOD_GRH ? (double)grh_bound(work_item_number(view, item)) : 0;
    return MAX((bound > 0 ? bound / (log(bound) - 1) : plan->rounds) - had, 0);
}

/* Returns the work that an item needs after its present stage or, at STAGE_ROUNDS, after its first
 * `had` rounds.  It is 0 for an item that has not yet passed its first round. */
static double work_after(const struct engine *engine, const struct work_item *item, uint32_t had)
{
    const struct candidate *c = &item->candidate;
    double work = engine->context.prove && c->next >= STAGE_ROUNDS && c->next < STAGE_PROOF
                      ? proof_work(engine, c)
                      : 0;
    if (c->next == STAGE_ROUNDS) {
        const double left = rounds_left(&engine->plan, item, had);
        work += left > 0 ? rounds_work(engine, c->bits, left) : 0;
        work += item->batch->verify_all && plan_starts_with_base_two(&engine->plan)
                    ? verifier_work(engine, c->bits)
                    : 0;
    }
    return work;
}

/* Returns the work ahead for each item of the pool with this key, taking `item` as typical.  By
 * Mertens' theorem, division from depth a to depth b leaves log a / log b of the items for a first
 * round. */
static double work_from(const struct engine *engine, const struct work_item *item,
                        struct pool_key key)
{
    const struct candidate *c = &item->candidate;
    const double first_round = lane_seconds(machine_cpu(engine->context.machine), c->bits);
    if (key.stage == STAGE_SIEVE)
        return first_round * log(MAX(key.divided, first_divisor_set_depth())) /
               log((double)engine->plan.depths[width_class(key.width)]);
    if (key.stage == STAGE_FIRST_ROUND)
        return first_round;
    if (key.stage == STAGE_PROOF)
        return proof_work(engine, c);
    return work_after(engine, item, key.next_round) +
           (key.stage == STAGE_VERIFIER ? verifier_work(engine, c->bits) : 0);
}

/* Notes the work of a task that is starting.  An accelerator's task is short unless its numbers are
 * too wide for anything but long powers, and a short one counts as done at once. */
void forecast_task_begins(struct runner *runner, struct task *task, uint32_t rounds,
                          bool accelerated)
{
    struct engine *engine = runner->engine;
    const struct work_item *item = slab_item(task->slabs, 0);
    const struct pool_key key = task->slabs->key;
    const bool lucas =
        key.stage == STAGE_ROUNDS && ends_with_lucas(&engine->plan, &item->candidate);
    struct running running = {key, slabs_item_count(task->slabs), lucas ? 0 : rounds,
                              now_seconds()};
    const double count = (double)running.count;
    running.work_after =
        count * (key.stage == STAGE_SIEVE ? work_from(engine, item, key)
                                          : work_after(engine, item, key.next_round + rounds));
    if (key.stage >= STAGE_VERIFIER)
        running.work = count * work_from(engine, item, key) - running.work_after;
    else if (key.stage != STAGE_SIEVE)
        running.work =
            rounds_work(engine, item->candidate.bits, count * rounds) * (lucas ? lucas_rounds : 1);
    effort_begin(runner->thread.worker, 0);
    if (!accelerated) {
        runner->running = running;
    } else if (key.width <= widest_kernel()) {
        engine->run.work_done += running.work;
    } else {
        task->running = running;
        task->effort = (struct effort){.expected = running.count * rounds * item->candidate.bits};
        task->submission.effort = &task->effort;
        task->next_long = engine->run.long_tasks;
        engine->run.long_tasks = task;
    }
}

/* Returns the share of a task's effort that was found already done in the journal. */
static double found_share(struct effort *effort)
{
    const uint64_t expected = atomic_load(&effort->expected);
    return expected > 0 ? MIN((double)atomic_load(&effort->found_done) / (double)expected, 1) : 0;
}

void forecast_task_ends(struct runner *runner, struct task *task)
{
    struct run *run = &runner->engine->run;
    struct task **link = &run->long_tasks;
    while (*link && *link != task)
        link = &(*link)->next_long;
    struct running *running = *link ? &task->running : &runner->running;
    struct effort *effort = *link ? &task->effort : &runner->effort;
    if (*link)
        *link = task->next_long;
    const bool no_proof_applied = running->key.stage == STAGE_PROOF && effort_share(effort) < 0;
    if (running->count > 0 && !no_proof_applied)
        run->work_done += running->work * (1 - found_share(effort));
    running->count = 0;
}

/* Adds a running task to the forecast, and describes that task in forecast->task if it has
 * run longest so far.  `open` is the number of work items in the whole run. */
static void add_running(struct forecast *forecast, const struct running *running,
                        struct effort *effort, size_t open, double now)
{
    const double share = effort_share(effort);
    forecast->done += running->work * MAX(share - found_share(effort), 0);
    forecast->ahead += running->work * (1 - MAX(share, 0)) + running->work_after;
    if (now - running->since <= forecast->task.seconds)
        return;
    forecast->task.stage = running->key.stage;
    forecast->task.first_round = running->key.next_round;
    forecast->task.rounds = running->rounds;
    forecast->task.seconds = now - running->since;
    forecast->task.share = share;
    forecast->task.attempt = atomic_load(&effort->attempt);
    forecast->task.alone = running->count == open;
}

struct forecast engine_forecast(struct engine *engine)
{
    const struct run *run = &engine->run;
    pthread_mutex_lock(&engine->lock);
    struct forecast forecast = {run->work_done, 0,
                                run->input == INPUT_ENDED && run->producing == 0};
    const double now = now_seconds();
    size_t open = 0;
    for (enum stage stage = STAGE_SIEVE; stage < STAGE_COUNT; stage++)
        open += run->at_stage[stage];
    for (size_t i = 0; i < BUFFER_COUNT(&run->pools, struct pool); i++) {
        const struct pool *pool = BUFFER_ITEMS(&run->pools, struct pool) + i;
        forecast.ahead +=
            (double)pool->count * work_from(engine, slab_item(pool->first, 0), pool->key);
    }
    for (uint32_t i = 0; run->client && i <= run->threads; i++)
        if (engine->runners[i]->running.count > 0)
            add_running(&forecast, &engine->runners[i]->running, &engine->runners[i]->effort, open,
                        now);
    for (struct task *task = run->long_tasks; task; task = task->next_long)
        add_running(&forecast, &task->running, &task->effort, open, now);
    pthread_mutex_unlock(&engine->lock);
    return forecast;
}
