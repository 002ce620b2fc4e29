/* From decided candidates to output, a row at a time: what is shown, what is counted, and what
 * is said on standard error. */
#include "job/tester.h"

#include "base/decimal.h"
#include "job/record.h"
#include "prove/prove.h"

#include <inttypes.h>

/* More than the sink will show. */
enum { MOST_MESSAGE_BYTES = 1 << 15 };

static const struct item *item_of(const struct tester *tester, size_t index)
{
    return item_at(tester, entry_at(tester, index)->item);
}

static bool is_number(const struct tester *tester, size_t index)
{
    return item_of(tester, index)->kind <= ITEM_INTERVAL && !entry_at(tester, index)->unreadable;
}

static struct origin origin_of(const struct tester *tester, size_t index)
{
    const struct options *options = tester->job->options;
    const struct entry *entry = entry_at(tester, index);
    const struct item *item = item_of(tester, index);
    const char *text =
        (entry->unreadable ? &tester->problems : &tester->chunk.text)->data + entry->offset;
    const bool from_file = options->kind == JOB_FILTER || options->kind == JOB_LIST;
    return (struct origin){{text, text + entry->length},
                           from_file ? options->operands[item->file] : NULL,
                           item->line + (entry->row - item->row)};
}

static void say(struct tester *tester, size_t index, enum message_kind kind, struct slice text)
{
    struct buffer *messages = &tester->part.messages;
    const struct origin origin = origin_of(tester, index);
    if (messages->size > MOST_MESSAGE_BYTES)
        return;
    buffer_printf(messages, "%c%s", kind, origin.file ? origin.file : "solovay");
    if (origin.file && origin.line > 0)
        buffer_printf(messages, ":%" PRIu64, origin.line);
    buffer_printf(messages, ": %s%.*s", kind == MESSAGE_NOTE ? "note: " : "",
                  (int)slice_length(text), text.at);
    buffer_add_char(messages, '\0');
}

static void say_about_number(struct tester *tester, size_t index, enum message_kind kind,
                             const char *remark)
{
    const struct slice input = origin_of(tester, index).input;
    char text[700];
    mpz_t view;
    if (slice_length(input) > 0 && slice_length(input) <= 60)
        format_text(text, sizeof text, "%.*s %s", SLICE_SHOWN(input), remark);
    else
        format_text(
            text, sizeof text, "%s %s",
            short_number(batch_number(view, &tester->batch, batch_at(&tester->batch, index))).text,
            remark);
    say(tester, index, kind, slice_of(text));
}

static void show(struct tester *tester, size_t index)
{
    const struct options *options = tester->job->options;
    const struct candidate *c = batch_at(&tester->batch, index);
    const struct origin origin = origin_of(tester, index);
    struct buffer *out = &tester->part.text;
    if (options->format != OUTPUT_TEXT || options->kind == JOB_CHECK) {
        findings_of(&tester->findings, &tester->job->engine->plan, &tester->batch, c);
        if (options->format == OUTPUT_TEXT)
            record_add_words(out, &origin, &tester->findings, c, options->decimal);
        else
            record_add(out, options->format, &origin, &tester->findings);
        return;
    }
    mpz_t view;
    if (options->decimal || slice_length(origin.input) == 0)
        decimal_add(out, batch_number(view, &tester->batch, c));
    else
        buffer_add(out, origin.input.at, slice_length(origin.input));
    if (options->show == SHOW_ALL && options->kind != JOB_LIST) {
        buffer_add_char(out, '\t');
        buffer_add_text(out, solovay_verdict_name((solovay_verdict)c->verdict));
    }
    buffer_add_char(out, '\n');
}

static void remark_on(struct tester *tester, size_t index, struct segment *segment)
{
    const struct candidate *c = batch_at(&tester->batch, index);
    if (c->stage == STAGE_VERIFIER) {
        say_about_number(tester, index, MESSAGE_NOTE,
                         "is a pseudoprime: it passed its rounds, but GMP's Baillie-PSW test shows "
                         "it composite");
        return;
    }
    _Static_assert(APRCL_MAX_BITS == 8192, "the message gives the limit");
    segment->counts[COUNT_UNPROVED]++;
    say_about_number(
        tester, index, MESSAGE_WARNING,
        c->flags & FLAG_TOO_LARGE_TO_PROVE
            ? "is not proved: it has no special form, and is past APR-CL's limit of 8192 bits"
            : "is not proved: the algorithm gave up its search for an auxiliary number");
}

