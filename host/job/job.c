/* Setting a job up, and its threads. */
#include "job/job.h"

#include "job/console.h"
#include "job/record.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

static bool offer_to_sink(struct job *job, struct part *part, struct worker **worker,
                          struct fault *fault)
{
    return sink_offer(&job->sink, part, worker, fault);
}

/* Nothing is buffered, and GMP cannot be interrupted. */
static void exit_now(struct job *job, int status, const struct fault *fault)
{
    (void)job, (void)fault;
    _exit(status);
}

bool job_plan(struct job *job, const struct options *options, struct fault *fault)
{
    *job = (struct job){.options = options,
                        .ends = {fill_from_input, offer_to_sink, exit_now},
                        .ranks = 1,
                        .feed_lock = PTHREAD_MUTEX_INITIALIZER,
                        .checkpoint.descriptor = -1,
                        .thread_lock = PTHREAD_MUTEX_INITIALIZER,
                        .started_at = now_seconds()};
    mpz_inits(job->range.low, job->range.high, NULL);
    sink_init(&job->sink, options);
    return engine_open(&job->engine, &options->settings, console_warning, NULL, fault) &&
           (options->kind != JOB_RANGE || range_plan(&job->range, options, job->engine, fault));
}

/* `descriptor` stands for "-".  Only regular files can be overwritten. */
static bool identify(const char *path, int descriptor, struct stat *status)
{
    return (strcmp(path, "-") == 0 ? fstat(descriptor, status) : stat(path, status)) == 0 &&
           S_ISREG(status->st_mode);
}

static bool same_file(const char *written, const char *other, int other_descriptor)
{
    struct stat a, b;
    if (identify(written, STDOUT_FILENO, &a) && identify(other, other_descriptor, &b))
        return a.st_dev == b.st_dev && a.st_ino == b.st_ino;
    return strcmp(written, "-") != 0 && strcmp(written, other) == 0 && stat(written, &a) != 0;
}

static bool refuse_overwriting(const struct options *options, struct fault *fault)
{
    const char *output = options->output ? options->output : "-";
    const size_t inputs =
        options->kind == JOB_FILTER || options->kind == JOB_LIST ? options->operand_count : 0;
    for (size_t i = 0; i < inputs; i++) {
        const char *input = options->operands[i];
        if (same_file(output, input, STDIN_FILENO))
            return REFUSE(fault, "the output is also the input '%s', which it would destroy",
                          input);
        if (options->checkpoint && same_file(options->checkpoint, input, STDIN_FILENO))
            return REFUSE(fault, "the checkpoint is also the input '%s'", input);
    }
    return !options->checkpoint || !same_file(options->checkpoint, output, STDOUT_FILENO) ||
           REFUSE(fault, "the checkpoint and the output are the same file");
}

bool job_open_ends(struct job *job, struct fault *fault)
{
    const struct options *options = job->options;
    struct sink *sink = &job->sink;
    job->writes = true;
    sink->producers = job->engine->threads * job->ranks;
    if (!refuse_overwriting(options, fault) ||
        !(options->checkpoint ? checkpoint_open(&job->checkpoint, options, &job->engine->plan,
                                                &job->range, sink, fault)
                              : output_open(&sink->output, options->output, false, fault)))
        return false;
    job->candidates_before = sink->ledger.counts[COUNT_CANDIDATES];
    job->range.next_row = sink->ledger.next_row;
    job->fed = sink->ledger.finished;
    if (options->kind == JOB_FILTER || options->kind == JOB_LIST) {
        job->reader = reader_open(&options->input, options->operands, options->operand_count,
                                  sink->ledger.next_row);
        if (!job->reader)
            return OUT_OF_MEMORY(fault);
    }
    return options->format != OUTPUT_CSV || options->count || sink->ledger.output_size > 0 ||
           sink_write(sink, record_csv_header, strlen(record_csv_header), fault);
}

bool job_add_thread(struct job *job, void *(*run)(void *job), struct fault *fault)
{
    pthread_mutex_lock(&job->thread_lock);
    pthread_t *thread = buffer_room(&job->threads, sizeof *thread);
    const int error = thread ? pthread_create(thread, NULL, run, job) : ENOMEM;
    job->threads.size += error ? 0 : sizeof *thread;
    job->running += !error;
    pthread_mutex_unlock(&job->thread_lock);
    return !error ||
           FAIL(fault, SOLOVAY_SYSTEM_ERROR, "cannot start a thread: %s", strerror(error));
}

void job_thread_ends(struct job *job, const struct fault *fault)
{
    pthread_mutex_lock(&job->thread_lock);
    job->running--;
    if (fault && (!job->failed || job->fault.status == SOLOVAY_CANCELLED)) {
        job->failed = true;
        job->fault = *fault;
    }
    pthread_mutex_unlock(&job->thread_lock);
    wake_watcher();
}

bool job_start(struct job *job, struct fault *fault)
{
    job->testers = 1;
    return (job->options->kind != JOB_RANGE || job->fed ||
            range_prepare(&job->range, &job->engine->plan, fault)) &&
           watch_signals(fault) && job_add_thread(job, run_tester, fault);
}

struct portion job_portion(struct job *job)
{
    const size_t appetite = engine_appetite(job->engine), threads = job->engine->threads;
    if (appetite > 0) /* trial division leaves about one odd number in five */
        return (struct portion){5 * appetite, 1 << 17, SIZE_MAX,
                                MAX((256 << 20) / threads, 16 << 20)};
    return (struct portion){1024, 1 << 17, MAX(job->options->input.shard.count, 1) << 14,
                            MIN(MAX((32 << 20) / threads, 1 << 18), 4 << 20)};
}

bool job_take_chunk(struct job *job, struct chunk *chunk, const struct portion *portion,
                    bool *taken, struct fault *fault)
{
    chunk->items.size = chunk->text.size = chunk->numbers = 0;
    chunk->header = (struct chunk_header){.progress = {-1, -1}};
    pthread_mutex_lock(&job->feed_lock);
    *taken = !job->fed;
    const bool filled = job->fed || job->ends.fill(job, chunk, portion, &job->fed, fault);
    if (job->writes && *taken) {
        chunk->header.whole_run = job->fed && job->sequence == 0 && job->candidates_before == 0;
        chunk->header.sequence = job->sequence++;
    }
    /* Threads start as chunks appear, so that a small job pays for one. */
    const bool grows = filled && !job->fed && job->testers < job->engine->threads;
    job->testers += grows;
    pthread_mutex_unlock(&job->feed_lock);
    if (filled && (chunk->items.failed || chunk->text.failed))
        return OUT_OF_MEMORY(fault);
    return filled && (!grows || job_add_thread(job, run_tester, fault));
}

void job_free(struct job *job)
{
    reader_close(job->reader);
    checkpoint_close(&job->checkpoint);
    sink_free(&job->sink);
    range_free(&job->range);
    engine_close(job->engine);
    buffer_free(&job->threads);
}

int job_run(const struct options *options)
{
    struct job job;
    struct fault fault;
    const bool started =
        job_plan(&job, options, &fault) && job_open_ends(&job, &fault) && job_start(&job, &fault);
    const int status = started ? job_watch(&job) : report_fault(&job.sink.output, &fault);
    job_free(&job);
    return status;
}
