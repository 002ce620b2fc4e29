/* A job: one run of filter, check, range, generate or list.  The engine's threads take chunks of
 * input, test them and write the parts, while the first thread monitors them. */
#ifndef SOLOVAY_JOB_JOB_H
#define SOLOVAY_JOB_JOB_H

#include "engine/runtime.h"
#include "job/checkpoint.h"
#include "job/pace.h"
#include "job/progress.h"
#include "job/sink.h"
#include "search/drawing.h"

struct job;

/* As a chunk's sequence: there was none to be had. */
#define NO_CHUNK UINT64_MAX

/* Where a process gets its chunks and sends its parts.  By default: the input, and the sink. */
struct job_io {
    /* Fills an empty chunk and numbers it, or leaves it NO_CHUNK.  One thread calls it at a time.
     */
    bool (*read)(struct job *job, struct chunk *chunk, const struct chunk_limits *limits,
                 double max_wait, enum input_state *state, struct error *error);
    /* It may take the part's memory, and leave it empty. */
    bool (*write)(struct job *job, struct part *part, struct error *error);
    /* For a process that does not write: sends what is new in its journal to the one that does. */
    bool (*hand_over)(struct job *job, struct error *error);
    /* If not null, the first thread calls this ten times a second.  It may end the process. */
    bool (*attend)(struct job *job, struct error *error);
    /* Each ends the process at once, while its threads may still be computing: the first after a
     * fault or a signal, and the second when --first has its results and the output is complete. */
    void (*abort)(struct job *job, int status, const struct error *error);
    void (*leave)(struct job *job, int status);
};

struct job {
    const struct options *options;
    struct runtime runtime;
    struct range range;
    struct drawing drawing;
    struct job_io io;
    bool writes; /* this process reads the input and writes the output */

    uint32_t ranks;

    pthread_mutex_t input_lock;
    struct reader *reader;
    uint64_t sequence, next_row; /* the second is for a job with no reader */
    bool input_ended;

    struct sink sink;
    struct pace pace;
    struct checkpoint checkpoint;
    struct journal journal;
    struct estimator estimator;

    pthread_mutex_t thread_lock;
    struct buffer threads;
    uint32_t running;
    bool failed;
    struct error error;

    double started_at;
    atomic_bool has_advised;
    uint64_t candidates_before; /* in earlier runs */
};

static inline bool job_reads_files(const struct options *options)
{
    return options->kind == JOB_FILTER || options->kind == JOB_LIST;
}

/* The steps of job_run, for solovay-mpi to put its own between.  The plan may change until
 * job_start. */
bool job_plan(struct job *job, const struct options *options, warning_function *warn,
              struct error *error);
bool job_open_files(struct job *job, struct error *error);
bool job_start(struct job *job, struct error *error);
int job_monitor(struct job *job);
void job_free(struct job *job);

int job_run(const struct options *options);

/* What main returns, unless the process has to end here and now: see devices_were_left_open. */
int end_process(int status);

bool job_add_thread(struct job *job, void *(*run)(void *job), struct error *error);
void job_fail(struct job *job, const struct error *error);

/* A thread's last act.  The fault is null if it succeeded. */
void job_thread_ends(struct job *job, const struct error *error);

/* chunks.c */

struct chunk_limits job_chunk_limits(const struct job *job);

/* Takes the next chunk, for any thread.  Its sequence is NO_CHUNK if the input has ended, or if for
 * `max_wait` seconds it had nothing or the sink had no room. */
bool job_take_chunk(struct job *job, struct chunk *chunk, const struct chunk_limits *limits,
                    double max_wait, enum input_state *state, struct error *error);

bool read_input(struct job *job, struct chunk *chunk, const struct chunk_limits *limits,
                double max_wait, enum input_state *state, struct error *error);

/* An argument's text, with its Unicode and its brackets made plain, or else a fault. */
bool plain_argument(struct buffer *text, const char *argument, struct error *error);

/* numbered.c */

/* Reads the bounds, and sets the plan's depths unless --sieve has. */
bool plan_range(struct job *job, struct error *error);

/* As reader_fill. */
enum fill_result fill_from_range(struct job *job, struct chunk *chunk);
enum fill_result fill_with_draws(struct job *job, struct chunk *chunk);

/* client.c */

/* A thread's body.  The argument is the job. */
void *job_run_engine(void *argument);

/* advice.c */

/* On a terminal, and only once, says that a number among these rows could have been proved in less
 * time than its rounds took.  Returns false after a fault. */
bool advise_proving(struct job *job, struct worker *worker, const struct rows *rows, uint32_t first,
                    uint32_t end);

/* old_reading.c */

/* Says of each file that release 1.0.0 read in another way that this job keeps to that way. */
bool note_old_readings(const struct options *options, struct error *error);

/* monitor.c */

bool job_reports(const struct job *job); /* its progress and its summary */
bool catch_signals(struct error *error);
void wake_monitor(void);

#endif
