/* A pipeline that is running on one of a GPU's queues. */
#ifndef SOLOVAY_BACKEND_CUDA_PIPELINE_H
#define SOLOVAY_BACKEND_CUDA_PIPELINE_H

#include "backend/cuda/blocking.h"
#include "backend/pipeline.h"

/* Findings come down this many at a time. */
enum { FINDINGS_A_DOWNLOAD = 1 << 15 };

/* Offsets into the queue's memory.  The strike table comes first, where it can stay from one
 * pipeline to the next.  The pinned memory matches the part from `tally` up to `fates`, or
 * up to `moduli` if the host wants the fates. */
struct pipeline_memory {
    size_t primes, residues;
    size_t tally, recipe, samples, records; /* go up */
    size_t findings;                        /* come down, as the tally does */
    size_t fates, moduli, lists[2], block_totals, division_totals;
    size_t first_outcomes, first_residues;
    size_t repeat_list, repeat_bases, repeat_outcomes, repeat_residues;
    size_t lucas_bases, lucas_exponents, further_outcomes, workspace, end;
};

struct pipeline_run {
    struct blocking_run blocking;
    struct pipeline *pipeline;
    struct pipeline_memory at;
    uint32_t max_lanes; /* of rounds, that the workspace holds */
    struct pipeline_launch argument;
};

static inline void *run_on_device(const struct pipeline_run *run, size_t offset)
{
    return device_pointer(run->blocking.queue->memory + offset);
}

static inline void *run_on_host(const struct pipeline_run *run, size_t offset)
{
    return (char *)run->blocking.queue->pinned + (offset - run->at.tally);
}

/* pipeline.c: implements device_calls.run_pipeline */
enum progress gpu_run_pipeline(const struct submission *submission, struct pipeline *pipeline,
                               bool is_selftest, struct worker *worker);

/* pipeline_memory.c */

/* Lays out the memory and reserves it.  PROGRESS_LOST means that it does not fit. */
enum progress reserve_pipeline(struct pipeline_run *run);

/* Queues the copies of what the kernels read, and sets up their argument. */
bool upload_pipeline(struct pipeline_run *run);

/* pipeline_launches.c: these only queue their work, unless the queue is full */

bool queue_step(struct pipeline_run *run, enum pipeline_kernel kernel, uint32_t threads);

/* Lists the open candidates, or with `lists_kept` all that the host is to be told of.  The count
 * goes to `count_offset`. */
bool queue_compaction(struct pipeline_run *run, size_t list, size_t count_offset, bool lists_kept);

/* Divides the candidates of the second list, whose count is the second of `division_totals`.  It
 * uses up both lists. */
bool queue_division(struct pipeline_run *run);

/* Runs lanes of rounds, whose arrays are on the device.  It fills in the moduli and the seed. */
bool queue_rounds(struct pipeline_run *run, struct round_params params);

/* Copies bytes from the device to pinned memory, and waits for all that has been queued. */
bool download_and_wait(struct pipeline_run *run, size_t offset, size_t bytes);

#endif
