#include "base/names.h"

const char *after_name(const char *const *names, size_t index)
{
    if (!names[index + 1])
        return "";
    return names[index + 2] ? "," : " or";
}

bool choose_name(unsigned *index, const char *const *names, const char *option, const char *value,
                 struct error *error)
{
    const int found = find_name(names, value);
    if (found >= 0) {
        *index = (unsigned)found;
        return true;
    }
    error_set(error, SOLOVAY_BAD_ARGUMENT, "--%s is", option);
    for (size_t i = 0; names[i]; i++)
        error_set(error, SOLOVAY_BAD_ARGUMENT, "%s %s%s", error->message, names[i],
                  after_name(names, i));
    return REFUSE(error, "%s, not '%.60s'", error->message, value);
}
