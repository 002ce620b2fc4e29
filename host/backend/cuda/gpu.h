/* One GPU, its queues, and the transfer that each queue is working on. */
#ifndef SOLOVAY_BACKEND_CUDA_GPU_H
#define SOLOVAY_BACKEND_CUDA_GPU_H

#include "backend/cuda/driver.h"
#include "backend/device.h"
#include "backend/hangs.h"
#include "backend/speed.h"
#include "base/primes.h"
#include "kernels/cuda/launch.h"
#include "kernels/finders/params.h"
#include "kernels/ntt/kernels.h"
#include "kernels/pipeline/params.h"
#include "ntt/layout.h"

/* Offsets into a queue's device memory.  Up to `scratch`, its pinned memory matches. */
struct memory_layout {
    size_t moduli, exponents, bases; /* go up */
    size_t results, powers;          /* come down; the results are outcomes or factors */
    size_t scratch;                  /* the lanes' workspace, or the first of two selections */
    size_t second_selection, block_totals, totals, end;
};

/* As many of a submission's lanes as fit on the device at once: nearly always all of them. */
struct transfer {
    const struct request *request; /* gone once the submission has been abandoned */
    uint32_t first_lane, lanes;
    uint32_t first_number, numbers;
    uint32_t skipped; /* rounds of the first number that are not in this transfer */
    uint32_t limbs;   /* of its width */
    bool divides, friendly;
    bool starts_from_list; /* its division is only of the numbers in the second selection */
    struct memory_layout layout;

    /* How far its launches have been queued. */
    union {
        struct round_launch rounds;
        struct divide_launch division;
    } argument;
    uint32_t launches, all_groups;
    bool all_launched, download_queued;
    double kernel_seconds; /* of those that have ended */
};

/* A launch between two events.  Short launches that belong together are timed as one. */
struct timed_launch {
    CUevent began, ended;
    double queued_at;
    /* The speed that its time corrects, or null.  A launch of long powers has the time that was
     * estimated for it, and any other has its lanes and the multiplies of each. */
    struct speed *speed;
    double estimated, multiplies;
    uint32_t lanes;
};

/* How long polls have found a piece of work unfinished.  All zeros is before the first. */
struct stall {
    double seconds, polled_at;
};

/* The launches that a queue may hold.  They keep the GPU busy for over a second between polls, and
 * are far too few to fill the driver's own queue, which would make a launch wait. */
enum { LAUNCHES_AHEAD = 32 };

/* A stream with its own memory.  Queues overlap one another's copies and launches. */
struct queue {
    struct gpu *gpu;
    CUstream stream;
    CUevent done; /* follows the download of a transfer's results */
    CUdeviceptr memory;
    void *pinned;
    size_t memory_size, pinned_size;
    bool in_flight; /* work has been queued, and has not been seen to end */
    struct transfer transfer;
    uint64_t table_id; /* of the table at the start of its memory, or 0 if none is there */

    struct timed_launch launches[LAUNCHES_AHEAD]; /* a ring of those not yet seen to end */
    uint32_t oldest_launch, launch_count;
    double last_end;
    struct stall stall;

    /* A queue for long powers has no transfer, but these: */
    bool is_taken;  /* by a group of powers */
    size_t threads; /* of that group's launches */
};

/* The first MAX_QUEUES of a GPU's queues are for its submissions.  The others are for groups of
 * long powers, and are opened when they are first needed. */
enum { ALL_QUEUES = 2 * MAX_QUEUES };

/* A GPU as a device for long powers. */
struct gpu_powers {
    struct power_device device;
    struct gpu *gpu;
    CUfunction kernels[NTT_KERNEL_COUNT];
    uint32_t max_block_log; /* a block's shared memory holds 2^max_block_log points */
    size_t cache_bytes;     /* of the L2 cache */
    _Atomic size_t budget;  /* bytes of device memory for each of its queues */
    struct speed speeds[2]; /* of several kernels an instruction, and of one block a row */
    /* A group whose points lie in global memory is sized to half of the cache, so only one large
     * group computes at a time.  This is its queue, or null. */
    _Atomic(struct queue *) cache_user;
    /* Which kernels have given a known answer: by scheme, length, and the use of a table. */
    atomic_bool selftested[NTT_SCHEMES][NTT_MAX_LOG + 1][2];
};

