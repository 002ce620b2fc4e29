/* One vector of powers, as a device runs it.  Private to this folder. */
#ifndef SOLOVAY_TRANSFORM_LADDER_H
#define SOLOVAY_TRANSFORM_LADDER_H

#include "transform/lanes.h"
#include "transform/planner.h"

/* A base up to this is multiplied in during the carry.  A larger one would shorten the digits by
 * more than a table of its powers costs. */
enum { MAX_SMALL_BASE = 255 };

/* How a group of powers lies in the lanes. */
struct vector {
    struct lane_group group;
    struct vector_plan plan;
    bool small_bases; /* these are powers, and no base is above MAX_SMALL_BASE */
};

/* These do the work of the calls in struct power_calls. */
bool ladder_open(struct transform_device *device, const struct vector *vector,
                 struct power_run *run);
void ladder_close(struct power_run *run);
bool ladder_start(struct power_run *run);
bool ladder_poll(struct power_run *run);
bool ladder_finish(struct power_run *run);

/* known_answers.c */

/* Runs the known-answer test on open lanes, unless their kernels have passed it already.
 * Overwrites the first three registers. */
bool selftest_vector(struct transform_device *device, struct lanes *lanes,
                     const struct vector *vector, struct error *error);

#endif
