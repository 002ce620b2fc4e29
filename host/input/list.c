/* Lists, logs and named values: any number of numbers and expressions on a line. */
#include "input/parser.h"

#include "expression/expression.h"

enum { RUN_BYTES = 1 << 16, FRAGMENT_BYTES = 1 << 17, MAX_ROW_LENGTH = 4096 };

struct list_state {
    uint32_t brackets, tuples; /* as in struct item_scan */
    bool in_line;              /* the next text goes on with a long line that is partly read */
    bool dropping_line;        /* the rest of that line is to be skipped */
    bool is_mixed;    /* the last line was more than digits, so the next is unlikely to be plain */
    bool is_selected; /* the last label was one that the dialect chooses */
    bool has_labels;  /* a remark has said that labelled numbers are read */
};

/* Returns the number of newlines in a block, or -1 if the block has an empty line or anything but
 * digits and newlines.  It also reads at[-1].  `size` must be below 512: with no empty line, the
 * count then fits in one byte. */
static inline int count_plain_newlines(const char *at, size_t size)
{
    unsigned char unusual = 0, newlines = 0;
    for (size_t i = 0; i < size; i++) {
        const unsigned char newline = at[i] == '\n';
        unusual |= (unsigned char)(((unsigned char)(at[i] - '0') > 9) & (newline ^ 1));
        unusual |= newline & ((at - 1)[i] == '\n');
        newlines = (unsigned char)(newlines + newline);
    }
    return unusual ? -1 : newlines;
}

/* The fast path for the common case.  Emits a run of lines that hold only digits, unparsed, as one
 * item.  Returns false if the buffered text does not start with such a line. */
ALSO_FOR_AVX2 static bool take_plain_lines(struct row_parser *parser)
{
    enum { BLOCK = 384 };
    const struct slice text = slice_start(lines_ahead(parser->lines), RUN_BYTES);
    const size_t available = slice_length(text), room = parser->out->room;
    if (!is_digit(slice_first(text)))
        return false;
    size_t at = 1, lines = 0;
    for (int found;
         at + BLOCK <= available && (found = count_plain_newlines(text.at + at, BLOCK)) >= 0 &&
         lines + (size_t)found < room;
         at += BLOCK)
        lines += (size_t)found;
    for (int found;
         at < available && lines < room && (found = count_plain_newlines(text.at + at, 1)) >= 0;
         at++)
        lines += (size_t)found;
    if (lines > 0)
        take_run(parser, ITEM_LINES,
                 (size_t)((const char *)memrchr(text.at, '\n', at) + 1 - text.at), lines);
    return lines > 0;
}

/* Returns the last separator at which a long line can be cut without changing its meaning, or the
 * start of the line if there is none.  A cut must not fall inside round brackets, an expression or
 * a number with grouped digits. */
static const char *find_cut(const struct dialect *dialect, struct slice line)
{
    enum { MARGIN = 256 }; /* bytes that must follow a cut, for looking ahead */
    const char *cut = line.at, *next = line.at;
    int depth = 0;
    for (const char *at = line.at + 1; at + MARGIN < line.end; at++) {
        depth += (at[-1] == '(') - (at[-1] == ')' && depth > 0);
        if (depth > 0 || !is_one_of(*at, ",; \t"))
            continue;
        const bool may_group = is_digit(at[-1]) && skip_digits(at + 1, at + 5) == at + 4 &&
                               (*at == ' ' ? dialect->blanks : dialect->commas) != ROLE_SEPARATE;
        next = MAX(next, at); /* never moves back, so a run of blanks is scanned once */
        next = skip_while(is_blank, next, at + MARGIN);
        const bool separates =
            *at == ' ' ? is_digit(at[-1]) && is_digit(*next) : *next != '#' && at[1] != '#';
        cut = separates && !may_group ? at : cut;
    }
    return cut;
}

/* Finds the next line, or the next fragment of a long line, so that a line may have any length.  If
 * there is no safe place to cut within MAX_LINE_BYTES, line->cut stays set. */
