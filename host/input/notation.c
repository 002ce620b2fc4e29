/* Rewrites other programs' notations for numbers into the one that the expression parser takes. */
#include "input/file.h"

/* Shorter runs of A to F with no digit are words, such as "decade". */
enum { MIN_HEX_LETTERS = 8 };

bool is_bare_hex(struct slice text)
{
    const struct slice lettered = {skip_digits(text.at, text.end), text.end};
    return slice_is_hex_digits(lettered) &&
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

const char *why_not_a_number(struct slice item)
{
    if (slice_length(item) > 4 && !memcmp(item.at + 1, ".e+", 3))
        return "a float has probably rounded this number; write it with every digit";
    if (is_date(item))
        return "this is a date";
    return is_bare_hex(item) ? "this is not a decimal number; --hex reads hexadecimal" : NULL;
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

struct slice plain_notation(struct file *file, struct slice text, bool in_vector)
{
    bool has_words = file->options->hex, has_brackets = false;
    for (const char *at = text.at; at < text.end; at++) {
        has_words |= *at == '.' || is_letter(*at);
        has_brackets |= *at == '[' || *at == '{';
    }
    if (as_first_release(file) || !(has_words || has_brackets))
        return text;
    struct buffer *out = &file->plain;
    out->size = 0;
    if (!has_words)
        buffer_add_slice(out, text);
    while (has_words && text.at < text.end) {
        if (is_in_word(*text.at))
            text.at = add_word(out, text, file->options->hex, in_vector || has_brackets);
        else
            buffer_add_char(out, *text.at++);
    }
    if (has_brackets && !out->failed)
        expression_round_brackets(out->data, out->size);
    return slice_of_buffer(out);
}
