#include "job/sink.h"

#include "base/plural.h"
#include "output/console.h"
#include "output/record.h"

#include <inttypes.h>
#include <zlib.h>

enum { MESSAGES_SHOWN = 10 };

struct held_part {
    struct part part;
    uint64_t arrival;
    double held_since;
};

void sink_init(struct sink *sink, const struct options *options)
{
    *sink =
        (struct sink){options, PTHREAD_MUTEX_INITIALIZER, .output.descriptor = -1, .progress = -1};
}

static struct held_part *held_at(const struct sink *sink, size_t index)
{
    return BUFFER_ITEMS(&sink->held, struct held_part) + index;
}

static size_t held_count(const struct sink *sink)
{
    return BUFFER_COUNT(&sink->held, struct held_part);
}

void sink_free(struct sink *sink)
{
    for (size_t i = 0; i < held_count(sink); i++)
        part_free(&held_at(sink, i)->part);
    buffer_free(&sink->held);
    quotas_free(&sink->committed.quotas);
    held_lines_free(&sink->committed.held);
}

bool sink_write(struct sink *sink, const char *text, size_t size, struct error *error)
{
    if (!output_write(&sink->output, text, size, error))
        return false;
    sink->committed.output_size += size;
    if (sink->options->checkpoint && size > 0)
        sink->committed.output_crc = crc32_z(sink->committed.output_crc, (const Bytef *)text, size);
    return true;
}

bool sink_begin(struct sink *sink, struct error *error)
{
    const struct options *options = sink->options;
    const bool needs_header =
        options->format == OUTPUT_CSV && !options->count && sink->committed.output_size == 0;
    if (!output_begin(&sink->output, sink->committed.output_size, error))
        return false;
    if (!needs_header)
        return true;
    struct buffer header = {0};
    record_add_csv_header(&header, options->settings.res64, options->settings.safe,
                          options->certificates != NULL,
                          sink->source ? sink->source->value_names : NULL);
    const bool written =
        header.failed ? OUT_OF_MEMORY(error) : sink_write(sink, header.data, header.size, error);
    buffer_free(&header);
    return written;
}

bool sink_release(struct sink *sink, uint64_t end, struct error *error)
{
    struct held_lines *held = &sink->committed.held;
    const size_t due = held_lines_sort(held, end);
    struct buffer text = {0};
    size_t shown = 0;
    for (; shown < due && !sink_has_enough(sink, shown); shown++)
        buffer_add_slice(&text, held_text(held, held_line_at(held, shown)));
    if (shown == 0)
        return true; /* threads may still read a satisfied sink's counts, so leave them alone */
    bool written = !text.failed || OUT_OF_MEMORY(error);
    if (written)
        written = sink_begin(sink, error) && sink_write(sink, text.data, text.size, error);
    buffer_free(&text);
    if (!written)
        return false;
    sink->committed.counts[COUNT_SHOWN] += shown;
    held_lines_drop(held, shown);
    return true;
}

/* Prints a part's messages, up to MESSAGES_SHOWN errors and as many others in the whole run. */
static void show_messages(struct sink *sink, const struct buffer *messages)
{
    for (size_t at = 0; at < messages->size; at += strlen(messages->data + at) + 1) {
        const char kind = messages->data[at];
        const bool wanted = !sink->is_silent && (kind != MESSAGE_NOTE || !sink->options->quiet);
        if (wanted && sink->messages[kind != MESSAGE_ERROR]++ < MESSAGES_SHOWN)
            console_line("%s", messages->data + at + 1);
    }
}

void sink_report_omitted(const struct sink *sink)
{
    const uint64_t errors = sink->committed.counts[COUNT_ERRORS];
    const uint64_t unproved = sink->committed.counts[COUNT_UNPROVED];
    if (errors > MIN(sink->messages[0], MESSAGES_SHOWN))
        console_line("solovay: %" PRIu64 " item%s could not be read, in all", errors,
                     plural(errors));
    if (sink->messages[1] > MESSAGES_SHOWN)
        console_line("solovay: further notes were left out");
    if (unproved > MIN(sink->messages[1], MESSAGES_SHOWN))
        console_line("solovay: %" PRIu64 " %s unproved, in all", unproved,
                     unproved == 1 ? "number is" : "numbers are");
}

bool sink_has_enough(const struct sink *sink, uint64_t more)
{
    return sink->options->first &&
           sink->committed.counts[COUNT_SHOWN] + more >= sink->options->first;
}

bool sink_is_satisfied(struct sink *sink)
{
    pthread_mutex_lock(&sink->lock);
    const bool satisfied = sink_has_enough(sink, 0);
    pthread_mutex_unlock(&sink->lock);
    return satisfied;
}

/* What a part adds to the committed output, beside its counts. */
struct additions {
    struct quotas hits;
    struct held_lines held;
};

static bool hold_line(struct held_lines *held, struct slice key, const struct part *part,
                      size_t start, size_t end)
{
    const char *text = start < end ? part->text.data + start : "";
    int64_t number;
    slice_to_integer(key, &number);
    return held_lines_add(held, (uint64_t)number, (struct slice){text, text + (end - start)});
}

