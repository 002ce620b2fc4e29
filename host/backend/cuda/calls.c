/* The CUDA back end's side of the device interface. */
#include "backend/cuda/pipeline.h"

#include <math.h>

static bool cuda_open(struct device **device, const struct backend *backend, int number,
                      struct error *error)
{
    *device = device_allocate(sizeof(struct gpu), backend, number);
    if (!*device)
        return OUT_OF_MEMORY(error);
    return gpu_open((struct gpu *)*device, error);
}

static void cuda_close(struct device *device)
{
    gpu_close((struct gpu *)device);
    device_free(device);
}

static void cuda_describe(const struct device *device, struct buffer *out)
{
    const struct gpu *gpu = (const struct gpu *)device;
    buffer_printf(out, "%s (sm_%d%d, %d multiprocessors, %zu MiB)", device->name, gpu->major,
                  gpu->minor, gpu->multiprocessors, gpu->memory >> 20);
}

static uint32_t width_of(const struct backend *backend, uint32_t bits)
{
    (void)backend;
    return cuda_width(bits);
}

/* Returns the time of a demand's rounds with a thread a number, or as long powers.  Each is
 * infinite if the rounds cannot go that way. */
static double seconds_by_threads(const struct gpu *gpu, const struct demand *demand, size_t lanes)
{
    return demand->bits <= KERNEL_MAX_BITS ? gpu_round_seconds(gpu, demand, lanes) : HUGE_VAL;
}

static double seconds_by_transforms(const struct gpu *gpu, const struct demand *demand,
                                    size_t lanes)
{
    return demand->long_powers ? gpu_long_seconds(gpu, demand, lanes) : HUGE_VAL;
}

/* Where long powers are quicker even for a whole wave, a request is one group of them. */
static struct sizes cuda_sizes(const struct device *device, const struct demand *demand)
{
    const struct gpu *gpu = (const struct gpu *)device;
    const uint32_t bits = demand->bits;
    const struct sizes sizes = gpu_request_sizes(gpu, bits);
    if (bits > KERNEL_MAX_BITS || seconds_by_transforms(gpu, demand, sizes.fill) <
                                      seconds_by_threads(gpu, demand, sizes.fill)) {
        const size_t rows = gpu_group_rows(gpu, bits);
        return (struct sizes){rows, rows};
    }
    return sizes;
}

static double cuda_seconds(const struct device *device, const struct demand *demand, size_t lanes)
{
    const struct gpu *gpu = (const struct gpu *)device;
    return fmin(seconds_by_threads(gpu, demand, lanes), seconds_by_transforms(gpu, demand, lanes));
}

static struct queue *queue_of(const struct submission *submission)
{
    return &((struct gpu *)submission->device)->queues[submission->queue];
}

static bool cuda_submit(const struct submission *submission, struct worker *worker)
{
    struct queue *queue = queue_of(submission);
    struct error *error = &worker->error;
    if (!gpu_enter(queue->gpu, error))
        return false;
    const bool started = transfer_start(queue, submission, submission->first, error);
    return gpu_leave(started, error);
}

/* Another thread holds the lock while it waits to allocate, and a poll need not wait for that. */
static enum progress poll_transfer(struct queue *queue, bool wait, struct error *error)
{
    pthread_mutex_t *lock = &queue->gpu->lock;
    if (wait && !queue_wait(queue, error))
        return PROGRESS_FAILED;
    if ((wait ? pthread_mutex_lock(lock) : pthread_mutex_trylock(lock)) != 0)
        return PROGRESS_PENDING;
    const enum progress progress = queue_poll(queue, error);
    pthread_mutex_unlock(lock);
    return progress;
}

static enum progress advance(const struct submission *submission, bool wait, struct error *error)
{
    struct queue *queue = queue_of(submission);
    const enum progress progress = poll_transfer(queue, wait, error);
    if (progress != PROGRESS_DONE)
        return progress;
    queue->in_flight = false;
    transfer_finish(queue);
    const uint32_t next = queue->transfer.first_lane + queue->transfer.lanes;
    if (next == submission->end)
        return PROGRESS_DONE;
    if (!transfer_start(queue, submission, next, error))
        return PROGRESS_FAILED;
    return PROGRESS_PENDING;
}

static enum progress cuda_collect(const struct submission *submission, bool wait,
                                  struct error *error)
{
    if (!gpu_enter(queue_of(submission)->gpu, error))
        return PROGRESS_FAILED;
    enum progress progress;
    do
        progress = advance(submission, wait, error);
    while (wait && progress == PROGRESS_PENDING);
    return gpu_leave(progress != PROGRESS_FAILED, error) ? progress : PROGRESS_FAILED;
}

static bool cuda_multiply_rate(struct device *device, double allowed_seconds, double *rate,
                               struct error *error)
{
    struct gpu *gpu = (struct gpu *)device;
    if (!gpu_enter(gpu, error))
        return false;
    const bool measured = gpu_multiply_rate(gpu, allowed_seconds, rate, error);
    return gpu_leave(measured, error);
}

/* Rounds reach into a second block.  A quarter of the numbers outlast division's first pass, and
 * those still fill more than one block of the compaction. */
const struct device_calls cuda_calls = {.count = driver_device_count,
                                        .is_broken = driver_is_broken,
                                        .open = cuda_open,
                                        .close = cuda_close,
                                        .describe = cuda_describe,
                                        .describe_driver = driver_describe,
                                        .multiply_rate = cuda_multiply_rate,
                                        .width = width_of,
                                        .friendly_bits = cuda_friendly_bits,
                                        .sizes = cuda_sizes,
                                        .seconds = cuda_seconds,
                                        .submit = cuda_submit,
                                        .collect = cuda_collect,
                                        .run_pipeline = gpu_run_pipeline,
                                        .offer_sieve = gpu_offer_sieve,
                                        .run_sieve = gpu_run_sieve,
                                        .selftest_lanes = BLOCK_THREADS + 4,
                                        .selftest_divisions = 5 * COMPACT_THREADS};
