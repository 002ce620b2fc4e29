/* Cutting a list's line into items.  A field is what lies between commas, brackets and the like,
 * and blanks split a field into items. */
#include "input/lexer.h"

#include "input/words.h"

enum { MAX_TUPLE_DEPTH = 8, MAX_TUPLE_BYTES = 1 << 17 };

static const char mixed_words[] = "words are mixed with the numbers here; start a comment with #";

/* Takes the next item from the front of a field.  A blank ends the item only between two operands.
 * If the item could be read in two ways, sets *ambiguity to a message that says so. */
static struct slice take_token(struct slice *field, const char **ambiguity)
{
    struct slice token = {field->at, skip_digits(field->at, field->end)};
    size_t gaps = 0;
    for (int depth = 0; token.end < field->end; token.end++) {
        depth += (*token.end == '(') - (*token.end == ')');
        if (!is_blank(*token.end) || is_blank(token.end[-1]))
            continue;
        const char *next = skip_while(is_blank, token.end, field->end), last = token.end[-1];
        const bool ends =
            depth <= 0 && (is_digit(last) || is_letter(last) || is_one_of(last, ")!#"));
        const bool signed_next =
            is_one_of(*next, "+-") && next + 1 < field->end && is_digit(next[1]);
        if (ends && (is_digit(*next) || is_letter(*next) || *next == '('))
            break;
        if (*next == '#')
            *ambiguity =
                "this # could start a comment or be a primorial; write 503#+1, or use // for "
                "a comment";
        /* Past its first gap a token is no integer, and its digits need not be read again. */
        if (gaps++ > 0 || !ends || !signed_next || *ambiguity || !slice_is_integer(token))
            continue;
        if (*next == '+' && *token.at == '+')
            break;
        *ambiguity = "is this one number or two? Close up the blank, or part them with a comma";
    }
    field->at = skip_while(is_blank, token.end, field->end);
    return token;
}

bool is_one_item(struct slice text)
{
    const char *ambiguity = NULL;
    struct slice rest = text;
    return text.at < text.end && take_token(&rest, &ambiguity).end == text.end && !ambiguity &&
           is_expression(text);
}

bool opens_tuple(struct slice rest)
{
    int depth = 0;
    for (const char *at = rest.at; at < rest.end && at < rest.at + MAX_TUPLE_BYTES; at++) {
        depth += (*at == '(') - (*at == ')');
        if (depth == 0 || (depth == 1 && *at == ','))
            return depth == 1;
    }
    return false;
}

/* Whether the character at `at` ends a field.  A comma, semicolon or tab always does, and a square
 * bracket, brace or quote does unless it is between digits.  So do the = of a spreadsheet's
 * ="digits", and the ~ of PARI's [2,3]~. */
static bool separates_fields(struct slice line, const char *at)
{
    const bool within = at > line.at && at + 1 < line.end && is_digit(at[-1]) && is_digit(at[1]);
    if (*at == '=' || *at == '~')
        return *at == '=' ? at + 1 < line.end && at[1] == '"' : at > line.at && at[-1] == ']';
    return is_one_of(*at, ",;\t") || (!within && is_one_of(*at, "[]{}\"'"));
}

/* Returns the end of the field that starts at `start`: a separator, a tuple's bracket, or the
 * line's end.  `tuples` is how many tuples are open. */
static const char *end_of_field(struct slice line, const char *start, uint32_t tuples)
{
    int depth = 0;
    for (const char *at = start; (at = skip_digits(at, line.end)) < line.end; at++) {
        const bool opens = *at == '(' && (at == start || is_blank(at[-1])) &&
                           tuples < MAX_TUPLE_DEPTH && depth == 0 &&
                           opens_tuple((struct slice){at, line.end});
        if (opens || (depth == 0 && ((*at == ')' && tuples > 0) || separates_fields(line, at))))
            return at;
        depth += (*at == '(') - (*at == ')' && depth > 0);
    }
    return line.end;
}

/* Returns why a field must be refused whole, or null.  That is so if one of its several items is
 * malformed, and either begins with a letter or has a blank inside.  A stray word may be an
 * operator or a unit, so the numbers beside it cannot be trusted. */
static const char *mixture_in(struct slice field)
{
    for (struct slice rest = field; rest.at < rest.end;) {
        const struct slice token = take_token(&rest, &(const char *){NULL});
        if (slice_length(token) == slice_length(field) ||
            !(is_letter(*token.at) || slice_has(token, " ")) || is_expression(token))
            continue;
        if (is_bare_hex(token))
            return "this is not a decimal number; --hex reads hexadecimal";
        if (slice_has(token, "..."))
            return "the dots stand for numbers that were left out";
        return is_letter(*token.at) ? mixed_words : "a sign or a mark here belongs to no number";
    }
    return NULL;
}

/* Returns why this field makes the rest of its line ambiguous, or null if it does not.  After a
 * colon, an equals sign or a word, the numbers may not be candidates by themselves. */
static const char *ambiguity_in(struct slice field)
{
    if (slice_has_any_of(field, ":="))
        return "a list has no colons or equals signs; give each named value its own line, or in a "
               "table choose a column with --column";
    for (struct slice rest = field; rest.at < rest.end;) {
        const struct slice word = slice_word(&rest);
        if (slice_length(word) < slice_length(field) && is_word(word) && !is_bare_hex(word) &&
            !slice_has(word, "("))
            return mixed_words;
    }
    return NULL;
}

