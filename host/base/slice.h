/* A slice is a view of text that it does not own.  The text need not end with a null. */
#ifndef SOLOVAY_BASE_SLICE_H
#define SOLOVAY_BASE_SLICE_H

#include "base/decimal.h"
#include "base/text.h"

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

static inline struct slice slice_of_buffer(const struct buffer *text)
{
    return text->size ? (struct slice){text->data, text->data + text->size} : slice_of("");
}

static inline void buffer_add_slice(struct buffer *buffer, struct slice s)
{
    buffer_add(buffer, s.at, slice_length(s));
}

/* Returns the slice's first `length` bytes, or all of it if it is shorter. */
static inline struct slice slice_start(struct slice s, size_t length)
{
    return (struct slice){s.at, s.at + MIN(slice_length(s), length)};
}

/* The two arguments for "%.*s" in a message, which show at most 60 bytes. */
#define SLICE_SHOWN(s) (int)MIN(slice_length(s), 60), (s).at

/* Copies as much of the slice as fits into a C string of `size` bytes. */
static inline void slice_copy(char *out, size_t size, struct slice s)
{
    format_text(out, size, "%.*s", (int)MIN(slice_length(s), size), s.at);
}

/* Returns the first character, or '\0' if the slice is empty. */
static inline char slice_first(struct slice s)
{
    return *(s.at < s.end ? s.at : "");
}

__attribute__((always_inline)) static inline struct slice slice_trim_of(struct slice s,
                                                                        const char *set)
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

/* Whether every character of the slice is in the set, as is so for an empty slice. */
__attribute__((always_inline)) static inline bool slice_has_only(struct slice s, const char *set)
{
    return slice_length(slice_trim_of(s, set)) == 0;
}

/* Whether the slices have the same bytes. */
static inline bool slices_equal(struct slice a, struct slice b)
{
    return slice_length(a) == slice_length(b) && memcmp(a.at, b.at, slice_length(a)) == 0;
}

/* Whether the slice equals the text, ignoring case. */
static inline bool slice_is(struct slice s, const char *text)
{
    if ((slice_first(s) | 32) != (*text | 32)) /* most comparisons end here */
        return false;
    return slice_length(s) == strlen(text) && strncasecmp(s.at, text, strlen(text)) == 0;
}

/* Moves past the prefix and returns true, if the slice starts with it.  Ignores case. */
static inline bool slice_take(struct slice *s, const char *prefix)
{
    const bool found = slice_length(*s) >= strlen(prefix) && (*s->at | 32) == (*prefix | 32) &&
                       !strncasecmp(s->at, prefix, strlen(prefix));
    s->at += found ? strlen(prefix) : 0;
    return found;
}

/* Like slice_take, for the first that matches in a list of prefixes, which ends with null. */
static inline bool slice_take_any(struct slice *s, const char *const *prefixes)
{
    while (*prefixes && !slice_take(s, *prefixes))
        prefixes++;
    return *prefixes;
}

/* Returns the first occurrence of the text, which must not be empty, or s.end if there is none.
 * Case matters. */
static inline const char *slice_find(struct slice s, const char *text)
{
    const size_t length = strlen(text);
    for (; s.end - s.at >= (ptrdiff_t)length; s.at++) {
        s.at = memchr(s.at, *text, slice_length(s) - length + 1);
        if (!s.at)
            break;
        if (memcmp(s.at, text, length) == 0)
            return s.at;
    }
    return s.end;
}

static inline bool slice_has(struct slice s, const char *text)
{
    return slice_find(s, text) < s.end;
}

/* Returns the first character that is in the set, or s.end if there is none. */
__attribute__((always_inline)) static inline const char *slice_find_any_of(struct slice s,
                                                                           const char *set)
{
    while (s.at < s.end && !is_one_of(*s.at, set))
        s.at++;
    return s.at;
}

__attribute__((always_inline)) static inline bool slice_has_any_of(struct slice s, const char *set)
{
    return slice_find_any_of(s, set) < s.end;
}

static inline bool slice_has_digit(struct slice s)
{
    return slice_has_any_of(s, "0123456789");
}

/* Whether the slice equals one of the texts, ignoring case.  The list ends with null. */
static inline bool slice_is_among(struct slice s, const char *const *texts)
{
    while (*texts && !slice_is(s, *texts))
        texts++;
    return *texts;
}

/* Whether the slice contains one of the texts, ignoring case.  The list ends with null. */
static inline bool slice_mentions(struct slice s, const char *const *texts)
{
    for (; s.at < s.end; s.at++)
        for (const char *const *text = texts; *text; text++)
            if ((*s.at | 32) == (**text | 32) && slice_take(&(struct slice){s.at, s.end}, *text))
                return true;
    return false;
}

/* Returns the next run of characters that are not blanks, and moves past it.  Returns an empty
 * slice if there is none. */
static inline struct slice slice_word(struct slice *s)
{
    const char *first = skip_while(is_blank, s->at, s->end);
    s->at = slice_find_any_of((struct slice){first, s->end}, " \t");
    return (struct slice){first, s->at};
}

static inline bool slice_is_digits(struct slice s)
{
    return s.at < s.end && skip_digits(s.at, s.end) == s.end;
}

static inline bool slice_is_hex_digits(struct slice s)
{
    return s.at < s.end && skip_hex_digits(s.at, s.end) == s.end;
}

/* Whether the slice is decimal digits, with or without a sign. */
static inline bool slice_is_integer(struct slice s)
{
    s.at += is_one_of(slice_first(s), "+-");
    return slice_is_digits(s);
}

enum { INTEGER_BYTES = WORD_DIGITS + 1 };

/* Writes the value in decimal in `text`, and returns a slice of that. */
static inline struct slice slice_of_integer(char text[INTEGER_BYTES], int64_t value)
{
    const uint64_t magnitude = value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
    text[0] = '-';
    return (struct slice){text, decimal_write(text + (value < 0), magnitude)};
}

/* Parses a decimal integer.  Returns false if the slice is not one, or if it overflows. */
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
