/* Tallies what each column of a sample holds, and how its numbers compare with the rest of their
 * rows. */
#include "input/table.h"

#include <math.h>

/* Numbers are of like size if neither is more than 2^2 times the other. */
static const double like_bits = 2;

/* A column's `counts_up` is decided by this many numbers.  Release 1.0.0 recognised an index by as
 * many rows, and the columns that it chose must not change. */
enum { COUNTED_ROWS = 20 };

/* Returns the column at `index`, after adding any that are missing, or null when out of memory. */
static struct column *survey_column(struct survey *survey, size_t index)
{
    while (column_count(survey) <= index && !survey->columns.failed)
        buffer_add(&survey->columns, &(struct column){0}, sizeof(struct column));
    return survey->columns.failed ? NULL : columns_of(survey) + index;
}

struct column *name_column(struct survey *survey, size_t index, struct slice name)
{
    struct column *column = survey_column(survey, index);
    if (column)
        slice_copy(column->name, sizeof column->name, name);
    return column;
}

/* Adds a small number to the column, and tallies how it differs from the one before. */
static void tally_step(struct column *column, int64_t value)
{
    if (column->small++ == 0) {
        column->first = value;
    } else if (value > column->last) {
        const uint64_t rise = (uint64_t)value - (uint64_t)column->last;
        column->rises++;
        column->steps_up += rise == 1;
        column->max_rise = MAX(column->max_rise, rise);
    } else {
        column->steps_down += (uint64_t)column->last - (uint64_t)value == 1;
    }
    column->last = value;
}

void column_add(struct column *column, const struct table_cell *cell)
{
    if (cell->kind != CELL_EMPTY && !column->example[0])
        format_text(column->example, sizeof column->example, "%.*s%s",
                    (int)MIN(slice_length(cell->text), 16), cell->text.at,
                    slice_length(cell->text) > 16 ? "..." : "");
    column->numeric_starts += starts_as_number(cell->text);
    column->sure_fractions += cell->is_fraction;
    column->several += cell->kind == CELL_SEVERAL;
    column->hexadecimal += cell->kind == CELL_HEX;
    column->others += cell->kind > CELL_NUMBER;
    if (cell->kind != CELL_NUMBER)
        return;
    if (cell->is_small)
        tally_step(column, cell->value);
    column->min_bits = column->numbers == 0 ? cell->bits : MIN(column->min_bits, cell->bits);
    column->max_bits = MAX(column->max_bits, cell->bits);
    column->exceeds_one |= !cell->is_small || cell->value > 1 || cell->value < 0;
    column->labels += cell->is_label;
    column->fractions += cell->may_be_fraction;
    column->valueless += !cell->has_value;
    if (++column->numbers <= COUNTED_ROWS)
        column->counts_up = column->small == column->numbers && column->first <= 1 &&
                            column->steps_up + 1 == column->numbers;
}

void survey_add_cell(struct survey *survey, struct table_cell cell)
{
    const size_t place = BUFFER_COUNT(&survey->row, struct table_cell);
    struct column *column = survey_column(survey, place);
    if (!column)
        return;
    if (place > 0 && cell.is_label &&
        cell.text.end[-1] == ')') /* the end of a call, cut at its comma */
        cell = (struct table_cell){CELL_OTHER, cell.text};
    column_add(column, &cell);
    buffer_add(&survey->row, &cell, sizeof cell);
}

/* Whether a may be less than b.  Large numbers are compared only by their logarithms, so two that
 * are too close to tell apart may be in either order. */
static bool may_precede(const struct table_cell *a, const struct table_cell *b)
{
    return a->is_small && b->is_small ? a->value < b->value : a->bits <= b->bits;
}

/* Counts the row as ascending or descending if its numbers go on in that order from the last number
 * of the rows above. */
static void tally_order(struct survey *survey, const struct table_cell *cells, size_t count)
{
    bool ascends = true, descends = true;
    for (const struct table_cell *cell = cells; cell < cells + count; cell++) {
        if (cell->kind != CELL_NUMBER)
            continue;
        if (survey->last.kind == CELL_NUMBER) {
            ascends &= may_precede(&survey->last, cell);
            descends &= may_precede(cell, &survey->last);
        }
        survey->last = *cell;
    }
    survey->ascending_rows += ascends;
    survey->descending_rows += descends;
}

/* Whether the cell's value is the length, in bits or in decimal digits, of a larger number whose
 * log2 is `bits`.  A length is the logarithm rounded down, plus 1, and so is within 0.5 of the
 * logarithm plus 0.5.  The further 0.01 allows for error in the logarithm. */
static bool is_size_of(const struct table_cell *cell, double bits)
{
    const double size = (double)cell->value - 0.5;
    return cell->is_small && cell->bits < bits &&
           (fabs(size - bits) < 0.51 || fabs(size - bits * log10(2)) < 0.51);
}

void survey_end_row(struct survey *survey)
{
    const struct table_cell *cells = BUFFER_ITEMS(&survey->row, struct table_cell), *next = NULL;
    const size_t count = BUFFER_COUNT(&survey->row, struct table_cell);
    if (count == 0)
        return;
    double max_bits = 0;
    for (size_t i = 0; i < count; i++)
        max_bits = MAX(max_bits, cells[i].bits);
    uint64_t product = 1; /* of the numbers to the right, mod CELL_MODULUS; 0 if not known */
    for (size_t i = count; i-- > 0;) {
        const struct table_cell *cell = &cells[i];
        struct column *column = columns_of(survey) + i;
        if (cell->kind != CELL_NUMBER)
            continue;
        column->sizes += is_size_of(cell, max_bits);
        column->sizes_hundreds |= is_size_of(cell, max_bits) && max_bits >= log2(100);
        if (next) {
            column->below_next += cell->bits < next->bits;
            column->above_next += cell->bits > next->bits;
            column->unlike_next += fabs(cell->bits - next->bits) > like_bits;
            column->products += cell->is_exact && product != 0 && cell->residue == product;
        }
        product = cell->is_exact ? product * cell->residue % CELL_MODULUS : 0;
        next = cell;
    }
    tally_order(survey, cells, count);
    survey->rows++;
    survey->row.size = 0;
}

void survey_free(struct file *file, struct survey *survey)
{
    if (survey_failed(survey))
        abandon_for_memory(file);
    buffer_free(&survey->columns);
    buffer_free(&survey->row);
}
