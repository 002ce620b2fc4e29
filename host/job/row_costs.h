/* What a job's rows will cost, from a second reading of its files that samples their sizes.  In a
 * file of growing numbers, the share of the bytes says little of the share of the time. */
#ifndef SOLOVAY_JOB_ROW_COSTS_H
#define SOLOVAY_JOB_ROW_COSTS_H

#include "job/options.h"

enum costs_state { COSTS_NOT_BEGUN, COSTS_READING, COSTS_KNOWN, COSTS_UNKNOWN };

/* A zeroed struct has not begun.  The second reading has a thread of its own, since one expression
 * can take minutes.  That thread's last act is to change `state` from COSTS_READING. */
struct row_costs {
    _Atomic enum costs_state state;
    atomic_bool unwanted;
    atomic_uint_fast64_t rows_loaded;

    const struct backend *cpu;
    struct reader *reader;
    struct buffer points;
};

/* Starts the second reading if it has not begun, and tells it how many rows this run has loaded.
 * The reading gives up if it cannot stay well ahead of those rows, or if the files seem endless. */
void row_costs_update(struct row_costs *costs, const struct options *options,
                      const struct backend *cpu, uint64_t rows_loaded);

/* Returns the share of the whole cost that lies before a row.  The state must be COSTS_KNOWN. */
double row_costs_share(const struct row_costs *costs, uint64_t row);

/* Stops the reading, and waits for the row that it is on. */
void row_costs_free(struct row_costs *costs);

#endif
