/* When a GPU counts as hung, and starting one without waiting for ever. */
#ifndef SOLOVAY_BACKEND_HANGS_H
#define SOLOVAY_BACKEND_HANGS_H

#include "backend/backend.h"

/* Refuses a value of SOLOVAY_GPU_TIMEOUT or SOLOVAY_GPU_START_TIMEOUT that is not a time. */
bool gpu_timeouts_check(struct error *error);

/* How long a launch may take: SOLOVAY_GPU_TIMEOUT, or the default. */
double gpu_timeout_seconds(void);

/* Says that the process will be killed at this time of now_seconds, so that a hang must be noticed
 * before then.  It does nothing if the user has set SOLOVAY_GPU_TIMEOUT.  Call it before any GPU is
 * opened. */
void gpu_set_deadline(double deadline);

/* Whether a launch that has been waited for so long has hung. */
bool launch_has_hung(double waited_seconds, double timeout_seconds);

/* Loads the back end's driver on a thread of its own.  Fails if the back end is unusable, or if
 * loading hangs, which sets *hangs. */
bool load_driver(const struct backend *backend, bool *hangs, struct error *error);

struct device;

/* A GPU that is being opened on a thread of its own, since the driver may never return. */
struct opening;

/* Starts to open GPU `number`.  Returns null when out of memory, which opening_end then reports. */
struct opening *opening_begin(const struct backend *backend, int number);

/* Waits for the opening, and frees it.  As with a back end's `open`, *device must be closed if it
 * is set, even after a failure.  Openings that began together share *waited, which starts at 0.
 * An opening that times out keeps its thread and its memory until the process ends. */
bool opening_end(struct opening *opening, double *waited, struct device **device,
                 struct error *error);

#endif
