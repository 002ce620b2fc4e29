/* Threads that stand ready to share short loops with one worker, such as the passes of a transform.
 * A loop takes microseconds, so they spin between loops, and sleep only when none has come for a
 * while.
 *
 * A crew never keeps a place from a worker.  It only borrows the team's vacancies, and gives each
 * back at the first report after a worker has taken it.  It also times the work, and uses only as
 * many threads as make it quicker, which on a busy machine may be one. */
#ifndef SOLOVAY_THREADS_CREW_H
#define SOLOVAY_THREADS_CREW_H

#include "threads/team.h"

enum { MAX_CREW_TASKS = 64 };

struct crew;

/* Makes a crew of at most so many threads, counting the caller's.  It starts the others when it
 * first needs them.  Returns null if there is no memory, and the caller then works alone. */
struct crew *crew_open(struct team *team, uint32_t max_threads);
void crew_close(struct crew *crew);

/* Calls task(job, i) once for each i below `count`, which is at most MAX_CREW_TASKS, and returns
 * when all are done.  `threads` is the crew. */
void crew_run(void *threads, void (*task)(const void *job, uint32_t index), const void *job,
              uint32_t count);

/* Tells the crew that so many steps of its work took so long, and lets it change its size.  Steps
 * must cost about the same.  Call it between loops, about every millisecond. */
void crew_report(struct crew *crew, size_t steps, double seconds);

/* Gives back the borrowed vacancies until the next report, for work that has no loops to share. */
void crew_rest(struct crew *crew);

/* crew_size.c */

/* The search for the quickest number of threads.  Work is timed in windows.  Most use the best
 * number known, and now and then one tries another.  All zeros is a search that has not begun. */
struct size_search {
    uint32_t best;        /* the number of threads that is in use between trials */
    double best_seconds;  /* a step's time in the last window with that many */
    double alone_seconds; /* the same for the last window with one thread */
    uint32_t wait, pause; /* the windows until the next trial, and between trials */
    bool tries_fewer;     /* the next trial has fewer threads than the best, and not more */
};

/* Takes a step's time in a window that had so many threads, and returns how many the next window
 * should have, from 1 to `limit`. */
uint32_t next_crew_size(struct size_search *search, uint32_t threads, double step_seconds,
                        uint32_t limit);

#endif
