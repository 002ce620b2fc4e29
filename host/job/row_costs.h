/* What a job's rows will cost, from a second reading of its files that samples their sizes.  In a
 * file of growing numbers, the share of the bytes says little of the share of the time. */
#ifndef SOLOVAY_JOB_ROW_COSTS_H
#define SOLOVAY_JOB_ROW_COSTS_H

#include "job/options.h"

enum costs_state { COSTS_NOT_BEGUN, COSTS_READING, COSTS_KNOWN, COSTS_UNKNOWN };

/* All zeros is one that has not begun.  The reading has a thread of its own, since one expression
 * can take minutes.  That thread's last act is to move `state` on from COSTS_READING. */
struct row_costs {
    _Atomic enum costs_state state;
    atomic_bool unwanted;
    atomic_uint_fast64_t rows_loaded;

    const struct backend *cpu;
    struct reader *reader;
    struct buffer points;
};

/* Starts the reading if it has not begun, and tells it how many rows this run has loaded.  It gives
 * up if it cannot stay well ahead of those, or if the files seem endless. */
void row_costs_update(struct row_costs *costs, const struct options *options,
                      const struct plan *plan, const struct backend *cpu, uint64_t rows_loaded);

/* The share of the whole cost that lies before a row, once the costs are known. */
double row_costs_share(const struct row_costs *costs, uint64_t row);

/* Stops the reading, and waits for the row that it is on. */
void row_costs_free(struct row_costs *costs);

#endif
