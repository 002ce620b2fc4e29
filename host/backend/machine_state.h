/* What a machine holds.  Private to this folder. */
#ifndef SOLOVAY_BACKEND_MACHINE_STATE_H
#define SOLOVAY_BACKEND_MACHINE_STATE_H

#include "backend/device.h"
#include "backend/speed.h"

/* The accelerators being opened.  Nothing else looks at this until `finished` is set. */
struct start_up {
    struct machine_options options;
    bool required; /* the user asked for them; otherwise failing is only worth a warning */
    struct device *devices[MAX_DEVICES];
    uint32_t count;
    struct buffer warnings; /* each ends with a zero */
    struct error error;     /* if it failed as a whole */
    bool failed;
    atomic_bool finished;
};

enum start_state { START_NOT_YET, START_UNDER_WAY, START_OVER };

struct machine {
    const struct backend *named; /* null is auto */
    struct device *vector, *reference;
    struct device
        *portable; /* for a lone word, or if there is no vector unit; null if one is named */
    bool accelerators_only; /* for all that they take, while any is left */
    atomic_uint used;
    struct speed core_speeds[KERNEL_CLASSES]; /* of one core's rounds, by width_class */
    warning_function *warn;
    void *user;

    atomic_uint device_count; /* of start_up.devices, once they may be used */
    atomic_uint working;

    pthread_mutex_t lock;
    _Atomic enum start_state start_state;
    double seconds_before_start, counted_until;
    struct start_up start_up;
    struct error last_loss;
};

/* The CPU's best device that has kernels and transforms, unless `gmp` is named. */
static inline struct device *kernel_device(const struct machine *machine)
{
    return machine->portable && !machine->vector->backend->target ? machine->portable
                                                                  : machine->vector;
}

/* The fastest usable back end on the CPU. */
const struct backend *best_cpu_backend(void);

/* survey.c: a device of the back end that is named, by index from 0; or null past the last. */
struct device *machine_device_at(struct machine *machine, size_t index);

/* accelerators.c */

/* Opens them now. */
bool accelerators_open(struct machine *machine, struct error *error);
void accelerators_close(struct machine *machine);

/* Puts the device's number and name before a fault's message. */
void name_failed_device(struct error *error, const struct device *device);

/* Drops a device.  Returns false, with the fault changed, if the work has nowhere left to go. */
bool accelerator_lost(struct machine *machine, struct device *device, struct error *error);

static inline bool backend_takes(const struct backend *backend, const struct demand *demand)
{
    return (demand->bits <= backend->max_bits && demand->depth <= backend->max_depth) ||
           (demand->kind == REQUEST_ROUNDS && backend->transforms);
}

#endif
