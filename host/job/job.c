/* Setting a job up, and its threads. */
#include "job/job.h"

#include "base/plural.h"
#include "expression/expression.h"
#include "output/certificates.h"
#include "output/console.h"
#include "output/moduli.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

static bool write_to_sink(struct job *job, struct part *part, struct error *error)
{
    const bool taken = sink_offer(&job->sink, part, error);
    if (job->options->first && sink_is_satisfied(&job->sink))
        wake_monitor();
    return taken;
}

/* Ends the process with _exit.  No output is buffered, so none is lost, and threads that are inside
 * GMP cannot be interrupted in any other way. */
static void exit_now(struct job *job, int status)
{
    (void)job;
    _exit(status);
}

static void exit_after_error(int status, const struct error *error)
{
    (void)error;
    _exit(status);
}

bool job_plan(struct job *job, const struct options *options, warning_function *warn,
              struct error *error)
{
    *job = (struct job){
        .options = options,
        .type = &job_types[options->kind],
        .io = {read_input, write_to_sink, .abort = exit_after_error, .exit = exit_now},
        .ranks = 1,
        .input_lock = PTHREAD_MUTEX_INITIALIZER,
        .checkpoint.descriptor = -1,
        .checkpoint.journal = &job->journal,
        .estimator = {options, &job->runtime, .lock = PTHREAD_MUTEX_INITIALIZER, .first_share = -1},
        .thread_lock = PTHREAD_MUTEX_INITIALIZER,
        .started_at = now_seconds()};
    journal_init(&job->journal);
    sink_init(&job->sink, options);
    struct runtime *runtime = &job->runtime;
    if (!runtime_prepare(runtime, &options->settings, warn, NULL, error))
        return false;
    runtime->plan.certificates = options->certificates;
    runtime->plan.factors = &job->factors;
    if (options->settings.prove && options->factors &&
        !read_factors_file(&job->factors, options->factors, error))
        return false;
    const struct source_request request = {.plan = &runtime->plan,
                                           .cpu = machine_cpu(runtime->machine),
                                           .wanted = options->first,
                                           .only_hits = options->show == SHOW_PRIMES,
                                           .has_own_depth = options->settings.has_sieve,
                                           .prove = options->settings.prove,
                                           .shard = options->input.shard,
                                           .machine = runtime->machine,
                                           .team = &runtime->team,
                                           .ranks = &job->ranks,
                                           .saves = options->checkpoint != NULL,
                                           .may_reorder = true,
                                           .is_trial = options->estimate,
                                           .feedback = sink_feedback(&job->sink)};
    if (!job->type->open(job, &request, error))
        return false;
    job->sink.source = job->checkpoint.source = job->source;
    job->estimator.samples_files = job->source->files && !job->type->untested;
    if (options->format == OUTPUT_MODULI && !moduli_choose_time(&runtime->plan.time, error))
        return false;
    return true;
}

/* Fills *status, and returns whether `path` is a regular file, the only kind that can be
 * overwritten.  The path "-" means `descriptor`. */
static bool stat_regular_file(const char *path, int descriptor, struct stat *status)
{
    return (strcmp(path, "-") == 0 ? fstat(descriptor, status) : stat(path, status)) == 0 &&
           S_ISREG(status->st_mode);
}

/* Does as `overwrites`, where "-" in `other` is `other_descriptor`. */
static bool same_file(const char *written, const char *other, int other_descriptor)
{
    struct stat a, b;
    if (stat_regular_file(written, STDOUT_FILENO, &a) &&
        stat_regular_file(other, other_descriptor, &b))
        return a.st_dev == b.st_dev && a.st_ino == b.st_ino;
    return strcmp(written, "-") != 0 && strcmp(written, other) == 0 && stat(written, &a) != 0;
}

bool overwrites(const char *written, const char *other)
{
    return same_file(written, other, STDIN_FILENO);
}

bool refuse_overwriting_input(const struct options *options, const char *input, struct error *error)
{
    if (overwrites(options->output ? options->output : "-", input))
        return REFUSE(error, "the output is also the input '%s', which it would destroy", input);
    if (options->checkpoint && overwrites(options->checkpoint, input))
        return REFUSE(error, "the checkpoint is also the input '%s'", input);
    return true;
}

static bool refuse_overwriting(const struct options *options, const struct source *source,
                               struct error *error)
{
    const char *output = options->output ? options->output : "-";
    for (size_t i = 0; i < source->file_count; i++)
        if (!refuse_overwriting_input(options, source->files[i], error))
            return false;
    if (options->settings.prove && options->factors &&
        !refuse_overwriting_input(options, options->factors, error))
        return false;
    if (options->checkpoint && same_file(options->checkpoint, output, STDOUT_FILENO))
        return REFUSE(error, "the checkpoint and the output are the same file");
    return true;
}

