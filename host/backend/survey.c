/* Looking at devices one by one: whether they open, and whether they compute right. */
#include "backend/hangs.h"
#include "backend/machine_state.h"

/* Past this width one tiled kernel serves, so a few widths stand for the rest. */
enum { EVERY_WIDTH_TO = 1536 };

/* Between them these have every radix, and walks of the transform that leave the cache. */
static const uint32_t transform_widths[] = {2100, 3300, 4700, 9000, 20000};

int backend_device_count(const struct backend *backend)
{
    return backend->calls->count ? MIN(backend->calls->count(), MAX_DEVICES) : 0;
}

bool backend_is_broken(const struct backend *backend, struct fault *warning)
{
    return backend->obstacle() && backend->calls->is_broken && backend->calls->is_broken(warning);
}

void backend_describe_driver(const struct backend *backend, struct buffer *out)
{
    if (backend->calls->describe_driver)
        backend->calls->describe_driver(out);
}

bool backend_try_device(const struct backend *backend, int number, struct buffer *description,
                        double *start_seconds, struct fault *fault)
{
    const double since = now_seconds();
    struct device *device = NULL;
    if (backend->obstacle())
        return FAIL(fault, SOLOVAY_BACKEND_FAILED, "%s", backend->obstacle());
    double waited = 0;
    const bool opened = number < 0
                            ? backend->calls->open(&device, backend, number, fault)
                            : opening_end(opening_begin(backend, number), &waited, &device, fault);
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
    if (machine->named != accelerator_backend())
        return index == 0 ? machine->vector : NULL;
    return index < atomic_load(&machine->device_count) ? machine->start_up.devices[index] : NULL;
}

bool machine_device_number(struct machine *machine, size_t index, int *number)
{
    const struct device *device = machine_device_at(machine, index);
    *number = device ? device->number : -1;
    return device != NULL;
}

bool machine_examine(struct machine *machine, struct worker *worker, const struct request *request)
{
    struct submission submission = {.request = request};
    for (size_t index = 0; (submission.device = machine_device_at(machine, index)) != NULL; index++)
        if (!examine_once(&submission, worker))
            return false;
    return true;
}

bool machine_multiply_rate(struct machine *machine, size_t index, double allowed_seconds,
                           double *rate, struct fault *fault)
{
    struct device *device = machine_device_at(machine, index);
    return device->backend->calls->multiply_rate(device, allowed_seconds, rate, fault);
}

/* Whichever of the schoolbook and the transforms take this size.  A GPU has neither past its limit.
 */
static bool examine_bits(struct device *device, uint32_t bits, struct worker *worker)
{
    const struct backend *backend = device->backend;
    return (bits > backend->max_bits ||
            examine_width(device, backend_width(backend, bits), true, worker)) &&
           (bits < TRANSFORM_MIN_BITS || !backend->transforms ||
            examine_transforms(backend->transforms(), bits, worker));
}

bool machine_selftest(struct machine *machine, struct worker *worker, size_t index,
                      const uint32_t *bits, size_t count, uint32_t *examined)
{
    struct device *device = machine_device_at(machine, index);
    const struct backend *backend = device->backend;
    *examined = !backend_has_kernels(backend);
    if (!backend_has_kernels(backend))
        return examine_reference(&worker->fault);
    for (size_t i = 0; i < count; i++) {
        if (!examine_bits(device, bits[i], worker))
            return false;
        *examined += bits[i] <= backend->max_bits || backend->transforms;
    }
    for (size_t i = 0; count == 0 && backend->transforms && i < COUNT_OF(transform_widths);
         i++, ++*examined)
        if (!examine_transforms(backend->transforms(), transform_widths[i], worker))
            return false;
    for (uint32_t next = 1; count == 0 && next <= backend->max_bits; ++*examined) {
        const uint32_t width = backend_width(backend, next);
        if (!examine_width(device, width, width <= EVERY_WIDTH_TO, worker))
            return false;
        next = width < EVERY_WIDTH_TO || width == backend->max_bits
                   ? width + 1
                   : MIN(width * 2, backend->max_bits);
    }
    return true;
}
