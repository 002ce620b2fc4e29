/* The base of an expression's largest power, and its way from each command to the work items. */
#include "check.h"
#include "wrap.h"

#include "cli/cli.h"
#include "engine/task.h"
#include "expression/expression.h"
#include "job/job.h"

#include <errno.h>
#include <unistd.h>

static void test_evaluator(void)
{
    static const struct {
        const char *text;
        uint32_t radix;
    } cases[] = {{"6*5^7000-1", 5},
                 {"6*5^70000-1", 5},
                 {"(10^5000-1)/9", 10},
                 {"824^1024+1", 824},
                 {"R(1031)", 10},
                 {"R(500,123)", 10},
                 {"1e500+7", 10},
                 {"Phi(1001,6)", 6},
                 {"(-7)**999+2", 7},
                 {"(2*3)^2^10+1", 6},
                 {"(10^3)^400+1", 1000},
                 /* 3^1000 is between 7^564 and 7^565, and between 2^1584 and 2^1585. */
                 {"3^1000+7^564", 3},
                 {"3^1000+7^565", 7},
                 {"7^565+3^1000", 7},
                 {"2^1584+3^1000", 3},
                 {"3^1000+2^1585", 0},
                 {"4294967295^40", UINT32_MAX},
                 {"4294967299^40+3^5", 0},
                 {"(2^64+5)^40", 0},
                 {"(3^20000)^2", 0},
                 {"1^99999+0^5+5^0", 0},
                 {"1000!+1", 0},
                 {"12345", 0}};
    struct error error;
    mpz_t value;
    mpz_init(value);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *text = cases[i].text;
        uint32_t radix = 1;
        CHECK(expression_evaluate_with_radix(value, &radix, text, strlen(text), 0, &error) &&
                  radix == cases[i].radix,
              "%s has the radix %u", text, radix);
    }
    mpz_clear(value);
}

static uint32_t expected_radix;
static atomic_uint stages_seen;

WRAP(task_finish);

bool wrapped_task_finish(const struct stage_context *context, struct task *task,
                         struct sampler *sampler, struct worker *worker)
{
    for (uint32_t k = 0; k < task->count; k++) {
        const struct work_item *item = task_item(task, k);
        CHECK(work_item_radix(item) == expected_radix, "radix %u at stage %d",
              work_item_radix(item), task->key.stage);
        CHECK(task->key.stage > STAGE_FIRST_ROUND || item->candidate.rounds == 0, "%u rounds",
              item->candidate.rounds);
    }
    atomic_fetch_or(&stages_seen, 1U << task->key.stage);
    return real_task_finish(context, task, sampler, worker);
}

static int run_job(struct options *options)
{
    return job_run(options);
}

/* The command's number is prime, and so meets every stage from `first` to `last`. */
static void test_command(const char *line, uint32_t radix, enum stage first, enum stage last)
{
    char text[200], *words[16], *rest = text;
    int count = 0;
    format_text(text, sizeof text, "%s --backend gmp -q -o /dev/null", line);
    while (rest)
        words[count++] = strsep(&rest, " ");
    expected_radix = radix;
    stages_seen = 0;
    CHECK(run_command_line(count, words, run_job, false) == 0, "%s", line);
    CHECK(stages_seen == (2U << last) - (1U << first), "%s: stages %x", line, stages_seen);
}

static void test_file(const char *contents, uint32_t radix)
{
    char path[] = "radix-XXXXXX", line[40];
    const int file = mkstemp(path);
    CHECK(file >= 0 && write_all(file, contents, strlen(contents)) == strlen(contents) &&
              close(file) == 0,
          "%s", strerror(errno));
    format_text(line, sizeof line, "filter %s", path);
    test_command(line, radix, STAGE_SIEVE, STAGE_VERIFIER);
    unlink(path);
}

/* R(317) and 2^1279 - 1 are known primes. */
int main(void)
{
    test_evaluator();
    test_command("check 8^426*2-1", 8, STAGE_SIEVE, STAGE_VERIFIER);
    test_command("explain R(317)", 10, STAGE_FIRST_ROUND, STAGE_VERIFIER);
    test_file("R(317)\n", 10);
    test_file("ABC (10^$a-1)/9 // Sieved to 1000\n317\n", 10);
    test_file("2^1279-1\n", 0);
    return 0;
}
