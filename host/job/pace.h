/* How far to run ahead in a file with quotas, which {number_primes,...} sets.
 *
 * A row is skipped only if its quota is met when it is loaded, so all that is loaded past a hit may
 * be wasted.  Batches therefore start small after each hit, and grow with the work since then.
 * Work is counted in seconds of one GMP round on each number. */
#ifndef SOLOVAY_JOB_PACE_H
#define SOLOVAY_JOB_PACE_H

#include "job/sink.h"

/* A pace starts zeroed.  The sink's lock guards it. */
struct pace {
    uint64_t hits; /* a count that changes with each hit */
    double work;   /* loaded since `hits` last changed */
};

/* Returns how much work the next batch may hold. */
double pace_allowance(struct pace *pace, struct sink *sink);

/* Adds a batch's work.  Returns whether its results are wanted before much more is loaded. */
bool pace_spend(struct pace *pace, struct sink *sink, double work);

#endif
