/* Choosing the cheapest target, scheme and length for some moduli.  Private to this folder. */
#ifndef SOLOVAY_TRANSFORM_PLANNER_H
#define SOLOVAY_TRANSFORM_PLANNER_H

#include "transform/layout.h"

struct vector_plan {
    uint32_t target; /* an index into struct transforms */
    struct layout layout;
    double step_seconds; /* of one squaring in all the lanes; infinite if nothing fits */
};

/* Chooses the cheapest layout for a group, and a target for `lanes` moduli like the group's.  They
 * may be no more than max_lanes allows for the widest. */
struct vector_plan plan_vector(const struct transforms *transforms, const struct lane_group *group,
                               uint32_t lanes);

/* costs.c */

/* Estimates the time of one squaring in vectors of so many lanes, if each takes as long as AVX2's.
 */
double step_seconds(const struct layout *layout, uint32_t lanes, bool cyclic);

#endif
