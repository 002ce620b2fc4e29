/* Decides whether a sample is a table, by splitting it at each possible delimiter in turn and
 * judging the columns that result.  docs/input.md gives the rules under "A table or a list?". */
#include "input/attempt.h"

/* The judgement on one delimiter.  TRY_ANOTHER goes on to the next delimiter, and the other two end
 * the search. */
enum outcome { TRY_ANOTHER, NO_TABLE, TABLE };

static bool any_column(const struct survey *survey, bool (*test)(const struct column *column))
{
    for (size_t i = 0; i < column_count(survey); i++)
        if (test(&columns_of(survey)[i]))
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
    return is_candidate_name(slice_of(column->name));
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
static enum outcome judge_delimited_header(struct file *file, const struct table_attempt *attempt)
{
    const struct survey *survey = &attempt->survey;
    const char *asked = file->options->column;
    const bool is_one_column = attempt->layout.delimiter == ONE_COLUMN;
    const bool has_asked_name = is_column_name(asked, columns_of(survey), column_count(survey));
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
        (is_prose(file, attempt->second.content) ||
         (asked && is_digit(*asked) && strcmp(asked, "1") != 0)))
        return TRY_ANOTHER;
    return has_asked_name ||
                   (any_column(survey, holds_numbers) && survey->rows >= attempt->longer_rows)
               ? TABLE
               : TRY_ANOTHER;
}

/* Whether a first line that reads as prose is part of the table, either as its header or as a row
 * shaped like the second row.  Otherwise the line may be a title. */
static bool first_line_belongs_to_table(struct file *file, const struct table_attempt *attempt)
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
           count_items(second->content) == 0 && count_labelled(file, first->content).count == 0;
}

/* Whether the delimiter seems to separate thousands, as in 1,000,003, and not cells. */
static bool only_groups_digits(const struct table_attempt *attempt)
{
    const struct survey *survey = &attempt->survey;
    if (attempt->is_expected)
        return attempt->layout.delimiter == BY_BLANKS && attempt->role == ROLE_GROUP;
    return attempt->role == ROLE_GROUP ||
           (!attempt->role && attempt->may_group && !has_words(survey) &&
            !(survey->rows > 2 && has_index(survey)));
}

/* Whether the header alone shows that the sample is a table.  A line of words above blank-separated
 * rows may be only a title, so it counts only with further evidence: a column of row labels as R
 * and pandas print it, typical column names such as "k" or "digits", or a single row that has words
 * too. */
static bool header_implies_table(const struct table_attempt *attempt)
{
    const struct survey *survey = &attempt->survey;
    const struct column *first = columns_of(survey);
    if (first->labels_rows)
        return true;
    return attempt->names_fit &&
           (names_parameters(first, column_count(survey)) ||
            any_column(survey, has_metadata_name) ||
            (any_column(survey, has_candidate_name) && any_column(survey, has_letter_name)) ||
            (survey->rows == 1 && has_words(survey)) ||
            (is_nameless(first) && first->counts_up && first->first == 0));
}

/* Whether the supposed header is really a title above an OEIS b-file, whose rows are an index that
 * rises by 1 and a value. */
static bool is_titled_bfile(const struct table_attempt *attempt)
{
    const struct survey *survey = &attempt->survey;
    const struct column *index = columns_of(survey), *value = index + 1;
    return attempt->has_header && is_title(attempt->first.content) && attempt->max_count == 2 &&
           survey->rows > 1 && index->steps_up + 1 == survey->rows && holds_numbers(value) &&
           !names_parameters(index, 2) && !has_metadata_name(value) &&
           !(has_candidate_name(index) && index->first > 1 && !value->exceeds_one);
}

/* Judges a sample that has no header, or whose delimiter is blanks.  Unless an option or the
 * delimiter already implies a table, the columns must differ in kind or the header must imply one.
 * `needs_even_rows` also requires that all rows have the same number of cells, and that any header
 * fits them. */
static enum outcome judge_rows(struct file *file, const struct table_attempt *attempt,
                               bool needs_even_rows)
{
    const struct survey *survey = &attempt->survey;
    const bool is_even =
        attempt->min_count == attempt->max_count && attempt->names_fit == attempt->has_header;
    if (survey->rows <= attempt->other_rows || only_groups_digits(attempt) ||
        (needs_even_rows && !is_even))
        return TRY_ANOTHER;
    if (!attempt->is_expected && file->options->join &&
        (is_by_blanks(attempt->layout) || !has_words(survey)))
        return TRY_ANOTHER;
    if (!attempt->is_expected && !has_words(survey) && attempt->layout.delimiter == BY_WIDE_GAPS &&
        !attempt->names_fit)
        return TRY_ANOTHER;
    if (!any_column(survey, holds_numbers))
        return any_column(survey, holds_lists) && !attempt->is_expected ? NO_TABLE : TRY_ANOTHER;
    if (is_prose(file, attempt->first.content) && !first_line_belongs_to_table(file, attempt))
        return TRY_ANOTHER;
    /* A list never separates its numbers by | or -. */
    if (attempt->is_expected || is_one_of(attempt->layout.delimiter, "|-"))
        return TABLE;
    if (is_titled_bfile(attempt) ||
        (survey->rows < 3 && (attempt->other_rows > 0 || !is_even) &&
         !header_implies_table(attempt) && (is_by_blanks(attempt->layout) || !has_words(survey))))
        return NO_TABLE;
    return columns_differ(survey, attempt->sample->is_whole) || header_implies_table(attempt)
               ? TABLE
               : NO_TABLE;
}

/* Sets up file->table from the accepted attempt, chooses the column to read, and consumes the
 * header if there is one.  Abandons the file if no column can be chosen. */