/* Drops from the part the rows whose quota is met, and all rows past the last that --first wants,
 * and adds the counts of the rest to `counts`.  The part's hits, and any results that are to be
 * held, go in `fresh`, so that the committed output changes only once the text is written.  Returns
 * false when out of memory. */
static bool apply_quotas(const struct sink *sink, struct part *part, uint64_t *counts,
                         struct additions *fresh)
{
    const struct section *sections = BUFFER_ITEMS(&part->sections, struct section);
    size_t text_at = 0, key_at = 0;
    part->text.size = part->messages.size = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&part->sections, struct section) &&
                       !sink_has_enough(sink, counts[COUNT_SHOWN]);
         i++) {
        const struct section *section = &sections[i];
        part->messages.size = section->message_end;
        bool kept = true, is_held = false;
        if (section->quota) {
            const struct slice key = {part->keys.data + key_at, part->keys.data + section->key_end};
            kept = quotas_hits(&sink->committed.quotas, key) + quotas_hits(&fresh->hits, key) <
                   section->quota;
            if (kept && section->hits && !quotas_add(&fresh->hits, key, section->hits))
                return false;
            is_held = kept && section->hits && sink->source->reorders;
            if (is_held && !hold_line(&fresh->held, key, part, text_at, section->text_end))
                return false;
        }
        if (kept && !is_held && part->text.size != text_at)
            memmove(part->text.data + part->text.size, part->text.data + text_at,
                    section->text_end - text_at);
        part->text.size += kept && !is_held ? section->text_end - text_at : 0;
        for (int k = 0; k < COUNTERS; k++)
            counts[k] += kept || k == COUNT_ERRORS ? section->counts[k] : 0;
        counts[COUNT_SHOWN] -= is_held;
        text_at = section->text_end;
        key_at = section->key_end;
    }
    return true;
}

static void advance_head(struct sink *sink, const struct part *part)
{
    sink->head += part->header.ends_chunk;
    sink->head_batch = part->header.ends_chunk ? 0 : sink->head_batch + part->header.ends_batch;
}

/* Writes a part's text.  Only a part with candidates calls sink_begin first. */
static bool write_part_text(struct sink *sink, const struct part *part, bool has_candidates,
                            struct error *error)
{
    if (has_candidates && !sink_begin(sink, error))
        return false;
    return sink_write(sink, part->text.data, part->text.size, error);
}

/* After a failure, only some have been added. */
static bool add_all(struct committed_output *committed, const struct additions *fresh,
                    struct error *error)
{
    for (size_t i = 0; i < BUFFER_COUNT(&fresh->hits.entries, struct quota_entry); i++) {
        const struct quota_entry *entry =
            BUFFER_ITEMS(&fresh->hits.entries, struct quota_entry) + i;
        if (!quotas_add(&committed->quotas, quota_key(&fresh->hits, entry), entry->hits))
            return OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i < held_count_of(&fresh->held); i++) {
        const struct held_line *line = held_line_at(&fresh->held, i);
        if (!held_lines_add(&committed->held, line->key, held_text(&fresh->held, line)))
            return OUT_OF_MEMORY(error);
    }
    return true;
}

/* Writes the held results whose keys were finished by the rows from `first_row` on. */
static bool release_finished(struct sink *sink, uint64_t first_row, struct error *error)
{
    const struct source *source = sink->source;
    if (!source->reorders)
        return true;
    const uint64_t end = source->calls->keys_finished(source, sink->committed.next_row);
    if (end == source->calls->keys_finished(source, first_row) || sink_release(sink, end, error))
        return true;
    sink->closed = true;
    return false;
}

/* Writes the part that is next in order, and adds it to the committed output.  Once --first is
 * satisfied, the part is dropped instead.  A failure closes the sink.  The caller holds the
 * lock. */
static bool commit(struct sink *sink, struct part *part, struct error *error)
{
    struct committed_output *committed = &sink->committed;
    struct additions fresh = {0};
    const uint64_t first_row = committed->next_row;
    uint64_t counts[COUNTERS] = {0};
    if (sink_has_enough(sink, 0)) {
        advance_head(sink, part);
        return true;
    }
    const bool applied = apply_quotas(sink, part, counts, &fresh);
    show_messages(sink, &part->messages);
    bool written, recorded = false;
    if (applied)
        written = write_part_text(sink, part, counts[COUNT_CANDIDATES] > 0, error);
    else
        written = OUT_OF_MEMORY(error);
    if (written)
        recorded = add_all(committed, &fresh, error);
    quotas_free(&fresh.hits);
    held_lines_free(&fresh.held);
    sink->inconsistent = written && !recorded;
    sink->closed = !recorded;
    if (!recorded)
        return false;
    for (int k = 0; k < COUNTERS; k++)
        committed->counts[k] += counts[k];
    committed->next_row = part->header.next_row;
    sink->progress = part->header.progress;
    sink->backends |= part->header.backends;
    advance_head(sink, part);
    return release_finished(sink, first_row, error);
}

