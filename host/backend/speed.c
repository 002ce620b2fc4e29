#include "backend/speed.h"

/* A measurement of this length halves the weight of all earlier ones. */
static const double memory_seconds = 0.1;

/* The assumed correction weighs as much as this much work.  That keeps a few tiny requests, whose
 * time is mostly overhead, from deciding the correction. */
static const double assumption_seconds = 0.001;

void speed_add(struct speed *speed, double measured, double estimated)
{
    const double kept = memory_seconds / (memory_seconds + measured);
    speed->measured = kept * speed->measured + measured;
    speed->estimated = kept * speed->estimated + estimated;
}

double speed_correction(const struct speed *speed, double assumed)
{
    return (speed->measured + assumed * assumption_seconds) /
           (speed->estimated + assumption_seconds);
}
