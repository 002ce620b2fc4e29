/* Formats in which a number's digits go on over several lines: those of --join and OpenSSL's text.
 */
#include "input/parser.h"

/* The digits so far are in parser->kept. */
struct digit_block {
    uint64_t first_line; /* 0 if no block is open */
    bool is_refused, is_hexadecimal;
    bool has_text;    /* OpenSSL's text has come since the last block of PEM, which repeats it */
    bool is_selected; /* the last label was one that the dialect chooses */
};

static bool is_wanted(const struct row_parser *parser)
{
    return parser->lexer.dialect.column_count == 0 ||
           ((struct digit_block *)parser->state)->is_selected;
}

/* Emits a row for the open block, at its first line, unless it has been refused.  Then closes it.
 */
static void close_block(struct row_parser *parser, enum item_kind kind, struct slice text)
{
    struct digit_block *block = parser->state;
    if (block->first_line > 0 && !block->is_refused)
        emit(parser->out, &(struct item){.line = block->first_line, .kind = (uint16_t)kind}, text);
    end_row(parser->out);
    block->first_line = 0;
    block->is_refused = block->is_hexadecimal = false;
}

static void end_number(struct row_parser *parser)
{
    close_block(parser, ITEM_NUMBER, slice_of_buffer(&parser->kept));
}

/* Reports an error, once for each block, and has the block's digits dropped. */
static void refuse_block(struct row_parser *parser, struct slice line, const char *reason)
{
    struct digit_block *block = parser->state;
    if (!block->is_refused)
        emit_error(parser->out, "'%.*s': %s", SLICE_SHOWN(line), reason);
    block->first_line = parser->lines->line;
    block->is_refused = true;
}

/* Appends a line's digits to the open block, or opens one. */
static void extend_block(struct row_parser *parser, struct slice digits, bool hexadecimal)
{
    struct digit_block *block = parser->state;
    if (block->first_line == 0) {
        block->first_line = parser->lines->line;
        block->is_hexadecimal = hexadecimal;
        parser->kept.size = 0;
        buffer_add_text(&parser->kept, hexadecimal ? "0x" : "");
    }
    if (parser->kept.size + slice_length(digits) > MAX_LINE_BYTES)
        refuse_block(parser, digits, "the number is past the limit of 2^24 bits");
    for (const char *at = digits.at; at < digits.end && !block->is_refused; at++)
        buffer_add(&parser->kept, at, is_hex_digit(*at));
}

/* Adds a line's digits to the open block.  A label first closes that block, and decides whether the
 * next is wanted.  Any other line is skipped or refused. */
static void joined_line(struct row_parser *parser, struct slice line)
{
    const struct dialect *dialect = &parser->lexer.dialect;
    struct digit_block *block = parser->state;
    line = without_comment(line);
    const struct labelled parts = split_label(line);
    /* Under --hex, "ab:cd" is bytes, and not a label, unless a blank follows its colon. */
    if (parts.has_label && (slice_has(line, ": ") || !is_digits_in_blocks(line, dialect->hex))) {
        end_number(parser);
        block->is_selected = is_chosen_label(dialect, parts.label);
        const bool is_skipped = dialect->column_count == 0 && is_metadata_label(parts.label) &&
                                parts.value.at < parts.value.end;
        if (is_skipped)
            skip_line(parser->out, line);
        line.at = is_skipped ? line.end : parts.value.at;
    }
    const bool is_first = block->first_line == 0;
    struct slice digits = line;
    const bool hexadecimal =
        (is_first && slice_take(&digits, "0x")) || dialect->hex || block->is_hexadecimal;
    if (!is_wanted(parser) || line.at == line.end)
        return;
    if (is_digits_in_blocks(digits, hexadecimal))
        extend_block(parser, digits, hexadecimal);
    else if (skip_ending(parser, line))
        end_number(parser);
    else if (is_digits_in_blocks(digits, true) &&
             (slice_has_digit(digits) || slice_length(digits) >= 8))
        refuse_block(parser, line, "these are not decimal digits; --hex reads hexadecimal");
    else if (is_first && slice_has(line, "[Page ")) /* the foot of a page of an RFC */
        add_remark(
            parser->out,
            "a page ends here; if a number goes on over it, take out the lines between its parts");
    else if (is_first && is_title(line))
        skip_line(parser->out, line);
    else
        refuse_block(parser, line, "--join takes only digits, up to a blank line");
}

