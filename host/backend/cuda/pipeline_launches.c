/* Queuing a pipeline's launches.  Its rounds and its trial division are
 * transfers that copy nothing, so they are cut into launches and timed like any others. */
#include "backend/cuda/pipeline.h"

bool queue_step(struct pipeline_run *run, enum pipeline_kernel kernel, uint32_t threads)
{
    run->argument.threads = threads;
    const struct own_launch own = {{run->blocking.queue->gpu->pipeline_kernels[kernel]},
                                   (threads + PIPELINE_THREADS - 1) / PIPELINE_THREADS,
                                   PIPELINE_THREADS,
                                   .argument = &run->argument};
    return blocking_launch(&run->blocking, own);
}

bool queue_compaction(struct pipeline_run *run, size_t list, size_t count_offset, bool lists_kept)
{
    const struct gpu *gpu = run->blocking.queue->gpu;
    struct divide_launch argument = {
        .params = {.factors = run->argument.fates, .lanes = run->argument.count},
        .survivors = run_on_device(run, list),
        .survivor_count = run_on_device(run, count_offset),
        .block_totals = run_on_device(run, run->at.block_totals),
        .also_from = lists_kept ? FIRST_KEPT_FATE : 0};
    const struct own_launch own = {{gpu->count_survivors, gpu->compact},
                                   (run->argument.count - 1) / COMPACT_THREADS + 1,
                                   COMPACT_THREADS,
                                   .argument = &argument};
    return blocking_launch(&run->blocking, own);
}

bool queue_division(struct pipeline_run *run)
{
    const struct pipeline_memory *at = &run->at;
    const struct request request = {REQUEST_DIVISION, .params.moduli = run->argument.moduli,
                                    .depth = run->pipeline->depth};
    const struct transfer transfer = {&request,
                                      .lanes = run->argument.count,
                                      .numbers = run->argument.count,
                                      .divides = true,
                                      .starts_from_list = true,
                                      .layout = {.moduli = at->moduli,
                                                 .results = at->fates,
                                                 .scratch = at->lists[0],
                                                 .second_selection = at->lists[1],
                                                 .block_totals = at->block_totals,
                                                 .totals = at->division_totals}};
    return blocking_transfer(&run->blocking, transfer);
}

bool queue_rounds(struct pipeline_run *run, struct round_params params)
{
    const struct pipeline *pipeline = run->pipeline;
    const uint32_t all = params.lanes, bits = pipeline->candidates.bits;
    params.moduli = run->argument.moduli;
    params.friendly = pipeline->friendly;
    memcpy(params.seed, pipeline->seed, sizeof params.seed);
    plan_lanes(&params, bits);
    for (uint32_t first = 0; first < all; first = params.lanes) {
        params.lanes = MIN(first + run->max_lanes, all);
        const struct round_launch argument = {params, run_on_device(run, run->at.workspace), first,
                                              .high = bits, .begins = true};
        if (!blocking_transfer(&run->blocking, (struct transfer){.lanes = params.lanes - first,
                                                                 .limbs = params.shape.limbs,
                                                                 .friendly = pipeline->friendly,
                                                                 .argument.rounds = argument}))
            return false;
    }
    return true;
}

bool download_and_wait(struct pipeline_run *run, size_t offset, size_t bytes)
{
    return blocking_download(&run->blocking, run_on_host(run, offset), offset, bytes);
}
