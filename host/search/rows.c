/* Compacts rows.  Most rows are composites that will not be shown, so only a count of them is kept,
 * and they need no memory while they wait for an earlier row. */
#include "search/rows.h"

static bool is_alone_in_row(const struct rows *rows, uint32_t index)
{
    const uint64_t row = entry_at(rows, index)->row;
    return (index == 0 || entry_at(rows, index - 1)->row != row) &&
           (index + 1 == rows->batch.count || entry_at(rows, index + 1)->row != row);
}

/* Chooses which of the unwritten entries to keep, and returns how many.  Sets kept[k] to the index
 * of each, and before[k] to the counts of those that this call drops before it. *newly and
 * *newly_verified get this call's totals.  With `drops`, an entry is dropped if it is alone in its
 * row and failed the sieve or the first round.  The loop has no branch on a verdict, since the CPU
 * could not predict one. */
static uint32_t choose_kept(uint32_t *kept, struct dropped *before, struct dropped *newly,
                            uint32_t *newly_verified, const struct rows *rows, bool drops)
{
    const struct candidate *candidates = BUFFER_ITEMS(&rows->batch.candidates, struct candidate);
    const bool has_long_rows = rows->has_long_rows;
    static const uint64_t one_dropped[STAGE_COUNT] = {
        [STAGE_SIEVE] = 1, [STAGE_FIRST_ROUND] = UINT64_C(1) << 32};
    uint64_t dropped = 0; /* by_sieve + 2^32 by_first_round, so that a row takes one addition */
    uint32_t count = 0, verified = 0;
    for (uint32_t i = rows->written, end = rows->batch.count; i < end; i++) {
        const struct candidate *c = &candidates[i];
        bool hidden =
            drops & candidate_is_final(c) & ((c->verdict == SOLOVAY_COMPOSITE) | c->half_failed);
        if (has_long_rows)
            hidden &= is_alone_in_row(rows, i);
        const uint64_t step = one_dropped[c->stage] & (0 - (uint64_t)hidden);
        kept[count] = i;
        before[count] = (struct dropped){(uint32_t)dropped, (uint32_t)(dropped >> 32)};
        count += step == 0;
        dropped += step;
        verified += (step != 0) & ((c->flags & FLAG_VERIFIED) != 0);
    }
    *newly_verified = verified;
    *newly = (struct dropped){(uint32_t)dropped, (uint32_t)(dropped >> 32)};
    return count;
}

static struct dropped add_dropped(struct dropped a, struct dropped b)
{
    return (struct dropped){a.by_sieve + b.by_sieve, a.by_first_round + b.by_first_round};
}

/* Copies the entries that choose_kept listed into the empty `to`, with their items and texts.
 * Running out of memory shows in the `failed` flags of the buffers of `to`. */
static void copy_entries(struct rows *to, const struct rows *from, const uint32_t *kept,
                         const struct dropped *before, uint32_t count)
{
    size_t text_size = 0;
    for (uint32_t k = 0; k < count; k++)
        text_size += entry_at(from, kept[k])->length;
    struct entry *entries = buffer_room(&to->entries, count * sizeof *entries);
    struct dropped *dropped = buffer_room(&to->dropped_before, count * sizeof *dropped);
    if (!entries || !dropped || !buffer_room(&to->text, text_size))
        return;
    const struct dropped *earlier = BUFFER_ITEMS(&from->dropped_before, struct dropped);
    char *const text = to->text.data;
    const char *const source = from->text.data;
    size_t text_end = 0;
    for (uint32_t k = 0, item = UINT32_MAX; k < count; k++) {
        struct entry entry = *entry_at(from, kept[k]);
        const size_t offset = entry.unreadable ? to->problems.size : text_end;
        if (entry.unreadable) {
            buffer_add(&to->problems, from->problems.data + entry.offset, entry.length);
        } else if (entry.length > 0) {
            copy_short(text + text_end, source + entry.offset, entry.length);
            text_end += entry.length;
        }
        if (entry.item != item)
            buffer_add(&to->items, BUFFER_ITEMS(&from->items, struct item) + entry.item,
                       sizeof(struct item));
        item = entry.item;
        entry.item = (uint32_t)BUFFER_COUNT(&to->items, struct item) - 1;
        entry.offset = (uint32_t)offset;
        entries[k] = entry;
        dropped[k] =
            from->dropped_before.size ? add_dropped(before[k], earlier[kept[k]]) : before[k];
    }
    to->text.size = text_end;
    to->entries.size = count * sizeof *entries;
    to->dropped_before.size = count * sizeof *dropped;
}

enum { ROW_BUFFERS = 5 };

/* Returns one of the buffers that rows_compact replaces, so that a loop can visit them all. */
static struct buffer *buffer_of(struct rows *rows, size_t which)
{
    struct buffer *buffers[ROW_BUFFERS] = {&rows->entries, &rows->items, &rows->text,
                                           &rows->problems, &rows->dropped_before};
    return buffers[which];
}

bool rows_compact(struct rows *to, const struct rows *from, bool drops, struct buffer *scratch)
{
    const size_t max_count = from->batch.count;
    struct dropped *before = buffer_room(scratch, max_count * (sizeof *before + sizeof(uint32_t))),
                   newly;
    if (!before)
        return false;
    uint32_t *kept = (uint32_t *)(before + max_count);
    uint32_t verified;
    const uint32_t count = choose_kept(kept, before, &newly, &verified, from, drops);
    struct rows fresh = {0};
    copy_entries(&fresh, from, kept, before, count);
    bool copied = true;
    for (size_t i = 0; i < ROW_BUFFERS; i++)
        copied &= !buffer_of(&fresh, i)->failed;
    if (!copied || !batch_keep(&to->batch, &from->batch, kept, count)) {
        rows_free(&fresh);
        return false;
    }
    to->batch.extra_bytes = sizeof *to;
    for (size_t i = 0; i < ROW_BUFFERS; i++) {
        buffer_free(buffer_of(to, i));
        *buffer_of(to, i) = *buffer_of(&fresh, i);
        to->batch.extra_bytes += buffer_of(to, i)->capacity;
    }
    to->has_long_rows = from->has_long_rows;
    to->dropped = add_dropped(from->dropped, newly);
    to->dropped_verified = from->dropped_verified + verified;
    to->dropped_written = from->dropped_written;
    to->written = 0;
    to->next_row = from->next_row;
    to->end_row = from->end_row;
    return true;
}

void rows_free(struct rows *rows)
{
    batch_free(&rows->batch);
    for (size_t i = 0; i < ROW_BUFFERS; i++)
        buffer_free(buffer_of(rows, i));
}
