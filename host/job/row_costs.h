/* What a job's rows will cost, from a second reading of its files that samples their sizes.  In a
 * file of growing numbers, the share of the bytes says little of the share of the time. */
#ifndef SOLOVAY_JOB_ROW_COSTS_H
#define SOLOVAY_JOB_ROW_COSTS_H

#include "job/options.h"

/* All zeros is one that has not begun. */
struct row_costs {
    enum { COSTS_NOT_BEGUN, COSTS_READING, COSTS_KNOWN, COSTS_UNKNOWN } state;
    struct reader *reader;
    struct buffer points;
    double seconds; /* spent so far */
};

/* Reads on for a moment.  It gives up if it cannot stay well ahead of the `rows_loaded` by this
 * run, or if the files seem endless. */
void row_costs_read_on(struct row_costs *costs, const struct options *options,
                       const struct plan *plan, const struct backend *cpu, uint64_t rows_loaded);

/* The share of the whole cost that lies before a row, once the costs are known. */
double row_costs_share(const struct row_costs *costs, uint64_t row);

void row_costs_free(struct row_costs *costs);

#endif
