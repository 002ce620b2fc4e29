/* Looking at devices one by one: whether they open, and whether they compute right. */
#include "backend/hangs.h"
#include "backend/machine_state.h"

/* The full self-test tries every width up to this.  Above it one tiled kernel serves, so a few
 * widths stand for the rest. */
enum { EVERY_WIDTH_TO = 1536 };

/* Between them, these widths use every radix of the FFT, and the walks for transforms that do not
 * fit in the cache. */
static const uint32_t transform_widths[] = {2100, 3300, 4700, 9000, 20000};

/* On a GPU these take one block a number, with a first pass of each depth, and then several kernels
 * a step.  Only the first gets every form and base. */
static const uint32_t accelerator_power_widths[] = {5000, 18000, 36000, 140000, 220000};

int backend_device_count(const struct backend *backend)
{
    return backend->calls->count ? MIN(backend->calls->count(), MAX_DEVICES) : 0;
}

bool backend_is_broken(const struct backend *backend, struct error *warning)
{
    if (!backend->why_unusable() || !backend->calls->is_broken)
        return false;
    return backend->calls->is_broken(warning);
}

void backend_describe_driver(const struct backend *backend, struct buffer *out)
{
    if (backend->calls->describe_driver)
        backend->calls->describe_driver(out);
}

bool backend_try_device(const struct backend *backend, int number, struct buffer *description,
                        double *start_seconds, struct error *error)
{
    const double since = now_seconds();
    struct device *device = NULL;
    if (backend->why_unusable())
        return FAIL(error, SOLOVAY_BACKEND_FAILED, "%s", backend->why_unusable());
    double waited = 0;
    bool opened;
    if (number < 0)
        opened = backend->calls->open(&device, backend, number, error);
    else
        opened = opening_end(opening_begin(backend, number), &waited, &device, error);
    if (start_seconds)
        *start_seconds = now_seconds() - since;
    if (device) {
        backend->calls->describe(device, description);
        backend->calls->close(device);
    }
    return opened;
}

struct device *machine_device_at(struct machine *machine, size_t index)
{
    if (!backend_is_accelerator(machine->named))
        return index == 0 ? machine->vector : NULL;
    return index < atomic_load(&machine->device_count) ? machine->start_up.devices[index] : NULL;
}

bool machine_device_number(struct machine *machine, size_t index, int *number)
{
    const struct device *device = machine_device_at(machine, index);
    *number = device ? device->number : -1;
    return device != NULL;
}

bool machine_selftest_request(struct machine *machine, struct worker *worker,
                              const struct request *request)
{
    struct submission submission = {.request = request};
    for (size_t index = 0; (submission.device = machine_device_at(machine, index)) != NULL; index++)
        if (!selftest_once(&submission, worker))
            return false;
    return true;
}

bool machine_multiply_rate(struct machine *machine, size_t index, double allowed_seconds,
                           double *rate, struct error *error)
{
    struct device *device = machine_device_at(machine, index);
    return device->backend->calls->multiply_rate(device, allowed_seconds, rate, error);
}

/* A CPU tries each of its targets, with as many powers as that has lanes, and then a power alone.
 */
static bool selftest_long_powers(struct device *device, uint32_t bits, bool is_brief,
                                 struct worker *worker)
{
    if (!device->backend->transforms)
        return selftest_powers(device->powers,
                               &(struct selftest_order){bits, is_brief ? 1 : 2, is_brief}, worker);
    const struct transforms *transforms = device->backend->transforms();
    struct transform_device fresh; /* whose kernels must all give their known answers again */
    transform_device_init(&fresh, transforms);
    for (uint32_t i = 0; i < transforms->count; i++) {
        const struct selftest_order order = {bits, transforms->targets[i].target->lanes};
        if (!selftest_powers(&fresh.device, &order, worker))
            return false;
    }
    return transforms->targets[0].target->lanes == 1 ||
           selftest_powers(&fresh.device, &(struct selftest_order){bits, 1}, worker);
}

/* Whether the device has long powers of this size, and the memory for one. */
static bool has_long_powers(const struct device *device, uint32_t bits)
{
    const struct demand demand = {REQUEST_ROUNDS, bits, .long_powers = true};
    return bits >= FORM_MIN_BITS && device->powers && backend_takes(device->backend, &demand) &&
           device->backend->calls->sizes(device, &demand).max > 0;
}

/* Runs the self-tests of the schoolbook kernels and of the transforms, where each takes this size.
 */
static bool selftest_bits(struct device *device, uint32_t bits, struct worker *worker)
{
    const struct backend *backend = device->backend;
    if (bits <= backend->max_bits &&
        !selftest_width(device, backend_width(backend, bits), true, worker))
        return false;
    return !has_long_powers(device, bits) || selftest_long_powers(device, bits, false, worker);
}

/* Runs the self-tests of the transforms at widths that cover all their kernels, and counts those.
 */
static bool selftest_all_transforms(struct device *device, uint32_t *selftested,
                                    struct worker *worker)
{
    const bool on_cpu = device->backend->transforms != NULL;
    const uint32_t *widths = on_cpu ? transform_widths : accelerator_power_widths;
    const size_t count = on_cpu ? COUNT_OF(transform_widths) : COUNT_OF(accelerator_power_widths);
    for (size_t i = 0; i < count && has_long_powers(device, widths[i]); i++, ++*selftested)
        if (!selftest_long_powers(device, widths[i], i > 0, worker))
            return false;
    return true;
}

bool machine_selftest(struct machine *machine, struct worker *worker, size_t index,
                      const uint32_t *bits, size_t count, uint32_t *selftested)
{
    struct device *device = machine_device_at(machine, index);
    const struct backend *backend = device->backend;
    *selftested = !backend_has_kernels(backend);
    if (!backend_has_kernels(backend))
        return selftest_reference(&worker->error);
    for (size_t i = 0; i < count; i++) {
        if (!selftest_bits(device, bits[i], worker))
            return false;
        *selftested += bits[i] <= backend->max_bits || has_long_powers(device, bits[i]);
    }
    if (backend->calls->run_pipeline && !selftest_pipelines(device, 0, worker))
        return false;
    if (backend->calls->run_sieve && !selftest_deep_sieve(device, 0, worker))
        return false;
    if (count == 0 && !selftest_all_transforms(device, selftested, worker))
        return false;
    for (uint32_t next = 1; count == 0 && next <= backend->max_bits; ++*selftested) {
        const uint32_t width = backend_width(backend, next);
        if (!selftest_width(device, width, width <= EVERY_WIDTH_TO, worker))
            return false;
        next = width < EVERY_WIDTH_TO || width == backend->max_bits
                   ? width + 1
                   : MIN(width * 2, backend->max_bits);
    }
    return true;
}
