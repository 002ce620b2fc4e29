#include "job/sink.h"

#include "job/console.h"

#include <inttypes.h>
#include <math.h>
#include <zlib.h>

enum { MOST_HELD_BYTES = 32 << 20, MOST_GROWN_BYTES = 1 << 20, MESSAGES_SHOWN = 10 };

struct held_part {
    struct part part;
    struct held_part *next;
};

void sink_init(struct sink *sink, const struct options *options)
{
    *sink = (struct sink){options,
                          PTHREAD_MUTEX_INITIALIZER,
                          PTHREAD_COND_INITIALIZER,
                          .output.descriptor = -1,
                          .held_end = &sink->held,
                          .progress = {-1, -1},
                          .producers = 1};
    /* Work that is finished but not yet written is lost in a crash. */
    sink->most_held_seconds = options->checkpoint ? 2 : HUGE_VAL;
}

static void drop_held(struct sink *sink, struct held_part **link)
{
    struct held_part *held = *link;
    *link = held->next;
    sink->held_end = *link ? sink->held_end : link;
    part_free(&held->part);
    free(held);
}

void sink_free(struct sink *sink)
{
    while (sink->held)
        drop_held(sink, &sink->held);
    quotas_free(&sink->ledger.quotas);
}

bool sink_write(struct sink *sink, const char *text, size_t size, struct fault *fault)
{
    if (!output_write(&sink->output, text, size, fault))
        return false;
    sink->ledger.output_size += size;
    if (sink->options->checkpoint && size > 0)
        sink->ledger.output_crc = crc32_z(sink->ledger.output_crc, (const Bytef *)text, size);
    return true;
}

static void show_messages(struct sink *sink, const struct buffer *messages)
{
    for (size_t at = 0; at < messages->size; at += strlen(messages->data + at) + 1) {
        const char kind = messages->data[at];
        const bool wanted = kind != MESSAGE_NOTE || !sink->options->quiet;
        if (wanted && sink->messages[kind != MESSAGE_ERROR]++ < MESSAGES_SHOWN)
            console_line("%s", messages->data + at + 1);
    }
}

void sink_report_omitted(const struct sink *sink)
{
    const uint64_t errors = sink->ledger.counts[COUNT_ERRORS];
    if (errors > MIN(sink->messages[0], MESSAGES_SHOWN))
        console_line("solovay: %" PRIu64 " items could not be read, in all", errors);
    if (sink->messages[1] > MESSAGES_SHOWN)
        console_line("solovay: further notes were left out");
    if (sink->ledger.counts[COUNT_UNPROVED] > MIN(sink->messages[1], MESSAGES_SHOWN))
        console_line("solovay: %" PRIu64 " numbers are unproved, in all",
                     sink->ledger.counts[COUNT_UNPROVED]);
}

/* Drops the rows whose quota is met, and adds up the rest.  `fresh` takes this part's hits, so
 * that the ledger changes only once the text is written. */
static bool apply_quotas(const struct sink *sink, struct part *part, uint64_t *counts,
                         struct quotas *fresh)
{
    const struct segment *segments = BUFFER_ITEMS(&part->segments, struct segment);
    size_t text_at = 0, key_at = 0;
    part->text.size = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&part->segments, struct segment); i++) {
        const struct segment *segment = &segments[i];
        bool kept = true;
        if (segment->quota) {
            const struct slice key = {part->keys.data + key_at, part->keys.data + segment->key_end};
            kept =
                quotas_hits(&sink->ledger.quotas, key) + quotas_hits(fresh, key) < segment->quota;
            if (kept && segment->hits && !quotas_add(fresh, key, segment->hits))
                return false;
        }
        if (kept && part->text.size != text_at)
            memmove(part->text.data + part->text.size, part->text.data + text_at,
                    segment->text_end - text_at);
        part->text.size += kept ? segment->text_end - text_at : 0;
        for (int k = 0; k < COUNTERS; k++)
            counts[k] += kept || k == COUNT_ERRORS ? segment->counts[k] : 0;
        text_at = segment->text_end;
        key_at = segment->key_end;
    }
    return true;
}

