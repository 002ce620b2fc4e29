/* JSON as a stream of events, in memory that does not grow.  It also takes what Python prints for a
 * dict: single quotes, bare words, and a comma before a closing bracket.  Private to the reader. */
#ifndef SOLOVAY_INPUT_JSON_PARSER_H
#define SOLOVAY_INPUT_JSON_PARSER_H

#include "input/dialect.h"

enum { JSON_MAX_DEPTH = 256 };

/* An array or an object that is open. */
struct json_level {
    bool is_object;
    uint8_t marks;       /* for the caller; 0 when the level opens */
    uint8_t path_length; /* the length of the path that leads to this array or object */
    uint32_t position;   /* of its current member, from 1 */
};

/* A parser that is all zeros is ready to start. */
struct json_parser {
    enum { EXPECTS_VALUE, EXPECTS_KEY, EXPECTS_COMMA } expects;
    uint32_t depth;
    uint64_t newlines; /* passed so far */
    /* The keys that lead here, with dots between, cut short if need be.  Keys that are integers
     * are left out, since they number the members as an array's places do. */
    char path[NAME_BYTES];
    struct json_level levels[JSON_MAX_DEPTH];
};

enum json_event_kind {
    JSON_VALUE,
    JSON_KEY,
    JSON_INTEGER_KEY,
    JSON_CLOSE, /* of an array or an object, whose level is still at levels[depth] */
    /* The kinds from here on say that the text gives no further token. */
    JSON_NEEDS_MORE,
    JSON_END,
    JSON_TOO_DEEP, /* for this and the next, the text says why */
    JSON_ERROR
};

struct json_event {
    enum json_event_kind kind;
    struct slice text; /* with no quotes, and with any escapes as they stand */
};

/* Takes the next event from the front of the text.  A value is returned only once the text after it
 * shows that it is complete.  `is_last` says that no more text will follow. */
struct json_event json_next(struct json_parser *parser, struct slice *text, bool is_last);

/* Returns the path by which --column selects the event's value.  For a key that is an integer, that
 * is its object's path followed by "keys", and is written in `room`. */
const char *json_path(char room[NAME_BYTES], const struct json_parser *parser,
                      struct json_event event);

/* Returns the position, from 1, of the value just parsed in its array, if that array is directly
 * inside another.  Otherwise returns 0. */
size_t json_position_in_row(const struct json_parser *parser);

static inline bool is_json_space(int c)
{
    return is_blank(c) || c == '\n';
}

static inline const char *last_key_of(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot ? dot + 1 : path;
}

/* Parses a complete text and drops its events.  Returns the last: JSON_END, or an error. */
struct json_event json_skip_line(struct json_parser *parser, struct slice line);

#endif
