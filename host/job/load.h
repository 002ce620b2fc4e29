/* From a chunk's items to the numbers of a batch. */
#ifndef SOLOVAY_JOB_LOAD_H
#define SOLOVAY_JOB_LOAD_H

#include "job/job.h"
#include "search/sifting.h"

#include <endian.h>

/* A chunk, and how far it has been loaded.  One whose numbers take much more memory than their text
 * makes several batches.  All zeros is an empty one. */
struct cursor {
    struct chunk chunk;
    size_t next_item, next_offset; /* the offset is in bytes, or integers, into the item */
    uint64_t next_row;
    uint32_t batches;       /* made so far */
    bool awaited;           /* the last batch's results are wanted before much more is loaded */
    struct sifting sifting; /* a range's sieve */
    uint32_t verified;      /* of its rows, and in no batch's count yet */
    struct cursor *next;
};

static inline bool cursor_at_end(const struct cursor *cursor)
{
    return cursor->next_item == BUFFER_COUNT(&cursor->chunk.items, struct item);
}

/* Evaluates whole rows, until they have `most_words` or the chunk is used up.  The rows' items and
 * text are the chunk's own, until rows_release gives them back. */
bool load_rows(struct job *job, struct cursor *cursor, struct rows *rows, size_t max_words,
               struct worker *worker);
void rows_release(struct rows *rows);

/* short_path.c */

/* Where a chunk has only numbers of one word, and only its primes are wanted, as plain text or as a
 * count, this decides some rows without making candidates of them.  `rows` is empty, and stays so
 * if the chunk must go by load_rows. */
bool decide_rows(struct job *job, struct engine_thread *thread, struct cursor *cursor,
                 struct rows *rows, struct buffer *scratch);

/* Of a line that has only digits, and ends before `end`.  Of those and a newline, only the newline
 * lacks bit 4, so a short line needs no call. */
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
