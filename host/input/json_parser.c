#include "input/json_parser.h"

static struct json_event event_of(enum json_event_kind kind, const char *text)
{
    return (struct json_event){kind, slice_of(text)};
}

/* Advances the text to `place`, and counts the newlines on the way. */
static void move_to(struct json_parser *parser, struct slice *text, const char *place)
{
    for (; text->at < place; text->at++)
        parser->newlines += *text->at == '\n';
}

/* Returns the end of the string or bare word that starts the text, and sets *inside to the token
 * without its quotes.  Returns null if a string is still open at a newline. */
static const char *end_of_token(struct slice text, struct slice *inside)
{
    const char quote = *text.at, *at = text.at;
    if (quote != '"' && quote != '\'') {
        while (at < text.end && (is_digit(*at) || !is_one_of(*at, ",:[]{}\"' \t\n")))
            at++;
        *inside = (struct slice){text.at, at};
        return at;
    }
    for (at++; at < text.end && *at != quote && *at != '\n'; at++)
        at += *at == '\\' && at + 1 < text.end;
    *inside = (struct slice){text.at + 1, at};
    return at == text.end ? at : *at == quote ? at + 1 : NULL;
}

/* Sets the path to that of the current object, followed by `key` unless the key is an integer. */
static void enter_key(struct json_parser *parser, struct slice key)
{
    const size_t length = parser->levels[parser->depth - 1].path_length;
    parser->path[length] = '\0';
    if (slice_is_digits(key))
        return;
    const size_t start = length + (length > 0 && length + 1 < NAME_BYTES);
    const size_t added = MIN(slice_length(key), NAME_BYTES - 1 - start);
    parser->path[length] = '.';
    memcpy(parser->path + start, key.at, added);
    parser->path[start + added] = '\0';
}

static void end_value(struct json_parser *parser)
{
    parser->expects = parser->depth > 0 ? EXPECTS_COMMA : EXPECTS_VALUE;
}

/* Checks the text `rest` that follows a value's comma in an object.  Digits there must be the next
 * key, as in {1: 7, 2: 11}.  Otherwise the value is only the first group of a number, as in {"n":
 * 7,001}.  Returns JSON_VALUE if the value may stand, and else JSON_ERROR or JSON_NEEDS_MORE. */
static struct json_event check_digits_after(struct slice rest, bool is_last)
{
    struct slice digits = {0};
    rest.at = skip_while(is_json_space, rest.at, rest.end);
    if (is_digit(slice_first(rest)))
        rest.at = skip_while(is_json_space, end_of_token(rest, &digits), rest.end);
    if (rest.at == rest.end && !is_last)
        return event_of(JSON_NEEDS_MORE, "");
    if (digits.at && slice_first(rest) != ':')
        return event_of(JSON_ERROR, "a number has a comma in it, or a colon is missing");
    return event_of(JSON_VALUE, "");
}

/* Takes a key with its colon, or a value that is not an array or an object.  It consumes nothing if
 * it returns an error or JSON_NEEDS_MORE. */
static struct json_event take_scalar(struct json_parser *parser, struct slice *text, bool is_last)
{
    struct slice inside;
    const bool is_key = parser->expects == EXPECTS_KEY;
    const char *end = end_of_token(*text, &inside);
    if (!end)
        return event_of(JSON_ERROR, "a string is not closed on its line");
    if (end == text->at)
        return event_of(JSON_ERROR, is_key ? "a key is missing" : "a value is missing");
    const char *next = skip_while(is_json_space, end, text->end);
    if (next == text->end && (!is_last || parser->depth > 0 || inside.end == text->end))
        return is_last ? event_of(JSON_ERROR, "it is cut short") : event_of(JSON_NEEDS_MORE, "");
    if (parser->depth > 0 && !is_one_of(*next, is_key ? ":" : ",]}"))
        return event_of(JSON_ERROR, is_key ? "a colon is missing" : "a comma is missing");
    if (!is_key && parser->depth > 0 && parser->levels[parser->depth - 1].is_object &&
        *next == ',') {
        const struct json_event found =
            check_digits_after((struct slice){next + 1, text->end}, is_last);
        if (found.kind != JSON_VALUE)
            return found;
    }
    move_to(parser, text, is_key ? next + 1 : end);
    if (!is_key) {
        end_value(parser);
        return (struct json_event){JSON_VALUE, inside};
    }
    enter_key(parser, inside);
    parser->expects = EXPECTS_VALUE;
    return (struct json_event){slice_is_digits(inside) ? JSON_INTEGER_KEY : JSON_KEY, inside};
}

struct json_event json_next(struct json_parser *parser, struct slice *text, bool is_last)
{
    for (;; text->at++) {
        move_to(parser, text, skip_while(is_json_space, text->at, text->end));
        if (text->at == text->end) {
            if (!is_last)
                return event_of(JSON_NEEDS_MORE, "");
            if (parser->depth > 0)
                return event_of(JSON_ERROR, "it is cut short");
            return event_of(JSON_END, "");
        }
        const char c = *text->at;
        struct json_level *level = &parser->levels[MAX(parser->depth, 1) - 1];
        if (c == ']' || c == '}') {
            if (parser->depth == 0 || level->is_object != (c == '}') ||
                (level->is_object && parser->expects == EXPECTS_VALUE))
                return event_of(JSON_ERROR, "a closing bracket is out of place");
            parser->path[level->path_length] = '\0';
            parser->depth--;
            end_value(parser);
            text->at++;
            return event_of(JSON_CLOSE, "");
        } else if (parser->expects == EXPECTS_COMMA) {
            if (c != ',')
                return event_of(JSON_ERROR, "a comma is missing");
            level->position++;
            parser->expects = level->is_object ? EXPECTS_KEY : EXPECTS_VALUE;
        } else if ((c == '[' || c == '{') && parser->expects == EXPECTS_VALUE) {
            if (parser->depth == JSON_MAX_DEPTH)
                return event_of(JSON_TOO_DEEP, "it is nested past the limit of 256 levels");
            parser->levels[parser->depth++] =
                (struct json_level){c == '{', 0, (uint8_t)strlen(parser->path), 1};
            parser->expects = c == '{' ? EXPECTS_KEY : EXPECTS_VALUE;
        } else if (c != ',' || parser->depth > 0) { /* records may have commas between them */
            return take_scalar(parser, text, is_last);
        }
    }
}

struct json_event json_skip_line(struct json_parser *parser, struct slice line)
{
    struct json_event event;
    do
        event = json_next(parser, &line, true);
    while (event.kind < JSON_NEEDS_MORE);
    return event;
}

const char *json_path(char room[NAME_BYTES], const struct json_parser *parser,
                      struct json_event event)
{
    if (event.kind != JSON_INTEGER_KEY)
        return parser->path;
    format_text(room, NAME_BYTES, "%s%skeys", parser->path, parser->path[0] ? "." : "");
    return room;
}

size_t json_position_in_row(const struct json_parser *parser)
{
    const struct json_level *level = &parser->levels[MAX(parser->depth, 2) - 1];
    return parser->depth >= 2 && !level[0].is_object && !level[-1].is_object ? level->position : 0;
}
