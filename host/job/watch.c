/* The first thread's part in a job: progress, checkpoints, signals, and the end. */
#include "job/job.h"

#include "job/console.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <unistd.h>

enum { TICK_MILLISECONDS = 100 };
static const double save_seconds = 1, first_report_seconds = 0.3;

static int wake_pipe[2] = {-1, -1};
static atomic_int caught_signal;

void wake_watcher(void)
{
    const int error = errno;
    if (write(wake_pipe[1], "", 1) < 0) /* a full pipe wakes it just as well */
        errno = error;
}

static void on_signal(int number)
{
    atomic_store(&caught_signal, number);
    wake_watcher();
}

bool watch_signals(struct fault *fault)
{
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    return (pipe2(wake_pipe, O_CLOEXEC | O_NONBLOCK) == 0 &&
            sigaction(SIGINT, &action, NULL) == 0 && sigaction(SIGTERM, &action, NULL) == 0) ||
           FAIL(fault, SOLOVAY_SYSTEM_ERROR, "cannot watch for signals: %s", strerror(errno));
}

static void sleep_a_tick(void)
{
    char bytes[64];
    if (poll(&(struct pollfd){wake_pipe[0], POLLIN, 0}, 1, TICK_MILLISECONDS) > 0)
        while (read(wake_pipe[0], bytes, sizeof bytes) > 0)
            continue;
}

/* A write to a full pipe may hold the lock for ever. */
static bool lock_sink(struct sink *sink, double seconds)
{
    const double deadline = now_seconds() + seconds;
    for (; pthread_mutex_trylock(&sink->lock) != 0; usleep(200))
        if (now_seconds() > deadline)
            return false;
    return true;
}

static bool reports(const struct job *job)
{
    const struct options *options = job->options;
    return job->writes && !options->quiet && (options->progress || isatty(STDERR_FILENO));
}

static void show_progress(struct job *job)
{
    struct sink *sink = &job->sink;
    const double seconds = now_seconds() - job->started_at;
    if (seconds < first_report_seconds || !lock_sink(sink, 0.01))
        return;
    const uint64_t tested = sink->ledger.counts[COUNT_CANDIDATES],
                   passed = sink->ledger.counts[COUNT_PASSED];
    const double start = sink->progress[0];
    double share = sink->progress[1];
    pthread_mutex_unlock(&sink->lock);
    const size_t steps = atomic_load(&job->engine->steps_done),
                 all_steps = atomic_load(&job->engine->steps_total);
    struct buffer details = {0};
    buffer_printf(&details, "%s tested, %s/s, %" PRIu64 " primes", brief_count((double)tested).text,
                  brief_count((double)(tested - job->candidates_before) / seconds).text, passed);
    if (steps >= all_steps)
        job->settled_steps = steps;
    else
        buffer_printf(&details, ", proof %.0f%%",
                      100.0 * (double)(steps - job->settled_steps) /
                          (double)(all_steps - job->settled_steps));
    if (share > start && start >= 0)
        buffer_printf(&details, ", %s left",
                      brief_duration(seconds * (1 - share) / (share - start)).text);
    if (job->options->kind == JOB_CHECK)
        share = steps < all_steps ? (double)(steps - job->settled_steps) /
                                        (double)(all_steps - job->settled_steps)
                                  : -1;
    console_progress(share, buffer_string(&details));
    buffer_free(&details);
}

static void show_summary(struct job *job)
{
    static const char *const stages[STAGE_COUNT] = {"being below 2",   "trial division",
                                                    "the first round", "later rounds",
                                                    "GMP's own test",  "a proof"};
    const uint64_t *counts = job->sink.ledger.counts;
    const double seconds = now_seconds() - job->started_at;
    console_line(
        "%" PRIu64 " candidates in %s (%s/s)", counts[COUNT_CANDIDATES],
        brief_duration(seconds).text,
        brief_count((double)(counts[COUNT_CANDIDATES] - job->candidates_before) / seconds).text);
    if (job->options->kind == JOB_LIST)
        return;
    for (int stage = 0; stage < STAGE_COUNT; stage++)
        if (counts[stage] || (stage >= STAGE_SIEVE && stage <= STAGE_ROUNDS))
            console_line("%12" PRIu64 " removed by %s", counts[stage], stages[stage]);
    console_line("%12" PRIu64 " passed", counts[COUNT_PASSED]);
    console_line("%12" PRIu64 " verified by GMP", counts[COUNT_VERIFIED]);
    struct buffer names = {0};
    atomic_fetch_or(&job->engine->used, (unsigned)job->sink.backends);
    engine_describe(job->engine, &names);
    if (job->ranks > 1)
        buffer_printf(&names, ", %u ranks", job->ranks);
    console_line("back end %s, %u thread%s", buffer_string(&names), job->engine->threads,
                 job->engine->threads > 1 ? "s" : "");
    console_line("seed %s", seed_text(job->engine->plan.seed).text);
    buffer_free(&names);
}

