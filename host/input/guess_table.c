/* Decides whether a sample is a table, by splitting it at each possible delimiter in turn and
 * judging the columns that result.  docs/input.md gives the rules under "A table or a list?". */
#include "input/attempt.h"

/* The judgement on one delimiter.  TRY_ANOTHER goes on to the next delimiter, and the other two end
 * the search. */
enum outcome { TRY_ANOTHER, NO_TABLE, TABLE };

static bool any_column(const struct survey *survey, bool (*test)(const struct column *column))
{
    for (size_t i = 0; i < survey->count; i++)
        if (test(&survey->columns[i]))
            return true;
    return false;
}

static bool is_nameless(const struct column *column)
{
    return !column->name[0];
}

/* Whether the column has a usual name for candidates, such as "prime" or "value". */
static bool has_candidate_name(const struct column *column)
{
    return names_candidates(slice_of(column->name));
}

static bool has_known_name(const struct column *column)
{
    return has_candidate_name(column) || slice_is(slice_of(column->name), "n");
}

static bool has_metadata_name(const struct column *column)
{
    return names_metadata(slice_of(column->name));
}

/* Whether the column is named like a variable, by one lower-case letter. */
static bool has_letter_name(const struct column *column)
{
    return strlen(column->name) == 1 && (signed char)column->name[0] >= 'a';
}

/* Whether most of the column's cells hold several numbers each. */
static bool holds_lists(const struct column *column)
{
    return 2 * column->several > column->numbers + column->others;
}

/* Judges a sample that has a header, and whose delimiter is not blanks.  Such a header makes a
 * table if it has the name that --column gives, or if some column holds numbers.  Unlike
 * judge_rows, this does not need the columns to differ in kind. */
static enum outcome judge_delimited_header(const struct table_attempt *attempt)
{
    const struct survey *survey = &attempt->survey;
    const char *asked = attempt->sample->options->columns[0];
    const bool is_one_column = attempt->layout.delimiter == ONE_COLUMN,
               has_asked_name = is_column_name(asked, survey);
    if (attempt->first.count < 2 && !is_one_column)
        return TRY_ANOTHER;
    if (attempt->second.count == 0)
        return has_asked_name || (attempt->sample->is_whole && any_column(survey, has_known_name))
                   ? TABLE
                   : TRY_ANOTHER;
    /* A spreadsheet pads a title to the table's width. */
    if (any_column(survey, is_nameless) && !slice_has_digit(attempt->second.content))
        return TRY_ANOTHER;
    if (is_one_column && !has_asked_name &&
        (is_prose(&attempt->sample->lexer, attempt->second.content) ||
         (asked && is_digit(*asked) && strcmp(asked, "1") != 0)))
        return TRY_ANOTHER;
    return has_asked_name ||
                   (any_column(survey, holds_numbers) && survey->rows >= attempt->longer_rows)
               ? TABLE
               : TRY_ANOTHER;
}

/* Whether a first line that reads as prose is part of the table, either as its header or as a row
 * shaped like the second row.  Otherwise the line may be a title. */
static bool first_line_belongs_to_table(const struct table_attempt *attempt)
{
    const struct row_summary *first = &attempt->first, *second = &attempt->second;
    if (second->count == 0)
        return attempt->is_expected && !attempt->has_header;
    if (!is_by_blanks(attempt->layout))
        return first->count >= attempt->min_count && first->first_number < first->count &&
               (first->first_number == second->first_number || has_words(&attempt->survey));
    if (second->first_number == second->count ||
        (slice_has_any_of(second->content, "\t;|") && !slice_has_any_of(first->content, "\t;|")))
        return false;
    if (attempt->has_header)
        return attempt->names_fit && !is_one_of(*second->content.at, "[{") &&
               !is_one_of(first->content.end[-1], ".:");
    return first->first_number == second->first_number && attempt->list_rows == 0 &&
           (count_items(second->content) == 0 || has_placeholders(&attempt->survey)) &&
           count_labelled(&attempt->sample->lexer, first->content).count == 0;
}

/* Whether the delimiter seems to separate thousands, as in 1,000,003, and not cells. */
static bool only_groups_digits(const struct table_attempt *attempt)
{
    const struct survey *survey = &attempt->survey;
    if (attempt->layout.delimiter == ',' && !attempt->has_loose_comma &&
        attempt->role != ROLE_SEPARATE && slice_has_any_of(attempt->first.content, " |") &&
        count_items(attempt->first.content) == 0)
        return true;
    if (attempt->is_expected)
        return attempt->layout.delimiter == BY_BLANKS && attempt->role == ROLE_GROUP;
    return attempt->role == ROLE_GROUP ||
           (!attempt->role && attempt->doubtful.at && !has_words(survey) &&
            !(survey->rows > 2 && has_index(survey)));
}

