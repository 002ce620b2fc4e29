/* A batch together with the rows that its candidates came from. */
#ifndef SOLOVAY_OUTPUT_ROWS_H
#define SOLOVAY_OUTPUT_ROWS_H

#include "base/decimal.h"
#include "engine/evidence.h"
#include "output/part.h"
#include "output/record.h"
#include "search/chunk.h"

/* Where a candidate came from.  Entries and candidates have the same indexes, so a message or a
 * quota, which has an entry, also has a candidate, whose value is 0. */
struct entry {
    uint64_t row;
    uint32_t item;           /* an index in rows.items */
    uint32_t offset, length; /* of its text in rows.text, or if `unreadable`, in rows.problems */
    bool unreadable;         /* it is no number, and its text is the error message */
};

/* Counts of composites that were dropped because they will not be shown, by the stage that removed
 * them. */
struct dropped {
    uint32_t by_sieve, by_first_round;
};

/* A batch, with an entry for each candidate and a record of how much has been written, that is,
 * added to a part.  All zeros is empty. */
struct rows {
    struct batch batch; /* first, so that the engine's pointer leads back here */
    struct buffer entries, items, text, problems;
    bool has_long_rows; /* some row has several entries */

    /* rows_compact drops candidates, and leaves these running totals. */
    struct buffer dropped_before;            /* of struct dropped: the total before each entry */
    struct dropped dropped, dropped_written; /* the whole total, and how much is written */
    uint32_t dropped_verified; /* dropped candidates that were verified, and are in no part yet */

    uint32_t written;           /* how many entries are written */
    uint64_t next_row, end_row; /* the rows that are not written yet */

    /* The short path (job/short_path.c) makes no candidates or entries.  It leaves the rows' counts
     * and their finished output here. */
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

/* Which rows are shown, and how. */
struct row_style {
    enum show show;
    enum output_format format;
    bool count, decimal, whole_rows;
    bool in_words;      /* as `check` gives its verdicts */
    bool untested;      /* as `list` prints */
    bool one_a_row;     /* a row ends at its first hit, as in `generate` */
    bool may_be_cut;    /* --first may stop after any result, so each ends a section */
    bool counts_gaps;   /* rows with no entry are integers that a sieve has struck out */
    char *const *files; /* the names, indexed by item.file; null if no files are read */
    const struct plan *plan;
};

/* rows.c */

/* Makes `to`, which may be `from`, hold the entries that are not written yet.  If only primes are
 * shown, a row of one number that failed the sieve or the first round is dropped, and only counted.
 * `scratch` is any buffer.  Returns false when out of memory. */
bool rows_compact(struct rows *to, const struct rows *from, const struct row_style *style,
                  struct buffer *scratch);
void rows_free(struct rows *rows);

/* write_rows.c */

/* Returns a name for a number in a message: its text as written, or if that is long or absent, its
 * digits, cut short. */
struct short_number entry_name(const struct rows *rows, size_t index);

/* Adds rows to the part, up to the first row with a candidate that is not final.  The rows must
 * come from rows_compact or from the short path. */
void write_rows(struct part *part, struct rows *rows, const struct row_style *style,
                struct findings *findings);

#endif
