/* Functions of libraries that are loaded as the program runs. */
#ifndef SOLOVAY_BASE_SYMBOLS_H
#define SOLOVAY_BASE_SYMBOLS_H

#include "base/common.h"

#include <dlfcn.h>

/* Looks up a function, and copies its address to the function pointer at `pointer`, since ISO C
 * allows no cast from dlsym's result.  Returns whether the library has the function. */
static inline bool find_symbol(void *library, const char *name, void *pointer)
{
    void *symbol = dlsym(library, name);
    memcpy(pointer, &symbol, sizeof symbol);
    return symbol != NULL;
}

#endif
