/* Describing a chunk of a file as records of one size, for a GPU's pipeline.  Raw records go as
 * they are, and lines of digits are parsed. */
#include "job/load.h"

#include "base/decimal.h"

/* A line of more digits than this is too long for a pipeline. */
enum { MAX_DIGITS = PIPELINE_MAX_BITS * 30103 / 100000 + 1 };

static bool has_only_records(const struct chunk *chunk)
{
    for (size_t i = 0; i < BUFFER_COUNT(&chunk->items, struct item); i++)
        if (item_at(chunk, i)->kind != ITEM_RECORDS)
            return false;
    return true;
}

/* A line that spans two of the reader's buffers is an item by itself, as an expression would be. */
static bool has_only_digits(const struct chunk *chunk)
{
    for (size_t i = 0; i < BUFFER_COUNT(&chunk->items, struct item); i++) {
        const struct item *item = item_at(chunk, i);
        const char *text = chunk->text.data + item->offset, *end = text + item->length;
        if (item->kind != ITEM_LINES &&
            (item->kind != ITEM_NUMBER || text == end || skip_digits(text, end) != end))
            return false;
    }
    return true;
}

static bool may_have_records(const struct options *options, const struct chunk *chunk)
{
    const uint32_t count = count_plain_numbers(options, chunk);
    const size_t each = chunk->text.size / MAX(count, 1);
    if (count == 0)
        return false;
    if (has_only_records(chunk))
        return each > sizeof(uint64_t) && each <= PIPELINE_MAX_WORDS * sizeof(uint64_t);
    return has_only_digits(chunk) && each > WORD_DIGITS + 1 && each <= MAX_DIGITS + 1;
}

bool may_suit_pipelines(const struct options *options, const struct chunk *chunk)
{
    return may_have_records(options, chunk) || ends_with_terms(options, chunk);
}

/* Returns the length in bits of the longest record.  It looks at their top bytes first, which
 * nearly always settles it. */
static uint32_t longest_record(const uint8_t *records, size_t count, size_t size)
{
    for (size_t byte = size; byte-- > 0;) {
        unsigned any = 0;
        for (size_t i = 0; i < count && any < 0x80; i++)
            any |= records[i * size + byte];
        if (any != 0)
            return 8 * (uint32_t)byte + 32 - (uint32_t)__builtin_clz(any);
    }
    return 0;
}

/* The items' records must follow one another in the text, with nothing between. */
static bool describe_raw(struct candidates *candidates, const struct chunk *chunk, size_t size)
{
    const uint32_t first = item_at(chunk, 0)->offset;
    uint32_t end = first;
    for (size_t i = 0; i < BUFFER_COUNT(&chunk->items, struct item); i++) {
        if (item_at(chunk, i)->offset != end)
            return false;
        end += item_at(chunk, i)->length;
    }
    candidates->records = chunk->text.data + first;
    candidates->recipe.record_bytes = (uint32_t)size;
    return size <= PIPELINE_MAX_WORDS * sizeof(uint64_t);
}

/* Finds each line's digits, and returns the most that any has. */
static size_t find_lines(struct span *lines, const struct chunk *chunk)
{
    size_t longest = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&chunk->items, struct item); i++) {
        const struct item *item = item_at(chunk, i);
        const char *const text = chunk->text.data, *const end = text + item->offset + item->length;
        for (uint32_t offset = item->offset; text + offset < end; offset += lines++->length + 1) {
            const size_t length =
                item->kind == ITEM_LINES ? line_length(text + offset, end) : item->length;
            *lines = (struct span){offset, (uint32_t)length};
            longest = MAX(longest, lines->length);
        }
    }
    return longest;
}

/* Parses the lines into `records`.  Returns false if one is too long, or when out of memory. */
static bool describe_lines(struct candidates *candidates, const struct chunk *chunk,
                           struct pipeline_rows *rows)
{
    const uint32_t count = candidates->count;
    struct span *lines = buffer_room(rows->lines, count * sizeof *lines);
    const size_t digits = lines ? find_lines(lines, chunk) : SIZE_MAX;
    if (digits > MAX_DIGITS)
        return false;
    const size_t words = digits / DIGITS_IN_WORD + 1; /* decimal_parse may write one more */
    uint64_t *records = buffer_room(rows->records, (count * words + 1) * sizeof *records);
    if (!records)
        return false;
    for (uint64_t *at = records; at < records + count * words; at += words, lines++)
        for (size_t w = decimal_parse(at, chunk->text.data + lines->offset, lines->length);
             w < words; w++)
            at[w] = 0;
    candidates->records = records;
    candidates->recipe.record_bytes = (uint32_t)(words * sizeof *records);
    return true;
}

/* The host does not look at every record, so a pipeline never takes them as friendly moduli.  A
 * list that starts with one is left to the pools, which can. */
static bool starts_friendly(const struct candidates *candidates)
{
    uint64_t words[PIPELINE_MAX_WORDS] = {0};
    memcpy(words, candidates->records, MIN(candidates->recipe.record_bytes, sizeof words));
    const struct number_array first = {words, 1, (candidates->bits + 63) / 64};
    return candidates->bits > 256 && array_friendly_bits(&first, 0, 1) > candidates->bits / 2;
}

void describe_text(struct source *source, const struct cursor *cursor, struct pipeline_rows *rows)
{
    const struct options *options = ((struct text_source *)source)->job->options;
    const struct chunk *chunk = &cursor->chunk;
    if (!may_have_records(options, chunk)) {
        describe_progressions((struct text_source *)source, chunk, rows);
        return;
    }
    struct candidates candidates = {{RECIPE_RECORDS}, .count = count_plain_numbers(options, chunk)};
    if (candidates.count < MIN_PIPELINE_CANDIDATES)
        return;
    if (has_only_records(chunk) ? !describe_raw(&candidates, chunk, options->input.record_bytes)
                                : !describe_lines(&candidates, chunk, rows))
        return;
    candidates.bits =
        longest_record(candidates.records, candidates.count, candidates.recipe.record_bytes);
    if (candidates.bits <= PIPELINE_MAX_BITS && !starts_friendly(&candidates))
        rows->candidates = candidates;
}

/* A packed row that is kept gets an item of its own, at the end of the chunk. */
void locate_in_text(const struct source *source, struct cursor *cursor,
                    const struct pipeline_rows *rows, const struct kept_candidate *kept,
                    struct entry *entries, uint32_t count)
{
    struct chunk *chunk = &cursor->chunk;
    (void)source;
    uint32_t next_item = 0, first = 0,
             end = 0; /* the last item's candidates are first to end - 1 */
    for (uint32_t k = 0; k < count; k++) {
        const uint32_t index = kept[k].index;
        while (index >= end) {
            first = end;
            end += candidates_in(chunk, item_at(chunk, next_item++));
        }
        uint32_t item = next_item - 1;
        const uint64_t row = item_at(chunk, item)->row + (index - first);
        if (item_at(chunk, item)->kind == ITEM_PACKED) {
            unpack_row(chunk, chunk, *item_at(chunk, item), index - first);
            item = (uint32_t)BUFFER_COUNT(&chunk->items, struct item) - 1;
        }
        const struct item *own = item_at(chunk, item);
        struct span text = {0};
        if (own->kind == ITEM_LINES)
            text = BUFFER_ITEMS(rows->lines, struct span)[index];
        else if (own->kind == ITEM_NUMBER)
            text = (struct span){own->offset, own->length};
        entries[k] = (struct entry){row, item, text.offset, text.length};
    }
}
