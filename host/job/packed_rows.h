/* Reading the rows of an ITEM_PACKED, whose layout is in search/chunk.h. */
#ifndef SOLOVAY_JOB_PACKED_ROWS_H
#define SOLOVAY_JOB_PACKED_ROWS_H

#include "base/decimal.h"
#include "base/slice.h"
#include "search/chunk.h"

/* Room for a row's text, in which each two bytes of the template might become a number. */
enum { PACKED_TEXT_BYTES = MAX_PACKED_TEMPLATE / 2 * WORD_DIGITS };

/* A view of an item, which lasts until its chunk's text grows. */
struct packed_rows {
    uint32_t count, variables;
    struct slice template;
    const char *values; /* of uint64_t, not aligned */
};

struct packed_rows packed_rows_of(const struct chunk *chunk, const struct item *item);

static inline uint64_t packed_value(const struct packed_rows *rows, size_t row, uint32_t variable)
{
    uint64_t value;
    memcpy(&value, rows->values + (row * rows->variables + variable) * sizeof value, sizeof value);
    return value;
}

/* Writes some of the template with a row's values in it, and returns the end of the text. */
char *paste_packed_values(char *text, struct slice template, const struct packed_rows *rows,
                          size_t row);

/* Adds to `to` the ITEM_NUMBER that a row of a packed item stands for.  `to` may be `from`. */
void unpack_row(struct chunk *to, const struct chunk *from, struct item packed, uint32_t row);

/* Replaces each ITEM_PACKED of a chunk by the items of its rows.  Running out of memory marks the
 * chunk as failed. */
void unpack_chunk(struct chunk *chunk);

#endif
