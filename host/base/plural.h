/* Making a noun agree with its count. */
#ifndef SOLOVAY_BASE_PLURAL_H
#define SOLOVAY_BASE_PLURAL_H

#include <stdint.h>

/* Returns the ending of a regular noun, as in "%u round%s". */
static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

#endif
