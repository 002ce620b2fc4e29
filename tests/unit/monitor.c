/* The first thread of a job must stay free to take signals, and must not claim a save that it could
 * not make.  Timed waits must not depend on the time of day. */
#include "check.h"
#include "wrap.h"

#include "expression/expression.h"
#include "job/job.h"
#include "output/console.h"

#include <unistd.h>

static pthread_t first_thread;
static atomic_int evaluations;
static atomic_long seconds_skipped; /* each reading of the clock is so much later than the last */
static atomic_long clock_offset;

WRAP(expression_evaluate);
WRAP(clock_gettime);

bool wrapped_expression_evaluate(mpz_ptr value, const char *text, size_t length, unsigned flags,
                                 struct error *error)
{
    CHECK(!pthread_equal(pthread_self(), first_thread), "an expression can take minutes");
    evaluations++;
    return real_expression_evaluate(value, text, length, flags, error);
}

int wrapped_clock_gettime(clockid_t clock, struct timespec *time)
{
    CHECK(clock != CLOCK_REALTIME, "the time of day can be set back");
    const int result = real_clock_gettime(clock, time);
    time->tv_sec += atomic_fetch_add(&clock_offset, atomic_load(&seconds_skipped));
    return result;
}

/* A deadline on another clock than the condition's would be long past. */
static void test_timed_wait(void)
{
    const double seconds = 0.02;
    pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_cond_t condition;
    CHECK(timed_condition_init(&condition), "out of memory");
    pthread_mutex_lock(&lock);
    int waits = 0;
    for (const double since = now_seconds(); now_seconds() - since < seconds; waits++)
        wait_at_most(&condition, &lock, seconds);
    pthread_mutex_unlock(&lock);
    CHECK(waits < 10, "%d waits ended early", waits);
}

static void test_estimating(struct job *job)
{
    while (job->estimator.costs.state <= COSTS_READING) {
        estimate_progress(&job->estimator, 1, (struct position){0});
        sleep_seconds(0.001);
    }
    CHECK(job->estimator.costs.state == COSTS_KNOWN && evaluations > 0, "no row was looked at");
}

/* The job has no threads, so it ends at once.  The lock stands for a write that never ends. */
static void test_blocked_save(struct job *job)
{
    pthread_mutex_lock(&job->sink.lock);
    seconds_skipped = 10;
    const int status = job_monitor(job);
    pthread_mutex_unlock(&job->sink.lock);
    CHECK(status == EXIT_TROUBLE, "the status is %d", status);
}

int main(void)
{
    char folder[] = "monitor-XXXXXX";
    char *operands[] = {"list"};
    const struct options options = {.kind = JOB_FILTER,
                                    .operands = operands,
                                    .operand_count = 1,
                                    .output = "result",
                                    .checkpoint = "state",
                                    .settings.machine.no_gpus = true};
    struct job job;
    struct error error;
    first_thread = pthread_self();
    CHECK(mkdtemp(folder) && chdir(folder) == 0, "cannot make a folder");
    FILE *list = fopen("list", "we");
    CHECK(list && fputs("ABC 2^$a+1\n100\n200\n300\n", list) >= 0 && fclose(list) == 0, "no list");
    CHECK(job_plan(&job, &options, console_warning, &error) && job_open_files(&job, &error) &&
              runtime_open_engine(&job.runtime, &error),
          "%s", error.message);
    test_timed_wait();
    test_estimating(&job);
    test_blocked_save(&job);
    job_free(&job);
    CHECK(unlink("list") == 0 && unlink("state") == 0 && unlink("result") == 0 &&
              chdir("..") == 0 && rmdir(folder) == 0,
          "cannot remove %s", folder);
    return 0;
}
