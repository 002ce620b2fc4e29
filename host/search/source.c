#include "search/source.h"

bool source_load(struct source *source, struct cursor *cursor, struct rows *rows, size_t max_words,
                 struct worker *worker)
{
    batch_clear(&rows->batch);
    rows->entries.size = rows->problems.size = 0;
    rows->has_long_rows = false;
    rows->dropped_verified = 0;
    rows->max_words = max_words;
    rows->items = cursor->chunk.items;
    rows->text = cursor->chunk.text;
    rows->next_row = cursor->next_row;
    if (!source->calls->load(source, cursor, rows, worker))
        return false;
    rows->end_row = cursor->next_row;
    if (rows->batch.words.failed || rows->batch.candidates.failed || rows->entries.failed ||
        rows->problems.failed)
        return OUT_OF_MEMORY(&worker->error);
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
