/* The part of a report that runs whole jobs on GMP, on the cores, on the GPUs and on both.
 *
 * Their speeds can differ a thousand times, so each is timed at a size of its own.  All of them
 * also run at the least of those sizes, where their outputs must be the same. */
#include "report/parts.h"
#include "report/timed_job.h"

/* The length of a run that gives a steady rate.  SOLOVAY_REPORT_RUN overrides it. */
static double enough_seconds(void)
{
    const char *text = getenv("SOLOVAY_REPORT_RUN");
    const double asked = text ? strtod(text, NULL) : 0;
    return asked > 0 ? asked : 2;
}

/* A job's time is shared out by these weights.  A GPU's runs each pay for starting it, and so may
 * the runs at the common size. */
static const double cpu_weight = 1, gpu_weight = 3, both_weight = 2, comparing_weight = 2;

/* One of the places where a job runs. */
struct contender {
    const char *name;
    struct job_order order;
    double weight;
    struct timed_run largest;
    struct timed_run common; /* at the size that all share; none if `largest` is at that size */
    struct outcome outcome;
    bool compared;
    size_t primes_compared;
};

/* Their places in the list, if there are GPUs. */
enum { ON_GMP, ON_CORES, ON_GPUS, ON_BOTH, MAX_CONTENDERS };

/* The GPUs that have not failed so far.  If all have, they are tried again, for what it may show.
 */
static uint64_t gpus_for_jobs(const struct machine_report *report)
{
    uint64_t all = 0, sound = 0;
    for (size_t i = 0; i < report->gpu_count; i++) {
        const uint64_t bit = (uint64_t)1 << report->devices[i].number;
        all |= bit;
        sound |= report->devices[i].failed ? 0 : bit;
    }
    return sound ? sound : all;
}

static uint32_t job_bits(const struct machine_report *report, const struct workload *workload)
{
    if (workload->bits == WORD_BITS)
        return WORD_BITS;
    uint32_t bits = report->bits_count > 0 ? MIN_WORKLOAD_BITS : workload->bits;
    for (size_t i = 0; i < report->bits_count; i++)
        bits = MAX(bits, report->bits[i]);
    return bits;
}

/* Returns the count.  For `both`, the GPUs are chosen as by --device, so that they start at once.
 */
static size_t list_contenders(struct contender *list, const struct machine_report *report,
                              const struct workload *workload)
{
    const struct settings *settings = &report->options->settings;
    const struct backend *asked = settings->machine.backend;
    struct job_order order = {
        workload, job_bits(report, workload), {reference_backend()}, settings->threads};
    size_t count = 0;
    list[count++] = (struct contender){"GMP", order, cpu_weight};
    order.machine =
        (struct machine_options){asked == accelerator_backend() ? NULL : asked, .no_gpus = true};
    if (asked != reference_backend())
        list[count++] = (struct contender){"cores", order, cpu_weight};
    if (report->gpu_count == 0)
        return count;
    order.machine = (struct machine_options){accelerator_backend(), gpus_for_jobs(report)};
    list[count++] = (struct contender){"GPU", order, gpu_weight};
    order.machine.backend = NULL;
    list[count++] = (struct contender){"both", order, both_weight};
    return count;
}

/* The size for the next run, or 0 if no larger one is needed or would fit.  The time is taken to
 * grow as it did since the run before, since a small run's time is mostly a fixed delay. */
static uint64_t next_size(const struct contender *contender, uint64_t size_before,
                          double seconds_before, double deadline)
{
    enum { MAX_FACTOR = 64 };
    const double safety = 0.6;
    const struct timed_run *run = &contender->largest;
    const struct job_order *order = &contender->order;
    const uint64_t limit = order->workload->first_size(order->bits) * order->workload->max_growth;
    const double seconds = run->times.seconds;
    const double target =
        MIN(enough_seconds(), safety * (deadline - now_seconds() - run->overhead_seconds));
    /* Noise must not make the slope look much flatter than it is. */
    const double slope =
        MAX(seconds - seconds_before, seconds / 8) / (double)(run->size - size_before);
    uint64_t size = run->size;
    while (2 * size <= MIN(limit, MAX_FACTOR * run->size) &&
           seconds + slope * (double)(2 * size - run->size) <= target)
        size *= 2;
    return size > run->size ? size : 0;
}

