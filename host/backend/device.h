/* The interface that every back end implements.  Private to this folder.
 *
 * A device is a back end that has been opened: one GPU, or the CPU's cores.  An accelerator is a
 * device with queues.  It computes by itself between submit and collect, while any other device
 * computes inside submit.
 *
 * A device offers short rounds and trial division by the calls here, and long powers by those of
 * power/device.h.  The machine turns rounds on wide numbers into long powers. */
#ifndef SOLOVAY_BACKEND_DEVICE_H
#define SOLOVAY_BACKEND_DEVICE_H

#include "backend/deep_sieve.h"

struct pipeline;
struct tally;

enum { MAX_DEVICES = 64, MAX_QUEUES = 4 };

/* The state that all devices have.  Each back end's own struct begins with it: see
 * device_allocate. */
struct device {
    const struct backend *backend;
    int number; /* -1 for the CPU */
    char name[128];
    struct power_device *powers;     /* what computes its long powers; null if it offers none */
    struct power_device *cpu_powers; /* an accelerator's fallback for those */
    uint32_t queues;                 /* the submissions that it can hold at once; 0 for the CPU */
    atomic_uint busy;                /* a bit for each queue that is reserved */
    /* For each reserved queue, the time that its request would take with the device to itself. */
    _Atomic double queued_seconds[MAX_QUEUES];
    struct background *background[MAX_QUEUES]; /* of each queue whose request is long powers */
    atomic_uint direct_powers; /* the calls of machine_compute_powers that are using it */
    atomic_bool timed;         /* its estimates have been corrected by a measurement */
    atomic_bool lost;          /* it has failed, and gets no more work */

    pthread_mutex_t log_lock;
    bool keeps_log;
    struct buffer log; /* of struct logged_launch */

    pthread_mutex_t selftest_lock;
    /* The kernels that have passed their self-test.  Entry w is for rounds of width w, up to the
     * back end's max_bits, and entry 0 for all other work.  kernel_for, in
     * known_answers.c, assigns the bits. */
    _Atomic uint64_t *selftested;
};

/* The sizes of request that suit a device, in lanes.  A multiple of `fill` leaves no lane empty,
 * and a request should have no more than `max`.  Both are 0 if not even one lane fits in the
 * device's memory. */
struct sizes {
    size_t fill, max;
};

struct device_calls {
    /* Returns the number of GPUs.  It is null for a back end on the CPU. */
    int (*count)(void);
    /* See backend_is_broken.  It may be null. */
    bool (*is_broken)(struct error *warning);
    /* Sets *device, which the caller must close even after a failure.  Only if the device itself
     * cannot be allocated is there nothing to close. */
    bool (*open)(struct device **device, const struct backend *backend, int number,
                 struct error *error);
    void (*close)(struct device *device);
    void (*describe)(const struct device *device, struct buffer *out);

    /* These two are null for a back end on the CPU.  See machine_multiply_rate. */
    void (*describe_driver)(struct buffer *out);
    bool (*multiply_rate)(struct device *device, double allowed_seconds, double *rate,
                          struct error *error);

    /* See backend_width. */
    uint32_t (*width)(const struct backend *backend, uint32_t bits);
    /* See backend_friendly_bits.  It may be null. */
    uint32_t (*friendly_bits)(const struct backend *backend, uint32_t bits);
    struct sizes (*sizes)(const struct device *device, const struct demand *demand);
    /* Estimates the time of a request for rounds that has the device to itself.  An accelerator
     * corrects its estimate by the launches that it has timed. */
    double (*seconds)(const struct device *device, const struct demand *demand, size_t lanes);

    /* `submit` reports a failure in worker->error.  `collect` polls for the results, or with `wait`
     * returns only once the submission has ended. */
    bool (*submit)(const struct submission *submission, struct worker *worker);
    enum progress (*collect)(const struct submission *submission, bool wait, struct error *error);

    /* Runs a pipeline to its end, on the queue of a submission that has no request.  It returns
     * PROGRESS_LOST if the device has too little memory.  It is null if the device runs none. */
    enum progress (*run_pipeline)(const struct submission *submission, struct pipeline *pipeline,
                                  bool is_selftest, struct worker *worker);

    /* These are null if the device has no deep sieve.  The second works as run_pipeline does, and
     * also returns PROGRESS_LOST if there are too many divisions. */
    struct sieve_offer (*offer_sieve)(const struct device *device,
                                      const struct sieve_program *program);
    enum progress (*run_sieve)(const struct submission *submission, struct sieve_request *request,
                               bool is_selftest, struct worker *worker);

