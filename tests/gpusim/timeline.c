/* Launches start in the order that they become ready, and each warp goes to the scheduler that is
 * free first. */
#include "model.h"

#include <math.h>
#include <stdlib.h>

struct timed_launch {
    double queued_at, warp_seconds;
    uint32_t warps;
    double *reached_at; /* for an event, which has no warps; or null */
    struct timed_launch *next;
};

struct timeline {
    struct chain *chains; /* those with launches that have not started */
    double busy, first_start, last_end;
    uint32_t schedulers;
    double free_at[]; /* a heap, with the earliest first */
};

struct timeline *timeline_open(uint32_t schedulers)
{
    struct timeline *timeline = allocate(sizeof *timeline + schedulers * sizeof(double));
    timeline->schedulers = schedulers;
    timeline->first_start = INFINITY;
    return timeline;
}

void timeline_close(struct timeline *timeline)
{
    free(timeline);
}

void timeline_add(struct timeline *timeline, struct chain *chain, double now, uint32_t warps,
                  double warp_seconds)
{
    struct timed_launch *launch = allocate(sizeof *launch);
    *launch = (struct timed_launch){now, warp_seconds, warps};
    if (!chain->first) {
        chain->next = timeline->chains;
        timeline->chains = chain;
    }
    *(chain->first ? &chain->last->next : &chain->first) = launch;
    chain->last = launch;
}

void timeline_mark(struct timeline *timeline, struct chain *chain, double now, double *reached_at)
{
    timeline_add(timeline, chain, now, 0, 0);
    chain->last->reached_at = reached_at;
}

/* Returns when the warp ends. */
static double run_warp(struct timeline *timeline, double ready_at, double seconds)
{
    double *heap = timeline->free_at;
    const double ends_at = fmax(heap[0], ready_at) + seconds;
    uint32_t at = 0;
    for (uint32_t child = 1; child < timeline->schedulers; at = child, child = 2 * at + 1) {
        child += child + 1 < timeline->schedulers && heap[child + 1] < heap[child];
        if (heap[child] >= ends_at)
            break;
        heap[at] = heap[child];
    }
    heap[at] = ends_at;
    return ends_at;
}

static double ready_time(const struct chain *chain)
{
    return fmax(chain->first->queued_at, chain->ends_at);
}

static void remove_first_launch(struct timeline *timeline, struct chain *chain)
{
    struct timed_launch *launch = chain->first;
    chain->first = launch->next;
    free(launch);
    struct chain **link = &timeline->chains;
    while (*link != chain)
        link = &(*link)->next;
    *link = chain->first ? chain : chain->next;
}

/* Of launches that are ready at one time, the one that was queued first.  Null if none is ready. */
static struct chain *next_to_start(const struct timeline *timeline, double now)
{
    struct chain *next = NULL;
    for (struct chain *chain = timeline->chains; chain; chain = chain->next)
        if (ready_time(chain) <= (next ? ready_time(next) : now))
            next = chain;
    return next;
}

void timeline_advance(struct timeline *timeline, double now)
{
    for (struct chain *next; (next = next_to_start(timeline, now)) != NULL;) {
        const struct timed_launch *launch = next->first;
        const double ready_at = next->ends_at = ready_time(next);
        for (uint32_t warp = 0; warp < launch->warps; warp++)
            next->ends_at = run_warp(timeline, ready_at, launch->warp_seconds);
        timeline->busy += launch->warps * launch->warp_seconds;
        if (launch->reached_at) {
            *launch->reached_at = ready_at;
        } else {
            timeline->first_start = fmin(timeline->first_start, ready_at);
            timeline->last_end = fmax(timeline->last_end, next->ends_at);
        }
        remove_first_launch(timeline, next);
    }
}

void timeline_drop(struct timeline *timeline, struct chain *chain)
{
    while (chain->first)
        remove_first_launch(timeline, chain);
}

double timeline_busy_seconds(const struct timeline *timeline)
{
    return timeline->busy / timeline->schedulers;
}

double timeline_span_seconds(const struct timeline *timeline)
{
    return fmax(timeline->last_end - timeline->first_start, 0);
}
