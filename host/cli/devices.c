#include "cli/cli.h"

#include "backend/listing.h"

static void add_row(struct query *query, const struct listed_device *device)
{
    struct cell cells[DEVICE_KEYS];
    for (enum device_key key = 0; key < DEVICE_KEYS; key++)
        cells[key] = (struct cell){device_keys[key], device_value(device, key),
                                   key == DEVICE_USABLE || key == DEVICE_NUMBER};
    if (query->options->format != OUTPUT_TEXT)
        add_cells(&query->text, query->options->format, cells, COUNT_OF(cells),
                  query->text.size == 0);
    else
        buffer_printf(&query->text, "%-8s %-2s %-10s %s%s%s\n", device->backend, device->number,
                      device->usable ? "usable" : "not usable", device->name,
                      device->name[0] && !device->usable ? ": " : "",
                      device->usable ? "" : device->refusal.message);
}

bool run_devices(struct query *query)
{
    struct buffer list = {0};
    list_devices(&list);
    for (size_t i = 0; i < BUFFER_COUNT(&list, struct listed_device); i++)
        add_row(query, BUFFER_ITEMS(&list, struct listed_device) + i);
    query->text.failed |= list.failed;
    buffer_free(&list);
    return true;
}
