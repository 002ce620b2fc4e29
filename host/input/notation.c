#include "input/notation.h"

#include "expression/expression.h"

#include <math.h>

/* Shorter runs of A to F with no digit are words, such as "decade". */
enum { MIN_HEX_LETTERS = 8 };

struct slice find_plus_minus(struct slice text)
{
    static const char *const marks[] = {"\xc2\xb1", "\xb1" /* in Latin-1 */, "+/-", "+-", NULL};
    const char *digits = text.end;
    while (digits > text.at && is_digit(digits[-1]))
        digits--;
    const struct slice before = slice_trim((struct slice){text.at, digits});
    if (digits == text.end || slice_length(before) < 2 || !is_one_of(before.end[-1], "-\xb1"))
        return (struct slice){text.end, text.end};
    if (before.end[-1] == '-' && is_digit(before.end[-2])) /* as in most expressions */
        return (struct slice){text.end, text.end};
    for (const char *const *mark = marks; *mark; mark++) {
        const struct slice last = {before.end - MIN(strlen(*mark), slice_length(before) - 1),
                                   before.end};
        const bool is_sum = strcmp(*mark, "+-") == 0;
        if (slice_is(last, *mark) && (!is_sum || slice_is((struct slice){digits, text.end}, "1")))
            return last;
    }
    return (struct slice){text.end, text.end};
}

bool is_expression(struct slice text)
{
    return expression_is_well_formed(text.at, (size_t)(find_plus_minus(text).at - text.at));
}

bool is_bare_hex(struct slice text)
{
    return slice_is_hex_digits(text) && !slice_is_digits(text) &&
           (slice_length(text) >= MIN_HEX_LETTERS || slice_has_digit(text)) && !is_expression(text);
}

bool is_date(struct slice text)
{
    return slice_length(text) >= 10 && skip_digits(text.at, text.end) == text.at + 4 &&
           (!memcmp(text.at, "19", 2) || !memcmp(text.at, "20", 2)) &&
           is_one_of(text.at[4], "-/") && text.at[7] == text.at[4] &&
           skip_digits(text.at + 5, text.end) == text.at + 7 &&
           skip_digits(text.at + 8, text.end) == text.at + 10 &&
           (slice_length(text) == 10 || text.at[10] == 'T');
}

bool is_numeric(struct slice cell)
{
    const char *mark = skip_digits(cell.at, cell.end);
    const char *second = mark < cell.end ? skip_digits(mark + 1, cell.end) : mark;
    if (second < cell.end && is_one_of(*mark, "-/") && *second == *mark && mark - cell.at <= 4)
        return false;
    if (mark < cell.end && *mark == '.' && second - mark == 4 && *cell.at != '0')
        return true; /* points may group thousands; each such cell is then refused by itself */
    if (mark < cell.end && *mark == '.' && second == cell.end)
        return slice_has_only((struct slice){mark + 1, second}, "0");
    if (second < cell.end && *mark == ',' && (*second | 32) == 'e')
        return true;
    return is_grouped(cell) || is_expression(cell);
}

/* Whether the text is a float with an exponent that is not a whole number, such as 4.73e+00 or
 * 1e-05.  Those would otherwise pass as well-formed literals. */
static bool is_float_with_fraction(struct slice text)
{
    char copy[48], *end;
    if (slice_length(text) >= sizeof copy || !slice_has_any_of(text, "eE") ||
        !slice_has_only(text, "0123456789.eE+-"))
        return false;
    slice_copy(copy, sizeof copy, text);
    const double value = strtod(copy, &end);
    return *end == '\0' && value != floor(value);
}

bool is_span(struct slice text)
{
    const char *dash = slice_find(text, "-");
    int64_t left, right;
    return dash < text.end && slice_to_integer((struct slice){text.at, dash}, &left) &&
           slice_is_digits((struct slice){dash + 1, text.end}) &&
           slice_to_integer((struct slice){dash + 1, text.end}, &right) &&
           (left < right || (left >= 1700 && left < 2100 && text.end - dash == 3 && right <= 12));
}

bool is_candidate_cell(struct slice cell)
{
    return is_numeric(cell) && !is_float_with_fraction(cell) && !is_span(cell);
}

bool starts_as_number(struct slice cell)
{
    return is_digit(slice_first(slice_trim_of(cell, "+-(")));
}

bool is_digits_in_blocks(struct slice text, bool hexadecimal)
{
    if (hexadecimal ? slice_has_only(text, "0123456789abcdefABCDEF: \t\n")
                    : slice_has_only(text, "0123456789 \t\n"))
        return true;
    text = slice_trim_of(text, ",");
    return is_grouped(text) && slice_has(text, ",");
}

static bool is_in_word(int c)
{
    return is_digit(c) || is_letter(c) || c == '.' || c == '_';
}

/* Each of the next four functions reads one notation.  If the text starts with that notation, the
 * function appends the number to `out` in plain form, and returns a pointer to what follows.
 * Otherwise it appends nothing and returns null. */

