/* Reading one key's values from JSON or JSON Lines. */
#include "input/formats.h"
#include "input/table.h"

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
        } else {
            text.at += slice_take(&rest, "\\/");
            buffer_add_char(out, *text.at++);
        }
    }
    return slice_of_buffer(out);
}

/* Reports an error, once, if a key that the sample lacked holds a number and might have been chosen
 * instead.  That is so if the key is named as candidates are, or if the chosen key won only as the
 * sample's one key with numbers. */
static void check_for_unread_key(struct file *file, const char *name, struct slice value)
{
    const struct json_state *json = &file->json;
    if (file->options->column || json->known_count == COUNT_OF(json->known) ||
        !(json->is_only_numeric_key || is_candidate_name(slice_of(last_key_of(name)))))
        return;
    const uint32_t checksum = checksum_of_name(name);
    for (size_t i = 0; i < json->known_count; i++)
        if (json->known[i] == checksum)
            return;
    if (classify_cell(file, value).kind == CELL_NUMBER && is_first_time(file, NOTE_UNREAD_KEY))
        emit_error(
            file, "the key '%s' holds numbers too, which are not read; --column chooses it or '%s'",
            name, json->path);
}

/* Whether `name` is the path of the candidates.  A key that --column named and the sample lacked
 * may lie at any depth. */
static bool is_chosen(const struct file *file, const char *name)
{
    return strcmp(name, file->json.path) == 0 ||
           (file->options->column && file->json.is_outside_sample &&
            strcmp(last_key_of(name), file->json.path) == 0);
}

static void read_value(struct file *file, struct json_event event)
{
    const struct json_state *json = &file->json;
    char key_name[NAME_BYTES];
    const char *name = name_json_value(key_name, &json->parser, event);
    if (!is_chosen(file, name))
        check_for_unread_key(file, name, event.text);
    else if (json->position == 0 || json->position == position_in_row(&json->parser))
        emit_cell(file, unescaped(&file->pending, event.text), false);
}

/* Handles one event of the parser.  An object that has the chosen key is marked, so that a like
 * object which closes unmarked can be reported. */
static void read_event(struct file *file, struct json_event event)
{
    struct json_state *json = &file->json;
    struct json_parser *parser = &json->parser;
    if (event.kind == JSON_KEY && is_chosen(file, parser->path)) {
        parser->levels[parser->depth - 1].is_marked = true;
        json->record_depth = parser->depth;
        json->record_path_length = parser->levels[parser->depth - 1].path_length;
    } else if (event.kind == JSON_CLOSE) {
        const struct json_level *closed = &parser->levels[parser->depth];
        if (parser->depth + 1 == json->record_depth && closed->is_object && !closed->is_marked &&
            strlen(parser->path) == json->record_path_length &&
            strncmp(parser->path, json->path, json->record_path_length) == 0)
            emit_error(file, "this record has no key '%s'", json->path);
    } else if (event.kind != JSON_KEY) {
        read_value(file, event);
    }
}

/* Reads one line of JSON Lines.  The line is parsed twice, so that nothing is emitted from it
 * unless all of it is valid. */
void json_line(struct file *file, struct slice line)
{
    struct json_parser *parser = &file->json.parser;
    struct json_event event = json_skip_line(parser, line);
    if (event.kind != JSON_END) {
        emit_error(file, "'%.*s': this line is not JSON: %s", SLICE_SHOWN(line), event.text.at);
        *parser = (struct json_parser){0};
        return;
    }
    while ((event = json_next(parser, &line, true)).kind < JSON_NEEDS_MORE)
        read_event(file, event);
}

/* Reads more text for an unfinished token.  Past 64 KB, it reads until the text ahead is twice as
 * long, so that a long token is not scanned over and over. */
static enum read_status read_further(struct file *file)
{
    const size_t had = file->text.size - file->at;
    if (had > MAX_LINE_BYTES) {
        abandon(file, "a value of this JSON is past the limit of 16 MB");
        return READ_OK;
    }
    enum read_status status = file_read_more(file);
    while (status == READ_OK && had > (1 << 16) && file->text.size - file->at < 2 * had)
        status = file_read_more(file);
    return status == READ_END ? READ_OK : status;
}

enum read_status json_step(struct file *file)
{
    struct json_parser *parser = &file->json.parser;
    if (file->json.by_lines)
        return line_step(file);
    if (file->is_fenced && parser->depth == 0) { /* a closing fence ends the text */
        struct line next;
        const enum read_status status = peek_line(file, 0, 1 << 16, &next);
        const bool is_empty = status == READ_OK && slice_length(slice_trim(next.text)) == 0;
        if (is_empty)
            take_line(file, &next);
        if (status != READ_OK || is_empty)
            return status;
    }
    struct slice text = slice_of_buffer(&file->text);
    text.at += file->at;
    const char *start = text.at;
    const uint64_t newlines = parser->newlines;
    const struct json_event event = json_next(parser, &text, file->status == READ_END);
    file->line += parser->newlines - newlines;
    if (event.kind < JSON_NEEDS_MORE)
        read_event(file, event);
    else if (event.kind > JSON_END)
        abandon(file, "this is not sound JSON: %s; the rest is not read", event.text.at);
    file->at += (size_t)(text.at - start);
    if (event.kind == JSON_NEEDS_MORE)
        return read_further(file);
    return event.kind == JSON_END ? READ_END : READ_OK;
}
