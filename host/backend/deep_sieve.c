/* Choosing an accelerator for the deep sieve, and running a request on it. */
#include "backend/machine_state.h"

#include <math.h>

/* One request computes while the host checks the divisions of the other. */
enum { REQUESTS_A_DEVICE = 2 };

static bool can_sieve(const struct device *device)
{
    return device->backend->calls->run_sieve && !atomic_load(&device->lost);
}

/* Any request may go to any device, so its length is the one that suits the slowest. */
struct sieve_offer machine_offer_sieve(struct machine *machine, const struct sieve_program *program)
{
    struct sieve_offer all = {.length = MAX_SIEVE_LENGTH,
                              .is_required = machine->accelerators_only};
    double integers_a_second = 0;
    for (uint32_t i = 0, count = atomic_load(&machine->device_count); i < count; i++) {
        const struct device *device = machine->start_up.devices[i];
        if (!can_sieve(device))
            continue;
        const struct sieve_offer offer = device->backend->calls->offer_sieve(device, program);
        if (offer.requests == 0)
            continue;
        all.requests += REQUESTS_A_DEVICE;
        all.length = MIN(all.length, offer.length);
        all.least_seconds = fmax(all.least_seconds, offer.least_seconds);
        integers_a_second += 1 / offer.integer_seconds;
    }
    all.integer_seconds = all.requests > 0 ? 1 / integers_a_second : HUGE_VAL;
    return all;
}

/* Takes a queue of the device that has the fewest in use.  It never waits for one, since this might
 * be the only thread that could collect their work. */
static bool take_free_queue(struct machine *machine, struct submission *submission,
                            const struct sieve_request *request)
{
    struct placement placement = {0};
    int fewest = MAX_QUEUES;
    for (uint32_t i = 0, count = atomic_load(&machine->device_count); i < count; i++) {
        struct device *device = machine->start_up.devices[i];
        const int in_use = __builtin_popcount(atomic_load(&device->busy));
        if (!can_sieve(device) || in_use >= fewest)
            continue;
        const struct sieve_offer offer =
            device->backend->calls->offer_sieve(device, request->program);
        if (offer.requests == 0)
            continue;
        fewest = in_use;
        placement.device = device;
        placement.seconds = offer.integer_seconds * (double)(request->high - request->low);
    }
    return placement.device && submission_reserve(submission, &placement);
}

enum progress machine_run_sieve(struct machine *machine, struct sieve_request *request,
                                struct worker *worker)
{
    struct submission submission;
    ASSERT(request->low >= LISTING_DEPTH && request->high - request->low <= MAX_SIEVE_LENGTH);
    if (!take_free_queue(machine, &submission, request))
        return PROGRESS_LOST;
    submission.is_deep_sieve = true;
    worker_pause(worker);
    enum progress progress = PROGRESS_FAILED;
    if (passes_known_answers(machine, &submission, worker))
        progress =
            submission_backend(&submission)->calls->run_sieve(&submission, request, false, worker);
    /* None of a dropped device's work counts, even if it has finished. */
    if (progress == PROGRESS_DONE && atomic_load(&submission.device->lost))
        progress = PROGRESS_LOST;
    progress = handle_progress(machine, &submission, progress, &worker->error);
    worker_resume(worker);
    return progress;
}