static enum read_status joined_step(struct row_parser *parser)
{
    struct line line;
    const enum read_status status =
        peek_line(&parser->lexer, parser->lines, 0, MAX_LINE_BYTES, &line);
    if (status == READ_END || (status == READ_OK && slice_length(slice_trim(line.text)) == 0))
        end_number(parser);
    return status == READ_OK ? line_step(parser) : status;
}

const struct format joined_format = {"numbers in pieces",
                                     USES_COLUMN | USES_HEX | USES_JOIN,
                                     sizeof(struct digit_block),
                                     joined_step,
                                     joined_line,
                                     .needs_candidate = true};

/* `openssl ... -text` prints a name and a colon, then lines of hexadecimal bytes between colons.  A
 * number of up to 64 bits stands beside its name instead, as in "P: 23 (0x17)". */

/* Whether the line is pairs of hexadecimal digits between colons, such as "00:c3:7f:". */
static bool is_bytes(struct slice line)
{
    for (const char *at = line.at; at < line.end; at += 3)
        if (skip_hex_digits(at, line.end) != at + 2 || (at + 2 < line.end && at[2] != ':'))
            return false;
    return line.at < line.end;
}

/* Returns the decimal digits of a value such as "23 (0x17)", or an empty slice for any other
 * text. */
static struct slice short_value(struct slice value)
{
    const struct slice digits = slice_word(&value);
    return slice_is_digits(digits) && slice_take(&value, " (0x") ? digits : slice_of("");
}

bool starts_openssl_number(struct slice line, struct slice next_line)
{
    const struct labelled parts = split_label(line);
    const bool has_block =
        parts.value.at == parts.value.end && is_bytes(next_line) && slice_length(next_line) > 8;
    return parts.has_label && !parts.assigns &&
           (has_block || slice_length(short_value(parts.value)) > 0);
}

/* Reports a block of bytes that is still open.  Every line of a block but the last ends with a
 * colon, and the last closes the block, so an open block has lost its end. */
static void refuse_unfinished(struct row_parser *parser)
{
    close_block(parser, ITEM_ERROR,
                slice_of("these bytes end with a colon, so they are cut short or damaged"));
}

static void openssl_line(struct row_parser *parser, struct slice line)
{
    if (is_bytes(line) || (slice_length(line) > 5 && line.at[2] == ':' && line.at[5] == ':')) {
        if (is_wanted(parser) && is_bytes(line))
            extend_block(parser, line, true);
        else if (is_wanted(parser))
            refuse_block(parser, line, "these are not hexadecimal bytes");
        if (line.end[-1] != ':')
            end_number(parser);
        return;
    }
    refuse_unfinished(parser);
    struct digit_block *block = parser->state;
    struct labelled parts = split_label(line);
    if (opens_dh_parameters(line) && !block->has_text)
        emit_error(parser->out,
                   "these parameters have no text above them; --input-format pem reads them");
    block->has_text = parts.has_label || (block->has_text && !slice_has(line, "-----END"));
    if (!parts.has_label)
        return;
    const struct slice digits = short_value(parts.value);
    block->is_selected = is_chosen_label(&parser->lexer.dialect, parts.label);
    if (digits.at == digits.end || !is_wanted(parser))
        return;
    if (parser->lexer.dialect.column_count > 0 || slice_is(parts.label, "P") ||
        slice_is(parts.label, "Q") || slice_take(&parts.label, "prime"))
        emit_number(parser->out, digits);
    else
        skip_line(parser->out, line);
}

static enum read_status openssl_step(struct row_parser *parser)
{
    const enum read_status status = line_step(parser);
    if (status == READ_END)
        refuse_unfinished(parser);
    return status;
}

const struct format openssl_format = {"OpenSSL's text", USES_COLUMN,  sizeof(struct digit_block),
                                      openssl_step,     openssl_line, .needs_candidate = true};
