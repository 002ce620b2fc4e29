/* Finding whether a sample is a table, by trying each way to part its cells. */
#include "input/attempt.h"

enum outcome { TRY_ANOTHER, NO_TABLE, TABLE };

typedef bool column_test(const struct column *column);

static bool any_column(const struct survey *survey, column_test *test)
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

static bool has_plain_name(const struct column *column)
{
    return is_plain_name(slice_of(column->name));
}

static bool has_known_name(const struct column *column)
{
    return has_plain_name(column) || slice_is(slice_of(column->name), "n");
}

static bool has_metadata_name(const struct column *column)
{
    return names_metadata(slice_of(column->name));
}

static bool has_letter_name(const struct column *column)
{
    return strlen(column->name) == 1 && (signed char)column->name[0] >= 'a';
}

static bool holds_lists(const struct column *column)
{
    return 2 * column->several > column->numbers + column->others;
}

/* A header between delimiters makes a table, whatever numbers are below it. */
static enum outcome judge_delimited(struct file *file, const struct table_attempt *attempt)
{
    const struct survey *survey = &attempt->survey;
    const char *asked = file->options->column;
    const bool is_single = attempt->layout.delimiter == UNPARTED;
    const bool names_it =
        asked && !is_digit(*asked) &&
        asked_column(asked, columns_of(survey), column_count(survey)) < column_count(survey);
    if (attempt->first.count < 2 && !is_single)
        return TRY_ANOTHER;
    if (attempt->second.count == 0)
        return names_it || (attempt->sample->is_whole && any_column(survey, has_known_name))
                   ? TABLE
                   : TRY_ANOTHER;
    /* A spreadsheet pads a title to the table's width. */
    if (any_column(survey, is_nameless) && !slice_has_digit(attempt->second.content))
        return TRY_ANOTHER;
    if (is_single && !names_it &&
        (is_prose(file, attempt->second.content) ||
         (asked && is_digit(*asked) && strcmp(asked, "1") != 0)))
        return TRY_ANOTHER;
    return names_it || (any_column(survey, holds_numbers) && survey->rows >= attempt->longer_rows)
               ? TABLE
               : TRY_ANOTHER;
}

/* Whether a first line that could be a title is this table's header, or a row like the next. */
static bool words_belong(struct file *file, const struct table_attempt *attempt)
{
    const struct outline *first = &attempt->first, *second = &attempt->second;
    struct labelled parts;
    if (second->count == 0)
        return attempt->is_expected && !attempt->has_header;
    if (!is_by_blanks(attempt->layout))
        return first->count >= attempt->least_count && first->first_number < first->count &&
               (first->first_number == second->first_number || has_words(&attempt->survey));
    if (second->first_number == second->count ||
        (slice_has_any_of(second->content, "\t;|") && !slice_has_any_of(first->content, "\t;|")))
        return false;
    if (attempt->has_header)
        return attempt->names_fit && !is_one_of(*second->content.at, "[{") &&
               !is_one_of(first->content.end[-1], ".:");
    return first->first_number == second->first_number && attempt->bare_rows == 0 &&
           count_items(second->content) == 0 && count_labelled(file, first->content, &parts) == 0;
}

static bool only_groups_digits(const struct table_attempt *attempt)
{
    const struct survey *survey = &attempt->survey;
    if (attempt->is_expected)
        return attempt->layout.delimiter == BY_BLANKS && attempt->reading == READING_GROUP;
    return attempt->reading == READING_GROUP ||
           (!attempt->reading && attempt->may_group && !has_words(survey) &&
            !(survey->rows > 2 && has_index(survey)));
}

/* Words above rows that blanks part may be only a title.  Unless they are names that we know, the
 * rows must speak for themselves. */
static bool header_tells(const struct table_attempt *attempt)
{
    const struct survey *survey = &attempt->survey;
    const struct column *first = columns_of(survey);
    if (first->labels_rows)
        return true;
    return attempt->names_fit &&
           (names_parameters(first, column_count(survey)) ||
            any_column(survey, has_metadata_name) ||
            (any_column(survey, has_plain_name) && any_column(survey, has_letter_name)) ||
            (survey->rows == 1 && has_words(survey)) ||
            (is_nameless(first) && first->counts_up && first->first == 0));
}

static bool is_titled_bfile(const struct table_attempt *attempt)
{
    const struct survey *survey = &attempt->survey;
    const struct column *index = columns_of(survey), *value = index + 1;
    return attempt->has_header && is_title(attempt->first.content) && attempt->max_count == 2 &&
           survey->rows > 1 && index->steps_up + 1 == survey->rows && holds_numbers(value) &&
           !names_parameters(index, 2) && !has_metadata_name(value) &&
           !(has_plain_name(index) && index->first > 1 && !value->exceeds_one);
}

