/* Sending requests to devices, and taking their results back. */
#include "backend/machine_state.h"

bool submission_reserve(struct submission *submission, const struct placement *placement)
{
    struct device *device = placement->device;
    *submission = (struct submission){device};
    for (; submission->queue < device->queues; submission->queue++) {
        const unsigned bit = 1U << submission->queue;
        if (!(atomic_fetch_or(&device->busy, bit) & bit)) {
            device->queued_seconds[submission->queue] = placement->seconds;
            return true;
        }
    }
    return device->queues == 0;
}

void submission_abandon(const struct submission *submission)
{
    if (submission->device->queues == 0)
        return;
    background_stop(submission);
    atomic_fetch_and(&submission->device->busy, ~(1U << submission->queue));
}

const struct backend *submission_backend(const struct submission *submission)
{
    return submission->device->backend;
}

/* Under `auto`, an accelerator whose long powers fail a known answer is only dropped.  Each of its
 * earlier long powers has been checked by itself. */
static void judge_known_answer(const struct machine *machine, struct device *device,
                               struct error *error)
{
    if (error->status != SOLOVAY_MISMATCH || !device->powers ||
        !atomic_load(&device->powers->failed_known_answer))
        return;
    if (machine->named)
        name_failed_device(error, device);
    else
        error->status = SOLOVAY_BACKEND_FAILED;
}

/* Drops a device whose work has failed, if it is an accelerator and the failure is its own. Returns
 * whether the work can be done elsewhere. */
static bool can_go_elsewhere(struct machine *machine, struct device *device, struct error *error)
{
    if (device->queues == 0)
        return false;
    judge_known_answer(machine, device, error);
    if (error->status != SOLOVAY_BACKEND_FAILED && error->status != SOLOVAY_NO_MEMORY)
        return false;
    return accelerator_lost(machine, device, error);
}

enum progress handle_progress(struct machine *machine, const struct submission *submission,
                              enum progress progress, struct error *error)
{
    struct device *device = submission->device;
    if (progress == PROGRESS_PENDING)
        return progress;
    if (progress == PROGRESS_FAILED && can_go_elsewhere(machine, device, error))
        progress = PROGRESS_LOST;
    if (progress == PROGRESS_DONE && (device->queues > 0 || submission->request->params.outcomes))
        atomic_fetch_or(&machine->used, 1U << backend_index(device->backend));
    submission_abandon(submission);
    return progress;
}

/* Ends a submission whose device has already been dropped.  None of that device's work counts, even
 * if it has finished. */
static enum progress handle_lost_device(struct machine *machine,
                                        const struct submission *submission, struct error *error)
{
    error->status = SOLOVAY_BACKEND_FAILED;
    return handle_progress(machine, submission, PROGRESS_FAILED, error);
}

bool passes_known_answers(struct machine *machine, const struct submission *submission,
                          struct worker *worker)
{
    struct error *error = &worker->error;
    if (selftest_once(submission, worker))
        return true;
    if (submission->device->queues == 0 || error->status != SOLOVAY_MISMATCH)
        return false;
    if (machine->named) {
        name_failed_device(error, submission->device);
    } else if (earlier_results_stand(submission, worker)) {
        error->status = SOLOVAY_BACKEND_FAILED;
    } else {
        name_failed_device(error, submission->device);
        error_set(error, SOLOVAY_MISMATCH,
                  "%s; it went wrong during the run, so its earlier results are in doubt",
                  error->message);
    }
    return false;
}

/* Corrects the estimate of a core's speed by a submission that one core has just finished.  Only
 * whole rounds count, since the estimate is for those. */
static void learn_core_speed(struct machine *machine, const struct submission *submission,
                             double seconds)
{
    const struct request *request = submission->request;
    const struct backend *backend = submission_backend(submission);
    if (request->kind == REQUEST_ROUNDS && request->params.test < TEST_LUCAS &&
        !request->params.exponents.at && backend == machine_cpu(machine))
        speed_add(&machine->core_speeds[width_class(request->bits)], seconds,
                  backend_seconds(backend, request->bits, submission->end - submission->first));
}

/* Whether other threads may take a share of a submission to the CPU. */
static bool may_be_shared(const struct submission *submission, struct worker *worker)
{
    return team_available(worker->team) > 1 &&
           lanes_a_share(submission, worker->team) < submission->end - submission->first;
}