/* Runs the job at growing sizes, from `size`, or from the smallest if that is 0.  It has passed if
 * one of them finished, and none failed. */
static void find_rate(struct contender *contender, uint64_t size, double deadline)
{
    const struct job_order *order = &contender->order;
    for (size = size > 0 ? size : order->workload->first_size(order->bits); size > 0;) {
        const struct timed_run before = contender->largest;
        const struct outcome outcome = run_timed_job(&contender->largest, order, size, deadline);
        if (outcome.result == RESULT_FAILED || before.size == 0)
            contender->outcome = outcome;
        if (outcome.result != RESULT_PASSED)
            return;
        size = next_size(contender, before.size, before.times.seconds, deadline);
    }
}

/* Whether two outputs agree: in full if their jobs had one size, and otherwise as far as the
 * smaller job's goes.  Raises *lines to the count that were compared. */
static bool outputs_agree(const struct timed_run *a, const struct timed_run *b, size_t *lines)
{
    const struct timed_run *small = a->size <= b->size ? a : b, *large = small == a ? b : a;
    const size_t length = small->output_size;
    if (a->size == b->size ? length != large->output_size : length > large->output_size)
        return false;
    if (length == 0)
        return true;
    size_t count = 0;
    for (const char *at = small->output, *end = at + length;
         (at = memchr(at, '\n', (size_t)(end - at))) != NULL; at++)
        count++;
    *lines = MAX(*lines, count);
    return memcmp(small->output, large->output, length) == 0;
}

static const struct timed_run *at_common_size(const struct contender *contender)
{
    return contender->common.size > 0 ? &contender->common : &contender->largest;
}

/* A difference is held against the later of the two in the list, since GMP is first. */
static void compare_pair(struct contender *earlier, struct contender *later)
{
    size_t lines = 0;
    if (!outputs_agree(at_common_size(earlier), at_common_size(later), &lines) ||
        !outputs_agree(&earlier->largest, &later->largest, &lines)) {
        outcome_set(&later->outcome, RESULT_FAILED, "its output differs from that on %s",
                    earlier->name);
        return;
    }
    earlier->compared = later->compared = true;
    earlier->primes_compared = MAX(earlier->primes_compared, lines);
    later->primes_compared = MAX(later->primes_compared, lines);
}

static bool has_passed(const struct contender *contender)
{
    return contender->outcome.result == RESULT_PASSED;
}

/* One that has no time for the common size is still compared, as the start of a larger output. */
static void compare_outputs(struct contender *list, size_t count, double deadline)
{
    uint64_t common = UINT64_MAX;
    for (size_t i = 0; i < count; i++)
        if (has_passed(&list[i]))
            common = MIN(common, list[i].largest.size);
    for (size_t i = count; i-- > 0;) {
        if (!has_passed(&list[i]) || list[i].largest.size == common)
            continue;
        const struct outcome outcome =
            run_timed_job(&list[i].common, &list[i].order, common, deadline);
        if (outcome.result == RESULT_FAILED)
            list[i].outcome = outcome;
    }
    for (size_t later = 1; later < count; later++)
        for (size_t earlier = 0; earlier < later; earlier++)
            if (has_passed(&list[earlier]) && has_passed(&list[later]))
                compare_pair(&list[earlier], &list[later]);
    for (size_t i = 0; count > 1 && i < count; i++)
        if (has_passed(&list[i]) && !list[i].compared)
            outcome_set(&list[i].outcome, RESULT_UNFINISHED, "no other output agreed with it");
}

/* It is not a number if no run finished. */
static double rate_of(const struct contender *contender)
{
    const struct timed_run *run = &contender->largest;
    return run->size > 0 ? (double)run->size / run->times.seconds : (double)NAN;
}

