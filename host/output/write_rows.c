#include "output/write_rows.h"

#include "output/moduli.h"

#include <inttypes.h>

/* A part takes no more messages past this size, which is more than the sink will show. */
enum { MAX_MESSAGE_BYTES = 1 << 15 };

struct writer {
    struct part *part;
    const struct rows *rows;
    const struct row_style *style;
    struct details *details;
};

static const struct item *item_of(const struct writer *writer, size_t index)
{
    return BUFFER_ITEMS(&writer->rows->items, struct item) + entry_at(writer->rows, index)->item;
}

/* Returns whether an entry is a number, and not a quota, a note or an error. */
static bool is_number(const struct writer *writer, size_t index)
{
    return item_of(writer, index)->kind <= ITEM_INTERVAL &&
           !entry_at(writer->rows, index)->unreadable;
}

static struct origin origin_of(const struct writer *writer, size_t index)
{
    const struct row_style *style = writer->style;
    const struct entry *entry = entry_at(writer->rows, index);
    const struct item *item = item_of(writer, index);
    const struct buffer *source = entry->unreadable ? &writer->rows->problems : &writer->rows->text;
    const char *text = source->data + entry->offset;
    return (struct origin){{text, text + entry->length},
                           style->source->files ? style->source->files[item->file] : NULL,
                           item->line + (entry->row - item->row)};
}

/* Adds a message for standard error to the part, headed by the entry's file and line. */
static void add_message(const struct writer *writer, size_t index, enum message_kind kind,
                        struct slice text)
{
    struct buffer *messages = &writer->part->messages;
    const struct origin origin = origin_of(writer, index);
    if (messages->size > MAX_MESSAGE_BYTES)
        return;
    buffer_printf(messages, "%c%s", kind, origin.file ? origin.file : "solovay");
    if (origin.file && origin.line > 0)
        buffer_printf(messages, ":%" PRIu64, origin.line);
    buffer_printf(messages, ": %s%.*s", kind == MESSAGE_NOTE ? "note: " : "",
                  (int)slice_length(text), text.at);
    buffer_add_char(messages, '\0');
}

struct short_number entry_name(const struct rows *rows, size_t index)
{
    const struct entry *entry = entry_at(rows, index);
    struct short_number name;
    mpz_t view;
    if (entry->length == 0 || entry->length > 60)
        return short_number(batch_number(view, &rows->batch, batch_at(&rows->batch, index)));
    format_text(name.text, sizeof name.text, "%.*s", (int)entry->length,
                rows->text.data + entry->offset);
    return name;
}

static void add_number_message(const struct writer *writer, size_t index, enum message_kind kind,
                               const char *remark)
{
    char text[700];
    format_text(text, sizeof text, "%s %s", entry_name(writer->rows, index).text, remark);
    add_message(writer, index, kind, slice_of(text));
}

static enum notation notation_of(const struct row_style *style)
{
    return style->format == OUTPUT_HEX ? IN_HEXADECIMAL : style->decimal ? IN_DECIMAL : AS_WRITTEN;
}

/* Appends the numbers of the entries from `first` up to `end`, with " & " between them. */
static void add_numbers(struct buffer *out, const struct writer *writer, size_t first, size_t end,
                        enum notation notation)
{
    const struct batch *batch = &writer->rows->batch;
    mpz_t view;
    for (size_t i = first; i < end; i++) {
        if (i > first)
            buffer_add_text(out, " & ");
        add_number(out, batch_number(view, batch, batch_at(batch, i)), origin_of(writer, i).input,
                   notation);
    }
}

/* Appends a result in CSV or JSON, with the details of the entry at `index`.  Its input is the
 * entries from `first` up to `end`. */