static enum outcome judge_rows(struct file *file, const struct table_attempt *attempt,
                               bool needs_even_rows)
{
    const struct survey *survey = &attempt->survey;
    const bool is_even =
        attempt->least_count == attempt->max_count && attempt->names_fit == attempt->has_header;
    if (survey->rows <= attempt->single_rows || only_groups_digits(attempt) ||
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
    if (is_prose(file, attempt->first.content) && !words_belong(file, attempt))
        return TRY_ANOTHER;
    if (attempt->is_expected || is_one_of(attempt->layout.delimiter, "|-")) /* which part no list */
        return TABLE;
    if (is_titled_bfile(attempt) ||
        (survey->rows < 3 && (attempt->single_rows > 0 || !is_even) && !header_tells(attempt) &&
         (is_by_blanks(attempt->layout) || !has_words(survey))))
        return NO_TABLE;
    return columns_differ(survey, attempt->sample->is_whole) || header_tells(attempt) ? TABLE
                                                                                      : NO_TABLE;
}

static void begin_table(struct file *file, struct table_attempt *attempt)
{
    const struct survey *survey = &attempt->survey;
    attempt->has_header = attempt->names_fit; /* a line that fits nothing is left to be refused */
    const bool is_commented = !attempt->has_header && attempt_take_comment(file, attempt);
    const struct heading heading = {"column", attempt->has_header || is_commented,
                                    is_commented ||
                                        (attempt->has_header && is_by_blanks(attempt->layout)),
                                    !is_one_of(attempt->layout.delimiter, "|-")};
    struct table_state *table = &file->table;
    const char *asked = file->options->column;
    const size_t count = survey->rows > 0 ? attempt->usual_count : attempt->first.count;
    *table = (struct table_state){attempt->layout, 0, count, count,
                                  attempt->least_count != attempt->max_count};
    if (survey->rows > 0 || asked)
        table->column = choose_column(file, survey, asked, heading);
    if (file->abandoned || survey->columns.failed)
        return;
    const struct column *columns = columns_of(survey), *chosen = &columns[table->column];
    while (!attempt->has_header && table->least_columns > table->column + 1 &&
           columns[table->least_columns - 1].numbers + columns[table->least_columns - 1].others ==
               0)
        table->least_columns--;
    table->is_open_ended = table->is_ragged && (table->column == 0 || is_product(chosen) ||
                                                (asked && !has_words(survey)));
    for (size_t i = 0; i < MIN(column_count(survey), 64); i++)
        table->digit_led |=
            (uint64_t)(2 * columns[i].digit_led > columns[i].numbers + columns[i].others) << i;
    if (!attempt->has_header)
        return;
    memcpy(table->name, chosen->name, sizeof table->name);
    struct line header;
    if (peek_record(file, 0, attempt->layout, &header, &(size_t){0}) == SUPPLY_MORE)
        take_line(file, &header);
}

/* One or two rows of unlike numbers say little, and a slow pipe may send more. */
static bool is_too_short(const struct sample *sample, const struct table_attempt *attempt)
{
    if (!sample->is_stalled || attempt->survey.rows == 0 || attempt->survey.rows >= 3 ||
        (attempt->has_header && !is_by_blanks(attempt->layout)))
        return false;
    const struct column *first = columns_of(&attempt->survey);
    return has_words(&attempt->survey) || first->unlike_next > 0;
}

/* Lines such as "1 - 1009".  Nobody lists differences that are all negative. */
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

/* One long line of numbers is a list, and need not be cut up to be sure of it. */
static bool is_worth_trying(const struct sample *sample, char delimiter, bool is_expected)
{
    const bool is_alone = sample->count == 1 && !is_expected;
    if (is_alone && (sample->is_cut || !(sample->is_stalled || is_title(sample->lines[0].content))))
        return false;
    if (delimiter == '-')
        return has_dashed_labels(sample);
    if (delimiter == UNPARTED)
        return is_expected || (is_alone && sample->is_whole);
    return memchr(sample->text.data, delimiter == BY_WIDE_GAPS ? ' ' : delimiter,
                  sample->text.size);
}

enum finding recognise_table(struct file *file, const struct sample *sample)
{
    static const struct {
        char delimiter;
        bool needs_even_rows;
    } ways[] = {
        {'\t'},      {';'},     {','}, {'|'}, {'-'}, {BY_BLANKS, true}, {BY_WIDE_GAPS, true},
        {BY_BLANKS}, {UNPARTED}};
    const struct input_options *options = file->options;
    const bool is_expected = options->format == FORMAT_CSV || (options->column && !options->join);
    enum outcome outcome = !is_expected && is_annotated_list(sample) ? NO_TABLE : TRY_ANOTHER;
    for (size_t i = 0; i < COUNT_OF(ways) && outcome == TRY_ANOTHER; i++) {
        if (!is_worth_trying(sample, ways[i].delimiter, is_expected))
            continue;
        struct table_attempt attempt = {sample, {ways[i].delimiter}, is_expected};
        attempt_read(file, &attempt);
        if (!attempt.survey.columns.failed)
            outcome = attempt.has_header && !is_by_blanks(attempt.layout)
                          ? judge_delimited(file, &attempt)
                          : judge_rows(file, &attempt, ways[i].needs_even_rows);
        const bool must_wait = is_too_short(sample, &attempt);
        if (outcome == TABLE && !must_wait)
            begin_table(file, &attempt);
        survey_free(file, &attempt.survey);
        if (must_wait || file->abandoned)
            return file->abandoned ? FOUND : UNDECIDED;
    }
    return outcome == TABLE ? FOUND : NOT_FOUND;
}
