/* Cells, what a sample's columns hold, and the choice among them.  Private to the reader. */
#ifndef SOLOVAY_INPUT_TABLE_H
#define SOLOVAY_INPUT_TABLE_H

#include "input/file.h"

/* split.c */

static inline bool is_by_blanks(struct table_layout layout)
{
    return layout.delimiter == BY_BLANKS || layout.delimiter == BY_WIDE_GAPS;
}

/* Cuts a row into the file's cells.  Returns how many, or 0 if a quote is left open. */
size_t split_row(struct file *file, struct table_layout layout, struct slice row);

static inline const struct slice *cells_of(const struct file *file)
{
    return BUFFER_ITEMS(&file->cells, struct slice);
}

/* Finds the row that starts `offset` bytes ahead, and splits it as split_row does, which gives
 * *count.  The row continues over line ends while a quote is open. */
enum read_status peek_record(struct file *file, size_t offset, struct table_layout layout,
                             struct line *record, size_t *count);
bool is_empty_row(struct slice row);

/* cells.c */

enum cell_kind {
    CELL_EMPTY,
    CELL_NUMBER,
    CELL_SEVERAL, /* numbers, as in a list */
    CELL_HEX,     /* with no prefix */
    CELL_OTHER
};

/* Cells are compared by their residues modulo this prime.  It is far from any power of 2 or 10,
 * since such a modulus would give numbers of one form similar residues. */
#define CELL_MODULUS UINT64_C(3141592661)

/* What is known of one cell. */
struct table_cell {
    enum cell_kind kind;
    struct slice text;
    bool has_value;
    double bits;      /* log2 of the magnitude, or 0 if that is below 1 or not known */
    bool is_exact;    /* it is not negative, and `residue` is known */
    uint64_t residue; /* modulo CELL_MODULUS */
    bool is_small;    /* it is a literal that `value` holds */
    int64_t value;
    bool is_label;        /* 7. or 7: or 7) */
    bool may_be_fraction; /* 1.500 */
    bool is_fraction;     /* 1.5 or 1,5 */
};

bool is_numeric(struct slice cell);
bool starts_as_number(struct slice cell);
struct table_cell classify_cell(struct file *file, struct slice text);

/* Emits the cell as a row of its own, in a form that reads back in a list. */
void emit_cell(struct file *file, struct slice cell, bool keeps_blanks);

/* survey.c */

/* The tallies for one column of a sample. */
struct column {
    char name[NAME_BYTES], example[24];
    /* Counts of its cells.  `others` are neither empty nor one number, and include `several` and
     * `hexadecimal`.  `fractions` are like 1.500, and `sure_fractions` like 1.5.  `valueless` are
     * expressions that cannot be evaluated. */
    uint32_t numbers, others, several, hexadecimal, small, labels, fractions, sure_fractions,
        valueless, numeric_starts;
    /* Counts of its numbers, by how they compare with the rest of their rows. */
    uint32_t below_next, above_next; /* less, or greater, than the next number to the right */
    uint32_t unlike_next;            /* different from that number by a factor of over 4 */
    uint32_t sizes;    /* equal to the digits or the bits of the row's largest number */
    uint32_t products; /* equal to the product of the numbers to the right */
    /* Counts of the steps from each small number to the next: +1, -1, and any increase. */
    uint32_t steps_up, steps_down, rises;
    int64_t first, last; /* of its small numbers */
    uint64_t max_rise;
    double min_bits, max_bits;
    bool counts_up; /* by ones, from 1 or below */
    bool exceeds_one;
    bool sizes_hundreds; /* some of its `sizes` are of numbers from 100 up */
    bool labels_rows;    /* it holds the row labels that R and pandas write with no name */
    bool is_path;        /* `name` is the path of a key in JSON */
};

/* The tallies for all the columns of a sample.  A zeroed survey is empty. */
struct survey {
    struct buffer columns, row; /* of struct column, and of struct table_cell */
    uint32_t rows, ascending_rows, descending_rows;
    struct table_cell last; /* the last number seen; its text may no longer be valid */
};

static inline struct column *columns_of(const struct survey *survey)
{
    return BUFFER_ITEMS(&survey->columns, struct column);
}

static inline size_t column_count(const struct survey *survey)
{
    return BUFFER_COUNT(&survey->columns, struct column);
}

static inline bool survey_failed(const struct survey *survey)
{
    return survey->columns.failed || survey->row.failed;
}

static inline bool holds_numbers(const struct column *column)
{
    return column->numbers > column->others;
}

/* Whether at least a fifth of the column's cells are fractions.  The share is low because some
 * measurements happen to be whole numbers. */
static inline bool holds_fractions(const struct column *column)
{
    return 5 * column->sure_fractions >= MAX(column->numbers + column->others, 1);
}

/* Names the column at `index`, after adding any columns that are missing.  Returns that column, or
 * null when out of memory. */
struct column *name_column(struct survey *survey, size_t index, struct slice name);
void column_add(struct column *column, const struct table_cell *cell);

/* To tally a row, add each of its cells from left to right, and then call survey_end_row. */
void survey_add_cell(struct survey *survey, struct table_cell cell);
void survey_end_row(struct survey *survey);

/* Frees the survey, and abandons the file if the survey ran out of memory. */
void survey_free(struct file *file, struct survey *survey);

/* kinds.c */

bool is_index(const struct column *column);
bool is_product(const struct column *column);
bool gives_sizes(const struct column *column);
bool has_words(const struct survey *survey);
bool has_index(const struct survey *survey);

/* Whether the columns differ in kind, which makes the rows a table and not a list.  `is_whole` says
 * that the sample holds the whole file. */
bool columns_differ(const struct survey *survey, bool is_whole);

/* columns.c */

/* How the columns are named, which affects the choice among them and its messages. */
struct heading {
    const char *noun;  /* "column" or "key" */
    bool is_named;     /* by a header, or by keys */
    bool may_be_title; /* the names may be only a title or a comment */
    bool may_be_list;  /* the rows could also be read as a list */
};

bool is_candidate_name(struct slice name);
bool is_named_as_candidates(const struct column *columns, size_t count, size_t which);
bool names_parameters(const struct column *columns, size_t count);

/* Returns the index of the column that --column's argument gives by name or position.  Returns
 * `count`, or more, if there is no such column. */
size_t asked_column(const char *asked, const struct column *columns, size_t count);

/* Whether --column's argument, which may be null, is the name of one of the columns. */
bool is_column_name(const char *asked, const struct column *columns, size_t count);

/* Returns the index of the column that was asked for, or else of the one that clearly holds the
 * candidates.  Abandons the file if there is none. */
size_t choose_column(struct file *file, const struct survey *survey, const char *asked,
                     struct heading heading);

#endif