static void begin_table(struct file *file, struct table_attempt *attempt)
{
    const struct survey *survey = &attempt->survey;
    /* A header whose names do not fit the columns stays in the input, to be refused as a row. */
    attempt->has_header = attempt->names_fit;
    const bool is_commented = !attempt->has_header && attempt_take_comment(file, attempt);
    const struct heading heading = {"column", attempt->has_header || is_commented,
                                    is_commented ||
                                        (attempt->has_header && is_by_blanks(attempt->layout)),
                                    !is_one_of(attempt->layout.delimiter, "|-")};
    struct table_state *table = &file->table;
    const char *asked = file->options->column;
    const size_t count = survey->rows > 0 ? attempt->usual_count : attempt->first.count;
    *table = (struct table_state){attempt->layout, 0, count, count,
                                  attempt->min_count != attempt->max_count};
    if (survey->rows > 0 || asked)
        table->column = choose_column(file, survey, asked, heading);
    if (file->abandoned || survey_failed(survey))
        return;
    const struct column *columns = columns_of(survey), *chosen = &columns[table->column];
    /* With no header, a row may leave out trailing columns that are empty throughout the sample. */
    while (!attempt->has_header && table->min_columns > table->column + 1 &&
           columns[table->min_columns - 1].numbers + columns[table->min_columns - 1].others == 0)
        table->min_columns--;
    table->is_open_ended = table->is_ragged && (table->column == 0 || is_product(chosen) ||
                                                (asked && !has_words(survey)));
    for (size_t i = 0; i < MIN(column_count(survey), 64); i++)
        table->numeric_starts |=
            (uint64_t)(2 * columns[i].numeric_starts > columns[i].numbers + columns[i].others) << i;
    if (!attempt->has_header)
        return;
    memcpy(table->name, chosen->name, sizeof table->name);
    struct line header;
    if (peek_record(file, 0, attempt->layout, &header, &(size_t){0}) == READ_OK)
        take_line(file, &header);
}

/* Whether to wait for a stalled pipe before deciding.  One or two rows that have words, or numbers
 * of very different sizes, are too few to tell a table from a list. */
static bool needs_more_rows(const struct sample *sample, const struct table_attempt *attempt)
{
    if (!sample->is_stalled || attempt->survey.rows == 0 || attempt->survey.rows >= 3 ||
        (attempt->has_header && !is_by_blanks(attempt->layout)))
        return false;
    const struct column *first = columns_of(&attempt->survey);
    return has_words(&attempt->survey) || first->unlike_next > 0;
}

/* Whether the sample has two or more lines, all like "1 - 1009", with the smaller number first.  As
 * subtractions they would all be negative, so the dash is taken to follow a row label. */
static bool has_dashed_labels(const struct sample *sample)
{
    for (size_t i = 0; i < sample->count; i++) {
        struct slice rest = sample->lines[i].content;
        const struct slice label = slice_word(&rest);
        if (!slice_is_digits(label) || !slice_take(&rest, " - ") || !slice_is_digits(rest) ||
            slice_length(rest) < slice_length(label) ||
            (slice_length(rest) == slice_length(label) &&
             memcmp(rest.at, label.at, slice_length(rest)) <= 0))
            return false;
    }
    return sample->count > 1;
}

/* Whether the sample could be a table with this delimiter, by checks that are cheaper than
 * splitting it.  In particular, a single long line of numbers is a list, and need not be split. */
static bool is_worth_trying(const struct sample *sample, char delimiter, bool is_expected)
{
    const bool is_alone = sample->count == 1 && !is_expected;
    if (is_alone && (sample->is_cut || !(sample->is_stalled || is_title(sample->lines[0].content))))
        return false;
    if (delimiter == '-')
        return has_dashed_labels(sample);
    if (delimiter == ONE_COLUMN)
        return is_expected || (is_alone && sample->is_whole);
    return memchr(sample->text.data, delimiter == BY_WIDE_GAPS ? ' ' : delimiter,
                  sample->text.size);
}

enum recognition recognise_table(struct file *file, const struct sample *sample)
{
    /* The ways to split a row, in order of preference. */
    static const struct {
        char delimiter;
        bool needs_even_rows;
    } splits[] = {
        {'\t'},      {';'},       {','}, {'|'}, {'-'}, {BY_BLANKS, true}, {BY_WIDE_GAPS, true},
        {BY_BLANKS}, {ONE_COLUMN}};
    const struct input_options *options = file->options;
    const bool is_expected = options->format == FORMAT_CSV || (options->column && !options->join);
    enum outcome outcome = !is_expected && is_annotated_list(sample) ? NO_TABLE : TRY_ANOTHER;
    for (size_t i = 0; i < COUNT_OF(splits) && outcome == TRY_ANOTHER; i++) {
        if (!is_worth_trying(sample, splits[i].delimiter, is_expected))
            continue;
        struct table_attempt attempt = {sample, {splits[i].delimiter}, is_expected};
        attempt_read(file, &attempt);
        if (!survey_failed(&attempt.survey) && !file_ran_out_of_memory(file)) {
            if (attempt.has_header && !is_by_blanks(attempt.layout))
                outcome = judge_delimited_header(file, &attempt);
            else
                outcome = judge_rows(file, &attempt, splits[i].needs_even_rows);
        }
        const bool must_wait = needs_more_rows(sample, &attempt);
        if (outcome == TABLE && !must_wait)
            begin_table(file, &attempt);
        survey_free(file, &attempt.survey);
        if (file->abandoned)
            return FOUND;
        if (must_wait)
            return UNDECIDED;
    }
    return outcome == TABLE ? FOUND : NOT_FOUND;
}
