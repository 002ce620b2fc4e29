/* A batch together with the rows that its candidates came from. */
#ifndef SOLOVAY_OUTPUT_ROWS_H
#define SOLOVAY_OUTPUT_ROWS_H

#include "base/decimal.h"
#include "engine/evidence.h"
#include "input/chunk.h"
#include "output/part.h"
#include "output/record.h"

/* Where a candidate came from.  Every item has a candidate, so that the two arrays stay in step:
 * for a message or a quota it is 0. */
struct entry {
    uint64_t row;
    uint32_t item;
    uint32_t offset, length; /* in the text; or in `problems`, if flagged */
    bool unreadable;
};

/* Composites that were dropped because they will not be shown, by the stage that removed them. */
struct dropped {
    uint32_t by_sieve, by_first_round;
};

/* All zeros is empty. */
struct rows {
    struct batch batch; /* first, so that the engine's pointer leads back here */
    struct buffer entries, items, text, problems;
    bool has_long_rows; /* some row has several entries */

    struct buffer dropped_before; /* for each entry, once the rows have been condensed */
    struct dropped dropped, dropped_written;
    uint32_t dropped_verified; /* of those, how many were verified and are in no part's count yet */
    uint32_t written;          /* entries that are in a part */
    uint64_t next_row, end_row; /* those not yet in a part */

    /* In place of the candidates and entries, for rows that were decided without them. */
    struct section decided;
    struct buffer lines;
};

static inline bool rows_are_decided(const struct rows *rows)
{
    return rows->decided.counts[COUNT_CANDIDATES] > 0;
}

static inline const struct entry *entry_at(const struct rows *rows, size_t index)
{
    return BUFFER_ITEMS(&rows->entries, struct entry) + index;
}

enum show { SHOW_PRIMES, SHOW_COMPOSITES, SHOW_ALL };

/* What becomes of rows. */
struct row_style {
    enum show show;
    enum output_format format;
    bool count, decimal, whole_rows;
    bool in_words;      /* as `check` gives its verdicts */
    bool untested;      /* as `list` prints */
    bool one_a_row;     /* a row ends at its first hit */
    bool may_be_cut;    /* after any result, so each ends a section */
    bool counts_gaps;   /* rows with no entry are integers that a sieve has struck out */
    char *const *files; /* by an item's number; null if the rows have none */
    const struct plan *plan;
};

/* rows.c */

/* Makes `to`, which may be `from`, hold what is still to be written, less the settled rows that
 * will not be shown.  `scratch` is any buffer.  Returns false when out of memory. */
bool rows_compact(struct rows *to, const struct rows *from, const struct row_style *style,
                  struct buffer *scratch);
void rows_free(struct rows *rows);

/* write_rows.c */

/* A number's text for a message, or if that is long, its digits cut short. */
struct short_number entry_name(const struct rows *rows, size_t index);

/* Adds the condensed rows that are final to the part, up to the first that is not. */
void write_rows(struct part *part, struct rows *rows, const struct row_style *style,
                struct findings *findings);

#endif