static enum read_status peek_fragment(struct row_parser *parser, bool is_dropped, struct line *line)
{
    for (size_t limit = FRAGMENT_BYTES;; limit *= 2) {
        const enum read_status status = peek_line(&parser->lexer, parser->lines, 0, limit, line);
        if (status != READ_OK || !line->cut || line->breaks || is_dropped ||
            without_comment(line->text).end < slice_trim(line->text).end)
            return status;
        const char *cut = find_cut(&parser->lexer.dialect, line->text);
        if (cut > line->text.at)
            *line = (struct line){{line->text.at, cut}, (size_t)(cut - line->text.at)};
        if (!line->cut || limit == MAX_LINE_BYTES)
            return status;
    }
}

/* Changes a decimal comma, as in 1,23457E+18, to a point. */
static void replace_decimal_commas(struct buffer *text)
{
    const char *end = text->data + text->size;
    for (char *at = text->data; (at = memchr(at, ',', (size_t)(end - at))) != NULL; at++) {
        const char *mark = skip_digits(at + 1, end);
        if (at > text->data && is_digit(at[-1]) && (at - 1 == text->data || !is_digit(at[-2])) &&
            mark > at + 1 && end - mark > 1 && (*mark | 32) == 'e' && is_one_of(mark[1], "+-"))
            *at = '.';
    }
}

/* Removes from parser->text the separator wherever it groups digits.  If the dialect gives it no
 * role, the line itself must show one.  Returns false after reporting an error. */
static bool ungroup(struct row_parser *parser, char separator, enum separator_role role)
{
    const uint32_t brackets = ((struct list_state *)parser->state)->brackets;
    const bool is_forced = parser->lexer.dialect.has_forced_roles;
    struct slice run = {0};
    if ((is_forced && role == ROLE_SEPARATE) ||
        !slice_has(slice_of_buffer(&parser->text), separator == ',' ? "," : " "))
        return true;
    if (!role)
        role = role_shown_by(slice_of_buffer(&parser->text), separator, brackets, &run);
    if (!role && run.at) {
        abandon(parser->out,
                "is '%.*s' one number or several? Nothing near it settles that, so choose with "
                "--commas separate or --commas group; the rest of the file is not read",
                SLICE_SHOWN(run));
        return false;
    }
    const char *problem =
        join_groups(&parser->text, separator, role, brackets, is_forced && separator == ' ', &run);
    if (problem)
        emit_error(parser->out, "'%.*s': %s; see --commas", SLICE_SHOWN(run), problem);
    return !problem;
}

/* Emits the items of some text that is in plain notation.  Returns false if it refused all the rest
 * of the line. */
static bool read_items(struct row_parser *parser, struct slice text, bool is_arithmetic)
{
    struct list_state *list = parser->state;
    const struct dialect *dialect = &parser->lexer.dialect;
    if (!dialect->hex && slice_has_any_of(text, ", ")) {
        parser->text.size = 0;
        buffer_add_slice(&parser->text, text);
        if (parser->text.failed)
            return false;
        replace_decimal_commas(&parser->text);
        if (!ungroup(parser, ',', dialect->commas) || !ungroup(parser, ' ', dialect->blanks))
            return true;
        text = slice_of_buffer(&parser->text);
    }
    struct item_scan scan = {text, list->brackets, list->tuples, is_arithmetic};
    for (struct token token;
         (token = next_token(&scan)).kind != TOKEN_END && scan.brackets <= EXPRESSION_MAX_DEPTH;) {
        if (token.problem)
            refuse_item(parser->out, token.text, token.problem);
        else if (token.kind == TOKEN_DIGITS)
            emit(parser->out, &(struct item){.kind = ITEM_NUMBER}, token.text);
        else if (token.kind == TOKEN_ITEM)
            emit_item(parser->out, token.text);
        if (token.kind == TOKEN_TUPLE_END || parser->out->row_length >= MAX_ROW_LENGTH ||
            !(scan.tuples || parser->out->whole_rows))
            end_row(parser->out);
    }
    if (scan.brackets > EXPRESSION_MAX_DEPTH)
        abandon(parser->out, "brackets are nested past the limit of %d levels",
                EXPRESSION_MAX_DEPTH);
    list->brackets = scan.brackets;
    list->tuples = scan.tuples;
    return !scan.is_spoiled;
}

