/* A machine is the set of devices that the options allow.  It chooses among them for each request.
 * Any thread may call these functions, except those that open and close the machine. */
#ifndef SOLOVAY_BACKEND_MACHINE_H
#define SOLOVAY_BACKEND_MACHINE_H

#include "backend/backend.h"
#include "base/names.h"
#include "threads/team.h"

struct machine;
struct device;

/* All zeros is `auto`, with every GPU. */
struct machine_options {
    const struct backend *backend;
    uint64_t devices; /* a bit for each GPU that must be used */
    bool no_gpus;     /* the driver is not even loaded */
    /* If `devices` is 0, the GPUs are shared out among `processes` processes, of which this one is
     * number `process`.  A count of 0 or 1 takes all the GPUs. */
    int process, processes;
};

/* Returns the values of --backend: "auto", and then the table's names in order. */
struct name_list backend_names(void);

/* These parse the values of --backend and --device.  A null value restores the default, and a value
 * that is refused changes nothing. */
bool machine_set_backend(struct machine_options *options, const char *value, struct error *error);
bool machine_set_devices(struct machine_options *options, const char *value, struct error *error);

/* Refuses options that do not go together. */
bool machine_options_check(const struct machine_options *options, struct error *error);

/* Changes the options to name `backend`, and drops the list of GPUs unless that applies to it.
 * Returns whether the original options included `backend`: either they named it, or they named
 * none, did not rule it out, and it is usable. */
bool machine_options_narrow(struct machine_options *options, const struct backend *backend);

/* Receives a warning.  It is called only from inside a call on the machine, never by the thread
 * that starts the GPUs in the background. */
typedef void warning_function(void *user, const char *message);

bool machine_open(struct machine **machine, const struct machine_options *options,
                  warning_function *warn, void *user, struct error *error);

/* Frees the machine, after waiting for any GPUs that are still starting. */
void machine_close(struct machine *machine);

/* Replaces machine_close in a process that is about to end.  If GPUs are still starting, it does
 * not wait for them, and leaves the machine open. */
void machine_close_at_exit(struct machine *machine);

/* Whether a GPU was left open, since it hangs or was still starting.  The process should then end
 * by _exit, since the driver's own clean-up could wait for that GPU. */
bool devices_were_left_open(void);

/* Makes the machine forget its GPUs, and the thread that may have been starting them.  A forked
 * child calls this before machine_close, since both belong to the parent. */
void machine_disown(struct machine *machine);

/* These return the back end and the device for long powers, for work that stays on the CPU. */
const struct backend *machine_cpu(const struct machine *machine);
struct power_device *machine_powers(const struct machine *machine);
/* Returns the default depth of trial division for a class from width_class. */
uint32_t machine_default_depth(const struct machine *machine, uint32_t class);

/* Returns the number of accelerators that have started and have not been lost.  The answers of
 * machine_width and machine_family depend on whether it is 0. */
uint32_t machine_accelerators(struct machine *machine);
uint32_t machine_width(struct machine *machine, uint32_t bits);

/* Whether the machine's kind of accelerator takes numbers of this size, even if none has started.
 */
bool machine_could_accelerate(const struct machine *machine, size_t bits);

/* Returns the family of transform that suits n.  Rounds on numbers of one family share a vector
 * best.  It confirms n's form, if the answer depends on that. */
enum family machine_family(struct machine *machine, mpz_srcptr n, struct form *form);

/* Returns how many lanes of rounds keep every accelerator busy; 0 if none takes such numbers. */
size_t machine_capacity(struct machine *machine, uint32_t bits);

/* Under `auto`, the GPUs start in the background once the CPU has been busy for a while with work
 * that they could do.  machine_count_time adds the time from `since` until now to that total,
 * except for any part that has been counted already.
 *
 * A caller such as the library may make many short calls.  It ends each with
 * machine_discount_short_call, where `since` is the call's start.  That takes the call's time off
 * the total again, if the call was too short to gain from a GPU. */
void machine_count_time(struct machine *machine, double since);
void machine_discount_short_call(struct machine *machine, double since);

/* Starts the GPUs if their time has come, and takes them into use once they have started.
 * machine_place does this too. */
void machine_poll_start_up(struct machine *machine);

/* Work that would keep a core this long is not to begin until the GPUs have started, since it could
 * not move to them later.  If so, this starts them at once.  It returns whether the work must still
 * wait.  A start may hang, so the wait is at most half of the work's time. */
bool machine_awaits_start_up(struct machine *machine, double core_seconds);

/* machine_used returns the back ends that did work, as a bit for each one's backend_index.
 * machine_describe writes their names, and those of `also_used`, joined by " + ". */
uint32_t machine_used(struct machine *machine);
void machine_describe(struct machine *machine, uint32_t also_used, struct buffer *out);

/* Returns a number above 0 that it has not returned before.  A device goes by that to see whether
 * it already has a table. */
uint64_t new_table_id(void);

/* placement.c */

/* Describes work that is waiting, so that the machine can choose a device for it. */
struct demand {
    enum request_kind kind;
    uint32_t bits, depth;
    size_t lanes;
    bool urgent;    /* it cannot wait for more of its kind */
    uint32_t cores; /* how many could share the work */
    /* A device may take this long over a full request, even where another would be quicker, since
     * that has other work meanwhile. */
    double slack_seconds;
    bool long_powers;       /* an accelerator may compute the rounds as long powers */
    bool has_form;          /* the numbers are known to have special forms */
    uint32_t friendly_bits; /* array_friendly_bits of the first number, for rounds */
};

