/* One kernel's work on enough lanes to fill a GPU, timed by the GPU.  Private to this folder. */
#ifndef SOLOVAY_REPORT_KERNEL_TRIAL_H
#define SOLOVAY_REPORT_KERNEL_TRIAL_H

#include "backend/machine.h"

enum trial_kind {
    TRIAL_BASE_TWO,
    TRIAL_RANDOM_BASE,
    TRIAL_LUCAS,
    TRIAL_DIVISION,
    TRIAL_JACOBI,
    TRIAL_KINDS
};

/* The lanes repeat this many numbers.  It is prime, so that neighbouring warps differ. */
enum { TRIAL_NUMBERS = 37 };

struct kernel_trial {
    enum trial_kind kind;
    uint32_t steps; /* from 1 to 256: the bits of the exponent, or 256ths of the depth 2^16 */

    struct machine *machine;
    struct worker *worker;
    uint32_t bits, lanes;
    mpz_t numbers[TRIAL_NUMBERS]; /* with no factor below 2^16, so that none leaves a division */
    struct request_memory memory;
};

/* The machine has one device, which is an accelerator, and `bits` is one of its widths. */
void kernel_trial_open(struct kernel_trial *trial, struct machine *machine, struct worker *worker,
                       uint32_t bits);
void kernel_trial_close(struct kernel_trial *trial);

/* GMP checks some lanes, so that a fault which needs a full GPU shows, and a rate is never that of
 * wrong work.  A failure is in the worker's error. */
bool kernel_trial_run(struct kernel_trial *trial, struct activity *activity);

#endif