static bool save(struct job *job, bool closing, struct fault *fault)
{
    struct sink *sink = &job->sink;
    if (!job->writes || (!closing && !job->options->checkpoint) ||
        !lock_sink(sink, job->options->checkpoint ? 60 : 0.5))
        return true;
    sink->closed |= closing;
    const bool changed = job->options->checkpoint && !sink->inconsistent &&
                         checkpoint_compose(&job->checkpoint, &job->engine->plan, &sink->ledger);
    pthread_mutex_unlock(&sink->lock);
    return !changed || checkpoint_commit(&job->checkpoint, &sink->output, fault);
}

static int stop_early(struct job *job, const struct fault *cause)
{
    struct fault fault;
    const bool saved = save(job, true, &fault);
    console_clear();
    int status = EXIT_SIGNAL + atomic_load(&caught_signal);
    if (cause)
        status = job->writes ? report_fault(&job->sink.output, cause) : (int)exit_status_of(cause);
    if (!saved)
        report_fault(NULL, &fault);
    else if (!cause && job->options->checkpoint && reports(job))
        console_line("solovay: stopped; the same command carries on from %s",
                     job->options->checkpoint);
    pthread_mutex_lock(
        &job->thread_lock); /* for good: the threads are abandoned, and none may start */
    for (size_t i = 0; i < BUFFER_COUNT(&job->threads, pthread_t); i++)
        pthread_detach(BUFFER_ITEMS(&job->threads, pthread_t)[i]);
    job->ends.abort(job, status, cause);
    return status;
}

static bool finish_output(struct job *job, struct fault *fault)
{
    struct ledger *ledger = &job->sink.ledger;
    char count[32];
    format_text(count, sizeof count, "%" PRIu64 "\n", ledger->counts[COUNT_SHOWN]);
    if (job->options->count && !ledger->finished &&
        !sink_write(&job->sink, count, strlen(count), fault))
        return false;
    ledger->finished = true;
    return save(job, true, fault) && output_close(&job->sink.output, fault);
}

static int finish(struct job *job)
{
    const struct options *options = job->options;
    const uint64_t *counts = job->sink.ledger.counts;
    for (size_t i = 0; i < BUFFER_COUNT(&job->threads, pthread_t); i++)
        pthread_join(BUFFER_ITEMS(&job->threads, pthread_t)[i], NULL);
    if (!job->writes)
        return EXIT_DONE;
    struct fault fault;
    if (!finish_output(job, &fault))
        return report_fault(&job->sink.output, &fault);
    console_clear();
    sink_report_omitted(&job->sink);
    if (reports(job) &&
        (options->progress || options->kind == JOB_FILTER || options->kind == JOB_RANGE))
        show_summary(job);
    const bool some_failed =
        options->kind == JOB_CHECK && counts[COUNT_PASSED] < counts[COUNT_CANDIDATES];
    return counts[COUNT_ERRORS]     ? EXIT_TROUBLE
           : counts[COUNT_UNPROVED] ? EXIT_UNPROVED
           : some_failed            ? EXIT_NOT_PASSED
                                    : EXIT_DONE;
}

int job_watch(struct job *job)
{
    for (double saved_at = now_seconds();; sleep_a_tick()) {
        pthread_mutex_lock(&job->thread_lock);
        const bool running = job->running > 0;
        /* A thread that was only cancelled has a cause, which another is about to report. */
        const bool failed = job->failed && (job->fault.status != SOLOVAY_CANCELLED || !running);
        struct fault fault = job->fault;
        pthread_mutex_unlock(&job->thread_lock);
        if (failed || (running && atomic_load(&caught_signal)))
            return stop_early(job, failed ? &fault : NULL);
        if (!running)
            return finish(job);
        if (now_seconds() - saved_at >= save_seconds) {
            if (!save(job, false, &fault))
                return stop_early(job, &fault);
            saved_at = now_seconds();
        }
        if (reports(job))
            show_progress(job);
    }
}