/* Whether the header alone shows that the sample is a table.  A line of words above blank-separated
 * rows may be only a title, so it counts only with further evidence: a column of row labels as R
 * and pandas print it, typical column names such as "k" or "digits", or a single row that has words
 * too. */
static bool header_implies_table(const struct table_attempt *attempt)
{
    const struct survey *survey = &attempt->survey;
    const struct column *first = survey->columns;
    return first->labels_rows ||
           (attempt->names_fit &&
            (has_parameters(survey) || any_column(survey, has_metadata_name) ||
             (any_column(survey, has_candidate_name) && any_column(survey, has_letter_name)) ||
             (survey->rows == 1 && has_words(survey)) ||
             (is_nameless(first) && first->counts_up && first->first == 0)));
}

/* Whether the supposed header is really a title above an OEIS b-file, whose rows are an index that
 * rises by 1 and a value. */
static bool is_titled_bfile(const struct table_attempt *attempt)
{
    const struct survey *survey = &attempt->survey;
    if (survey->count != 2 || attempt->layout.delimiter == BY_WIDE_GAPS)
        return false;
    const struct column *index = survey->columns, *value = index + 1;
    return attempt->has_header && is_title(attempt->first.content) && attempt->max_count == 2 &&
           survey->rows > 1 && index->steps_up + 1 == survey->rows && holds_numbers(value) &&
           !has_parameters(survey) && !has_metadata_name(value) &&
           !names_parameter(slice_of(value->name)) &&
           !(has_candidate_name(index) && index->first > 1 && !value->exceeds_one);
}

/* Judges a sample that has no header, or whose delimiter is blanks.  Unless an option or the
 * delimiter already implies a table, the columns must differ in kind or the header must imply one.
 * `needs_even_rows` also requires that all rows have the same number of cells, and that any header
 * fits them. */
static enum outcome judge_rows(const struct table_attempt *attempt, bool needs_even_rows)
{
    struct sample *sample = attempt->sample;
    const struct survey *survey = &attempt->survey;
    const bool is_even =
        attempt->min_count == attempt->max_count && attempt->names_fit == attempt->has_header;
    if (survey->rows <= attempt->other_rows || only_groups_digits(attempt) ||
        (needs_even_rows && !is_even))
        return TRY_ANOTHER;
    if (!attempt->is_expected && sample->options->join &&
        (is_by_blanks(attempt->layout) || !has_words(survey)))
        return TRY_ANOTHER;
    if (!attempt->is_expected && !has_words(survey) && attempt->layout.delimiter == BY_WIDE_GAPS &&
        !attempt->names_fit)
        return TRY_ANOTHER;
    if (!any_column(survey, holds_numbers))
        return any_column(survey, holds_lists) && !attempt->is_expected ? NO_TABLE : TRY_ANOTHER;
    if (is_prose(&sample->lexer, attempt->first.content) && !first_line_belongs_to_table(attempt))
        return TRY_ANOTHER;
    /* A list never separates its numbers by | or -. */
    if (attempt->is_expected || is_one_of(attempt->layout.delimiter, "|-"))
        return TABLE;
    if (is_titled_bfile(attempt) ||
        (survey->rows < 3 && (attempt->other_rows > 0 || !is_even) &&
         !header_implies_table(attempt) && (is_by_blanks(attempt->layout) || !has_words(survey))))
        return NO_TABLE;
    return columns_differ(survey, sample->is_whole) || header_implies_table(attempt) ? TABLE
                                                                                     : NO_TABLE;
}

/* Fills in the dialect from the accepted attempt, or asks which column to read. */
static void accept_table(struct table_attempt *attempt)
{
    struct sample *sample = attempt->sample;
    struct dialect *table = &sample->lexer.dialect;
    const struct survey *survey = &attempt->survey;
    const char *const *asked = sample->options->columns;
    /* A header whose names do not fit the columns stays in the input, to be refused as a row. */
    const bool has_header = attempt->names_fit,
               is_commented = !has_header && attempt_take_comment(attempt);
    const struct heading heading = {"column", has_header || is_commented,
                                    is_commented || (has_header && is_by_blanks(attempt->layout)),
                                    !is_one_of(attempt->layout.delimiter, "|-")};
    if (!attempt->is_expected && !has_header && is_by_blanks(attempt->layout) &&
        2 * attempt->sentences > survey->rows)
        ask(sample, "these are sentences or the lines of a log, and not a table; if one word of "
                    "each is a candidate, choose it with --column INDEX");
    table->layout = attempt->layout;
    table->cells = table->min_cells =
        (uint32_t)(survey->rows > 0 ? attempt->usual_count : attempt->first.count);
    table->is_ragged = attempt->min_count != attempt->max_count;
    table->is_open_ended = !has_header || is_by_blanks(attempt->layout);
    table->skipped_lines =
        has_header ? sample->lines[attempt->first_lines - 1].end : table->skipped_lines;
    size_t last = 0;
    for (size_t i = 0; i == 0 || asked[i]; i++) {
        const size_t index =
            survey->rows > 0 || asked[i] ? choose_column(sample, survey, asked[i], heading) : 0;
        struct chosen_column *column = &table->columns[table->column_count++];
        column->position = (uint32_t)index + 1;
        if (index >= survey->count)
            return;
        format_text(column->name, NAME_BYTES, "%s", has_header ? survey->columns[index].name : "");
        table->is_open_ended &=
            index == 0 || is_product(&survey->columns[index]) ||
            (asked[i] && !has_words(survey) && (table->is_ragged || !has_header));
        last = MAX(last, index);
    }
    /* With no header, a row may leave out trailing columns that are empty throughout the sample. */
    while (!has_header && table->min_cells > last + 1 && table->min_cells <= survey->count &&
           survey->columns[table->min_cells - 1].example[0] == '\0')
        table->min_cells--;
    for (size_t i = 0; i < MIN(survey->count, 64); i++)
        table->numeric_starts |= (uint64_t)(2 * survey->columns[i].numeric_starts >
                                            survey->columns[i].numbers + survey->columns[i].others)
                                 << i;
}

