#include "job/pace.h"

/* The least comes from trials on files of k 2^n + 1: it still fills a vector at a few thousand
 * bits. Past the greatest, by estimate, the engine's own look-ahead is the smaller waste. */
static const double least_allowance = 0.4, greatest_awaited = 60;

/* So at most about this share of the work is wasted. */
static const double growth = 0.25;

double pace_allowance(struct pace *pace, struct sink *sink)
{
    pthread_mutex_lock(&sink->lock);
    const uint64_t hits = sink->committed.counts[COUNT_PASSED] +
                          BUFFER_COUNT(&sink->committed.quotas.entries, struct quota_entry);
    if (hits != pace->hits)
        *pace = (struct pace){hits};
    const double allowance = MAX(growth * pace->work, least_allowance);
    pthread_mutex_unlock(&sink->lock);
    return allowance;
}

bool pace_spend(struct pace *pace, struct sink *sink, double work)
{
    pthread_mutex_lock(&sink->lock);
    pace->work += work;
    const bool awaited = growth * pace->work < greatest_awaited;
    pthread_mutex_unlock(&sink->lock);
    return awaited;
}
