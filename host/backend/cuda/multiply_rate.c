/* Measuring the most wide multiplies that a GPU can do in a second. */
#include "backend/cuda/gpu.h"

#include "kernels/cuda/multiply_loop.h"

/* Enough warps for each scheduler that it always has one ready. */
enum { WAVES = 8 };

/* A launch this long makes the cost of starting it negligible. */
static const double trial_seconds = 0.02;

/* Runs the loop once, and checks the result of its last thread. */
static bool time_loop(struct queue *queue, uint32_t threads, uint32_t steps, double *seconds,
                      struct error *error)
{
    const struct timed_launch *events = &queue->launches[0];
    struct multiply_launch argument = {device_pointer(queue->memory), steps};
    void *arguments[] = {&argument};
    const uint32_t last = threads - 1;
    float milliseconds = 0;
    if (!DRIVER(error, cuEventRecord, events->began, queue->stream) ||
        !DRIVER(error, cuLaunchKernel, queue->gpu->multiply_loop, threads / BLOCK_THREADS, 1, 1,
                BLOCK_THREADS, 1, 1, 0, queue->stream, arguments, NULL) ||
        !DRIVER(error, cuEventRecord, events->ended, queue->stream) ||
        !DRIVER(error, cuMemcpyDtoHAsync, queue->pinned, queue->memory + last * sizeof(uint64_t),
                sizeof(uint64_t), queue->stream) ||
        !queue_wait(queue, error) ||
        !DRIVER(error, cuEventElapsedTime, &milliseconds, events->began, events->ended))
        return false;
    *seconds = 1e-3 * (double)milliseconds;
    if (*(const uint64_t *)queue->pinned != multiply_steps(last, steps))
        return FAIL(error, SOLOVAY_MISMATCH, "the loop of multiplies gave a wrong result");
    return true;
}

/* The best trial counts, since an idle GPU takes a while to reach its full clock rate. */
static bool best_rate(struct queue *queue, double allowed_seconds, double *rate,
                      struct error *error)
{
    enum { FULL_TRIALS = 25, MAX_STEPS = 1 << 20 };
    const uint32_t threads = WAVES * (uint32_t)gpu_wave_lanes(queue->gpu);
    const double deadline = now_seconds() + allowed_seconds;
    if (!queue_reserve(queue, threads * sizeof(uint64_t), sizeof(uint64_t), error))
        return false;
    *rate = 0;
    uint32_t steps = 1, full_trials = 0;
    do {
        double seconds;
        if (!time_loop(queue, threads, steps, &seconds, error))
            return false;
        if (seconds > 0)
            *rate = MAX(*rate, (double)threads * steps * LOOP_STEP_MULTIPLIES / seconds);
        if (seconds < trial_seconds && steps < MAX_STEPS)
            steps *= 2;
        else
            full_trials++;
    } while (full_trials < FULL_TRIALS && now_seconds() < deadline);
    return true;
}

bool gpu_multiply_rate(struct gpu *gpu, double allowed_seconds, double *rate, struct error *error)
{
    pthread_mutex_lock(&gpu->lock);
    const bool measured =
        gpu_finish_launches(gpu, error) && best_rate(&gpu->queues[0], allowed_seconds, rate, error);
    pthread_mutex_unlock(&gpu->lock);
    return measured;
}
