/* Reading the chosen keys' values from JSON or JSON Lines. */
#include "input/json_parser.h"
#include "input/parser.h"

struct json_state {
    struct json_parser json;
    /* For each chosen key, the depth and the path's length of the object in which it was last seen.
     * Another such object without the key is an error. */
    struct {
        uint32_t depth, path_length;
    } records[MAX_CHOSEN_COLUMNS];
    bool has_reported_key;
};

/* Returns a string with the escapes undone that a number can have: \/, and those of ASCII such as
 * \u002b.  The result is in `out` if the string has a backslash. */
static struct slice unescaped(struct buffer *out, struct slice text)
{
    if (!slice_has(text, "\\"))
        return text;
    out->size = 0;
    while (text.at < text.end) {
        struct slice rest = text;
        if (slice_take(&rest, "\\u00") && skip_hex_digits(rest.at, rest.end) >= rest.at + 2 &&
            is_one_of(*rest.at, "234567")) {
            buffer_add_char(out, (char)strtol((char[]){rest.at[0], rest.at[1], '\0'}, NULL, 16));
            text.at = rest.at + 2;
        } else if (slice_take(&rest, "\\n")) { /* between the blocks of a long number */
            buffer_add_char(out, ' ');
            text.at = rest.at;
        } else {
            text.at += slice_take(&rest, "\\/");
            buffer_add_char(out, *text.at++);
        }
    }
    return slice_of_buffer(out);
}

static bool is_chosen(const struct dialect *dialect, uint32_t column, const char *path)
{
    return strcmp(path, dialect->columns[column].name) == 0 ||
           (dialect->matches_last_key &&
            strcmp(last_key_of(path), dialect->columns[column].name) == 0);
}

/* Emits a value of a chosen key.  Reports, once, a number under a key that puts the choice in
 * doubt. */
static void read_value(struct row_parser *parser, struct json_event event)
{
    struct json_state *state = parser->state;
    const struct dialect *dialect = &parser->lexer.dialect;
    char room[NAME_BYTES];
    const char *path = json_path(room, &state->json, event);
    bool is_read = false;
    for (uint32_t i = 0; i < dialect->column_count; i++) {
        const uint32_t position = dialect->columns[i].position;
        is_read = is_chosen(dialect, i, path);
        if (is_read && (position == 0 || position == json_position_in_row(&state->json))) {
            emit_cell(parser, unescaped(&parser->kept, event.text));
            end_row(parser->out);
        }
    }
    if (dialect->doubtful_keys == NO_KEYS || state->has_reported_key || is_read ||
        (dialect->doubtful_keys == CANDIDATE_KEYS &&
         !names_candidates(slice_of(last_key_of(path)))))
        return;
    state->has_reported_key =
        event.kind == JSON_VALUE && is_candidate_cell(plain_cell(&parser->lexer, event.text));
    if (state->has_reported_key)
        emit_error(
            parser->out,
            "the key '%s' holds numbers too, which are not read; --column chooses it or '%s'", path,
            dialect->columns[0].name);
}

/* Handles one event.  An object that has a chosen key is marked, so that a like object which closes
 * unmarked can be reported. */
static void read_event(struct row_parser *parser, struct json_event event)
{
    struct json_state *state = parser->state;
    struct json_parser *json = &state->json;
    const struct dialect *dialect = &parser->lexer.dialect;
    if (event.kind != JSON_KEY && event.kind != JSON_CLOSE) {
        read_value(parser, event);
        return;
    }
    struct json_level *level = &json->levels[json->depth - (event.kind == JSON_KEY)];
    for (uint32_t i = 0; i < dialect->column_count; i++) {
        if (event.kind == JSON_KEY && is_chosen(dialect, i, json->path)) {
            level->marks |= (uint8_t)(1 << i);
            state->records[i].depth = json->depth;
            state->records[i].path_length = level->path_length;
        } else if (event.kind == JSON_CLOSE && json->depth + 1 == state->records[i].depth &&
                   level->is_object && !(level->marks >> i & 1) &&
                   level->path_length == state->records[i].path_length &&
                   strncmp(json->path, dialect->columns[i].name, level->path_length) == 0) {
            emit_error(parser->out, "this record has no key '%s'", dialect->columns[i].name);
        }
    }
}

/* Reads one line of JSON Lines.  The line is parsed twice, so that nothing is emitted from it
 * unless all of it is valid. */
static void json_line(struct row_parser *parser, struct slice line)
{
    struct json_parser *json = &((struct json_state *)parser->state)->json;
    struct json_event event = json_skip_line(json, line);
    if (event.kind != JSON_END) {
        emit_error(parser->out, "'%.*s': this line is not JSON: %s", SLICE_SHOWN(line),
                   event.text.at);
        *json = (struct json_parser){0};
        return;
    }
    while ((event = json_next(json, &line, true)).kind < JSON_NEEDS_MORE)
        read_event(parser, event);
}

/* Reads more text for an unfinished token.  Past 64 KB, it reads until the text ahead is twice as
 * long, so that a long token is not scanned over and over. */
static enum read_status read_further(struct row_parser *parser)
{
    const size_t had = slice_length(lines_ahead(parser->lines));
    if (had > MAX_LINE_BYTES) {
        abandon(parser->out, "a value of this JSON is past the limit of 16 MB");
        return READ_OK;
    }
    enum read_status status = lines_read_more(parser->lines);
    while (status == READ_OK && had > (1 << 16) &&
           slice_length(lines_ahead(parser->lines)) < 2 * had)
        status = lines_read_more(parser->lines);
    return status == READ_END ? READ_OK : status;
}

static enum read_status json_step(struct row_parser *parser)
{
    struct json_parser *json = &((struct json_state *)parser->state)->json;
    struct lines *lines = parser->lines;
    if (parser->lexer.dialect.is_by_lines)
        return line_step(parser);
    struct slice text = lines_ahead(lines);
    const char *start = text.at,
               *next = json->depth > 0 ? text.end : skip_while(is_json_space, text.at, text.end);
    const uint64_t newlines = json->newlines;
    /* Between records, a Markdown fence ends the text. */
    const bool is_fenced = next < text.end && is_one_of(*next, "`~");
    text.end = is_fenced ? next : text.end;
    const struct json_event event = json_next(json, &text, is_fenced || lines->status == READ_END);
    lines->line += json->newlines - newlines;
    if (event.kind < JSON_NEEDS_MORE)
        read_event(parser, event);
    else if (event.kind > JSON_END)
        abandon(parser->out, "this is not sound JSON: %s; the rest is not read", event.text.at);
    lines->at += (size_t)(text.at - start);
    if (event.kind == JSON_NEEDS_MORE)
        return read_further(parser);
    return event.kind == JSON_END ? READ_END : READ_OK;
}

const struct format json_format = {"JSON",
                                   USES_COLUMN | USES_HEX | USES_JOIN,
                                   sizeof(struct json_state),
                                   json_step,
                                   json_line,
                                   .needs_candidate = true};
