/* A pipeline's stages, in their order.  The host waits three times: to learn how many candidates
 * need a first round, to learn how many need further rounds, and for the findings. */
#include "backend/cuda/pipeline.h"

#include <stddef.h>

/* Lists candidates as queue_compaction does, with their count in the tally. */
static bool queue_list(struct pipeline_run *run, size_t list, bool lists_kept)
{
    return queue_compaction(run, list, run->at.tally + offsetof(struct tally, listed), lists_kept);
}

/* The counts size later launches, so they must be within bounds even if the GPU has gone wrong. */
static bool read_tally(struct pipeline_run *run, struct tally *tally)
{
    if (!download_and_wait(run, run->at.tally, sizeof *tally))
        return false;
    memcpy(tally, run_on_host(run, run->at.tally), sizeof *tally);
    if ((uint64_t)tally->listed + tally->set_aside > run->argument.count)
        return FAIL(&run->blocking.worker->error, SOLOVAY_MISMATCH,
                    "the cuda back end counted more candidates than it was given");
    return true;
}

/* A prime that strikes more often than once for each lane of a warp gets a whole warp. */
static bool queue_sieve(struct pipeline_run *run, const struct strike_table *table)
{
    uint32_t short_primes = 0;
    while (short_primes < table->count &&
           table->primes[short_primes] < run->argument.count / WARP_LANES)
        short_primes++;
    run->argument.short_primes = short_primes;
    return queue_step(run, KERNEL_STRIKE, table->count + (WARP_LANES - 1) * short_primes);
}

static bool make_and_sieve(struct pipeline_run *run)
{
    const struct pipeline *pipeline = run->pipeline;
    const struct pipeline_memory *at = &run->at;
    const uint32_t count = pipeline->candidates.count;
    if (!upload_pipeline(run) || !queue_step(run, KERNEL_MAKE, count))
        return false;
    if (pipeline->candidates.table)
        return queue_sieve(run, pipeline->candidates.table);
    if (pipeline->depth < 3)
        return true;
    if (!queue_compaction(run, at->lists[1], at->division_totals + sizeof(uint32_t), false) ||
        !queue_division(run))
        return false;
    return queue_step(run, KERNEL_TRIM, count);
}

static struct round_params params_of(const struct pipeline_run *run,
                                     const struct first_rounds *rounds, enum base_source source)
{
    return (struct round_params){.powers = {rounds->residues, rounds->lanes, 1},
                                 .selected = rounds->selected,
                                 .outcomes = rounds->outcomes,
                                 .lanes = rounds->lanes,
                                 .rounds = 1,
                                 .test = run->pipeline->test,
                                 .source = source};
}

static bool run_first_rounds(struct pipeline_run *run)
{
    struct pipeline *pipeline = run->pipeline;
    struct pipeline_launch *argument = &run->argument;
    struct tally tally;
    if (!queue_list(run, run->at.lists[0], false) || !read_tally(run, &tally))
        return false;
    pipeline->tested = argument->first.lanes = tally.listed;
    if (pipeline->audits && pipeline->first_repeat < tally.listed)
        argument->repeats.lanes =
            (tally.listed - pipeline->first_repeat - 1) / pipeline->repeat_gap + 1;
    argument->bases.stride = argument->repeats.lanes;
    if (!queue_rounds(run, params_of(run, &argument->first, BASE_TWO)))
        return false;
    return queue_step(run, KERNEL_JUDGE_FIRST, tally.listed);
}

/* Queues the rounds of the `count` candidates in the argument's list. */
static bool queue_further_rounds(struct pipeline_run *run, uint32_t count)
{
    const struct pipeline *pipeline = run->pipeline;
    const struct pipeline_launch *argument = &run->argument;
    struct round_params params = {.selected = argument->list,
                                  .outcomes = run_on_device(run, run->at.further_outcomes),
                                  .lanes = count * pipeline->rounds,
                                  .rounds = pipeline->rounds,
                                  .test = pipeline->test,
                                  .source = BASE_RANDOM};
    if (pipeline_has_lucas(pipeline)) {
        params.test = TEST_LUCAS;
        params.source = BASE_GIVEN;
        params.bases = (struct number_array){argument->lucas_bases, count, 1};
        params.exponents = (struct number_array){argument->lucas_exponents, argument->count, 1};
        if (!queue_step(run, KERNEL_GIVE_LUCAS, count))
            return false;
    }
    if (!queue_rounds(run, params))
        return false;
    return queue_step(run, KERNEL_JUDGE_FURTHER, count);
}

