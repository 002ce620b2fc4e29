/* The interface that every back end implements.  Private to this folder.
 *
 * A device is a back end that has been opened: one GPU, or the CPU's cores.  An accelerator is a
 * device with queues.  It computes by itself between submit and collect, while any other device
 * computes inside submit. */
#ifndef SOLOVAY_BACKEND_DEVICE_H
#define SOLOVAY_BACKEND_DEVICE_H

#include "backend/machine.h"

enum { MAX_DEVICES = 64, MAX_QUEUES = 4 };

struct device {
    const struct backend *backend;
    int number; /* -1 for the CPU */
    char name[128];
    uint32_t queues;
    atomic_uint busy; /* a bit for each queue that is reserved */
    /* For each reserved queue, the time that its request would take with the device to itself. */
    _Atomic double queued_seconds[MAX_QUEUES];
    atomic_bool timed; /* its estimates have been corrected by a measurement */
    atomic_bool lost;

    pthread_mutex_t log_lock;
    bool keeps_log;
    struct buffer log; /* of struct logged_launch */

    pthread_mutex_t selftest_lock;
    /* By width, a bit for each route, test and source of bases.  Entry 0 has the widths of
     * division. */
    atomic_uint selftested[KERNEL_MAX_BITS + 1];
};

/* In lanes: a request should have a multiple of `fill`, and no more than `most`. */
struct sizes {
    size_t fill, most;
};

struct device_calls {
    /* Null for a back end on the CPU. */
    int (*count)(void);
    /* Whether the obstacle is one that the user would want to mend, and if so a warning that says
     * what it is.  It may be null. */
    bool (*is_broken)(struct error *warning);
    /* Sets *device, to be closed, even when it fails, unless it is out of memory. */
    bool (*open)(struct device **device, const struct backend *backend, int number,
                 struct error *error);
    void (*close)(struct device *device);
    void (*describe)(const struct device *device, struct buffer *out);

    /* These two are null for a back end on the CPU.  See machine_multiply_rate. */
    void (*describe_driver)(struct buffer *out);
    bool (*multiply_rate)(struct device *device, double allowed_seconds, double *rate,
                          struct error *error);

    uint32_t (*width)(const struct backend *backend, uint32_t bits);
    struct sizes (*sizes)(const struct device *device, const struct demand *demand);
    /* The time of a request for rounds that has the device to itself.  An accelerator corrects its
     * estimate by the launches that it has timed. */
    double (*seconds)(const struct device *device, uint32_t bits, size_t lanes);

    /* A failure is in the worker's fault. */
    bool (*submit)(const struct submission *submission, struct worker *worker);
    enum progress (*collect)(const struct submission *submission, bool wait, struct error *error);

    /* Lanes that take known answers down every path of the rounds, and of division. */
    uint32_t selftest_lanes, selftest_divisions;
};

extern const struct device_calls cpu_calls, cuda_calls;
const char *why_no_cuda(void);

/* For a device on the CPU: as its submit, by the schoolbook, with no other thread's help. */
bool cpu_run_alone(const struct submission *submission, struct worker *worker);

/* Allocates `size` bytes of zeros that start with a device, or returns null. */
struct device *device_allocate(size_t size, const struct backend *backend, int number);
void device_free(struct device *device);

/* For a device that could not be closed, since it hangs: see devices_were_left_open. */
void note_device_left_open(void);

/* A launch that has ended.  Its times are those of now_seconds. */
struct logged_launch {
    double start, end;
    double multiplies; /* the wide ones of all its lanes; 0 if they are not counted */
};

/* Adds to the device's log, if machine_start_log has asked for one. */
void device_log_launch(struct device *device, const struct logged_launch *launch);

/* Runs a whole request on a queue that is reserved, and waits for it. */
bool device_run(struct device *device, uint32_t queue, const struct request *request,
                struct worker *worker);

/* known_answers.c */

/* Compares the kernels that this submission needs with GMP, unless that has been done. */
bool selftest_once(const struct submission *submission, struct worker *worker);

/* After selftest_once has found a wrong answer: whether the results that the device gave earlier
 * can still be trusted.  They can if there were none, or if the fault is one of the new kernel
 * alone: that fails again, and every kernel that passed before still does. */
bool earlier_results_stand(const struct submission *submission, struct worker *worker);

/* If so the device chooses, and calls selftest_once itself if it takes the schoolbook. */
static inline bool may_go_by_transforms(const struct submission *submission)
{
    const struct request *request = submission->request;
    return submission->device->backend->transforms && request->checked &&
           request->params.test != TEST_JACOBI && request->arithmetic != BY_SCHOOLBOOK;
}

/* Compares every kernel for one width with GMP.  `thorough` adds every test's logic. */
bool selftest_width(struct device *device, uint32_t width, bool thorough, struct worker *worker);

/* GMP itself answers to published values. */
bool selftest_reference(struct error *error);

#endif
