/* A job: one run of a command in job_types, such as filter.  The engine's threads take chunks of
 * input, test them and write the parts, while the first thread monitors them. */
#ifndef SOLOVAY_JOB_JOB_H
#define SOLOVAY_JOB_JOB_H

#include "engine/runtime.h"
#include "job/checkpoint.h"
#include "job/progress.h"
#include "job/sink.h"

struct job;

/* All that differs between the commands that are jobs. */
struct job_type {
    const char *name; /* checkpoints store it, so it can never change */
    /* Sets job->source from the job's options.  Every MPI rank calls this. */
    bool (*open)(struct job *job, const struct source_request *request, struct error *error);
    /* Appends the lines of a checkpoint's identity that say which candidates the source has.  It is
     * null if the command takes no --checkpoint. */
    bool (*identify)(struct buffer *identity, const struct options *options,
                     const struct source *source, struct error *error);
    bool checks;   /* it gives verdicts as sentences, and its exit status says whether all passed */
    bool untested; /* it prints the candidates without testing them */
    /* These may be null, and only the process that writes calls them.  `check_files` refuses files
     * of the command's own that cannot be used, and `finish` writes them once all rows are done. */
    bool (*check_files)(const struct job *job, struct error *error);
    bool (*finish)(struct job *job, struct error *error);
};

/* Indexed by enum job_kind. */
extern const struct job_type job_types[];

/* The sequence number of a chunk that could not be filled, because no input was available. */
#define NO_CHUNK UINT64_MAX

/* Says where a process gets its chunks and sends its parts.  By default it reads the input and
 * writes to the sink; solovay-mpi replaces these calls. */
struct job_io {
    /* Fills an empty chunk and gives it a sequence number, or leaves that as NO_CHUNK.  Only one
     * thread calls it at a time. */
    bool (*read)(struct job *job, struct chunk *chunk, const struct chunk_limits *limits,
                 double max_wait, enum input_state *state, struct error *error);
    /* Takes a finished part.  It may keep the part's memory, and leave the part empty. */
    bool (*write)(struct job *job, struct part *part, struct error *error);
    /* Sends the journal's new entries to the process that writes the checkpoint.  Only a process
     * that does not write needs this. */
    bool (*send_journal)(struct job *job, struct error *error);
    /* If not null, the first thread calls this ten times a second.  It may end the process. */
    bool (*poll)(struct job *job, struct error *error);
    /* Both end the process at once, while its threads may still be computing.  `abort` follows an
     * error or a signal.  `exit` is called when --first has its results and the output is
     * complete. */
    void (*abort)(int status, const struct error *error);
    void (*exit)(struct job *job, int status);
};

struct job {
    const struct options *options;
    const struct job_type *type;
    struct runtime runtime;
    struct source *source;
    struct job_io io;
    bool writes; /* this process reads the input and writes the output */

    uint32_t ranks; /* MPI processes, or 1 */

    pthread_mutex_t input_lock;
    uint64_t sequence; /* of the next chunk */
    bool input_ended;

    struct sink sink;
    struct checkpoint checkpoint;
    struct journal journal;
    struct estimator estimator;
    struct buffer factors; /* of mpz_t, from the file of --factors */

    pthread_mutex_t thread_lock;
    struct buffer threads;
    uint32_t running; /* threads that have not ended */
    bool failed;
    struct error error;

    double started_at;
    atomic_bool has_advised;
    uint64_t candidates_before; /* in earlier runs */
};

/* These are the steps of job_run, in order.  They are public so that solovay-mpi can put its own
 * steps between them.  The plan may change until job_start.  job_monitor returns the exit
 * status. */
bool job_plan(struct job *job, const struct options *options, warning_function *warn,
              struct error *error);
bool job_open_files(struct job *job, struct error *error);
bool job_start(struct job *job, struct error *error);
int job_monitor(struct job *job);
void job_free(struct job *job);

int job_run(const struct options *options);

/* Returns `status`, for main to return.  If a GPU was left open, calls _exit(status) instead,
 * because the driver's clean-up could wait for that GPU. */
int end_process(int status);

bool job_add_thread(struct job *job, void *(*run)(void *job), struct error *error);
/* Records the job's first error, and wakes the monitor.  A cancellation is overwritten by any later
 * error, which may be its cause. */
