#include "backend/hangs.h"

#include "backend/device.h"

#include <math.h>

struct timeout {
    const char *variable; /* of the environment, which overrides the default */
    double default_seconds;
};

/* Launches last about 50 ms, so one that is 200 times as late will never end.  A start may be long,
 * since the driver compiles the kernels for a GPU that the build has no machine code for. */
static const struct timeout launch_timeout = {"SOLOVAY_GPU_TIMEOUT", 10},
                            start_timeout = {"SOLOVAY_GPU_START_TIMEOUT", 300};

/* Near the process's deadline a launch's timeout shrinks, but not below this, which is ten times
 * the length of a launch. */
static const double min_timeout_seconds = 0.5;
static double process_deadline = HUGE_VAL;

/* The wait for a GPU to start is cut into steps of at most this length.  Each step counts for no
 * more than its intended length, even if the process is stopped or the clock is set during it. */
static const double wait_step_seconds = 1;

/* Returns the value of the timeout's environment variable, or null if that is unset or empty. */
static const char *environment_value(const struct timeout *timeout)
{
    const char *text = getenv(timeout->variable);
    return text && *text ? text : NULL;
}

/* Returns 0 unless the text is a number above 0. */
static double parse_seconds(const char *text)
{
    char *end;
    const double seconds = strtod(text, &end);
    return *end == '\0' && seconds > 0 ? seconds : 0;
}

static bool check_timeout(const struct timeout *timeout, struct error *error)
{
    const char *text = environment_value(timeout);
    if (text && parse_seconds(text) == 0)
        return REFUSE(error, "%s must be a number of seconds above 0, not '%.60s'",
                      timeout->variable, text);
    return true;
}

bool gpu_timeouts_check(struct error *error)
{
    if (!check_timeout(&launch_timeout, error))
        return false;
    return check_timeout(&start_timeout, error);
}

static double seconds_allowed(const struct timeout *timeout)
{
    const char *text = environment_value(timeout);
    const double seconds = text ? parse_seconds(text) : 0;
    return seconds > 0 ? seconds : timeout->default_seconds;
}

double gpu_timeout_seconds(void)
{
    return seconds_allowed(&launch_timeout);
}

void gpu_set_deadline(double deadline)
{
    if (!environment_value(&launch_timeout))
        process_deadline = deadline;
}

/* If the process has a deadline, a launch also counts as hung once it has used half of the time
 * that was left when the wait began, but not before min_timeout_seconds. */
bool launch_has_hung(double waited_seconds, double timeout_seconds)
{
    const double time_left = process_deadline - now_seconds();
    return waited_seconds > fmin(timeout_seconds, fmax(time_left, min_timeout_seconds));
}

enum { ONLY_THE_DRIVER = -1 };

struct opening {
    const struct backend *backend;
    int number; /* of a GPU, or ONLY_THE_DRIVER */
    pthread_t thread;
    bool has_thread;

    struct device *device;
    bool opened;
    struct error error;
};

static void *open_device(void *argument)
{
    struct opening *opening = argument;
    const struct backend *backend = opening->backend;
    if (opening->number == ONLY_THE_DRIVER) {
        backend->why_unusable(); /* later calls return at once */
        opening->opened = true;
    } else {
        opening->opened =
            backend->calls->open(&opening->device, backend, opening->number, &opening->error);
    }
    return NULL;
}

struct opening *opening_begin(const struct backend *backend, int number)
{
    struct opening *opening = calloc(1, sizeof *opening);
    if (!opening)
        return NULL;
    opening->backend = backend;
    opening->number = number;
    opening->has_thread = pthread_create(&opening->thread, NULL, open_device, opening) == 0;
    if (!opening->has_thread)
        open_device(opening);
    return opening;
}

/* Waits for the thread to end, and adds each step that times out to *waited.  Returns false once
 * *waited reaches `limit`. */
static bool joins_in_time(pthread_t thread, double *waited, double limit)
{
    for (;;) {
        const double step = fmin(fmax(limit - *waited, 0), wait_step_seconds);
        const struct timespec until = time_after(CLOCK_REALTIME, step);
        if (pthread_timedjoin_np(thread, NULL, &until) == 0)
            return true;
        *waited += step;
        if (step < wait_step_seconds)
            return false;
    }
}

bool opening_end(struct opening *opening, double *waited, struct device **device,
                 struct error *error)
{
    const double limit = seconds_allowed(&start_timeout);
    *device = NULL;
    if (!opening)
        return OUT_OF_MEMORY(error);
    if (opening->has_thread && !joins_in_time(opening->thread, waited, limit)) {
        pthread_detach(opening->thread);
        note_device_left_open();
        return FAIL(error, SOLOVAY_BACKEND_FAILED,
                    "it hangs (it has not started after %g s; %s can allow more)", limit,
                    start_timeout.variable);
    }
    const bool opened = opening->opened;
    *device = opening->device;
    if (!opened)
        *error = opening->error;
    free(opening);
    return opened;
}

bool load_driver(const struct backend *backend, bool *hangs, struct error *error)
{
    struct device *none;
    double waited = 0;
    *hangs = !opening_end(opening_begin(backend, ONLY_THE_DRIVER), &waited, &none, error);
    if (*hangs)
        return FAIL(error, error->status, "the driver failed: %s", error->message);
    if (backend->why_unusable())
        return FAIL(error, SOLOVAY_BACKEND_FAILED, "%s", backend->why_unusable());
    return true;
}
