/* A model of a GPU's time.  Kernels are not interpreted: their outcomes are drawn at the true
 * densities, and each warp holds one of the schedulers, four to a multiprocessor, for the greater
 * of 4 cycles a wide multiply and 1 cycle an instruction.  Copies take no time. */
#ifndef GPUSIM_MODEL_H
#define GPUSIM_MODEL_H

#include "machine.h"

#include <stdio.h>
#include <string.h>

/* timeline.c: warps on schedulers.  Times are seconds on the monotonic clock. */

struct timeline;

/* A stream's launches, each of which waits for the one before.  All zeros is an empty one. */
struct chain {
    struct timed_launch *first, *last; /* those that have not started */
    double ends_at;                    /* of those that have */
    struct chain *next;
};

struct timeline *timeline_open(uint32_t schedulers);
void timeline_close(struct timeline *timeline);

void timeline_add(struct timeline *timeline, struct chain *chain, double now, uint32_t warps,
                  double warp_seconds);

/* Adds an event: once the launches before it have ended, *reached_at is set to that time. */
void timeline_mark(struct timeline *timeline, struct chain *chain, double now, double *reached_at);

/* Starts every launch that is ready by now.  No later call may give an earlier time. */
void timeline_advance(struct timeline *timeline, double now);

/* Takes away the launches of a chain that is about to be freed. */
void timeline_drop(struct timeline *timeline, struct chain *chain);

/* The mean time that a scheduler has been busy, and the time from the first start to the last end.
 */
double timeline_busy_seconds(const struct timeline *timeline);
double timeline_span_seconds(const struct timeline *timeline);

/* costs.c */

struct warp_cost {
    double cycles, global_bytes;
};

/* The mean cost of so many warps, which have taken a kernel's counts from `before` to `after`. */
struct warp_cost cost_between(const struct counts *before, const struct counts *after,
                              double warps);

/* The interpreter counts a sample of the first launch of each kind, and this scales those counts.
 * So a request's launches must come in their order, and what they write is not to be trusted. */
struct warp_cost cost_of_warp(const struct launch *launch);

static inline bool launch_is(const struct launch *launch, const char *prefix)
{
    return strncmp(launch->kernel->name, prefix, strlen(prefix)) == 0;
}

/* outcomes.c */

/* Writes the results that the launch would give.  Returns its lanes that have work. */
uint32_t draw_outcomes(const struct launch *launch);

/* model.c */

struct model;

/* Null unless GPUSIM_MODEL is set. */
struct model *model_open(int device, int multiprocessors);
void model_close(struct model *model);

void model_launch(struct model *model, struct chain *chain, const struct launch *launch);
void model_mark(struct model *model, struct chain *chain, double *reached_at);
void model_advance(struct model *model);
void model_drop(struct model *model, struct chain *chain);

/* The time of a launch that has been interpreted, and has added to its kernel's counts. */
double model_seconds(struct model *model, const struct launch *launch, const struct counts *before);

/* Adds members to a JSON object. */
bool model_report(const struct model *model, FILE *file);

#endif
