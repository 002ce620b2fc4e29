/* Cutting a table's rows into cells. */
#include "input/lexer.h"

/* Drops the brackets of a vector or a matrix, and not those of an expression. */
static struct slice without_brackets(struct slice cell)
{
    size_t opens = 0, closes = 0;
    cell = slice_trim_of(cell, "~ \t");
    for (const char *at = cell.at; at < cell.end; at++) {
        opens += *at == '[' || *at == '{';
        closes += *at == ']' || *at == '}';
    }
    const struct slice inside = slice_trim_of(cell, "[]{} \t");
    if (!slice_has_any_of(inside, "[]{}"))
        return inside;
    for (; opens > closes && is_one_of(*cell.at, "[{"); opens--)
        cell.at++;
    for (; closes > opens && is_one_of(cell.end[-1], "]}"); closes--)
        cell.end--;
    return cell;
}

/* Appends a cell to lexer->cells, without its outer blanks and quotes.  If blanks are the
 * delimiter, a cell that was only commas, semicolons or brackets is dropped. */
static void add_cell(struct lexer *lexer, struct table_layout layout, struct slice cell)
{
    if (is_by_blanks(layout))
        cell = slice_trim_of(cell, ",;");
    if (layout.has_list_syntax)
        cell = without_brackets(cell);
    if (is_by_blanks(layout) && cell.at == cell.end)
        return;
    cell = slice_trim_of(cell, " \t\"'");
    buffer_add(&lexer->cells, &cell, sizeof cell);
}

/* Splits a line at each delimiter outside quotes, and with a list's syntax outside round brackets
 * too.  Returns false if a quote is left open. */
static bool split_at_delimiter(struct lexer *lexer, struct table_layout layout, struct slice line)
{
    for (const char *at = line.at;; at++) {
        while (at < line.end && (*at == ' ' || (layout.has_list_syntax && *at == '[' &&
                                                at + 1 < line.end && at[1] == '"')))
            at++;
        at += line.end - at > 1 && at[0] == '=' && at[1] == '"'; /* a spreadsheet's ="digits" */
        const char *start = at;
        const bool has_quotes = at < line.end && *at == '"';
        bool quoted = false;
        for (int depth = 0; at < line.end && (quoted || depth > 0 || *at != layout.delimiter);
             at++) {
            quoted ^= has_quotes && *at == '"';
            depth += layout.has_list_syntax ? (*at == '(') - (*at == ')') : 0;
        }
        add_cell(lexer, layout, (struct slice){start, at});
        if (at == line.end)
            return !quoted;
    }
}

/* Whether the text starts, after any sign, with a digit, an opening bracket or a function call. */
static bool starts_operand(const char *at, const char *end)
{
    at += at < end && is_one_of(*at, "+-");
    const char *name_end = skip_while(is_letter, at, end);
    return at < end && (name_end > at ? name_end < end && *name_end == '('
                                      : is_digit(*at) || is_one_of(*at, "([{"));
}

/* Whether an expression continues past the single space after `last`, its last character so far, as
 * "2^61 - 1" does.  `has_operator` says that the expression so far has one of ^ # ! * ). */
static bool expression_continues(const char *last, const char *end, bool has_operator)
{
    const char *next = last + 2;
    if (next >= end || is_blank(*next) || last[1] != ' ')
        return false;
    if (is_one_of(*last, "+-*/^") || (*last == '%' && last[-1] == ' '))
        return starts_operand(next, end);
    if (!(is_digit(*last) || is_one_of(*last, ")]}!#")) || !is_one_of(*next, "+-*/^%!#"))
        return false;
    const char *operand = next + 1 + (next + 1 < end && next[1] == '*');
    const bool is_spaced = operand < end && *operand == ' ';
    /* In "5 -3", the sign belongs to the next cell. */
    return is_one_of(*next, "!#") || (starts_operand(operand + is_spaced, end) &&
                                      (is_spaced || has_operator || !is_one_of(*next, "+-")));
}

/* Returns the end of the first cell of a row whose delimiter is blanks.  Blanks inside quotes do
 * not end the cell.  Nor does a single space inside round brackets or an expression, or any single
 * space if `by_wide_gaps` is set. */
