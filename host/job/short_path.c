/* Chunks whose numbers each fit in a word: from text or a sieve, through the engine's short path,
 * to lines of output. */
#include "job/load.h"

#include "engine/words.h"

/* Where a number's digits are in a chunk's text. */
struct span {
    uint32_t offset, length;
};

/* The state of one decide_rows call.  The arrays are in the thread's scratch buffer, and have an
 * element for each number. */
struct decider {
    struct job *job;
    struct engine_thread *thread;
    struct rows *rows;
    uint64_t *numbers;
    uint32_t *findings;
    union {
        struct span *spans; /* for a file: each number's digits */
        uint32_t *offsets;  /* for a range: each number's offset in its segment */
    };
};

static bool prints(const struct decider *decider)
{
    return !decider->job->options->count;
}

/* Adds to the rows' counts.  Candidates that are neither primes nor `otherwise_removed` are counted
 * as removed by the sieve. */
static void count_primes(struct decider *decider, uint64_t candidates, uint32_t primes,
                         uint32_t otherwise_removed)
{
    uint64_t *counts = decider->rows->decided.counts;
    counts[COUNT_CANDIDATES] += candidates;
    counts[COUNT_PASSED] += primes;
    counts[COUNT_SHOWN] += primes;
    counts[STAGE_SIEVE] += candidates - primes - otherwise_removed;
}

/* Tests decider->numbers, and counts the results.  `candidates` is test->count, plus any integers
 * that a range's sieve struck out from among those numbers. */
static bool run_test(struct decider *decider, struct word_test *test, uint64_t candidates)
{
    uint64_t *counts = decider->rows->decided.counts;
    test->numbers = decider->numbers;
    test->findings = decider->findings;
    test->prove = decider->job->options->settings.prove;
    if (!engine_test_words(decider->job->runtime.engine, decider->thread, test))
        return false;
    counts[STAGE_NONE] += test->below_two;
    counts[STAGE_FIRST_ROUND] += test->failed_base_two;
    counts[STAGE_ROUNDS] += test->failed_lucas;
    counts[COUNT_VERIFIED] += test->verified_count;
    count_primes(decider, candidates, test->prime_count,
                 test->below_two + test->failed_base_two + test->failed_lucas);
    return true;
}

/* Appends the numbers at `count` positions to the output lines, in decimal, unless only a count is
 * wanted.  If `positions` is null, it takes the first `count` numbers. */
static void print_numbers(struct decider *decider, const uint32_t *positions, uint32_t count)
{
    struct buffer *lines = &decider->rows->lines;
    char *at = prints(decider) ? buffer_room(lines, (size_t)count * (WORD_DIGITS + 1)) : NULL;
    if (!at)
        return;
    for (uint32_t k = 0; k < count; k++) {
        at = decimal_write(at, decider->numbers[positions ? positions[k] : k]);
        *at++ = '\n';
    }
    lines->size = (size_t)(at - lines->data);
}

/* Stores a number and its span at `index`.  Returns false if it has no digits or too many, or does
 * not fit in a word. */
static inline bool parse_digits(struct decider *decider, const char *text, struct span digits,
                                uint32_t index)
{
    uint64_t words[2];
    if (digits.length == 0 || digits.length > WORD_DIGITS ||
        decimal_parse(words, text + digits.offset, digits.length) > 1)
        return false;
    decider->numbers[index] = words[0];
    decider->spans[index] = digits;
    return true;
}

static bool parse_lines(struct decider decider, const char *text, const struct item *item,
                        uint32_t first)
{
    const char *const end = text + item->offset + item->length;
    for (uint32_t k = first, last = first + item->amount, offset = item->offset; k < last; k++) {
        const struct span digits = {offset, (uint32_t)line_length(text + offset, end)};
        if (!parse_digits(&decider, text, digits, k))
            return false;
        offset += digits.length + 1;
    }
    return true;
}

