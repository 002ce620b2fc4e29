/* Cutting a list's line into items.  A field is what lies between commas, brackets and the like,
 * and blanks split a field into tokens. */
#include "input/file.h"

enum { MAX_TUPLE_DEPTH = 8, MAX_ROW_LENGTH = 4096, MAX_TUPLE_BYTES = 1 << 17 };

void finish_row(struct file *file)
{
    if (file->list.row_length > 0)
        end_row(file);
    file->list.row_length = 0;
}

void add_to_row(struct file *file, struct item item, struct slice text)
{
    emit(file, item, text);
    if (++file->list.row_length == MAX_ROW_LENGTH ||
        !(file->list.tuples || file->options->whole_rows))
        finish_row(file);
}

void refuse_item(struct file *file, struct slice item, const char *reason)
{
    char message[512];
    format_text(message, sizeof message, "'%.*s': %s", SLICE_SHOWN(item), reason);
    add_to_row(file, (struct item){.kind = ITEM_ERROR}, slice_of(message));
}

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

/* Whether the round bracket that `rest` starts with has a comma directly inside it. */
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

/* Whether a token has a point that is followed by more than zeros. */
static bool is_fraction(struct slice token)
{
    return !slice_has_only((struct slice){slice_find(token, "."), token.end}, ".0");
}

size_t count_items(struct slice text)
{
    size_t count = 0;
    uint32_t tuples = 0;
    for (const char *start = text.at, *end;; start = end + 1) {
        end = end_of_field(text, start, tuples);
        for (struct slice field = slice_trim((struct slice){start, end}); field.at < field.end;
             count++) {
            const struct slice token = take_token(&field, &(const char *){NULL});
            if (!slice_is_digits(token) &&
                (is_date(token) || is_fraction(token) || !is_expression(token)))
                return 0;
        }
        if (end == text.end)
            return count;
        tuples += (uint32_t)(*end == '(') - (*end == ')');
    }
}

/* Refuses a whole field, and returns true, if one of its several tokens is malformed and either
 * begins with a letter or has a blank inside.  A stray word may be an operator or a unit, so the
 * numbers beside it cannot be trusted. */
static bool refuse_mixture(struct file *file, struct slice field)
{
    const char *ambiguity = NULL;
    struct error error;
    for (struct slice rest = field; rest.at < rest.end;) {
        const struct slice token = take_token(&rest, &ambiguity);
        const bool is_suspect =
            slice_length(token) < slice_length(field) &&
            (is_letter(*token.at) || (!as_first_release(file) && slice_has(token, " ")));
        if (!is_suspect || expression_check_syntax(token.at, slice_length(token), &error))
            continue;
        refuse_item(file, field,
                    is_bare_hex(token) ? why_not_a_number(token)
                    : is_letter(*token.at)
                        ? "words are mixed with the numbers here; start a comment with #"
                        : error.message);
        return true;
    }
    return false;
}

/* Emits each token of a field, as a number or as an error. */
static void read_field(struct file *file, struct slice field)
{
    if (slice_is_digits(field)) {
        add_to_row(file, (struct item){.kind = ITEM_NUMBER}, field);
        return;
    }
    if (slice_has_any_of(field, " \t") && refuse_mixture(file, field))
        return;
    while (field.at < field.end) {
        const char *ambiguity = NULL;
        const struct slice token = take_token(&field, &ambiguity);
        if (!ambiguity && !as_first_release(file))
            ambiguity = why_not_a_number(token);
        if (ambiguity)
            refuse_item(file, token, ambiguity);
        else
            add_to_row(file, (struct item){.kind = ITEM_NUMBER}, token);
    }
}

/* Returns why this field makes the rest of its line ambiguous, or null if it does not.  After a
 * colon, an equals sign or a word, the numbers may not be candidates by themselves. */
static const char *ambiguity_in(struct slice field)
{
    bool has_letter = false, has_blank = false;
    for (const char *at = field.at; at < field.end; at++) {
        if (*at == ':' || *at == '=')
            return "a list has no colons or equals signs; give each named value its own line, or "
                   "in a table choose a column with --column";
        has_letter |= is_letter(*at);
        has_blank |= *at == ' ';
    }
    for (struct slice rest = field; has_letter && has_blank && rest.at < rest.end;) {
        const struct slice word = slice_word(&rest);
        if (is_word(word) && !is_bare_hex(word) && !slice_has(word, "("))
            return "words are mixed with the numbers here; start a comment with #";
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
static const char *end_of_embedded(const struct list_state *list, struct slice line,
                                   struct slice field)
{
    const char *at = field.end;
    const bool touches_left = field.at < at && !is_edge(at[-1]);
    if (is_one_of(*at, "\"'"))
        return touches_left && at + 1 < line.end && !is_edge(at[1]) ? at + 1 : NULL;
    if (is_one_of(*at, ")]}"))
        return is_operand(line, at) ? at + 1 : NULL;
    if (!is_one_of(*at, "([{") || list->brackets >= MAX_TUPLE_DEPTH)
        return NULL;
    const char *close = find_close(line, at);
    const struct slice before = slice_trim(field);
    const bool follows_operator = before.at < before.end && is_one_of(before.end[-1], "+-*/^%");
    return touches_left || follows_operator || is_operand(line, close) ? MIN(close + 1, line.end)
                                                                       : NULL;
}

bool read_items(struct file *file, struct slice line, bool is_simple)
{
    struct list_state *list = &file->list;
    const bool has_newer_rules = !as_first_release(file);
    for (const char *start = line.at, *end;; start = end + 1) {
        bool is_embedded = false;
        end = end_of_field(line, start, list->tuples);
        while (has_newer_rules && end < line.end && !is_one_of(*end, ",;\t")) {
            const char *past = end_of_embedded(list, line, (struct slice){start, end});
            if (!past)
                break;
            end = end_of_field(line, past, list->tuples);
            is_embedded = true;
        }
        const struct slice field = slice_trim((struct slice){start, end});
        const char *ambiguity = has_newer_rules && !is_simple ? ambiguity_in(field) : NULL;
        if (ambiguity) {
            refuse_item(file, (struct slice){field.at, line.end}, ambiguity);
            return false;
        }
        if (is_embedded)
            refuse_item(file, field,
                        "a bracket or a quote is inside this item, and groups nothing");
        else
            read_field(file, field);
        if (end == line.end)
            return true;
        list->tuples += (uint32_t)(*end == '(') - (*end == ')');
        list->brackets +=
            is_one_of(*end, "[{") - (uint32_t)(is_one_of(*end, "]}") && list->brackets > 0);
        if (*end == ')' && list->tuples == 0)
            finish_row(file);
        if (has_newer_rules && list->brackets > EXPRESSION_MAX_DEPTH) {
            finish_row(file);
            abandon(file, "brackets are nested past the limit of %d levels", EXPRESSION_MAX_DEPTH);
            return false;
        }
    }
}