static void say_where_resuming(struct job *job)
{
    const struct committed_output *committed = &job->sink.committed;
    const size_t steps = journal_step_count(&job->journal);
    const size_t powers = journal_count(&job->journal) - steps;
    char inside[80] = "";
    if (steps > 0)
        format_text(inside, sizeof inside, ", with %zu step%s of ECPP saved for the next", steps,
                    plural(steps));
    else if (powers > 0)
        format_text(inside, sizeof inside, ", with %zu power%s saved for the next", powers,
                    plural(powers));
    if (committed->finished)
        console_line("solovay: note: %s says that this job is finished; delete it to start again",
                     job->checkpoint.path);
    else
        console_line("solovay: note: resuming from %s after %" PRIu64
                     " candidate%s, of which %" PRIu64 " passed%s",
                     job->checkpoint.path, committed->counts[COUNT_CANDIDATES],
                     plural(committed->counts[COUNT_CANDIDATES]), committed->counts[COUNT_PASSED],
                     inside);
}

bool job_open_files(struct job *job, struct error *error)
{
    const struct options *options = job->options;
    struct sink *sink = &job->sink;
    job->writes = true;
    if (!refuse_overwriting(options, job->source, error))
        return false;
    if (job->type->check_files && !job->type->check_files(job, error))
        return false;
    if (options->checkpoint) {
        struct plan *plan = &job->runtime.plan;
        const struct plan new_plan = *plan;
        if (!checkpoint_open(&job->checkpoint, options, plan, job->source, sink, error))
            return false;
        if (plan->version < VERSION_SAVING_DIALECTS && job->source->files &&
            !check_old_reading(job, &new_plan, error))
            return false;
    } else if (!output_open(&sink->output, options->output, false, error)) {
        return false;
    }
    if (job->checkpoint.resumed && !options->quiet)
        say_where_resuming(job);
    job->candidates_before = sink->committed.counts[COUNT_CANDIDATES];
    job->source->next_row = job->estimator.first_row = sink->committed.next_row;
    job->input_ended = sink->committed.finished || sink_is_satisfied(sink);
    /* An earlier run's results stay until this one has something to put in their place. */
    if (sink->output.untouched || sink->committed.finished)
        return true;
    return sink_begin(sink, error);
}

bool job_add_thread(struct job *job, void *(*run)(void *job), struct error *error)
{
    pthread_mutex_lock(&job->thread_lock);
    pthread_t *thread = buffer_room(&job->threads, sizeof *thread);
    const int error_number = thread ? pthread_create(thread, NULL, run, job) : ENOMEM;
    job->threads.size += error_number ? 0 : sizeof *thread;
    job->running += !error_number;
    pthread_mutex_unlock(&job->thread_lock);
    if (error_number)
        return FAIL(error, SOLOVAY_SYSTEM_ERROR, "cannot start a thread: %s",
                    strerror(error_number));
    return true;
}

void job_fail(struct job *job, const struct error *error)
{
    pthread_mutex_lock(&job->thread_lock);
    if (!job->failed || job->error.status == SOLOVAY_CANCELLED) {
        job->failed = true;
        job->error = *error;
    }
    pthread_mutex_unlock(&job->thread_lock);
    wake_monitor();
}

void job_thread_ends(struct job *job, const struct error *error)
{
    if (error)
        job_fail(job, error);
    pthread_mutex_lock(&job->thread_lock);
    job->running--;
    pthread_mutex_unlock(&job->thread_lock);
    wake_monitor();
}

bool job_start(struct job *job, struct error *error)
{
    job->runtime.team.journal = job->options->checkpoint ? &job->journal : NULL;
    job->runtime.team.watched = job_reports(job) || job->options->estimate;
    if (job->options->certificates && !job->options->estimate &&
        !certificates_open(job->options->certificates, error))
        return false;
    if (!job->input_ended && !source_prepare(job->source, NULL, error))
        return false;
    if (!runtime_open_engine(&job->runtime, error) || !catch_signals(error))
        return false;
    return job_add_thread(job, job_run_engine, error);
}

void job_free(struct job *job)
{
    if (job->source)
        job->source->calls->free(job->source);
    checkpoint_close(&job->checkpoint);
    journal_free(&job->journal);
    row_costs_free(&job->estimator.costs);
    sink_free(&job->sink);
    runtime_close_at_exit(&job->runtime);
    expression_list_free(&job->factors);
    buffer_free(&job->threads);
}

int job_run(const struct options *options)
{
    struct job job;
    struct error error;
    int status;
    if (!job_plan(&job, options, console_warning, &error) || !job_open_files(&job, &error) ||
        !job_start(&job, &error))
        status = report_error(&job.sink.output, &error);
    else
        status = job_monitor(&job);
    job_free(&job);
    return status;
}

int end_process(int status)
{
    if (devices_were_left_open())
        _exit(status);
    return status;
}
