#include "base/common.h"

#include <math.h>

#include "base/text.h"

void error_set(struct error *error, solovay_status status, const char *format, ...)
{
    char message[sizeof error->message]; /* an argument may be the old message */
    FORMAT_MESSAGE(message, format);
    /* The message may quote a user's text, and the library's callers print it unchanged. */
    copy_escaped(error->message, sizeof error->message, message);
    error->status = status;
}

void format_text(char *out, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(out, size, format, arguments) < 0)
        out[0] = '\0';
    va_end(arguments);
}

int find_name(const char *const *names, const char *name)
{
    for (int i = 0; names[i]; i++)
        if (strcmp(names[i], name) == 0)
            return i;
    return -1;
}

double clock_seconds(clockid_t clock)
{
    struct timespec now = {0};
    (void)clock_gettime(clock, &now); /* it fails only for a clock that does not exist */
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double now_seconds(void)
{
    return clock_seconds(CLOCK_MONOTONIC);
}

void assertion_failed(const char *condition, const char *function)
{
    (void)fprintf(stderr, "solovay: a bug in %s: %s is false\n", function, condition);
    abort();
}

double log2_of(mpz_srcptr x)
{
    long exponent;
    const double mantissa = mpz_get_d_2exp(&exponent, x);
    return (double)exponent + log2(mantissa);
}
