/* A machine: the devices that the options allow, and the choice among them for each request.
 * Any thread may call these, except to open and close. */
#ifndef SOLOVAY_BACKEND_MACHINE_H
#define SOLOVAY_BACKEND_MACHINE_H

#include "backend/backend.h"
#include "threads/team.h"

struct machine;
struct device;

/* All zeros is `auto`, with every GPU. */
struct machine_options {
    const struct backend *backend;
    uint64_t devices; /* a bit for each GPU that must be used */
    bool no_gpus;     /* the driver is not even loaded */
    /* With no `devices`, the GPUs are shared among so many processes, of which this is one.  A
     * count of 0 or 1 takes them all. */
    int process, processes;
};

/* A null value restores the default.  A refused one changes nothing. */
bool machine_set_backend(struct machine_options *options, const char *value, struct error *error);
bool machine_set_devices(struct machine_options *options, const char *value, struct error *error);

/* Refuses options that do not go together. */
bool machine_options_check(const struct machine_options *options, struct error *error);

/* Names this back end, and keeps only the options that apply to it.  Returns whether they asked for
 * it, or else asked for none and it is usable. */
bool machine_options_narrow(struct machine_options *options, const struct backend *backend);

/* It is called only from inside a call on the machine. */
typedef void warning_function(void *user, const char *message);

bool machine_open(struct machine **machine, const struct machine_options *options,
                  warning_function *warn, void *user, struct error *error);

/* Waits for GPUs that are still starting. */
void machine_close(struct machine *machine);

/* For a process that is about to end: as machine_close, but leaves GPUs that are still starting. */
void machine_leave(struct machine *machine);

/* Whether a GPU was left open, since it hangs or was still starting.  The process should then end
 * by _exit, since the driver's own clean-up could wait for that GPU. */
bool devices_were_left_open(void);

/* In a forked child, before closing: forgets the GPUs, and the thread that may have been starting
 * them, since they are the parent's. */
void machine_disown(struct machine *machine);

/* The back end for work that stays on the CPU. */
const struct backend *machine_cpu(const struct machine *machine);
const struct transforms *machine_transforms(const struct machine *machine);
uint32_t machine_default_depth(const struct machine *machine, uint32_t class);

/* The accelerators that are working.  The next two change when that does. */
uint32_t machine_accelerators(struct machine *machine);
uint32_t machine_width(struct machine *machine, uint32_t bits);

/* Rounds on numbers of one family share a core's lanes best.  `radix` is as in struct request. */
enum family machine_family(struct machine *machine, mpz_srcptr n, uint32_t radix);

/* The lanes of rounds that keep every accelerator busy; 0 if none takes such numbers. */
size_t machine_capacity(struct machine *machine, uint32_t bits);

/* Under `auto`, the GPUs start in the background once the CPU has been busy for a while with work
 * that they could do.  This counts the time from `since` until now towards that, where it has not
 * been counted already.  A caller that works in short bursts forgets each of them. */
void machine_count_time(struct machine *machine, double since);
void machine_forget_burst(struct machine *machine, double since);

/* Starts the GPUs if their time has come, and takes them into use once they have started.  Placing
 * work does this too. */
void machine_tend(struct machine *machine);

/* The back ends that did work, as a bit for each one's index, and by name. */
uint32_t machine_used(struct machine *machine);
void machine_describe(struct machine *machine, uint32_t also_used, struct buffer *out);

/* placement.c */

/* Work that is waiting. */
struct demand {
    enum request_kind kind;
    uint32_t bits, depth;
    size_t lanes;
    bool urgent;    /* it cannot wait for more of its kind */
    uint32_t cores; /* that could share it */
    /* An accelerator may take this long over a full request, even where the cores would be quicker,
     * since they have other work meanwhile. */
    double slack_seconds;
};

struct placement {
    struct device *device; /* null if the work should wait */
    size_t lanes;          /* the most to send */
    size_t fill;           /* the fewest that leave no lane of the device empty */
    bool accelerated;      /* the device needs no thread while it computes */
    bool optional;         /* it is only for a core that has nothing else to do */
    bool backlog;          /* the accelerators are busy, and their next request is complete */
    double seconds;        /* that the request would take an accelerator that did nothing else */
};

