/* Lines, and what stands around their numbers: comments, margins and labels. */
#include "input/lexer.h"

#include "input/words.h"

enum { MAX_LABEL_BYTES = 200 };

bool lexer_free(struct lexer *lexer)
{
    const bool failed = lexer->joined.failed || lexer->plain.failed || lexer->cells.failed;
    buffer_free(&lexer->joined);
    buffer_free(&lexer->plain);
    buffer_free(&lexer->cells);
    return failed;
}

bool is_fence(struct slice line)
{
    line = slice_trim(line);
    return (slice_take(&line, "```") || slice_take(&line, "~~~")) && !slice_has(line, "`");
}

static enum read_status peek_to_fence(struct lines *lines, size_t offset, size_t limit,
                                      struct line *line)
{
    const enum read_status status = lines_peek(lines, offset, limit, line);
    return status == READ_OK && !is_digit(slice_first(line->text)) && is_fence(line->text)
               ? READ_END
               : status;
}

/* Whether the line ends with a backslash that is not in a comment. */
static bool is_continued(struct slice text)
{
    text = slice_trim(text);
    return text.at < text.end && text.end[-1] == '\\' && without_comment(text).end == text.end;
}

enum read_status peek_line(struct lexer *lexer, struct lines *lines, size_t offset, size_t limit,
                           struct line *line)
{
    enum read_status status = peek_to_fence(lines, offset, limit, line);
    if (status != READ_OK || line->cut || !is_continued(line->text))
        return status;
    struct buffer *joined = &lexer->joined;
    joined->size = 0;
    for (struct line part = *line;; line->breaks += part.breaks) {
        const bool continued = !part.cut && is_continued(part.text);
        const struct slice text = slice_trim(part.text);
        line->end = part.end;
        line->cut = part.cut;
        if (joined->size <= MAX_LINE_BYTES)
            buffer_add(joined, text.at, slice_length(text) - continued);
        if (!continued)
            break;
        status = peek_to_fence(lines, part.end, MAX_LINE_BYTES, &part);
        if (status == READ_END || line->end - offset > (size_t)2 * MAX_LINE_BYTES) {
            buffer_add_char(joined, '\\'); /* the rest of the number is missing */
            break;
        }
        if (status != READ_OK)
            return status;
    }
    line->text = joined->failed ? slice_of("") : slice_of_buffer(joined);
    return READ_OK;
}

/* Whether a # between these two texts could be a primorial as well as a comment, as in "503 # +1".
 * Such a # stays in the line, so that the item is later refused as ambiguous. */
static bool could_be_primorial(struct slice before, struct slice after)
{
    before = slice_trim(before);
    after = slice_trim(after);
    if (before.at == before.end || !(is_digit(before.end[-1]) || before.end[-1] == ')') ||
        !is_one_of(slice_first(after), "+-*/^"))
        return false;
    const char *end = ++after.at;
    while (end < after.end && !is_one_of(*end, ",;\t]") &&
           !(is_one_of(*end, "#/") && is_blank(end[-1])))
        end++;
    return is_expression((struct slice){after.at, end});
}

/* Whether the # at `at` starts a comment.  A spreadsheet's error value stands for a missing number,
 * so it must be reported, and "Prime #1:" is a label. */
static bool is_comment_mark(struct slice line, const char *at)
{
    static const char *const errors[] = {"#N/A",    "#NUM!",  "#REF!", "#DIV/0!",
                                         "#VALUE!", "#NAME?", NULL};
    const struct slice after = {skip_digits(at + 1, line.end), line.end};
    if (at > line.at && (!is_blank(at[-1]) ||
                         (is_letter(at[-2]) && after.at > at + 1 && slice_first(after) == ':')))
        return false;
    return !slice_take_any(&(struct slice){at, line.end}, errors) &&
           !could_be_primorial((struct slice){line.at, at}, (struct slice){at + 1, line.end});
}

struct slice without_comment(struct slice line)
{
    line = slice_trim(line); /* once, and not again at each # */
    for (const char *at = line.at; at < line.end; at++) {
        if (is_digit(*at) || !is_one_of(*at, "#/\\")) /* the first test is the quicker */
            continue;
        if (*at == '#' ? is_comment_mark(line, at) : at + 1 < line.end && at[1] == *at)
            line.end = at;
    }
    return slice_trim(line);
}

bool is_semicolon_comment(struct slice line)
{
    if (slice_first(line) != ';')
        return false;
    while (slice_take(&line, ";"))
        continue;
    return (line.at == line.end || is_blank(*line.at)) && !slice_has(line, ";");
}

/* A semicolon also separates numbers.  So it starts a comment only as is_semicolon_comment says, or
 * if it starts the line or follows a blank, and words come after it. */
struct slice content_of(const struct dialect *dialect, struct slice line)
{
    line = without_comment(line);
    const struct slice rest = {slice_find(line, ";"), line.end};
    if (rest.at == rest.end || dialect->layout.delimiter == ';')
        return line;
    struct slice words = slice_trim_of(rest, "; \t");
    const bool is_comment =
        rest.at == line.at
            ? (is_semicolon_comment(line) && !dialect->has_semicolons) || is_title(words)
            : is_blank(rest.at[-1]) &&
                  !starts_as_number(
                      slice_trim_of((struct slice){slice_find(words, ";"), words.end}, "; ")) &&
                  is_word(slice_word(&words)) && !dialect->hex;
    return is_comment ? slice_trim((struct slice){line.at, rest.at}) : line;
}

/* Moves past the c( that opens a vector in R, and returns whether it did.  C(5, 2) is also a
 * binomial coefficient, so the call must have three or more arguments, an L or a quote, or go on
 * past the line.  It must have no ( inside. */
