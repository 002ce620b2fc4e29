/* A crew does every task once, uses only places that no worker wants, and settles on the number of
 * threads that is quickest.  The times that it is told are made up, so nothing here is timed. */
#include "check.h"

#include "threads/crew.h"

#include <math.h>

enum { TEAM_SIZE = 4, WINDOWS = 2000 };

/* Longer than a window, so each report ends one. */
static const double report_seconds = 1;

struct tally {
    uint32_t *runs; /* for each task; plain, so that ThreadSanitizer sees any race */
    atomic_uint *arrived;
    uint32_t awaited;
};

/* With `awaited`, no task ends until so many have begun, which takes that many threads. */
static void count_task(const void *job, uint32_t index)
{
    const struct tally *tally = job;
    tally->runs[index]++;
    atomic_fetch_add(tally->arrived, 1);
    while (atomic_load(tally->arrived) < tally->awaited)
        sleep_seconds(1e-4);
}

static void run_loop(struct crew *crew, uint32_t count, uint32_t awaited)
{
    uint32_t runs[MAX_CREW_TASKS] = {0};
    atomic_uint arrived = 0;
    crew_run(crew, count_task, &(struct tally){runs, &arrived, awaited}, count);
    for (uint32_t i = 0; i < MAX_CREW_TASKS; i++)
        CHECK(runs[i] == (i < count), "task %u of %u ran %u times", i, count, runs[i]);
}

/* Reports work that gains from every thread that the team has lent. */
static void report_gains(struct crew *crew, struct team *team, uint32_t reports)
{
    for (uint32_t i = 0; i < reports; i++)
        crew_report(crew, (size_t)100 * (1 + atomic_load(&team->lent)), report_seconds);
}

static void test_loops_and_places(void)
{
    struct team team;
    struct worker leader, others[TEAM_SIZE - 1];
    team_init(&team, TEAM_SIZE);
    worker_begin(&leader, &team);
    struct crew *crew = crew_open(&team, MAX_CREW_TASKS);
    CHECK(crew, "out of memory");
    run_loop(crew, 5, 0);
    report_gains(crew, &team, 2);
    CHECK(team.lent == TEAM_SIZE - 1 && team_available(&team) == TEAM_SIZE, "%u lent", team.lent);
    run_loop(crew, TEAM_SIZE, TEAM_SIZE);
    sleep_seconds(0.02); /* the helpers fall asleep, and must be woken */
    run_loop(crew, TEAM_SIZE, TEAM_SIZE);
    for (uint32_t i = 0; i < 20000; i++)
        run_loop(crew, (uint32_t)random_below(MAX_CREW_TASKS + 1), 0);
    for (uint32_t i = 0; i < TEAM_SIZE - 1; i++) {
        CHECK(worker_try_begin(&others[i], &team), "the crew kept a place from a worker");
        crew_report(crew, 0, 0);
        CHECK(team.lent == TEAM_SIZE - 2 - i, "%u lent beside %u workers", team.lent, i + 2);
        run_loop(crew, 9, 1 + team.lent);
    }
    for (uint32_t i = 0; i < TEAM_SIZE - 1; i++)
        worker_end(&others[i]);
    report_gains(crew, &team, 300);
    CHECK(team.lent > 0, "the crew did not grow again");
    crew_rest(crew);
    CHECK(team.lent == 0, "a resting crew holds %u places", team.lent);
    crew_close(crew);
    worker_end(&leader);
}

/* Two crews on a team of 6 have 4 vacancies between them. */
static void test_equal_shares(void)
{
    struct team team;
    struct worker leaders[2];
    struct crew *crews[2];
    team_init(&team, 6);
    for (size_t i = 0; i < 2; i++) {
        worker_begin(&leaders[i], &team);
        CHECK((crews[i] = crew_open(&team, MAX_CREW_TASKS)), "out of memory");
    }
    for (uint32_t i = 0; i < 2; i++) {
        report_gains(crews[i], &team, 2);
        CHECK(team.lent == 2 * (i + 1), "%u lent to %u crews", team.lent, i + 1);
    }
    for (size_t i = 0; i < 2; i++) {
        crew_close(crews[i]);
        worker_end(&leaders[i]);
    }
    CHECK(team.lent == 0 && team.borrowers == 0, "%u are still lent", team.lent);
}

/* A machine, as the steps that each number of threads does in a second. */
typedef double machine_speed(uint32_t threads);

static double idle_machine(uint32_t threads)
{
    return pow(threads, 0.8);
}

static double busy_machine(uint32_t threads)
{
    return threads == 1 ? 1 : 0.01;
}

static double four_free_cores(uint32_t threads)
{
    return threads <= 4 ? threads : 1.5;
}

static double no_gain(uint32_t threads)
{
    (void)threads;
    return 1;
}

/* Returns the mean speed of so many windows of equal length, and adds up their threads. */
static double follow(struct size_search *search, uint32_t *threads, machine_speed *speed,
                     uint32_t limit, double *mean_threads)
{
    double steps = 0;
    *mean_threads = 0;
    for (uint32_t window = 0; window < WINDOWS; window++) {
        steps += speed(*threads);
        *mean_threads += (double)*threads / WINDOWS;
        *threads = next_crew_size(search, *threads, 1 / speed(*threads), limit);
        CHECK(*threads >= 1 && *threads <= limit, "%u threads of %u", *threads, limit);
    }
    return steps / WINDOWS;
}

/* One search goes from each machine to each other, as if the load had changed. */
static void test_sizes(uint32_t limit)
{
    machine_speed *const machines[] = {idle_machine, busy_machine, four_free_cores, no_gain};
    const size_t count = COUNT_OF(machines);
    struct size_search search = {0};
    uint32_t threads = 1;
    for (size_t i = 0; i < 2 * count * count; i++) {
        machine_speed *speed = machines[i % 2 ? i / 2 % count : i / 2 / count];
        double best = 0, mean_threads;
        for (uint32_t size = 1; size <= limit; size++)
            best = fmax(best, speed(size));
        const double found = follow(&search, &threads, speed, limit, &mean_threads);
        CHECK(found > 0.98 * speed(1), "change %zu: %g times one thread's speed", i, found);
        CHECK(found > 0.85 * best, "change %zu, limit %u: %g where %g is best", i, limit, found,
              best);
        CHECK(speed != no_gain || mean_threads < 1 + 0.15 * limit, "%g threads for nothing",
              mean_threads);
    }
}

int main(int argc, char **argv)
{
    struct rig rig;
    rig_open(&rig, argc, argv);
    test_loops_and_places();
    test_equal_shares();
    for (uint32_t limit = 1; limit <= 16; limit++)
        test_sizes(limit);
    rig_close(&rig);
    return 0;
}
