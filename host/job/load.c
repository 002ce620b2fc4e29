#include "job/load.h"

#include "base/decimal.h"
#include "expression/expression.h"
#include "search/items.h"

/* The text of a number with this many digits is normally not kept.  It takes more memory than the
 * number, few numbers are shown, and their digits can be written out again. */
enum { LONG_DIGITS = 64 };

struct loader {
    struct job *job;
    struct pace *pace;
    struct cursor *cursor;
    struct rows *rows;
    bool shows_most;        /* the output has more than the primes */
    double allowance, work; /* as in pace.h; both are 0 until a row has a quota */
    bool has_quotas;
    mpz_t value;
};

static bool is_full(const struct loader *loader)
{
    return rows_are_full(loader->rows) || loader->work > loader->allowance;
}

static inline void add_entry(struct loader *loader, uint64_t row, const char *text, size_t length)
{
    rows_add_entry(loader->rows, loader->cursor, row, text, length);
}

/* Evaluates an expression and adds it, or only checks it if `list` will not print its value. */
static void add_expression(struct loader *loader, uint64_t row, struct slice text, unsigned flags)
{
    const struct options *options = loader->job->options;
    const bool unvalued = loader->job->type->untested &&
                          (options->count || (options->format == OUTPUT_TEXT && !options->decimal));
    struct error error; /* the rows keep its message */
    rows_add_expression(loader->rows, loader->cursor, row, text.at, slice_length(text),
                        flags | (unvalued ? EXPRESSION_CHECK_ONLY : 0), loader->value, &error);
}

/* Returns how many digits to keep for the output: all, or 0 if they are to be written out again
 * from the number.  Leading zeros could not be. */
static inline size_t text_to_keep(const struct loader *loader, const char *digits, size_t count)
{
    return count < LONG_DIGITS || *digits == '0' || loader->shows_most ? count : 0;
}

static void add_digits(struct loader *loader, uint64_t row, const char *digits, size_t count)
{
    if (count > DECIMAL_FAST_DIGITS) {
        add_expression(loader, row, (struct slice){digits, digits + count}, 0);
        return;
    }
    uint64_t *words = batch_room(&loader->rows->batch, count / DIGITS_IN_WORD + 2);
    if (words)
        batch_commit(&loader->rows->batch, decimal_parse(words, digits, count), 0);
    add_entry(loader, row, digits, text_to_keep(loader, digits, count));
}

/* The fast path of load_run, for a run of lines that are all wanted: adds them with one check for
 * room.  Stops before a line that is too long for decimal_parse.  Advances *row, and returns the
 * first line not added. */
static const char *add_lines(struct loader *loader, const struct item *item, uint64_t *row)
{
    struct rows *rows = loader->rows;
    const char *const text = loader->cursor->chunk.text.data, *at = text + item->offset;
    const char *const end = at + item->length;
    const size_t max_forms = item->length / (FORM_MIN_BITS / 4); /* a digit has under 4 bits */
    const size_t max_words =
        item->length / DIGITS_IN_WORD + 2 * item->amount + max_forms * FORM_WORDS;
    struct entry *entries = buffer_room(&rows->entries, item->amount * sizeof *entries);
    struct candidate *candidates =
        buffer_room(&rows->batch.candidates, item->amount * sizeof *candidates);
    if (!entries || !candidates || !buffer_room(&rows->batch.words, max_words * sizeof(uint64_t)))
        return at;
    uint64_t *const words = BUFFER_ITEMS(&rows->batch.words, uint64_t);
    const uint64_t first_row = item->row;
    const uint32_t item_index = (uint32_t)loader->cursor->next_item;
    uint32_t count = 0, offset = (uint32_t)BUFFER_COUNT(&rows->batch.words, uint64_t);
    for (size_t length; at < end && (length = line_length(at, end)) <= DECIMAL_FAST_DIGITS;
         at += length + 1, count++) {
        const uint32_t bits = bit_length(words + offset, decimal_parse(words + offset, at, length));
        candidates[count] = (struct candidate){.offset = offset, .bits = bits};
        entries[count] = (struct entry){first_row + count, item_index, (uint32_t)(at - text),
                                        (uint32_t)text_to_keep(loader, at, length)};
        offset += store_without_form(words + offset, bits);
    }
    rows->batch.count += count;
    rows->batch.candidates.size += count * sizeof *candidates;
    rows->batch.words.size = offset * sizeof *words;
    rows->entries.size += count * sizeof *entries;
    *row += count;
    return at;
}

static void add_record(struct loader *loader, uint64_t row, const char *bytes, size_t size)
{
    const size_t count = (size + 7) / 8;
    uint64_t *words = batch_room(&loader->rows->batch, count);
    if (!words)
        return;
    words[count - 1] = 0;
    memcpy(words, bytes, size);
    for (size_t w = 0; w < count; w++)
        words[w] = le64toh(words[w]);
    batch_commit(&loader->rows->batch, count, 0);
    add_entry(loader, row, NULL, 0);
}

/* Loads an item of lines or raw records, from where the cursor left off.  Skips rows of other
 * shards, and rows before the chunk's first.  Returns false if the batch filled first. */
