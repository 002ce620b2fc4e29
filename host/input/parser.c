#include "input/parser.h"

const char *const input_format_names[] = {
    "auto",   "list",  "bfile",   "csv",   "abc", "newpgen",  "srsieve", "raw:BYTES", "json",
    "moduli", "primo", "openssl", "named", "log", "worktodo", "pem",     NULL};

const struct format *const formats[FORMAT_COUNT] = {
    [FORMAT_LIST] = &list_format,       [FORMAT_BFILE] = &bfile_format,
    [FORMAT_CSV] = &table_format,       [FORMAT_ABC] = &abc_format,
    [FORMAT_NEWPGEN] = &newpgen_format, [FORMAT_SRSIEVE] = &srsieve_format,
    [FORMAT_RAW] = &raw_format,         [FORMAT_JSON] = &json_format,
    [FORMAT_MODULI] = &moduli_format,   [FORMAT_PRIMO] = &primo_format,
    [FORMAT_OPENSSL] = &openssl_format, [FORMAT_NAMED] = &named_format,
    [FORMAT_LOG] = &log_format,         [FORMAT_WORKTODO] = &worktodo_format,
    [FORMAT_PEM] = &pem_format,         [FORMAT_NPY] = &npy_format,
    [FORMAT_JOINED] = &joined_format};

void parser_open(struct row_parser *parser, const struct dialect *dialect, struct lines *lines,
                 struct emitter *out)
{
    const struct format *format = formats[dialect->format];
    *parser = (struct row_parser){lines,
                                  out,
                                  {*dialect},
                                  format,
                                  calloc(1, MAX(format->state_bytes, 1)),
                                  .generated_share = -1};
    if (!parser->state)
        abandon_for_memory(out);
}

enum read_status parser_step(struct row_parser *parser)
{
    const struct lexer *lexer = &parser->lexer;
    const enum read_status status = parser->out->abandoned ? READ_OK : parser->format->step(parser);
    if (parser->text.failed || parser->kept.failed || lexer->joined.failed || lexer->plain.failed ||
        lexer->cells.failed)
        abandon_for_memory(parser->out);
    return status;
}

void parser_close(struct row_parser *parser)
{
    if (parser->state && parser->format->free_state)
        parser->format->free_state(parser->state);
    free(parser->state);
    lexer_free(&parser->lexer);
    buffer_free(&parser->text);
    buffer_free(&parser->kept);
    *parser = (struct row_parser){.generated_share = -1};
}

enum read_status line_step(struct row_parser *parser)
{
    struct line line;
    const enum read_status status =
        peek_line(&parser->lexer, parser->lines, 0, MAX_LINE_BYTES, &line);
    if (status != READ_OK)
        return status;
    const struct slice text = slice_trim(line.text);
    if (line.cut)
        abandon(parser->out, "the line is past the limit of 2^24 bits a number");
    else if (text.at < text.end && *text.at != ';' &&
             (!is_one_of(*text.at, "#/\\") || slice_length(without_comment(text)) > 0))
        parser->format->read_line(parser, text);
    lines_take(parser->lines, &line);
    return READ_OK;
}

void take_run(struct row_parser *parser, enum item_kind kind, size_t bytes, size_t rows)
{
    flush_note(parser->out);
    const size_t offset = parser->out->chunk->text.size;
    buffer_add(&parser->out->chunk->text, lines_ahead(parser->lines).at, bytes);
    emit_run(parser->out, (struct item){.amount = rows, .kind = (uint16_t)kind}, offset, rows);
    parser->lines->at += bytes;
    parser->lines->line += rows;
}

bool skip_ending(struct row_parser *parser, struct slice line)
{
    if (!is_closing(line))
        return is_decoration(line);
    skip_line(parser->out, line);
    return true;
}

void emit_cell(struct row_parser *parser, struct slice cell)
{
    const struct dialect *dialect = &parser->lexer.dialect;
    const struct slice plain = plain_cell(&parser->lexer, cell);
    if (slice_is_digits(plain) || (dialect->layout.delimiter == BY_BLANKS && is_one_item(plain))) {
        emit_item(parser->out, plain);
        return;
    }
    const bool grouped = is_grouped(plain), formed = grouped || is_expression(plain);
    if (!formed && slice_has(cell, " ") && slice_has_digit(cell) &&
        is_digits_in_blocks(cell, true)) {
        refuse_item(parser->out, cell,
                    is_digits_in_blocks(cell, false) || dialect->hex
                        ? "if these blocks are one number, --join reads it"
                        : "if these blocks are one number, --hex --join reads it");
        return;
    }
    const char *decimal_comma = !formed && is_numeric(plain) ? slice_find(plain, ",") : NULL;
    parser->text.size = 0;
    for (const char *at = plain.at; at < plain.end; at++)
        if (!formed || !(is_blank(*at) || (grouped && *at == ',')))
            buffer_add(&parser->text, at == decimal_comma ? "." : at, 1);
    emit_item(parser->out, slice_of_buffer(&parser->text));
}

bool is_chosen_label(const struct dialect *dialect, struct slice label)
{
    for (uint32_t i = 0; i < dialect->column_count; i++)
        if (slice_is(label, dialect->columns[i].name))
            return true;
    return dialect->column_count == 0;
}

enum input_format format_of_header(struct slice line)
{
    if (is_abc_header(line))
        return FORMAT_ABC;
    if (is_newpgen_header(line))
        return FORMAT_NEWPGEN;
    if (is_worktodo_line(line))
        return FORMAT_WORKTODO;
    return is_sequence(line) || slice_take(&line, "pmin=") ? FORMAT_SRSIEVE : FORMAT_AUTO;
}

bool resembles_header(struct slice line)
{
    struct slice rest = {skip_digits(line.at, line.end), line.end};
    if (rest.at == rest.end || is_blank(*rest.at))
        return false; /* the usual row */
    if (rest.at > line.at && slice_length(rest) > 3 && *rest.at == ':' && is_letter(rest.at[1]) &&
        rest.at[2] == ':')
        return true;
    rest = line;
    const bool has_keyword = slice_take(&rest, "ABC") && slice_has_any_of(rest, "^*!#$");
    const struct slice dollar = {slice_find(line, "$a"), line.end};
    const bool has_template = slice_length(dollar) > 2 && is_one_of(dollar.at[2], "^*+-!#$.");
    const char *after_name = skip_while(is_letter, line.at, line.end); /* "p,2^p-1" heads a table */
    const bool has_columns =
        after_name > line.at && after_name < line.end && is_one_of(*after_name, ",;\t|");
    return has_keyword || has_template || slice_take(&rest, "pmin") ||
           (!has_columns && !is_title(line) && variables_in(line));
}
