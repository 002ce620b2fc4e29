#include "backend/listing.h"

#include "backend/backend.h"

const char *const device_keys[DEVICE_KEYS + 1] = {"backend", "usable", "device",
                                                  "name",    "reason", NULL};

/* `number` is -1 for a back end as a whole. */
static void add_device(struct buffer *list, const struct backend *backend, int number)
{
    struct listed_device device = {backend->name};
    struct buffer name = {0};
    device.usable = backend_try_device(backend, number, &name, NULL, &device.refusal);
    if (number >= 0)
        format_text(device.number, sizeof device.number, "%d", number);
    format_text(device.name, sizeof device.name, "%s", buffer_string(&name));
    buffer_add(list, &device, sizeof device);
    list->failed |= name.failed;
    buffer_free(&name);
}

void list_devices(struct buffer *list)
{
    const struct backend *backend;
    for (size_t i = 0; (backend = backend_at(i)) != NULL; i++) {
        const int count = backend_device_count(backend);
        for (int number = count > 0 ? 0 : -1; number < count; number++)
            add_device(list, backend, number);
    }
}

const char *device_value(const struct listed_device *device, enum device_key key)
{
    const char *const values[DEVICE_KEYS] = {device->backend, device->usable ? "true" : "false",
                                             device->number, device->name,
                                             device->usable ? "" : device->refusal.message};
    return values[key][0] ? values[key] : NULL;
}
