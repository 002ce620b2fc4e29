/* Dialects as lines of a checkpoint: "dialect FILE LINE", then NAME=VALUE for each field that is
 * not 0, and column=POSITION:NAME for each column, with the name in hexadecimal. */
#include "input/dialect.h"

#include "input/parser.h"

#include <inttypes.h>

#define FIELD(name, max)                                                                           \
    {                                                                                              \
#name, offsetof(struct dialect, name), sizeof((struct dialect *)0)->name, max              \
    }

/* The names are part of the checkpoint's format. */
static const struct dialect_field {
    const char *name;
    size_t offset, size;
    uint64_t max;
} fields[] = {FIELD(format, FORMAT_COUNT - 1),
              FIELD(skipped_lines, UINT32_MAX),
              FIELD(needs_candidate, 1),
              FIELD(hex, 1),
              FIELD(join, 1),
              FIELD(is_literal, 1),
              FIELD(has_bullets, 1),
              FIELD(has_r_indices, 1),
              FIELD(has_calls, 1),
              FIELD(has_residues, 1),
              FIELD(has_semicolons, 1),

              FIELD(commas, ROLE_GROUP),
              FIELD(blanks, ROLE_GROUP),
              FIELD(has_forced_roles, 1),
              FIELD(layout.delimiter, 127),
              FIELD(layout.has_list_syntax, 1),
              FIELD(layout.has_outer_bars, 1),
              FIELD(cells, UINT32_MAX),
              FIELD(min_cells, UINT32_MAX),
              FIELD(numeric_starts, UINT64_MAX),
              FIELD(is_ragged, 1),
              FIELD(is_open_ended, 1),
              FIELD(is_by_lines, 1),
              FIELD(matches_last_key, 1),
              FIELD(doubtful_keys, ALL_KEYS)};

/* Returns where a field's bytes lie in a uint64_t that has the same value. */
static char *bytes_of(uint64_t *value, const struct dialect_field *field)
{
    return (char *)value + (BYTE_ORDER == BIG_ENDIAN ? sizeof *value - field->size : 0);
}

struct saved_section {
    uint64_t row;      /* its first; 0 if it comes from a checkpoint */
    size_t start, end; /* of its line in the text, without the newline */
};

static bool parse_column(struct slice text, struct dialect *dialect)
{
    const char *colon = slice_find(text, ":");
    uint64_t position;
    if (dialect->column_count == MAX_CHOSEN_COLUMNS || !take_decimal(&text.at, colon, &position) ||
        !slice_take(&text, ":") || slice_length(text) / 2 >= NAME_BYTES)
        return false;
    struct chosen_column *column = &dialect->columns[dialect->column_count++];
    column->position = (uint32_t)position;
    for (char *name = column->name; slice_length(text) >= 2; text.at += 2)
        *name++ = (char)strtol((char[]){text.at[0], text.at[1], '\0'}, NULL, 16);
    return text.at == text.end;
}

static bool parse_field(struct slice text, struct dialect *dialect)
{
    const struct slice name = {text.at, slice_find(text, "=")};
    uint64_t value;
    text.at = MIN(name.end + 1, text.end);
    if (slice_is(name, "column"))
        return parse_column(text, dialect);
    for (const struct dialect_field *field = fields; field < fields + COUNT_OF(fields); field++)
        if (slice_is(name, field->name) && take_decimal(&text.at, text.end, &value)) {
            memcpy((char *)dialect + field->offset, bytes_of(&value, field), field->size);
            return value <= field->max;
        }
    return false;
}

/* Sets place[0] to the file and place[1] to the line. */
static bool parse_section(struct slice text, uint64_t place[2], struct dialect *dialect)
{
    *dialect = (struct dialect){0};
    bool is_valid = slice_take(&text, "dialect ") && take_decimal(&text.at, text.end, &place[0]) &&
                    take_decimal(&text.at, text.end, &place[1]);
    while (is_valid && text.at < text.end)
        is_valid = parse_field(slice_word(&text), dialect);
    for (uint32_t i = 0; dialect->format == FORMAT_CSV && i < MAX(dialect->column_count, 1); i++)
        is_valid &= dialect->columns[i].position > 0;
    return is_valid && (dialect->format == FORMAT_AUTO || formats[dialect->format]);
}

/* Ends the line that begins at `start` in the text, and lists its section. */
static bool end_section(struct saved_dialects *saved, uint64_t row, size_t start)
{
    const struct saved_section section = {row, start, saved->text.size};
    buffer_add_char(&saved->text, '\n');
    if (!saved->text.failed)
        buffer_add(&saved->sections, &section, sizeof section);
    return !saved->text.failed && !saved->sections.failed;
}

bool saved_dialects_add(struct saved_dialects *saved, uint32_t file, uint64_t line, uint64_t row,
                        const struct dialect *dialect)
{
    pthread_mutex_lock(&saved->lock);
    const size_t start = saved->text.size;
    buffer_printf(&saved->text, "dialect %" PRIu32 " %" PRIu64, file, line);
    for (const struct dialect_field *field = fields; field < fields + COUNT_OF(fields); field++) {
        uint64_t value = 0;
        memcpy(bytes_of(&value, field), (const char *)dialect + field->offset, field->size);
        if (value != 0)
            buffer_printf(&saved->text, " %s=%" PRIu64, field->name, value);
    }
    for (uint32_t i = 0; i < dialect->column_count; i++) {
        buffer_printf(&saved->text, " column=%" PRIu32 ":", dialect->columns[i].position);
        for (const char *at = dialect->columns[i].name; *at; at++)
            buffer_printf(&saved->text, "%02x", (unsigned char)*at);
    }
    const bool is_added = end_section(saved, row, start);
    pthread_mutex_unlock(&saved->lock);
    return is_added;
}

bool saved_dialects_find(struct saved_dialects *saved, size_t index, uint32_t file, uint64_t line,
                         struct dialect *dialect)
{
    /* Only the thread that reads adds sections, so it needs no lock to look at them. */
    if (index >= BUFFER_COUNT(&saved->sections, struct saved_section))
        return false;
    const struct saved_section section =
        BUFFER_ITEMS(&saved->sections, struct saved_section)[index];
    const struct slice text = {saved->text.data + section.start, saved->text.data + section.end};
    uint64_t place[2];
    return parse_section(text, place, dialect) && place[0] == file && place[1] == line;
}

void saved_dialects_write(struct saved_dialects *saved, uint64_t next_row, struct buffer *out)
{
    pthread_mutex_lock(&saved->lock);
    const struct saved_section *sections = BUFFER_ITEMS(&saved->sections, struct saved_section);
    size_t count = BUFFER_COUNT(&saved->sections, struct saved_section);
    while (count > 0 && sections[count - 1].row >= next_row)
        count--;
    if (count > 0)
        buffer_add(out, saved->text.data, sections[count - 1].end + 1);
    pthread_mutex_unlock(&saved->lock);
}

bool saved_dialects_read(struct saved_dialects *saved, struct slice line)
{
    const size_t start = saved->text.size;
    if (!parse_section(line, (uint64_t[2]){0}, &(struct dialect){0}))
        return false;
    buffer_add_slice(&saved->text, line);
    return end_section(saved, 0, start);
}

void saved_dialects_free(struct saved_dialects *saved)
{
    buffer_free(&saved->sections);
    buffer_free(&saved->text);
}