struct placement machine_place(struct machine *machine, const struct demand *demand);

/* The CPU's device for a demand, whatever the accelerators could do. */
struct device *machine_core(struct machine *machine, const struct demand *demand);

/* submission.c */

/* Lanes first..end - 1 of a request, on their way through a device. */
struct submission {
    struct device *device;
    uint32_t queue;
    const struct request *request;
    uint32_t first, end;
};

enum progress {
    PROGRESS_PENDING,
    PROGRESS_DONE,
    PROGRESS_LOST,  /* with its device; it should be placed again */
    PROGRESS_FAILED /* see the worker's fault */
};

/* Takes a queue of the placement's device, if that has queues.  Returns false if none is free. */
bool submission_reserve(struct submission *submission, const struct placement *placement);

/* Only an accelerator leaves a submission pending.  Any other answer frees the queue. */
enum progress machine_submit(struct machine *machine, const struct submission *submission,
                             struct worker *worker);
enum progress machine_collect(struct machine *machine, const struct submission *submission,
                              struct worker *worker);

/* Frees the queue of a submission that is reserved or pending, and drops its results. */
void submission_abandon(const struct submission *submission);

const struct backend *submission_backend(const struct submission *submission);

/* Runs a whole request on a core, with no regard to the accelerators.  Sets *used to where. */
bool machine_run_here(struct machine *machine, struct worker *worker, const struct request *request,
                      const struct backend **used);

/* Whether numbers of one word are best tested on the spot, by machine_run_words.  They are not
 * under a back end that has no kernels, or where GPUs are at work. */
bool machine_takes_words(struct machine *machine);

/* As machine_run_here, on this thread alone, and with little cost for each call. */
bool machine_run_words(struct machine *machine, struct worker *worker,
                       const struct request *request, const struct backend **used);

/* Runs a whole request wherever suits it, and waits.  Sets *used to the best back end that had a
 * share in it. */
bool machine_run(struct machine *machine, struct worker *worker, const struct request *request,
                 const struct backend **used);

/* activity.c */

/* What the accelerators' launches have done.  The times are sums over the devices, in which
 * launches that overlap on one device count once. */
struct activity {
    uint32_t devices;
    double busy_seconds, longest_launch;
    /* The wide multiplies of the powers and of trial division, and the time of those launches.  A
     * number counts for the whole of a division, even if it drops out. */
    double multiplies, multiplying_seconds;
};

/* The first starts a fresh log on each accelerator that is open, and the second sums them up. */
void machine_start_log(struct machine *machine);
bool machine_read_log(struct machine *machine, struct activity *activity, struct error *error);

/* survey.c: for a machine whose back end is named */

/* Its devices' numbers, by index from 0; -1 for the CPU.  Returns false past the last. */
bool machine_device_number(struct machine *machine, size_t index, int *number);

/* Has the known answers for such a request asked now, and not in the middle of a timing. */
bool machine_selftest_request(struct machine *machine, struct worker *worker,
                              const struct request *request);

/* Sets *rate to the most 32 x 32 -> 64-bit multiplies that an accelerator does in a second, from a
 * loop that does nothing else.  It starts no trial after `allowed_seconds`. */
bool machine_multiply_rate(struct machine *machine, size_t index, double allowed_seconds,
                           double *rate, struct error *error);

/* Runs known answers through one device, at these widths or, with none, at all that matter.
 * Sets *examined to the number of widths that passed. */
bool machine_selftest(struct machine *machine, struct worker *worker, size_t index,
                      const uint32_t *bits, size_t count, uint32_t *selftested);

/* cross_check.c: for a machine whose back end is named */

struct cross_check {
    uint32_t bits;        /* within the width of the kernel to check */
    bool whole_exponents; /* of the default method's rounds; or else short ones, of every kind */
    uint64_t compared;    /* grows with each result that GMP confirms */
};

/* Runs random and hard numbers through one device, and has GMP compute every result again. */
bool machine_cross_check(struct machine *machine, struct worker *worker, size_t index,
                         struct cross_check *check);

#endif
