/* Whether a sample is JSON, and which of its keys holds the candidates. */
#include "input/formats.h"
#include "input/table.h"

#include <zlib.h>

enum { MAX_KEYS = 1024 };

/* What parsing the sample as JSON has found. */
struct json_sample {
    struct survey keys;   /* a column for each path, and no rows */
    struct survey header; /* the names under "columns", as in pandas' orient="split" */
    bool has_key;
    bool has_rows;               /* some value is in an array of arrays */
    enum json_event_kind ending; /* the event at which parsing stopped */
};

const char *name_json_value(char room[NAME_BYTES], const struct json_parser *parser,
                            struct json_event event)
{
    if (event.kind != JSON_INTEGER_KEY)
        return parser->path;
    format_text(room, NAME_BYTES, "%s%skeys", parser->path, parser->path[0] ? "." : "");
    return room;
}

uint32_t checksum_of_name(const char *name)
{
    return (uint32_t)crc32_z(0, (const Bytef *)name, strlen(name));
}

size_t position_in_row(const struct json_parser *parser)
{
    const struct json_level *level = &parser->levels[MAX(parser->depth, 2) - 1];
    return parser->depth >= 2 && !level[0].is_object && !level[-1].is_object ? level->position : 0;
}

/* Returns the survey's column for a path, and adds it if it is new.  Returns null past MAX_KEYS, or
 * when out of memory. */
static struct column *column_named(struct survey *survey, const char *name)
{
    size_t i = 0;
    while (i < column_count(survey) && strcmp(columns_of(survey)[i].name, name) != 0)
        i++;
    struct column *column = i < MAX_KEYS ? name_column(survey, i, slice_of(name)) : NULL;
    if (column)
        column->is_path = true;
    return column;
}

/* Parses the sample and tallies its values.  If `path` is null, each value goes to its path's
 * column in found->keys.  Otherwise only the values in arrays of arrays at `path` are tallied, in
 * `rows`, with a column for each position. */
static void survey_values(struct file *file, const struct sample *sample, struct json_sample *found,
                          const char *path, struct survey *rows)
{
    struct json_parser parser = {0};
    struct slice text = slice_of_buffer(&sample->text);
    text.at = sample->lines[0].content.at;
    for (char key_name[NAME_BYTES];;) {
        const struct json_event event = json_next(&parser, &text, sample->is_whole);
        found->ending = event.kind;
        if (event.kind >= JSON_NEEDS_MORE)
            break;
        found->has_key |= event.kind == JSON_KEY || event.kind == JSON_INTEGER_KEY;
        if (event.kind != JSON_VALUE && event.kind != JSON_INTEGER_KEY)
            continue;
        const char *name = name_json_value(key_name, &parser, event);
        const size_t position = event.kind == JSON_VALUE ? position_in_row(&parser) : 0;
        found->has_rows |= position > 0;
        if (!path) {
            const struct table_cell cell = classify_cell(file, event.text);
            struct column *column = column_named(&found->keys, name);
            /* The words beside the numbers in a row say nothing against its key. */
            if (column && (position == 0 || cell.kind == CELL_NUMBER))
                column_add(column, &cell);
            if (parser.depth == 2 && strcmp(name, "columns") == 0)
                name_column(&found->header, column_count(&found->header),
                            slice_start(event.text, 60));
        } else if (position > 0 && strcmp(name, path) == 0) {
            if (position == 1)
                survey_end_row(rows);
            survey_add_cell(rows, classify_cell(file, event.text));
        }
    }
    if (path)
        survey_end_row(rows);
}

/* Whether the sample is JSON Lines: its first line is a whole record, and no later line is a lone
 * bracket that opens a record of several lines. */
static bool is_by_lines(const struct sample *sample)
{
    struct json_parser parser = {0};
    const struct json_event event = json_skip_line(&parser, sample->lines[0].text);
    for (size_t i = 1; i < sample->count; i++)
        if (slice_is(sample->lines[i].content, "{") || slice_is(sample->lines[i].content, "["))
            return false;
    return event.kind == JSON_END && !sample->is_cut;
}

/* Splits --column, which is a key, a column of rows that are arrays, or both, as in data.2.  Writes
 * the key, or "" for none.  Returns the column's position or name, or null for none. */
