/* Choosing the column that holds the candidates.  A name outranks anything that the values show. */
#include "input/json_parser.h"
#include "input/survey.h"

/* Returns a column's name.  For JSON, where the name is a path, returns the path's last key. */
static struct slice short_name(const struct column *column)
{
    return slice_of(column->is_path ? last_key_of(column->name) : column->name);
}

bool has_parameters(const struct survey *survey)
{
    static const char *const parameters[] = {"k", "b", "c", "base", NULL};
    for (size_t i = 0; i < survey->count; i++)
        if (slice_is_among(short_name(&survey->columns[i]), parameters))
            return true;
    return false;
}

/* Looks for the exact name first, then the name in any case, then a path's last key, and last takes
 * `asked` as a position from 1. */
size_t asked_column(const char *asked, const struct survey *survey)
{
    for (int pass = 0; pass < 3; pass++)
        for (size_t i = 0; i < survey->count; i++) {
            const struct column *column = &survey->columns[i];
            if (pass == 0
                    ? strcmp(column->name, asked) == 0
                    : slice_is(pass == 1 ? slice_of(column->name) : short_name(column), asked))
                return i;
        }
    int64_t index;
    return slice_to_integer(slice_of(asked), &index) && index >= 1 ? (size_t)index - 1
                                                                   : survey->count;
}

bool is_column_name(const char *asked, const struct survey *survey)
{
    return asked && !is_digit(*asked) && asked_column(asked, survey) < survey->count;
}

/* What the choice needs to know of the columns.  A column is eligible if it holds numbers that are
 * not explained as something else, such as an index, sizes, years or factors. */
struct column_summary {
    size_t numeric, eligible; /* how many columns hold numbers, and are eligible */
    const struct column *last_numeric, *last_eligible;
    double eligible_bits,
        index_bits;       /* the size of the largest number in such a column, and in an index */
    uint32_t max_numbers; /* the most numbers that any eligible column has */
    const struct column *hexadecimal; /* one that holds hexadecimal with no prefix */
    const struct column
        *unreadable; /* one that is named for the candidates, and has damaged ones */
};

static bool holds_bare_hex(const struct column *column)
{
    return 2 * column->hexadecimal > column->numbers + column->others;
}

static struct column_summary summarise(const struct survey *survey)
{