static bool read_records(struct decider *decider, const char *text, const struct item *item,
                         uint32_t first)
{
    const size_t size = decider->job->options->input.record_bytes;
    for (uint32_t k = 0; size <= sizeof(uint64_t) && k < item->amount; k++) {
        uint64_t bytes = 0;
        copy_short(&bytes, text + item->offset + k * size, size);
        decider->numbers[first + k] = le64toh(bytes);
    }
    return size <= sizeof(uint64_t);
}

/* Appends each prime to the output lines, with its digits as the input had them. */
static void copy_lines(struct decider *decider, const struct buffer *text,
                       const struct word_test *test)
{
    struct buffer *lines = &decider->rows->lines;
    char *at = buffer_room(lines, (size_t)test->prime_count * (WORD_DIGITS + 1));
    if (!at)
        return;
    for (uint32_t k = 0; k < test->prime_count; k++) {
        const struct span digits = decider->spans[test->primes[k]];
        copy_short(at, text->data + digits.offset, digits.length);
        at += digits.length;
        *at++ = '\n';
    }
    lines->size = (size_t)(at - lines->data);
}

static uint32_t numbers_in(const struct item *item)
{
    return item->kind == ITEM_NUMBER ? 1 : item->amount;
}

/* Returns how many numbers the chunk has, or 0 if it is not a plain list.  In a plain list every
 * item holds numbers, each of which is wanted and has no flags or sieve depth, and whole rows are
 * not shown. */
static uint32_t count_numbers(const struct options *options, const struct chunk *chunk)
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
        count += numbers_in(item);
    }
    return count;
}

/* Stores an item's numbers from index `first` on.  Returns false unless they are all plain digits
 * or raw records that fit in a word. */
static bool read_item(struct decider *decider, const char *text, const struct item *item,
                      uint32_t first)
{
    const char *end = text + item->offset + item->length;
    if (item->kind == ITEM_LINES)
        return parse_lines(*decider, text, item, first);
    if (item->kind == ITEM_RECORDS)
        return read_records(decider, text, item, first);
    return skip_digits(text + item->offset, end) == end &&
           parse_digits(decider, text, (struct span){item->offset, item->length}, first);
}

/* Decides a whole chunk of a file, which has `count` numbers.  If read_item refuses an item, it
 * decides nothing and returns true, so that load_rows takes the chunk. */
static bool decide_list(struct decider *decider, struct cursor *cursor, uint32_t count)
{
    const struct options *options = decider->job->options;
    const struct chunk *chunk = &cursor->chunk;
    const struct item *items = BUFFER_ITEMS(&chunk->items, struct item);
    const size_t item_count = BUFFER_COUNT(&chunk->items, struct item);
    const bool raw = options->input.format == FORMAT_RAW;
    for (uint32_t i = 0, first = 0; i < item_count; first += numbers_in(&items[i++]))
        if (!read_item(decider, chunk->text.data, &items[i], first))
            return true;
    struct word_test test = {.count = count};
    if (!run_test(decider, &test, count))
        return false;
    if (raw || options->decimal)
        print_numbers(decider, test.primes, test.prime_count);
    else if (prints(decider))
        copy_lines(decider, &chunk->text, &test);
    cursor->next_item = item_count;
    cursor->next_row = chunk->header.end_row;
    return true;
}

/* Decides the next rows of a range's segment, whose first integer is `start`.  The survivors of a
 * fully sieved segment are primes, and need no test. */
static bool decide_interval(struct decider *decider, struct cursor *cursor, uint64_t start)
{
    const struct segment *segment = &cursor->sifting.segment;
    const struct plan *plan = &decider->job->runtime.plan;
    const bool fully_sieved = segment_is_fully_sieved(segment);
    const uint32_t from = (uint32_t)cursor->next_offset;
    uint32_t next = from, count = 0;
    if (fully_sieved && !prints(decider)) {
        count = segment_kept_count(segment);
        next = segment->count;
    } else {
        count = segment_list(segment, &next, decider->offsets, WORDS_AT_ONCE);
        for (uint32_t k = 0; k < count; k++)
            decider->numbers[k] = start + decider->offsets[k];
    }
    struct word_test test = {.count = count, .sieved = segment->range->depth == plan->depths[0]};
    if (fully_sieved)
        count_primes(decider, next - from, count, 0);
    else if (!run_test(decider, &test, next - from))
        return false;
    print_numbers(decider, test.primes, fully_sieved ? count : test.prime_count);
    decider->rows->decided.counts[COUNT_VERIFIED] += cursor->verified;
    cursor->next_offset = next;
    cursor->next_item = next == segment->count;
    cursor->next_row = segment->first + next;
    return true;
}

