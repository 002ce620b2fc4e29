/* A sample, read as a table in one layout.  Private to the reader. */
#ifndef SOLOVAY_INPUT_ATTEMPT_H
#define SOLOVAY_INPUT_ATTEMPT_H

#include "input/formats.h"
#include "input/table.h"

/* The outline of a row. */
struct outline {
    struct slice content;
    size_t width, count; /* in bytes, and in cells */
    size_t first_number; /* the count, if no cell is one */
};

struct table_attempt {
    const struct sample *sample;
    struct table_layout layout;
    bool is_expected; /* an option says that this is a table */

    struct outline first, second; /* the second's count is 0 if there is none */
    size_t first_lines;
    bool has_header, names_fit;
    bool is_series; /* of pandas, by its last line */
    struct survey survey;
    size_t least_count, max_count, usual_count; /* of the cells in the rows surveyed */
    /* Rows left out of the survey: with one cell, with more than the header, and lists. */
    size_t single_rows, longer_rows, bare_rows;
    enum reading reading; /* of the delimiter between digits */
    bool may_group;
};

/* Fills in all but the first three fields.  The caller frees the survey. */
void attempt_read(struct file *file, struct table_attempt *attempt);

/* Names the columns by the last comment above them, if it fits: NumPy writes its headers so. */
bool attempt_take_comment(struct file *file, struct table_attempt *attempt);

#endif
