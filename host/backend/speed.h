/* A device's measured speed, kept as a correction to an estimate of it. */
#ifndef SOLOVAY_BACKEND_SPEED_H
#define SOLOVAY_BACKEND_SPEED_H

#include <stdatomic.h>

/* The seconds that recent work took, and the seconds that it was estimated to take.  All zeros has
 * no measurement.  Any thread may use it with no lock, since a race only loses one measurement. */
struct speed {
    _Atomic double measured, estimated;
};

/* Adds a measurement.  Older ones fade, so that a device which slows down is soon noticed. */
void speed_add(struct speed *speed, double measured, double estimated);

/* Returns the factor by which to multiply an estimate of seconds.  It is `assumed` until the first
 * measurement, and moves away from that as about a millisecond of work is measured. */
double speed_correction(const struct speed *speed, double assumed);

#endif