/* Reads hexadecimal digits with no prefix, which may be bytes between colons, and adds 0x. */
static const char *add_hex(struct buffer *out, struct slice text)
{
    const char *end = skip_hex_digits(text.at, text.end);
    for (const char *byte = text.at; end == byte + 2 && text.end - end > 2 && *end == ':' &&
                                     skip_hex_digits(end + 1, text.end) == end + 3;
         end += 3)
        byte = end + 1;
    if (end == text.at || (end < text.end && (is_in_word(*end) || *end == '(')))
        return NULL;
    buffer_add_text(out, "0x");
    for (; text.at < end; text.at++)
        buffer_add(out, text.at, *text.at != ':');
    return end;
}

/* Reads a number inside a Python constructor, such as np.int64(5) or mpz(5). */
static const char *add_wrapped(struct buffer *out, struct slice text)
{
    static const char *const wrappers[] = {"np.int64(",   "np.uint64(", "np.int32(", "np.uint32(",
                                           "np.float64(", "mpz(",       NULL};
    if (!slice_take_any(&text, wrappers))
        return NULL;
    const char *end = text.at;
    while (end < text.end && (is_digit(*end) || *end == '.' || (*end == '-' && end == text.at)))
        end++;
    if (end == text.end || *end != ')' || (end + 1 < text.end && !is_one_of(end[1], ",;]}) \t")))
        return NULL;
    buffer_add(out, text.at, (size_t)(end - text.at));
    return end + 1;
}

/* Reads a float such as 1.009000e+03, but only if it is surely an exact integer: its digits reach
 * the units place, any later digits are 0, and it is below 2^53. */
static const char *add_whole_float(struct buffer *out, struct slice text)
{
    static const char limit[] = "9007199254740992"; /* 2^53 */
    enum { MAX_DIGITS = sizeof limit - 1 };
    const bool has_point = text.end - text.at > 1 && text.at[1] == '.';
    const char *fraction = text.at + 1 + has_point, *mark = skip_digits(fraction, text.end);
    if ((!has_point && mark > fraction) || text.end - mark < 2 || (*mark | 32) != 'e' ||
        (!has_point && mark[1] != '+'))
        return NULL;
    const char *first = mark + 1 + (mark[1] == '+'), *end = skip_digits(first, text.end);
    int64_t exponent;
    if (!slice_to_integer((struct slice){first, end}, &exponent) || exponent >= MAX_DIGITS ||
        exponent > mark - fraction || (end < text.end && is_in_word(*end)) ||
        !slice_has_only((struct slice){fraction + exponent, mark}, "0"))
        return NULL;
    char digits[MAX_DIGITS] = {*text.at};
    memcpy(digits + 1, fraction, (size_t)exponent);
    if (exponent + 1 == MAX_DIGITS && memcmp(digits, limit, MAX_DIGITS) >= 0)
        return NULL;
    buffer_add(out, digits, (size_t)exponent + 1);
    return end;
}

/* Reads R's 5L, or NumPy's 1009. with nothing after the point.  The point is accepted after at most
 * 15 digits, which a double is sure to keep.  A blank may follow the point only in a vector, since
 * elsewhere "1. 1009" is a row label and a number. */
static const char *add_suffixed(struct buffer *out, struct slice text, bool in_vector)
{
    const char *mark = skip_digits(text.at, text.end);
    if (mark == text.end || !(*mark == 'L' || (*mark == '.' && mark - text.at <= 15)) ||
        (mark + 1 < text.end &&
         !is_one_of(mark[1], in_vector || *mark == 'L' ? ",;]) \t" : ",;])")))
        return NULL;
    buffer_add(out, text.at, (size_t)(mark - text.at));
    return mark + 1;
}

/* Appends the word that starts the text, rewritten if it is in one of the notations above and else
 * unchanged.  Returns a pointer to what follows. */
static const char *add_word(struct buffer *out, struct slice text, bool hex, bool in_vector)
{
    const char *end = NULL;
    if (hex) {
        end = add_hex(out, text);
    } else if (is_letter(*text.at)) {
        end = add_wrapped(out, text);
    } else if (is_digit(*text.at)) {
        end = add_whole_float(out, text);
        if (!end)
            end = add_suffixed(out, text, in_vector);
    }
    if (end)
        return end;
    end = skip_while(is_in_word, text.at, text.end);
    buffer_add(out, text.at, (size_t)(end - text.at));
    return end;
}

struct slice plain_notation(struct buffer *out, struct slice text, bool hex, bool in_vector)
{
    bool has_words = hex, has_brackets = false;
    for (const char *at = text.at; at < text.end; at++) {
        has_words |= *at == '.' || is_letter(*at);
        has_brackets |= *at == '[' || *at == '{';
    }
    if (!has_words && !has_brackets)
        return text;
    out->size = 0;
    if (!has_words)
        buffer_add_slice(out, text);
    while (has_words && text.at < text.end) {
        if (is_in_word(*text.at))
            text.at = add_word(out, text, hex, in_vector || has_brackets);
        else
            buffer_add_char(out, *text.at++);
    }
    if (has_brackets && !out->failed)
        expression_round_brackets(out->data, out->size);
    return slice_of_buffer(out);
}