static void add_row(struct document *document, const struct contender *contender,
                    const struct contender *gmp)
{
    const struct timed_run *run = &contender->largest;
    const struct job_order *order = &contender->order;
    const struct report_field fields[] = {
        {"job", "Job", .text = order->workload->name},
        {"bits", "Bits", AS_INTEGER, order->bits},
        {"on", "On", .text = contender->name},
        {"size", "Size", AS_INTEGER, if_measured((double)run->size)},
        {"unit", "Unit", .text = order->workload->unit},
        {"seconds", "Time", AS_SECONDS, if_measured(run->times.seconds)},
        {"per_second", "A second", AS_RATE, rate_of(contender)},
        {"times_gmp", "x GMP", AS_RATIO, rate_of(contender) / rate_of(gmp)},
        {"primes_compared", "Primes compared", AS_INTEGER, (double)contender->primes_compared},
        {"result", "Result", .text = result_names[contender->outcome.result]},
        {"reason", "Reason", .text = contender->outcome.reason},
        {0}};
    document_add_row(document, "job", fields);
}

/* Sets *on_gpus to the times of the GPUs' largest run, if they finished one. */
static enum result run_workload(struct machine_report *report, const struct workload *workload,
                                double deadline, struct job_times *on_gpus)
{
    struct contender list[MAX_CONTENDERS];
    const size_t count = list_contenders(list, report, workload);
    double weight_left = comparing_weight;
    for (size_t i = 0; i < count; i++)
        weight_left += list[i].weight;
    for (size_t i = 0; i < count; i++) {
        const double now = now_seconds();
        /* The cores should only add to the GPUs' speed, so `both` needs no smaller runs. */
        const uint64_t size = i == ON_BOTH ? list[ON_GPUS].largest.size : 0;
        find_rate(&list[i], size, now + (deadline - now) * list[i].weight / weight_left);
        weight_left -= list[i].weight;
    }
    compare_outputs(list, count, deadline);
    if (report->gpu_count > 0)
        *on_gpus = list[ON_GPUS].largest.times;
    enum result worst = RESULT_PASSED;
    for (size_t i = 0; i < count; i++) {
        add_row(&report->document, &list[i], &list[0]);
        worst = MAX(worst, list[i].outcome.result);
    }
    for (size_t i = 0; i < count; i++) {
        timed_run_free(&list[i].largest);
        timed_run_free(&list[i].common);
    }
    return worst;
}

static void add_gpu_use(struct machine_report *report, const struct job_times *on_gpus)
{
    struct document *document = &report->document;
    size_t rows = 0;
    for (size_t i = 0; i < WORKLOADS; i++) {
        const struct job_times *times = &on_gpus[i];
        const struct activity *activity = &times->activity;
        if (activity->busy_seconds == 0)
            continue;
        report->gpu_computed = true;
        if (rows++ == 0)
            document_say(document, "## The GPUs and the host during the `GPU` runs");
        const struct report_field fields[] = {
            {"job", "Job", .text = workloads[i].name},
            {"start_seconds", "Time to start", AS_SECONDS, times->start_seconds},
            {"longest_launch_seconds", "Longest launch", AS_SECONDS, activity->longest_launch},
            {"busy_share", "GPU busy", AS_SHARE,
             activity->busy_seconds / activity->devices / times->seconds},
            {"host_cores", "Host cores busy", AS_RATIO, times->cpu_seconds / times->seconds},
            {0}};
        document_add_row(document, "gpu_use", fields);
    }
}

enum result report_jobs(struct machine_report *report, double deadline)
{
    struct job_times on_gpus[WORKLOADS] = {0};
    enum result worst = RESULT_PASSED;
    document_say(&report->document, "## Whole jobs");
    document_say(
        &report->document,
        "Default options, with all threads. `GPU` is `--backend cuda`, and `both` is the default "
        "back end with its GPUs started at once. The time leaves out starting the GPUs. Each "
        "runs at a size that suits it, and all of them at one size to compare their outputs.");
    for (size_t i = 0; i < WORKLOADS && document_flush(&report->document); i++) {
        const double now = now_seconds();
        const enum result result = run_workload(
            report, &workloads[i], now + (deadline - now) / (double)(WORKLOADS - i), &on_gpus[i]);
        worst = MAX(worst, result);
    }
    add_gpu_use(report, on_gpus);
    return worst;
}