void job_fail(struct job *job, const struct error *error);

/* Must be the last call of each thread that job_add_thread starts.  `error` is null on success. */
void job_thread_ends(struct job *job, const struct error *error);

/* Returns whether writing to `written` would overwrite `other`: they are one regular file, or one
 * name that does not exist yet.  "-" is standard output in `written`, and standard input in
 * `other`. */
bool overwrites(const char *written, const char *other);

/* Refuses an output or a checkpoint that is this input file. */
bool refuse_overwriting_input(const struct options *options, const char *input,
                              struct error *error);

/* search_job.c: the calls of its job type */

bool open_search_job(struct job *job, const struct source_request *request, struct error *error);
bool identify_search(struct buffer *identity, const struct options *options,
                     const struct source *source, struct error *error);
bool check_search_files(const struct job *job, struct error *error);
bool write_remaining(struct job *job, struct error *error);

/* Refuses to write a file that a variable's values came from.  `written` may be null, and `what`
 * names it in the message. */
struct grid;
bool refuse_overwriting_values(const struct grid *grid, const char *written, const char *what,
                               struct error *error);

/* chunks.c */

struct chunk_limits job_chunk_limits(const struct job *job);

/* Whether the job's rows may go through a GPU's pipelines just now. */
bool job_allows_pipelines(const struct job *job);

/* Takes the next chunk.  Any thread may call this.  The chunk's sequence is NO_CHUNK if the input
 * has ended, or if the input was idle or the sink was full; in those two cases the call waits for
 * `max_wait` seconds. */
bool job_take_chunk(struct job *job, struct chunk *chunk, const struct chunk_limits *limits,
                    double max_wait, enum input_state *state, struct error *error);

/* The default job_io.read: fills a chunk from the job's source. */
bool read_input(struct job *job, struct chunk *chunk, const struct chunk_limits *limits,
                double max_wait, enum input_state *state, struct error *error);

/* text_sources.c */

/* The `open` of the jobs that read files, and of those whose operands are the candidates. */
bool open_files(struct job *job, const struct source_request *request, struct error *error);
bool open_arguments(struct job *job, const struct source_request *request, struct error *error);

/* Sets `text` to a command-line argument in the form that the expression parser takes: Unicode
 * decoded as in a file, outer blanks trimmed, and brackets made round.  Fails if the argument is
 * not text. */
bool plain_argument(struct buffer *text, const char *argument, struct error *error);

/* Evaluates a command-line argument, and sets *form to what its text claims.  An error's message
 * quotes the argument. */
bool evaluate_argument(mpz_ptr value, struct form *form, const char *argument, struct error *error);

/* range_job.c */

/* The `open` and `identify` of `range`. */
bool open_range_job(struct job *job, const struct source_request *request, struct error *error);
bool identify_range(struct buffer *identity, const struct options *options,
                    const struct source *source, struct error *error);

/* client.c */

/* Runs the engine until the job's input ends.  It is a thread's body, and its argument is the
 * job. */
void *job_run_engine(void *argument);

/* advice.c */

/* Prints a note if --prove would have proved a number in entries [first, end) in less time than its
 * rounds took.  The note is given once, for `check` on a terminal.  Returns false on error. */
bool advise_proving(struct job *job, struct worker *worker, const struct rows *rows, uint32_t first,
                    uint32_t end);

/* old_checkpoint.c */

/* For a resumed job whose checkpoint is too old to have dialects: reads the rows that it has done
 * again, and compares them with its counts and its output.  If they disagree, this keeps copies of
 * the output and the checkpoint, says so, and starts the job again with `new_plan`. */
bool check_old_reading(struct job *job, const struct plan *new_plan, struct error *error);

/* monitor.c */

/* Returns whether the options and the terminal call for progress. */
bool shows_progress(const struct options *options);
/* Returns whether this process shows progress and a summary. */
bool job_reports(const struct job *job);
bool catch_signals(struct error *error);
/* Returns the number of the last signal that was caught, or 0. */
int signal_caught(void);
void wake_monitor(void);

/* proofs.c */

/* Appends the numbers of a file that has one on each line, as PFGW's helper files do. */
bool read_factors_file(struct buffer *factors, const char *path, struct error *error);

struct proof_client job_proof_client(struct job *job);

#endif
