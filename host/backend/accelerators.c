/* A machine's accelerators: starting them, at once or in the background, and losing them. */
#include "backend/machine_state.h"

/* A library call shorter than this is too small for a GPU, however many such calls there are. */
static const double burst_seconds = 0.01;

static void name_failed_gpu(struct fault *fault, int number, const char *name)
{
    fault_set(fault, fault->status, "GPU %d (%s) failed: %s", number, name, fault->message);
}

void name_failed_device(struct fault *fault, const struct device *device)
{
    name_failed_gpu(fault, device->number, device->name);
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

/* A GPU that does not open is left out with a warning, unless the user chose it.  If none opens,
 * the last one's failure is the start-up's. */
static bool open_each(struct start_up *start_up, const struct backend *backend)
{
    const int count = backend_device_count(backend);
    uint64_t left = gpus_to_open(&start_up->options, count);
    if (count < MAX_DEVICES && left >> count)
        return FAIL(&start_up->fault, SOLOVAY_BACKEND_FAILED,
                    "there is no GPU %d; the driver has %d", 63 - __builtin_clzll(left), count);
    while (left != 0) {
        const int number = __builtin_ctzll(left);
        struct device *device = NULL;
        left &= left - 1;
        if (backend->calls->open(&device, backend, number, &start_up->fault)) {
            start_up->devices[start_up->count++] = device;
            continue;
        }
        start_up->fault.status = SOLOVAY_BACKEND_FAILED;
        name_failed_gpu(&start_up->fault, number, device ? device->name : "");
        if (device)
            backend->calls->close(device);
        if (start_up->options.devices)
            return false;
        if (start_up->count > 0 || left != 0)
            add_warning(start_up, start_up->fault.message, "leaving it out");
    }
    return start_up->count > 0;
}

/* It touches nothing of the machine's but the start-up, so it may run on any thread. */
static void *start(void *argument)
{
    struct start_up *start_up = argument;
    const struct backend *backend = accelerator_backend();
    start_up->failed = backend->obstacle() ? backend_is_broken(backend, &start_up->fault)
                                           : !open_each(start_up, backend);
    atomic_store(&start_up->finished, true);
    return NULL;
}

static void warn(struct machine *machine, const char *message)
{
    if (machine->warn)
        machine->warn(machine->user, message);
}

static bool take_into_use(struct machine *machine, bool required)
{
    struct start_up *start_up = &machine->start_up;
    const struct buffer *warnings = &start_up->warnings;
    if (start_up->failed && !required)
        add_warning(start_up, start_up->fault.message, "staying on the CPU");
    for (size_t at = 0; !warnings->failed && at < warnings->size;
         at += strlen(warnings->data + at) + 1)
        warn(machine, warnings->data + at);
    machine->start_state = START_OVER;
    if (start_up->failed)
        return !required;
    atomic_store(&machine->device_count, start_up->count);
    atomic_store(&machine->working, start_up->count);
    return true;
}

bool accelerators_open(struct machine *machine, bool required, struct fault *fault)
{
    start(&machine->start_up);
    *fault = machine->start_up.fault;
    return take_into_use(machine, required);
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
            take_into_use(machine, false);
        }
    } else if (machine->start_state == START_UNDER_WAY &&
               atomic_load(&machine->start_up.finished)) {
        take_into_use(machine, false);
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

bool accelerator_lost(struct machine *machine, struct device *device, struct fault *fault)
{
    pthread_mutex_lock(&machine->lock);
    if (!atomic_exchange(&device->lost, true)) {
        const bool others = atomic_fetch_sub(&machine->working, 1) > 1;
        char message[1024];
        machine->last_loss = *fault;
        machine->last_loss.status = SOLOVAY_BACKEND_FAILED;
        name_failed_device(&machine->last_loss, device);
        format_text(message, sizeof message,
                    "%s; its work goes to %s ('solovay bench --report' checks a GPU)",
                    machine->last_loss.message, others ? "the others" : "the CPU");
        if (others || !machine->named)
            warn(machine, message);
    }
    *fault = machine->last_loss;
    pthread_mutex_unlock(&machine->lock);
    return !machine->named || machine_accelerators(machine) > 0;
}
