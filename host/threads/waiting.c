#include "threads/team.h"

#include <unistd.h>

struct timespec time_after(clockid_t clock, double seconds)
{
    const long second = 1000000000;
    struct timespec deadline = {0};
    (void)clock_gettime(clock, &deadline); /* both of the clocks in use always exist */
    deadline.tv_nsec += (long)(seconds * (double)second);
    deadline.tv_sec += deadline.tv_nsec / second;
    deadline.tv_nsec %= second;
    return deadline;
}

bool timed_condition_init(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    if (pthread_condattr_init(&attributes) != 0)
        return false;
    bool made = false;
    if (pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC) == 0)
        made = pthread_cond_init(condition, &attributes) == 0;
    pthread_condattr_destroy(&attributes);
    return made;
}

void wait_at_most(pthread_cond_t *condition, pthread_mutex_t *lock, double seconds)
{
    const struct timespec deadline = time_after(CLOCK_MONOTONIC, seconds);
    pthread_cond_timedwait(condition, lock, &deadline);
}

void sleep_seconds(double seconds)
{
    usleep((useconds_t)(1e6 * seconds));
}

/* The sleep is a sixteenth of the wait so far, which bounds the delay in noticing the end.  It is
 * at most 5 ms, and at least 50 microseconds, which is about the least that the system's timer can
 * do. */
double polling_seconds(double waited)
{
    return MIN(MAX(waited / 16, 50e-6), 5e-3);
}
