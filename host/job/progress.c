#include "job/progress.h"

/* A new mark is made whenever the run has lasted this many times as long as at the newer mark.  The
 * rate, taken from the older mark, is then that of the last quarter to half of the run, so it
 * follows a change of stage. */
static const double mark_growth = 1.35;

void estimator_add_loaded(struct estimator *estimator, struct place from, struct place to)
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
        estimator->marks[0].seconds = estimator->marks[1].seconds = seconds;
        return forecast->ahead > 0 ? -1 : 0;
    }
    if (seconds > mark_growth * estimator->marks[1].seconds) {
        estimator->marks[0] = estimator->marks[1];
        estimator->marks[1].seconds = seconds;
        estimator->marks[1].done = forecast->done;
    }
    const double lately =
        (forecast->done - estimator->marks[0].done) / (seconds - estimator->marks[0].seconds);
    return forecast->ahead / (lately > 0 ? lately : forecast->done / seconds);
}

/* Returns the share of the job before a place: by cost, or if `costs` is null, by the place's own
 * share. */
static double share_at(const struct row_costs *costs, struct place place)
{
    return costs ? row_costs_share(costs, place.row) : place.share;
}

/* Assumes that the input not yet loaded will go as the loaded input does, with the same share of
 * survivors.  What other MPI ranks have loaded is seen only once it is written. */
struct outlook estimate_outlook(struct estimator *estimator, double seconds, struct place written)
{
    struct outlook outlook = {engine_forecast(estimator->runtime->engine), .seconds_left = -1};
    const struct forecast *forecast = &outlook.forecast;
    pthread_mutex_lock(&estimator->lock);
    const struct place first = {estimator->first_row, estimator->first_share},
                       amount = estimator->loaded;
    pthread_mutex_unlock(&estimator->lock);
    if (estimator->samples_files && !forecast->input_ended)
        row_costs_update(&estimator->costs, estimator->options, &estimator->runtime->plan,
                         machine_cpu(estimator->runtime->machine),
                         MAX(amount.row, written.row - first.row));
    const struct row_costs *costs =
        estimator->costs.state == COSTS_KNOWN ? &estimator->costs : NULL;
    const struct place loaded = {MAX(first.row + amount.row, written.row),
                                 MAX(first.share + amount.share, written.share)};
    const double at_start = share_at(costs, first),
                 at_loaded = forecast->input_ended ? 1 : share_at(costs, loaded);
    const double for_open = seconds_for_open(estimator, forecast, seconds);
    outlook.share = MAX(share_at(costs, written), at_start);
    if (for_open < 0 || at_loaded <= MAX(at_start, 0))
        return outlook;
    const double start = MAX(at_start, 0),
                 whole = (seconds + for_open) * (1 - start) / (at_loaded - start);
    outlook.seconds_left = whole - seconds;
    outlook.share = start + (1 - start) * seconds / whole;
    return outlook;
}
