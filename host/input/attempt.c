#include "input/attempt.h"

/* A row of the sample may span up to this many lines while a quote is open. */
enum { MAX_JOINED_LINES = 20 };

/* Splits the row that starts at sample line *next into the file's cells, and moves *next past the
 * row.  Returns the number of cells, or 0 if a quote is never closed. */
static size_t split_next(struct file *file, const struct table_attempt *attempt, size_t *next)
{
    const struct sample *sample = attempt->sample;
    struct slice row = sample->lines[*next].text;
    size_t count = split_row(file, attempt->layout, row);
    for (size_t last = *next + 1; count == 0 && last < MIN(sample->count, *next + MAX_JOINED_LINES);
         last++) {
        row.end = sample->lines[last].text.end;
        count = split_row(file, attempt->layout, row);
        *next = count > 0 ? last : *next;
    }
    ++*next;
    return count;
}

/* Whether a cell could be a column's name. */
static bool is_name(struct file *file, struct slice cell)
{
    const enum cell_kind kind = classify_cell(file, cell).kind;
    /* Under --hex, a short word such as "a" or "face" reads as a number, but may be a name. */
    return kind != CELL_NUMBER ||
           (file->options->hex && slice_length(cell) < 8 && !slice_has_digit(cell));
}

/* Whether the cells are 0, 1, 2 and so on, which is how pandas heads columns that have no names. */
static bool is_numbering(const struct slice *cells, size_t count)
{
    int64_t value;
    for (size_t i = 0; i < count; i++)
        if (!slice_to_integer(cells[i], &value) || value != (int64_t)i)
            return false;
    return count > 0;
}

/* Whether the sample's first row is a header.  That is so if it is pandas' numbering, or under
 * --hex has the name that --column gives, or has only names and is not a list of numbers. */
static bool is_header(struct file *file, const struct table_attempt *attempt)
{
    const size_t count = split_next(file, attempt, &(size_t){0});
    const struct slice *cells = cells_of(file), line = attempt->first.content;
    if (slice_length(cells[0]) == 0
            ? is_numbering(cells + 1, count - 1)
            : is_numbering(cells, count) && attempt->second.count == count + 1)
        return true;
    const char *asked = file->options->column;
    for (size_t i = 0; file->options->hex && asked && !is_digit(*asked) && i < count; i++)
        if (slice_is(cells[i], asked))
            return true;
    const bool has_words = is_title(line);
    bool has_name = false;
    for (size_t i = 0; i < count; i++) {
        const bool is_hex =
            is_bare_hex(cells[i]) || (file->options->hex && slice_is_hex_digits(cells[i]));
        if (!is_name(file, cells[i]) || (!has_words && starts_as_number(cells[i])))
            return false;
        has_name |= slice_length(cells[i]) > 0 && !is_hex;
    }
    return has_name && (has_words || count_items(line) == 0);
}

/* Whether a line is more than punctuation, a rule, a closing word, a footer or a page's heading. */
static bool is_data(struct slice content)
{
    return !slice_has_only(content, " \t,;\"[]{}|") && !is_rule(content) && !is_closing(content) &&
           !is_footer(content) && !slice_has(content, "  Page ");
}

/* Summarises the row that starts at sample line *next, and moves *next past the row. */
static struct row_summary summarise_row(struct file *file, const struct table_attempt *attempt,
                                        size_t *next)
{
    struct row_summary summary = {attempt->sample->lines[*next].content,
                                  slice_length(attempt->sample->lines[*next].text)};
    summary.count = split_next(file, attempt, next);
    while (summary.first_number < summary.count &&
           classify_cell(file, cells_of(file)[summary.first_number]).kind != CELL_NUMBER)
        summary.first_number++;
    return summary;
}

/* Whether a line, just split into `count` cells, counts as a row of the table.  Under a header with
 * a delimiter other than blanks, a row must have as many cells as the header.  Otherwise it needs
 * two or more, or one if the layout is ONE_COLUMN.  A tuple is a row only if an option says that
 * this is a table. */
static bool is_row(const struct file *file, const struct table_attempt *attempt,
                   struct slice content, size_t count)
{
    if (!attempt->is_expected && *content.at == '(' && opens_tuple(content))
        return false;
    if (attempt->has_header && !is_by_blanks(attempt->layout))
        return count == attempt->first.count;
    if (attempt->is_expected && !is_by_blanks(attempt->layout))
        return count > (attempt->layout.delimiter != ONE_COLUMN);
    size_t filled = 0;
    for (size_t i = 0; i < count; i++)
        filled += slice_length(cells_of(file)[i]) > 0;
    return filled > 1;
}

