/* Choosing the column that holds the candidates. */
#include "input/table.h"

#include <math.h>

/* Returns a column's name.  For JSON, where the name is a path, returns the path's last key. */
static struct slice short_name(const struct column *column)
{
    return slice_of(column->is_path ? last_key_of(column->name) : column->name);
}

/* Whether a name says outright that its column holds the candidates. */
bool is_candidate_name(struct slice name)
{
    static const char *const plain[] = {"candidate", "candidates", "number", "numbers",
                                        "prime",     "primes",     "value",  "expression",
                                        "integer",   "prp",        NULL};
    return slice_is_among(name, plain);
}

/* Whether some column is named for a parameter of k*b^n+c. */
bool names_parameters(const struct column *columns, size_t count)
{
    static const char *const parameters[] = {"k", "b", "c", "base", NULL};
    for (size_t i = 0; i < count; i++)
        if (slice_is_among(short_name(&columns[i]), parameters))
            return true;
    return false;
}

/* Whether column `which` is the second, after one named "input", as in solovay's own output. */
static bool is_own_output(const struct column *columns, size_t which)
{
    return which == 1 && strcmp(columns[0].name, "input") == 0;
}

/* Whether the name of column `which` marks it as the candidates, and its values do not belie that.
 * "n" is as often an index, or an exponent beside k, so it counts only if it seems to be
 * neither. */
bool is_named_as_candidates(const struct column *columns, size_t count, size_t which)
{
    const struct column *column = &columns[which];
    if (is_candidate_name(short_name(column)))
        return column->exceeds_one && !(column->counts_up && column->numbers > 2);
    return slice_is(short_name(column), "n") && !names_parameters(columns, count) &&
           (is_own_output(columns, which) || !column->counts_up);
}

/* Looks for the exact name first, then the name in any case, then a path's last key, and last takes
 * `asked` as a position from 1. */
size_t asked_column(const char *asked, const struct column *columns, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(columns[i].name, asked) == 0)
            return i;
    for (size_t i = 0; i < count; i++)
        if (strcasecmp(columns[i].name, asked) == 0)
            return i;
    for (size_t i = 0; i < count; i++)
        if (slice_is(short_name(&columns[i]), asked))
            return i;
    int64_t index;
    return slice_to_integer(slice_of(asked), &index) && index >= 1 ? (size_t)index - 1 : count;
}

bool is_column_name(const char *asked, const struct column *columns, size_t count)
{
    return asked && !is_digit(*asked) && asked_column(asked, columns, count) < count;
}

/* What the choice needs to know of the sample's columns.  A column is eligible if it holds numbers
 * that are not explained as something else, such as an index, sizes, years or factors. */
struct column_summary {
    const struct column *columns;
    size_t count;
    size_t numeric, last_numeric;   /* how many columns hold numbers, and the last of them */
    size_t eligible, last_eligible; /* the same for eligible columns */
    double eligible_bits;           /* the size of the largest number in an eligible column */
    double index_bits;              /* the size of the largest number in an index column */
    uint32_t max_numbers;           /* the most numbers that any eligible column has */
    bool has_hexadecimal;
};

static bool holds_bare_hex(const struct column *column)
{
    return 2 * column->hexadecimal > column->numbers + column->others;
}

/* Whether a column seems to hold years, from 1700 to 2100.  Such numbers could be candidates too,
 * so the table's largest number, of `max_bits` bits, must be much larger. */
static bool holds_years(const struct column *column, double max_bits)
{
    return column->small == column->numbers && column->min_bits > log2(1700) &&
           column->max_bits < log2(2100) && max_bits > 32;
}

static struct column_summary summarise_columns(const struct survey *survey)
{
    struct column_summary summary = {columns_of(survey), column_count(survey)};
    bool holds_factors = false; /* an earlier column is the product of those after it */
    double max_bits = 0;
    for (size_t i = 0; i < summary.count; i++)
        max_bits = MAX(max_bits, summary.columns[i].max_bits);
    for (size_t i = 0; i < summary.count; i++) {
        const struct column *column = &summary.columns[i];
        summary.has_hexadecimal |= holds_bare_hex(column);
        if (!holds_numbers(column))
            continue;
        summary.numeric++;
        summary.last_numeric = i;
        const bool counts = (is_index(column) || column->counts_up) && !is_product(column);
        if (column->labels_rows)
            continue;
        if (counts)
            summary.index_bits = MAX(summary.index_bits, column->max_bits);
        if (counts || holds_factors || names_metadata(short_name(column)) || gives_sizes(column) ||
            holds_years(column, max_bits) || !column->exceeds_one || holds_fractions(column))
            continue;
        summary.eligible++;
        summary.max_numbers = MAX(summary.max_numbers, column->numbers);
        summary.last_eligible = i;
        summary.eligible_bits = MAX(summary.eligible_bits, column->max_bits);
        holds_factors = is_product(column);
    }
    return summary;
}

