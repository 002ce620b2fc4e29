/* What one cell holds. */
#include "input/table.h"

#include <math.h>

/* Whether a cell looks like a candidate: an expression, or an integer in grouped digits or with a
 * decimal mark.  Dates such as 2020-01-05 and measurements such as 1.25 have the form of
 * expressions, but do not count. */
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

/* Whether a cell begins with a digit, after any signs and opening brackets. */
bool starts_as_number(struct slice cell)
{
    return is_digit(slice_first(slice_trim_of(cell, "+-(")));
}

/* Whether a cell ends with a colon, or numbers an item, as "7." and "7)" do. */
static bool is_label(struct slice cell)
{
    return slice_length(cell) > 1 &&
           (cell.end[-1] == ':' || (is_one_of(cell.end[-1], ".)") &&
                                    slice_is_digits((struct slice){cell.at, cell.end - 1})));
}

/* Returns a cell in the expression parser's notation, without any comment, Markdown marks, or colon
 * or bracket that ends a label.  The result lasts until the next call of plain_notation. */
static struct slice plain_cell(struct file *file, struct slice cell)
{
    if (as_first_release(file) || (slice_is_digits(cell) && !file->options->hex))
        return cell;
    const struct slice content = without_comment(cell);
    cell = slice_trim_of(content.at < content.end ? content : cell, "`$ ");
    if (slice_length(cell) > 4 && cell.end[-1] == '*' && cell.end[-2] == '*' &&
        slice_take(&cell, "**"))
        cell.end -= 2;
    cell.end -= is_label(cell) && cell.end[-1] != '.';
    return plain_notation(file, cell, true);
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

/* Whether the text is a span such as 1-20, or a month such as 2001-11.  Those would otherwise pass
 * as subtractions. */
static bool is_span_or_month(struct slice text)
{
    const char *dash = slice_find(text, "-");
    int64_t left, right;
    return dash < text.end && slice_to_integer((struct slice){text.at, dash}, &left) &&
           slice_is_digits((struct slice){dash + 1, text.end}) &&
           slice_to_integer((struct slice){dash + 1, text.end}, &right) &&
           (left < right || (left >= 1700 && left < 2100 && text.end - dash == 3 && right <= 12));
}

/* Fills in a cell's size, residue and value from an integer, whose digits may be grouped. */
static void measure_digits(struct table_cell *cell, struct slice text)
{
    double leading = 0;
    size_t dropped = 0;
    for (const char *at = text.at; at < text.end; at++) {
        if (!is_digit(*at))
            continue;
        cell->residue = (10 * cell->residue + (uint64_t)(*at - '0')) % CELL_MODULUS;
        if (leading < 1e17)
            leading = 10 * leading + (*at - '0');
        else
            dropped++;
    }
    cell->bits = log2(MAX(leading, 1)) + (double)dropped * log2(10);
    cell->has_value = true;
    cell->is_exact = *text.at != '-';
    cell->is_small = slice_to_integer(text, &cell->value);
}

/* Fills in a cell's size, residue and value from an expression, as far as they are cheap to
 * find. */
static void measure_expression(struct file *file, struct table_cell *cell, struct slice text)
{
    struct error error;
    mpz_t value;
    mpz_init(value);
    cell->has_value =
        expression_estimate(value, &cell->bits, text.at, slice_length(text), 0, &error);
    if (cell->has_value) {
        cell->residue = mpz_fdiv_ui(value, CELL_MODULUS);
        cell->is_exact = mpz_sgn(value) > 0;
        /* Any literal can be small, so 7.0 and 0x7 are treated as 7 is. */
        cell->is_small =
            cell->bits < 62 && is_digit(*text.at) && !slice_has_any_of(text, "+-*/%^!#");
        cell->value = cell->is_small ? mpz_get_si(value) : 0;
    } else {
        check_memory(file, &error);
    }
    mpz_clear(value);
}

/* Classifies a cell, and measures it if it is a number. */
struct table_cell classify_cell(struct file *file, struct slice text)
{
    struct table_cell cell = {CELL_NUMBER, text, .is_label = is_label(text)};
    const struct slice plain = plain_cell(file, text);
    const char *mark = skip_digits(plain.at, plain.end);
    const bool has_two_parts =
        mark < plain.end && slice_is_digits((struct slice){mark + 1, plain.end});
    if (plain.at == plain.end) {
        cell.kind = CELL_EMPTY;
    } else if (slice_is_integer(plain) || is_grouped(plain)) {
        measure_digits(&cell, plain);
    } else if (is_numeric(plain) && !is_float_with_fraction(plain) && !is_span_or_month(plain)) {
        cell.may_be_fraction = has_two_parts && *mark == '.' && plain.end - mark == 4;
        measure_expression(file, &cell, plain);
    } else if (is_bare_hex(plain)) {
        cell.kind = CELL_HEX;
    } else {
        cell.is_fraction = has_two_parts && is_one_of(*mark, ",.");
        cell.kind = !cell.is_fraction && count_items(plain) > 1 ? CELL_SEVERAL : CELL_OTHER;
    }
    return cell;
}

void emit_cell(struct file *file, struct slice cell, bool keeps_blanks)
{
    cell = plain_cell(file, cell);
    if (slice_is_digits(cell) || (keeps_blanks && is_one_item(cell))) {
        emit_item(file, cell);
        return;
    }
    struct buffer *text = &file->scratch;
    const bool grouped = is_grouped(cell);
    const bool formed = grouped || is_expression(cell);
    const char *comma = slice_find(cell, ",");
    const bool decimal_comma = !formed && comma < cell.end && is_numeric(cell);
    text->size = 0;
    for (const char *at = cell.at; at < cell.end; at++)
        if (!formed || !(is_blank(*at) || (grouped && *at == ',')))
            buffer_add_char(text, *(decimal_comma && at == comma ? "." : at));
    emit_item(file, slice_of_buffer(text));
}