static const char *end_of_cell(struct slice rest, bool by_wide_gaps)
{
    const char *close =
        *rest.at == '"' ? slice_find((struct slice){rest.at + 1, rest.end}, "\"") : rest.end;
    const bool is_number = starts_operand(rest.at, rest.end);
    bool has_operator = false;
    int depth = 0;
    const char *at = close < rest.end ? close : rest.at;
    for (; at < rest.end; at++) {
        const bool is_single = *at == ' ' && at + 1 < rest.end && !is_blank(at[1]);
        if (is_blank(*at) && !(is_single && (by_wide_gaps || depth > 0)) &&
            !(is_number && expression_continues(at - 1, rest.end, has_operator)))
            break;
        has_operator |= is_one_of(*at, "^#!*)");
        depth += (*at == '(') - (*at == ')');
    }
    return at;
}

/* Returns the row without its margins and, where the layout allows them, without its comment,
 * Markdown's outer bars or the round brackets of a tuple. */
static struct slice without_row_wrapping(const struct dialect *dialect, struct table_layout layout,
                                         struct slice row)
{
    row = without_margins(dialect, row);
    struct slice inside = slice_trim(row);
    if (layout.has_list_syntax) {
        const char *content_end = without_comment(row).end;
        if (content_end < inside.end)
            row.end = inside.end = content_end;
    }
    if (layout.has_outer_bars && slice_take(&inside, "|"))
        return (struct slice){inside.at,
                              inside.end - (inside.at < inside.end && inside.end[-1] == '|')};
    inside = slice_trim_of(row, "[], \t");
    if (layout.has_list_syntax && slice_length(inside) > 2 && *inside.at == '(' &&
        inside.end[-1] == ')' && opens_tuple(inside))
        return (struct slice){inside.at + 1, inside.end - 1};
    return row;
}

size_t split_row(struct lexer *lexer, struct table_layout layout, struct slice row)
{
    lexer->cells.size = 0;
    row = without_row_wrapping(&lexer->dialect, layout, row);
    if (!is_by_blanks(layout))
        return split_at_delimiter(lexer, layout, row) ? BUFFER_COUNT(&lexer->cells, struct slice)
                                                      : 0;
    for (row = slice_trim(row); row.at < row.end; row = slice_trim(row)) {
        const struct slice cell = {row.at, end_of_cell(row, layout.delimiter == BY_WIDE_GAPS)};
        add_cell(lexer, layout, cell);
        row.at = cell.end;
    }
    if (lexer->cells.size == 0)
        buffer_add(&lexer->cells, &row, sizeof row);
    return BUFFER_COUNT(&lexer->cells, struct slice);
}

bool is_row_label(struct slice cell)
{
    return slice_length(cell) > 1 &&
           (cell.end[-1] == ':' || (is_one_of(cell.end[-1], ".)") &&
                                    slice_is_digits((struct slice){cell.at, cell.end - 1})));
}

struct slice plain_cell(struct lexer *lexer, struct slice cell)
{
    const struct dialect *dialect = &lexer->dialect;
    if (slice_is_digits(cell) && !dialect->hex)
        return cell;
    if (dialect->join && slice_has_any_of(cell, " \n") && is_digits_in_blocks(cell, dialect->hex)) {
        lexer->plain.size = 0;
        buffer_add_text(&lexer->plain, dialect->hex ? "0x" : "");
        for (const char *at = cell.at; at < cell.end; at++)
            buffer_add(&lexer->plain, at, is_hex_digit(*at));
        return slice_of_buffer(&lexer->plain);
    }
    const struct slice content = without_comment(cell);
    cell = slice_trim_of(content.at < content.end ? content : cell, "`$ ");
    if (slice_length(cell) > 4 && cell.end[-1] == '*' && cell.end[-2] == '*' &&
        slice_take(&cell, "**"))
        cell.end -= 2;
    cell.end -= is_row_label(cell) && cell.end[-1] != '.';
    return plain_notation(&lexer->plain, cell, dialect->hex, true);
}
