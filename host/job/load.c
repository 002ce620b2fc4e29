/* From a chunk's items to the numbers of a batch. */
#include "job/tester.h"

#include "base/decimal.h"
#include "expression/expression.h"

static bool is_full(const struct tester *tester)
{
    return BUFFER_COUNT(&tester->batch.words, uint64_t) >= tester->most_words;
}

static inline void add_entry(struct tester *tester, uint64_t row, const char *text, size_t length)
{
    struct entry *entry = buffer_room(&tester->entries, sizeof *entry);
    if (!entry)
        return;
    *entry = (struct entry){row, (uint32_t)tester->next_item,
                            text ? (uint32_t)(text - tester->chunk.text.data) : 0, (uint32_t)length,
                            false};
    tester->entries.size += sizeof *entry;
}

static void add_placeholder(struct tester *tester)
{
    if (batch_room(&tester->batch, 0))
        batch_commit(&tester->batch, 0, 0);
}

static void add_expression(struct tester *tester, uint64_t row, struct slice text, unsigned flags)
{
    const struct options *options = tester->job->options;
    const bool unvalued = options->kind == JOB_LIST &&
                          (options->count || (options->format == OUTPUT_TEXT && !options->decimal));
    struct fault fault;
    const bool valid = expression_evaluate(tester->value, text.at, slice_length(text),
                                           flags | (unvalued ? EXPRESSION_CHECK_ONLY : 0), &fault);
    if (valid && !unvalued)
        batch_add(&tester->batch, tester->value, 0);
    else
        add_placeholder(tester);
    if (valid) {
        add_entry(tester, row, text.at, slice_length(text));
        return;
    }
    const size_t offset = tester->problems.size;
    buffer_printf(&tester->problems, "'%.*s%s': %s", SLICE_SHOWN(text),
                  slice_length(text) > 60 ? "..." : "", fault.message);
    const struct entry entry = {row, (uint32_t)tester->next_item, (uint32_t)offset,
                                (uint32_t)(tester->problems.size - offset), true};
    buffer_add(&tester->entries, &entry, sizeof entry);
}

static inline void add_digits(struct tester *tester, uint64_t row, const char *digits, size_t count)
{
    if (count > DECIMAL_FAST_DIGITS) {
        add_expression(tester, row, (struct slice){digits, digits + count}, 0);
        return;
    }
    uint64_t *words = batch_room(&tester->batch, count / DIGITS_IN_WORD + 2);
    if (words)
        batch_commit(&tester->batch, decimal_parse(words, digits, count), 0);
    add_entry(tester, row, digits, count);
}

static void add_record(struct tester *tester, uint64_t row, const char *bytes, size_t size)
{
    const size_t count = (size + 7) / 8;
    uint64_t *words = batch_room(&tester->batch, count);
    if (!words)
        return;
    words[count - 1] = 0;
    memcpy(words, bytes, size);
    for (size_t w = 0; w < count; w++)
        words[w] = le64toh(words[w]);
    batch_commit(&tester->batch, count, 0);
    add_entry(tester, row, NULL, 0);
}

/* Lines or records.  Returns false if the batch filled first. */
static bool load_run(struct tester *tester, const struct item *item)
{
    const struct input_options *input = &tester->job->options->input;
    const char *start = tester->chunk.text.data + item->offset, *end = start + item->length;
    const char *at = start + tester->next_offset;
    uint64_t row = at == start ? item->row : tester->next_row;
    for (; at < end && !is_full(tester); row++) {
        const bool wanted = row >= tester->chunk.header.first_row && shard_has(input->shard, row);
        const char *next = item->kind == ITEM_LINES
                               ? (const char *)memchr(at, '\n', (size_t)(end - at)) + 1
                               : at + input->record_bytes;
        if (wanted && item->kind == ITEM_LINES)
            add_digits(tester, row, at, (size_t)(next - at) - 1);
        else if (wanted)
            add_record(tester, row, at, input->record_bytes);
        at = next;
    }
    tester->next_offset = (size_t)(at - start);
    tester->next_row = row;
    return at == end;
}

static bool load_interval(struct tester *tester, const struct item *item)
{
    const struct range *range = &tester->job->range;
    uint8_t *struck = buffer_room(&tester->struck, item->amount);
    if (!struck)
        return true;
    if (tester->next_offset == 0)
        range_sieve(range, item->row, item->amount, struck);
    const uint16_t flags =
        range->sieves && range->depth == tester->job->engine->plan.depths[0] ? FLAG_SIEVED : 0;
    const uint8_t *at = struck + tester->next_offset, *end = struck + item->amount;
    while (!is_full(tester) && (at = memchr(at, 0, (size_t)(end - at))) != NULL) {
        const uint64_t row = item->row + (uint64_t)(at++ - struck);
        mpz_add_ui(tester->value, range->low, row);
        batch_add(&tester->batch, tester->value, flags);
        add_entry(tester, row, NULL, 0);
    }
    tester->next_offset = at ? (size_t)(at - struck) : item->amount;
    tester->next_row = item->row + tester->next_offset;
    return tester->next_offset == item->amount;
}

/* Returns false if the batch filled part way through the item. */
static bool load_item(struct tester *tester, const struct item *item)
{
    const char *text = tester->chunk.text.data + item->offset;
    const struct slice slice = {text, text + item->length};
    if (item->kind == ITEM_LINES || item->kind == ITEM_RECORDS)
        return load_run(tester, item);
    if (item->kind == ITEM_INTERVAL)
        return load_interval(tester, item);
    if (item->kind == ITEM_NUMBER && item->length > 0 &&
        skip_digits(slice.at, slice.end) == slice.end) {
        add_digits(tester, item->row, text, item->length);
    } else if (item->kind == ITEM_NUMBER) {
        add_expression(tester, item->row, slice,
                       item->flags & ITEM_FROM_TEMPLATE ? EXPRESSION_TEMPLATE : 0);
    } else {
        add_placeholder(tester);
        add_entry(tester, item->row, text, item->length);
    }
    return true;
}

static bool is_skipped(struct tester *tester, const struct item *item)
{
    const char *key = tester->chunk.text.data + item->offset;
    return item->kind == ITEM_QUOTA && tester->job->writes &&
           sink_quota_met(&tester->job->sink, (struct slice){key, key + item->length},
                          item->amount);
}

bool load_batch(struct tester *tester)
{
    batch_clear(&tester->batch);
    tester->entries.size = tester->problems.size = tester->written = 0;
    const bool from_start = tester->next_item == 0 && tester->next_offset == 0;
    bool skipping = false;
    for (uint64_t row = UINT64_MAX; !chunk_is_loaded(tester);
         tester->next_item++, tester->next_offset = 0) {
        const struct item *item = item_at(tester, tester->next_item);
        if (item->row != row && is_full(tester)) {
            tester->next_row = item->row;
            break;
        }
        skipping = (skipping && item->row == row) || is_skipped(tester, item);
        row = item->row;
        if (!skipping && !load_item(tester, item))
            break;
    }
    if (chunk_is_loaded(tester))
        tester->next_row = tester->chunk.header.end_row;
    tester->batch.whole_run =
        tester->chunk.header.whole_run && from_start && chunk_is_loaded(tester);
    const bool failed = tester->batch.words.failed || tester->batch.candidates.failed ||
                        tester->entries.failed || tester->problems.failed || tester->struck.failed;
    return !failed || OUT_OF_MEMORY(&tester->fault);
}
