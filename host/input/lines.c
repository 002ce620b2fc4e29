/* Looking ahead in a file's text, a line at a time. */
#include "input/formats.h"

enum read_status file_read_more(struct file *file)
{
    if (file->status != READ_OK)
        return file->status;
    if (file->at > file->text.size / 2) {
        buffer_drop_front(&file->text, file->at);
        file->at = 0;
    }
    const size_t before = file->text.size;
    enum read_status status = stream_read(&file->stream, &file->text);
    if (status == READ_STALLED)
        return status;
    if (status != READ_FAILED && file->format != FORMAT_RAW &&
        !decode(&file->decoder, &file->text, before, status == READ_END, &file->stream.error))
        status = READ_FAILED;
    if (status == READ_FAILED)
        file->text.size = before;
    file->status = status;
    return file->text.size > before ? READ_OK : status;
}

bool is_fence(struct slice line)
{
    line = slice_trim(line);
    return (slice_take(&line, "```") || slice_take(&line, "~~~")) && !slice_has(line, "`");
}

/* Finds the line that starts `offset` bytes ahead, reading more if need be, and cuts it at `limit`
 * bytes.  It does not join continued lines.  A last line with no newline counts at the end of a
 * file, but not where reading failed.  A closing Markdown fence gives READ_END. */
static enum read_status peek_physical_line(struct file *file, size_t offset, size_t limit,
                                           struct line *line)
{
    for (size_t searched = 0;;) {
        const size_t available = MIN(file->text.size - file->at - offset, limit);
        const char *start = available ? file->text.data + file->at + offset : "";
        const char *newline = memchr(start + searched, '\n', available - searched);
        const size_t length = newline ? (size_t)(newline - start) : available;
        *line = (struct line){{start, start + length},
                              offset + length + (newline != NULL),
                              newline != NULL,
                              length == limit};
        if (newline || line->cut || (available > 0 && file->status == READ_END))
            return file->is_fenced && is_fence(line->text) ? READ_END : READ_OK;
        searched = available;
        const enum read_status status = file_read_more(file);
        if (status != READ_OK && (status != READ_END || available == 0))
            return status;
    }
}

/* Whether the line ends with a backslash that is not in a comment. */
static bool is_continued(struct slice text)
{
    text = slice_trim(text);
    return text.at < text.end && text.end[-1] == '\\' && without_comment(text).end == text.end;
}

enum read_status peek_line(struct file *file, size_t offset, size_t limit, struct line *line)
{
    enum read_status status = peek_physical_line(file, offset, limit, line);
    if (status != READ_OK || line->cut || !is_continued(line->text))
        return status;
    struct buffer *joined = &file->joined;
    joined->size = 0;
    for (struct line part = *line;; line->breaks += part.breaks) {
        const bool continued = !part.cut && is_continued(part.text);
        const struct slice text = slice_trim(part.text);
        line->end = part.end;
        line->cut = part.cut;
        if (joined->size <= MAX_LINE_BYTES)
            buffer_add(joined, text.at, slice_length(text) - continued);
        if (!continued)
            break;
        status = peek_physical_line(file, part.end, MAX_LINE_BYTES, &part);
        if (status == READ_END || line->end - offset > (size_t)2 * MAX_LINE_BYTES) {
            buffer_add_char(joined, '\\'); /* the rest of the number is missing */
            break;
        }
        if (status != READ_OK)
            return status;
    }
    line->text.at = buffer_string(joined);
    line->text.end = line->text.at + (joined->failed ? 0 : joined->size);
    return READ_OK;
}

enum read_status peek_content(struct file *file, size_t offset, struct line *line)
{
    for (;; offset = line->end) {
        const enum read_status status = peek_line(file, offset, 1 << 16, line);
        if (status != READ_OK)
            return status;
        line->text = without_comment(line->text);
        if (line->cut || slice_length(line->text) > 0)
            return status;
        if (offset > MAX_LINE_BYTES)
            return READ_END;
    }
}

void take_line(struct file *file, const struct line *line)
{
    file->at += line->end;
    file->line += line->breaks;
}

enum read_status line_step(struct file *file)
{
    struct line line;
    const enum read_status status = peek_line(file, 0, MAX_LINE_BYTES, &line);
    if (status != READ_OK)
        return status;
    if (line.cut)
        abandon(file, "the line is past the limit of 2^24 bits a number");
    else if (slice_length(without_comment(line.text)) > 0)
        formats[file->format].read_line(file, slice_trim(line.text));
    take_line(file, &line);
    return READ_OK;
}

/* Whether a # between these two texts could be a primorial as well as a comment, as in "503 # +1".
 * Such a # stays in the line, so that the item is later refused as ambiguous. */
static bool could_be_primorial(struct slice before, struct slice after)
{
    before = slice_trim(before);
    after = slice_trim(after);
    if (before.at == before.end || !(is_digit(before.end[-1]) || before.end[-1] == ')') ||
        !is_one_of(slice_first(after), "+-*/^"))
        return false;
    const char *end = ++after.at;
    while (end < after.end && !is_one_of(*end, ",;\t]") &&
           !(is_one_of(*end, "#/") && is_blank(end[-1])))
        end++;
    return is_expression((struct slice){after.at, end});
}

/* Whether the text starts with a spreadsheet's error value.  That stands for a missing number, so
 * it must be reported, and not dropped as a comment. */
static bool is_spreadsheet_error(struct slice text)
{
    static const char *const marks[] = {"#N/A",    "#NUM!",  "#REF!", "#DIV/0!",
                                        "#VALUE!", "#NAME?", NULL};
    return slice_take_any(&text, marks);
}

struct slice without_comment(struct slice line)
{
    line = slice_trim(line); /* once, and not again at each # */
    for (const char *at = line.at; at < line.end; at++) {
        if (is_digit(*at) || !is_one_of(*at, "#/\\")) /* the first test is the quicker */
            continue;
        const bool doubled = (*at == '/' || *at == '\\') && at + 1 < line.end && at[1] == *at;
        if (doubled ||
            (*at == '#' && (at == line.at || is_blank(at[-1])) &&
             !is_spreadsheet_error((struct slice){at, line.end}) &&
             !could_be_primorial((struct slice){line.at, at}, (struct slice){at + 1, line.end})))
            line.end = at;
    }
    return slice_trim(line);
}
