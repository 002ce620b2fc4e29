/* Sending requests to devices, and taking their results back. */
#include "backend/machine_state.h"

#include "backend/reference.h"
#include "base/decimal.h"

/* machine_run sizes a submission to the CPU to take about this long, since it neither polls nor
 * feeds the accelerators meanwhile. */
static const double unattended_seconds = 0.05;

struct device *device_allocate(size_t size, const struct backend *backend, int number)
{
    const size_t widths = backend_has_kernels(backend) ? backend->max_bits + 1 : 0;
    struct device *device = calloc(1, size + widths * sizeof *device->selftested);
    if (device) {
        device->selftested = (_Atomic uint64_t *)(void *)((char *)device + size);
        device->backend = backend;
        device->number = number;
        device->selftest_lock = device->log_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    }
    return device;
}

void device_free(struct device *device)
{
    buffer_free(&device->log);
    free(device);
}

bool device_run(struct device *device, uint32_t queue, const struct request *request,
                struct worker *worker)
{
    const struct submission submission = {device, queue, request, 0, request->params.lanes};
    const struct device_calls *calls = device->backend->calls;
    if (!calls->submit(&submission, worker))
        return false;
    return calls->collect(&submission, true, &worker->error) == PROGRESS_DONE;
}

struct submission first_share(const struct submission *submission)
{
    const struct device *device = submission->device;
    const struct demand demand = {REQUEST_ROUNDS, submission->request->bits};
    const size_t lanes = device->backend->calls->sizes(device, &demand).max;
    struct submission share = *submission;
    share.end = (uint32_t)MIN(share.first + lanes, share.end);
    return share;
}

/* The state of share_out's parallel_for. */
struct sharing {
    const struct submission *whole;
    uint32_t lanes_each;
    share_function *run;
};

static bool run_share(struct worker *worker, void *shared, size_t index)
{
    const struct sharing *sharing = shared;
    struct submission share = *sharing->whole;
    share.first += (uint32_t)index * sharing->lanes_each;
    share.end = MIN(share.first + sharing->lanes_each, share.end);
    return sharing->run(&share, worker);
}

bool share_out(const struct submission *submission, share_function *run, struct worker *worker)
{
    const uint32_t lanes = submission->end - submission->first;
    struct sharing sharing = {submission, first_share(submission).end - submission->first, run};
    if (lanes == 0)
        return true;
    return parallel_for(worker, (lanes - 1) / sharing.lanes_each + 1, run_share, &sharing);
}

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
    if (submission->device->queues > 0)
        atomic_fetch_and(&submission->device->busy, ~(1U << submission->queue));
}

const struct backend *submission_backend(const struct submission *submission)
{
    return submission->device->backend;
}

/* Drops a device whose work has failed, if it is an accelerator and the failure is its own. Returns
 * whether the work can be done elsewhere. */
static bool can_go_elsewhere(struct machine *machine, struct device *device, struct error *error)
{
    if (device->queues == 0 ||
        (error->status != SOLOVAY_BACKEND_FAILED && error->status != SOLOVAY_NO_MEMORY))
        return false;
    return accelerator_lost(machine, device, error);
}

/* Acts on a submission's progress.  Unless that is pending, it frees the queue, and notes the back
 * end as used if it finished rounds or is an accelerator that finished anything.  An accelerator
 * that fails is dropped, and the result is PROGRESS_LOST if the work can go elsewhere.  A wrong
 * answer stays PROGRESS_FAILED, which stops the run. */
