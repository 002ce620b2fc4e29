/* One interval of a table's sieving.  Private to the sieve. */
#ifndef SOLOVAY_SIEVE_INTERVAL_H
#define SOLOVAY_SIEVE_INTERVAL_H

#include "sieve/table.h"

/* The primes p with low < p <= high, and those of their divisions that strike a row. */
struct interval {
    uint64_t low, high;
    struct buffer divisions; /* checked, and in ascending order if the table has an on_strike */
    bool is_searched;
};

/* Finds an interval's divisions, with this thread or with an accelerator.  If no accelerator could
 * take the interval, the call succeeds and leaves it unsearched.  The table does not change, so
 * threads may share it. */
bool search_interval(const struct table *table, struct interval *interval, bool on_accelerator,
                     struct worker *worker);

#endif
