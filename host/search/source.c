#include "search/source.h"

/* Empties `rows`, and lends it the chunk's items and text. */
static void begin_rows(struct rows *rows, const struct cursor *cursor)
{
    batch_clear(&rows->batch);
    rows->entries.size = rows->problems.size = rows->dropped_before.size = 0;
    rows->has_long_rows = false;
    rows->dropped = (struct dropped){0};
    rows->dropped_verified = 0;
    rows->items = cursor->chunk.items;
    rows->text = cursor->chunk.text;
    rows->next_row = cursor->next_row;
}

bool source_load(struct source *source, struct cursor *cursor, struct rows *rows, size_t max_words,
                 struct worker *worker)
{
    begin_rows(rows, cursor);
    rows->max_words = max_words;
    if (!source->calls->load(source, cursor, rows, worker))
        return false;
    rows->end_row = cursor->next_row;
    if (rows->batch.words.failed || rows->batch.candidates.failed || rows->entries.failed ||
        rows->problems.failed)
        return OUT_OF_MEMORY(&worker->error);
    return true;
}

/* Returns the counts of what was dropped before a kept candidate, which is in that row.  If the
 * source counts gaps, those already stand for all that a sieve has dropped. */
static struct dropped dropped_before(const struct source *source,
                                     const struct pipeline_rows *described,
                                     struct kept_candidate kept, uint64_t row)
{
    const uint64_t struck =
        described->gaps_were_struck ? row - described->first_row - kept.index : 0;
    return (struct dropped){source->counts_gaps ? 0 : kept.by_sieve + (uint32_t)struck,
                            kept.by_first_round};
}

/* Gives the batch that a pipeline has left its entries, and the counts of what was dropped. Returns
 * false when out of memory. */
static bool add_entries(struct rows *rows, const struct source *source, struct cursor *cursor,
                        const struct pipeline_rows *described, const struct kept_candidate *kept)
{
    const uint32_t count = rows->batch.count;
    struct entry *entries = buffer_room(&rows->entries, count * sizeof *entries);
    struct dropped *before = buffer_room(&rows->dropped_before, count * sizeof *before);
    if (!entries || !before)
        return false;
    if (source->calls->locate)
        source->calls->locate(source, cursor, described, kept, entries, count);
    for (uint32_t k = 0; k < count; k++) {
        if (!source->calls->locate)
            entries[k] = (struct entry){described->first_row + described->row_step * kept[k].index};
        before[k] = dropped_before(source, described, kept[k], entries[k].row);
    }
    rows->items = cursor->chunk.items; /* both may have moved */
    rows->text = cursor->chunk.text;
    rows->entries.size = count * sizeof *entries;
    rows->dropped_before.size = count * sizeof *before;
    rows->dropped = dropped_before(source, described, kept[count], cursor->chunk.header.end_row);
    return !chunk_failed(&cursor->chunk);
}

bool source_load_by_pipeline(struct source *source, struct cursor *cursor, struct rows *rows,
                             struct engine *engine, struct engine_thread *thread, bool *loaded)
{
    const struct chunk *chunk = &cursor->chunk;
    struct pipeline_rows described = {&cursor->records, &cursor->lines};
    struct pipeline_results results = {0};
    *loaded = false;
    /* A chunk that holds the whole run may be a small run, which is verified in full. */
    if (!source->calls->describe || chunk->header.whole_run || cursor_at_end(cursor) ||
        cursor->next_row != chunk->header.first_row || !engine_takes_pipelines(engine))
        return true;
    source->calls->describe(source, cursor, &described);
    begin_rows(rows, cursor);
    if (!engine_run_pipeline(engine, thread, &described.candidates, &rows->batch, &results))
        return false;
    if (!results.kept)
        return true;
    if (!add_entries(rows, source, cursor, &described, results.kept))
        return OUT_OF_MEMORY(&thread->worker->error);
    rows->dropped_verified = results.verified;
    rows->end_row = cursor->next_row = chunk->header.end_row;
    cursor->next_item = BUFFER_COUNT(&chunk->items, struct item);
    *loaded = true;
    return true;
}

bool source_decide_words(struct source *source, struct cursor *cursor, struct word_rows *words,
                         struct engine *engine, struct engine_thread *thread)
{
    struct word_test *test = &words->test;
    if (!source->calls->load_words)
        return true;
    words->can_test = engine_takes_words(engine);
    if (!source->calls->load_words(source, cursor, words, &thread->worker->error))
        return false;
    if (words->candidates == 0 || words->all_prime) {
        test->prime_count = test->count;
        return true;
    }
    test->prove = words->prove;
    if (!engine_test_words(engine, thread, test))
        return false;
    words->verified += test->verified_count;
    return true;
}

void cursor_rewind(struct cursor *cursor)
{
    cursor->next_row = cursor->chunk.header.first_row;
    cursor->next_item = cursor->next_offset = cursor->batches = 0;
}

void cursor_free(struct cursor *cursor, const struct source *source)
{
    chunk_free(&cursor->chunk);
    buffer_free(&cursor->records);
    buffer_free(&cursor->lines);
    if (cursor->workspace)
        source->calls->free_workspace(cursor->workspace);
}

enum input_state source_take_rows(struct source *source, struct chunk *chunk, uint64_t end,
                                  uint64_t all)
{
    const uint64_t first = source->next_row;
    chunk->header.first_row = first;
    chunk->header.end_row = source->next_row = end;
    chunk->header.progress[0] = (double)first / (double)MAX(all, 1);
    chunk->header.progress[1] = (double)end / (double)MAX(all, 1);
    chunk_add(chunk, (struct item){.row = first, .kind = ITEM_INTERVAL}, "", 0);
    return end == all ? INPUT_ENDED : INPUT_FLOWING;
}

void cursor_move_to(struct cursor *cursor, uint64_t row)
{
    cursor->next_row = row;
    cursor->next_item = row == cursor->chunk.header.end_row ? 1 : 0;
}

bool word_rows_reserve(struct word_rows *words, size_t count, struct error *error)
{
    words->test.numbers = words->numbers = buffer_room(
        words->scratch, count * (sizeof(uint64_t) + sizeof(struct span) + sizeof(uint32_t)));
    if (!words->numbers)
        return OUT_OF_MEMORY(error);
    words->digits = (struct span *)(words->numbers + count);
    words->test.findings = (uint32_t *)(words->digits + count);
    return true;
}
