/* A machine's accelerators: starting them, at once or in the background, and losing them. */
#include "backend/hangs.h"
#include "backend/machine_state.h"

/* A library call shorter than this is too small for a GPU, however many such calls there are. */
static const double burst_seconds = 0.01;

static void name_failed_gpu(struct error *error, int number, const char *name)
{
    if (*name)
        error_set(error, error->status, "GPU %d (%s) failed: %s", number, name, error->message);
    else
        error_set(error, error->status, "GPU %d failed: %s", number, error->message);
}

void name_failed_device(struct error *error, const struct device *device)
{
    name_failed_gpu(error, device->number, device->name);
}

static void add_warning(struct start_up *start_up, const char *cause, const char *remedy)
{
    buffer_printf(&start_up->warnings, "%s; %s", cause, remedy);
    buffer_add_char(&start_up->warnings, '\0');
}

/* A bit for each of `count` GPUs that this process should open.  Processes that share a machine
 * take its GPUs in turn, and share those too if there are not enough. */
static uint64_t gpus_to_open(const struct machine_options *options, int count)
{
    if (options->devices)
        return options->devices;
    uint64_t gpus = 0;
    for (int number = options->process % count; number < count;
         number += MAX(options->processes, 1))
        gpus |= (uint64_t)1 << number;
    return gpus;
}

/* The GPUs open at the same time.  One that does not is left out with a warning, unless the user
 * chose it.  If none opens, the last one's failure is the start-up's. */
static bool open_each(struct start_up *start_up, const struct backend *backend)
{
    const int count = backend_device_count(backend);
    const uint64_t wanted = gpus_to_open(&start_up->options, count);
    struct opening *openings[MAX_DEVICES] = {NULL};
    double waited = 0;
    bool chosen_one_failed = false;
    if (count < MAX_DEVICES && wanted >> count)
        return FAIL(&start_up->error, SOLOVAY_BACKEND_FAILED,
                    "there is no GPU %d; the driver has %d", 63 - __builtin_clzll(wanted), count);
    for (int number = 0; number < count; number++)
        if (wanted >> number & 1)
            openings[number] = opening_begin(backend, number);
    for (int number = 0; number < count; number++) {
        struct device *device;
        struct error error;
        if (!(wanted >> number & 1))
            continue;
        if (opening_end(openings[number], &waited, &device, &error)) {
            start_up->devices[start_up->count++] = device;
            continue;
        }
        error.status = SOLOVAY_BACKEND_FAILED;
        name_failed_gpu(&error, number, device ? device->name : "");
        if (device)
            backend->calls->close(device);
        if (!chosen_one_failed)
            start_up->error = error;
        if (start_up->options.devices)
            chosen_one_failed = true;
        else if (start_up->count > 0 || wanted >> number > 1)
            add_warning(start_up, error.message, "leaving it out");
    }
    return start_up->count > 0 && !chosen_one_failed;
}

/* After the driver has failed to load: whether the user is to be told, by the start-up's fault.
 * Having no driver or no GPU is worth no word, unless one was asked for. */
static bool explain_driver(struct start_up *start_up, const struct backend *backend, bool hangs)
{
    struct error *error = &start_up->error;
    if (start_up->required)
        error_set(error, SOLOVAY_BACKEND_FAILED, "the %s back end is not usable: %s", backend->name,
                  error->message);
    else if (hangs)
        error_set(error, SOLOVAY_BACKEND_FAILED, "no GPU can be used: %s", error->message);
    else
        return backend_is_broken(backend, error);
    return true;
}

/* It touches nothing of the machine's but the start-up, so it may run on any thread. */
static void *start(void *argument)
{
    struct start_up *start_up = argument;
    const struct backend *backend = accelerator_backend();
    bool hangs;
    if (load_driver(backend, &hangs, &start_up->error))
        start_up->failed = !open_each(start_up, backend);
    else
        start_up->failed = explain_driver(start_up, backend, hangs);
    atomic_store(&start_up->finished, true);
    return NULL;
}

static void warn(struct machine *machine, const char *message)
{
    if (machine->warn)
        machine->warn(machine->user, message);
}

static bool take_into_use(struct machine *machine)
{
    struct start_up *start_up = &machine->start_up;
    const struct buffer *warnings = &start_up->warnings;
    if (start_up->failed && !start_up->required)
        add_warning(start_up, start_up->error.message, "staying on the CPU");
    for (size_t at = 0; !warnings->failed && at < warnings->size;
         at += strlen(warnings->data + at) + 1)
        warn(machine, warnings->data + at);
    machine->start_state = START_OVER;
    if (start_up->failed)
        return !start_up->required;
    atomic_store(&machine->device_count, start_up->count);
    atomic_store(&machine->working, start_up->count);
    return true;
}

bool accelerators_open(struct machine *machine, struct error *error)
{
    start(&machine->start_up);
    *error = machine->start_up.error;
    return take_into_use(machine);
}

void machine_tend(struct machine *machine)
{
    if (machine->start_state == START_OVER)
        return;
    pthread_mutex_lock(&machine->lock);
    if (machine->start_state == START_NOT_YET && machine->seconds_before_start <= 0) {
        machine->start_state = START_UNDER_WAY;
        pthread_t starter;
        if (pthread_create(&starter, NULL, start, &machine->start_up) == 0) {
            pthread_detach(starter); /* the process may end first */
        } else {
            start(&machine->start_up);
            take_into_use(machine);
        }
    } else if (machine->start_state == START_UNDER_WAY &&
               atomic_load(&machine->start_up.finished)) {
        take_into_use(machine);
    }
    pthread_mutex_unlock(&machine->lock);
}

void accelerators_close(struct machine *machine)
{
    struct start_up *start_up = &machine->start_up;
    for (const double since = now_seconds();
         machine->start_state == START_UNDER_WAY && !atomic_load(&start_up->finished);)
        sleep_seconds(polling_seconds(now_seconds() - since));
    for (uint32_t i = 0; i < start_up->count; i++)
        start_up->devices[i]->backend->calls->close(start_up->devices[i]);
    buffer_free(&start_up->warnings);
}

/* The clock's time counts, and not each thread's, so the number of threads does not matter. */
void machine_count_time(struct machine *machine, double since)
{
    if (machine->start_state != START_NOT_YET)
        return;
    pthread_mutex_lock(&machine->lock);
    const double now = now_seconds();
    machine->seconds_before_start -= now - MAX(since, machine->counted_until);
    machine->counted_until = now;
    pthread_mutex_unlock(&machine->lock);
}

void machine_forget_burst(struct machine *machine, double since)
{
    pthread_mutex_lock(&machine->lock);
    const double length = machine->counted_until - since;
    if (length > 0 && length < burst_seconds)
        machine->seconds_before_start += length;
    pthread_mutex_unlock(&machine->lock);
}

bool accelerator_lost(struct machine *machine, struct device *device, struct error *error)
{
    pthread_mutex_lock(&machine->lock);
    if (!atomic_exchange(&device->lost, true)) {
        const bool others = atomic_fetch_sub(&machine->working, 1) > 1;
        char message[1024];
        machine->last_loss = *error;
        machine->last_loss.status = SOLOVAY_BACKEND_FAILED;
        name_failed_device(&machine->last_loss, device);
        format_text(message, sizeof message,
                    "%s; its work goes to %s ('solovay bench --report' checks a GPU)",
                    machine->last_loss.message, others ? "the others" : "the CPU");
        if (others || !machine->named)
            warn(machine, message);
    }
    *error = machine->last_loss;
    pthread_mutex_unlock(&machine->lock);
    return !machine->named || machine_accelerators(machine) > 0;
}
