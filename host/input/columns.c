/* Choosing the column that holds the candidates. */
#include "input/table.h"

#include <math.h>

/* A key of JSON is named by its path. */
static struct slice own_name(const struct column *column)
{
    return slice_of(column->is_path ? last_key_of(column->name) : column->name);
}

bool is_plain_name(struct slice name)
{
    static const char *const plain[] = {"candidate", "candidates", "number", "numbers",
                                        "prime",     "primes",     "value",  "expression",
                                        "integer",   "prp",        NULL};
    return slice_is_among(name, plain);
}

bool names_parameters(const struct column *columns, size_t count)
{
    static const char *const parameters[] = {"k", "b", "c", "base", NULL};
    for (size_t i = 0; i < count; i++)
        if (slice_is_among(own_name(&columns[i]), parameters))
            return true;
    return false;
}

static bool is_own_output(const struct column *columns, size_t which)
{
    return which == 1 && strcmp(columns[0].name, "input") == 0;
}

/* "n" is as often an index, or an exponent beside k. */
bool is_plainly_named(const struct column *columns, size_t count, size_t which)
{
    const struct column *column = &columns[which];
    if (is_plain_name(own_name(column)))
        return column->exceeds_one && !(column->counts_up && column->numbers > 2);
    return slice_is(own_name(column), "n") && !names_parameters(columns, count) &&
           (is_own_output(columns, which) || !column->counts_up);
}

size_t asked_column(const char *asked, const struct column *columns, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(columns[i].name, asked) == 0)
            return i;
    for (size_t i = 0; i < count; i++)
        if (strcasecmp(columns[i].name, asked) == 0)
            return i;
    for (size_t i = 0; i < count; i++)
        if (slice_is(own_name(&columns[i]), asked))
            return i;
    int64_t index;
    return slice_to_integer(slice_of(asked), &index) && index >= 1 ? (size_t)index - 1 : count;
}

/* What the sample's columns are, for the choice. */
struct contest {
    const struct column *columns;
    size_t count;
    size_t numeric, last_numeric;
    size_t open, last_open; /* those that nothing explains away */
    double open_bits;       /* of the largest of those */
    double index_bits;      /* and of the largest index */
    uint32_t max_numbers;   /* in an open one */
    bool has_hexadecimal;
};

/* Numbers of that size would be candidates too, so it takes much larger ones beside them. */
static bool holds_years(const struct column *column, double max_bits)
{
    return column->small == column->numbers && column->min_bits > log2(1700) &&
           column->max_bits < log2(2100) && max_bits > 32;
}

static struct contest examine(const struct survey *survey)
{
    struct contest contest = {columns_of(survey), column_count(survey)};
    bool holds_factors = false;
    double max_bits = 0;
    for (size_t i = 0; i < contest.count; i++)
        max_bits = MAX(max_bits, contest.columns[i].max_bits);
    for (size_t i = 0; i < contest.count; i++) {
        const struct column *column = &contest.columns[i];
        contest.has_hexadecimal |= holds_bare_hex(column);
        if (!holds_numbers(column))
            continue;
        contest.numeric++;
        contest.last_numeric = i;
        const bool counts = (is_index(column) || column->counts_up) && !is_product(column);
        if (column->labels_rows)
            continue;
        if (counts)
            contest.index_bits = MAX(contest.index_bits, column->max_bits);
        if (counts || holds_factors || names_metadata(own_name(column)) || gives_sizes(column) ||
            holds_years(column, max_bits) || !column->exceeds_one || holds_fractions(column))
            continue;
        contest.open++;
        contest.max_numbers = MAX(contest.max_numbers, column->numbers);
        contest.last_open = i;
        contest.open_bits = MAX(contest.open_bits, column->max_bits);
        holds_factors = is_product(column);
    }
    return contest;
}

static bool may_number_rows(const struct column *column)
{
    return slice_is(own_name(column), "n") || slice_is(own_name(column), "number");
}

/* The column with a candidate's name, or `count` if there is none, or more if there are several. */
static size_t find_named(const struct contest *contest)
{
    size_t found = contest->count;
    for (size_t i = 0; i < contest->count; i++) {
        const struct column *column = &contest->columns[i];
        if (!holds_numbers(column) || !is_plainly_named(contest->columns, contest->count, i) ||
            (may_number_rows(column) && is_index(column) && contest->open_bits > column->max_bits &&
             !is_own_output(contest->columns, i)))
            continue;
        found = found == contest->count ? i : contest->count + 1;
    }
    return found;
}

