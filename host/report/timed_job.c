#include "report/timed_job.h"

#include "job/job.h"
#include "output/console.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

struct job_assignment {
    const struct job_order *order;
    uint64_t size;
    int output; /* a file in memory, which the parent reads */
};

struct timed_job {
    struct job job; /* first, so that the job's pointer leads back here */
    struct job_times *times;
    double started_at, cpu_before;
};

/* Ends the child.  Under `generate` the job's threads are still computing. */
static _Noreturn void note_times(struct job *job, int status)
{
    const struct timed_job *timed = (const struct timed_job *)job;
    struct error error;
    timed->times->seconds = now_seconds() - timed->started_at;
    timed->times->cpu_seconds = clock_seconds(CLOCK_PROCESS_CPUTIME_ID) - timed->cpu_before;
    if (!machine_read_log(job->runtime.machine, &timed->times->activity, &error))
        status = report_error(NULL, &error);
    _exit(status);
}

/* The seed is fixed, since the primes of `generate` depend on it. */
static bool run_in_child(void *findings, const void *argument, struct error *error)
{
    const struct job_assignment *assignment = argument;
    const struct job_order *order = assignment->order;
    struct job_input input = {.options = {.operands = input.operands,
                                          .settings = {.machine = order->machine,
                                                       .threads = order->threads,
                                                       .seed = {1},
                                                       .has_seed = true},
                                          .show = SHOW_PRIMES,
                                          .quiet = true}};
    struct timed_job timed = {.times = findings};
    if (dup2(assignment->output, STDOUT_FILENO) < 0)
        return FAIL(error, SOLOVAY_SYSTEM_ERROR, "cannot redirect a job: %s", strerror(errno));
    if (!order->workload->make(&input, order->bits, assignment->size, error))
        return false;
    const double since = now_seconds();
    if (!job_plan(&timed.job, &input.options, console_warning, error))
        return false;
    timed.job.io.exit = note_times;
    machine_start_log(timed.job.runtime.machine);
    timed.started_at = now_seconds();
    timed.cpu_before = clock_seconds(CLOCK_PROCESS_CPUTIME_ID);
    timed.times->start_seconds = timed.started_at - since;
    if (!job_open_files(&timed.job, error) || !job_start(&timed.job, error))
        return false;
    note_times(&timed.job, job_monitor(&timed.job));
}

static bool map_output(struct timed_run *run, int file)
{
    struct stat status;
    if (fstat(file, &status) != 0)
        return false;
    run->output_size = (size_t)status.st_size;
    run->output =
        run->output_size > 0 ? mmap(NULL, run->output_size, PROT_READ, MAP_SHARED, file, 0) : NULL;
    return run->output != MAP_FAILED;
}

struct outcome run_timed_job(struct timed_run *run, const struct job_order *order, uint64_t size,
                             double deadline)
{
    const double since = now_seconds();
    struct outcome outcome = {0};
    if (since >= deadline) {
        outcome_set(&outcome, RESULT_UNFINISHED, "out of time");
        return outcome;
    }
    const struct job_assignment assignment = {order, size, memfd_create("output", MFD_CLOEXEC)};
    if (assignment.output < 0) {
        outcome_set(&outcome, RESULT_FAILED, "cannot make a file in memory: %s", strerror(errno));
        return outcome;
    }
    struct child child;
    child_start(&child, sizeof(struct job_times), run_in_child, &assignment, deadline);
    child_wait(&child, deadline);
    outcome = child.outcome;
    struct timed_run finished = {size};
    if (outcome.result == RESULT_PASSED && !map_output(&finished, assignment.output))
        outcome_set(&outcome, RESULT_FAILED, "cannot read a job's output: %s", strerror(errno));
    if (outcome.result == RESULT_PASSED) {
        finished.times = *(const struct job_times *)child.findings;
        finished.overhead_seconds = now_seconds() - since - finished.times.seconds;
        timed_run_free(run);
        *run = finished;
    }
    child_free(&child);
    (void)close(assignment.output); /* this process only read it */
    return outcome;
}

void timed_run_free(struct timed_run *run)
{
    if (run->output)
        (void)munmap(run->output, run->output_size); /* it was only read */
    *run = (struct timed_run){0};
}
