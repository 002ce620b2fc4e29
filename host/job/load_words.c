/* Loading a chunk of a file as a plain array of words, for the engine's short path. */
#include "job/load.h"

uint32_t count_plain_numbers(const struct options *options, const struct chunk *chunk)
{
    const struct item *items = BUFFER_ITEMS(&chunk->items, struct item);
    uint32_t count = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&chunk->items, struct item); i++) {
        const struct item *item = &items[i];
        const bool plain = item->kind == ITEM_NUMBER
                               ? !item->flags && !item->amount
                               : item->kind < ITEM_INTERVAL && options->input.shard.count <= 1;
        if (!plain || item->row < chunk->header.first_row || options->input.whole_rows)
            return 0;
        count += plain_numbers_in(item);
    }
    return count;
}

/* Stores the number whose digits are at `span`.  Returns false if it has no digits or too many, or
 * does not fit in a word. */
static inline bool parse_digits(uint64_t *number, const char *text, struct span span)
{
    uint64_t words[2];
    if (span.length == 0 || span.length > WORD_DIGITS ||
        decimal_parse(words, text + span.offset, span.length) > 1)
        return false;
    *number = words[0];
    return true;
}

/* Stores an item's numbers, and where their digits are.  Returns false unless they are all plain
 * digits or raw records that fit in a word. */
static bool read_item(uint64_t *numbers, struct span *digits, const char *text, struct item item)
{
    const char *const end = text + item.offset + item.length;
    if (item.kind == ITEM_NUMBER) {
        *digits = (struct span){item.offset, item.length};
        return skip_digits(text + item.offset, end) == end && parse_digits(numbers, text, *digits);
    }
    if (item.kind == ITEM_LINES) {
        for (uint32_t k = 0, offset = item.offset; k < item.amount; k++) {
            const struct span span = {offset, (uint32_t)line_length(text + offset, end)};
            if (!parse_digits(&numbers[k], text, span))
                return false;
            digits[k] = span;
            offset += span.length + 1;
        }
        return true;
    }
    const size_t record_bytes = record_size(&item);
    if (record_bytes > sizeof(uint64_t))
        return false;
    for (uint32_t k = 0; k < item.amount; k++) {
        uint64_t bytes = 0;
        copy_short(&bytes, text + item.offset + k * record_bytes, record_bytes);
        numbers[k] = le64toh(bytes);
    }
    return true;
}

bool load_text_as_words(struct source *source, struct cursor *cursor, struct word_rows *words,
                        struct error *error)
{
    const struct options *options = ((struct text_source *)source)->job->options;
    const struct chunk *chunk = &cursor->chunk;
    const struct item *items = BUFFER_ITEMS(&chunk->items, struct item);
    const size_t item_count = BUFFER_COUNT(&chunk->items, struct item);
    if (!words->can_test || cursor->next_item > 0 || cursor->next_offset > 0)
        return true;
    const uint32_t count = count_plain_numbers(options, chunk);
    if (count == 0)
        return true;
    /* The output copies every number's digits, or writes every number anew. */
    const bool has_digits = items[0].kind != ITEM_RECORDS;
    for (size_t i = 1; i < item_count; i++)
        if ((items[i].kind != ITEM_RECORDS) != has_digits)
            return true;
    if (!word_rows_reserve(words, count, error))
        return false;
    for (uint32_t i = 0, first = 0; i < item_count; first += plain_numbers_in(&items[i++]))
        if (!read_item(words->numbers + first, words->digits + first, chunk->text.data, items[i]))
            return true;
    words->candidates = words->test.count = count;
    words->has_digits = has_digits;
    cursor->next_item = item_count;
    cursor->next_row = chunk->header.end_row;
    return true;
}
