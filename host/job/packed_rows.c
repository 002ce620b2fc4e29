#include "job/packed_rows.h"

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
            text = decimal_write(text, packed_value(rows, row, (uint32_t)((*++at | 32) - 'a')));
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
