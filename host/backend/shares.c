/* Sharing one submission among the threads of a team. */
#include "backend/device.h"

struct submission first_share(const struct submission *submission)
{
    const struct device *device = submission->device;
    const struct demand demand =
        demand_of(submission->request, submission->end - submission->first);
    const size_t lanes = device->backend->calls->sizes(device, &demand).max;
    struct submission share = *submission;
    share.end = (uint32_t)MIN(share.first + lanes, share.end);
    return share;
}

/* The state of share_out's parallel_for. */
struct sharing {
    const struct submission *whole;
    uint32_t lanes_each;
    share_function *run;
};

static bool run_share(struct worker *worker, void *shared, size_t index)
{
    const struct sharing *sharing = shared;
    struct submission share = *sharing->whole;
    share.first += (uint32_t)index * sharing->lanes_each;
    share.end = MIN(share.first + sharing->lanes_each, share.end);
    return sharing->run(&share, worker);
}

/* Numbers too wide for the schoolbook kernels can each fill a vector alone.  So if there are too
 * few to give every idle thread a full share, they are dealt out equally.  A number's further
 * rounds stay together in full vectors. */
uint32_t lanes_a_share(const struct submission *submission, struct team *team)
{
    const uint32_t lanes = submission->end - submission->first, threads = team_available(team);
    const uint32_t full = first_share(submission).end - submission->first;
    if (submission->request->bits <= submission_backend(submission)->max_bits ||
        submission->request->kind != REQUEST_ROUNDS || submission->request->params.rounds > 1 ||
        submission->device->queues > 0)
        return full;
    return MIN(full, (lanes + threads - 1) / threads);
}

bool share_out(const struct submission *submission, share_function *run, struct worker *worker)
{
    const uint32_t lanes = submission->end - submission->first;
    struct sharing sharing = {submission, lanes_a_share(submission, worker->team), run};
    if (lanes == 0)
        return true;
    return parallel_for(worker, (lanes - 1) / sharing.lanes_each + 1, run_share, &sharing);
}
