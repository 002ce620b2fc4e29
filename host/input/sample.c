#include "input/sample.h"

void ask(struct sample *sample, const char *format, ...)
{
    if (sample->is_question)
        return;
    FORMAT_MESSAGE(sample->guess->message, format);
    sample->guess->line = sample->count > 0 ? sample->lines->first : 0;
    sample->is_question = true;
}

void remark(struct sample *sample, const char *format, ...)
{
    char text[sizeof sample->guess->note], *note = sample->guess->note;
    FORMAT_MESSAGE(text, format);
    const size_t length = strlen(note);
    format_text(note + length, sizeof text - length, "%s%s", length ? "; " : "", text);
    if (length == 0 && !sample->is_question && sample->count > 0)
        sample->guess->line = sample->lines->first;
}

/* Returns a line without its comment.  One that starts with a semicolon is left whole, since it may
 * be a row whose first cell is empty. */
static struct slice content_in_sample(struct slice line)
{
    static const struct dialect plain;
    return slice_first(slice_trim(line)) == ';' ? without_comment(line) : content_of(&plain, line);
}

void find_lines(struct sample *sample, struct buffer *text, struct slice bytes)
{
    struct lines lines = lines_of_text(bytes);
    struct sample_line next = {0};
    if (!buffer_room(text, slice_length(bytes) + 2)) /* so that the text never moves */
        return;
    for (struct line line; sample->count < MAX_SAMPLE_LINES && lines.at < lines.text.size;
         lines_take(&lines, &line)) {
        peek_line(&sample->lexer, &lines, 0, SIZE_MAX, &line); /* it finds an opening fence too */
        if (sample->count >= SAMPLE_LINES && slice_is_digits(line.text))
            continue;
        const char *start = text->data + text->size;
        buffer_add_slice(text, is_fence(line.text) ? slice_of("") : line.text);
        next.text = (struct slice){start, text->data + text->size};
        next.content = content_in_sample(next.text);
        next.first = (uint32_t)lines.line - 1;
        next.end = next.first + line.breaks;
        sample->is_cut = !sample->is_whole && lines_ahead(&lines).at[line.end - 1] != '\n';
        buffer_add(text, "\n", !sample->is_cut);
        const struct slice trimmed = slice_trim(next.text);
        next.after_gap |= trimmed.at == trimmed.end;
        if (is_semicolon_comment(next.content)) {
            /* A table with semicolons has no such comments, so those above it are skipped as titles
             * are. */
            if (sample->count == 0 &&
                (is_title(next.content) || sample->lexer.dialect.skipped_lines > 0))
                sample->lexer.dialect.skipped_lines = next.end;
        } else if (next.content.at < next.content.end) {
            sample->lines[sample->count++] = next;
            next = (struct sample_line){0};
        } else if (slice_first(trimmed) == '#') {
            next.comment = slice_trim((struct slice){trimmed.at + 1, trimmed.end});
        }
    }
    sample->text = slice_of_buffer(text);
}

void find_margins(struct sample *sample)
{
    struct dialect *dialect = &sample->lexer.dialect;
    struct slice rest = without_comment(sample->lines->text);
    const struct slice index = slice_word(&rest);
    dialect->has_r_indices |= slice_is(index, "[[1]]") || slice_is(index, "[,1]") ||
                              ((slice_is(index, "[1]") || slice_is(index, "[1,]")) &&
                               rest.at < rest.end && !slice_has_any_of(rest, "[]"));
    bool has_bullets = false, has_lists = false;
    for (size_t i = 0; i < sample->count; i++) {
        struct slice line = without_comment(sample->lines[i].text);
        without_call(dialect, split_label(line).value, &dialect->has_calls);
        if (take_bullet(&line))
            has_bullets |= slice_has_digit(line);
        else if (!has_lists)
            has_lists = count_items(line) > 0;
    }
    dialect->has_bullets |= has_bullets && !has_lists && !dialect->has_r_indices;
    for (struct sample_line *line = sample->lines; line < sample->lines + sample->count; line++)
        line->content = slice_trim(without_margins(dialect, content_in_sample(line->text)));
}
