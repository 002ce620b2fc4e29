/* Describing a chunk of a file as records of one size, for a GPU's pipeline.  Raw records go as
 * they are, and lines of digits are parsed. */
#include "job/load.h"

#include "base/decimal.h"

/* A line of more digits than this is too long for a pipeline. */
enum {
    MAX_DIGITS = PIPELINE_MAX_BITS * 30103 / 100000 + 1,
    MAX_RECORD_BYTES = PIPELINE_MAX_BITS / 8
};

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

/* Whether a plain list of so many numbers is short enough for each to be one word. */
static bool seem_words(const struct chunk *chunk, uint32_t count)
{
    const bool is_binary = item_at(chunk, 0)->kind == ITEM_RECORDS;
    return chunk->text.size / count <= (is_binary ? sizeof(uint64_t) : WORD_DIGITS + 1);
}

/* Numbers of one word take the engine's short path where they can. */
static bool may_have_records(const struct job *job, const struct chunk *chunk)
{
    const uint32_t count = count_plain_numbers(job->options, chunk);
    if (count == 0 || (seem_words(chunk, count) && engine_takes_words(job->runtime.engine)))
        return false;
    const size_t each = chunk->text.size / count;
    if (has_only_records(chunk))
        return each <= MAX_RECORD_BYTES;
    return each <= MAX_DIGITS + 1 && has_only_digits(chunk);
}

/* A chunk for a pipeline gives a large GPU a wave or more of first rounds.  Numbers of one word
 * take so little time that they need more, to be worth the pipeline's launches. */
size_t numbers_for_pipeline(const struct job *job, const struct chunk *chunk)
{
    enum { USUAL_NUMBERS = 1 << 17, WORDS = 1 << 19 };
    if (!may_have_records(job, chunk))
        return ends_with_terms(job->options, chunk) ? USUAL_NUMBERS : 0;
    return seem_words(chunk, count_plain_numbers(job->options, chunk)) ? WORDS : USUAL_NUMBERS;
}

/* The items' records must be of one size, and follow one another in the text. */
static void describe_raw(struct candidates *candidates, const struct chunk *chunk, uint32_t count)
{
    const uint32_t first = item_at(chunk, 0)->offset;
    const size_t size = record_size(item_at(chunk, 0));
    uint32_t end = first;
    for (size_t i = 0; i < BUFFER_COUNT(&chunk->items, struct item); i++) {
        if (item_at(chunk, i)->offset != end || record_size(item_at(chunk, i)) != size)
            return;
        end += item_at(chunk, i)->length;
    }
    set_records(candidates, chunk->text.data + first, size, count);
}

/* Finds the lines, and parses each into a record of so many words.  Returns 0, or if a line needs
 * more words than that, how many. */
static size_t parse_lines(uint64_t *record, size_t words, struct span *lines,
                          const struct chunk *chunk)
{
    for (size_t i = 0; i < BUFFER_COUNT(&chunk->items, struct item); i++) {
        const struct item item = *item_at(chunk, i);
        const char *const text = chunk->text.data, *const end = text + item.offset + item.length;
        for (const char *at = text + item.offset; at < end; record += words) {
            const size_t length = item.kind == ITEM_LINES ? line_length(at, end) : item.length;
            if (length > MAX_DIGITS)
                return SIZE_MAX;
            size_t size = decimal_parse(record, at, length);
            for (; size > words; size--)
                if (record[size - 1] != 0)
                    return size;
            for (; size < words; size++)
                record[size] = 0;
            *lines++ = (struct span){(uint32_t)(at - text), (uint32_t)length};
            at += length + 1;
        }
    }
    return 0;
}

/* The records start as short as can be, and the parsing begins again whenever a line does not fit.
 * It describes nothing if one is too long, or when out of memory. */
static void describe_lines(struct pipeline_rows *rows, const struct chunk *chunk, uint32_t count)
{
    enum { SPARE_WORDS = MAX_DIGITS / DIGITS_IN_WORD + 2 }; /* that decimal_parse may write */
    struct span *lines = buffer_room(rows->lines, count * sizeof *lines);
    for (size_t words = 1, needed; lines && words <= PIPELINE_MAX_WORDS; words = needed) {
        uint64_t *records =
            buffer_room(rows->records, (count * words + SPARE_WORDS) * sizeof *records);
        if (!records)
            return;
        needed = parse_lines(records, words, lines, chunk);
        if (needed == 0) {
            set_records(&rows->candidates, records, words * sizeof *records, count);
            return;
        }
    }
}

void describe_text(struct source *source, const struct cursor *cursor, struct pipeline_rows *rows)
{
    const struct text_source *self = (struct text_source *)source;
    const struct chunk *chunk = &cursor->chunk;
    if (!may_have_records(self->job, chunk)) {
        describe_progressions(self, chunk, rows);
        return;
    }
    const uint32_t count = count_plain_numbers(self->job->options, chunk);
    if (count < MIN_PIPELINE_CANDIDATES)
        return;
    if (has_only_records(chunk))
        describe_raw(&rows->candidates, chunk, count);
    else
        describe_lines(rows, chunk, count);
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
