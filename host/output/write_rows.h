/* From decided candidates to output, a row at a time: what is shown, what is counted, and what
 * is said on standard error. */
#ifndef SOLOVAY_OUTPUT_WRITE_ROWS_H
#define SOLOVAY_OUTPUT_WRITE_ROWS_H

#include "base/decimal.h"
#include "output/part.h"
#include "output/record.h"
#include "search/source.h"

enum show { SHOW_PRIMES, SHOW_COMPOSITES, SHOW_ALL };

/* Which rows are shown, and how. */
struct row_style {
    enum show show;
    enum output_format format;
    bool count, decimal, whole_rows;
    bool in_sentences; /* as `check` gives its verdicts */
    bool untested;     /* as `list` prints */
    bool has_limit;    /* --first may stop after any result, so each ends a section */
    const struct source *source;
    const struct plan *plan;
};

/* Returns a name for a number in a message: its text as written, or if that is long or absent, its
 * digits, cut short. */
struct short_number entry_name(const struct rows *rows, size_t index);

/* Adds rows to the part, up to the first row with a candidate that is not final.  The rows must
 * come from rows_compact. */
void write_rows(struct part *part, struct rows *rows, const struct row_style *style,
                struct details *details);

/* write_words.c */

/* Adds rows that the short path has decided to the part: their counts, and unless only those are
 * wanted, a line of text for each prime.  `text` is that of their chunk. */
void write_words(struct part *part, const struct word_rows *words, const char *text,
                 const struct row_style *style);

/* Adds `count` lines of digits to the part as they stand, for `list`. */
void write_digit_lines(struct part *part, const struct buffer *lines, uint32_t count,
                       const struct row_style *style);

#endif
