#include "threads/team.h"

#include <sched.h>
#include <unistd.h>

uint32_t usable_cpus(void)
{
    cpu_set_t allowed;
    long cpus = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed)
                                                                    : sysconf(_SC_NPROCESSORS_ONLN);
    FILE *limit = fopen("/sys/fs/cgroup/cpu.max", "re"); /* a container's quota, then its period */
    char line[64], *rest;
    if (limit && fgets(line, sizeof line, limit) && is_digit(line[0])) {
        const long quota = strtol(line, &rest, 10), period = strtol(rest, NULL, 10);
        if (period > 0)
            cpus = MIN(cpus, (quota + period - 1) / period);
    }
    if (limit)
        (void)fclose(limit);
    return (uint32_t)MIN(MAX(cpus, 1), MAX_THREADS);
}

void team_init(struct team *team, uint32_t size)
{
    *team = (struct team){.size = size ? size : usable_cpus(),
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .vacated = PTHREAD_COND_INITIALIZER};
    atomic_init(&team->vacancies, team->size);
}

/* Returns whether it took a vacancy.  With `wait`, it blocks until it can. */
static bool take_vacancy(struct team *team, bool wait)
{
    pthread_mutex_lock(&team->lock);
    while (wait && atomic_load(&team->vacancies) == 0)
        pthread_cond_wait(&team->vacated, &team->lock);
    const bool taken = atomic_load(&team->vacancies) > 0;
    atomic_fetch_sub(&team->vacancies, taken);
    pthread_mutex_unlock(&team->lock);
    return taken;
}

uint32_t team_lendable(struct team *team, uint32_t held)
{
    const uint32_t vacancies = atomic_load(&team->vacancies);
    const uint32_t lent_to_others = atomic_load(&team->lent) - held;
    const uint32_t borrowers = MAX(atomic_load(&team->borrowers), 1);
    const uint32_t share = (vacancies + borrowers - 1) / borrowers;
    return MIN(vacancies - MIN(lent_to_others, vacancies), share);
}

uint32_t team_borrow(struct team *team, uint32_t held, uint32_t wanted)
{
    pthread_mutex_lock(&team->lock);
    const uint32_t lendable = team_lendable(team, held), granted = MIN(wanted, lendable);
    atomic_store(&team->lent, atomic_load(&team->lent) - held + granted);
    pthread_mutex_unlock(&team->lock);
    return granted;
}

void worker_resume(struct worker *worker)
{
    take_vacancy(worker->team, true);
}

void worker_pause(struct worker *worker)
{
    struct team *team = worker->team;
    pthread_mutex_lock(&team->lock);
    atomic_fetch_add(&team->vacancies, 1);
    pthread_cond_signal(&team->vacated);
    pthread_mutex_unlock(&team->lock);
}

void worker_begin(struct worker *worker, struct team *team)
{
    *worker = (struct worker){.team = team};
    worker_resume(worker);
}

bool worker_try_begin(struct worker *worker, struct team *team)
{
    *worker = (struct worker){.team = team};
    return take_vacancy(team, false);
}

void worker_end(struct worker *worker)
{
    buffer_free(&worker->scratch);
    worker_pause(worker);
}

bool worker_may_continue(struct worker *worker)
{
    struct team *team = worker->team;
    if (team->on_progress)
        team->on_progress(team->user);
    if (atomic_load(&team->cancelled))
        return CANCELLED(&worker->error);
    return true;
}

void effort_begin(struct worker *worker, uint64_t expected)
{
    effort_begin_attempt(worker, expected, 0);
}

void effort_begin_attempt(struct worker *worker, uint64_t expected, uint32_t attempt)
{
    if (!worker->effort)
        return;
    atomic_store_explicit(&worker->effort->attempt, attempt, memory_order_relaxed);
    atomic_store_explicit(&worker->effort->done, 0, memory_order_relaxed);
    atomic_store_explicit(&worker->effort->found_done, 0, memory_order_relaxed);
    atomic_store_explicit(&worker->effort->expected, expected, memory_order_relaxed);
}

void effort_add(struct worker *worker, uint64_t done)
{
    if (worker->effort)
        atomic_fetch_add(&worker->effort->done, done);
}

void effort_add_found(struct worker *worker, uint64_t found_done)
{
    if (worker->effort)
        atomic_fetch_add(&worker->effort->found_done, found_done);
    effort_add(worker, found_done);
}

double effort_share(struct effort *effort)
{
    const double expected = (double)atomic_load(&effort->expected);
    const double share = (double)atomic_load(&effort->done) / expected;
    return expected > 0 ? MIN(share, 0.999) : -1;
}