static void add_record(const struct writer *writer, size_t index, size_t first, size_t end)
{
    const struct row_style *style = writer->style;
    const struct batch *batch = &writer->rows->batch;
    struct origin origin = origin_of(writer, index);
    struct buffer *out = &writer->part->text, joined = {0}, values = {0};
    if (style->source->value_names) {
        style->source->calls->add_values(style->source, entry_at(writer->rows, index)->row,
                                         &values);
        origin.names = values.failed ? NULL : style->source->value_names;
        origin.values = values.data;
    }
    if (end > first + 1) {
        add_numbers(&joined, writer, first, end, AS_WRITTEN);
        origin.input = slice_of(buffer_string(&joined));
    }
    details_of(writer->details, style->plan, batch, batch_at(batch, index));
    record_add(out, style->format, &origin, writer->details);
    out->failed |= joined.failed || values.failed;
    buffer_free(&values);
    buffer_free(&joined);
}

/* Appends the line of output for the entries from `first` up to `end`, in the style's format.  The
 * verdict and its evidence are those of the entry at `index`. */
static void add_line(const struct writer *writer, size_t index, size_t first, size_t end)
{
    const struct row_style *style = writer->style;
    const struct candidate *c = batch_at(&writer->rows->batch, index);
    struct buffer *out = &writer->part->text;
    mpz_t view;
    if (style->format == OUTPUT_MODULI) {
        moduli_add_line(out, style->plan, batch_number(view, &writer->rows->batch, c), c);
        return;
    }
    if (format_has_records(style->format)) {
        add_record(writer, index, first, end);
        return;
    }
    if (style->in_sentences) {
        const struct origin origin = origin_of(writer, index);
        details_of(writer->details, style->plan, &writer->rows->batch, c);
        record_add_sentence(out, &origin, writer->details, c, notation_of(style));
        return;
    }
    add_numbers(out, writer, first, end, notation_of(style));
    if (style->show == SHOW_ALL && !style->untested) {
        buffer_add_char(out, '\t');
        buffer_add_text(out, solovay_verdict_name((solovay_verdict)c->verdict));
    }
    if (style->show == SHOW_ALL && style->plan->safe && candidate_passed(c))
        buffer_add_text(out, candidate_is_hit(c) ? "\tsafe" : "\tnot-safe");
    if (style->plan->res64 && c->evidence > EVIDENCE_FACTOR) {
        details_of(writer->details, style->plan, &writer->rows->batch, c);
        buffer_add_text(out, details_have_res64(writer->details) ? "\t" : "");
        details_add_field(out, writer->details, FIELD_RES64);
    }
    buffer_add_char(out, '\n');
}

/* ECPP proves any prime, so no proof applies only where --proof or an old checkpoint leaves it out.
 * A number that is itself proved is here because (n - 1) / 2 is not. */
static void describe_unproved(char *out, size_t size, const struct plan *plan,
                              const struct candidate *c)
{
    if (!(c->flags & FLAG_NO_PROOF_APPLIES)) {
        format_text(out, size,
                    "is not proved: the algorithm gave up its search for an auxiliary number");
        return;
    }
    const bool has_shares = c->stage != STAGE_PROOF && c->factored.below + c->factored.above > 0;
    format_text(out, size, "is not proved: %s%s%s",
                plan->provers != 0 ? "no proof that --proof names applies"
                                   : "the release that began this checkpoint had no proof for it",
                has_shares ? "; " : "", has_shares ? factored_text(c->factored).text : "");
}

/* Adds a note for a pseudoprime, and a warning for a number that --prove could not prove. */
static void add_remarks(const struct writer *writer, size_t index, struct section *section)
{
    const struct candidate *c = batch_at(&writer->rows->batch, index);
    if (c->stage == STAGE_VERIFIER && c->verdict == SOLOVAY_COMPOSITE) {
        add_number_message(
            writer, index, MESSAGE_NOTE,
            "is a pseudoprime: it passed its rounds, but GMP's Baillie-PSW test shows "
            "it composite");
        return;
    }
    if ((c->flags & FLAG_PSEUDOPRIME) && candidate_passed(c))
        add_number_message(writer, index, MESSAGE_NOTE,
                           "passed its rounds, but GMP's Baillie-PSW test shows it composite; "
                           "--verify primes removes all such pseudoprimes");
    if (!(c->flags & (FLAG_NO_PROOF_APPLIES | FLAG_PROOF_GAVE_UP)))
        return;
    char remark[400];
    describe_unproved(remark, sizeof remark, writer->style->plan, c);
    section->counts[COUNT_UNPROVED]++;
    add_number_message(writer, index, MESSAGE_WARNING, remark);
}

