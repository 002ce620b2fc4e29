/* From a chunk's items to the numbers of a batch. */
#ifndef SOLOVAY_JOB_LOAD_H
#define SOLOVAY_JOB_LOAD_H

#include "job/job.h"
#include "search/sifting.h"

#include <endian.h>

/* A chunk, and how far it has been loaded.  A chunk makes several batches if its numbers take much
 * more memory than their text.  A zeroed cursor is empty. */
struct cursor {
    struct chunk chunk;
    size_t next_item, next_offset; /* the offset is in bytes, or integers, into the item */
    uint64_t next_row;
    uint32_t batches;       /* made so far */
    bool awaited;           /* the last batch's results are wanted before much more is loaded */
    struct sifting sifting; /* a range's sieve */
    uint32_t verified;      /* rows of that sieve that were verified and not yet counted */
    struct cursor *next;
};

static inline bool cursor_at_end(const struct cursor *cursor)
{
    return cursor->next_item == BUFFER_COUNT(&cursor->chunk.items, struct item);
}

/* Evaluates whole rows from the cursor into `rows`, until the numbers take `max_words` words, the
 * pace allows no more, or the chunk is used up.  `rows` borrows the chunk's items and text until
 * rows_release. */
bool load_rows(struct job *job, struct cursor *cursor, struct rows *rows, size_t max_words,
               struct worker *worker);
void rows_release(struct rows *rows);

/* short_path.c */

/* Tests the cursor's next rows without building a batch, if every number fits in one word and only
 * the primes are wanted, as plain text or as a count.  For `list`, it passes on lines of digits.
 * `rows` must be empty, and stays empty if the chunk needs load_rows.  Returns false on error. */
bool decide_rows(struct job *job, struct engine_thread *thread, struct cursor *cursor,
                 struct rows *rows, struct buffer *scratch);

/* Returns the length of the line at `at`, which must be all digits, with a newline before `end`.
 * Digits have bit 4 set and the newline does not, so a short line is scanned eight bytes at a time,
 * with no call to memchr. */
static inline size_t line_length(const char *at, const char *end)
{
    enum { SHORT_LINE = 24 };
    size_t length = 0;
    for (; length < SHORT_LINE && end - at >= SHORT_LINE; length += 8) {
        uint64_t bytes;
        memcpy(&bytes, at + length, sizeof bytes);
        const uint64_t newlines = ~le64toh(bytes) & 0x1010101010101010;
        if (newlines)
            return length + (size_t)__builtin_ctzll(newlines) / 8;
    }
    return (size_t)((const char *)memchr(at + length, '\n', (size_t)(end - at) - length) - at);
}

#endif
