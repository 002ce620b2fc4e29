/* The public list of back ends and GPUs. */
#include "library/context.h"

#include "backend/listing.h"

solovay_status solovay_list_devices(solovay_context *context, size_t *count)
{
    if (count)
        *count = 0;
    if (!context)
        return SOLOVAY_BAD_ARGUMENT;
    context_enter(context);
    if (!count) {
        (void)REFUSE(&context->error, "the pointer to the count is null");
        return context->error.status;
    }
    buffer_free(&context->devices);
    list_devices(&context->devices);
    if (context->devices.failed) {
        buffer_free(&context->devices);
        (void)OUT_OF_MEMORY(&context->error);
    }
    *count = BUFFER_COUNT(&context->devices, struct listed_device);
    return context->error.status;
}

const char *solovay_describe_device(const solovay_context *context, size_t index, const char *key)
{
    const int found = context && key ? find_name(device_keys, key) : -1;
    if (found < 0 || index >= BUFFER_COUNT(&context->devices, struct listed_device))
        return NULL;
    return device_value(BUFFER_ITEMS(&context->devices, struct listed_device) + index,
                        (enum device_key)found);
}
