/* How long a GPU's work takes: an estimate from its count of multiplies, corrected by the times of
 * the launches that it has finished.  The launches' lengths and the routing of work follow from it.
 */
#include "backend/cuda/gpu.h"

#include <math.h>

/* The estimates: a warp's wide multiply takes its scheduler 4 cycles at about 1.6 GHz, and a
 * request's copies and driver calls add a fixed delay. */
static const double multiply_seconds = 4 / 1.6e9, request_seconds = 1e-4;

/* A launch of 50 ms is far below the 2 s or more at which a display's watchdog ends one, and far
 * above the microseconds that starting it costs.  A kernel that has not been timed starts at a
 * tenth of that, in case the GPU is much slower than the estimate. */
static const double launch_seconds = 0.05, first_launch_seconds = 0.005;

size_t gpu_wave_lanes(const struct gpu *gpu)
{
    return (size_t)gpu->multiprocessors * MULTIPROCESSOR_LANES;
}

/* Narrow requests take several waves, to outlast the host's polling.  Wide ones take a single one,
 * since the host keeps kilobytes for each of their lanes. */
struct sizes gpu_request_sizes(const struct gpu *gpu, uint32_t bits)
{
    const size_t fill = gpu_wave_lanes(gpu) * (bits <= 512 ? 4 : bits <= 2048 ? 2 : 1);
    return (struct sizes){fill, bits <= 4096 ? 2 * fill : fill};
}

/* Fewer lanes than a whole wave take no less time than one. */
static double waves_of(const struct gpu *gpu, size_t lanes)
{
    return ceil((double)lanes / (double)gpu_wave_lanes(gpu));
}

/* Queues share the GPU, so a launch lasts as long as if it had the lanes of them all. */
static double waves_beside(const struct queue *queue, size_t lanes)
{
    const struct gpu *gpu = queue->gpu;
    const unsigned reserved = atomic_load(&gpu->device.busy);
    for (unsigned i = 0; i < MAX_QUEUES; i++) {
        const struct queue *other = &gpu->queues[i];
        if (other != queue && (reserved >> i & 1) && other->launch_count > 0)
            lanes += other->transfer.lanes;
    }
    return waves_of(gpu, lanes);
}

/* A width that has not been timed is taken to be like the others. */
static double round_correction(const struct gpu *gpu, const struct speed *speed)
{
    return speed_correction(speed, speed_correction(&gpu->overall_speed, 1));
}

struct speed *gpu_speed_of(struct gpu *gpu, const struct transfer *transfer)
{
    return transfer->divides ? &gpu->division_speed
                             : &gpu->round_speeds[transfer->friendly][transfer->limbs];
}

void gpu_learn_speed(struct queue *queue, const struct timed_launch *launch, double seconds)
{
    struct gpu *gpu = queue->gpu;
    const double estimated =
        waves_beside(queue, launch->lanes) * launch->multiplies * multiply_seconds;
    speed_add(launch->speed, seconds, estimated);
    if (launch->speed == &gpu->division_speed)
        return;
    speed_add(&gpu->overall_speed, seconds, estimated);
    atomic_store(&gpu->device.timed, true);
}

double gpu_wave_seconds(double multiplies)
{
    return multiplies * multiply_seconds;
}

/* Launches grow with the time for which their kernel has been measured. */
double gpu_launch_seconds(const struct speed *speed)
{
    return fmin(fmax(speed->measured, first_launch_seconds), launch_seconds);
}

double gpu_steps_a_launch(const struct queue *queue, double multiplies_a_step)
{
    const struct gpu *gpu = queue->gpu;
    const struct transfer *transfer = &queue->transfer;
    const struct speed *speed = gpu_speed_of(queue->gpu, transfer);
    /* Division looks quick when most numbers drop out early, but the next list may be sieved
     * already.  So it is never taken to multiply faster than the rounds do. */
    const double overall = speed_correction(&gpu->overall_speed, 1);
    const double correction = transfer->divides ? fmax(speed_correction(speed, overall), overall)
                                                : round_correction(gpu, speed);
    return gpu_launch_seconds(speed) / (correction * waves_beside(queue, transfer->lanes) *
                                        multiplies_a_step * multiply_seconds);
}

double gpu_round_seconds(const struct gpu *gpu, const struct demand *demand, size_t lanes)
{
    const uint32_t limbs = cuda_width(demand->bits) / 32;
    const bool friendly = looks_friendly(&gpu->device, demand);
    const double multiplies = demand->bits * multiplies_a_square(limbs, friendly);
    return request_seconds + round_correction(gpu, &gpu->round_speeds[friendly][limbs]) *
                                 waves_of(gpu, lanes) * multiplies * multiply_seconds;
}
