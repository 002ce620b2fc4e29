/* Takes the sample: a copy of a file's next lines, from which its format is recognised. */
#include "input/formats.h"

/* Once a sample has MIN_LINES lines, it ends when it passes SAMPLE_BYTES.  Lines are cut at
 * LINE_BYTES, unless the file may be a wide table. */
enum { MIN_LINES = 5, SAMPLE_BYTES = 1 << 18, LINE_BYTES = 1 << 20 };

/* How long a slow pipe is given to fill the sample.  The short wait applies if the first line with
 * a digit has no separator or opening of a vector, since a file with one number a line hardly needs
 * a sample. */
static const double short_wait_seconds = 0.02, long_wait_seconds = 0.5;

/* The first few lines may come in separate writes.  So while a sample has at least two lines but
 * fewer than MIN_LINES, it waits this long for the next, even past the deadline. */
static const double short_call_seconds = 0.25;

/* Finds the sample's first line, and sets the deadline for a slow pipe.  Sets *limit to the length
 * at which lines are cut.  That is MAX_LINE_BYTES if the file may be a wide table, because --column
 * is given or the line starts with a letter. */
static enum read_status peek_first(struct file *file, struct line *line, size_t *limit)
{
    *limit = LINE_BYTES;
    const enum read_status status = peek_line(file, 0, *limit, line);
    if (status != READ_OK)
        return status;
    if (file->sample_deadline == 0 && slice_has_digit(line->text))
        file->sample_deadline =
            now_seconds() + (slice_has_any_of(slice_trim(line->text), " \t,;|{[")
                                 ? long_wait_seconds
                                 : short_wait_seconds);
    const struct slice start = slice_trim_of(line->text, " \t,;|\"");
    if (!file->options->column && !is_letter(slice_first(start)))
        return status;
    *limit = MAX_LINE_BYTES;
    return peek_line(file, 0, *limit, line);
}

static bool is_full(const struct sample *sample)
{
    return sample->count == SAMPLE_LINES || sample->is_cut ||
           sample->text.size > (sample->count < MIN_LINES ? MAX_LINE_BYTES : SAMPLE_BYTES);
}

enum read_status take_sample(struct file *file, struct sample *sample)
{
    size_t limit, starts[SAMPLE_LINES] = {0}, lengths[SAMPLE_LINES] = {0};
    struct line line;
    enum read_status status = peek_first(file, &line, &limit);
    if (status != READ_OK)
        return status;
    const int max_wait = file->stream.max_wait;
    for (bool after_gap = false; status == READ_OK;) {
        if (sample->count == 0 || slice_length(without_comment(line.text)) > 0) {
            starts[sample->count] = sample->text.size;
            lengths[sample->count] = slice_length(line.text);
            sample->lines[sample->count++].after_gap = after_gap;
            sample->is_cut = line.cut;
            after_gap = false;
        } else if (line.cut) {
            break;
        }
        after_gap |= slice_length(slice_trim(line.text)) == 0;
        buffer_add_slice(&sample->text, line.text);
        if (!sample->is_cut)
            buffer_add_char(&sample->text, '\n');
        if (sample->text.failed || is_full(sample))
            break;
        const double min_wait =
            sample->count > 1 && sample->count < MIN_LINES ? short_call_seconds : 0;
        if (!file->stream.size)
            file->stream.max_wait =
                (int)(1000 * MAX(file->sample_deadline - now_seconds(), min_wait));
        status = peek_line(file, line.end, limit, &line);
        if (status == READ_OK && is_fence(line.text))
            status = READ_END;
    }
    file->stream.max_wait = max_wait;
    if (sample->text.failed)
        return stream_out_of_memory(&file->stream);
    sample->bytes_taken = file->stream.taken;
    sample->is_whole = status == READ_END;
    sample->is_stalled = status == READ_STALLED;
    for (size_t i = 0; i < sample->count; i++) {
        const char *start = sample->text.data + starts[i];
        sample->lines[i].text = (struct slice){start, start + lengths[i]};
    }
    find_contents(file, sample);
    return READ_OK;
}

void find_contents(struct file *file, struct sample *sample)
{
    for (struct sample_line *line = sample->lines; line < sample->lines + sample->count; line++)
        line->content = slice_trim(without_margins(file, without_comment(line->text)));
}
