/* The engine: a plan, the back ends that run it, and the workers that threads borrow. */
#ifndef SOLOVAY_ENGINE_ENGINE_H
#define SOLOVAY_ENGINE_ENGINE_H

#include "backend/gpu.h"
#include "engine/settings.h"

#include <pthread.h>

enum result_kind { KIND_FACTOR, KIND_WITNESS, KIND_PASSED, KIND_COUNT };

/* The right to compute on one CPU, with the memory to do it in. */
struct worker {
    struct engine *engine;
    struct worker *next_idle;
    struct fault fault;
    struct buffer scratch; /* the only memory that running a request uses */
    struct buffer moduli, exponents, bases, outcomes, screen, factors, selected, list, sorted;
    double credit[KIND_COUNT], credited_at; /* seconds that verifying may spend */
    uint64_t sample_state;
};

enum { PRIME_SEGMENTS = 32 };

struct engine {
    struct plan plan;
    const struct backend *named; /* null is auto */
    const struct backend *cpu;   /* for what no GPU takes */
    uint16_t widths[KERNEL_MAX_BITS + 1];
    atomic_bool stop;

    /* Both may be null.  They are called from any thread. */
    warning_function *warn;
    void (*pulse)(void *user); /* often, during long work */
    void *user;
    atomic_size_t steps_done, steps_total; /* of the proofs so far begun */

    pthread_mutex_t crew_lock;
    pthread_cond_t worker_freed;
    struct worker *workers, *idle;
    uint32_t threads;
    atomic_uint idle_count;

    pthread_mutex_t gpu_lock;
    struct gpu_set *gpus;
    uint64_t devices;
    bool gpus_tried;
    double seconds_before_gpu; /* of CPU work still to come before a GPU is worth starting */
    bool gpu_takes_all;
    atomic_uint used; /* a bit for each back end */

    pthread_mutex_t known_lock;
    atomic_bool known[2][KERNEL_MAX_BITS + 1]; /* by whether a GPU, and by width */
    atomic_uchar sampled[KERNEL_MAX_BITS + 1]; /* by width: a bit for each result_kind */

    pthread_mutex_t segment_lock;
    mpz_t segment_products[PRIME_SEGMENTS]; /* 0 until needed */
};

/* By this process's affinity and its container's quota. */
uint32_t usable_cpus(void);

/* `settings` must outlive the engine. */
bool engine_open(struct engine **engine, const struct settings *settings, warning_function *warn,
                 void *user, struct fault *fault);
void engine_close(struct engine *engine);

/* The names of the back ends that did work. */
void engine_describe(struct engine *engine, struct buffer *out);

/* Says when the engine has been told to stop.  Call it often during long work. */
bool engine_goes_on(struct worker *worker);

static inline uint32_t engine_width(const struct engine *engine, uint32_t bits)
{
    return bits <= KERNEL_MAX_BITS ? engine->widths[bits] : backend_width(engine->cpu, bits);
}

/* crew.c */

struct worker *worker_acquire(struct engine *engine);
void worker_release(struct worker *worker);

/* The caller and the workers that are idle just now. */
static inline uint32_t engine_hands(struct engine *engine)
{
    return 1 + atomic_load(&engine->idle_count);
}

/* Runs task(0) to task(count - 1) on this worker and on any that are idle or become so.
 * The first failure ends it, and its fault becomes this worker's. */
typedef bool spread_task(struct worker *worker, void *shared, size_t index);
bool spread(struct worker *worker, size_t count, spread_task *task, void *shared);

/* dispatch.c */

/* Whether work of this size goes to a GPU.  Under auto, this may start the GPUs. */
bool engine_wants_gpu(struct engine *engine, uint32_t bits, size_t lanes);

/* Numbers in a batch that keep the back end busy; 0 on a CPU. */
size_t engine_appetite(struct engine *engine);

/* Runs a request with no earlier stages wherever suits it.  *used says where. */
bool engine_run(struct worker *worker, const struct request *request, const struct backend **used);

/* Under auto, sets *lost and succeeds when no GPU is left. */
bool engine_run_on_gpu(struct worker *worker, const struct request *request, bool *lost);

/* known_answers.c */

/* Compares every kernel for this width with GMP, on one GPU if the back end is cuda.
 * `thorough` adds every test's logic. */
bool known_answers(struct worker *worker, const struct backend *backend, int device, uint32_t width,
                   bool thorough);
bool known_answers_once(struct worker *worker, const struct backend *backend, uint32_t bits);

#endif
