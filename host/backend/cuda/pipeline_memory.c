/* A pipeline's memory on the GPU, and what is copied there. */
#include "backend/cuda/pipeline.h"

/* The rounds to random bases take the most workspace. */
static size_t workspace_a_lane(const struct pipeline *pipeline)
{
    struct round_params params = {
        .moduli.words = pipeline_words(pipeline), .test = pipeline->test, .source = BASE_RANDOM};
    return plan_lanes(&params, pipeline->candidates.bits);
}

static size_t record_bytes_of(const struct candidates *candidates)
{
    const struct recipe *recipe = &candidates->recipe;
    if (!candidates->records)
        return 0;
    return (size_t)candidates->count * recipe->record_bytes +
           recipe->progressions * sizeof(struct progression);
}

static size_t table_bytes_of(const struct candidates *candidates)
{
    return candidates->table ? candidates->table->count * sizeof(uint32_t) : 0;
}

static struct pipeline_memory plan_memory(const struct pipeline *pipeline, uint32_t max_lanes)
{
    const struct candidates *candidates = &pipeline->candidates;
    const size_t count = candidates->count, number = sizeof(uint64_t) * pipeline_words(pipeline);
    const size_t repeats = pipeline->audits ? count / pipeline->repeat_gap + 1 : 0;
    const size_t lucas_bytes = pipeline_has_lucas(pipeline) ? sizeof(uint64_t) : 0;
    struct pipeline_memory at = {0};
    at.primes = take_bytes(&at.end, table_bytes_of(candidates));
    at.residues = take_bytes(&at.end, table_bytes_of(candidates));
    at.tally = take_bytes(&at.end, sizeof(struct tally));
    at.recipe = take_bytes(&at.end, sizeof(struct recipe));
    at.samples = take_bytes(&at.end, sizeof pipeline->samples);
    at.records = take_bytes(&at.end, record_bytes_of(candidates));
    at.findings = take_bytes(&at.end, finding_size(pipeline) *
                                          (PIPELINE_SAMPLES + MIN(count, FINDINGS_A_DOWNLOAD)));
    at.fates = take_bytes(&at.end, sizeof(uint32_t) * count);
    at.moduli = take_bytes(&at.end, number * count);
    at.lists[0] = take_bytes(&at.end, sizeof(uint32_t) * count);
    at.lists[1] = take_bytes(&at.end, sizeof(uint32_t) * count);
    at.block_totals = take_bytes(&at.end, sizeof(uint32_t) * (count / COMPACT_THREADS + 1));
    at.division_totals = take_bytes(&at.end, 2 * sizeof(uint32_t));
    at.first_outcomes = take_bytes(&at.end, count);
    at.first_residues = take_bytes(&at.end, pipeline->audits ? sizeof(uint64_t) * count : 0);
    at.repeat_list = take_bytes(&at.end, sizeof(uint32_t) * repeats);
    at.repeat_bases = take_bytes(&at.end, number * repeats);
    at.repeat_outcomes = take_bytes(&at.end, repeats);
    at.repeat_residues = take_bytes(&at.end, sizeof(uint64_t) * repeats);
    at.lucas_bases = take_bytes(&at.end, lucas_bytes * max_lanes);
    at.lucas_exponents = take_bytes(&at.end, lucas_bytes * count);
    at.further_outcomes = take_bytes(&at.end, max_lanes);
    at.workspace = take_bytes(&at.end, workspace_a_lane(pipeline) * max_lanes);
    return at;
}

/* The workspace is halved until all fits, down to the rounds of one candidate. */
enum progress reserve_pipeline(struct pipeline_run *run)
{
    const struct gpu *gpu = run->blocking.queue->gpu;
    const struct candidates *candidates = &run->pipeline->candidates;
    const size_t rounds = MAX(run->pipeline->rounds, 1);
    size_t lanes = MIN(gpu_request_sizes(gpu, candidates->bits).max, candidates->count * rounds);
    enum progress progress = PROGRESS_LOST;
    for (; progress == PROGRESS_LOST && lanes >= rounds; lanes /= 2) {
        run->max_lanes = (uint32_t)round_up(lanes, WARP_LANES);
        run->at = plan_memory(run->pipeline, run->max_lanes);
        const size_t pinned_end = run->pipeline->fates ? run->at.moduli : run->at.fates;
        progress = blocking_begin(&run->blocking, run->at.end, pinned_end - run->at.tally);
    }
    return progress;
}

static bool upload_table(struct pipeline_run *run)
{
    const struct candidates *candidates = &run->pipeline->candidates;
    const struct strike_table *table = candidates->table;
    const size_t bytes = table_bytes_of(candidates);
    if (bytes == 0)
        return blocking_send_table(&run->blocking, 0, NULL, 0);
    const struct table_array arrays[] = {{table->primes, run->at.primes, bytes},
                                         {table->residues, run->at.residues, bytes}};
    return blocking_send_table(&run->blocking, table->id, arrays, COUNT_OF(arrays));
}

static struct pipeline_launch argument_of(const struct pipeline_run *run)
{
    const struct pipeline *pipeline = run->pipeline;
    const struct pipeline_memory *at = &run->at;
    const uint32_t count = pipeline->candidates.count, words = pipeline_words(pipeline);
    return (struct pipeline_launch){
        .recipe = run_on_device(run, at->recipe),
        .records = run_on_device(run, at->records),
        .moduli = {run_on_device(run, at->moduli), count, words},
        .fates = run_on_device(run, at->fates),
        .tally = run_on_device(run, at->tally),
        .count = count,
        .min_bits = pipeline->min_bits,
        .depth = MAX(pipeline->depth, 2),
        .primes = run_on_device(run, at->primes),
        .residues = run_on_device(run, at->residues),
        .offset = pipeline->candidates.offset,
        .first = {run_on_device(run, at->lists[0]), run_on_device(run, at->first_outcomes),
                  pipeline->audits ? run_on_device(run, at->first_residues) : NULL},
        .repeats = {run_on_device(run, at->repeat_list), run_on_device(run, at->repeat_outcomes),
                    run_on_device(run, at->repeat_residues)},
        .bases = {run_on_device(run, at->repeat_bases), 0, words},
        .first_repeat = pipeline->first_repeat,
        .repeat_gap = pipeline->repeat_gap,
        .outcomes = run_on_device(run, at->further_outcomes),
        .rounds = pipeline->rounds,
        .lucas_bases = run_on_device(run, at->lucas_bases),
        .lucas_exponents = run_on_device(run, at->lucas_exponents)};
}

bool upload_pipeline(struct pipeline_run *run)
{
    const struct pipeline *pipeline = run->pipeline;
    const struct candidates *candidates = &pipeline->candidates;
    const struct pipeline_memory *at = &run->at;
    struct queue *queue = run->blocking.queue;
    struct error *error = &run->blocking.worker->error;
    run->argument = argument_of(run);
    memset(run_on_host(run, at->tally), 0, sizeof(struct tally));
    memcpy(run_on_host(run, at->recipe), &candidates->recipe, sizeof(struct recipe));
    memcpy(run_on_host(run, at->samples), pipeline->samples, sizeof pipeline->samples);
    if (candidates->records)
        memcpy(run_on_host(run, at->records), candidates->records, record_bytes_of(candidates));
    if (!upload_table(run))
        return false;
    return DRIVER(error, cuMemcpyHtoDAsync, queue->memory + at->tally, queue->pinned,
                  at->findings - at->tally, queue->stream);
}
