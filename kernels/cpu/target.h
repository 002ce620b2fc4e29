/* The entry points of one CPU instruction set. */
#ifndef SOLOVAY_KERNELS_CPU_TARGET_H
#define SOLOVAY_KERNELS_CPU_TARGET_H

#include "../job.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

struct cpu_target {
    uint32_t lanes;
    /* The largest number of bits that costs what `bits` does. */
    uint32_t (*width)(uint32_t bits);
    /* Sets job->shape for numbers of up to `bits` bits.  Returns the bytes of working memory. */
    size_t (*plan)(struct lane_job *job, uint32_t bits);
    /* Runs the lanes from `first` on.  `memory` is aligned to 64 bytes.  Returns false,
     * unfinished, once *stop is set. */
    bool (*run)(const struct lane_job *job, uint32_t first, void *memory, const atomic_bool *stop);
    void (*divide)(const struct divide_job *job);
};

extern const struct cpu_target avx512_target, avx2_target, portable_target;

#endif
