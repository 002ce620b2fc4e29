#include "threads/team.h"

#include <unistd.h>

struct timespec wall_time_after(double seconds)
{
    const long second = 1000000000;
    struct timespec deadline = {0};
    (void)clock_gettime(CLOCK_REALTIME, &deadline); /* this clock always exists */
    deadline.tv_nsec += (long)(seconds * (double)second);
    deadline.tv_sec += deadline.tv_nsec / second;
    deadline.tv_nsec %= second;
    return deadline;
}

void wait_at_most(pthread_cond_t *condition, pthread_mutex_t *lock, double seconds)
{
    const struct timespec deadline = wall_time_after(seconds);
    pthread_cond_timedwait(condition, lock, &deadline);
}

void sleep_seconds(double seconds)
{
    usleep((useconds_t)(1e6 * seconds));
}

/* The shortest is about what the system's timer can do.  Past that, the delay in noticing is a
 * sixteenth of the wait. */
double polling_seconds(double waited)
{
    return MIN(MAX(waited / 16, 50e-6), 5e-3);
}
