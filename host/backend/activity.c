/* A log of the accelerators' launches, for a benchmark that asks how busy they were. */
#include "backend/machine_state.h"

void device_log_launch(struct device *device, const struct logged_launch *launch)
{
    pthread_mutex_lock(&device->log_lock);
    if (device->keeps_log)
        buffer_add(&device->log, launch, sizeof *launch);
    pthread_mutex_unlock(&device->log_lock);
}

void machine_start_log(struct machine *machine)
{
    for (uint32_t i = 0, count = atomic_load(&machine->device_count); i < count; i++) {
        struct device *device = machine->start_up.devices[i];
        pthread_mutex_lock(&device->log_lock);
        buffer_free(&device->log);
        device->keeps_log = true;
        pthread_mutex_unlock(&device->log_lock);
    }
}

static int compare_starts(const void *left, const void *right)
{
    const struct logged_launch *a = left, *b = right;
    return (a->start > b->start) - (a->start < b->start);
}

/* Returns the time during which at least one launch was running.  Launches in different queues
 * overlap, so this is not the sum of their times.  The log must be sorted by start time. */
static double covered_seconds(const struct buffer *log, bool only_multiplying)
{
    double covered = 0, covered_until = 0;
    for (size_t i = 0; i < BUFFER_COUNT(log, struct logged_launch); i++) {
        const struct logged_launch *launch = BUFFER_ITEMS(log, struct logged_launch) + i;
        if (launch->end <= covered_until || (only_multiplying && launch->multiplies == 0))
            continue;
        covered += launch->end - MAX(launch->start, covered_until);
        covered_until = launch->end;
    }
    return covered;
}

static void add_activity(struct activity *activity, struct buffer *log)
{
    struct logged_launch *launches = BUFFER_ITEMS(log, struct logged_launch);
    const size_t count = BUFFER_COUNT(log, struct logged_launch);
    if (count > 0)
        qsort(launches, count, sizeof *launches, compare_starts);
    for (size_t i = 0; i < count; i++) {
        activity->longest_launch =
            MAX(activity->longest_launch, launches[i].end - launches[i].start);
        activity->multiplies += launches[i].multiplies;
    }
    activity->busy_seconds += covered_seconds(log, false);
    activity->multiplying_seconds += covered_seconds(log, true);
}

bool machine_read_log(struct machine *machine, struct activity *activity, struct error *error)
{
    bool complete = true;
    *activity = (struct activity){.devices = atomic_load(&machine->device_count)};
    for (uint32_t i = 0; i < activity->devices; i++) {
        struct device *device = machine->start_up.devices[i];
        pthread_mutex_lock(&device->log_lock);
        add_activity(activity, &device->log);
        complete &= !device->log.failed;
        pthread_mutex_unlock(&device->log_lock);
    }
    if (!complete)
        return OUT_OF_MEMORY(error);
    return true;
}