static const char *split_choice(const char *asked, const struct json_sample *found,
                                char key[NAME_BYTES])
{
    format_text(key, NAME_BYTES, "%s", asked ? asked : "");
    if (found->has_rows &&
        is_column_name(asked, columns_of(&found->header), column_count(&found->header))) {
        *key = '\0';
        return asked;
    }
    char *dot = strrchr(key, '.'), *last = dot ? dot + 1 : key;
    if (!found->has_rows || !slice_is_digits(slice_of(last)))
        return NULL;
    *(dot ? dot : key) = '\0';
    return asked + (last - key);
}

/* Chooses the path of the candidates, and records the sample's paths for check_for_unread_key in
 * json.c.  `key` is the key that --column asks for, or "".  A key that the sample lacks is accepted
 * if more of the file follows. */
static void choose_key(struct file *file, const struct sample *sample, const struct survey *keys,
                       const char *key)
{
    struct json_state *json = &file->json;
    const struct column *columns = columns_of(keys);
    const size_t count = column_count(keys);
    const bool may_come_later =
        *key && !sample->is_whole && asked_column(key, columns, count) >= count;
    size_t chosen = count;
    if (!may_come_later && count > 0)
        chosen = choose_column(file, keys, *key ? key : NULL, (struct heading){"key", true});
    format_text(json->path, sizeof json->path, "%s", chosen < count ? columns[chosen].name : key);
    json->is_outside_sample = chosen >= count;
    if (strlen(json->path) + 1 == sizeof json->path && !file->abandoned)
        abandon(file, "the path of the key '%.60s...' is too long", json->path);
    size_t numeric = 0;
    for (size_t i = 0; i < count; i++) {
        numeric += holds_numbers(&columns[i]);
        if (json->known_count < COUNT_OF(json->known))
            json->known[json->known_count++] = checksum_of_name(columns[i].name);
    }
    json->is_only_numeric_key = numeric <= 1;
}

/* Sets up file->json, with the key and the column that hold the candidates.  Returns NOT_FOUND if
 * the text is better read as a list. */
static enum recognition begin_json(struct file *file, const struct sample *sample,
                                   struct json_sample *found)
{
    char key[NAME_BYTES];
    const char *position = split_choice(file->options->column, found, key);
    struct survey rows = {0};
    file->json = (struct json_state){.by_lines = is_by_lines(sample)};
    if (found->has_key)
        choose_key(file, sample, &found->keys, key);
    if (found->has_rows && !file->abandoned)
        survey_values(file, sample, found, file->json.path, &rows);
    const bool is_named =
        column_count(&rows) > 0 && column_count(&found->header) == column_count(&rows);
    for (size_t i = 0; is_named && i < column_count(&rows); i++)
        memcpy(columns_of(&rows)[i].name, columns_of(&found->header)[i].name, NAME_BYTES);
    const bool is_table =
        !file->abandoned && (position || is_named || columns_differ(&rows, sample->is_whole));
    if (is_table)
        file->json.position =
            1 + choose_column(file, &rows, position, (struct heading){"column", is_named});
    survey_free(file, &rows);
    /* With no keys and no columns, it is a list like any other. */
    const bool is_found = found->has_key || is_table || file->options->format == FORMAT_JSON;
    file->skipped_lines += is_found;
    return is_found || file->abandoned ? FOUND : NOT_FOUND;
}

enum recognition recognise_json(struct file *file, const struct sample *sample)
{
    const struct slice first = sample->lines[0].content;
    const bool is_asked = file->options->format == FORMAT_JSON;
    const struct slice inside = slice_trim((struct slice){MIN(first.at + 1, first.end), first.end});
    if (!is_asked && (!is_one_of(slice_first(first), "[{") ||
                      (*first.at == '[' && inside.at < inside.end && !is_one_of(*inside.at, "[{"))))
        return NOT_FOUND;
    struct json_sample found = {0};
    survey_values(file, sample, &found, NULL, NULL);
    enum recognition recognition = NOT_FOUND;
    if (found.ending == JSON_TOO_DEEP) {
        abandon(file, "this is JSON, nested past the limit of %d levels", JSON_MAX_DEPTH);
        recognition = FOUND;
    } else if (sample->is_stalled && found.ending == JSON_NEEDS_MORE && !is_by_lines(sample)) {
        recognition = UNDECIDED;
    } else if (is_asked || found.has_key || (found.has_rows && found.ending != JSON_ERROR)) {
        recognition = begin_json(file, sample, &found);
    }
    survey_free(file, &found.keys);
    survey_free(file, &found.header);
    return recognition;
}
