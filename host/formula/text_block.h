/* A block of the rows of sieve files, as the reader's items. */
#ifndef SOLOVAY_FORMULA_TEXT_BLOCK_H
#define SOLOVAY_FORMULA_TEXT_BLOCK_H

#include "formula/block.h"
#include "search/chunk.h"

/* The items that one of the table's rows stands for: one number, or all those of a twin or chain.
 */
struct item_run {
    uint32_t first, count;
    uint32_t member; /* the first's place among the numbers of its row */
};

/* Which of a chunk's numbers are sieved, and how. */
struct text_sieving {
    bool takes_sieved; /* even those whose file states a depth */
    bool joins_chains; /* a factor of one of the numbers that are joined by & strikes them all */
    bool joins_all;    /* and so it does for any row */
    bool keeps_factors;
    uint32_t min_length; /* see text_terms_finish */
    double max_bits;     /* see struct block */
};

/* All zeros is empty. */
struct text_block {
    struct chunk chunk;
    struct buffer runs; /* of struct item_run, for each of the table's rows */
    struct block block;
};

static inline const struct item *text_block_item(const struct text_block *self, size_t index)
{
    return BUFFER_ITEMS(&self->chunk.items, struct item) + index;
}

static inline const struct item_run *text_block_run(const struct text_block *self, uint64_t row)
{
    return BUFFER_ITEMS(&self->runs, struct item_run) + row;
}

/* Returns whether an item is a number from a sieve file's template, which is to be sieved. */
static inline bool is_to_be_sieved(const struct item *item, const struct text_sieving *how)
{
    return (item->kind == ITEM_NUMBER || item->kind == ITEM_PACKED) &&
           (item->flags & ITEM_FROM_TEMPLATE) && (item->amount == 0 || how->takes_sieved);
}

/* Appends the chunk that follows the block's.  Fails past 4 GB of text. */
bool text_block_append(struct text_block *self, const struct chunk *chunk, struct error *error);

/* Makes the table and its sequences, once all the chunks are in.  table_begin is still to come. */
bool text_block_open(struct text_block *self, const struct text_sieving *how,
                     const struct backend *cpu, struct worker *worker);
void text_block_free(struct text_block *self);

#endif
