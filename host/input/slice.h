/* Stretches of text that belong to someone else. */
#ifndef SOLOVAY_INPUT_SLICE_H
#define SOLOVAY_INPUT_SLICE_H

#include "base/common.h"

#include <strings.h>

struct slice {
    const char *at, *end;
};

static inline size_t slice_length(struct slice s)
{
    return (size_t)(s.end - s.at);
}

static inline struct slice slice_of(const char *text)
{
    return (struct slice){text, text + strlen(text)};
}

/* For "%.*s" in a message. */
#define SLICE_SHOWN(s) (int)MIN(slice_length(s), 60), (s).at

static inline bool is_one_of(char c, const char *set)
{
    return c != '\0' && strchr(set, c);
}

static inline struct slice slice_trim_of(struct slice s, const char *set)
{
    while (s.at < s.end && is_one_of(*s.at, set))
        s.at++;
    while (s.at < s.end && is_one_of(s.end[-1], set))
        s.end--;
    return s;
}

static inline struct slice slice_trim(struct slice s)
{
    return slice_trim_of(s, " \t");
}

/* Case does not matter to these two.  The second moves past the prefix. */
static inline bool slice_is(struct slice s, const char *text)
{
    return slice_length(s) == strlen(text) && strncasecmp(s.at, text, strlen(text)) == 0;
}

static inline bool slice_take(struct slice *s, const char *prefix)
{
    const bool found =
        slice_length(*s) >= strlen(prefix) && !strncasecmp(s->at, prefix, strlen(prefix));
    s->at += found ? strlen(prefix) : 0;
    return found;
}

/* The first place where the text stands, or the end. */
static inline const char *slice_find(struct slice s, const char *text)
{
    const char *found = memmem(s.at, slice_length(s), text, strlen(text));
    return found ? found : s.end;
}

/* Takes the next run of characters that are not blanks; empty at the end. */
static inline struct slice slice_word(struct slice *s)
{
    while (s->at < s->end && is_blank(*s->at))
        s->at++;
    const char *first = s->at;
    while (s->at < s->end && !is_blank(*s->at))
        s->at++;
    return (struct slice){first, s->at};
}

static inline const char *skip_digits(const char *at, const char *end)
{
    while (at < end && is_digit(*at))
        at++;
    return at;
}

/* Digits, with or without a sign. */
static inline bool slice_is_integer(struct slice s)
{
    s.at += s.at < s.end && (*s.at == '+' || *s.at == '-');
    return s.at < s.end && skip_digits(s.at, s.end) == s.end;
}

static inline bool slice_to_integer(struct slice s, int64_t *value)
{
    bool valid = slice_is_integer(s);
    const int sign = valid && *s.at == '-' ? -1 : 1;
    *value = 0;
    for (; valid && s.at < s.end; s.at++)
        valid = !is_digit(*s.at) || (!__builtin_mul_overflow(*value, 10, value) &&
                                     !__builtin_add_overflow(*value, sign * (*s.at - '0'), value));
    return valid;
}

#endif