/* Returns whether a safe prime gets a line in OpenSSH's format.  A prime that is too short is
 * reported as an error.  One with none of OpenSSH's generators is left out silently. */
static bool has_moduli_line(const struct writer *writer, size_t index, struct section *section)
{
    const struct candidate *c = batch_at(&writer->rows->batch, index);
    struct error error;
    char remark[200];
    mpz_t view;
    if (moduli_check_bits(c->bits, &error))
        return moduli_generator(batch_number(view, &writer->rows->batch, c)) != 0;
    format_text(remark, sizeof remark, "is a safe prime, but gets no line: %.150s", error.message);
    add_number_message(writer, index, MESSAGE_ERROR, remark);
    section->counts[COUNT_ERRORS]++;
    return false;
}

/* Returns the counter of the candidates that a stage removes.  A new stage shares the counter of
 * the stage that is most like it, so that checkpoints keep their format.  The switch has no
 * default, so the compiler asks for that choice. */
static inline enum counter counter_of(enum stage stage)
{
    switch (stage) {
    case STAGE_NONE:
    case STAGE_COUNT:
        break;
    case STAGE_SIEVE:
        return REMOVED_BY_SIEVE;
    case STAGE_FIRST_ROUND:
        return REMOVED_BY_FIRST_ROUND;
    case STAGE_ROUNDS:
        return REMOVED_BY_ROUNDS;
    case STAGE_VERIFIER:
        return REMOVED_BY_VERIFIER;
    case STAGE_PROOF:
        return REMOVED_BY_PROOF;
    }
    return REMOVED_BELOW_TWO;
}

static inline bool has_remarks(const struct candidate *c)
{
    return c->flags & (FLAG_PSEUDOPRIME | FLAG_NO_PROOF_APPLIES | FLAG_PROOF_GAVE_UP);
}

/* Counts one number, and appends its line if the style shows it.  `spoiler` is null, or under
 * --whole-rows is a number that makes the row fail.  Such a row prints nothing, except its
 * composites under --show composites, and its primes count as removed along with that number. */
static inline void write_number(const struct writer *writer, size_t index, struct section *section,
                                const struct candidate *spoiler)
{
    const struct row_style *style = writer->style;
    const struct candidate *c = batch_at(&writer->rows->batch, index);
    const bool passed = candidate_is_hit(c);
    section->counts[COUNT_CANDIDATES]++;
    if (passed)
        section->counts[spoiler ? counter_of(spoiler->stage) : COUNT_PASSED]++;
    else
        section->counts[counter_of(c->stage)]++;
    section->counts[COUNT_VERIFIED] += (c->flags & FLAG_VERIFIED) != 0;
    if (has_remarks(c))
        add_remarks(writer, index, section);
    if (style->show == SHOW_COMPOSITES ? passed
                                       : (style->show == SHOW_PRIMES && !passed) || spoiler)
        return;
    if (style->format == OUTPUT_MODULI && !has_moduli_line(writer, index, section))
        return;
    section->counts[COUNT_SHOWN]++;
    if (!style->count)
        add_line(writer, index, index, index + 1);
}

/* Returns the entry that speaks for a joined row: the first that is found to fail, or else the
 * first of those with the weakest verdict. */
static size_t deciding_entry(const struct batch *batch, size_t first, size_t end)
{
    size_t weakest = first;
    for (size_t i = first; i < end; i++) {
        const struct candidate *c = batch_at(batch, i);
        if (!candidate_is_hit(c) && c->verdict != SOLOVAY_UNTESTED)
            return i;
        if (c->verdict < batch_at(batch, weakest)->verdict)
            weakest = i;
    }
    return weakest;
}

