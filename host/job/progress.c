#include "job/progress.h"

/* A new sample is taken whenever the run has lasted this many times as long as at the newer sample.
 * The rate, taken from the older sample, is then that of the last quarter to half of the run, so it
 * follows a change of stage. */
static const double sample_growth = 1.35;

/* An ECPP proof advances a link at a time, and the links take very different times.  So during a
 * proof the rate is that of the last two thirds of the run, or more. */
static const double proof_sample_growth = 3;

void estimator_add_loaded(struct estimator *estimator, struct position from, struct position to)
{
    pthread_mutex_lock(&estimator->lock);
    if (from.row == estimator->first_row)
        estimator->first_share = from.share;
    estimator->loaded.row += to.row - from.row;
    estimator->loaded.share += to.share - from.share;
    pthread_mutex_unlock(&estimator->lock);
}

/* Returns the time that the engine's open candidates still need, at the recent rate of work, or -1
 * if there is no rate yet.  `seconds` is how long the run has lasted. */
static double seconds_for_open(struct estimator *estimator, const struct forecast *forecast,
                               double seconds)
{
    if (forecast->done == 0) { /* a forecast leaves out division, so its time does not count */
        estimator->samples[0].seconds = estimator->samples[1].seconds = seconds;
        return forecast->ahead > 0 ? -1 : 0;
    }
    const double growth = forecast->task.stage == STAGE_PROOF ? proof_sample_growth : sample_growth;
    if (seconds > growth * estimator->samples[1].seconds) {
        estimator->samples[0] = estimator->samples[1];
        estimator->samples[1].seconds = seconds;
        estimator->samples[1].done = forecast->done;
    }
    const double recent =
        (forecast->done - estimator->samples[0].done) / (seconds - estimator->samples[0].seconds);
    return forecast->ahead / (recent > 0 ? recent : forecast->done / seconds);
}

/* Returns the share of the job before a position: by cost, or if `costs` is null, by the position's
 * own share. */
static double share_at(const struct row_costs *costs, struct position position)
{
    return costs ? row_costs_share(costs, position.row) : position.share;
}

/* Assumes that the input not yet loaded will go as the loaded input does, with the same share of
 * survivors.  What other MPI ranks have loaded is seen only once it is written. */
struct progress_estimate estimate_progress(struct estimator *estimator, double seconds,
                                           struct position written)
{
    struct progress_estimate estimate = {engine_forecast(estimator->runtime->engine),
                                         .seconds_left = -1};
    const struct forecast *forecast = &estimate.forecast;
    pthread_mutex_lock(&estimator->lock);
    const struct position first = {estimator->first_row, estimator->first_share},
                          amount = estimator->loaded;
    pthread_mutex_unlock(&estimator->lock);
    if (estimator->samples_files && !forecast->input_ended)
        row_costs_update(&estimator->costs, estimator->options,
                         machine_cpu(estimator->runtime->machine),
                         MAX(amount.row, written.row - first.row));
    const struct row_costs *costs =
        estimator->costs.state == COSTS_KNOWN ? &estimator->costs : NULL;
    const struct position loaded = {MAX(first.row + amount.row, written.row),
                                    MAX(first.share + amount.share, written.share)};
    const double at_start = share_at(costs, first),
                 at_loaded = forecast->input_ended ? 1 : share_at(costs, loaded);
    const double for_open = seconds_for_open(estimator, forecast, seconds);
    estimate.share = MAX(share_at(costs, written), at_start);
    if (for_open < 0 || at_loaded <= MAX(at_start, 0))
        return estimate;
    const double start = MAX(at_start, 0),
                 whole = (seconds + for_open) * (1 - start) / (at_loaded - start);
    estimate.seconds_left = whole - seconds;
    estimate.share = start + (1 - start) * seconds / whole;
    return estimate;
}