/* Runs a submission on the CPU, by `run`.  Work that an accelerator could have done is timed, as
 * long as one is working or may yet start.  The times decide when the accelerators start, and then
 * which work they get. */
static bool run_on_cores(struct machine *machine, const struct submission *submission,
                         share_function *run, struct worker *worker)
{
    const bool timed = machine_could_accelerate(machine, submission->request->bits) &&
                       (machine->start_state != START_OVER || machine_accelerators(machine) > 0);
    if (!timed)
        return run(submission, worker);
    const bool shared = may_be_shared(submission, worker);
    const double since = now_seconds();
    if (!run(submission, worker))
        return false;
    if (!shared)
        learn_core_speed(machine, submission, now_seconds() - since);
    machine_count_time(machine, since);
    return true;
}

/* Starts a submission on a device that is not lost.  Long powers run their own known answers. */
static enum progress start_submission(struct machine *machine, const struct submission *submission,
                                      struct worker *worker)
{
    const bool is_long = takes_long_powers(submission, worker->team);
    if (!is_long && !passes_known_answers(machine, submission, worker))
        return PROGRESS_FAILED;
    share_function *submit = submission_backend(submission)->calls->submit;
    if (submission->device->queues > 0)
        return (is_long ? background_start : submit)(submission, worker) ? PROGRESS_PENDING
                                                                         : PROGRESS_FAILED;
    return run_on_cores(machine, submission, is_long ? run_as_long_powers : submit, worker)
               ? PROGRESS_DONE
               : PROGRESS_FAILED;
}

enum progress machine_submit(struct machine *machine, const struct submission *submission,
                             struct worker *worker)
{
    ASSERT(submission->first <= submission->end &&
           submission->end <= submission->request->params.lanes);
    if (atomic_load(&submission->device->lost))
        return handle_lost_device(machine, submission, &worker->error);
    return handle_progress(machine, submission, start_submission(machine, submission, worker),
                           &worker->error);
}

enum progress machine_collect(struct machine *machine, const struct submission *submission,
                              struct worker *worker)
{
    const struct device_calls *calls = submission->device->backend->calls;
    if (atomic_load(&submission->device->lost))
        return handle_lost_device(machine, submission, &worker->error);
    const enum progress progress = submission->device->background[submission->queue]
                                       ? background_poll(submission, &worker->error)
                                       : calls->collect(submission, false, &worker->error);
    return handle_progress(machine, submission, progress, &worker->error);
}

bool machine_takes_words(struct machine *machine)
{
    return kernel_device(machine)->backend->target && !machine->accelerators_only;
}

bool machine_run_words(struct machine *machine, struct worker *worker,
                       const struct request *request, const struct backend **used)
{
    /* For a single lane, the portable kernels have the least latency. */
    const bool lone = request->params.lanes == 1 && machine->portable;
    const struct submission submission = {lone ? machine->portable : kernel_device(machine), 0,
                                          request, 0, request->params.lanes};
    *used = submission_backend(&submission);
    if (!selftest_once(&submission, worker) || !cpu_run_alone(&submission, worker))
        return false;
    const unsigned bit = 1U << backend_index(*used);
    if (request->params.outcomes && !(machine_used(machine) & bit))
        atomic_fetch_or(&machine->used, bit);
    return true;
}

bool machine_compute_powers(struct machine *machine, struct power **powers, size_t count,
                            struct power_options options, struct worker *worker)
{
    const double core_seconds = power_seconds(machine_powers(machine), &powers[0]->modulus,
                                              mpz_sizeinbase(powers[0]->exponent, 2), count);
    const bool forced = options.forced;
    while (options.sequence == POWERS && machine_awaits_start_up(machine, core_seconds)) {
        if (!worker_may_continue(worker))
            return false;
        sleep_seconds(polling_seconds(core_seconds));
    }
    for (;;) {
        struct device *device = options.sequence == POWERS
                                    ? quickest_for_powers(machine, powers[0], count)
                                    : kernel_device(machine);
        options.device = device->powers;
        options.forced = forced || device->queues > 0;
        options.fallback = device->cpu_powers;
        atomic_fetch_add(&device->direct_powers, 1);
        const bool done = compute_powers(powers, count, &options, worker);
        atomic_fetch_sub(&device->direct_powers, 1);
        if (done) {
            if (device->queues > 0)
                atomic_fetch_or(&machine->used, 1U << backend_index(device->backend));
            return true;
        }
        if (!can_go_elsewhere(machine, device, &worker->error))
            return false;
    }
}
