/* An attempt to read a sample as a table, with one delimiter.  guess_table.c judges the results.
 * Private to the reader. */
#ifndef SOLOVAY_INPUT_ATTEMPT_H
#define SOLOVAY_INPUT_ATTEMPT_H

#include "input/survey.h"

/* A summary of one row, by which the first row is compared with the second. */
struct row_summary {
    struct slice text, content;
    size_t count;        /* of its cells */
    size_t first_number; /* the index of the first cell that is a number, or `count` if none is */
};

struct table_attempt {
    struct sample *sample;
    struct table_layout layout;
    bool is_expected; /* an option says that this is a table */

    /* The first row, and the next row of data.  second.count is 0 if there is no such row. */
    struct row_summary first, second;
    size_t first_lines; /* how many lines of the sample the first row spans */
    bool has_header;    /* the first row looks like names */
    bool names_fit;     /* those names match the columns below, and have been given to them */
    struct survey survey;
    size_t min_count, max_count, usual_count; /* of the cells in the rows surveyed */
    struct slice usual_row;                   /* one that has the usual count */
    /* other_rows counts the lines of data that are kept out of the survey, as for having only one
     * cell.  Of those, longer_rows have more cells than the first row, and list_rows can be read as
     * lists.  `sentences` counts the rows of the survey that read as prose. */
    size_t other_rows, longer_rows, list_rows, sentences;
    bool has_loose_comma;     /* some comma cannot be one that groups digits */
    enum separator_role role; /* whether the delimiter separates numbers or groups digits */
    struct slice doubtful;    /* some digits that could be read either way, as in 101,103 */
};

/* Splits and surveys the sample's rows.  The caller sets `sample`, `layout.delimiter` and
 * `is_expected`, zeroes the rest, and frees the survey afterwards. */
void attempt_read(struct table_attempt *attempt);

/* Names the columns from the last comment above the data, which is where NumPy writes its header.
 * Returns false if the comment is not one name for each column. */
bool attempt_take_comment(struct table_attempt *attempt);

#endif
