/* The simulated driver's objects.  One lock guards them all.
 *
 * GPUSIM_DEVICES  multiprocessors x MiB for each device, as in 2x256,1x64; or none
 * GPUSIM_FAULT    KIND[:DEVICE[:N]], for device 0 by default, or for all with DEVICE *
 *     old-driver, old-ptx   too old for the API, or for the embedded code
 *     memory                allocations of more than N bytes fail
 *     launch, lost          after N launches: the next is refused, or the device dies in it
 *     pass, fail            after N launches, every round is reported as passed, or as failed
 *     idle                  from the first launch of several blocks, kernels do nothing
 * GPUSIM_REPORT   a file to which each kernel's counts are added, as JSON Lines */
#ifndef GPUSIM_DRIVER_H
#define GPUSIM_DRIVER_H

#include "machine.h"

#pragma GCC visibility push(default)
#include <cuda.h>
#pragma GCC visibility pop

enum { MAX_DEVICES = 8 };

struct CUctx_st {
    int ordinal, multiprocessors, references;
    size_t memory, used;
    uint64_t launches;
    size_t objects; /* streams, events, modules and pinned blocks */
    CUresult sticky_error;
    bool idle;
};

struct CUmod_st {
    struct module module;
    CUcontext context;
};

/* Each call holds the lock from its BEGIN until it returns. */
int driver_lock(void);
void driver_unlock(const int *unused);
#define BEGIN __attribute__((cleanup(driver_unlock), unused)) const int locked = driver_lock()

/* The calling thread's context.  With none, or with another than `owner`, the call is fatal. */
CUcontext current_context(const char *call, CUcontext owner);

/* Whether this fault is injected into this device.  *amount is its N. */
bool has_fault(const char *kind, int device, uint64_t *amount);

bool is_pinned(const void *bytes, size_t size);

#endif