/* Whether every line is like "1 - 1009", with the smaller number first.  As subtractions they would
 * all be negative, so the dash is taken for a delimiter.  Under --column it needs no blanks. */
static bool has_dashed_rows(const struct sample *sample, bool is_expected)
{
    for (size_t i = 0; i < sample->count; i++) {
        const struct slice line = sample->lines[i].content;
        const char *dash = slice_find(line, "-");
        const struct slice left = slice_trim((struct slice){line.at, dash}),
                           right = slice_trim((struct slice){MIN(dash + 1, line.end), line.end});
        if (!slice_is_digits(left) || !slice_is_digits(right) ||
            (!is_expected && !slice_has(line, " - ")) || slice_length(right) < slice_length(left) ||
            (slice_length(right) == slice_length(left) &&
             memcmp(right.at, left.at, slice_length(left)) <= 0))
            return false;
    }
    return sample->count > 1;
}

/* Whether the sample could be a table with this delimiter, by checks that are cheaper than
 * splitting it.  In particular, a single long line of numbers is a list, and need not be split. */
static bool is_worth_trying(const struct sample *sample, char delimiter, bool is_expected)
{
    const bool is_alone = sample->count == 1 && !is_expected;
    if (is_alone && (sample->is_cut || !is_title(sample->lines->content)))
        return false;
    if (delimiter == '-')
        return has_dashed_rows(sample, is_expected);
    if (delimiter == ONE_COLUMN)
        return is_expected || (is_alone && sample->is_whole);
    return memchr(sample->lines->text.at, delimiter == BY_WIDE_GAPS ? ' ' : delimiter,
                  (size_t)(sample->text.end - sample->lines->text.at));
}

/* Whether the sample is a list with verdicts or residues after tabs, as `filter` writes it. */
static bool is_own_output(const struct sample *sample)
{
    bool has_residues = false, is_annotated = false;
    for (size_t i = 0; i < sample->count; i++) {
        const struct slice line = sample->lines[i].content,
                           number = without_verdict(line, &has_residues);
        if (!is_one_item(number) && (number.end < line.end || i == 0))
            return false;
        is_annotated |= number.end < line.end;
    }
    return is_annotated;
}

bool guess_table(struct sample *sample)
{
    /* The ways to split a row, in order of preference. */
    static const struct {
        char delimiter;
        bool needs_even_rows;
    } splits[] = {
        {'\t'},      {';'},       {','}, {'|'}, {'-'}, {BY_BLANKS, true}, {BY_WIDE_GAPS, true},
        {BY_BLANKS}, {ONE_COLUMN}};
    const struct input_options *options = sample->options;
    const bool is_expected =
        options->format == FORMAT_CSV || (options->columns[0] && !options->join);
    enum outcome outcome = !is_expected && is_own_output(sample) ? NO_TABLE : TRY_ANOTHER;
    for (size_t i = 0;
         i < COUNT_OF(splits) && outcome == TRY_ANOTHER && !sample->guess->lacks_memory; i++) {
        if (!is_worth_trying(sample, splits[i].delimiter, is_expected))
            continue;
        struct table_attempt attempt = {sample, {splits[i].delimiter}, is_expected};
        attempt_read(&attempt);
        if (!attempt.survey.memory.failed && !attempt.survey.row.failed)
            outcome = attempt.has_header && !is_by_blanks(attempt.layout)
                          ? judge_delimited_header(&attempt)
                          : judge_rows(&attempt, splits[i].needs_even_rows);
        if (outcome == TABLE)
            accept_table(&attempt);
        survey_free(sample, &attempt.survey);
    }
    return outcome == TABLE;
}