static bool take_r_call(struct slice *line)
{
    struct slice rest = *line;
    if (*rest.at != 'c' || !slice_take(&rest, "c("))
        return false;
    const struct slice inside = {rest.at, slice_find(rest, ")")};
    struct slice later = {slice_find(inside, ","), inside.end};
    later.at += later.at < later.end;
    if (slice_has(inside, "(") ||
        (inside.end < rest.end && !slice_has(later, ",") && !slice_has_any_of(inside, "L\"")))
        return false;
    *line = rest;
    return true;
}

struct slice without_call(const struct dialect *dialect, struct slice line, bool *opens)
{
    static const char *const calls[] = {"array(", "np.array(", "numpy.array(", NULL};
    struct slice rest = slice_trim(line);
    const bool is_call =
        is_letter(slice_first(rest)) && (slice_take_any(&rest, calls) || take_r_call(&rest));
    *opens |= is_call;
    if (!is_call && !dialect->has_calls)
        return line;
    ptrdiff_t depth = 0;
    for (const char *at = rest.at; at < rest.end; at++)
        depth += (*at == '(') - (*at == ')');
    if (depth >= 0 || rest.end[-1] != ')')
        return is_call ? rest : line;
    rest.end = MIN(slice_find(rest, "dtype="), rest.end - 1);
    return slice_trim(rest);
}

bool take_bullet(struct slice *line)
{
    if (slice_length(*line) < 3 || !is_one_of(*line->at, "-*+") || !is_blank(line->at[1]))
        return false;
    line->at += 2;
    return true;
}

/* Moves past digits that have `before` and `after` around them, and returns whether it did. */
static bool take_numbered(struct slice *line, const char *before, const char *after)
{
    struct slice rest = *line;
    if (*before && !slice_take(&rest, before))
        return false;
    const char *digits = rest.at;
    rest.at = skip_digits(digits, rest.end);
    const bool found = rest.at > digits && slice_take(&rest, after);
    *line = found ? rest : *line;
    return found;
}

bool take_prompt(struct slice *line)
{
    return take_numbered(line, "%", " = ");
}

/* Moves past an index that R prints, [7], [7,], [,7] or [[7]], and returns whether it did. */
static bool take_r_index(struct slice *line)
{
    struct slice rest = *line;
    const struct slice index = slice_word(&rest);
    if (slice_first(index) != '[' || index.end[-1] != ']' ||
        !slice_is_digits(slice_trim_of(index, "[],")))
        return false;
    *line = rest;
    return true;
}

struct slice without_margins(const struct dialect *dialect, struct slice line)
{
    take_prompt(&line);
    if (dialect->is_literal)
        return line;
    struct slice rest = slice_trim(line);
    if (dialect->has_bullets && (take_bullet(&rest) || take_numbered(&rest, "", ". ")))
        line = slice_trim_of(slice_trim(rest), "`");
    if (dialect->has_r_indices && slice_take(&rest, "> "))
        return (struct slice){line.end, line.end};
    while (dialect->has_r_indices && take_r_index(&rest))
        line = slice_trim(rest);
    return without_call(dialect, line, &(bool){false});
}

/* Returns the comma or semicolon before the next "name =" in a label's value, or the value's end.
 */
static const char *end_of_value(struct slice value)
{
    const char *mark = slice_find(value, "=");
    while (mark < value.end && mark > value.at &&
           (is_letter(mark[-1]) || is_digit(mark[-1]) || is_one_of(mark[-1], " _")))
        mark--;
    const struct slice name = slice_trim((struct slice){mark, value.end});
    const bool is_next =
        mark > value.at && is_one_of(mark[-1], ",;") && is_letter(slice_first(name));
    return is_next && !slice_has((struct slice){value.at, mark}, "array(") ? mark - 1 : value.end;
}

struct labelled split_label(struct slice line)
{
    const struct labelled unlabelled = {line};
    line = slice_trim(line);
    if (!is_letter(slice_first(line)) && !is_one_of(slice_first(line), "_$*"))
        return unlabelled;
    const char *mark = line.at, *end = slice_start(line, MAX_LABEL_BYTES).end;
    /* The label ends at the first :, = or < outside brackets.  A digit and then a tab, ; or |
     * before that mark suggests a row of a table, which has no label. */
    for (int depth = 0; mark < end && (depth > 0 || !is_one_of(*mark, ":=<")); mark++) {
        depth += is_one_of(*mark, "([") - is_one_of(*mark, ")]");
        if (depth == 0 && is_one_of(*mark, "\t;|") &&
            slice_has_digit((struct slice){line.at, mark}))
            return unlabelled;
    }
    struct slice value = {mark, line.end};
    const bool assigns =
        slice_take(&value, ":=") || slice_take(&value, "=") || slice_take(&value, "<-");
    if (mark == end || (!assigns && !slice_take(&value, ":")))
        return unlabelled;
    if (!assigns && is_digit(mark[-1]) && is_digit(slice_first(value))) /* as in "at 12:30" */
        return unlabelled;
    value.end = assigns ? end_of_value(value) : value.end;
    return (struct labelled){slice_trim(value),
                             slice_trim_of((struct slice){line.at, mark}, " \t*"),
                             {MIN(value.end + 1, line.end), line.end},
                             true,
                             assigns};
}

struct labelled count_labelled(struct lexer *lexer, struct slice line)
{
    struct labelled parts = split_label(line);
    if (!parts.has_label)
        return parts;
    parts.value = without_call(&lexer->dialect, parts.value, &(bool){false});
    const struct slice value =
        plain_notation(&lexer->plain, parts.value, lexer->dialect.hex, false);
    parts.count = is_grouped(value) ? 1 : count_items(value);
    return parts;
}