static bool commit(struct sink *sink, struct part *part, struct fault *fault)
{
    struct ledger *ledger = &sink->ledger;
    struct quotas fresh = {0};
    uint64_t counts[COUNTERS] = {0};
    show_messages(sink, &part->messages);
    const bool written = (apply_quotas(sink, part, counts, &fresh) || OUT_OF_MEMORY(fault)) &&
                         sink_write(sink, part->text.data, part->text.size, fault);
    bool recorded = written;
    for (size_t i = 0; recorded && i < BUFFER_COUNT(&fresh.entries, struct quota_entry); i++) {
        const struct quota_entry *entry = BUFFER_ITEMS(&fresh.entries, struct quota_entry) + i;
        recorded = quotas_add(&ledger->quotas, quota_key(&fresh, entry), entry->hits) ||
                   OUT_OF_MEMORY(fault);
    }
    quotas_free(&fresh);
    sink->inconsistent = written && !recorded;
    sink->closed = !recorded;
    if (!recorded)
        return false;
    for (int k = 0; k < COUNTERS; k++)
        ledger->counts[k] += counts[k];
    ledger->next_row = part->header.next_row;
    sink->progress[0] = sink->progress[0] < 0 ? part->header.progress[0] : sink->progress[0];
    sink->progress[1] = part->header.progress[1];
    sink->backends |= part->header.backends;
    sink->head += part->header.last;
    return true;
}

static size_t size_of(const struct part *part)
{
    return sizeof *part + part->text.capacity + part->segments.capacity + part->keys.capacity +
           part->messages.capacity;
}

static bool commit_held(struct sink *sink, struct fault *fault)
{
    for (struct held_part **link = &sink->held; *link;) {
        struct part *part = &(*link)->part;
        if (part->header.sequence != sink->head) {
            link = &(*link)->next;
            continue;
        }
        sink->held_bytes -= size_of(part);
        sink->held_seconds -= part->header.seconds;
        if (!commit(sink, part, fault))
            return false;
        drop_held(sink, link);
        link = &sink->held;
    }
    return true;
}

static bool hold(struct sink *sink, struct part *part, struct fault *fault)
{
    struct held_part *held = malloc(sizeof *held);
    if (!held)
        return OUT_OF_MEMORY(fault);
    *held = (struct held_part){*part, NULL};
    *sink->held_end = held;
    sink->held_end = &held->next;
    sink->held_bytes += size_of(part);
    sink->held_seconds += part->header.seconds;
    *part = (struct part){.header = part->header};
    part_clear(part);
    return true;
}

static bool is_crowded(const struct sink *sink, double own_seconds)
{
    return sink->held_bytes > MOST_HELD_BYTES ||
           own_seconds + sink->held_seconds / sink->producers > sink->most_held_seconds;
}

bool sink_offer(struct sink *sink, struct part *part, struct worker **worker, struct fault *fault)
{
    struct engine *lender = NULL;
    pthread_mutex_lock(&sink->lock);
    while (worker && !sink->closed && part->header.sequence != sink->head &&
           is_crowded(sink, part->header.seconds)) {
        if (!lender) {
            lender = (*worker)->engine;
            worker_release(*worker);
        }
        pthread_cond_wait(&sink->moved, &sink->lock);
    }
    bool taken = !sink->closed || CANCELLED(fault);
    if (taken && part->header.sequence == sink->head) {
        taken = commit(sink, part, fault) && commit_held(sink, fault);
        part_clear(part);
        pthread_cond_broadcast(&sink->moved);
    } else if (taken && (part->header.last || !worker || part->text.size > MOST_GROWN_BYTES)) {
        taken = hold(sink, part, fault);
    }
    pthread_mutex_unlock(&sink->lock);
    if (lender)
        *worker = worker_acquire(lender);
    return taken;
}

void sink_wait_for_room(struct sink *sink)
{
    pthread_mutex_lock(&sink->lock);
    while (!sink->closed && sink->held && is_crowded(sink, 0))
        pthread_cond_wait(&sink->moved, &sink->lock);
    pthread_mutex_unlock(&sink->lock);
}

bool sink_quota_met(struct sink *sink, struct slice key, uint32_t quota)
{
    pthread_mutex_lock(&sink->lock);
    const bool met = quotas_hits(&sink->ledger.quotas, key) >= quota;
    pthread_mutex_unlock(&sink->lock);
    return met;
}