/* Like read_items, for text that may have a verdict, or another program's notation. */
static bool read_numbers(struct row_parser *parser, struct slice text)
{
    struct lexer *lexer = &parser->lexer;
    const bool in_vector = ((struct list_state *)parser->state)->brackets > 0;
    text = without_verdict(text, &(bool){lexer->dialect.has_residues});
    return read_items(parser, plain_notation(&lexer->plain, text, lexer->dialect.hex, in_vector),
                      false);
}

/* Emits the number of a tester's result, and returns whether the line is one. */
static bool read_result(struct row_parser *parser, struct slice line)
{
    struct result_line result;
    if (!find_result(line, &result))
        return false;
    const struct slice subject = plain_subject(&parser->lexer, &parser->kept, &result);
    if (!is_expression(subject) && slice_has_any_of(subject, " \t,"))
        return false;
    parser->text.size = 0;
    for (const char *at = subject.at; at < subject.end; at++)
        buffer_add(&parser->text, at, !is_blank(*at));
    emit(parser->out,
         &(struct item){.kind = ITEM_NUMBER, .flags = result.from_pfgw ? ITEM_FROM_TEMPLATE : 0},
         slice_of_buffer(&parser->text));
    return true;
}

/* Returns what is to be read of a line that may have a label, after any remark or error about it.
 * Among named values, a line with no label belongs to the last label above it. */
static struct slice value_to_read(struct row_parser *parser, struct slice line,
                                  struct labelled parts)
{
    struct list_state *list = parser->state;
    const struct dialect *dialect = &parser->lexer.dialect;
    const bool is_named = dialect->format == FORMAT_NAMED, is_asked = dialect->column_count > 0;
    if (!is_named && (dialect->is_literal || parts.count == 0))
        return line;
    if (parts.has_label)
        list->is_selected = is_chosen_label(dialect, parts.label);
    if (is_asked && !list->is_selected)
        return slice_of("");
    const bool is_words = !slice_has_digit(parts.value) && is_title(parts.value) &&
                          !is_bare_hex(parts.value) &&
                          !(dialect->hex && slice_is_hex_digits(parts.value));
    const bool is_label_read = parts.has_label && is_asked;
    if (!is_label_read &&
        (is_section(line) || (is_named && is_words) ||
         (parts.has_label && parts.count <= 2 && is_metadata_label(parts.label)))) {
        skip_line(parser->out, line);
    } else if (!is_label_read && parts.has_label && names_parameter(parts.label)) {
        refuse_item(parser->out, line, "this names a parameter of a formula, and not a candidate");
    } else if (!is_named && parts.count == 1 && !parts.assigns &&
               !is_one_of(*parts.value.at, "[{")) {
        refuse_item(
            parser->out, line,
            "is this a candidate? If so, take its label away; if not, start the line with #");
    } else {
        if (!is_named && !list->has_labels)
            add_remark(parser->out, "reading the numbers after the label '%.*s'",
                       SLICE_SHOWN(parts.label));
        list->has_labels = true;
        return parts.value;
    }
    return slice_of("");
}

/* Reads the start of a line that may have words.  `text` is all of it, and `content` lacks its
 * comment.  Returns as read_items does. */
