#include "input/packed_rows.h"

#include "input/formats.h"

/* Any value with no more digits than this fits in an int64_t. */
enum { MAX_DIGITS = 18 };

/* Whether the rows under the current header are plain enough, and all of them are wanted. */
static bool may_pack(const struct file *file)
{
    const struct template *template = &file->template;
    const struct slice terms = slice_of_buffer(&template->terms);
    return file->packs_rows && file->options->shard.count <= 1 && file->row >= file->first_row &&
           (template->rows == ROWS_VALUES || template->rows == ROWS_DIFFERENCES) &&
           template->variables <= MAX_PACKED_VARIABLES && !template->quota && !template->addend &&
           slice_length(terms) <= MAX_PACKED_TEMPLATE && slice_find(terms, "\n") + 1 == terms.end;
}

/* Reads a value and the character that must follow it.  Returns what comes next, or null unless the
 * value is written just as it would be written again.  A difference is added to *value.  The text
 * must end with a newline. */
static inline const char *take_value(const char *at, int64_t *value, char after, bool is_difference)
{
    const bool is_negative = is_difference && *at == '-';
    const char *const digits = at += is_negative;
    uint64_t size = 0;
    for (; is_digit(*at); at++)
        size = 10 * size + (uint64_t)(*at - '0');
    if (*at != after || at == digits || at - digits > MAX_DIGITS ||
        (*digits == '0' && at - digits > 1))
        return NULL;
    if (__builtin_add_overflow(is_difference ? *value : 0,
                               is_negative ? -(int64_t)size : (int64_t)size, value))
        return NULL;
    return *value < 0 ? NULL : at + 1;
}

/* Stores the values of at most so many whole lines, and consumes them.  Returns how many. */
static uint32_t take_rows(struct file *file, char *values, size_t most, const char *end)
{
    struct template *template = &file->template;
    const bool has_two = template->variables == 2, differs = template->rows == ROWS_DIFFERENCES;
    const char *at = file->text.data + file->at;
    int64_t a = template->totals[0], b = template->totals[1];
    uint32_t count = 0;
    for (; count < most && at < end; count++) {
        int64_t next_a = a, next_b = b;
        const char *next = take_value(at, &next_a, has_two ? ' ' : '\n', differs);
        if (next && has_two)
            next = take_value(next, &next_b, '\n', differs);
        if (!next)
            break;
        at = next;
        a = next_a;
        b = next_b;
        memcpy(values, &a, sizeof a);
        memcpy(values + sizeof a, &b, sizeof b); /* with one variable, the next row overwrites it */
        values += template->variables * sizeof a;
    }
    template->totals[0] = a;
    template->totals[1] = b;
    file->at = (size_t)(at - file->text.data);
    return count;
}

bool pack_rows(struct file *file)
{
    if (!may_pack(file) || file->at == file->text.size)
        return false;
    const struct template *template = &file->template;
    const char *const start = file->text.data + file->at;
    const char *const last_newline = memrchr(start, '\n', file->text.size - file->at);
    if (!last_newline)
        return false;
    struct packed_header header = {0, template->variables, (uint32_t) template->terms.size - 1};
    const size_t most = MIN(file->room, (size_t)(last_newline + 1 - start) / 2);
    const size_t row_bytes = header.variables * sizeof(uint64_t);
    const size_t values_at = sizeof header + header.template_length;
    struct chunk *chunk = file->chunk;
    char *text = buffer_room(&chunk->text, values_at + (most + 1) * row_bytes);
    header.rows = text ? take_rows(file, text + values_at, most, last_newline + 1) : 0;
    if (header.rows == 0)
        return false;
    memcpy(text, &header, sizeof header);
    memcpy(text + sizeof header, template->terms.data, header.template_length);
    const struct item item = {
        .amount = template->depth, .kind = ITEM_PACKED, .flags = ITEM_FROM_TEMPLATE};
    const size_t offset = chunk->text.size;
    chunk->text.size += values_at + header.rows * row_bytes;
    emit_run(file, item, offset, header.rows);
    file->may_have_errors = true;
    return true;
}

struct packed_rows packed_rows_of(const struct chunk *chunk, const struct item *item)
{
    struct packed_header header;
    const char *const text = chunk->text.data + item->offset, *const template =
                                                                  text + sizeof header;
    memcpy(&header, text, sizeof header);
    const char *const values = template + header.template_length;
    return (struct packed_rows){header.rows, header.variables, {template, values}, values};
}

char *paste_packed_values(char *text, struct slice template, const struct packed_rows *rows,
                          size_t row)
{
    for (const char *at = template.at; at < template.end; at++) {
        if (*at == '$')
            text = decimal_write(text, packed_value(rows, row, variable_named(*++at)));
        else
            *text++ = *at;
    }
    return text;
}

void unpack_row(struct chunk *to, const struct chunk *from, struct item packed, uint32_t row)
{
    const struct packed_rows rows = packed_rows_of(from, &packed);
    char text[PACKED_TEXT_BYTES];
    const char *const end = paste_packed_values(text, rows.template, &rows, row);
    packed.kind = ITEM_NUMBER;
    packed.row += row;
    packed.line += row;
    chunk_add(to, packed, text, (size_t)(end - text));
}

void unpack_chunk(struct chunk *chunk)
{
    const struct item *const items = BUFFER_ITEMS(&chunk->items, struct item);
    const size_t count = BUFFER_COUNT(&chunk->items, struct item);
    bool has_packed = false;
    for (size_t i = 0; i < count; i++)
        has_packed |= items[i].kind == ITEM_PACKED;
    if (!has_packed || chunk_failed(chunk))
        return;
    struct chunk unpacked = {chunk->header, .numbers = chunk->numbers};
    for (const struct item *item = items; item < items + count; item++) {
        if (item->kind != ITEM_PACKED) {
            chunk_add(&unpacked, *item, chunk->text.data + item->offset, item->length);
            continue;
        }
        for (uint32_t row = 0, rows = packed_rows_of(chunk, item).count; row < rows; row++)
            unpack_row(&unpacked, chunk, *item, row);
    }
    chunk_free(chunk);
    *chunk = unpacked;
}
