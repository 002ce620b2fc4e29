/* A stretch of input, understood but not yet evaluated: the unit of work for threads and ranks.
 *
 * A row is what is never split: one number, or those of one twin or chain.  Rows are numbered
 * through the whole input, and the numbers say where to resume and which shard a row is in. */
#ifndef SOLOVAY_INPUT_CHUNK_H
#define SOLOVAY_INPUT_CHUNK_H

#include "base/buffer.h"

enum item_kind {
    ITEM_NUMBER,   /* an expression, which its file says is sieved to `amount` */
    ITEM_LINES,    /* `amount` lines of decimal digits, a row each */
    ITEM_RECORDS,  /* `amount` raw records, a row each */
    ITEM_INTERVAL, /* `amount` consecutive integers of a range, or random draws, a row each */
    ITEM_QUOTA,    /* opens a row that is skipped once the key, its text, has had `amount` hits */
    ITEM_ERROR,
    ITEM_NOTE
};

enum item_flag {
    ITEM_FROM_TEMPLATE = 1,
    ITEM_NEEDS_EARLIER = 2, /* it is tested only if the row's earlier numbers, one or more, pass */
    ITEM_COUNTS_COMPOSITES = 4,
    ITEM_HALF_SIEVED = 8 /* (n - 1) / 2 is sieved as deeply */
};

struct item {
    uint64_t row, line; /* the line is 0 for a file as a whole */
    uint32_t file, offset, length, amount;
    uint16_t kind, flags;
};

struct chunk_header {
    uint64_t sequence, first_row, end_row;
    double progress[2]; /* the input's share before its start and its end; negative if unknown */
    bool whole_run;     /* it has all of the run's rows, */
    uint64_t resumed_after; /* but for so many candidates before a checkpoint */
};

struct chunk {
    struct chunk_header header;
    struct buffer items, text;
    size_t numbers;
};

/* A chunk is full with both least amounts, or with either greatest. */
struct chunk_limits {
    size_t min_numbers, min_bytes, max_numbers, max_bytes;
    double fill_seconds; /* the seconds that its first item waits for more from a slow pipe */
};

static inline void chunk_add(struct chunk *chunk, struct item item, const char *text, size_t length)
{
    item.offset = (uint32_t)chunk->text.size;
    item.length = (uint32_t)length;
    buffer_add(&chunk->text, text, length);
    buffer_add(&chunk->items, &item, sizeof item);
}

struct shard {
    uint64_t index, count; /* from 0; a count of 0 or 1 takes everything */
};

/* Each run of `count` units is dealt out from a scrambled start, so that no pattern in the input
 * can fall in step with the deal. */
static inline bool shard_has(struct shard shard, uint64_t unit)
{
    if (shard.count <= 1)
        return true;
    uint64_t start = unit / shard.count * UINT64_C(0x9e3779b97f4a7c15);
    start = (start ^ start >> 32) * UINT64_C(0xd6e8feb86659fd93) >> 32;
    return (unit % shard.count + start) % shard.count == shard.index;
}

#endif
