/* What a warp of each launch costs, from the interpreter's counts of one block. */
#include "model.h"

#include "kernels/cuda/launch.h"

#include <math.h>

enum { CYCLES_A_MULTIPLY = 4, SAMPLE_BITS = 16, MAX_KINDS = 256 };

/* A launch costs `step` for each exponent bit or group of divisors, and `fixed` besides.  The
 * power kernels pay that only when they begin. */
struct kind {
    const struct function *kernel;
    uint32_t words, test, source;
    struct warp_cost fixed, step;
};

static struct kind kinds[MAX_KINDS];
static size_t kind_count;

struct warp_cost cost_between(const struct counts *before, const struct counts *after, double warps)
{
    const double multiplies = (double)(after->multiplies - before->multiplies) / WARP;
    const double instructions = (double)(after->instructions - before->instructions);
    return (struct warp_cost){fmax(CYCLES_A_MULTIPLY * multiplies, instructions) / warps,
                              (double)(after->global_bytes - before->global_bytes) / warps};
}

/* Runs the launch's first warp with another argument; for the compaction, its first block. */
static struct warp_cost count_sample(const struct launch *launch, const void *argument, size_t size)
{
    struct launch sample = *launch;
    const struct counts before = launch->kernel->counts;
    memcpy(sample.parameters, argument, size);
    sample.blocks = 1;
    sample.threads = launch->threads == COMPACT_THREADS ? COMPACT_THREADS : WARP;
    run_launch(&sample);
    return cost_between(&before, &launch->kernel->counts, (double)sample.threads / WARP);
}

static struct warp_cost add_times(struct warp_cost sum, struct warp_cost cost, double times)
{
    return (struct warp_cost){sum.cycles + times * cost.cycles,
                              sum.global_bytes + times * cost.global_bytes};
}

static struct kind *find_kind(struct kind wanted, bool *is_new)
{
    struct kind *kind = kinds;
    while (kind < kinds + kind_count &&
           (kind->kernel != wanted.kernel || kind->words != wanted.words ||
            kind->test != wanted.test || kind->source != wanted.source))
        kind++;
    *is_new = kind == kinds + kind_count;
    if (*is_new && kind_count++ == MAX_KINDS)
        fatal("the model has met too many kinds of launch");
    if (*is_new)
        *kind = wanted;
    return kind;
}

static struct warp_cost cost_of_division(const struct launch *launch)
{
    struct divide_launch argument;
    bool is_new;
    memcpy(&argument, launch->parameters, sizeof argument);
    struct divide_params *params = &argument.params;
    struct kind *kind = find_kind((struct kind){launch->kernel, params->moduli.words}, &is_new);
    const uint32_t groups = params->end_group - params->first_group;
    if (is_new) {
        params->selected = argument.selected_count = NULL;
        params->first_group = params->end_group - DIVISOR_SET_GROUPS;
        const struct warp_cost sample = count_sample(launch, &argument, sizeof argument);
        if (launch_is(launch, "divide"))
            kind->step = add_times(kind->step, sample, 1.0 / DIVISOR_SET_GROUPS);
        else
            kind->fixed = sample;
    }
    return add_times(kind->fixed, kind->step, groups);
}

static struct warp_cost cost_of_round(const struct launch *launch)
{
    struct round_launch argument;
    bool is_new;
    memcpy(&argument, launch->parameters, sizeof argument);
    const struct round_params *params = &argument.params;
    struct kind *kind = find_kind(
        (struct kind){launch->kernel, params->moduli.words, params->test, params->source}, &is_new);
    if (!launch_is(launch, "power")) {
        if (is_new)
            kind->fixed = count_sample(launch, &argument, sizeof argument);
        return kind->fixed;
    }
    const uint32_t bits = argument.high - argument.low;
    const bool begins = argument.begins;
    if (is_new) {
        if (argument.high < 2 * SAMPLE_BITS)
            fatal("the model cannot sample an exponent of %u bits", argument.high);
        argument.low = argument.high;
        kind->fixed = count_sample(launch, &argument, sizeof argument);
        argument.begins = false;
        argument.high -= SAMPLE_BITS;
        argument.low = argument.high - SAMPLE_BITS;
        kind->step = add_times(kind->step, count_sample(launch, &argument, sizeof argument),
                               1.0 / SAMPLE_BITS);
    }
    return add_times(begins ? kind->fixed : (struct warp_cost){0}, kind->step, bits);
}

struct warp_cost cost_of_warp(const struct launch *launch)
{
    const bool divides = launch_is(launch, "divide") || launch->threads == COMPACT_THREADS;
    return divides ? cost_of_division(launch) : cost_of_round(launch);
}
