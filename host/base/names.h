/* Lists of names, such as the values that an option takes.  Each list ends with null. */
#ifndef SOLOVAY_BASE_NAMES_H
#define SOLOVAY_BASE_NAMES_H

#include "base/common.h"

enum { MAX_NAMES = 31 };

/* The names of a table's rows. */
struct name_list {
    const char *names[MAX_NAMES + 1];
};

/* Returns what follows name `index` in a sentence such as "a, b or c", without the blank. */
const char *after_name(const char *const *names, size_t index);

/* Sets *index to the position of `value` among the names.  If it is not there, this refuses it as a
 * value of --`option`, with a message that lists them. */
bool choose_name(unsigned *index, const char *const *names, const char *option, const char *value,
                 struct error *error);

#endif