static size_t part_bytes(const struct part *part)
{
    return sizeof *part + part->text.capacity + part->sections.capacity + part->keys.capacity +
           part->messages.capacity;
}

static bool is_next(const struct sink *sink, const struct part *part)
{
    return part->header.sequence == sink->head && part->header.batch == sink->head_batch;
}

/* Orders held parts by chunk, then by batch, and then by arrival, since the parts of one batch
 * arrive in order. */
static bool goes_before(const struct held_part *a, const struct held_part *b)
{
    const struct part_header *x = &a->part.header, *y = &b->part.header;
    if (x->sequence != y->sequence)
        return x->sequence < y->sequence;
    return x->batch != y->batch ? x->batch < y->batch : a->arrival < b->arrival;
}

/* Moves the part into the heap of held parts, and leaves *part empty. */
static bool hold(struct sink *sink, struct part *part, struct error *error)
{
    const struct held_part held = {*part, sink->arrivals++, now_seconds()};
    size_t place = held_count(sink);
    if (!buffer_room(&sink->held, sizeof held))
        return OUT_OF_MEMORY(error);
    sink->held.size += sizeof held;
    for (; place > 0 && goes_before(&held, held_at(sink, (place - 1) / 2)); place = (place - 1) / 2)
        *held_at(sink, place) = *held_at(sink, (place - 1) / 2);
    *held_at(sink, place) = held;
    sink->held_bytes += part_bytes(part);
    *part = (struct part){0};
    return true;
}

/* Pops the top of the heap, which must not be empty.  The caller frees the part. */
static struct part take_earliest(struct sink *sink)
{
    const struct part earliest = held_at(sink, 0)->part;
    sink->held.size -= sizeof(struct held_part);
    const size_t count = held_count(sink);
    const struct held_part last = *held_at(sink, count);
    size_t place = 0;
    for (size_t child; (child = 2 * place + 1) < count; place = child) {
        child += child + 1 < count && goes_before(held_at(sink, child + 1), held_at(sink, child));
        if (!goes_before(held_at(sink, child), &last))
            break;
        *held_at(sink, place) = *held_at(sink, child);
    }
    *held_at(sink, place) = last;
    sink->held_bytes -= part_bytes(&earliest);
    return earliest;
}

/* A closed sink drops the part.  That counts as success only if --first is satisfied. */
static bool commit_or_hold(struct sink *sink, struct part *part, struct error *error)
{
    if (sink->closed) {
        if (!sink_has_enough(sink, 0))
            return CANCELLED(error);
        return true;
    }
    if (is_next(sink, part))
        return commit(sink, part, error);
    return hold(sink, part, error);
}

bool sink_offer(struct sink *sink, struct part *part, struct error *error)
{
    pthread_mutex_lock(&sink->lock);
    sink->lookahead.bytes = MAX(sink->lookahead.bytes, part->header.lookahead.bytes);
    sink->lookahead.seconds = MAX(sink->lookahead.seconds, part->header.lookahead.seconds);
    bool taken = commit_or_hold(sink, part, error);
    while (taken && !sink->closed && held_count(sink) > 0 &&
           is_next(sink, &held_at(sink, 0)->part)) {
        struct part held = take_earliest(sink);
        taken = commit(sink, &held, error);
        part_free(&held);
    }
    pthread_mutex_unlock(&sink->lock);
    return taken;
}

/* Work that is finished but not yet written is lost in a crash, so with a checkpoint time counts
 * as well as memory. */
bool sink_has_room_for(struct sink *sink, uint64_t sequence)
{
    pthread_mutex_lock(&sink->lock);
    const bool sink_full =
        held_count(sink) > 0 &&
        (sink->held_bytes > sink->lookahead.bytes ||
         (sink->options->checkpoint &&
          now_seconds() - held_at(sink, 0)->held_since > sink->lookahead.seconds));
    const bool has_room = !sink_full || sequence == sink->head;
    pthread_mutex_unlock(&sink->lock);
    return has_room;
}

bool sink_quota_met(struct sink *sink, struct slice key, uint32_t quota)
{
    pthread_mutex_lock(&sink->lock);
    const bool met = quotas_hits(&sink->committed.quotas, key) >= quota;
    pthread_mutex_unlock(&sink->lock);
    return met;
}

static uint64_t next_row_to_write(void *user)
{
    struct sink *sink = user;
    pthread_mutex_lock(&sink->lock);
    const uint64_t row = sink->committed.next_row;
    pthread_mutex_unlock(&sink->lock);
    return row;
}

static bool key_is_done(void *sink, uint64_t key)
{
    char digits[INTEGER_BYTES];
    return sink_quota_met(sink, slice_of_integer(digits, (int64_t)key), 1);
}

struct feedback sink_feedback(struct sink *sink)
{
    return (struct feedback){next_row_to_write, key_is_done, sink};
}