static bool load_run(struct loader *loader, const struct item *item)
{
    const struct input_options *input = &loader->job->options->input;
    const char *start = loader->cursor->chunk.text.data + item->offset, *end = start + item->length;
    const char *at = start + loader->cursor->next_offset;
    const size_t record_bytes = item->kind == ITEM_RECORDS ? record_size(item) : 0;
    uint64_t row = at == start ? item->row : loader->cursor->next_row;
    if (item->kind == ITEM_LINES && at == start && !is_full(loader) && input->shard.count <= 1 &&
        row >= loader->cursor->chunk.header.first_row)
        at = add_lines(loader, item, &row);
    for (; at < end && !is_full(loader); row++) {
        const bool wanted =
            row >= loader->cursor->chunk.header.first_row && shard_has(input->shard, row);
        const char *next = item->kind == ITEM_LINES
                               ? (const char *)memchr(at, '\n', (size_t)(end - at)) + 1
                               : at + record_bytes;
        if (wanted && item->kind == ITEM_LINES)
            add_digits(loader, row, at, (size_t)(next - at) - 1);
        else if (wanted)
            add_record(loader, row, at, record_bytes);
        at = next;
    }
    loader->cursor->next_offset = (size_t)(at - start);
    loader->cursor->next_row = row;
    return at == end;
}

static void load_number(struct loader *loader, const struct item *item, struct slice text)
{
    const struct plan *plan = &loader->job->runtime.plan;
    struct batch *batch = &loader->rows->batch;
    const uint32_t index = batch->count;
    if (item->length > 0 && skip_digits(text.at, text.end) == text.end)
        add_digits(loader, item->row, text.at, item->length);
    else
        add_expression(loader, item->row, text, expression_flags_of(item));
    if (batch->count == index) /* out of memory */
        return;
    rows_apply_item(loader->rows, item, plan, trusts_stated_depths(loader->job));
    if (item->flags & ITEM_HAS_FACTOR)
        rows_apply_factor(loader->rows, index, item->amount);
}

/* Returns false if the batch filled part way through the item. */
static bool load_item(struct loader *loader, const struct item *item)
{
    const char *text = loader->cursor->chunk.text.data + item->offset;
    if (item->kind == ITEM_LINES || item->kind == ITEM_RECORDS)
        return load_run(loader, item);
    if (item->kind == ITEM_NUMBER)
        load_number(loader, item, (struct slice){text, text + item->length});
    else
        rows_add_placeholder(loader->rows, loader->cursor);
    return true;
}

/* Returns whether the item opens a row whose quota is already met.  Only the process that writes
 * can know that.  The batch's first quota item also sets the loader's allowance. */
static bool is_skipped(struct loader *loader, const struct item *item)
{
    const char *key = loader->cursor->chunk.text.data + item->offset;
    if (item->kind != ITEM_QUOTA || !loader->job->writes)
        return false;
    if (loader->allowance == 0)
        loader->allowance = pace_allowance(loader->pace, &loader->job->sink);
    return sink_quota_met(&loader->job->sink, (struct slice){key, key + item->length},
                          (uint32_t)item->amount);
}

/* Loads items until the chunk ends or the batch is full.  A batch never ends inside a row. */
static void load_items(struct loader *loader)
{
    struct cursor *cursor = loader->cursor;
    bool skipping = false;
    for (uint64_t row = UINT64_MAX; !cursor_at_end(cursor);
         cursor->next_item++, cursor->next_offset = 0) {
        const struct item *item =
            BUFFER_ITEMS(&cursor->chunk.items, struct item) + cursor->next_item;
        if (item->row != row && is_full(loader)) {
            cursor->next_row = item->row;
            return;
        }
        loader->rows->has_long_rows |= item->row == row;
        loader->has_quotas |= item->kind == ITEM_QUOTA;
        skipping = (skipping && item->row == row) || is_skipped(loader, item);
        row = item->row;
        if (!skipping && !load_item(loader, item))
            return;
        const struct batch *batch = &loader->rows->batch;
        if (!skipping && loader->allowance > 0 && batch->count > 0)
            loader->work += gmp_round_seconds(batch_at(batch, batch->count - 1)->bits);
    }
    cursor->next_row = cursor->chunk.header.end_row;
}

bool load_text(struct source *source, struct cursor *cursor, struct rows *rows,
               struct worker *worker)
{
    struct text_source *self = (struct text_source *)source;
    struct job *job = self->job;
    struct loader loader = {job, &self->pace, cursor, rows, job->options->show != SHOW_PRIMES};
    if (cursor->next_item == 0) {
        unpack_chunk(&cursor->chunk);
        rows->items = cursor->chunk.items;
        rows->text = cursor->chunk.text;
    }
    if (chunk_failed(&cursor->chunk))
        return OUT_OF_MEMORY(&worker->error);
    mpz_init(loader.value);
    load_items(&loader);
    mpz_clear(loader.value);
    /* A quota counts each number that passes, even in a row that fails. */
    rows->batch.joins_chains = job->options->input.whole_rows && !loader.shows_most &&
                               !loader.has_quotas && source->plan->version >= VERSION_SIEVING_FILES;
    cursor->awaited = loader.work > 0 && pace_spend(&self->pace, &job->sink, loader.work);
    return true;
}
