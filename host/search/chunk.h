/* A chunk is a stretch of input that has been cut into items, but not yet evaluated.  It is the
 * unit of work for threads and MPI ranks.
 *
 * A row is never split between chunks.  It is one number, or the numbers of one twin or chain.
 * Rows are numbered through the whole input, and the numbers say where to resume and which shard a
 * row is in. */
#ifndef SOLOVAY_SEARCH_CHUNK_H
#define SOLOVAY_SEARCH_CHUNK_H

#include "base/buffer.h"

enum item_kind {
    ITEM_NUMBER,   /* an expression, which its file says is sieved to `amount` */
    ITEM_LINES,    /* `amount` lines of decimal digits, a row each */
    ITEM_RECORDS,  /* `amount` little-endian records of one size, a row each */
    ITEM_INTERVAL, /* all the chunk's rows, which the source computes from their numbers */
    /* Opens a row that is skipped once `amount` rows with the same key have been prime, or
     * composite under ITEM_COUNTS_COMPOSITES.  The item's text is the key. */
    ITEM_QUOTA,
    ITEM_ERROR,
    ITEM_NOTE,
    ITEM_STRUCK, /* counts `amount` composites that the deep sieve has removed, from this row on */
    /* It is a chunk's only item, for a formula's rows from this one on.  Its text lists, as
     * uint32_t, how far on each survivor is.  The deep sieve has removed the others, to the depth
     * `amount`.  With no text, none of the rows is sieved. */
    ITEM_TERMS,
    /* Consecutive rows of a sieve file, sieved to `amount`, as a template and its values.  See
     * struct packed_header. */
    ITEM_PACKED
};

enum item_flag {
    ITEM_FROM_TEMPLATE = 1, /* it is parsed with EXPRESSION_TEMPLATE */
    ITEM_NEEDS_EARLIER = 2, /* it is tested only if the row's earlier numbers, one or more, pass */
    ITEM_COUNTS_COMPOSITES = 4, /* for an ITEM_QUOTA */
    ITEM_HALF_SIEVED = 8,       /* (n - 1) / 2 is sieved as deeply as n */
    ITEM_SIEVED_HERE = 16,      /* its depth is our own deep sieve's, and not a file's word */
    ITEM_HAS_FACTOR = 32        /* `amount` is no depth, but the prime that struck it out */
};

/* One entry of a chunk.  Its text is the `length` bytes at `offset` in the chunk's text, and `file`
 * is the index of its input file. */
struct item {
    uint64_t row, line; /* the line is 0 for a file as a whole */
    uint64_t amount;    /* see enum item_kind; a count of lines is below 2^32 */
    uint32_t file, offset, length;
    uint16_t kind, flags;
};

/* Returns the bytes of each record of an ITEM_RECORDS. */
static inline size_t record_size(const struct item *item)
{
    return item->length / item->amount;
}

/* An ITEM_PACKED holds rows of a sieve file as the values of their template, and not as text.  The
 * reader makes one far more quickly than an item for each row, and a GPU needs only the values.
 *
 * The rows are on consecutive lines, and each is one term with one or two variables.  The item's
 * text is this header, then the template, and then the values of each row in turn. */
struct packed_header {
    uint32_t rows, variables, template_length;
};

enum { MAX_PACKED_VARIABLES = 2, MAX_PACKED_TEMPLATE = 256 };

struct chunk_header {
    uint64_t sequence, first_row, end_row;
    /* The fractions of the input that lie before the chunk's start and before its end.  They are
     * negative if unknown. */
    double progress[2];
    bool whole_run;         /* this one chunk has all the rows that the run reads */
    uint64_t resumed_after; /* candidates that were done before the run resumed from a checkpoint */
};

struct chunk {
    struct chunk_header header;
    struct buffer items, text;
    size_t numbers;
};

/* A chunk is full once it reaches both minimums, or either maximum. */
struct chunk_limits {
    size_t min_numbers, min_bytes, max_numbers, max_bytes;
    double fill_seconds; /* how long a chunk's first item waits for more from a slow pipe */
    bool for_pipelines;  /* a GPU may take the chunk whole, so it should be large */
    bool packs_rows;     /* a reader may make an ITEM_PACKED */
};

/* The chunk's count of numbers includes those of other shards, if it has any. */
static inline bool chunk_is_full(const struct chunk *chunk, const struct chunk_limits *limits,
                                 size_t shards)
{
    const size_t bytes = chunk->text.size + chunk->items.size;
    return chunk->numbers >= limits->max_numbers || bytes >= limits->max_bytes ||
           (chunk->numbers / shards >= limits->min_numbers && bytes >= limits->min_bytes);
}

static inline void chunk_add(struct chunk *chunk, struct item item, const char *text, size_t length)
{
    item.offset = (uint32_t)chunk->text.size;
    item.length = (uint32_t)length;
    buffer_add(&chunk->text, text, length);
    buffer_add(&chunk->items, &item, sizeof item);
}

/* Returns whether the chunk ran out of memory. */
static inline bool chunk_failed(const struct chunk *chunk)
{
    return chunk->items.failed || chunk->text.failed;
}

static inline void chunk_clear(struct chunk *chunk)
{
    chunk->items.size = chunk->text.size = chunk->numbers = 0;
}

static inline void chunk_free(struct chunk *chunk)
{
    buffer_free(&chunk->items);
    buffer_free(&chunk->text);
}

struct shard {
    uint64_t index, count; /* from 0; a count of 0 or 1 takes everything */
};

/* Whether a unit of work, such as a row, belongs to this shard.  Each run of `count` units gives
 * one to each shard, beginning with a shard that is chosen by a hash.  So no pattern in the input
 * can fall in step with the shards. */
static inline bool shard_has(struct shard shard, uint64_t unit)
{
    if (shard.count <= 1)
        return true;
    uint64_t start = unit / shard.count * UINT64_C(0x9e3779b97f4a7c15);
    start = (start ^ start >> 32) * UINT64_C(0xd6e8feb86659fd93) >> 32;
    return (unit % shard.count + start) % shard.count == shard.index;
}

#endif
