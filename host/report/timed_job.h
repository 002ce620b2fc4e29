/* One timed run of a whole job, in a child process.  Private to this folder. */
#ifndef SOLOVAY_REPORT_TIMED_JOB_H
#define SOLOVAY_REPORT_TIMED_JOB_H

#include "report/child.h"
#include "report/workloads.h"

struct job_order {
    const struct workload *workload;
    uint32_t bits;
    struct machine_options machine;
    uint32_t threads;
};

struct job_times {
    double start_seconds;        /* to open the devices */
    double seconds, cpu_seconds; /* from then until the output is complete */
    struct activity activity;
};

/* All zeros is no run. */
struct timed_run {
    uint64_t size;
    struct job_times times;
    double overhead_seconds; /* all of the child's time that is not the job's */
    char *output;            /* mapped from a file; null if it is empty */
    size_t output_size;
};

/* Runs the job with default options.  It sets *run only if the outcome is a pass. */
struct outcome run_timed_job(struct timed_run *run, const struct job_order *order, uint64_t size,
                             double deadline);
void timed_run_free(struct timed_run *run);

#endif
