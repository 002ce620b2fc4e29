#include "threads/crew.h"

#include <sched.h>

enum { CACHE_LINE = 64 };

/* The work is timed in windows of this length.  That is several of the system's time slices, so a
 * window shows whether other programs are taking the cores. */
static const double window_seconds = 0.02;

/* A thread that has waited this long offers its core to others as it spins, and a helper that has
 * waited the second time sleeps. */
static const double yielding_seconds = 50e-6, sleeping_seconds = 2e-3;

/* A loop is announced in one word, so that no thread can see parts of two. */
struct announcement {
    uint64_t serial; /* from 1 */
    uint32_t threads, count;
};

enum { FIELD_BITS = 8, FIELD_MASK = (1 << FIELD_BITS) - 1 };
_Static_assert((int)MAX_CREW_TASKS <= FIELD_MASK, "the count and the threads have a field each");

static uint64_t pack(struct announcement loop)
{
    return (loop.serial << FIELD_BITS | loop.threads) << FIELD_BITS | loop.count;
}

static struct announcement unpack(uint64_t word)
{
    return (struct announcement){word >> 2 * FIELD_BITS, word >> FIELD_BITS & FIELD_MASK,
                                 word & FIELD_MASK};
}

/* A word that has a cache line to itself. */
struct shared_word {
    _Alignas(CACHE_LINE) atomic_uint_fast64_t value;
};

/* The leader, which opened the crew, has the rank 0. */
struct helper {
    struct crew *crew;
    uint32_t rank;
    pthread_t thread;
};

struct crew {
    struct shared_word announced;
    struct shared_word finished;               /* the tasks of the present loop that are done */
    struct shared_word claims[MAX_CREW_TASKS]; /* the last loop in which each task was taken */
    void (*task)(const void *job, uint32_t index);
    const void *job;
    pthread_mutex_t lock;
    pthread_cond_t woken;
    atomic_uint_fast64_t sleepers; /* a bit for each rank */
    atomic_bool closing;

    /* Only the leader uses the rest. */
    struct team *team;
    struct helper helpers[MAX_CREW_TASKS];
    uint32_t max_threads, started; /* each counts the leader */
    uint32_t threads, wanted;      /* in use now, and for this window */
    uint64_t serial;
    struct size_search search;
    size_t window_steps;
    double window_time;
};

/* Spins for a moment.  *since is when the wait began, or at first 0.  Returns its length so far. */
static double spin(double *since)
{
    enum { PAUSES = 4 };
    for (int i = 0; i < PAUSES; i++) {
#if defined(__x86_64__)
        __builtin_ia32_pause();
#elif defined(__aarch64__)
        __asm__ volatile("yield");
#endif
    }
    const double now = now_seconds();
    if (*since == 0)
        *since = now;
    if (now - *since > yielding_seconds)
        sched_yield();
    return now - *since;
}

/* Does each task of a loop that no other thread has taken.  Each thread starts at its own share, so
 * it usually gets the same tasks every time, whose data are in its cache.  A loop that has ended
 * has no task left to take, so a thread that comes late never reads another loop's job. */
static void take_tasks(struct crew *crew, struct announcement loop, uint32_t rank)
{
    const uint32_t first = rank * loop.count / loop.threads;
    uint32_t done = 0;
    for (uint32_t i = 0; i < loop.count; i++) {
        const uint32_t index = (first + i) % loop.count;
        atomic_uint_fast64_t *claim = &crew->claims[index].value;
        uint_fast64_t last = atomic_load(claim);
        if (last < loop.serial && atomic_compare_exchange_strong(claim, &last, loop.serial)) {
            crew->task(crew->job, index);
            done++;
        }
    }
    if (done > 0)
        atomic_fetch_add(&crew->finished.value, done);
}

static bool has_work_for(struct announcement loop, uint32_t rank, uint64_t last_serial)
{
    return loop.serial != last_serial && rank < loop.threads;
}

/* Sleeps until there is a loop for this rank, or the crew closes.  The leader announces a loop
 * before it looks for sleepers, and this marks itself before it looks for a loop, so one of them
 * sees the other. */
static void sleep_until_needed(struct crew *crew, uint32_t rank, uint64_t last_serial)
{
    const uint64_t bit = (uint64_t)1 << rank;
    pthread_mutex_lock(&crew->lock);
    atomic_fetch_or(&crew->sleepers, bit);
    while (!atomic_load(&crew->closing) &&
           !has_work_for(unpack(atomic_load(&crew->announced.value)), rank, last_serial))
        pthread_cond_wait(&crew->woken, &crew->lock);
    atomic_fetch_and(&crew->sleepers, ~bit);
    pthread_mutex_unlock(&crew->lock);
}