/* Whether a column's name could mean a row's number or a count, as well as a candidate. */
static bool may_number_rows(const struct column *column)
{
    return slice_is(short_name(column), "n") || slice_is(short_name(column), "number");
}

/* Returns the index of the column that is named as the candidates.  Returns the number of columns
 * if there is none, and one more than that if there are several. */
static size_t find_named(const struct column_summary *summary)
{
    size_t found = summary->count;
    for (size_t i = 0; i < summary->count; i++) {
        const struct column *column = &summary->columns[i];
        if (!holds_numbers(column) ||
            !is_named_as_candidates(summary->columns, summary->count, i) ||
            (may_number_rows(column) && is_index(column) &&
             summary->eligible_bits > column->max_bits && !is_own_output(summary->columns, i)))
            continue;
        found = found == summary->count ? i : summary->count + 1;
    }
    return found;
}

/* Chooses a column when --column names none.  Returns null if *chosen is the clear choice.
 * Otherwise returns why no choice is clear, as a message with %s for "column" or "key". */
static const char *choose_by_default(const struct column_summary *summary, struct heading heading,
                                     size_t *chosen)
{
    static const char several[] = "several %ss hold numbers";
    *chosen = find_named(summary);
    if (*chosen < summary->count) {
        const struct column *named = &summary->columns[*chosen];
        /* In {"n": 3, "data": [...]}, n is a count. */
        const bool may_count = named->is_path && named->numbers == 1 && summary->max_numbers > 1 &&
                               may_number_rows(named);
        return may_count || (heading.may_be_title && summary->eligible_bits > named->max_bits + 2)
                   ? several
                   : NULL;
    }
    if (summary->numeric == 0)
        return "no %s holds numbers";
    if (summary->numeric > 1) {
        const struct column *eligible = &summary->columns[summary->last_eligible];
        const bool is_clear = *chosen == summary->count && summary->eligible == 1 &&
                              summary->eligible_bits >= summary->index_bits &&
                              2 * eligible->valueless < eligible->numbers &&
                              !names_parameters(summary->columns, summary->count);
        *chosen = summary->last_eligible;
        return is_clear ? NULL : several;
    }
    *chosen = summary->last_numeric;
    const struct column *only = &summary->columns[*chosen];
    if (summary->count == 1)
        return NULL;
    if (is_index(only) &&
        (only->counts_up || summary->has_hexadecimal || (only->first <= 1 && only->numbers > 5)))
        return "the only %s of numbers counts up like an index";
    return names_metadata(short_name(only)) ? "the only %s of numbers is named for something else"
                                            : NULL;
}

/* Abandons the file, with a message that gives the reason and lists the columns to choose from. */
static void refuse_choice(struct file *file, const struct column_summary *summary,
                          struct heading heading, const char *reason)
{
    struct buffer *list = &file->scratch;
    bool has_words = false;
    list->size = 0;
    for (size_t i = 0; i < summary->count && list->size < 600; i++) {
        const struct column *column = &summary->columns[i];
        has_words |= column->others > 0;
        if (file->options->column || summary->numeric == 0 || holds_numbers(column) ||
            holds_bare_hex(column))
            buffer_printf(list, column->name[0] ? "%s%zu %s" : "%s%zu '%s'", list->size ? ", " : "",
                          i + 1, column->name[0] ? column->name : column->example);
    }
    abandon(file, "%s (%s); choose one with %s--column INDEX%s%s", reason, buffer_string(list),
            heading.is_named ? "--column NAME or " : "",
            summary->has_hexadecimal ? ", and add --hex if it is hexadecimal" : "",
            has_words || file->options->column || !heading.may_be_list
                ? ""
                : ", or read every number with --input-format list");
}

size_t choose_column(struct file *file, const struct survey *survey, const char *asked,
                     struct heading heading)
{
    const struct column_summary summary = summarise_columns(survey);
    char reason[160] = "";
    size_t chosen;
    if (asked) {
        chosen = asked_column(asked, summary.columns, summary.count);
        if (chosen >= summary.count)
            format_text(reason, sizeof reason, "there is no %s '%.60s' among these", heading.noun,
                        asked);
    } else {
        const char *ambiguity = choose_by_default(&summary, heading, &chosen);
        if (ambiguity)
            format_text(reason, sizeof reason, ambiguity, heading.noun);
    }
    if (reason[0])
        refuse_choice(file, &summary, heading, reason);
    if (reason[0] || asked)
        return chosen;
    const struct column *column = &summary.columns[chosen];
    if (column->name[0] &&
        (summary.numeric > 1 || heading.may_be_title || (column->is_path && summary.count > 1)))
        emit_note(file, "reading the %s '%s'; --column chooses another", heading.noun,
                  column->name);
    else if (!column->name[0] && summary.count > 1)
        emit_note(file, "reading %s %zu, which starts with '%s'; --column chooses another",
                  heading.noun, chosen + 1, column->example);
    return chosen;
}
