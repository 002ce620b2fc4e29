/* Chooses a crew's number of threads from the times of its work. */
#include "threads/crew.h"

/* Each trial that fails makes the pause before the next this many times longer, up to a limit.  So
 * a machine on which more threads never help loses at most one window in MAX_PAUSE. */
enum { PAUSE_GROWTH = 4, MAX_PAUSE = 128 };

/* More threads must be this many times as quick to be worth their cores. */
static const double min_gain = 1.05;

/* Returns the largest power of 2 that is at most x.  Trials take such numbers where the limit
 * allows, since the tasks of a loop then divide equally. */
static uint32_t power_of_two_to(uint32_t x)
{
    return 1U << (31 - __builtin_clz(x));
}

static void lengthen_pause(struct size_search *search)
{
    search->pause = MIN(MAX(search->pause, 1) * PAUSE_GROWTH, MAX_PAUSE);
    search->wait = search->pause;
}

/* Takes the time of a window whose number of threads was not the best known.  A winner is followed
 * at once by a further trial the same way. */
static void judge_trial(struct size_search *search, uint32_t threads, double seconds)
{
    const bool has_more = threads > search->best;
    const bool wins = has_more ? seconds * min_gain < search->best_seconds
                               : seconds < search->best_seconds * min_gain;
    search->tries_fewer = has_more != wins;
    if (wins) {
        search->best = threads;
        search->best_seconds = seconds;
        search->wait = 0;
    } else {
        lengthen_pause(search);
    }
}

uint32_t next_crew_size(struct size_search *search, uint32_t threads, double step_seconds,
                        uint32_t limit)
{
    if (threads == 1)
        search->alone_seconds = step_seconds;
    if (search->best == 0 || search->best > limit) { /* it begins, or has lost threads */
        search->best = MIN(threads, limit);
        search->best_seconds = step_seconds;
    } else if (threads != search->best) {
        judge_trial(search, threads, step_seconds);
    } else {
        search->best_seconds = step_seconds;
    }
    if (search->best > 1 && search->best_seconds > search->alone_seconds) {
        search->best = 1; /* the machine has become busy */
        search->best_seconds = search->alone_seconds;
        lengthen_pause(search);
    }
    if (search->wait > 0) {
        search->wait--;
        return search->best;
    }
    const bool tries_more = search->best == 1 || (search->best < limit && !search->tries_fewer);
    return tries_more ? MIN(2 * power_of_two_to(search->best), limit)
                      : power_of_two_to(search->best - 1);
}
