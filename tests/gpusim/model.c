/* One modelled GPU, and its report. */
#include "model.h"

#include <math.h>
#include <stdlib.h>

struct model {
    struct timeline *timeline;
    uint32_t schedulers;
    double hertz, global_bytes, opened_at;
    /* Of the power kernels' launches, each as if it had the GPU to
     * itself. */
    double first_power, longest_power, power_seconds, power_launches;
};

struct model *model_open(int device, int multiprocessors)
{
    const char *megahertz = getenv("GPUSIM_MODEL");
    if (!megahertz)
        return NULL;
    for (; device > 0 && strchr(megahertz, ','); device--)
        megahertz = strchr(megahertz, ',') + 1;
    struct model *model = allocate(sizeof *model);
    model->schedulers = SCHEDULERS * (uint32_t)multiprocessors;
    model->timeline = timeline_open((uint32_t)multiprocessors);
    model->opened_at = read_clock(CLOCK_MONOTONIC);
    model->hertz = 1e6 * strtod(megahertz, NULL);
    if (!(model->hertz > 0))
        fatal("cannot read GPUSIM_MODEL");
    return model;
}

void model_close(struct model *model)
{
    if (model)
        timeline_close(model->timeline);
    free(model);
}

static double seconds_alone(const struct model *model, uint32_t warps, struct warp_cost cost)
{
    return ceil((double)warps / model->schedulers) * cost.cycles / model->hertz;
}

static void count_power_launch(struct model *model, double seconds)
{
    if (model->power_launches == 0)
        model->first_power = seconds;
    model->longest_power = fmax(model->longest_power, seconds);
    model->power_seconds += seconds;
    model->power_launches++;
}

double model_seconds(struct model *model, const struct launch *launch, const struct counts *before)
{
    const uint32_t warps = launch->blocks * launch->threads / WARP;
    const double seconds =
        seconds_alone(model, warps, cost_between(before, &launch->kernel->counts, warps));
    if (launch_is(launch, "power"))
        count_power_launch(model, seconds);
    return seconds;
}

static struct grid run_ntt_kernel(const struct model *model, const struct launch *launch)
{
    ntt_draw_digits(launch);
    return ntt_grid(launch, model->hertz);
}

static struct grid run_lane_kernel(struct model *model, const struct launch *launch,
                                   bool in_pipeline)
{
    const struct warp_cost cost = cost_of_warp(launch);
    const uint32_t warps = (draw_outcomes(launch, in_pipeline) + WARP - 1) / WARP;
    model->global_bytes += warps * cost.global_bytes;
    if (launch_is(launch, "compact"))
        run_pipeline_compaction(launch);
    if (launch_is(launch, "power"))
        count_power_launch(model, seconds_alone(model, warps, cost));
    return uniform_grid(warps, cost.cycles / model->hertz);
}

/* These kernels are not counted.  They are given less time than any of them takes, so that they add
 * nothing to the share of the time for which the GPU seems busy. */
static struct grid run_pipeline_kernel(const struct model *model, const struct launch *launch)
{
    enum { CYCLES = 20 };
    run_pipeline_step(launch);
    return uniform_grid(launch->blocks * launch->threads / WARP, CYCLES / model->hertz);
}

static struct grid run_kernel(struct model *model, const struct launch *launch, bool in_pipeline)
{
    if (ntt_kernel_of(launch) < NTT_KERNEL_COUNT)
        return run_ntt_kernel(model, launch);
    if (launch_is(launch, "pipeline"))
        return run_pipeline_kernel(model, launch);
    if (launch_is(launch, "sieve")) /* it really runs, since its factors decide what is tested */
        return uniform_grid(launch->blocks * launch->threads / WARP,
                            run_plain_finder(launch) / model->hertz);
    return run_lane_kernel(model, launch, in_pipeline);
}

void model_launch(struct model *model, struct chain *chain, const struct launch *launch)
{
    if (launch_is(launch, "pipeline"))
        chain->in_pipeline = !launch_is(launch, "pipeline_report");
    const struct grid grid = run_kernel(model, launch, chain->in_pipeline);
    timeline_add(model->timeline, chain, read_clock(CLOCK_MONOTONIC), grid);
}

void model_mark(struct model *model, struct chain *chain, double *reached_at)
{
    timeline_mark(model->timeline, chain, read_clock(CLOCK_MONOTONIC), reached_at);
}

void model_advance(struct model *model)
{
    timeline_advance(model->timeline, read_clock(CLOCK_MONOTONIC));
}

void model_drop(struct model *model, struct chain *chain)
{
    timeline_drop(model->timeline, chain);
}

bool model_report(const struct model *model, FILE *file)
{
    const struct {
        const char *name;
        double value;
    } members[] = {{"busy_seconds", timeline_busy_seconds(model->timeline)},
                   {"seconds", timeline_span_seconds(model->timeline)},
                   {"open_seconds", read_clock(CLOCK_MONOTONIC) - model->opened_at},
                   {"global_bytes", model->global_bytes},
                   {"first_power", model->first_power},
                   {"longest_power", model->longest_power},
                   {"mean_power", model->power_seconds / fmax(model->power_launches, 1)},
                   {"usual_launch", timeline_usual_launch(model->timeline)},
                   {"longest_running", timeline_longest_running(model->timeline)},
                   {"slowest_launch", timeline_longest_launch(model->timeline)}};
    bool written = true;
    for (size_t i = 0; i < sizeof members / sizeof *members; i++)
        written &= fprintf(file, ",\"%s\":%g", members[i].name, members[i].value) > 0;
    return written;
}
