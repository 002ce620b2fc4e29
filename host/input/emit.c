#include "input/emit.h"

#include "expression/expression.h"
#include "input/notation.h"

/* All the numbers of a row are in memory at once, so their size has a limit.  A row of up to
 * SAFE_ROW_LENGTH numbers cannot pass it. */
enum { MAX_ROW_MEGABYTES = 64, SAFE_ROW_LENGTH = (MAX_ROW_MEGABYTES << 23) / NUMBER_MAX_BITS };

/* Appends an item of the current row to the chunk, unless a resumed job has done that row already.
 * It takes no account of shards. */
static void add_item(struct emitter *out, const struct item *item, struct slice text)
{
    struct chunk *chunk = out->chunk;
    struct item *room =
        out->row >= out->first_row ? buffer_room(&chunk->items, sizeof *room) : NULL;
    if (!room)
        return;
    *room = (struct item){out->row,
                          item->line ? item->line : *out->line,
                          item->amount,
                          out->file,
                          (uint32_t)chunk->text.size,
                          (uint32_t)slice_length(text),
                          item->kind,
                          item->flags};
    chunk->items.size += sizeof *room;
    buffer_add_slice(&chunk->text, text);
}

void emit(struct emitter *out, const struct item *item, struct slice text)
{
    if (out->note[0] && out->row_length == 0)
        flush_note(out);
    out->has_rows = true;
    out->row_length++;
    if (!shard_has(out->shard, out->row))
        return;
    out->may_have_errors = true;
    out->chunk->numbers += out->row >= out->first_row;
    add_item(out, item, text);
}

void refuse_item(struct emitter *out, struct slice text, const char *reason)
{
    char message[512];
    format_text(message, sizeof message, "'%.*s': %s", SLICE_SHOWN(text), reason);
    emit(out, &(struct item){.kind = ITEM_ERROR}, slice_of(message));
}

static void emit_pair(struct emitter *out, struct slice text, struct slice mark)
{
    struct buffer number = {0};
    for (const char *sign = "-+"; *sign; sign++) {
        number.size = 0;
        buffer_add_slice(&number, slice_trim((struct slice){text.at, mark.at}));
        buffer_add_char(&number, *sign);
        buffer_add_slice(&number, slice_trim((struct slice){mark.end, text.end}));
        emit(out, &(struct item){.kind = ITEM_NUMBER}, slice_of_buffer(&number));
    }
    if (number.failed)
        abandon_for_memory(out);
    buffer_free(&number);
}

void emit_item(struct emitter *out, struct slice text)
{
    if (slice_is_digits(text)) {
        emit(out, &(struct item){.kind = ITEM_NUMBER}, text);
        return;
    }
    const struct slice mark = find_plus_minus(text);
    if (mark.at != mark.end)
        emit_pair(out, text, mark);
    else if (slice_length(text) > 4 && !memcmp(text.at + 1, ".e+", 3)) /* as NumPy's 1.e+12 */
        refuse_item(out, text, "a float has probably rounded this number; write every digit");
    else if (is_date(text))
        refuse_item(out, text, "this is a date");
    else if (is_bare_hex(text))
        refuse_item(out, text, "this is not a decimal number; --hex reads hexadecimal");
    else
        emit(out, &(struct item){.kind = ITEM_NUMBER}, text);
}

/* Replaces the current row, which ends the chunk, by an error if its numbers are too large. */
static void limit_row(struct emitter *out)
{
    struct chunk *chunk = out->chunk;
    const struct item *first = BUFFER_ITEMS(&chunk->items, struct item) +
                               BUFFER_COUNT(&chunk->items, struct item) - out->row_length;
    double total = 0;
    mpz_t value;
    mpz_init(value);
    for (const struct item *item = first; item < first + out->row_length; item++) {
        const char *text = chunk->text.data + item->offset;
        double bits = 4.0 * item->length; /* a bound for digits, which are quick to tell */
        struct error error = {0};
        if (item->kind == ITEM_NUMBER &&
            skip_digits(text, text + item->length) < text + item->length &&
            !expression_estimate(value, &bits, text, item->length, 0, &error))
            bits = 0;
        if (error.status == SOLOVAY_NO_MEMORY)
            abandon_for_memory(out);
        total += bits;
    }
    mpz_clear(value);
    if (total <= MAX_ROW_MEGABYTES * 0x1p23)
        return;
    char message[160];
    format_text(message, sizeof message,
                "the numbers of this row would take %.0f MB, and the limit for one row is %d MB",
                total / 0x1p23, MAX_ROW_MEGABYTES);
    chunk->items.size -= out->row_length * sizeof *first;
    chunk->numbers -= out->row_length - 1;
    add_item(out, &(struct item){.line = first->line, .kind = ITEM_ERROR}, slice_of(message));
}

void end_row(struct emitter *out)
{
    if (out->row_length > SAFE_ROW_LENGTH && out->row >= out->first_row &&
        shard_has(out->shard, out->row) && !chunk_failed(out->chunk))
        limit_row(out);
    out->row += out->row_length > 0;
    out->row_length = 0;
}

void emit_number(struct emitter *out, struct slice text)
{
    emit(out, &(struct item){.kind = ITEM_NUMBER}, text);
    end_row(out);
}

void emit_error(struct emitter *out, const char *format, ...)
{
    char message[1024];
    FORMAT_MESSAGE(message, format);
    emit(out, &(struct item){.kind = ITEM_ERROR}, slice_of(message));
    end_row(out);
}

void emit_run(struct emitter *out, struct item item, size_t offset, size_t rows)
{
    struct chunk *chunk = out->chunk;
    item = (struct item){out->row,  *out->line,       item.amount,
                         out->file, (uint32_t)offset, (uint32_t)(chunk->text.size - offset),
                         item.kind, item.flags};
    if (out->row + rows > out->first_row) {
        buffer_add(&chunk->items, &item, sizeof item);
        chunk->numbers += rows;
    } else {
        chunk->text.size = offset;
    }
    out->has_rows = true;
    out->row += rows;
}

void add_remark(struct emitter *out, const char *format, ...)
{
    char remark[sizeof out->note];
    FORMAT_MESSAGE(remark, format);
    const size_t length = strlen(out->note);
    format_text(out->note + length, sizeof out->note - length, "%s%s", length ? "; " : "", remark);
    out->note_line = length ? out->note_line : *out->line;
}

void flush_note(struct emitter *out)
{
    if (out->note[0])
        add_item(out, &(struct item){.line = out->note_line, .kind = ITEM_NOTE},
                 slice_of(out->note));
    out->note[0] = '\0';
}

void skip_line(struct emitter *out, struct slice line)
{
    if (!out->has_skipped)
        add_remark(out, "skipped '%.*s', and any other lines that hold no candidate",
                   SLICE_SHOWN(line));
    out->has_skipped = true;
}

void abandon(struct emitter *out, const char *format, ...)
{
    char message[1024];
    FORMAT_MESSAGE(message, format);
    end_row(out);
    add_item(out, &(struct item){.kind = ITEM_ERROR}, slice_of(message));
    out->row++;
    out->abandoned = true;
}

void abandon_for_memory(struct emitter *out)
{
    out->chunk->items.failed = true;
    out->abandoned = true;
}
