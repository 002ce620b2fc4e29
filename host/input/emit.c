/* Adding what a format has read to the chunk. */
#include "input/file.h"

#include "base/plural.h"

#include <inttypes.h>

/* Like emit, whichever shard has the row.  Rows before first_row are left out. */
static void add_item(struct file *file, struct item item, struct slice text)
{
    item.row = file->row;
    item.line = item.line ? item.line : file->line;
    item.file = file->number;
    if (file->row >= file->first_row)
        chunk_add(file->chunk, item, text.at, slice_length(text));
}

void emit(struct file *file, struct item item, struct slice text)
{
    file->has_numbers = true;
    if (!shard_has(file->options->shard, file->row))
        return;
    file->may_have_errors = true;
    file->chunk->numbers += file->row >= file->first_row;
    add_item(file, item, text);
}

void end_row(struct file *file)
{
    file->row++;
}

void emit_number(struct file *file, struct slice text)
{
    emit(file, (struct item){.kind = ITEM_NUMBER}, text);
    end_row(file);
}

void emit_item(struct file *file, struct slice text)
{
    const char *reason = as_first_release(file) ? NULL : why_not_a_number(text);
    if (reason)
        emit_error(file, "'%.*s': %s", SLICE_SHOWN(text), reason);
    else
        emit_number(file, text);
}

bool is_first_time(struct file *file, enum note note)
{
    const bool is_first = !(file->notes_made & note);
    file->notes_made |= note;
    return is_first;
}

void emit_error(struct file *file, const char *format, ...)
{
    char message[1024];
    FORMAT_MESSAGE(message, format);
    emit(file, (struct item){.kind = ITEM_ERROR}, slice_of(message));
    end_row(file);
}

void emit_note(struct file *file, const char *format, ...)
{
    char message[1024];
    FORMAT_MESSAGE(message, format);
    note_titles(file);
    add_item(file, (struct item){.kind = ITEM_NOTE}, slice_of(message));
}

void note_titles(struct file *file)
{
    if (file->unnoted_titles == 0)
        return;
    const uint32_t others = file->unnoted_titles - 1;
    char message[160];
    format_text(message, sizeof message,
                others ? "skipped the title '%.60s', and %" PRIu32 " more line%s of words"
                       : "skipped the title '%.60s'",
                file->first_title, others, plural(others));
    add_item(file, (struct item){.line = file->title_line, .kind = ITEM_NOTE}, slice_of(message));
    file->unnoted_titles = 0;
}

void abandon(struct file *file, const char *format, ...)
{
    char message[1024];
    FORMAT_MESSAGE(message, format);
    add_item(file, (struct item){.kind = ITEM_ERROR}, slice_of(message));
    end_row(file);
    file->abandoned = true;
}

void abandon_for_memory(struct file *file)
{
    file->chunk->items.failed = true;
    file->abandoned = true;
}

void check_memory(struct file *file, const struct error *error)
{
    if (error->status == SOLOVAY_NO_MEMORY)
        abandon_for_memory(file);
}

void template_refuse(struct file *file, const char *format, ...)
{
    char message[900];
    FORMAT_MESSAGE(message, format);
    emit_error(file, "%s; the rows up to the next header are not read", message);
    file->template.rows = ROWS_REFUSED;
}

void emit_run(struct file *file, struct item item, size_t offset, size_t rows)
{
    struct chunk *chunk = file->chunk;
    item.row = file->row;
    item.line = file->line;
    item.file = file->number;
    item.offset = (uint32_t)offset;
    item.length = (uint32_t)(chunk->text.size - offset);
    if (file->row + rows > file->first_row) {
        buffer_add(&chunk->items, &item, sizeof item);
        chunk->numbers += rows;
    } else {
        chunk->text.size = offset;
    }
    file->has_numbers = true;
    file->row += rows;
    file->line += rows;
}

/* The run of rows is added whole.  Whoever evaluates it leaves out the rows of other shards, and
 * those before the chunk's first row. */
void emit_rows(struct file *file, enum item_kind kind, size_t bytes, size_t rows)
{
    const size_t offset = file->chunk->text.size;
    buffer_add(&file->chunk->text, file->text.data + file->at, bytes);
    emit_run(file, (struct item){.amount = rows, .kind = (uint16_t)kind}, offset, rows);
    file->at += bytes;
}
