/* One thread of a job: from a chunk's items to a batch, and from the batch to parts. */
#ifndef SOLOVAY_JOB_TESTER_H
#define SOLOVAY_JOB_TESTER_H

#include "job/job.h"

/* Where a candidate came from.  Every item has a candidate, so that the two arrays stay in step:
 * for a message or a quota it is 0. */
struct entry {
    uint64_t row;
    uint32_t item;
    uint32_t offset, length; /* in the chunk's text; or in `problems`, if flagged */
    bool unreadable;
};

struct tester {
    struct job *job;
    struct worker *worker;
    struct fault fault;
    struct chunk chunk;
    struct batch batch;
    struct buffer entries, problems, struck;
    struct part part;
    struct findings findings;
    mpz_t value;
    size_t most_words;

    size_t next_item, next_offset; /* where loading goes on: bytes, or integers, into the item */
    uint64_t next_row;             /* within a run */
    uint32_t written;              /* entries of the batch that are in a part */
    uint64_t counted_row;          /* a range's integers before this have been counted */
};

static inline const struct item *item_at(const struct tester *tester, size_t index)
{
    return BUFFER_ITEMS(&tester->chunk.items, struct item) + index;
}

static inline const struct entry *entry_at(const struct tester *tester, size_t index)
{
    return BUFFER_ITEMS(&tester->entries, struct entry) + index;
}

static inline bool chunk_is_loaded(const struct tester *tester)
{
    return tester->next_item == BUFFER_COUNT(&tester->chunk.items, struct item);
}

/* Evaluates whole rows into an empty batch, until it is large enough or the chunk is used up. */
bool load_batch(struct tester *tester);

/* Adds the rows that are decided to the part. */
void write_rows(struct tester *tester);

#endif