/* A divisor table whose arrays are on the device too. */
struct device_table {
    struct divisor_table host;
    CUdeviceptr groups, divisors;
    bool sent;
};

struct gpu {
    struct device device;
    int major, minor, multiprocessors;
    size_t memory;
    CUdevice handle;
    CUcontext context;
    CUmodule module;
    CUfunction divide, count_survivors, compact, prepare, jacobi, multiply_loop;
    /* By whether the moduli are friendly, and then by limbs, where 0 is for tiles. */
    CUfunction power[2][MAX_REGISTER_LIMBS + 1];
    CUfunction pipeline_kernels[PIPELINE_KERNEL_COUNT];
    CUfunction finder_kernels[FINDER_KERNEL_COUNT];
    size_t budget; /* bytes of device memory for each queue */

    double timeout_seconds; /* a launch that takes longer has hung */
    atomic_bool hung;
    _Atomic double hung_after; /* how long that launch was waited for */
    struct speed round_speeds[2][KERNEL_MAX_BITS / 32 + 1]; /* by friendliness and limbs */
    struct speed overall_speed;                             /* of the rounds, at any width */
    struct speed division_speed, deep_sieve_speed;

    /* It is held to allocate, and to queue or retire launches.  Copying between a request and
     * pinned memory needs only the queue's reservation. */
    pthread_mutex_t lock;
    struct device_table small_table, deep_table; /* the second is sent when first needed */
    struct queue queues[ALL_QUEUES];
    struct gpu_powers powers;
};

/* The kernels' arguments hold device addresses in pointers that the host never follows. */
static inline void *device_pointer(CUdeviceptr address)
{
    void *pointer;
    memcpy(&pointer, &address, sizeof pointer);
    return pointer;
}

/* Adds an array to a layout of memory that ends at *end, and returns its offset.  A copy is
 * quickest between addresses that are multiples of 256. */
static inline size_t take_bytes(size_t *end, size_t bytes)
{
    const size_t start = *end;
    *end += round_up(bytes, 256);
    return start;
}

/* The wide multiplies in a Montgomery reduction.  A friendly modulus's k is taken to span two
 * limbs.
 */
static inline double multiplies_a_reduction(uint32_t limbs, bool friendly)
{
    return (friendly ? 2.0 : limbs) * limbs;
}

/* Those in a Montgomery square, and in a product of two different numbers. */
static inline double multiplies_a_square(uint32_t limbs, bool friendly)
{
    return limbs * (limbs + 1.0) / 2 + multiplies_a_reduction(limbs, friendly);
}

static inline double multiplies_a_product(uint32_t limbs, bool friendly)
{
    return (double)limbs * limbs + multiplies_a_reduction(limbs, friendly);
}

/* gpu.c */

bool gpu_open(struct gpu *gpu, struct error *error);
void gpu_close(struct gpu *gpu);

/* Fails if the GPU has hung. */
bool gpu_responds(const struct gpu *gpu, struct error *error);

/* Every call below needs the GPU's context to be current. */
bool gpu_enter(const struct gpu *gpu, struct error *error);

/* Restores the caller's context.  Returns `succeeded`, unless this fails. */
bool gpu_leave(bool succeeded, struct error *error);

/* Creates a queue's stream and events. */
bool queue_open(struct queue *queue, struct error *error);

/* These three need the lock.  The first waits for the launches in every queue.  The others call it
 * before they allocate or free, since the driver may then wait for all kernels with no limit. */
bool gpu_finish_launches(struct gpu *gpu, struct error *error);
bool queue_reserve(struct queue *queue, size_t memory, size_t pinned, struct error *error);

/* The table that reaches this depth, or null after a failure. */
const struct device_table *gpu_divisors(struct queue *queue, uint32_t depth, struct error *error);

/* queue.c: all but the first need the lock */

/* Waits for all that is in the queue's stream, which must be little. */
bool queue_wait(struct queue *queue, struct error *error);

