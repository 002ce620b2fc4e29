/* Choosing the cheapest scheme and length for some moduli.  Private to this folder. */
#ifndef SOLOVAY_TRANSFORM_PLANNER_H
#define SOLOVAY_TRANSFORM_PLANNER_H

#include "transform/layout.h"

struct vector_plan {
    uint32_t target; /* an index into struct transforms */
    struct layout layout;
    double step_seconds; /* of one squaring in all the lanes; infinite if nothing fits */
};

/* Estimates the time of one squaring of a vector in AVX2. */
double step_seconds(const struct layout *layout, bool cyclic);

/* Chooses the cheapest layout and the target for a group.  The group may have no more moduli than
 * max_lanes allows for its widest. */
struct vector_plan plan_vector(const struct transforms *transforms, const struct lane_group *group);

/* Estimates the whole time of a vector of powers, with its set-up and its checks. */
double vector_seconds(const struct vector_plan *plan, const struct lane_group *group,
                      size_t exponent_bits);

/* Estimates the time of one of GMP's steps in checking a result of this scheme. */
double checking_step_seconds(const struct modulus *modulus, enum scheme scheme);

#endif
