#include "backend/cuda/blocking.h"

/* It needs the lock. */
static enum progress reserve(struct queue *queue, size_t memory, size_t pinned, struct error *error)
{
    if (!queue_finish_abandoned(queue, error))
        return PROGRESS_FAILED;
    if (memory > queue->gpu->budget)
        return PROGRESS_LOST;
    if (queue_reserve(queue, memory, pinned, error))
        return PROGRESS_DONE;
    if (error->status != SOLOVAY_NO_MEMORY)
        return PROGRESS_FAILED;
    queue->gpu->budget = memory - 1;
    return PROGRESS_LOST;
}

enum progress blocking_begin(const struct blocking_run *run, size_t memory, size_t pinned)
{
    struct queue *queue = run->queue;
    pthread_mutex_lock(&queue->gpu->lock);
    const enum progress progress = reserve(queue, memory, pinned, &run->worker->error);
    queue->transfer = (struct transfer){.all_launched = true, .download_queued = true};
    queue->stall = (struct stall){0};
    pthread_mutex_unlock(&queue->gpu->lock);
    return progress;
}

/* A table is large and seldom changes, so it goes straight from the host's own memory. */
bool blocking_send_table(const struct blocking_run *run, uint64_t id,
                         const struct table_array *arrays, size_t count)
{
    struct queue *queue = run->queue;
    struct error *error = &run->worker->error;
    if (!gpu_responds(queue->gpu, error))
        return false;
    queue->in_flight = true;
    if (queue->table_id == id)
        return true;
    queue->table_id = 0;
    if (id == 0)
        return true;
    for (size_t i = 0; i < count; i++)
        if (!DRIVER(error, cuMemcpyHtoDAsync, queue->memory + arrays[i].offset, arrays[i].from,
                    arrays[i].bytes, queue->stream))
            return false;
    if (!queue_wait(queue, error))
        return false;
    queue->table_id = id;
    return true;
}

/* Waits a moment for the GPU, which has been working since that time. */
static bool pause_for_gpu(const struct blocking_run *run, double since)
{
    if (!worker_may_continue(run->worker))
        return false;
    if (run->is_selftest)
        return queue_wait(run->queue, &run->worker->error);
    sleep_seconds(polling_seconds(now_seconds() - since));
    return true;
}

/* Returns once the transfer's launches are all queued, and there is room for another. */
static bool queue_all_launches(const struct blocking_run *run)
{
    struct queue *queue = run->queue;
    struct error *error = &run->worker->error;
    for (const double since = now_seconds();;) {
        pthread_mutex_lock(&queue->gpu->lock);
        bool going = gpu_responds(queue->gpu, error);
        if (going && queue->launch_count == LAUNCHES_AHEAD) {
            going = !run->is_selftest || queue_wait(queue, error);
            going = going && queue_retire_launches(queue, error) != PROGRESS_FAILED;
        }
        going = going && queue_fill(queue, error);
        const bool done = queue->transfer.all_launched && queue->launch_count < LAUNCHES_AHEAD;
        pthread_mutex_unlock(&queue->gpu->lock);
        if (!going || done)
            return going;
        if (!pause_for_gpu(run, since))
            return false;
    }
}

bool blocking_transfer(const struct blocking_run *run, struct transfer transfer)
{
    struct queue *queue = run->queue;
    transfer.download_queued = true;
    pthread_mutex_lock(&queue->gpu->lock);
    queue->transfer = transfer;
    const bool begun = !transfer.divides || launches_begin(queue, &run->worker->error);
    pthread_mutex_unlock(&queue->gpu->lock);
    if (!begun)
        return false;
    return queue_all_launches(run);
}

static bool launch_own(struct queue *queue, struct timed_launch *timed, void *what,
                       struct error *error)
{
    struct own_launch *own = what;
    (void)timed;
    for (size_t i = 0; i < COUNT_OF(own->kernels) && own->kernels[i]; i++)
        if (!DRIVER(error, cuLaunchKernel, own->kernels[i], own->blocks, 1, 1, own->block_threads,
                    1, 1, own->shared_bytes, queue->stream, &own->argument, NULL))
            return false;
    return true;
}

bool blocking_launch(const struct blocking_run *run, struct own_launch own)
{
    struct queue *queue = run->queue;
    if (own.blocks == 0)
        return true;
    if (!queue_all_launches(run))
        return false;
    pthread_mutex_lock(&queue->gpu->lock);
    const bool queued = queue_add_launch(queue, launch_own, &own, &run->worker->error);
    pthread_mutex_unlock(&queue->gpu->lock);
    return queued;
}

bool blocking_download(const struct blocking_run *run, void *to, size_t offset, size_t bytes)
{
    struct queue *queue = run->queue;
    struct error *error = &run->worker->error;
    if (!DRIVER(error, cuMemcpyDtoHAsync, to, queue->memory + offset, bytes, queue->stream) ||
        !DRIVER(error, cuEventRecord, queue->done, queue->stream))
        return false;
    for (const double since = now_seconds(); pause_for_gpu(run, since);) {
        pthread_mutex_lock(&queue->gpu->lock);
        const enum progress progress = queue_poll(queue, error);
        pthread_mutex_unlock(&queue->gpu->lock);
        if (progress != PROGRESS_PENDING)
            return progress == PROGRESS_DONE;
    }
    return false;
}