/* Times the launches that have ended, and takes them off the queue.  It is done when none is left.
 */
enum progress queue_retire_launches(struct queue *queue, struct error *error);

/* Adds a timed launch to a queue that has room for it.  `launch` queues its kernels, and fills in
 * what is known of them. */
typedef bool launch_function(struct queue *queue, struct timed_launch *timed, void *argument,
                             struct error *error);
bool queue_add_launch(struct queue *queue, launch_function *launch, void *argument,
                      struct error *error);

/* Waits for the launches that are queued, and adds no more. */
bool queue_finish_launches(struct queue *queue, struct error *error);

/* Waits for any work that was abandoned on the queue, which still uses its memory. */
bool queue_finish_abandoned(struct queue *queue, struct error *error);

/* Queues the transfer's next launches, as many as there is room for, and after the last of them the
 * download of its results. */
bool queue_fill(struct queue *queue, struct error *error);

/* Retires the launches that have ended, and fills their places.  The transfer is done once its
 * results are in pinned memory. */
enum progress queue_poll(struct queue *queue, struct error *error);

/* transfer.c */

uint32_t cuda_width(uint32_t bits);
uint32_t cuda_friendly_bits(const struct backend *backend, uint32_t bits);

/* Sets params->shape.  Returns the workspace's bytes for each lane. */
size_t plan_lanes(struct round_params *params, uint32_t bits);

/* Starts on the submission's lanes from `first`, or on as many as fit.  It takes the lock. */
bool transfer_start(struct queue *queue, const struct submission *submission, uint32_t first,
                    struct error *error);

/* Copies the results into the request. */
void transfer_finish(const struct queue *queue);

/* launches.c: both need the lock */

/* Prepares the argument of the transfer's launches. */
bool launches_begin(struct queue *queue, struct error *error);

/* Queues the next launch, and sets *multiplies as in struct timed_launch. */
bool launch_next(struct queue *queue, double *multiplies, struct error *error);

/* timing.c: the two that take a queue need the lock */

/* A wave is a warp for each scheduler. */
size_t gpu_wave_lanes(const struct gpu *gpu);

/* Returns the sizes of request that suit the kernels with a thread a number. */
struct sizes gpu_request_sizes(const struct gpu *gpu, uint32_t bits);

/* Returns the speed of the kernel that a transfer uses. */
struct speed *gpu_speed_of(struct gpu *gpu, const struct transfer *transfer);

/* Takes in the time of a launch of rounds or of division. */
void gpu_learn_speed(struct queue *queue, const struct timed_launch *launch, double seconds);

/* How many steps, of so many multiplies a lane, the transfer's next launch should have. */
double gpu_steps_a_launch(const struct queue *queue, double multiplies_a_step);

/* Estimates the time of so many wide multiplies in each lane of a wave, with no correction. */
double gpu_wave_seconds(double multiplies);

/* How long a launch should last, for a kernel whose speed is this well known. */
double gpu_launch_seconds(const struct speed *speed);

/* The time of a request for rounds that has the GPU to itself. */
double gpu_round_seconds(const struct gpu *gpu, const struct demand *demand, size_t lanes);

/* deep_sieve.c: these implement the device_calls of the same names */

struct sieve_offer gpu_offer_sieve(const struct device *device,
                                   const struct sieve_program *program);
enum progress gpu_run_sieve(const struct submission *submission, struct sieve_request *request,
                            bool is_selftest, struct worker *worker);

/* power_plans.c */

/* Reads the GPU's limits, loads the kernels for long powers, and makes the GPU offer them. */
bool gpu_open_powers(struct gpu *gpu, struct error *error);

/* The rows that go in one group of long powers, for numbers of this size; 0 if none fits. */
uint32_t gpu_group_rows(const struct gpu *gpu, size_t bits);

/* Estimates the time of such a demand's rounds as long powers. */
double gpu_long_seconds(const struct gpu *gpu, const struct demand *demand, size_t lanes);

/* multiply_rate.c */

/* Sets *rate to the GPU's wide multiplies a second.  No request may be under way. */
bool gpu_multiply_rate(struct gpu *gpu, double allowed_seconds, double *rate, struct error *error);

#endif