static void *run_helper(void *argument)
{
    const struct helper *helper = argument;
    struct crew *crew = helper->crew;
    uint64_t last_serial = 0;
    double since = 0;
    while (!atomic_load(&crew->closing)) {
        const struct announcement loop = unpack(atomic_load(&crew->announced.value));
        if (has_work_for(loop, helper->rank, last_serial)) {
            take_tasks(crew, loop, helper->rank);
            last_serial = loop.serial;
            since = 0;
        } else if (helper->rank >= loop.threads || spin(&since) > sleeping_seconds) {
            sleep_until_needed(crew, helper->rank, last_serial);
            since = 0;
        }
    }
    return NULL;
}

static void wake_helpers(struct crew *crew)
{
    pthread_mutex_lock(&crew->lock);
    pthread_cond_broadcast(&crew->woken);
    pthread_mutex_unlock(&crew->lock);
}

static struct announcement announce(struct crew *crew, uint32_t count)
{
    const struct announcement loop = {++crew->serial, crew->threads, count};
    atomic_store(&crew->announced.value, pack(loop));
    return loop;
}

void crew_run(void *threads, void (*task)(const void *job, uint32_t index), const void *job,
              uint32_t count)
{
    struct crew *crew = threads;
    ASSERT(count <= MAX_CREW_TASKS);
    if (crew->threads == 1) {
        for (uint32_t i = 0; i < count; i++)
            task(job, i);
        return;
    }
    crew->task = task;
    crew->job = job;
    atomic_store_explicit(&crew->finished.value, 0, memory_order_relaxed);
    const struct announcement loop = announce(crew, count);
    if (atomic_load(&crew->sleepers) & UINT64_MAX >> (64 - crew->threads))
        wake_helpers(crew);
    take_tasks(crew, loop, 0);
    for (double since = 0; atomic_load(&crew->finished.value) < count;)
        spin(&since);
}

/* Starts threads until there are so many.  One that cannot be started lowers the crew's limit. */
static void start_helpers(struct crew *crew, uint32_t threads)
{
    while (crew->started < MIN(threads, crew->max_threads)) {
        struct helper *helper = &crew->helpers[crew->started];
        *helper = (struct helper){crew, crew->started};
        if (pthread_create(&helper->thread, NULL, run_helper, helper) == 0)
            crew->started++;
        else
            crew->max_threads = crew->started;
    }
}

/* Goes on with as many of these threads as the team can lend.  A change begins a new window. */
static void resize(struct crew *crew, uint32_t threads)
{
    const uint32_t before = crew->threads;
    start_helpers(crew, threads);
    crew->threads = 1 + team_borrow(crew->team, before - 1, MIN(threads, crew->started) - 1);
    if (crew->threads < before)
        announce(crew, 0); /* which sends those left out to sleep */
    if (crew->threads != before) {
        crew->window_steps = 0;
        crew->window_time = 0;
    }
}

void crew_report(struct crew *crew, size_t steps, double seconds)
{
    crew->window_steps += steps;
    crew->window_time += seconds;
    if (crew->window_time >= window_seconds && crew->window_steps > 0) {
        const uint32_t available = 1 + team_lendable(crew->team, crew->threads - 1);
        const uint32_t limit = MIN(crew->max_threads, available);
        crew->wanted = next_crew_size(&crew->search, crew->threads,
                                      crew->window_time / (double)crew->window_steps, limit);
        crew->window_steps = 0;
        crew->window_time = 0;
    }
    if (crew->wanted > 1 || crew->threads > 1)
        resize(crew, crew->wanted);
}

void crew_rest(struct crew *crew)
{
    resize(crew, 1);
}

struct crew *crew_open(struct team *team, uint32_t max_threads)
{
    struct crew *crew = aligned_alloc(CACHE_LINE, sizeof *crew);
    if (!crew)
        return NULL;
    *crew = (struct crew){.lock = PTHREAD_MUTEX_INITIALIZER,
                          .woken = PTHREAD_COND_INITIALIZER,
                          .team = team,
                          .max_threads = MIN(max_threads, MAX_CREW_TASKS),
                          .started = 1,
                          .threads = 1,
                          .wanted = 1};
    atomic_fetch_add(&team->borrowers, 1);
    return crew;
}

void crew_close(struct crew *crew)
{
    if (!crew)
        return;
    crew_rest(crew);
    atomic_fetch_sub(&crew->team->borrowers, 1);
    atomic_store(&crew->closing, true);
    wake_helpers(crew);
    for (uint32_t rank = 1; rank < crew->started; rank++)
        pthread_join(crew->helpers[rank].thread, NULL);
    free(crew);
}
