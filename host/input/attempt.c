#include "input/attempt.h"

/* A row of the sample may span up to this many lines while a quote is open. */
enum { MAX_JOINED_LINES = 20 };

/* Splits the row that starts at sample line *next into the lexer's cells, and moves *next past the
 * row.  Returns the number of cells, or 0 if a quote is never closed. */
static size_t split_next(const struct table_attempt *attempt, size_t *next)
{
    struct sample *sample = attempt->sample;
    const size_t first = (*next)++;
    for (size_t last = first; last < MIN(sample->count, first + MAX_JOINED_LINES); last++) {
        const size_t count =
            split_row(&sample->lexer, attempt->layout,
                      (struct slice){sample->lines[first].text.at, sample->lines[last].text.end});
        if (count > 0) {
            *next = last + 1;
            return count;
        }
    }
    return 0;
}

/* Whether a cell could be a column's name.  Under --hex, a short word such as "a" or "face" reads
 * as a number, but may be a name. */
static bool is_name(struct sample *sample, struct slice cell)
{
    return classify_cell(sample, cell).kind != CELL_NUMBER ||
           (sample->options->hex && slice_length(cell) < 8 && !slice_has_digit(cell));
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
static bool is_header(const struct table_attempt *attempt)
{
    const struct input_options *options = attempt->sample->options;
    const size_t count = split_next(attempt, &(size_t){0});
    const struct slice *cells = cells_of(&attempt->sample->lexer), line = attempt->first.content;
    if (slice_length(cells[0]) == 0
            ? is_numbering(cells + 1, count - 1)
            : is_numbering(cells, count) && attempt->second.count == count + 1)
        return true;
    const bool has_words = is_title(line);
    bool has_name = false, has_number = false;
    for (size_t i = 0; i < count; i++) {
        if (options->hex && !starts_as_number(cells[i]) &&
            slice_is_among(cells[i], options->columns))
            return true;
        has_number |= !is_name(attempt->sample, cells[i]) ||
                      (!has_words && starts_as_number(cells[i]) && !variables_in(cells[i]));
        has_name |= slice_length(cells[i]) > 0 && !is_bare_hex(cells[i]) &&
                    !(options->hex && slice_is_hex_digits(cells[i]));
    }
    return has_name && !has_number && !is_rule(line) && (has_words || count_items(line) == 0);
}

/* Whether a line is more than punctuation, a closing word or a decoration. */
static bool is_data(struct slice content)
{
    return !slice_has_only(content, " \t,;\"[]{}|") && !is_closing(content) &&
           !is_decoration(content) && !slice_has(content, "  Page ");
}

/* Summarises the row that starts at sample line *next, and moves *next past the row. */
static struct row_summary summarise_row(const struct table_attempt *attempt, size_t *next)
{
    struct sample *sample = attempt->sample;
    struct row_summary row = {sample->lines[*next].text, sample->lines[*next].content};
    row.count = split_next(attempt, next);
    while (row.first_number < row.count &&
           classify_cell(sample, cells_of(&sample->lexer)[row.first_number]).kind != CELL_NUMBER)
        row.first_number++;
    return row;
}

/* Whether a line, just split into `count` cells, counts as a row of the table.  Under a header with
 * a delimiter other than blanks, a row must have as many cells as the header.  Otherwise it needs
 * two or more, or one if the layout is ONE_COLUMN.  A tuple is a row only if an option says that
 * this is a table. */
static bool is_row(const struct table_attempt *attempt, struct slice content, size_t count)
{
    if (!attempt->is_expected && *content.at == '(' && opens_tuple(content))
        return false;
    if (!is_by_blanks(attempt->layout) && (attempt->has_header || attempt->is_expected))
        return attempt->has_header ? count == attempt->first.count
                                   : count > (attempt->layout.delimiter != ONE_COLUMN);
    size_t filled = 0;
    for (size_t i = 0; i < count; i++)
        filled += slice_length(cells_of(&attempt->sample->lexer)[i]) > 0;
    return filled > 1;
}

/* Whether some comma of the line is outside the words that are numbers in groups of three. */
static bool has_loose_comma(struct slice line)
{
    for (struct slice word = {line.at, line.at}; word.end < line.end; word.at = word.end + 1) {
        word.end = slice_find_any_of((struct slice){word.at, line.end}, " \t|");
        if (slice_has(word, ",") && !is_grouped(word))
            return true;
    }
    return false;
}

/* Adds every row below the header to the survey, and counts the lines that are not rows. */
static void survey_rows(struct table_attempt *attempt)
{
    struct sample *sample = attempt->sample;
    size_t votes = 0; /* for the usual count, as in Boyer and Moore's majority vote */
    for (size_t next = attempt->has_header ? attempt->first_lines : 0; next < sample->count;) {
        const struct slice content = sample->lines[next].content;
        const size_t count = split_next(attempt, &next);
        if (slice_has(content, "dtype: ") &&
            attempt->survey.count > 1) /* the end of pandas' Series */
            attempt->survey.columns->labels_rows = true;
        if (!is_data(content))
            continue;
        if (!is_row(attempt, content, count)) {
            attempt->longer_rows += count > attempt->first.count;
            attempt->other_rows++;
            attempt->list_rows += count_items(content) > 0;
            continue;
        }
        attempt->usual_count = votes == 0 ? count : attempt->usual_count;
        votes = count == attempt->usual_count ? votes + 1 : votes - 1;
        attempt->usual_row =
            count == attempt->usual_count ? sample->lines[next - 1].text : attempt->usual_row;
        size_t small_words = 0;
        for (const struct slice *cell = cells_of(&sample->lexer), *end = cell + count; cell < end;
             cell++) {
            survey_add_cell(&attempt->survey, classify_cell(sample, *cell));
            small_words += slice_first(*cell) >= 'a' && is_word(*cell) && !slice_has_digit(*cell);
        }
        survey_end_row(&attempt->survey);
        attempt->sentences += small_words >= 3 && is_letter(*content.at);
        attempt->min_count = attempt->survey.rows == 1 ? count : MIN(attempt->min_count, count);
        attempt->max_count = MAX(attempt->max_count, count);
        attempt->has_loose_comma |= has_loose_comma(content);
        if (!attempt->role && is_one_of(attempt->layout.delimiter, ", ") &&
            !slice_has(content, "\""))
            attempt->role =
                role_shown_by(content, attempt->layout.delimiter, 0, &attempt->doubtful);
    }
}

/* Whether the first column looks like the row labels for which R and pandas write no name. */
static bool may_label_rows(const struct column *first)
{
    return holds_numbers(first) &&
           (is_index(first) || first->counts_up ||
            (first->rises + 1 == first->numbers && first->below_next == first->numbers &&
             first->unlike_next == first->numbers));
}

/* Sets each name's place to the column that it stands above, in a header that is aligned with the
 * rows.  Returns false if it is not aligned, or if some column of numbers but the first has no
 * name. */
static bool place_by_alignment(const struct table_attempt *attempt, struct slice line,
                               const struct slice *names, size_t count, size_t *places)
{
    const struct slice row = attempt->usual_row;
    const size_t cell_count = split_row(&attempt->sample->lexer, attempt->layout, row);
    const struct slice *cells = cells_of(&attempt->sample->lexer);
    size_t cell = 0;
    for (size_t i = 0; i < count; places[i++] = cell++) {
        for (; cell < cell_count && cells[cell].end - row.at <= names[i].at - line.at; cell++)
            if (cell > 0 && holds_numbers(&attempt->survey.columns[cell]))
                return false;
        if (cell < cell_count ? cells[cell].at - row.at > names[i].end - line.at
                              : names[i].end - line.at <= row.end - row.at)
            return false;
    }
    while (cell < cell_count && !holds_numbers(&attempt->survey.columns[cell]))
        cell++;
    return cell >= cell_count;
}

/* Names the survey's columns from the cells of `line`.  Returns false if the cells do not match the
 * columns.  Where blanks part the cells, a name or a value may have several words, so unless the
 * counts are all equal, alignment decides.  Failing that, one name may be lacking, for row labels.
 */
static bool take_names(struct table_attempt *attempt, struct table_layout layout, struct slice line)
{
    enum { MAX_ALIGNED = 64 };
    struct survey *survey = &attempt->survey;
    const size_t count = split_row(&attempt->sample->lexer, layout, line);
    struct slice names[MAX_ALIGNED];
    size_t places[MAX_ALIGNED];
    const bool has_rows = survey->count > 0,
               is_even = count == attempt->min_count && count == attempt->max_count;
    bool is_aligned = has_rows && !is_even && is_by_blanks(layout) && count > 0 &&
                      count <= MAX_ALIGNED && slice_has(line, "  ");
    if (is_aligned) {
        memcpy(names, cells_of(&attempt->sample->lexer), count * sizeof *names);
        is_aligned = place_by_alignment(attempt, line, names, count, places);
    }
    if (count == 0 || split_row(&attempt->sample->lexer, layout, line) != count)
        return false;
    const struct slice *cells = cells_of(&attempt->sample->lexer);
    const size_t shift = !is_aligned && has_rows && count + 1 == attempt->usual_count &&
                         may_label_rows(survey->columns) && !slice_is(cells[0], "rank");
    if (has_rows && !is_aligned && !shift &&
        (count < attempt->min_count || count > attempt->max_count))
        return false;
    if (is_aligned && places[0] == 1)
        survey->columns->labels_rows |= survey->columns->small == survey->columns->numbers;
    for (size_t i = 0; i < count; i++) {
        const struct slice name = slice_trim_of(cells[i], "*` ");
        survey_column(survey, is_aligned ? places[i] : i + shift, &name);
    }
    return true;
}

/* Names the columns from the sample's first row, and returns whether the names matched.  Names of
 * several words may stand over rows that are split at single blanks, so a header is also tried
 * split at wide gaps. */
static bool take_header(struct table_attempt *attempt)
{
    const struct slice line = {attempt->first.text.at,
                               attempt->sample->lines[attempt->first_lines - 1].text.end};
    const struct table_layout wide = {BY_WIDE_GAPS};
    struct lexer *lexer = &attempt->sample->lexer;
    const size_t wide_count = is_by_blanks(attempt->layout) ? split_row(lexer, wide, line) : 0;
    const bool prefers_wide = wide_count == attempt->usual_count && wide_count > 1 &&
                              split_row(lexer, attempt->layout, line) > attempt->max_count;
    if (attempt->layout.delimiter != BY_WIDE_GAPS && !prefers_wide &&
        take_names(attempt, attempt->layout, line))
        return true;
    return wide_count > 1 && take_names(attempt, wide, line);
}

void attempt_read(struct table_attempt *attempt)
{
    const struct sample *sample = attempt->sample;
    const struct slice top = sample->lines->content;
    attempt->layout.has_list_syntax = is_by_blanks(attempt->layout) || is_array(top);
    attempt->layout.has_outer_bars =
        attempt->layout.delimiter == '|' && sample->count > 1 && is_rule(sample->lines[1].content);
    attempt->first = summarise_row(attempt, &attempt->first_lines);
    size_t next = attempt->first_lines;
    while (next < sample->count && !is_data(sample->lines[next].content))
        next++;
    if (next < sample->count)
        attempt->second = summarise_row(attempt, &next);
    if (attempt->first.count == 0)
        return;
    attempt->has_header = is_header(attempt);
    attempt->layout.has_list_syntax |= !attempt->has_header && !is_title(top);
    survey_rows(attempt);
    attempt->names_fit = attempt->has_header && take_header(attempt);
    struct column *columns = attempt->survey.columns;
    if (attempt->survey.count > 1 && attempt->names_fit && !is_by_blanks(attempt->layout))
        columns->labels_rows |= !columns[0].name[0] && columns[1].name[0];
}

bool attempt_take_comment(struct table_attempt *attempt)
{
    struct sample *sample = attempt->sample;
    const struct table_layout layout = {attempt->layout.delimiter};
    const size_t count =
        sample->lines->comment.at ? split_row(&sample->lexer, layout, sample->lines->comment) : 0;
    for (size_t i = 0; i < count; i++)
        if (!is_name(sample, cells_of(&sample->lexer)[i]))
            return false;
    return count == attempt->usual_count && count > 1 &&
           take_names(attempt, layout, sample->lines->comment);
}
