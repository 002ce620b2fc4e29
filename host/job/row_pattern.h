/* A row's text as a function of one of its numbers, x.  Rows with one pattern, such as x*2^100+1,
 * are terms of one arithmetic progression. */
#ifndef SOLOVAY_JOB_ROW_PATTERN_H
#define SOLOVAY_JOB_ROW_PATTERN_H

#include "job/packed_rows.h"

/* The text before x and after it.  A row with no such number is all `before`, and its x is 0. */
struct row_pattern {
    struct slice before, after;
    bool has_x;
};

/* Returns the pattern of a row's text, and sets *x.  Only a first factor can be x. */
struct row_pattern pattern_of_text(struct slice text, uint64_t *x);

/* Returns the variable of a packed item in which its template is linear, or MAX_PACKED_VARIABLES if
 * there is none. */
uint32_t linear_variable(const struct packed_rows *rows);

/* Returns the pattern of a packed row, whose text it writes in `room`, and sets *x.  `variable` is
 * the item's linear_variable. */
struct row_pattern pattern_of_packed(char room[PACKED_TEXT_BYTES], const struct packed_rows *rows,
                                     size_t row, uint32_t variable, uint64_t *x);

/* Evaluates a pattern at x.  Returns false unless that gives a number above 0 that is short enough
 * for a pipeline.  `flags` are the expression parser's. */
bool pattern_value(mpz_ptr value, const struct row_pattern *pattern, uint64_t x, unsigned flags);

#endif