/* The survivors go in groups whose rounds fit in the workspace. */
static bool run_further_rounds(struct pipeline_run *run)
{
    struct pipeline *pipeline = run->pipeline;
    struct tally tally;
    if (!queue_list(run, run->at.lists[1], false) || !read_tally(run, &tally))
        return false;
    pipeline->kept = tally.listed + tally.set_aside;
    for (uint32_t first = 0, count; pipeline->rounds > 0 && first < tally.listed; first += count) {
        count = MIN(run->max_lanes / pipeline->rounds, tally.listed - first);
        run->argument.list = run_on_device(run, run->at.lists[1] + first * sizeof(uint32_t));
        if (!queue_further_rounds(run, count))
            return false;
    }
    return true;
}

/* A repeat passes 2 as a given base, which goes through other code and other values. */
static bool queue_audit(struct pipeline_run *run)
{
    struct round_params repeats = params_of(run, &run->argument.repeats, BASE_GIVEN);
    repeats.bases = run->argument.bases;
    if (!queue_rounds(run, repeats))
        return false;
    return queue_step(run, KERNEL_AUDIT, run->argument.count);
}

/* Queues the findings of the `count` candidates in a list, to be written from finding `place` on.
 */
static bool queue_report(struct pipeline_run *run, size_t list, uint32_t count, uint32_t place)
{
    run->argument.list = run_on_device(run, list);
    run->argument.findings =
        run_on_device(run, run->at.findings + place * finding_size(run->pipeline));
    return queue_step(run, KERNEL_REPORT, count);
}

/* The samples come with the first of the kept candidates, and so does the tally. */
static bool collect_findings(struct pipeline_run *run)
{
    const struct pipeline *pipeline = run->pipeline;
    const struct pipeline_memory *at = &run->at;
    struct queue *queue = run->blocking.queue;
    struct error *error = &run->blocking.worker->error;
    if (!queue_list(run, at->lists[1], true) ||
        !queue_report(run, at->samples, PIPELINE_SAMPLES, 0) ||
        !DRIVER(error, cuMemcpyDtoHAsync, run_on_host(run, at->tally), queue->memory + at->tally,
                sizeof(struct tally), queue->stream))
        return false;
    const size_t fate_bytes = pipeline->candidates.count * sizeof(uint32_t);
    if (pipeline->fates && !DRIVER(error, cuMemcpyDtoHAsync, run_on_host(run, at->fates),
                                   queue->memory + at->fates, fate_bytes, queue->stream))
        return false;
    pipeline->findings->size = 0;
    uint32_t done = 0, waiting = PIPELINE_SAMPLES;
    do {
        const uint32_t count = MIN(pipeline->kept - done, FINDINGS_A_DOWNLOAD);
        const size_t bytes = (waiting + count) * finding_size(pipeline);
        if (!queue_report(run, at->lists[1] + done * sizeof(uint32_t), count, waiting) ||
            !download_and_wait(run, at->findings, bytes))
            return false;
        buffer_add(pipeline->findings, run_on_host(run, at->findings), bytes);
        done += count;
        waiting = 0;
    } while (done < pipeline->kept);
    queue->in_flight = false;
    if (pipeline->fates)
        memcpy(pipeline->fates, run_on_host(run, at->fates), fate_bytes);
    if (pipeline->findings->failed)
        return OUT_OF_MEMORY(error);
    return pipeline_adds_up(&queue->gpu->device, pipeline, run_on_host(run, at->tally), error);
}

static bool run_stages(struct pipeline_run *run)
{
    if (!make_and_sieve(run) || !run_first_rounds(run) || !run_further_rounds(run))
        return false;
    if (run->pipeline->audits && !queue_audit(run))
        return false;
    return collect_findings(run);
}

enum progress gpu_run_pipeline(const struct submission *submission, struct pipeline *pipeline,
                               bool is_selftest, struct worker *worker)
{
    struct gpu *gpu = (struct gpu *)submission->device;
    struct pipeline_run run = {{&gpu->queues[submission->queue], worker, is_selftest}, pipeline};
    if (!gpu_enter(gpu, &worker->error))
        return PROGRESS_FAILED;
    enum progress progress = reserve_pipeline(&run);
    if (progress == PROGRESS_DONE && !run_stages(&run))
        progress = PROGRESS_FAILED;
    return gpu_leave(progress != PROGRESS_FAILED, &worker->error) ? progress : PROGRESS_FAILED;
}