/* Returns the bracket, of any kind, that closes the one at `at`, or else the line's end. */
static const char *find_close(struct slice line, const char *at)
{
    for (int depth = 0; at < line.end; at++) {
        depth += is_digit(*at) ? 0 : is_one_of(*at, "([{") - is_one_of(*at, ")]}");
        if (depth == 0)
            break;
    }
    return at;
}

/* Whether a character may stand next to an item without being part of it. */
static bool is_edge(char c)
{
    return is_one_of(c, " \t,;()[]{}\"'~=");
}

/* Whether the text after a closing bracket, such as the *5 in [2,3]*5, would act on what the
 * brackets hold. */
static bool is_operand(struct slice line, const char *close)
{
    const struct slice after = slice_trim((struct slice){MIN(close + 1, line.end), line.end});
    return after.at < after.end && (after.at == close + 1 ? !is_edge(*after.at) && *after.at != '.'
                                                          : is_one_of(*after.at, "*/^:="));
}

/* Checks whether the bracket or quote at field.end is embedded in an item, as in a[7] or [2,3]*5,
 * and so does not separate items.  If so, returns the place after that character, or after the
 * matching close of an opening bracket.  Otherwise returns null. */
static const char *end_of_embedded(const struct item_scan *scan, struct slice field)
{
    const struct slice line = scan->line;
    const char *at = field.end;
    if (at == line.end || is_one_of(*at, ",;\t"))
        return NULL;
    const bool touches_left = field.at < at && !is_edge(at[-1]);
    if (is_one_of(*at, "\"'"))
        return touches_left && at + 1 < line.end && !is_edge(at[1]) ? at + 1 : NULL;
    if (is_one_of(*at, ")]}"))
        return is_operand(line, at) ? at + 1 : NULL;
    if (!is_one_of(*at, "([{") || scan->brackets >= MAX_TUPLE_DEPTH)
        return NULL;
    const char *close = find_close(line, at);
    const struct slice before = slice_trim(field);
    const bool follows_operator = before.at < before.end && is_one_of(before.end[-1], "+-*/^%");
    return touches_left || follows_operator || is_operand(line, close) ? MIN(close + 1, line.end)
                                                                       : NULL;
}

/* Makes the field at `start` the current one.  Returns why it is refused whole, or null. */
static const char *begin_field(struct item_scan *scan, const char *start)
{
    const char *problem = NULL, *end = end_of_field(scan->line, start, scan->tuples);
    for (const char *past; (past = end_of_embedded(scan, (struct slice){start, end})) != NULL;) {
        end = end_of_field(scan->line, past, scan->tuples);
        problem = "a bracket or a quote is inside this item, and groups nothing";
    }
    scan->field = slice_trim((struct slice){start, end});
    scan->field_end = end;
    const char *ambiguity = scan->is_arithmetic ? NULL : ambiguity_in(scan->field);
    scan->is_spoiled = ambiguity;
    if (ambiguity) {
        scan->field.end = scan->field_end = scan->line.end;
        return ambiguity;
    }
    return problem || !slice_has_any_of(scan->field, " ") ||
                   slice_has_only(scan->field, "0123456789 ")
               ? problem
               : mixture_in(scan->field);
}

struct token next_token(struct item_scan *scan)
{
    struct token token = {TOKEN_ITEM};
    while (scan->field.at == scan->field.end) {
        const char *mark = scan->field_end;
        if (mark == scan->line.end)
            return (struct token){TOKEN_END};
        const bool ends_tuple = mark && *mark == ')' && scan->tuples == 1;
        if (mark) {
            scan->tuples += (uint32_t)(*mark == '(') - (*mark == ')');
            scan->brackets +=
                is_one_of(*mark, "[{") - (uint32_t)(is_one_of(*mark, "]}") && scan->brackets > 0);
        }
        if (ends_tuple) { /* the next call begins a field after the bracket */
            scan->line.at = mark + 1;
            scan->field_end = NULL;
            return (struct token){TOKEN_TUPLE_END};
        }
        const char *start = mark ? mark + 1 : scan->line.at;
        scan->field_end = skip_digits(start, scan->line.end);
        if (scan->field_end > start &&
            (scan->field_end == scan->line.end || *scan->field_end == ',')) /* the usual field */
            return (struct token){TOKEN_DIGITS, {start, scan->field_end}};
        token.problem = begin_field(scan, start);
    }
    if (token.problem) {
        token.text = scan->field;
        scan->field.at = scan->field.end;
    } else {
        token.text = take_token(&scan->field, &token.problem);
    }
    token.kind = !token.problem && slice_is_digits(token.text) ? TOKEN_DIGITS : TOKEN_ITEM;
    return token;
}

size_t count_items(struct slice text)
{
    struct item_scan scan = {text};
    size_t count = 0;
    for (struct token token; (token = next_token(&scan)).kind != TOKEN_END;) {
        count += token.kind == TOKEN_DIGITS;
        if (token.kind != TOKEN_ITEM)
            continue;
        const bool is_fraction =
            !slice_has_only((struct slice){slice_find(token.text, "."), token.text.end}, ".0");
        if (is_date(token.text) || is_fraction || !is_expression(token.text))
            return 0;
        count++;
    }
    return count;
}
