/* The model's clock, against schedules that are small enough to work out. */
#include "model.h"

#include <stdlib.h>

#define EXPECT(condition) ((condition) ? (void)0 : fatal("line %d: %s", __LINE__, #condition))

static bool timeline_finished(struct timeline *timeline, const struct chain *chain, double now)
{
    timeline_advance(timeline, now);
    return !chain->first && chain->ends_at <= now;
}

/* Five warps on four schedulers take two turns, and the next launch waits for the second. */
static void test_dependence(void)
{
    struct timeline *timeline = timeline_open(4);
    struct chain chain = {0};
    timeline_add(timeline, &chain, 10, 5, 1);
    timeline_add(timeline, &chain, 10, 1, 3);
    EXPECT(!timeline_finished(timeline, &chain, 14.5));
    EXPECT(timeline_finished(timeline, &chain, 15));
    EXPECT(timeline_span_seconds(timeline) == 5 && timeline_busy_seconds(timeline) == 2);
    timeline_close(timeline);
}

/* Another stream fills the three schedulers that the first one's second turn leaves. */
static void test_overlap(void)
{
    struct timeline *timeline = timeline_open(4);
    struct chain first = {0}, second = {0};
    timeline_add(timeline, &first, 0, 5, 1);
    timeline_add(timeline, &second, 0, 3, 1);
    EXPECT(!timeline_finished(timeline, &first, 1.5) && !timeline_finished(timeline, &second, 1.5));
    EXPECT(timeline_finished(timeline, &first, 2) && timeline_finished(timeline, &second, 2));
    EXPECT(timeline_span_seconds(timeline) == 2 && timeline_busy_seconds(timeline) == 2);
    timeline_close(timeline);
}

/* A launch cannot start before the host has queued it, and the wait counts as idle. */
static void test_late_host(void)
{
    struct timeline *timeline = timeline_open(4);
    struct chain chain = {0};
    timeline_add(timeline, &chain, 0, 4, 1);
    EXPECT(timeline_finished(timeline, &chain, 7));
    timeline_add(timeline, &chain, 7, 4, 1);
    EXPECT(!timeline_finished(timeline, &chain, 7.5) && timeline_finished(timeline, &chain, 8));
    EXPECT(timeline_span_seconds(timeline) == 8 && timeline_busy_seconds(timeline) == 2);
    timeline_close(timeline);
}

/* The time between a launch's events includes its wait for another stream's warps. */
static void test_events(void)
{
    struct timeline *timeline = timeline_open(4);
    struct chain first = {0}, second = {0};
    double began = -1, ended = -1;
    timeline_add(timeline, &first, 0, 4, 3);
    timeline_mark(timeline, &second, 1, &began);
    timeline_add(timeline, &second, 1, 4, 2);
    timeline_mark(timeline, &second, 1, &ended);
    timeline_advance(timeline, 4);
    EXPECT(began == 1 && ended == -1);
    timeline_advance(timeline, 6);
    EXPECT(ended == 5);
    timeline_close(timeline);
}

int main(void)
{
    test_dependence();
    test_overlap();
    test_late_host();
    test_events();
    return EXIT_SUCCESS;
}
