/* From the text of a chunk's items to numbers. */
#ifndef SOLOVAY_JOB_LOAD_H
#define SOLOVAY_JOB_LOAD_H

#include "expression/expression.h"
#include "job/job.h"
#include "job/pace.h"
#include "job/packed_rows.h"
#include "job/sieved_input.h"

#include <endian.h>

/* The source of a job's files, or of its arguments. */
struct text_source {
    struct source source;
    struct job *job;
    struct saved_dialects dialects; /* for a checkpoint */
    struct reader *reader;          /* null for arguments, and in a process that does not write */
    struct sieved_input input;
    struct pace pace;
    size_t pipeline_numbers; /* numbers_for_pipeline of the last chunk, which sizes the next */
};

/* load.c */

/* Implements source_calls.load.  It also stops when the pace allows no more. */
bool load_text(struct source *source, struct cursor *cursor, struct rows *rows,
               struct worker *worker);

/* load_words.c */

/* Implements source_calls.load_words, for a whole chunk of plain digits or raw records. */
bool load_text_as_words(struct source *source, struct cursor *cursor, struct word_rows *words,
                        struct error *error);

/* Returns how many numbers the chunk has, or 0 if it is not a plain list.  In a plain list every
 * item holds numbers, each of which is wanted and has no flags or sieve depth, and whole rows are
 * not shown. */
uint32_t count_plain_numbers(const struct options *options, const struct chunk *chunk);

/* load_records.c */

/* If a chunk's rows seem to be of a kind and a size for pipelines, returns how many of them a chunk
 * should have.  Otherwise returns 0. */
size_t numbers_for_pipeline(const struct job *job, const struct chunk *chunk);

/* These implement source_calls.describe and source_calls.locate. */
void describe_text(struct source *source, const struct cursor *cursor, struct pipeline_rows *rows);
void locate_in_text(const struct source *source, struct cursor *cursor,
                    const struct pipeline_rows *rows, const struct kept_candidate *kept,
                    struct entry *entries, uint32_t count);

/* load_progressions.c */

/* Returns whether a chunk ends with a row of a sieve file, or one such as k*2^m+1, which is alone
 * in its row and of a size for pipelines. */
bool ends_with_terms(const struct options *options, const struct chunk *chunk);

/* Does as source_calls.describe, for a chunk whose rows lie in a few arithmetic progressions. */
void describe_progressions(const struct text_source *source, const struct chunk *chunk,
                           struct pipeline_rows *rows);

/* Returns whether the depth to which a file says that it is sieved may replace trial division. */
static inline bool trusts_stated_depths(const struct job *job)
{
    return job->runtime.plan.version >= VERSION_TRUSTING_HEADERS &&
           !job->options->settings.has_sieve;
}

static inline const struct item *item_at(const struct chunk *chunk, size_t index)
{
    return BUFFER_ITEMS(&chunk->items, struct item) + index;
}

static inline unsigned expression_flags_of(const struct item *item)
{
    return item->flags & ITEM_FROM_TEMPLATE ? EXPRESSION_TEMPLATE : 0;
}

/* Returns how many numbers an item of a plain list holds. */
static inline uint32_t plain_numbers_in(const struct item *item)
{
    return item->kind == ITEM_NUMBER ? 1 : (uint32_t)item->amount;
}

/* The same for an item that a pipeline takes, which may also be packed. */
static inline uint32_t candidates_in(const struct chunk *chunk, const struct item *item)
{
    return item->kind == ITEM_PACKED ? packed_rows_of(chunk, item).count : plain_numbers_in(item);
}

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