/* Adds every row below the header to the survey, and counts the lines that are not rows. */
static void survey_rows(struct file *file, struct table_attempt *attempt)
{
    const struct sample *sample = attempt->sample;
    const char delimiter = attempt->layout.delimiter;
    size_t votes = 0; /* for the usual count, as in Boyer and Moore's majority vote */
    for (size_t next = attempt->has_header ? attempt->first_lines : 0; next < sample->count;) {
        const struct slice content = sample->lines[next].content;
        const size_t count = split_next(file, attempt, &next);
        attempt->is_series |= slice_has(content, "dtype: ");
        if (!is_data(content))
            continue;
        if (!is_row(file, attempt, content, count)) {
            attempt->longer_rows += count > attempt->first.count;
            attempt->other_rows++;
            attempt->list_rows += count_items(content) > 0;
            continue;
        }
        attempt->usual_count = votes == 0 ? count : attempt->usual_count;
        votes = count == attempt->usual_count ? votes + 1 : votes - 1;
        for (size_t i = 0; i < count; i++)
            survey_add_cell(&attempt->survey, classify_cell(file, cells_of(file)[i]));
        survey_end_row(&attempt->survey);
        attempt->min_count = attempt->survey.rows == 1 ? count : MIN(attempt->min_count, count);
        attempt->max_count = MAX(attempt->max_count, count);
        if (!attempt->role && is_one_of(delimiter, ", ") && !slice_has(content, "\""))
            attempt->role = role_shown_by(content, delimiter, 0, &attempt->may_group);
    }
}

/* Whether a header line of `count` names matches the surveyed columns.  R and pandas give the
 * column of row labels no name, and align the other names to the right.  So this sets *shift to 1
 * if one name is lacking and the first column looks like row labels, and otherwise to 0. */
static bool names_fit(const struct table_attempt *attempt, struct slice line, size_t count,
                      size_t *shift)
{
    const struct column *first = columns_of(&attempt->survey);
    const bool is_flush = slice_first(line) == ' ' && attempt->second.width == slice_length(line);
    *shift = count + 1 == attempt->usual_count && holds_numbers(first) &&
             (is_index(first) || first->counts_up || (is_flush && first->small == first->numbers) ||
              (first->rises + 1 == first->numbers && first->below_next == first->numbers &&
               first->unlike_next == first->numbers));
    columns_of(&attempt->survey)->labels_rows |= *shift && is_flush;
    return *shift || (count >= attempt->min_count && count <= attempt->max_count);
}

/* Names the survey's columns from the cells of `line`.  Returns false if the cells do not match the
 * columns. */
static bool take_names(struct file *file, struct table_attempt *attempt, struct table_layout layout,
                       struct slice line)
{
    size_t shift = 0;
    const size_t count = split_row(file, layout, line);
    if (count == 0)
        return false;
    if (attempt->survey.rows > 0 && !names_fit(attempt, line, count, &shift))
        return false;
    for (size_t i = 0; i < count; i++)
        name_column(&attempt->survey, i + shift, slice_trim_of(cells_of(file)[i], "*` "));
    return true;
}

/* Names the columns from the sample's first row, and returns whether the names matched.  Names of
 * several words may stand over rows that are split at single blanks, so a header is also tried
 * split at wide gaps. */
static bool take_header(struct file *file, struct table_attempt *attempt)
{
    const struct sample *sample = attempt->sample;
    const struct slice line = {sample->lines[0].text.at,
                               sample->lines[attempt->first_lines - 1].text.end};
    const struct table_layout wide = {BY_WIDE_GAPS};
    if (attempt->layout.delimiter != BY_WIDE_GAPS &&
        take_names(file, attempt, attempt->layout, line))
        return true;
    if (!is_by_blanks(attempt->layout) || split_row(file, wide, line) <= 1)
        return false;
    return take_names(file, attempt, wide, line);
}

void attempt_read(struct file *file, struct table_attempt *attempt)
{
    const struct sample *sample = attempt->sample;
    const struct slice top = sample->lines[0].content;
    attempt->layout.has_list_syntax = is_by_blanks(attempt->layout) || is_array(top);
    attempt->layout.has_outer_bars =
        attempt->layout.delimiter == '|' && sample->count > 1 && is_rule(sample->lines[1].content);
    attempt->first = summarise_row(file, attempt, &attempt->first_lines);
    size_t next = attempt->first_lines;
    while (next < sample->count && !is_data(sample->lines[next].content))
        next++;
    if (next < sample->count)
        attempt->second = summarise_row(file, attempt, &next);
    if (attempt->first.count == 0)
        return;
    attempt->has_header = is_header(file, attempt);
    attempt->layout.has_list_syntax |= !attempt->has_header && !is_title(top);
    survey_rows(file, attempt);
    if (attempt->has_header)
        attempt->names_fit = take_header(file, attempt);
    struct column *columns = columns_of(&attempt->survey);
    if (column_count(&attempt->survey) > 1)
        columns->labels_rows |=
            attempt->is_series || (attempt->names_fit && !is_by_blanks(attempt->layout) &&
                                   !columns[0].name[0] && columns[1].name[0]);
}

bool attempt_take_comment(struct file *file, struct table_attempt *attempt)
{
    const struct slice comment = slice_trim(slice_of(file->comment));
    const struct table_layout layout = {attempt->layout.delimiter};
    const size_t count = split_row(file, layout, comment);
    for (size_t i = 0; i < count; i++)
        if (!is_name(file, cells_of(file)[i]))
            return false;
    if (count != attempt->usual_count || count <= 1)
        return false;
    return take_names(file, attempt, layout, comment);
}
