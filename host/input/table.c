/* Reading the chosen columns of a table, and the values of a b-file. */
#include "input/parser.h"

#include "base/plural.h"

/* A record may span so many lines while a quote is open. */
enum { MAX_RECORD_LINES = 100 };

/* Whether most of this column's cells in the sample began as numbers do.  Only the first 64 columns
 * are recorded. */
static bool usually_starts_as_number(const struct dialect *table, size_t column)
{
    return column < 64 && column < table->cells && (table->numeric_starts >> column & 1);
}

/* Whether a row of `count` cells has this column, from 0, in its usual place.  Where the delimiter
 * is blanks, an empty cell leaves no trace, and a name of several words looks like several cells.
 * So a row of unusual length, or any row of a ragged table, is read only if the numbers around the
 * chosen cell start and end at their usual positions. */
static bool is_in_place(const struct dialect *table, size_t column, const struct slice *cells,
                        size_t count)
{
    if (count <= column)
        return false;
    if (!is_by_blanks(table->layout))
        return table->is_open_ended ||
               (count <= table->cells && (count >= table->min_cells || column == 0));
    if (count == table->cells && !table->is_ragged)
        return true;
    for (size_t i = 0; i < column; i++)
        if (starts_as_number(cells[i]) != usually_starts_as_number(table, i))
            return false;
    if (table->is_open_ended || (column == 0 && count < table->cells))
        return true;
    size_t end = column + 1;
    for (; usually_starts_as_number(table, end); end++)
        if (end == count || !starts_as_number(cells[end]))
            return false;
    return end == count || !starts_as_number(cells[end]);
}

/* Whether the row has no digit, and has a typical column name where a number should be. */
static bool is_another_header(const struct dialect *table, const struct slice *cells, size_t count,
                              struct slice row)
{
    for (size_t i = 0; i < count && !slice_has_digit(row); i++)
        if (usually_starts_as_number(table, i) &&
            (names_candidates(cells[i]) || names_metadata(cells[i]) || slice_is(cells[i], "n")))
            return true;
    return false;
}

/* Emits the chosen cells of a row, or else skips or refuses the row.  The row's `count` cells are
 * already in the lexer, and a count of 0 means an unclosed quote. */
static void read_row(struct row_parser *parser, struct slice row, size_t count)
{
    const struct dialect *table = &parser->lexer.dialect;
    const struct chosen_column *first = table->columns, *end = first + table->column_count;
    const struct slice *cells = cells_of(&parser->lexer);
    /* The extra cells of a long row may be the groups of one number's digits. */
    bool fits = count <= table->cells ||
                role_shown_by(row, table->layout.delimiter, 0, &(struct slice){0}) != ROLE_GROUP;
    for (const struct chosen_column *column = first; column < end; column++)
        fits &= is_in_place(table, column->position - 1, cells, count);
    const bool is_header = count >= first->position && first->name[0] &&
                           !is_digit(first->name[0]) &&
                           slice_is(cells[first->position - 1], first->name);
    if (count == 0) {
        emit_error(parser->out, "'%.*s': a quote is never closed", SLICE_SHOWN(row));
    } else if (is_header ||
               (count > 1 && (slice_is(cells[0], "total") || slice_is(cells[0], "sum")))) {
        skip_line(parser->out, row);
    } else if (is_another_header(table, cells, count, row)) {
        abandon(parser->out,
                "'%.*s': this is another table's header, so the rest is not read; give it a file "
                "of its own",
                SLICE_SHOWN(row));
    } else if (!fits && count == table->cells) {
        emit_error(parser->out, "'%.*s': the row's words and numbers are not in their usual places",
                   SLICE_SHOWN(row));
    } else if (!fits) {
        emit_error(parser->out, "'%.*s': the row has %zu cell%s, and the table %u",
                   SLICE_SHOWN(row), count, plural(count), table->cells);
    } else {
        for (const struct chosen_column *column = first; column < end; column++) {
            if (slice_length(cells[column->position - 1]) == 0)
                refuse_item(parser->out, row, "the chosen column is empty");
            else
                emit_cell(parser, cells[column->position - 1]);
            if (!parser->out->whole_rows || column + 1 == end)
                end_row(parser->out);
        }
    }
}

/* Finds the next row, and splits it as split_row does, which gives *count.  The row continues over
 * line ends while a quote is open.  If that is never closed, the row is only its first line. */
static enum read_status peek_record(struct row_parser *parser, struct line *record, size_t *count)
{
    struct lexer *lexer = &parser->lexer;
    enum read_status status = peek_line(lexer, parser->lines, 0, MAX_LINE_BYTES, record);
    if (status != READ_OK)
        return status;
    *count = split_row(lexer, lexer->dialect.layout, record->text);
    for (struct line more = *record; *count == 0 && record->breaks < MAX_RECORD_LINES;) {
        status = lines_peek(parser->lines, more.end, MAX_LINE_BYTES, &more);
        if (status != READ_OK)
            break;
        *record = (struct line){{lines_ahead(parser->lines).at, more.text.end},
                                more.end,
                                record->breaks + more.breaks,
                                more.cut};
        *count = split_row(lexer, lexer->dialect.layout, record->text);
    }
    if (*count > 0 || status == READ_STALLED)
        return status;
    return peek_line(lexer, parser->lines, 0, MAX_LINE_BYTES, record);
}

static enum read_status table_step(struct row_parser *parser)
{
    const struct dialect *table = &parser->lexer.dialect;
    struct line record;
    size_t count = 0;
    const enum read_status status = peek_record(parser, &record, &count);
    if (status != READ_OK)
        return status;
    const struct slice row = slice_trim(record.text);
    const bool is_empty =
        !is_digit(slice_first(row)) && (slice_has_only(content_of(table, row), " \t,;\"") ||
                                        (table->layout.has_list_syntax &&
                                         slice_has_only(without_margins(table, row), "[]{},; \t")));
    if (record.cut)
        abandon(parser->out, "the line is past the limit of 2^24 bits a number");
    else if (slice_first(row) == '#' && slice_has(row, " more row"))
        emit_error(parser->out, "'%.*s': R has left out rows here; write the table with write.csv",
                   SLICE_SHOWN(row));
    else if (!is_empty && !skip_ending(parser, row))
        read_row(parser, row, count);
    lines_take(parser->lines, &record);
    return READ_OK;
}

const struct format table_format = {"a table", USES_COLUMN | USES_HEX | USES_JOIN, 0, table_step};

static void bfile_line(struct row_parser *parser, struct slice line)
{
    line = without_comment(line);
    const struct slice index = {line.at, slice_find_any_of(line, " \t,;")};
    const struct slice value = plain_notation(
        &parser->lexer.plain, slice_trim_of((struct slice){index.end, line.end}, " \t,;"),
        parser->lexer.dialect.hex, true);
    if (skip_ending(parser, line))
        return;
    if (slice_is_integer(index) && value.at < value.end &&
        (!slice_has_any_of(value, " \t") || is_one_item(value)))
        emit_item(parser->out, value);
    else
        refuse_item(parser->out, line, "a line of a b-file is an index and a value");
    end_row(parser->out);
}

const struct format bfile_format = {"a b-file", USES_HEX, 0, line_step, bfile_line};
