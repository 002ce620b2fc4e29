/* What the columns of a sample hold, and the choice among them.  Tables and JSON share this.
 * Private to the reader. */
#ifndef SOLOVAY_INPUT_SURVEY_H
#define SOLOVAY_INPUT_SURVEY_H

#include "input/sample.h"

/* survey.c */

/* What is known of one cell. */
struct table_cell {
    enum {
        CELL_EMPTY,
        CELL_NUMBER,
        CELL_SEVERAL /* as in a list */,
        CELL_HEX /* with no prefix */,
        CELL_OTHER
    } kind;
    struct slice text;
    bool has_value;
    double bits;      /* log2 of the magnitude, or 0 if that is below 1 or not known */
    uint64_t residue; /* modulo a prime, or 0 if the value is negative or not known */
    bool is_small;    /* it is a literal that `value` holds */
    int64_t value;
    bool may_be_fraction; /* 1.500 */
    bool is_fraction;     /* 1.5 or 1,5 */
};

/* The tallies for one column. */
struct column {
    char name[NAME_BYTES], example[24];
    /* Counts of its cells.  `others` are neither empty nor one number, and include `several`,
     * `hexadecimal`, `placeholders` such as NA, and `damaged` ones, which look like numbers in some
     * other notation.  `fractions` are like 1.500, and `sure_fractions` like 1.5.  `valueless`
     * expressions cannot be evaluated.
     */
    uint32_t numbers, others, several, hexadecimal, placeholders, damaged, small, labels, fractions,
        sure_fractions, valueless, numeric_starts;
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

/* A zeroed survey is empty. */
struct survey {
    struct buffer memory, row; /* of struct column, and of struct table_cell */
    struct column *columns;
    size_t count;
    uint32_t rows, ascending_rows, descending_rows;
    struct table_cell last; /* the last number seen; its text may no longer be valid */
};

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

struct table_cell classify_cell(struct sample *sample, struct slice text);

/* Returns the column at `index`, after adding any that are missing, or null when out of memory.
 * Gives it the name, if that is not null. */
struct column *survey_column(struct survey *survey, size_t index, const struct slice *name);
void column_add(struct column *column, const struct table_cell *cell);

/* To tally a row, add each of its cells from left to right, and then call survey_end_row. */
void survey_add_cell(struct survey *survey, struct table_cell cell);
void survey_end_row(struct survey *survey);
void survey_free(struct sample *sample, struct survey *survey);

/* kinds.c */

bool is_index(const struct column *column);
bool is_product(const struct column *column);
bool gives_sizes(const struct column *column);
bool may_hold_years(const struct column *column); /* from 1700 to 2100 */
bool has_words(const struct survey *survey);
bool has_placeholders(const struct survey *survey);
bool has_index(const struct survey *survey);

/* Whether the columns differ in kind, which makes the rows a table and not a list. */
bool columns_differ(const struct survey *survey, bool is_whole);

/* columns.c */

/* How the columns are named, which affects the choice among them and its messages. */
struct heading {
    const char *noun;  /* "column" or "key" */
    bool is_named;     /* by a header, or by keys */
    bool may_be_title; /* the names may be only a title or a comment */
    bool may_be_list;  /* the rows could also be read as a list */
};

/* Whether some column is named for a parameter of k*b^n+c. */
bool has_parameters(const struct survey *survey);

/* Returns the index of the column that --column's argument gives by name or position.  Returns
 * survey->count, or more, if there is no such column. */
size_t asked_column(const char *asked, const struct survey *survey);

/* Whether --column's argument, which may be null, is the name of one of the columns. */
bool is_column_name(const char *asked, const struct survey *survey);

/* Returns the index of the column that was asked for, or else of the one that clearly holds the
 * candidates.  Asks a question if there is none. */
size_t choose_column(struct sample *sample, const struct survey *survey, const char *asked,
                     struct heading heading);

#endif
