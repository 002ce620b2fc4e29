/* The end of the pipeline: parts arrive in any order, and are written in the input's. */
#ifndef SOLOVAY_JOB_SINK_H
#define SOLOVAY_JOB_SINK_H

#include "job/options.h"
#include "job/output.h"
#include "job/part.h"
#include "job/quotas.h"

/* What has been written: all that a checkpoint needs beside the plan. */
struct ledger {
    uint64_t next_row, output_size, output_crc, finished;
    uint64_t counts[COUNTERS];
    struct quotas quotas;
};

struct held_part;

struct sink {
    const struct options *options;
    pthread_mutex_t lock;
    pthread_cond_t moved;
    struct output output;
    struct ledger ledger;
    uint64_t head; /* the chunk whose turn it is */
    struct held_part *held, **held_end;
    size_t held_bytes;
    double held_seconds, most_held_seconds; /* the most is for each producer */
    uint32_t producers;
    double progress[2];             /* at this run's start, and now */
    uint64_t messages[2], backends; /* errors and notes seen in this run */
    bool closed;                    /* after a fault, nothing more is written */
    bool inconsistent; /* the ledger does not match the output, and must not be saved */
};

void sink_init(struct sink *sink, const struct options *options);
void sink_free(struct sink *sink);

/* Writes the part if its turn has come, and empties it.  If not, it is held, or left to grow;
 * but when too much is held already, this waits, and lends out *worker meanwhile.  With no worker
 * it never waits, and always takes the part. */
bool sink_offer(struct sink *sink, struct part *part, struct worker **worker, struct fault *fault);

/* Waits until little enough is held for more work to be handed out. */
void sink_wait_for_room(struct sink *sink);

/* Whether rows that are already written have met a quota, so that later ones need no test. */
bool sink_quota_met(struct sink *sink, struct slice key, uint32_t quota);

/* Text that belongs to no row. */
bool sink_write(struct sink *sink, const char *text, size_t size, struct fault *fault);

/* Says how many messages were left out. */
void sink_report_omitted(const struct sink *sink);

#endif
