/* Work in a child process, which is killed if it outlasts its deadline.  Private to this folder. */
#ifndef SOLOVAY_REPORT_CHILD_H
#define SOLOVAY_REPORT_CHILD_H

#include "base/common.h"

#include <sys/types.h>

/* From best to worst.  Work that ran out of time with nothing wrong is unfinished. */
enum result { RESULT_PASSED, RESULT_UNFINISHED, RESULT_FAILED };
extern const char *const result_names[];

struct outcome {
    enum result result;
    char reason[1024]; /* empty if it passed */
};

PRINTF_LIKE(3)
void outcome_set(struct outcome *outcome, enum result result, const char *format, ...);

struct child {
    pid_t id;     /* 0 if it did not start */
    int messages; /* a file in memory that takes its standard error */
    /* Memory that the parent shares, which starts as zeros.  What the child has stored there
     * survives its death.  It is null if there was no memory for it. */
    void *findings;
    size_t findings_size;
    struct outcome outcome;
};

/* A child's work.  It fails by returning false, by dying, or by printing a warning. */
typedef bool child_work(void *findings, const void *argument, struct error *error);

/* The parent must have only one thread, and must not have started the CUDA driver.  A child that
 * cannot be started has a failed outcome. */
void child_start(struct child *child, size_t findings_size, child_work *work, const void *argument,
                 double deadline);

/* No killed child is waited for past this time of now_seconds. */
void children_end_by(double moment);

/* Waits for the child until the deadline, kills it if need be, and sets its outcome. */
void child_wait(struct child *child, double deadline);
void child_free(struct child *child);

#endif
