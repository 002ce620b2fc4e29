#include "job/pace.h"

/* The minimum comes from trials on files of k 2^n + 1: it still fills a vector at a few thousand
 * bits.  Once the allowance reaches the maximum, a batch's results are not waited for, since by
 * estimate the engine's own look-ahead wastes less. */
static const double min_allowance = 0.4, max_awaited_allowance = 60;

/* A batch may hold this share of the work loaded since the last hit, so at most about this share of
 * the work is wasted. */
static const double growth = 0.25;

double pace_allowance(struct pace *pace, struct sink *sink)
{
    pthread_mutex_lock(&sink->lock);
    const uint64_t hits = sink->committed.counts[COUNT_PASSED] +
                          BUFFER_COUNT(&sink->committed.quotas.entries, struct quota_entry);
    if (hits != pace->hits)
        *pace = (struct pace){hits};
    const double allowance = MAX(growth * pace->work, min_allowance);
    pthread_mutex_unlock(&sink->lock);
    return allowance;
}

bool pace_spend(struct pace *pace, struct sink *sink, double work)
{
    pthread_mutex_lock(&sink->lock);
    pace->work += work;
    const bool awaited = growth * pace->work < max_awaited_allowance;
    pthread_mutex_unlock(&sink->lock);
    return awaited;
}