/* Counts the numbers from `first` up to `end` as one result, and appends its line if the style
 * shows it.  Returns whether they all pass. */
static bool write_joined(const struct writer *writer, size_t first, size_t end,
                         struct section *section)
{
    const struct row_style *style = writer->style;
    const struct batch *batch = &writer->rows->batch;
    const size_t index = deciding_entry(batch, first, end);
    const struct candidate *c = batch_at(batch, index);
    const bool passed = candidate_is_hit(c);
    section->counts[COUNT_CANDIDATES]++;
    section->counts[passed ? COUNT_PASSED : counter_of(c->stage)]++;
    section->counts[COUNT_VERIFIED] += (c->flags & FLAG_VERIFIED) != 0;
    for (size_t i = first; i < end; i++)
        if ((passed || i == index) && has_remarks(batch_at(batch, i)))
            add_remarks(writer, i, section);
    if (style->show == SHOW_ALL || passed == (style->show == SHOW_PRIMES)) {
        section->counts[COUNT_SHOWN]++;
        if (!style->count)
            add_line(writer, index, first, end);
    }
    return passed;
}

/* Returns whether an entry makes its row fail.  Notes and quotas never do, nor does anything in
 * `list`. */
static bool entry_fails(const struct writer *writer, size_t index)
{
    const uint16_t kind = item_of(writer, index)->kind;
    return kind != ITEM_NOTE && kind != ITEM_QUOTA && !writer->style->untested &&
           !candidate_is_hit(batch_at(&writer->rows->batch, index));
}

/* Counts an entry that is no number, and adds its message if it has one. */
static void write_other(const struct writer *writer, size_t index, struct section *section)
{
    const struct item *item = item_of(writer, index);
    const bool is_note = item->kind == ITEM_NOTE;
    if (item->kind == ITEM_STRUCK) {
        section->counts[COUNT_CANDIDATES] += item->amount;
        section->counts[REMOVED_BY_SIEVE] += item->amount;
        return;
    }
    section->counts[COUNT_ERRORS] += !is_note;
    add_message(writer, index, is_note ? MESSAGE_NOTE : MESSAGE_ERROR,
                origin_of(writer, index).input);
}

/* Starts a section for the row that the ITEM_QUOTA at `index` opens. */
static void begin_quota(const struct writer *writer, size_t index, struct section *section)
{
    const struct slice key = origin_of(writer, index).input;
    part_close_section(writer->part, section);
    buffer_add(&writer->part->keys, key.at, slice_length(key));
    section->quota =
        writer->style->untested ? UINT32_MAX : (uint32_t)item_of(writer, index)->amount;
}

/* Writes a row of a source that joins its rows, whose entries are from `first` up to `end`.  A row
 * with an error is no candidate. */
static void write_joined_row(const struct writer *writer, size_t first, size_t end,
                             struct section *section)
{
    if (item_of(writer, first)->kind == ITEM_QUOTA)
        begin_quota(writer, first++, section);
    size_t numbers_end = first;
    while (numbers_end < end && is_number(writer, numbers_end))
        numbers_end++;
    bool passed = false;
    if (numbers_end < end)
        write_other(writer, numbers_end, section);
    else
        passed = write_joined(writer, first, end, section);
    if (section->quota) {
        section->hits = passed;
        part_close_section(writer->part, section);
    }
}

/* Returns the first entry from `first` up to `end` that makes its row fail, or null. */
static const struct candidate *first_failure(const struct writer *writer, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++)
        if (entry_fails(writer, i))
            return batch_at(&writer->rows->batch, i);
    return NULL;
}

/* Writes the row whose entries are from `first` up to `end`.  A row with a quota gets a section of
 * its own, so that the sink can drop it. */