    struct column_summary summary = {0};
    bool holds_factors = false; /* an earlier column is the product of those after it */
    double max_bits = 0;
    for (size_t i = 0; i < survey->count; i++)
        max_bits = MAX(max_bits, survey->columns[i].max_bits);
    for (size_t i = 0; i < survey->count; i++) {
        const struct column *column = &survey->columns[i];
        const struct slice name = short_name(column);
        summary.hexadecimal = holds_bare_hex(column) ? column : summary.hexadecimal;
        const bool is_for_candidates = names_candidates(name) || slice_is(name, "modulus") ||
                                       (slice_is(name, "p") && column->hexadecimal);
        const bool is_damaged = !holds_numbers(column) && !holds_fractions(column) &&
                                2 * (column->damaged + column->placeholders) > column->others;
        /* Hexadecimal may have no letter by chance, so a few cells that do are enough. */
        if (is_for_candidates && (is_damaged || 4 * column->hexadecimal > column->numbers))
            summary.unreadable = column;
        if (!holds_numbers(column))
            continue;
        summary.numeric++;
        summary.last_numeric = column;
        const bool counts = (is_index(column) || column->counts_up) && !is_product(column);
        if (counts && !column->labels_rows)
            summary.index_bits = MAX(summary.index_bits, column->max_bits);
        /* Numbers like years could be candidates too, unless the table has much larger ones. */
        const bool is_years = may_hold_years(column) && max_bits > 32;
        if (counts || column->labels_rows || holds_factors || names_metadata(name) ||
            gives_sizes(column) || is_years || !column->exceeds_one || holds_fractions(column))
            continue;
        summary.eligible++;
        summary.max_numbers = MAX(summary.max_numbers, column->numbers);
        summary.last_eligible = column;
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

/* Whether a column's name marks it as the candidates, and its values do not belie that.  "n" is as
 * often an index, or an exponent beside k, so it counts only if it seems to be neither. */
static bool is_named_as_candidates(const struct survey *survey,
                                   const struct column_summary *summary,
                                   const struct column *column)
{
    const bool is_own_output =
        column == survey->columns + 1 && strcmp(survey->columns->name, "input") == 0;
    if (!holds_numbers(column) || (may_number_rows(column) && is_index(column) &&
                                   summary->eligible_bits > column->max_bits && !is_own_output))
        return false;
    if (names_candidates(short_name(column)))
        return column->exceeds_one && !(column->counts_up && column->numbers > 2);
    return slice_is(short_name(column), "n") && !has_parameters(survey) &&
           (is_own_output || !column->counts_up);
}

/* Chooses a column when --column names none.  Returns null if *chosen is the clear choice.
 * Otherwise returns why no choice is clear, as a message with %s for "column" or "key". */
static const char *choose_by_default(const struct survey *survey,
                                     const struct column_summary *summary, struct heading heading,
                                     const struct column **chosen)
{
    static const char several[] = "several %ss hold numbers";
    size_t named = 0;
    for (size_t i = 0; i < survey->count; i++)
        if (is_named_as_candidates(survey, summary, &survey->columns[i])) {
            *chosen = &survey->columns[i];
            named++;
        }
    /* A title may have a word such as "primes" above any column, by chance. */
    const bool is_unreadable =
        summary->unreadable && (!heading.may_be_title || summary->unreadable->hexadecimal);
    if (is_unreadable && (named != 1 || *chosen == summary->unreadable ||
                          may_number_rows(*chosen) || slice_is(short_name(*chosen), "value")))
        return "the %s that is named for the candidates cannot be read";
    if (named > 1)
        return several;
    if (named == 1) { /* in {"n": 3, "data": [...]}, n is a count */
        const bool may_count = (*chosen)->is_path && (*chosen)->numbers == 1 &&
                               summary->max_numbers > 1 && may_number_rows(*chosen);
        return may_count ||
                       (heading.may_be_title && summary->eligible_bits > (*chosen)->max_bits + 2)
                   ? several
                   : NULL;
    }
    if (summary->numeric == 0)
        return "no %s holds numbers";
    const struct column *only = *chosen =
        summary->numeric > 1 ? summary->last_eligible : summary->last_numeric;
    if (summary->numeric > 1 &&
        (summary->eligible != 1 || summary->eligible_bits < summary->index_bits ||
         2 * only->valueless >= only->numbers || has_parameters(survey)))
        return several;
    if (names_parameter(short_name(only)))
        return "the %s of numbers is named for a formula's parameter, so they may not be "
               "candidates";
    /* Generators are small and repeat, while a list of small primes rises. */
    if (summary->hexadecimal && only->max_bits < 8 &&
        (only->rises + 1 < only->numbers || slice_is(short_name(only), "generator")))
        return "a %s of hexadecimal stands beside small decimal numbers";
    if (summary->numeric > 1 || survey->count == 1)
        return NULL;
    if (is_index(only) &&
        (only->counts_up || summary->hexadecimal || (only->first <= 1 && only->numbers > 5)))
        return "the only %s of numbers counts up like an index";
    return names_metadata(short_name(only)) ? "the only %s of numbers is named for something else"
                                            : NULL;
}

/* Asks a question that gives the reason, and lists the columns to choose from. */
static void ask_for_column(struct sample *sample, const struct survey *survey,
                           const struct column_summary *summary, struct heading heading,
                           const char *reason)
{
    char list[700] = "";
    bool has_words = false;
    for (size_t i = 0, length = 0; i < survey->count && length < 500; i++, length = strlen(list)) {
        const struct column *column = &survey->columns[i];
        has_words |= column->others > 0;
        if (sample->options->columns[0] || summary->numeric == 0 || holds_numbers(column) ||
            holds_bare_hex(column) || column == summary->unreadable)
            format_text(list + length, sizeof list - length,
                        column->name[0] ? "%s%zu %s" : "%s%zu '%s'", length ? ", " : "", i + 1,
                        column->name[0] ? column->name : column->example);
    }
    const bool may_be_list = heading.may_be_list && !has_words && !sample->options->columns[0];
    const struct column *unreadable = summary->unreadable;
    const bool may_be_hex = summary->hexadecimal || summary->numeric == 0 || unreadable;
    ask(sample, "%s (%s); choose one with %s--column INDEX%s%s%s", reason, list,
        heading.is_named ? "--column NAME or " : "",
        may_be_hex ? ", and add --hex if it is hexadecimal" : "",
        unreadable && strchr(unreadable->example, ' ') ? ", and --join if it is in blocks" : "",
        may_be_list ? ", or read every number with --input-format list" : "");
}

size_t choose_column(struct sample *sample, const struct survey *survey, const char *asked,
                     struct heading heading)
{
    const struct column_summary summary = summarise(survey);
    const struct column *column = survey->columns;
    char reason[160];
    if (asked && asked_column(asked, survey) < survey->count)
        return asked_column(asked, survey);
    const char *doubt = asked ? "there is no %s '%.60s' among these"
                              : choose_by_default(survey, &summary, heading, &column);
    if (doubt) {
        format_text(reason, sizeof reason, doubt, heading.noun, asked);
        ask_for_column(sample, survey, &summary, heading, reason);
        return survey->count;
    }
    const size_t chosen = (size_t)(column - survey->columns);
    if (column->name[0] &&
        (summary.numeric > 1 || heading.may_be_title ||
         (survey->count > 1 && (column->is_path || !names_candidates(short_name(column))))))
        remark(sample, "reading the %s '%s', unless --column chooses another", heading.noun,
               column->name);
    else if (!column->name[0] && survey->count > 1)
        remark(sample, "reading %s %zu, which starts with '%s', unless --column chooses another",
               heading.noun, chosen + 1, column->example);
    return chosen;
}
