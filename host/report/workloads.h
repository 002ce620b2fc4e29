/* The whole jobs that a report times.  Each can be made at any size, and a larger one begins with
 * the smaller, so that its output does too.  Private to this folder. */
#ifndef SOLOVAY_REPORT_WORKLOADS_H
#define SOLOVAY_REPORT_WORKLOADS_H

#include "job/options.h"

/* A long list is one file, named up to this many times. */
enum { MAX_COPIES = 4096 };

/* A job's options, and the texts that they point to. */
struct job_input {
    struct options options;
    char *operands[MAX_COPIES];
    char texts[2][64];
};

struct workload {
    const char *name;
    const char *unit; /* what its size counts */
    uint32_t bits;    /* of its numbers, unless the user chooses and this is not WORD_BITS */
    /* The least size, which holds two or three primes.  Every size is this times a power of 2, up
     * to max_growth. */
    uint64_t (*first_size)(uint32_t bits);
    uint64_t max_growth;
    /* Sets the kind of job and its operands.  Any file lasts as long as the process. */
    bool (*make)(struct job_input *input, uint32_t bits, uint64_t size, struct error *error);
};

enum { WORKLOADS = 10, MIN_WORKLOAD_BITS = 128, WORD_BITS = 64 };
extern const struct workload workloads[WORKLOADS];

#endif
