#include "text/lines.h"

void lines_open(struct lines *lines, const char *path, bool is_raw)
{
    const char *extension = strrchr(path, '.');
    *lines = (struct lines){.decoder = {.unit = is_raw, .is_binary = is_raw}, .line = 1};
    /* Raw records may start with gzip's signature by chance, so they are inflated only if the
     * file's name ends in .gz. */
    if (!stream_open(&lines->stream, path, !is_raw || (extension && strcmp(extension, ".gz") == 0)))
        lines->status = READ_FAILED;
}

void lines_close(struct lines *lines)
{
    buffer_free(&lines->text);
    buffer_free(&lines->decoder.leftover);
    stream_close(&lines->stream);
}

struct lines lines_of_text(struct slice text)
{
    /* Lines that have ended never write to their text, so it may be constant. */
    const union {
        const char *constant;
        char *data;
    } start = {text.at};
    return (struct lines){.text = {start.data, slice_length(text)}, .line = 1, .status = READ_END};
}

enum read_status lines_read_more(struct lines *lines)
{
    if (lines->status != READ_OK)
        return lines->status;
    if (lines->at > lines->text.size / 2) {
        buffer_drop_front(&lines->text, lines->at);
        lines->dropped += lines->at;
        lines->at = 0;
    }
    const size_t before = lines->text.size;
    enum read_status status = stream_read(&lines->stream, &lines->text);
    if (status == READ_STALLED)
        return status;
    if (status != READ_FAILED &&
        !decode(&lines->decoder, &lines->text, before, status == READ_END, &lines->stream.error))
        status = READ_FAILED;
    if (status == READ_FAILED)
        lines->text.size = before;
    lines->status = status;
    return lines->text.size > before ? READ_OK : status;
}

enum read_status lines_peek(struct lines *lines, size_t offset, size_t limit, struct line *line)
{
    for (size_t searched = 0;;) {
        const size_t available = MIN(lines->text.size - lines->at - offset, limit);
        const char *start = available ? lines->text.data + lines->at + offset : "";
        const char *newline = memchr(start + searched, '\n', available - searched);
        const size_t length = newline ? (size_t)(newline - start) : available;
        const bool cut = length == limit;
        *line =
            (struct line){{start, start + length}, offset + length + (newline != NULL), !cut, cut};
        if (newline || cut || (available > 0 && lines->status == READ_END))
            return READ_OK;
        searched = available;
        const enum read_status status = lines_read_more(lines);
        if (status != READ_OK && (status != READ_END || available == 0))
            return status;
    }
}
