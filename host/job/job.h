/* A run of filter, check, range or list.  Threads take chunks from a feed, test them, and offer
 * the parts to an outlet, while the first thread watches. */
#ifndef SOLOVAY_JOB_JOB_H
#define SOLOVAY_JOB_JOB_H

#include "job/checkpoint.h"
#include "job/range.h"
#include "job/sink.h"

struct job;

/* As a sequence: the feed turned out to have nothing more. */
#define NO_CHUNK UINT64_MAX

/* Where a process gets its work and sends its results.  By default: the input, and the sink. */
struct ends {
    /* Fills an empty chunk.  Sets *last if no other follows. */
    bool (*fill)(struct job *job, struct chunk *chunk, const struct portion *portion, bool *last,
                 struct fault *fault);
    bool (*offer)(struct job *job, struct part *part, struct worker **worker, struct fault *fault);
    /* Ends the run at once, while its threads may still be computing. */
    void (*abort)(struct job *job, int status, const struct fault *fault);
};

struct job {
    const struct options *options;
    struct engine *engine;
    struct range range;
    struct ends ends;
    bool writes; /* this process reads the input and writes the output */
    uint32_t ranks;

    pthread_mutex_t feed_lock;
    struct reader *reader;
    uint64_t sequence;
    bool fed;

    struct sink sink;
    struct checkpoint checkpoint;

    pthread_mutex_t thread_lock;
    struct buffer threads;
    uint32_t running, testers;
    bool failed;
    struct fault fault;

    double started_at;
    size_t settled_steps;       /* of proofs, when last none was under way */
    uint64_t candidates_before; /* in earlier runs */
};

/* The steps of job_run, for solovay-mpi to put its own between. */
bool job_plan(struct job *job, const struct options *options, struct fault *fault);
bool job_open_ends(struct job *job, struct fault *fault);
bool job_start(struct job *job, struct fault *fault);
int job_watch(struct job *job);
void job_free(struct job *job);

int job_run(const struct options *options);

bool job_add_thread(struct job *job, void *(*run)(void *job), struct fault *fault);

/* A thread's last act.  The fault is null if it succeeded. */
void job_thread_ends(struct job *job, const struct fault *fault);

/* Takes the next chunk.  Sets *taken to false when none is left. */
bool job_take_chunk(struct job *job, struct chunk *chunk, const struct portion *portion,
                    bool *taken, struct fault *fault);
struct portion job_portion(struct job *job);

/* feeds.c */

bool fill_from_input(struct job *job, struct chunk *chunk, const struct portion *portion,
                     bool *last, struct fault *fault);

/* An argument's text, with its Unicode made plain, or else a fault. */
bool plain_argument(struct buffer *text, const char *argument, struct fault *fault);

/* tester.c */

void *run_tester(void *job);

/* watch.c */

bool watch_signals(struct fault *fault);
void wake_watcher(void);

#endif