/* Returns null if the choice is clear, and else why it is not. */
static const char *choose_unasked(const struct contest *contest, struct heading heading,
                                  size_t *chosen)
{
    static const char several[] = "several %ss hold numbers";
    *chosen = find_named(contest);
    if (*chosen < contest->count) {
        const struct column *named = &contest->columns[*chosen];
        /* In {"n": 3, "data": [...]}, n is a count. */
        const bool may_count = named->is_path && named->numbers == 1 && contest->max_numbers > 1 &&
                               may_number_rows(named);
        return may_count || (heading.may_be_title && contest->open_bits > named->max_bits + 2)
                   ? several
                   : NULL;
    }
    if (contest->numeric == 0)
        return "no %s holds numbers";
    if (contest->numeric > 1) {
        const struct column *open = &contest->columns[contest->last_open];
        const bool is_clear = *chosen == contest->count && contest->open == 1 &&
                              contest->open_bits >= contest->index_bits &&
                              2 * open->valueless < open->numbers &&
                              !names_parameters(contest->columns, contest->count);
        *chosen = contest->last_open;
        return is_clear ? NULL : several;
    }
    const struct column *only = &contest->columns[ *chosen = contest->last_numeric];
    if (contest->count == 1)
        return NULL;
    if (is_index(only) &&
        (only->counts_up || contest->has_hexadecimal || (only->first <= 1 && only->numbers > 5)))
        return "the only %s of numbers counts up like an index";
    return names_metadata(own_name(only)) ? "the only %s of numbers is named for something else"
                                          : NULL;
}

static void refuse_choice(struct file *file, const struct contest *contest, struct heading heading,
                          const char *reason)
{
    struct buffer *list = &file->scratch;
    bool has_words = false;
    list->size = 0;
    for (size_t i = 0; i < contest->count && list->size < 600; i++) {
        const struct column *column = &contest->columns[i];
        has_words |= column->others > 0;
        if (file->options->column || contest->numeric == 0 || holds_numbers(column) ||
            holds_bare_hex(column))
            buffer_printf(list, column->name[0] ? "%s%zu %s" : "%s%zu '%s'", list->size ? ", " : "",
                          i + 1, column->name[0] ? column->name : column->example);
    }
    abandon(file, "%s (%s); choose one with %s--column INDEX%s%s", reason, buffer_string(list),
            heading.is_named ? "--column NAME or " : "",
            contest->has_hexadecimal ? ", and add --hex if it is hexadecimal" : "",
            has_words || file->options->column || !heading.may_be_list
                ? ""
                : ", or read every number with --input-format list");
}

size_t choose_column(struct file *file, const struct survey *survey, const char *asked,
                     struct heading heading)
{
    const struct contest contest = examine(survey);
    char reason[160] = "";
    size_t chosen;
    if (asked) {
        chosen = asked_column(asked, contest.columns, contest.count);
        if (chosen >= contest.count)
            format_text(reason, sizeof reason, "there is no %s '%.60s' among these", heading.noun,
                        asked);
    } else {
        const char *doubt = choose_unasked(&contest, heading, &chosen);
        const char *gap = doubt ? strstr(doubt, "%s") : NULL;
        if (gap)
            format_text(reason, sizeof reason, "%.*s%s%s", (int)(gap - doubt), doubt, heading.noun,
                        gap + 2);
    }
    if (reason[0])
        refuse_choice(file, &contest, heading, reason);
    else if (!asked && contest.columns[chosen].name[0] &&
             (contest.numeric > 1 || heading.may_be_title ||
              (contest.columns[chosen].is_path && contest.count > 1)))
        emit_note(file, "reading the %s '%s'; --column chooses another", heading.noun,
                  contest.columns[chosen].name);
    else if (!asked && !contest.columns[chosen].name[0] && contest.count > 1)
        emit_note(file, "reading %s %zu, which starts with '%s'; --column chooses another",
                  heading.noun, chosen + 1, contest.columns[chosen].example);
    return chosen;
}
