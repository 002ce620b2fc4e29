/* How far a job has come, and how long the rest will take. */
#ifndef SOLOVAY_JOB_PROGRESS_H
#define SOLOVAY_JOB_PROGRESS_H

#include "engine/runtime.h"
#include "job/row_costs.h"
#include "output/summary.h"

/* A position in the input.  `share` is the fraction of the input before the row, by bytes for a
 * file, and is negative if unknown. */
struct position {
    uint64_t row;
    double share;
};

struct estimator {
    const struct options *options;
    struct runtime *runtime;
    uint64_t first_row; /* of this run */
    bool
        samples_files; /* the job tests the rows of files, whose costs are worth a second reading */

    pthread_mutex_t lock;
    double first_share;     /* the share at first_row */
    struct position loaded; /* the amount that the engine has taken in this run */

    /* Only the monitor's thread uses the rest. */
    struct row_costs costs;
    struct {
        double seconds, done;
    } samples[2]; /* two earlier forecasts, the older first */
};

/* Records that the input between two positions has been loaded.  Any thread may call this. */
void estimator_add_loaded(struct estimator *estimator, struct position from, struct position to);

/* Estimates the share done and the time left, for a run that has lasted `seconds` and whose output
 * has reached `written`. */
struct progress_estimate estimate_progress(struct estimator *estimator, double seconds,
                                           struct position written);

#endif