/* Returns the demand for some lanes of a request that cannot wait, on one core. */
struct demand demand_of(const struct request *request, size_t lanes);

/* The machine's answer to a demand: which device should run the work, and how much of it. */
struct placement {
    struct device *device; /* null if the work should wait */
    size_t lanes;          /* the most to send */
    size_t fill;           /* the fewest that leave no lane of the device empty */
    bool accelerated;      /* the device needs no thread while it computes */
    bool optional;         /* it is only for a core that has nothing else to do */
    bool backlog;          /* a full request for each accelerator is already waiting */
    double seconds;        /* that the request would take an accelerator that did nothing else */
};

struct placement machine_place(struct machine *machine, const struct demand *demand);

/* Returns the CPU's device for a demand, whatever the accelerators could do. */
struct device *machine_core(struct machine *machine, const struct demand *demand);

/* submission.c */

/* Lanes first..end - 1 of a request, on their way through a device. */
struct submission {
    struct device *device;
    uint32_t queue;
    const struct request *request;
    uint32_t first, end;
    bool is_deep_sieve; /* with no request, it is this or else a pipeline */
    struct effort
        *effort; /* where an accelerator's long powers count their progress, if not null */
};

enum progress {
    PROGRESS_PENDING,
    PROGRESS_DONE,
    PROGRESS_LOST,  /* the device was dropped; the work should be placed again */
    PROGRESS_FAILED /* see worker->error */
};

/* Takes a queue of the placement's device, if that has queues.  Returns false if none is free. */
bool submission_reserve(struct submission *submission, const struct placement *placement);

/* machine_submit starts a submission, and machine_collect polls one that is pending.  Only an
 * accelerator leaves a submission pending.  Any other answer frees the queue. */
enum progress machine_submit(struct machine *machine, const struct submission *submission,
                             struct worker *worker);
enum progress machine_collect(struct machine *machine, const struct submission *submission,
                              struct worker *worker);

/* Frees the queue of a submission that is reserved or pending, and drops its results. */
void submission_abandon(const struct submission *submission);

const struct backend *submission_backend(const struct submission *submission);

/* Whether numbers of up to 64 bits are best tested at once, by machine_run_words, and not pooled.
 * They are even beside a GPU, since a core tests one in less time than it would take to pool it.
 * The answer is no under a back end that has no kernels, or if only GPUs are to be used. */
bool machine_takes_words(struct machine *machine);

/* Runs a request for such numbers as machine_run_here does, but on this thread alone, and with
 * little cost for each call. */
bool machine_run_words(struct machine *machine, struct worker *worker,
                       const struct request *request, const struct backend **used);

/* Calls compute_powers with the device that would be quickest for the first power, in place of
 * options.device.  If that is an accelerator and is lost, the powers go to another device. */
bool machine_compute_powers(struct machine *machine, struct power **powers, size_t count,
                            struct power_options options, struct worker *worker);

/* direct_run.c */

/* Runs a whole request wherever suits it, and waits.  Sets *used to the best back end that had a
 * share in it. */
bool machine_run(struct machine *machine, struct worker *worker, const struct request *request,
                 const struct backend **used);

/* Runs a whole request on the CPU, with no regard to the accelerators.  Sets *used to the back end
 * that was chosen. */
bool machine_run_here(struct machine *machine, struct worker *worker, const struct request *request,
                      const struct backend **used);

/* replay.c */

/* Has GMP compute again a lane that machine_run has finished, and fails if the results differ.  It
 * does nothing if the request is unchecked, or if the back end that was `used` is GMP.  A lane
 * whose power GMP has already checked is replayed only if `thorough` is set. */
bool replay_lane(const struct request *request, uint32_t lane, const struct backend *used,
                 bool thorough, struct error *error);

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

/* machine_start_log starts a fresh log of launches on each accelerator that is open, and
 * machine_read_log sums up those logs. */
void machine_start_log(struct machine *machine);
bool machine_read_log(struct machine *machine, struct activity *activity, struct error *error);

/* survey.c: for a machine whose back end is named */

/* Sets *number to the number of the device at `index`, which counts from 0; -1 is the CPU.  Returns
 * false past the last device. */
bool machine_device_number(struct machine *machine, size_t index, int *number);

/* Runs the self-tests that such a request needs on every device, so that they do not fall in the
 * middle of a timing. */
bool machine_selftest_request(struct machine *machine, struct worker *worker,
                              const struct request *request);

/* Sets *rate to the most 32 x 32 -> 64-bit multiplies that an accelerator does in a second, from a
 * loop that does nothing else.  It starts no trial after `allowed_seconds`. */
bool machine_multiply_rate(struct machine *machine, size_t index, double allowed_seconds,
                           double *rate, struct error *error);

/* Runs the self-tests on one device, at the `count` sizes in `bits`.  If `count` is 0, it chooses
 * widths that cover every kernel.  Sets *selftested to the number of widths that passed. */
bool machine_selftest(struct machine *machine, struct worker *worker, size_t index,
                      const uint32_t *bits, size_t count, uint32_t *selftested);

/* cross_check.c: for a machine whose back end is named */

struct cross_check {
    uint32_t bits; /* any size within the width of the kernel to check */
    /* If set, the check runs the default method's rounds with their whole exponents.  If not, it
     * runs every kind of round with short exponents, and trial division. */
    bool whole_exponents;
    uint64_t compared; /* grows with each result that GMP confirms */
};

/* Runs random and hard numbers through one device, and has GMP compute every result again. */
bool machine_cross_check(struct machine *machine, struct worker *worker, size_t index,
                         struct cross_check *check);

#endif
