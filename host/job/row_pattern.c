#include "job/row_pattern.h"

#include "expression/expression.h"
#include "kernels/pipeline/params.h"

/* Whether the text has only numbers, the postfix operators ! and #, and *, ^, + or - before a
 * number.  With no bracket, division or sign, it is then a sum of products of powers. */
static bool is_plain(struct slice text)
{
    for (const char *at = text.at; at < text.end; at++) {
        const bool precedes_number = at + 1 < text.end && is_digit(at[1]);
        if (!is_digit(*at) && !is_one_of(*at, precedes_number ? "!#*^+-" : "!#"))
            return false;
    }
    return true;
}

/* Whether before, x and after make a text that is linear in x.  They do if it is plain, and x is a
 * whole factor of one of its products. */
static bool is_linear(struct slice before, struct slice after)
{
    if (before.at < before.end) {
        if (!is_digit(*before.at) || !is_one_of(*--before.end, "*+-"))
            return false;
    }
    return is_plain(before) && is_plain(after) &&
           (after.at == after.end || is_one_of(*after.at, "*+-"));
}

struct row_pattern pattern_of_text(struct slice text, uint64_t *x)
{
    const struct slice first = {text.at, skip_digits(text.at, text.end)};
    const struct row_pattern pattern = {{text.at, text.at}, {first.end, text.end}, true};
    uint64_t words[2];
    *x = 0;
    if (first.at == first.end || slice_length(first) > DIGITS_IN_WORD || *first.at == '0' ||
        first.end == text.end || *first.end != '*' || !is_linear(pattern.before, pattern.after))
        return (struct row_pattern){text, {text.end, text.end}};
    decimal_parse(words, first.at, slice_length(first));
    *x = words[0];
    return pattern;
}

/* Returns the first place of a variable in a template, or the template's end. */
static const char *place_of(struct slice template, uint32_t variable)
{
    const char *at = template.at;
    while (at < template.end && (*at != '$' || (at[1] | ' ') != 'a' + (int)variable))
        at++;
    return at;
}

/* Writes a row's text on both sides of a variable's place. */
static struct row_pattern paste_around(char *room, const struct packed_rows *rows, size_t row,
                                       const char *place)
{
    char *middle = paste_packed_values(room, (struct slice){rows->template.at, place}, rows, row);
    char *end =
        paste_packed_values(middle, (struct slice){place + 2, rows->template.end}, rows, row);
    return (struct row_pattern){{room, middle}, {middle, end}, true};
}

/* Every value is written as digits, so what holds for the first row holds for all. */
uint32_t linear_variable(const struct packed_rows *rows)
{
    char room[PACKED_TEXT_BYTES];
    const char *const end = rows->template.end;
    for (uint32_t variable = 0; variable < rows->variables; variable++) {
        const char *const place = place_of(rows->template, variable);
        if (place == end || place_of((struct slice){place + 2, end}, variable) != end)
            continue;
        const struct row_pattern pattern = paste_around(room, rows, 0, place);
        if (is_linear(pattern.before, pattern.after))
            return variable;
    }
    return MAX_PACKED_VARIABLES;
}

struct row_pattern pattern_of_packed(char room[PACKED_TEXT_BYTES], const struct packed_rows *rows,
                                     size_t row, uint32_t variable, uint64_t *x)
{
    if (variable == MAX_PACKED_VARIABLES)
        return pattern_of_text(
            (struct slice){room, paste_packed_values(room, rows->template, rows, row)}, x);
    *x = packed_value(rows, row, variable);
    return paste_around(room, rows, row, place_of(rows->template, variable));
}

bool pattern_value(mpz_ptr value, const struct row_pattern *pattern, uint64_t x, unsigned flags)
{
    struct buffer text = {0};
    struct error error; /* a bad row is reported when it goes through the pools */
    double bits;
    buffer_add_slice(&text, pattern->before);
    if (pattern->has_x)
        decimal_add_u64(&text, x);
    buffer_add_slice(&text, pattern->after);
    const bool is_valid =
        !text.failed && expression_estimate(value, &bits, text.data, text.size, flags, &error);
    buffer_free(&text);
    return is_valid && mpz_sgn(value) > 0 && mpz_sizeinbase(value, 2) <= PIPELINE_MAX_BITS;
}