static enum progress handle_progress(struct machine *machine, const struct submission *submission,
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

/* Runs any self-test that the submission needs.  Under `auto`, an accelerator's wrong answer is
 * turned into SOLOVAY_BACKEND_FAILED, so that the device is only dropped.  It stays a
 * SOLOVAY_MISMATCH, which stops the run, if results that are already written may be wrong. */
static bool passes_known_answers(struct machine *machine, const struct submission *submission,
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
    return team_available(worker->team) > 1 && first_share(submission).end < submission->end;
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
    share_function *run =
        is_long ? run_as_long_powers : submission_backend(submission)->calls->submit;
    if (submission->device->queues == 0)
        return run_on_cores(machine, submission, run, worker) ? PROGRESS_DONE : PROGRESS_FAILED;
    if (!run(submission, worker))
        return PROGRESS_FAILED;
    return is_long ? PROGRESS_DONE : PROGRESS_PENDING;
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
    return handle_progress(machine, submission, calls->collect(submission, false, &worker->error),
                           &worker->error);
}

static struct demand demand_of(const struct request *request, size_t lanes,
                               const struct worker *worker)
{
    return (struct demand){request->kind, request->bits,  request->depth,
                           lanes,         .urgent = true, .cores = worker->team->size};
}

bool machine_run_here(struct machine *machine, struct worker *worker, const struct request *request,
                      const struct backend **used)
{
    const struct demand demand = demand_of(request, request->params.lanes, worker);
    const struct submission submission = {machine_core(machine, &demand), 0, request, 0,
                                          request->params.lanes};
    *used = submission_backend(&submission);
    return machine_submit(machine, &submission, worker) == PROGRESS_DONE;
}

bool machine_takes_words(struct machine *machine)
{
    return kernel_device(machine)->backend->target && !machine->accelerators_only &&
           machine_accelerators(machine) == 0;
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

/* The state of one call of machine_run, which cuts its request into submissions. */
struct direct_run {
    struct machine *machine;
    struct worker *worker;
    const struct backend *used;
    /* An entry of `unsent` only gives a request and a range of its lanes.  A submission whose
     * device is lost goes back there. */
    struct submission unsent[MAX_DEVICES * MAX_QUEUES + 1], pending[MAX_DEVICES * MAX_QUEUES];
    size_t unsent_count, pending_count;
};

/* Adds a submission to `pending` or `unsent`, as its progress requires, or else notes its back end
 * as used.  Returns false if it has failed. */
static bool record_progress(struct direct_run *run, const struct submission *submission,
                            enum progress progress)
{
    const struct backend *backend = submission_backend(submission);
    if (progress == PROGRESS_PENDING)
        run->pending[run->pending_count++] = *submission;
    else if (progress == PROGRESS_LOST)
        run->unsent[run->unsent_count++] = *submission;
    else if (!run->used || backend_index(backend) < backend_index(run->used))
        run->used = backend;
    return progress != PROGRESS_FAILED;
}

/* Polls the pending submissions, and sets *moved if any has ended.  After a failure the rest stay
 * pending, for machine_run to abandon. */
static bool collect_finished(struct direct_run *run, bool *moved)
{
    bool going = true;
    const size_t count = run->pending_count;
    run->pending_count = 0;
    for (size_t i = 0; i < count; i++) {
        const struct submission submission = run->pending[i];
        const enum progress progress =
            going ? machine_collect(run->machine, &submission, run->worker) : PROGRESS_PENDING;
        *moved |= progress != PROGRESS_PENDING;
        going &= record_progress(run, &submission, progress);
    }
    return going;
}

/* Submits some of the unsent lanes, and sets *moved, if a device can take them now.  Returns false
 * only after a failure. */
static bool submit_next(struct direct_run *run, bool *moved)
{
    struct submission *rest = &run->unsent[run->unsent_count - 1], submission;
    const struct request *request = rest->request;
    const struct demand demand = demand_of(request, rest->end - rest->first, run->worker);
    struct placement placement = machine_place(run->machine, &demand);
    if (!placement.device || !submission_reserve(&submission, &placement))
        return true;
    if (!placement.accelerated) {
        const double each =
            backend_seconds(placement.device->backend, demand.bits, placement.lanes);
        placement.lanes *=
            team_available(run->worker->team) * (1 + (size_t)(unattended_seconds / each));
    }
    submission.request = request;
    submission.first = rest->first;
    submission.end = rest->first += (uint32_t)MIN(placement.lanes, demand.lanes);
    run->unsent_count -= rest->first == rest->end;
    *moved = true;
    return record_progress(run, &submission,
                           machine_submit(run->machine, &submission, run->worker));
}

/* Takes one turn of machine_run's loop: collects what has finished, then submits more. */
static bool advance_run(struct direct_run *run, bool *moved)
{
    if (!worker_may_continue(run->worker))
        return false;
    if (!collect_finished(run, moved))
        return false;
    if (run->unsent_count == 0)
        return true;
    return submit_next(run, moved);
}

bool machine_run(struct machine *machine, struct worker *worker, const struct request *request,
                 const struct backend **used)
{
    struct direct_run run;
    run.machine = machine;
    run.worker = worker;
    run.used = NULL;
    run.unsent[0] = (struct submission){.request = request, .end = request->params.lanes};
    run.unsent_count = request->params.lanes > 0;
    run.pending_count = 0;
    bool going = true;
    for (double moved_at = now_seconds(); going && run.unsent_count + run.pending_count > 0;) {
        bool moved = false;
        going = advance_run(&run, &moved);
        if (moved)
            moved_at = now_seconds();
        else if (going)
            sleep_seconds(polling_seconds(now_seconds() - moved_at));
    }
    while (run.pending_count > 0)
        submission_abandon(&run.pending[--run.pending_count]);
    *used = run.used ? run.used : machine_cpu(machine);
    return going;
}

bool machine_compute_powers(struct machine *machine, struct power **powers, size_t count,
                            struct power_options options, struct worker *worker)
{
    for (;;) {
        struct device *device = quickest_for_powers(machine, powers[0], count);
        options.device = device->powers;
        if (compute_powers(powers, count, &options, worker))
            return true;
        if (!can_go_elsewhere(machine, device, &worker->error))
            return false;
    }
}

bool replay_lane(const struct request *request, uint32_t lane, const struct backend *used,
                 bool thorough, struct error *error)
{
    if (request->unchecked || !backend_has_kernels(used) ||
        (!thorough && lane_was_checked(request, lane)))
        return true;
    if (reference_agrees(&request->params, lane))
        return true;
    mpz_t n;
    mpz_init(n);
    array_get(n, &request->params.moduli, lane / request->params.rounds);
    error_set(error, SOLOVAY_MISMATCH, "GMP disagrees with the %s back end on a result modulo %s",
              used->name, short_number(n).text);
    mpz_clear(n);
    return false;
}