/* A row that fails as a whole under --whole-rows shows none of its numbers as passing. */
static inline void write_number(struct tester *tester, size_t index, struct segment *segment,
                                bool row_passes)
{
    const struct options *options = tester->job->options;
    const struct candidate *c = batch_at(&tester->batch, index);
    const bool passed = candidate_passed(c);
    segment->counts[COUNT_CANDIDATES]++;
    segment->counts[passed ? COUNT_PASSED : c->stage]++;
    segment->counts[COUNT_VERIFIED] += (c->flags & FLAG_VERIFIED) != 0;
    if (c->stage == STAGE_VERIFIER || (c->flags & (FLAG_TOO_LARGE_TO_PROVE | FLAG_PROOF_GAVE_UP)))
        remark_on(tester, index, segment);
    if (options->show == SHOW_COMPOSITES ? passed
                                         : (options->show == SHOW_PRIMES && !passed) || !row_passes)
        return;
    segment->counts[COUNT_SHOWN]++;
    if (!options->count)
        show(tester, index);
}

static void close_segment(struct part *part, struct segment *segment)
{
    segment->text_end = part->text.size;
    segment->key_end = part->keys.size;
    buffer_add(&part->segments, segment, sizeof *segment);
    *segment = (struct segment){0};
}

static bool fails(const struct tester *tester, size_t index)
{
    const uint16_t kind = item_of(tester, index)->kind;
    return kind != ITEM_NOTE && kind != ITEM_QUOTA && tester->job->options->kind != JOB_LIST &&
           !candidate_passed(batch_at(&tester->batch, index));
}

static void write_row(struct tester *tester, size_t first, size_t end, struct segment *segment)
{
    bool row_passes = true, earlier_pass = true, counts_composites = false;
    for (size_t i = first; tester->job->options->input.whole_rows && i < end; i++)
        row_passes &= !fails(tester, i);
    for (size_t i = first; i < end; earlier_pass &= !fails(tester, i), i++) {
        const struct item *item = item_of(tester, i);
        const struct slice text = origin_of(tester, i).input;
        if (item->kind == ITEM_QUOTA) {
            close_segment(&tester->part, segment);
            buffer_add(&tester->part.keys, text.at, slice_length(text));
            segment->quota = tester->job->options->kind == JOB_LIST ? UINT32_MAX : item->amount;
            counts_composites = item->flags & ITEM_COUNTS_COMPOSITES;
        } else if (!is_number(tester, i)) {
            segment->counts[COUNT_ERRORS] += item->kind != ITEM_NOTE;
            say(tester, i, item->kind == ITEM_NOTE ? MESSAGE_NOTE : MESSAGE_ERROR, text);
        } else if (earlier_pass || !(item->flags & ITEM_NEEDS_EARLIER)) {
            write_number(tester, i, segment, row_passes);
        }
    }
    if (segment->quota) {
        const uint64_t passed = segment->counts[COUNT_PASSED];
        segment->hits =
            (uint32_t)(counts_composites ? segment->counts[COUNT_CANDIDATES] - passed : passed);
        segment->hits = tester->job->options->kind == JOB_LIST ? 0 : segment->hits;
        close_segment(&tester->part, segment);
    }
}

void write_rows(struct tester *tester)
{
    const struct batch *batch = &tester->batch;
    const bool whole_rows = tester->job->options->input.whole_rows;
    struct segment segment = {0};
    size_t first = tester->written;
    for (size_t end; first < batch->done; first = end) {
        for (end = first + 1;
             end < batch->count && entry_at(tester, end)->row == entry_at(tester, first)->row;)
            end++;
        if (end > batch->done)
            break;
        if (end == first + 1 && is_number(tester, first) && !whole_rows)
            write_number(tester, first, &segment, true);
        else
            write_row(tester, first, end, &segment);
    }
    tester->part.header.numbers += (uint32_t)first - tester->written;
    tester->part.header.next_row =
        first < batch->count ? entry_at(tester, first)->row : tester->next_row;
    if (tester->job->options->kind == JOB_RANGE) {
        const uint64_t struck =
            tester->part.header.next_row - tester->counted_row - (first - tester->written);
        segment.counts[COUNT_CANDIDATES] += struck;
        segment.counts[STAGE_SIEVE] += struck;
        tester->counted_row = tester->part.header.next_row;
    }
    tester->written = (uint32_t)first;
    close_segment(&tester->part, &segment);
}
