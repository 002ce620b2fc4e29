/* The simulated driver's objects.  One lock guards them all.
 *
 * GPUSIM_DEVICES  multiprocessors x MiB for each device, as in 2x256,1x64; or none
 * GPUSIM_LIMITS   in KiB, the most shared memory of a block x that of a multiprocessor x the L2
 *                 cache.  The default, 99x100x73728, is an RTX 4090; a T4 is 64x64x4096, and an
 *                 H100 227x228x51200.  Commas join several, and the last serves all later devices.
 * GPUSIM_FAULT    KIND[:DEVICE[:N]], for device 0 by default, or for all with DEVICE *.  Commas
 *                 join several.
 *     old-driver, old-ptx   too old for the API, or for the embedded code
 *     old-card              a Pascal GPU, of compute capability 6.1
 *     stub                  the toolkit's stub, which cannot even name its error
 *     starting              cuInit never returns
 *     compiling             loading a module makes ./compiling, and lasts until that is removed
 *     memory                allocations of more than N bytes fail
 *     halt                  after N launches, the process ends with status 98
 *     launch, lost          after N launches: the next is refused, or the device dies in it
 *     pass, fail            after N launches, every round is reported as passed, or as failed
 *     hang                  after N launches, the next never ends
 *     glitch                launch N + 1 alone reports every round as passed
 *     idle                  after N launches, kernels do nothing
 * GPUSIM_STORE_FAULT  drop:KERNEL:N or flip:KERNEL:N.  In that kernel's work, one in N of the
 *                 stores to global memory is lost, or has a bit flipped: bit 0 of a byte, or bit 1
 *                 of more.  flip-words counts only stores of one 64-bit word, which spares a
 *                 round's workspace.
 * GPUSIM_INTERPRET_NTT  if set, the NTT kernels are interpreted like the others, and not run as
 *                 plain C.  Only as plain C do `pass` and `glitch` strike them, by changing a
 *                 digit.
 * GPUSIM_INTERPRET_FINDERS  the same for the deep sieve's kernels, which no fault in a store
 * strikes while they run as plain C GPUSIM_RACES    all: look for races in kernels with no barrier
 * or atomic operation too GPUSIM_SKIP_BARRIER  KERNEL:N makes that kernel's barrier N do nothing.
 * They count from 0 in the order of the PTX, and the report gives their number.  It is read at each
 * launch. GPUSIM_MODEL    a clock rate in MHz, or one for each device: work is modelled and not
 *                 interpreted; see model.h
 * GPUSIM_REPORT   a file to which each device's and each kernel's counts are added, as JSON Lines
 *
 * The host polls a stream for its known answers, and events for all else, which here is called
 * work.  From `lost` down, an N of "work" spares just the known answers. */
#ifndef GPUSIM_DRIVER_H
#define GPUSIM_DRIVER_H

#include "model.h"

#pragma GCC visibility push(default)
#include <cuda.h>
#pragma GCC visibility pop

enum { MAX_DEVICES = 8, HALTED_STATUS = 98 };

struct CUctx_st {
    int ordinal, multiprocessors, references;
    int block_shared_bytes, multiprocessor_shared_bytes, l2_bytes;
    CUresult sticky_error;
    uint64_t unfinished_launches;
    size_t memory, used;
    uint64_t launches, work_launches, allocations;
    size_t objects;      /* streams, events, modules and pinned blocks */
    CUmodule unloaded;   /* a list, kept for the report until the context is released */
    struct model *model; /* null unless work is modelled */
    double own_seconds;  /* the host's CPU time that has gone on standing in for the device */
};

struct CUmod_st {
    struct module module;
    CUcontext context;
    CUmodule next_unloaded;
};

/* Each call holds the lock from its BEGIN until it returns. */
int driver_lock(void);
void driver_unlock(const int *unused);
#define BEGIN __attribute__((cleanup(driver_unlock), unused)) const int locked = driver_lock()

/* The calling thread's context.  With none, or with another than `owner`, the call is fatal. */
CUcontext current_context(const char *call, CUcontext owner);

/* For a call in which a real driver may wait for every kernel.  It is fatal while one is
 * unfinished, since the host could then not notice that it hangs.  Where several users share the
 * context, none can know of the others' kernels, and so nothing is checked. */
void require_idle(const char *call, CUcontext context);

/* Fills in the devices of GPUSIM_DEVICES, and returns their count. */
int read_devices(struct CUctx_st list[MAX_DEVICES]);
bool name_device(CUcontext device, char *name, size_t size);

bool has_fault(const char *kind, int device);

/* Whether the device has the fault, and `reached` is past its N. */
bool fault_is_due(const char *kind, int device, uint64_t reached, bool polled);

/* The N of GPUSIM_STORE_FAULT, or 0 if that is of another kind or for another kernel. */
uint32_t store_fault_period(const char *kind, const struct function *kernel);

/* The instruction that GPUSIM_SKIP_BARRIER names, or null if that is not in this kernel. */
const struct instruction *barrier_to_skip(const struct function *kernel);

bool is_pinned(const void *bytes, size_t size);

/* Reports and frees the modules that have been unloaded.  This waits for a release of the context,
 * so that the report has one line for the device however many modules its user had. */
void retire_modules(CUcontext context);

/* Adds the device and its unloaded modules to GPUSIM_REPORT, if that is set. */
void write_report(CUcontext context);

/* Does that for each device that is open, in a process that will end without closing them. */
__attribute__((visibility("default"))) void gpusim_report_open_devices(void);

#endif
