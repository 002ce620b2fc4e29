/* Reading one column of a table. */
#include "input/table.h"
#include "base/plural.h"
#include "input/formats.h"

/* Whether most of this column's cells in the sample began as numbers do.  Only the first 64 columns
 * are recorded. */
static bool usually_starts_as_number(const struct table_state *table, size_t column)
{
    return column < 64 && column < table->columns && (table->numeric_starts >> column & 1);
}

/* Whether the chosen column can be trusted in a row whose delimiter is blanks.  There an empty cell
 * leaves no trace, and a name of several words looks like several cells.  So a row of unusual
 * length, or any row of a ragged table, is read only if the numbers around the chosen cell start
 * and end at their usual positions. */
static bool chosen_cell_is_in_place(const struct table_state *table, const struct slice *cells,
                                    size_t count)
{
    if (count == table->columns && !table->is_ragged)
        return true;
    for (size_t i = 0; i < table->column; i++)
        if (starts_as_number(cells[i]) != usually_starts_as_number(table, i))
            return false;
    if (table->is_open_ended || (table->column == 0 && count < table->columns))
        return true;
    size_t end = table->column + 1;
    for (; usually_starts_as_number(table, end); end++)
        if (end == count || !starts_as_number(cells[end]))
            return false;
    return end == count || !starts_as_number(cells[end]);
}

/* Whether the row has the chosen column, and is shaped enough like the sample's rows to be read. */
static bool row_fits(const struct table_state *table, const struct slice *cells, size_t count)
{
    if (count <= table->column)
        return false;
    if (is_by_blanks(table->layout))
        return chosen_cell_is_in_place(table, cells, count);
    return table->is_open_ended ||
           (count <= table->columns && (count >= table->min_columns || table->column == 0));
}

/* Whether the row has no digit, and has a typical column name where a number should be. */
static bool is_another_header(const struct table_state *table, const struct slice *cells,
                              size_t count, struct slice row)
{
    for (size_t i = 0; i < count && !slice_has_digit(row); i++)
        if (usually_starts_as_number(table, i) &&
            (is_candidate_name(cells[i]) || names_metadata(cells[i]) || slice_is(cells[i], "n")))
            return true;
    return false;
}

/* Emits the chosen cell of a row, or else skips or refuses the row.  The row's `count` cells are
 * already in file->cells, and a count of 0 means an unclosed quote. */
static void read_row(struct file *file, struct slice row, size_t count)
{
    const struct table_state *table = &file->table;
    const struct slice *cells = cells_of(file);
    const bool uses_current_rules = !as_first_release(file);
    if (count > 1 && (slice_is(cells[0], "total") || slice_is(cells[0], "sum")))
        emit_note(file, "skipped the row of totals '%.*s'", SLICE_SHOWN(row));
    else if (count == 0)
        emit_error(file, "'%.*s': a quote is never closed", SLICE_SHOWN(row));
    else if (uses_current_rules && count > table->column && !is_digit(table->name[0]) &&
             table->name[0] && slice_is(cells[table->column], table->name))
        skip_other_line(file, row); /* the header again, as where files are joined */
    else if (uses_current_rules && !is_digit(*row.at) &&
             is_another_header(table, cells, count, row))
        abandon(file,
                "'%.*s': this is another table's header, so the rest is not read; give it a file "
                "of its own",
                SLICE_SHOWN(row));
    else if (!row_fits(table, cells, count) && count == table->columns)
        emit_error(file, "'%.*s': the row's words and numbers are not in their usual places",
                   SLICE_SHOWN(row));
    else if (!row_fits(table, cells, count))
        emit_error(file, "'%.*s': the row has %zu cell%s, and the table %zu", SLICE_SHOWN(row),
                   count, plural(count), table->columns);
    else if (slice_length(cells[table->column]) == 0)
        emit_error(file, "'%.*s': column %zu is empty", SLICE_SHOWN(row), table->column + 1);
    else
        emit_cell(file, cells[table->column], table->layout.delimiter == BY_BLANKS);
}

enum read_status table_step(struct file *file)
{
    struct line record;
    size_t count = 0;
    const enum read_status status = peek_record(file, 0, file->table.layout, &record, &count);
    if (status != READ_OK)
        return status;
    const struct slice row = slice_trim(record.text);
    const bool is_bracket = file->table.layout.has_list_syntax &&
                            slice_has_only(without_margins(file, row), "[]{},; \t");
    if (record.cut)
        abandon(file, "the line is past the limit of 2^24 bits a number");
    else if (slice_first(row) == '#' && slice_has(row, " more row") && !as_first_release(file))
        emit_error(file, "'%.*s': R has left out rows here; write the table with write.csv",
                   SLICE_SHOWN(row));
    else if (!is_empty_row(row) && !is_bracket && !skip_ending(file, row))
        read_row(file, row, count);
    take_line(file, &record);
    return READ_OK;
}
