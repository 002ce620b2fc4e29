/* Results that wait to be put in the order of their keys, for a source that reorders its rows.  All
 * zeros is empty. */
#ifndef SOLOVAY_JOB_HELD_LINES_H
#define SOLOVAY_JOB_HELD_LINES_H

#include "base/buffer.h"
#include "base/slice.h"

struct held_line {
    uint64_t key;
    size_t at, length; /* in the text; a line has its newline, and is empty under --count */
};

struct held_lines {
    struct buffer lines, text;
};

static inline size_t held_count_of(const struct held_lines *held)
{
    return BUFFER_COUNT(&held->lines, struct held_line);
}

static inline const struct held_line *held_line_at(const struct held_lines *held, size_t index)
{
    return BUFFER_ITEMS(&held->lines, struct held_line) + index;
}

static inline struct slice held_text(const struct held_lines *held, const struct held_line *line)
{
    const char *at = line->length ? held->text.data + line->at : "";
    return (struct slice){at, at + line->length};
}

/* Returns false when out of memory. */
bool held_lines_add(struct held_lines *held, uint64_t key, struct slice text);

/* Sorts the lines by their keys, and returns how many have a key below `end`. */
size_t held_lines_sort(struct held_lines *held, uint64_t end);

/* Forgets the first `count` lines. */
void held_lines_drop(struct held_lines *held, size_t count);
void held_lines_free(struct held_lines *held);

#endif