    /* How many lanes a self-test needs to reach every path of the rounds, and of trial division. */
    uint32_t selftest_lanes, selftest_divisions;
};

extern const struct device_calls cpu_calls, cuda_calls;
const char *why_no_cuda(void);

/* Runs a submission on a CPU device, as `submit` does, but on this thread alone. */
bool cpu_run_alone(const struct submission *submission, struct worker *worker);

/* Records that a device could not be closed, since it hangs or is still starting.  See
 * devices_were_left_open. */
void note_device_left_open(void);

/* A launch that has ended.  Its times are those of now_seconds. */
struct logged_launch {
    double start, end;
    double multiplies; /* the wide ones of all its lanes; 0 if they are not counted */
};

/* Adds to the device's log, if machine_start_log has asked for one. */
void device_log_launch(struct device *device, const struct logged_launch *launch);

/* device.c */

/* Allocates `size` bytes of zeros that start with a device, or returns null. */
struct device *device_allocate(size_t size, const struct backend *backend, int number);
void device_free(struct device *device);

/* Whether a submission is of rounds whose moduli are all friendly, for its device. */
bool is_friendly(const struct submission *submission);

/* Whether the device would take a demand's moduli as friendly, if all are like its first. */
bool looks_friendly(const struct device *device, const struct demand *demand);

/* Runs a whole request on a queue that the caller has to itself, and waits for the results. */
bool device_run(struct device *device, uint32_t queue, const struct request *request,
                struct worker *worker);

/* wide_rounds.c */

/* Whether a submission is of rounds that are best computed as long powers. */
bool takes_long_powers(const struct submission *submission, const struct team *team);

/* Runs such a submission to its end, and fills in its outcomes, any powers, and `checked`. */
bool run_as_long_powers(const struct submission *submission, struct worker *worker);

/* shares.c */

/* Cuts a submission into shares of the size that suits its device, and has the team's idle threads
 * and this one run them. */
typedef bool share_function(const struct submission *share, struct worker *worker);
bool share_out(const struct submission *submission, share_function *run, struct worker *worker);

/* Returns the first of those shares. */
struct submission first_share(const struct submission *submission);

/* Returns the lanes that each thread would get of a submission, if it were shared out just now. */
uint32_t lanes_a_share(const struct submission *submission, struct team *team);

/* background.c */

/* Starts a thread that runs an accelerator's submission as long powers.  That thread mostly waits
 * for the accelerator, so it takes no place in the team. */
bool background_start(const struct submission *submission, struct worker *worker);

/* Polls such a submission, as `collect` does. */
enum progress background_poll(const struct submission *submission, struct error *error);

/* Cancels the submission's thread, if it has one, and waits for it to end. */
void background_stop(const struct submission *submission);

/* pipelines.c */

/* Fails if the audit found a fault, or if the tally and the findings do not account for every
 * candidate.  A device calls this at the end of a pipeline. */
bool pipeline_adds_up(const struct device *device, const struct pipeline *pipeline,
                      const struct tally *tally, struct error *error);

/* pipeline_answers.c */

/* Compares a pipeline of each recipe with GMP, on a queue that the caller has to itself. */
bool selftest_pipelines(struct device *device, uint32_t queue, struct worker *worker);

/* deep_sieve_answers.c */

/* Compares each of the deep sieve's kernels with GMP, on a queue that the caller has to itself. */
bool selftest_deep_sieve(struct device *device, uint32_t queue, struct worker *worker);

/* known_answers.c */

/* Compares the kernels that this submission needs with GMP, unless that has been done.  One with
 * no request needs those of a pipeline, or of the deep sieve. */
bool selftest_once(const struct submission *submission, struct worker *worker);

/* Call this after selftest_once has found a wrong answer.  Returns whether the device's earlier
 * results can still be trusted.  They can if there were none, or if only the new kernel is wrong:
 * that is, it fails again, and every kernel that passed before still passes. */
bool earlier_results_stand(const struct submission *submission, struct worker *worker);

/* Compares trial division and the default method's rounds with GMP, at one width.  `thorough` adds
 * every other kind of round and source of bases. */
bool selftest_width(struct device *device, uint32_t width, bool thorough, struct worker *worker);

/* Checks GMP itself against published values. */
bool selftest_reference(struct error *error);

#endif