static void write_row(const struct writer *writer, size_t first, size_t end,
                      struct section *section)
{
    const struct row_style *style = writer->style;
    const struct candidate *spoiler = style->whole_rows ? first_failure(writer, first, end) : NULL;
    bool earlier_pass = true, counts_composites = false;
    uint32_t hits = 0;
    for (size_t i = first; i < end; earlier_pass &= !entry_fails(writer, i), i++) {
        const struct item *item = item_of(writer, i);
        if (item->kind == ITEM_QUOTA) {
            begin_quota(writer, i, section);
            counts_composites = item->flags & ITEM_COUNTS_COMPOSITES;
        } else if (!is_number(writer, i)) {
            if (earlier_pass || item->kind != ITEM_STRUCK || !(item->flags & ITEM_NEEDS_EARLIER))
                write_other(writer, i, section);
        } else if (earlier_pass || !(item->flags & ITEM_NEEDS_EARLIER)) {
            write_number(writer, i, section, spoiler);
            hits += entry_fails(writer, i) == counts_composites;
            if (style->source->first_hit_only && !entry_fails(writer, i))
                break;
            if (style->has_limit && section->counts[COUNT_SHOWN] > 0 && !style->whole_rows &&
                !section->quota && i + 1 < end)
                part_close_section(writer->part, section);
        }
    }
    if (section->quota) {
        section->hits = style->untested ? 0 : hits;
        part_close_section(writer->part, section);
    }
}

/* Marks the entries before `end` as written, and adds the rows before `end` that have no entry to
 * the section's counts.  Those are the rows that rows_compact dropped and, with `counts_gaps`, the
 * integers that a range's sieve struck out.  Returns how many entries it passed, dropped ones
 * included. */
static uint32_t advance_written(struct section *section, struct rows *rows, uint32_t end,
                                bool counts_gaps)
{
    const bool all = end == rows->batch.count;
    const struct dropped dropped =
        all ? rows->dropped : BUFFER_ITEMS(&rows->dropped_before, struct dropped)[end];
    const uint64_t next_row = all ? rows->end_row : entry_at(rows, end)->row;
    const uint32_t by_sieve = dropped.by_sieve - rows->dropped_written.by_sieve;
    const uint32_t by_first_round = dropped.by_first_round - rows->dropped_written.by_first_round;
    const uint32_t numbers = end - rows->written + by_sieve + by_first_round;
    uint64_t struck = counts_gaps ? next_row - rows->next_row - numbers : 0;
    for (uint32_t i = rows->written + 1; counts_gaps && rows->has_long_rows && i < end; i++)
        struck += entry_at(rows, i)->row == entry_at(rows, i - 1)->row; /* one row, not two */
    section->counts[COUNT_CANDIDATES] += struck + by_sieve + by_first_round;
    section->counts[REMOVED_BY_SIEVE] += struck + by_sieve;
    section->counts[REMOVED_BY_FIRST_ROUND] += by_first_round;
    section->counts[COUNT_VERIFIED] += rows->dropped_verified;
    rows->dropped_verified = 0;
    rows->dropped_written = dropped;
    rows->next_row = next_row;
    rows->written = end;
    return numbers;
}

void write_rows(struct part *part, struct rows *rows, const struct row_style *style,
                struct details *details)
{
    const struct writer writer = {part, rows, style, details};
    struct section section = {0};
    uint32_t first = rows->written, numbers = 0;
    for (uint32_t end; (end = end_of_final_row(rows, first)) > first; first = end) {
        if (end == first + 1 && is_number(&writer, first) && !style->whole_rows)
            write_number(&writer, first, &section, NULL);
        else if (style->source->joins_rows)
            write_joined_row(&writer, first, end, &section);
        else
            write_row(&writer, first, end, &section);
        if (style->has_limit && section.counts[COUNT_SHOWN] > 0) {
            const uint32_t result = style->source->joins_rows ? first : end - 1;
            numbers += advance_written(&section, rows, result, style->source->counts_gaps);
            part_close_section(part, &section);
        }
    }
    part->header.numbers =
        numbers + advance_written(&section, rows, first, style->source->counts_gaps);
    part->header.next_row = rows->next_row;
    part_close_section(part, &section);
}
