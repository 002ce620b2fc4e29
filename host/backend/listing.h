/* The list of back ends and GPUs, with whether each can be used here. */
#ifndef SOLOVAY_BACKEND_LISTING_H
#define SOLOVAY_BACKEND_LISTING_H

#include "base/buffer.h"

struct listed_device {
    const char *backend;
    char number[12];      /* a GPU's, in decimal; or empty, for a back end as a whole */
    char name[512];       /* it may be empty */
    bool usable;          /* for a GPU, the kernels load on it */
    struct error refusal; /* why it is not usable */
};

/* Appends a struct listed_device for each GPU, and for each back end that has none.  It opens every
 * GPU, and closes it again. */
void list_devices(struct buffer *list);

enum device_key {
    DEVICE_BACKEND,
    DEVICE_USABLE,
    DEVICE_NUMBER,
    DEVICE_NAME,
    DEVICE_REASON,
    DEVICE_KEYS
};
extern const char *const device_keys[DEVICE_KEYS + 1];

/* Returns the device's value for a key, as text, or null if the key does not apply. */
const char *device_value(const struct listed_device *device, enum device_key key);

#endif