/* For `list`, copies a chunk that has only lines of digits to the output as it stands, or counts
 * the lines.  Leaves `rows` empty if the chunk or the options do not allow that. */
static void pass_lines_on(const struct options *options, struct cursor *cursor, struct rows *rows)
{
    const struct chunk *chunk = &cursor->chunk;
    const size_t item_count = BUFFER_COUNT(&chunk->items, struct item);
    for (size_t i = 0; i < item_count; i++)
        if (BUFFER_ITEMS(&chunk->items, struct item)[i].kind != ITEM_LINES)
            return;
    const uint32_t count = count_numbers(options, chunk);
    if (count == 0 || cursor->batches > 0 ||
        (!options->count && (options->decimal || options->format != OUTPUT_TEXT)))
        return;
    rows->decided.counts[COUNT_CANDIDATES] = rows->decided.counts[COUNT_SHOWN] = count;
    buffer_add(&rows->lines, chunk->text.data, options->count ? 0 : chunk->text.size);
    cursor->next_item = item_count;
    rows->end_row = cursor->next_row = chunk->header.end_row;
    rows->batch.extra_bytes = sizeof *rows + rows->lines.capacity;
}

/* A chunk that holds the whole run is not tested here.  The run may be a small one, which is
 * verified in full, and the engine needs a batch to judge that. */
bool decide_rows(struct job *job, struct engine_thread *thread, struct cursor *cursor,
                 struct rows *rows, struct buffer *scratch)
{
    const struct options *options = job->options;
    const struct chunk_header *chunk = &cursor->chunk.header;
    const bool is_range = options->kind == JOB_RANGE;
    uint64_t last = 0;
    if (options->kind == JOB_LIST) {
        pass_lines_on(options, cursor, rows);
        if (rows->lines.failed)
            return OUT_OF_MEMORY(&thread->worker->error);
        return true;
    }
    if ((options->kind != JOB_FILTER && !is_range) || options->show != SHOW_PRIMES ||
        options->first || (options->format != OUTPUT_TEXT && !options->count) || chunk->whole_run ||
        chunk->end_row == chunk->first_row || (!is_range && cursor->batches > 0) ||
        (is_range && !range_word(&job->range, chunk->end_row - 1, &last)) ||
        !((is_range && segment_is_fully_sieved(&cursor->sifting.segment)) ||
          engine_takes_words(job->runtime.engine)))
        return true;
    const size_t most = is_range ? WORDS_AT_ONCE : count_numbers(options, &cursor->chunk);
    if (most == 0)
        return true;
    struct decider decider = {
        job, thread, rows,
        buffer_room(scratch, most * (sizeof(uint64_t) + sizeof(uint32_t) + sizeof(struct span)))};
    if (!decider.numbers)
        return OUT_OF_MEMORY(&thread->worker->error);
    decider.findings = (uint32_t *)(decider.numbers + most);
    decider.offsets = decider.findings + most;
    if (is_range) {
        if (!decide_interval(&decider, cursor, last + 1 - cursor->sifting.segment.count))
            return false;
    } else if (!decide_list(&decider, cursor, (uint32_t)most)) {
        return false;
    }
    rows->end_row = cursor->next_row;
    rows->batch.extra_bytes = sizeof *rows + rows->lines.capacity;
    if (rows->lines.failed)
        return OUT_OF_MEMORY(&thread->worker->error);
    return true;
}
