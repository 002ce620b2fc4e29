/* Whether a sample is JSON, and which of its keys holds the candidates. */
#include "input/json_parser.h"
#include "input/survey.h"

enum { MAX_KEYS = 1024 };

/* What parsing the sample as JSON has found. */
struct json_sample {
    struct survey keys;   /* a column for each path, and no rows */
    struct survey header; /* the names under "columns", as in pandas' orient="split" */
    bool has_key;
    bool has_rows;               /* some value is in an array of arrays */
    enum json_event_kind ending; /* the event at which parsing stopped */
};

/* Parses the sample and tallies its values.  If `rows` is null, each value goes to its path's
 * column in found->keys.  Otherwise only the values in arrays of arrays at `path` are tallied, in
 * `rows`, with a column for each position. */
static void survey_values(struct sample *sample, struct json_sample *found, const char *path,
                          struct survey *rows)
{
    struct json_parser parser = {0};
    struct slice text = {sample->lines->content.at, sample->text.end};
    char room[NAME_BYTES];
    for (struct json_event event;
         (found->ending = (event = json_next(&parser, &text, sample->is_whole)).kind) <
         JSON_NEEDS_MORE;) {
        found->has_key |= event.kind == JSON_KEY || event.kind == JSON_INTEGER_KEY;
        if (event.kind != JSON_VALUE && event.kind != JSON_INTEGER_KEY)
            continue;
        const struct slice name = slice_of(json_path(room, &parser, event));
        const size_t position = event.kind == JSON_VALUE ? json_position_in_row(&parser) : 0;
        const struct table_cell cell = classify_cell(sample, event.text);
        found->has_rows |= position > 0;
        if (rows && position == 1 && strcmp(name.at, path) == 0)
            survey_end_row(rows);
        if (rows && position > 0 && strcmp(name.at, path) == 0)
            survey_add_cell(rows, cell);
        size_t key = 0;
        while (key < found->keys.count && strcmp(found->keys.columns[key].name, name.at) != 0)
            key++;
        struct column *column =
            !rows && key < MAX_KEYS
                ? survey_column(&found->keys, key, key < found->keys.count ? NULL : &name)
                : NULL;
        if (!column)
            continue;
        column->is_path = true;
        if (position == 0 ||
            cell.kind == CELL_NUMBER) /* words in a row say nothing against its key */
            column_add(column, &cell);
        if (parser.depth == 2 && strcmp(name.at, "columns") == 0)
            survey_column(&found->header, found->header.count, &event.text);
    }
    if (rows)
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

/* Sets a column's name to the path that `key` asks for, or if that is "", to the path of the
 * candidates.  A key that the sample lacks is accepted if more of the file follows. */
static void choose_key(struct sample *sample, const struct survey *keys, const char *key,
                       struct chosen_column *column)
{
    struct dialect *dialect = &sample->lexer.dialect;
    const bool may_come_later = *key && !sample->is_whole && asked_column(key, keys) >= keys->count;
    const size_t chosen =
        may_come_later || keys->count == 0
            ? keys->count
            : choose_column(sample, keys, *key ? key : NULL, (struct heading){"key", true});
    format_text(column->name, NAME_BYTES, "%s",
                chosen < keys->count ? keys->columns[chosen].name : key);
    size_t namesakes = 0; /* a last key stands for all the paths that end in it */
    for (size_t i = 0; *key && i < keys->count; i++)
        namesakes += strcmp(last_key_of(keys->columns[i].name), key) == 0;
    const bool is_shared = namesakes > 1 && strcmp(column->name, key) != 0;
    if (is_shared)
        format_text(column->name, NAME_BYTES, "%s", key);
    dialect->matches_last_key |= is_shared || (*key && chosen >= keys->count);
    if (strlen(column->name) + 1 == NAME_BYTES)
        ask(sample, "the path of the key '%.60s...' is too long", column->name);
    /* A number under another key is a surprise only if the sample had none under such a key. */
    dialect->doubtful_keys = sample->options->columns[0] ? NO_KEYS : ALL_KEYS;
    for (size_t i = 0; i < keys->count; i++)
        if (i != chosen && keys->columns[i].numbers + keys->columns[i].damaged > 0)
            dialect->doubtful_keys = MIN(
                dialect->doubtful_keys,
                names_candidates(slice_of(last_key_of(keys->columns[i].name))) ? NO_KEYS
                                                                               : CANDIDATE_KEYS);
}

/* Adds a column to the dialect.  `asked` is null, or a key, a column of rows that are arrays, or
 * both, as in data.2.  Returns whether those rows are a table. */
static bool add_column(struct sample *sample, struct json_sample *found, const char *asked)
{
    struct chosen_column *column =
        &sample->lexer.dialect.columns[sample->lexer.dialect.column_count++];
    const char *position = NULL;
    char key[NAME_BYTES];
    format_text(key, sizeof key, "%s", asked ? asked : "");
    const size_t last = (size_t)(last_key_of(key) - key);
    if (found->has_rows && is_column_name(asked, &found->header)) {
        position = asked;
        key[0] = '\0';
    } else if (found->has_rows && asked && slice_is_digits(slice_of(key + last))) {
        position = asked + last;
        key[last - (last > 0)] = '\0';
    }
    struct survey rows = {0};
    if (found->has_key)
        choose_key(sample, &found->keys, key, column);
    if (found->has_rows)
        survey_values(sample, found, column->name, &rows);
    const bool is_named = rows.count > 0 && found->header.count == rows.count;
    for (size_t i = 0; is_named && i < rows.count; i++)
        memcpy(rows.columns[i].name, found->header.columns[i].name, NAME_BYTES);
    const bool is_table = position || is_named || columns_differ(&rows, sample->is_whole);
    if (is_table)
        column->position = 1 + (uint32_t)choose_column(sample, &rows, position,
                                                       (struct heading){"column", is_named});
    survey_free(sample, &rows);
    return is_table;
}

bool guess_json(struct sample *sample)
{
    const struct slice first = sample->lines->content;
    const char *const *asked = sample->options->columns;
    const bool is_told = sample->options->format == FORMAT_JSON;
    const char second =
        slice_first(slice_trim((struct slice){MIN(first.at + 1, first.end), first.end}));
    if (!is_told && slice_first(first) != '{' &&
        (slice_first(first) != '[' || (second && !is_one_of(second, "[{"))))
        return false;
    const struct dialect before = sample->lexer.dialect;
    struct json_sample found = {0};
    survey_values(sample, &found, NULL, NULL);
    if (found.ending == JSON_TOO_DEEP)
        ask(sample, "this is JSON, nested past the limit of %d levels", JSON_MAX_DEPTH);
    /* With no keys and no columns, it is a list like any other. */
    bool is_json = is_told || found.has_key || sample->is_question;
    if (is_json || (found.has_rows && found.ending != JSON_ERROR))
        for (size_t i = 0; i == 0 || asked[i]; i++)
            is_json |= add_column(sample, &found, asked[i]);
    sample->lexer.dialect.is_by_lines = is_by_lines(sample);
    sample->lexer.dialect = is_json ? sample->lexer.dialect : before;
    survey_free(sample, &found.keys);
    survey_free(sample, &found.header);
    return is_json;
}