static bool read_worded_line(struct row_parser *parser, struct slice text, struct slice content)
{
    struct lexer *lexer = &parser->lexer;
    const struct dialect *dialect = &lexer->dialect;
    if (read_result(parser, without_margins(dialect, text)))
        return true;
    if (!dialect->is_literal && format_of_header(content) != FORMAT_AUTO) {
        abandon(parser->out,
                "'%.*s': this is a sieve file's header or a line of work, so the rest is no list "
                "and is not read; give it a file of its own",
                SLICE_SHOWN(content));
        return false;
    }
    if ((dialect->format == FORMAT_LOG && is_progress_line(content) && count_items(content) == 0 &&
         count_labelled(lexer, content).count <= 2) ||
        (dialect->has_bullets && is_letter(*content.at) && is_prose(lexer, content))) {
        skip_line(parser->out, content);
        return true;
    }
    for (content = without_margins(dialect, content); content.at < content.end;) {
        struct labelled parts = split_label(content);
        if (parts.has_label && slice_is_digits(parts.value))
            parts.count = 1; /* which is much quicker than counting */
        else if (parts.has_label)
            parts = count_labelled(lexer, content);
        const struct slice value = value_to_read(parser, content, parts);
        if (!read_numbers(parser, value))
            return false;
        if (!parts.has_label || value.end == content.end)
            break;
        if (!parser->out->whole_rows)
            end_row(parser->out);
        content = slice_trim(parts.rest);
    }
    return true;
}

/* Whether the text is one hexadecimal number, or else starts with a digit, ( or a comma, and has no
 * letters, colons, equals signs, points, quotes, tabs, braces or square brackets.  It then has no
 * label, verdict, margin or other program's notation. */
ALSO_FOR_AVX2 static bool is_only_numbers(struct slice text)
{
    if (slice_take(&text, "0x"))
        return slice_is_hex_digits(text);
    unsigned char unusual = 0;
    for (const char *at = text.at; at < text.end; at++) {
        const unsigned char c = (unsigned char)*at;
        unusual |= (unsigned char)((c > ';' && c != '^') | (c == ':') | (c == '.') | (c == '"') |
                                   (c == '\'') | (c == '\t'));
    }
    return !unusual && (is_digit(slice_first(text)) || is_one_of(slice_first(text), "(,"));
}

static enum read_status list_step(struct row_parser *parser)
{
    struct list_state *list = parser->state;
    const struct dialect *dialect = &parser->lexer.dialect;
    const bool is_unwanted = dialect->column_count > 0 && !list->is_selected;
    if (!list->is_mixed && !list->in_line && !is_unwanted && !dialect->hex &&
        take_plain_lines(parser))
        return READ_OK;
    struct line line;
    const enum read_status status = peek_fragment(parser, list->dropping_line, &line);
    if (status != READ_OK && status != READ_STALLED)
        end_row(parser->out);
    if (status != READ_OK)
        return status;
    const struct slice text = slice_trim(line.text);
    const bool is_plain =
        !is_unwanted && !dialect->hex && !dialect->has_calls && is_only_numbers(text);
    const struct slice content = is_plain && !slice_has_any_of(text, "#/;") ? text
                                 : list->in_line || (list->brackets && slice_first(text) == ';')
                                     ? without_comment(text)
                                     : content_of(dialect, text);

    bool goes_on = content.end == text.end;
    if (list->dropping_line || content.at == content.end || (is_unwanted && list->in_line)) {
        goes_on &= !list->dropping_line;
    } else if (line.cut && goes_on) {
        refuse_item(parser->out, content,
                    "past the limit of 2^24 bits, or of 16 MB for one expression");
    } else if (skip_ending(parser, content)) {
        goes_on = false;
    } else if (is_plain) {
        goes_on &= read_items(parser, content, true);
    } else {
        goes_on &=
            list->in_line ? read_numbers(parser, content) : read_worded_line(parser, text, content);
    }
    list->is_mixed = skip_digits(line.text.at, line.text.end) < line.text.end;
    list->in_line = line.cut || line.breaks == 0;
    list->dropping_line = line.cut || (list->in_line && !goes_on);
    if (!list->in_line) {
        list->tuples = 0;
        end_row(parser->out);
    }
    lines_take(parser->lines, &line);
    return READ_OK;
}

enum { USES = USES_COMMAS | USES_HEX | USES_ROWS };

const struct format list_format = {"a list", USES, sizeof(struct list_state), list_step};
const struct format log_format = {"a tester's log", USES, sizeof(struct list_state), list_step,
                                  .needs_candidate = true};
const struct format named_format = {"named values", USES | USES_COLUMN, sizeof(struct list_state),
                                    list_step, .needs_candidate = true};
