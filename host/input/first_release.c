/* The choice of a format and a column that release 1.0.0 made.  A job that it began must keep its
 * row numbers, so nothing here may change, not even a bug. */
#include "input/formats.h"
#include "input/table.h"

enum { MAX_COLUMNS = 256, SAMPLED_RECORDS = 20, NAME_LENGTH = 47 };

/* Adds one row's cells to the tallies of their columns. */
static void tally_cells(struct column *columns, const struct slice *cells, size_t count)
{
    for (struct column *column = columns; column < columns + count; column++, cells++) {
        int64_t value = 0;
        column->counts_up = slice_to_integer(*cells, &value) &&
                            (column->numbers == 0 ? value <= 1
                                                  : column->counts_up && value > column->last &&
                                                        value - 1 == column->last);
        column->last = value;
        column->exceeds_one |= slice_length(*cells) > 1 || value > 1;
        column->numbers += is_numeric(*cells);
        column->others += slice_length(*cells) > 0 && !is_numeric(*cells);
    }
}

/* Tallies those of the SAMPLED_RECORDS rows from `offset` on that have `count` cells, and sets
 * *rows to how many they are. */
static enum read_status sample_rows(struct file *file, size_t offset, struct table_layout layout,
                                    struct column *columns, size_t count, size_t *rows)
{
    struct line record = {.end = offset};
    *rows = 0;
    for (size_t seen = 0, found; seen < SAMPLED_RECORDS; seen++) {
        const enum read_status status = peek_record(file, record.end, layout, &record, &found);
        if (status != READ_OK)
            return status;
        if (found == count && !is_empty_row(record.text)) {
            tally_cells(columns, cells_of(file), count);
            ++*rows;
        }
    }
    return READ_OK;
}

/* Returns the index of the column of candidates, or at least `count` if no column is the clear
 * choice. */
static size_t pick_column(const char *asked, const struct column *columns, size_t count)
{
    if (asked)
        return asked_column(asked, columns, count);
    size_t numeric = 0, named = 0, chosen = 0;
    for (size_t i = 0; i < count; i++) {
        const bool plain = holds_numbers(&columns[i]) && is_named_as_candidates(columns, count, i);
        numeric += holds_numbers(&columns[i]);
        named += plain;
        chosen = plain || (holds_numbers(&columns[i]) && named == 0) ? i : chosen;
    }
    const bool is_index = !named && columns[chosen].counts_up && columns[chosen].numbers > 1;
    return (numeric > 1 && named != 1) || (count > 1 && is_index) ? count : chosen;
}

/* Sets the format to FORMAT_CSV, chooses a column and takes any header, if the next lines are a
 * table with this delimiter.  `expected` says that an option asks for a table. */
static enum read_status try_delimiter(struct file *file, char delimiter, bool expected)
{
    const struct table_layout layout = {delimiter};
    struct column columns[MAX_COLUMNS];
    struct line first, next;
    size_t count = 0, rows, numeric = 0;
    bool has_header = true, padded = false;
    enum read_status status = peek_record(file, 0, layout, &first, &count);
    if (status != READ_OK || count < (delimiter == ONE_COLUMN ? 1 : 2) || count > MAX_COLUMNS)
        return status;
    for (size_t i = 0; i < count; i++)
        has_header &= !is_numeric(cells_of(file)[i]);
    for (size_t i = 0; i < count; i++) {
        columns[i] = (struct column){0};
        if (has_header)
            slice_copy(columns[i].name, NAME_LENGTH + 1, cells_of(file)[i]);
        padded |= has_header && columns[i].name[0] == '\0';
    }
    if (padded && peek_content(file, first.end, &next) == READ_OK && !slice_has_digit(next.text))
        return READ_OK;
    status = sample_rows(file, has_header ? first.end : 0, layout, columns, count, &rows);
    if (status == READ_STALLED)
        return status;
    for (size_t i = 0; i < count; i++)
        numeric += holds_numbers(&columns[i]);
    const char *asked = file->options->column;
    const bool names_it = has_header && is_column_name(asked, columns, count);
    if (!names_it && (numeric == 0 || (!has_header && !expected && rows < 2)))
        return READ_OK;
    file->format = FORMAT_CSV;
    file->table = (struct table_state){layout, pick_column(asked, columns, count), count, count};
    if (file->table.column >= count)
        abandon(file, "no one column holds the candidates; choose one with --column");
    if (has_header)
        take_line(file, &first);
    return READ_OK;
}

/* Tries each delimiter until one gives a table.  A table of one column is tried only if
 * `expected`. */
static enum read_status find_table(struct file *file, bool expected)
{
    static const char delimiters[] = {'\t', ';', ',', '|', ONE_COLUMN};
    for (size_t i = 0; i < COUNT_OF(delimiters) - !expected && file->format != FORMAT_CSV; i++)
        if (try_delimiter(file, delimiters[i], expected) == READ_STALLED)
            return READ_STALLED;
    return READ_OK;
}

enum read_status first_release_step(struct file *file, struct line line)
{
    const struct slice content = without_comment(line.text);
    const enum input_format asked = file->options->format;
    const bool titled = !line.cut && file->skipped_lines < MAX_TITLE_LINES && is_title(content);
    if (slice_has_only(content, ",; \t") && !line.cut) {
        take_line(file, &line);
        return READ_OK;
    }
    if (asked == FORMAT_AUTO) {
        file->format = format_of_header(content);
        if (is_chain_header(content))
            abandon(file, "CC chain files are not supported");
        if (file->format != FORMAT_AUTO || file->abandoned)
            return READ_OK;
    }
    const bool tabular = asked == FORMAT_CSV || (asked == FORMAT_AUTO && file->options->column);
    if (tabular || (asked == FORMAT_AUTO && titled)) {
        if (find_table(file, tabular) == READ_STALLED)
            return READ_STALLED;
        if (file->format == FORMAT_CSV || file->abandoned)
            return READ_OK;
        peek_line(file, 0, 1 << 16, &line); /* looking ahead may have moved the line's text */
    }
    if (titled) {
        const struct slice title = slice_trim(line.text);
        /* A line with a comma and no blank is a header, and does not count as a title. */
        file->skipped_lines += !slice_has(title, ",") || slice_has(title, " ");
        take_line(file, &line);
    } else if (asked == FORMAT_AUTO) {
        const bool indexed = find_bfile(file, without_comment(line.text)) == FOUND;
        file->format = indexed ? FORMAT_BFILE : FORMAT_LIST;
    } else {
        file->format = asked;
    }
    return READ_OK;
}
