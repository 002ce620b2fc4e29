/* Reading GPUSIM_FAULT. */
#include "driver.h"

#include <stdlib.h>
#include <string.h>

/* Reads one fault of the list.  Returns the text of its N, which may be empty and ends at a comma;
 * or null if it is of another kind or device. */
static const char *match_fault(const char *fault, const char *kind, int device)
{
    const size_t length = strlen(kind);
    if (strcspn(fault, ":,") != length || strncmp(fault, kind, length) != 0)
        return NULL;
    if (fault[length] != ':')
        return device == 0 ? "" : NULL;
    const char *target = fault + length + 1, *rest = target + strcspn(target, ":,");
    if (*target != '*' && strtol(target, NULL, 10) != device)
        return NULL;
    return *rest == ':' ? rest + 1 : "";
}

static const char *find_fault(const char *kind, int device)
{
    for (const char *fault = getenv("GPUSIM_FAULT"); fault; fault = strchr(fault, ',')) {
        fault += *fault == ',';
        const char *after = match_fault(fault, kind, device);
        if (after)
            return after;
    }
    return NULL;
}

bool has_fault(const char *kind, int device)
{
    return find_fault(kind, device) != NULL;
}

bool fault_is_due(const char *kind, int device, uint64_t reached, bool polled)
{
    const char *after = find_fault(kind, device);
    return after && (strncmp(after, "work", 4) == 0 ? polled : reached > strtoull(after, NULL, 10));
}
