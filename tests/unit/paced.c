/* Linked into the command, this makes the work wait for the progress line.  Each time that a task
 * passes another eighth of its work, its thread stops until a new line has been shown.  So a test
 * sees the line move, however small the job and however fast the arithmetic. */
#include "wrap.h"

#include "output/console.h"
#include "threads/team.h"

WRAP(effort_add);
WRAP(console_progress);

static atomic_uint lines_offered;

void wrapped_console_progress(double share, const char *details)
{
    real_console_progress(share, details);
    atomic_fetch_add(&lines_offered, 1);
}

static int eighths_done(const struct worker *worker)
{
    return worker->effort ? (int)(8 * MAX(effort_share(worker->effort), 0)) : 0;
}

void wrapped_effort_add(struct worker *worker, uint64_t done)
{
    const int before = eighths_done(worker);
    real_effort_add(worker, done);
    if (eighths_done(worker) == before)
        return;
    /* The first of the two lines may have been composed before this work was added. */
    const unsigned awaited = atomic_load(&lines_offered) + 2;
    while (atomic_load(&lines_offered) < awaited)
        sleep_seconds(0.01);
}
