/* Whether rows of numbers are a table, whose columns differ in kind, or only a list.  The shares
 * and factors here are judgements, and not measurements. */
#include "input/survey.h"

#include <math.h>

/* Whether `part` is at least three quarters of `whole`. */
static bool is_three_quarters(uint32_t part, uint32_t whole)
{
    return 4 * (uint64_t)part >= 3 * (uint64_t)whole;
}

/* Whether a column numbers the rows: it counts up from 1 or below, or two thirds of its steps are
 * by one in the same direction.  So an index may have gaps, and a rank may count down. */
bool is_index(const struct column *column)
{
    return column->numbers >= 2 && column->small == column->numbers &&
           (column->counts_up ||
            (column->numbers >= 3 &&
             3 * MAX(column->steps_up, column->steps_down) >= 2 * (column->numbers - 1)));
}

/* Whether most of a column's numbers are the product of the numbers after them in their rows. */
bool is_product(const struct column *column)
{
    return column->products > 0 && is_three_quarters(column->products, column->numbers);
}

/* Whether nine tenths of a column's numbers are the count of digits or bits in their row's largest
 * number.  Some of those largest numbers must be 100 or more. */
bool gives_sizes(const struct column *column)
{
    return column->sizes_hundreds && 10 * column->sizes >= 9 * column->numbers;
}

bool may_hold_years(const struct column *column)
{
    return column->small == column->numbers && column->min_bits > log2(1700) &&
           column->max_bits < log2(2100);
}

/* Whether most rows have something in this column. */
static bool is_full(const struct survey *survey, const struct column *column)
{
    return is_three_quarters(column->numbers + column->others, survey->rows);
}

/* Whether some full column holds words or fractions, which a list of candidates would not. */
bool has_words(const struct survey *survey)
{
    for (size_t i = 0; i < survey->count; i++) {
        const struct column *c = &survey->columns[i];
        if (!is_full(survey, c))
            continue;
        if (holds_fractions(c) && c->numbers + c->sure_fractions == survey->rows)
            return true;
        if (c->others + c->fractions > c->numbers - c->fractions &&
            (c->several == 0 || (survey->rows > 2 && c->numbers == 0)))
            return true;
    }
    return false;
}

/* Whether a word such as NA stands for a number, which in a list would simply be left out. */
bool has_placeholders(const struct survey *survey)
{
    for (size_t i = 0; i < survey->count; i++)
        if (survey->columns[i].placeholders > 0 && is_full(survey, &survey->columns[i]))
            return survey->rows > 2;
    return false;
}

/* Whether the full columns of numbers include both an index and a column that is not one. */
bool has_index(const struct survey *survey)
{
    size_t indices = 0, others = 0;
    for (size_t i = 0; i < survey->count; i++) {
        const struct column *c = &survey->columns[i];
        const bool is_counted = is_full(survey, c) && holds_numbers(c);
        indices += is_counted && is_index(c);
        others += is_counted && !is_index(c);
    }
    return indices > 0 && others > 0;
}

static double mean_rise(const struct column *column)
{
    return ((double)column->last - (double)column->first) / MAX(column->rises, 1);
}

/* Whether a sorted list could run down the left column and go on at the top of the right.  Unless
 * the sample `is_whole`, it lacks the left column's last number, so only the columns' mean steps
 * can be compared. */
static bool continues_in(const struct column *left, const struct column *right, bool is_whole)
{
    if (left->rises + 1 != left->numbers || right->rises + 1 != right->numbers ||
        left->last >= right->first || (is_index(left) && !is_index(right) && left->numbers > 3))
        return false;
    if (is_whole)
        return (double)right->first - (double)left->last <= 4 * (double)left->max_rise;
    return fabs(log2(mean_rise(right) / mean_rise(left))) <= 2;
}

/* Whether the numbers could be one sorted list, set in columns. */
static bool runs_down_columns(const struct survey *survey, bool is_whole)
{
    const struct column *columns = survey->columns;
    for (size_t i = 1; i < survey->count; i++)
        if (columns[i].numbers > 0 && !continues_in(&columns[i - 1], &columns[i], is_whole))
            return false;
    return true;
}

/* Whether a column's numbers are nearly always on one side of the next in their rows, and often of
 * a different size.  Among numbers of mixed sizes, some column of a few rows is the smaller by
 * chance.  So the more columns there are, the more rows it takes. */
static bool is_unlike_next(const struct survey *survey, const struct column *column)
{
    const size_t count = survey->count;
    if (10 * MAX(column->below_next, column->above_next) < 9 * survey->rows ||
        !(survey->rows > 4 ? 2 * column->unlike_next >= survey->rows
                           : is_three_quarters(column->unlike_next, survey->rows)))
        return false;
    if (survey->rows > 2)
        return count <= 4 || survey->rows >= 3 + log2((double)count);
    const struct column *smaller = column + (column->above_next > 0);
    return count <= 3 && smaller->max_bits <= smaller->min_bits + 2;
}

bool columns_differ(const struct survey *survey, bool is_whole)
{
    if (survey->rows < 2 || survey->count < 2)
        return false;
    const struct column *columns = survey->columns, *end = columns + survey->count;
    /* With few rows and many columns, a column could hold products or sizes by chance. */
    const bool is_surely_related = survey->rows > 3 || end - columns <= 6;
    if (has_words(survey) || has_placeholders(survey) ||
        (is_three_quarters(columns[0].labels, survey->rows) && columns[1].labels == 0) ||
        (is_surely_related && is_product(columns)))
        return true;
    if (is_three_quarters(MAX(survey->ascending_rows, survey->descending_rows), survey->rows) ||
        runs_down_columns(survey, is_whole))
        return false;
    if (survey->rows > 2 && has_index(survey))
        return true;
    for (const struct column *column = columns; column < end; column++)
        if (is_full(survey, column) && holds_numbers(column) &&
            (is_unlike_next(survey, column) ||
             (survey->rows > 4 && may_hold_years(column) != may_hold_years(columns)) ||
             (is_surely_related && (is_product(column) || gives_sizes(column)))))
            return true;
    return false;
}
