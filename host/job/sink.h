/* The end of the pipeline: parts arrive in any order, and are written in the input's. */
#ifndef SOLOVAY_JOB_SINK_H
#define SOLOVAY_JOB_SINK_H

#include "job/options.h"
#include "job/quotas.h"
#include "output/output.h"
#include "output/part.h"

/* What has been written: all that a checkpoint needs beside the plan. */
struct committed_output {
    uint64_t next_row, output_size, output_crc, finished;
    uint64_t counts[COUNTERS];
    struct quotas quotas;
};

struct sink {
    const struct options *options;
    pthread_mutex_t lock;
    struct output output;
    struct committed_output committed;
    uint64_t head;       /* the chunk whose turn it is, */
    uint32_t head_batch; /* and which of its batches */
    struct buffer held;  /* a heap of parts whose turn has not come, the earliest on top */
    uint64_t arrivals;   /* parts held so far */
    size_t held_bytes;
    struct lookahead lookahead; /* the most that any part has asked for */
    double progress;            /* as in the last part */
    uint32_t backends;
    uint64_t messages[2]; /* errors and notes seen in this run */

    bool closed;       /* after a fault, nothing more is written */
    bool inconsistent; /* the ledger does not match the output, and must not be saved */
};

void sink_init(struct sink *sink, const struct options *options);
void sink_free(struct sink *sink);

/* Writes the part if its turn has come.  If not, it takes the part's memory and holds it. */
bool sink_offer(struct sink *sink, struct part *part, struct error *error);

/* Whether work on this chunk should go on: it is the one that all others wait for, or else little
 * is waiting. */
bool sink_has_room_for(struct sink *sink, uint64_t sequence);

/* Whether all the results that --first asks for are written. */
bool sink_is_satisfied(struct sink *sink);

/* Whether they would be, with so many more.  The caller holds the lock. */
bool sink_has_enough(const struct sink *sink, uint64_t more);

/* Whether rows that are already written have met a quota, so that later ones need no test. */
bool sink_quota_met(struct sink *sink, struct slice key, uint32_t quota);

/* Cuts the output back to what the ledger covers, and writes any header that it lacks.  The first
 * part with a candidate does this too, and a second call does nothing. */
bool sink_begin(struct sink *sink, struct error *error);

/* Text that belongs to no row.  The sink must have begun. */
bool sink_write(struct sink *sink, const char *text, size_t size, struct error *error);

/* Says how many messages were left out. */
void sink_report_omitted(const struct sink *sink);

#endif
