/* Deciding a file's format from a sample, and skipping its titles. */
#include "input/formats.h"

/* Whether the options let a file be read in this format. */
static bool is_allowed(const struct input_options *options, enum input_format format)
{
    if (options->format == FORMAT_BFILE && options->column)
        return format == FORMAT_CSV;
    if (options->format == FORMAT_LIST && options->join)
        return format == FORMAT_JOINED;
    /* A table of one column, with titles and no header, is a list. */
    return options->format == FORMAT_AUTO || options->format == format ||
           (options->format == FORMAT_CSV && format == FORMAT_LIST);
}

/* Whether a slow pipe has sent more since the sample was taken.  That happens when a recogniser
 * looks past the sample and waits. */
static bool is_stale(const struct file *file, const struct sample *sample)
{
    return sample->is_stalled && file->stream.taken > sample->bytes_taken;
}

/* Asks each allowed format in `order` to recognise the sample, and begins the first that does. */
static enum recognition try_formats(struct file *file, const struct sample *sample,
                                    const enum input_format *order)
{
    for (size_t i = 0; order[i] != FORMAT_AUTO; i++) {
        if (!is_allowed(file->options, order[i]))
            continue;
        const enum recognition recognition = formats[order[i]].recognises(file, sample);
        if (recognition == FOUND && !file->abandoned)
            begin_format(file, order[i]);
        if (recognition != NOT_FOUND)
            return recognition;
        if (is_stale(file, sample))
            return UNDECIDED;
    }
    return NOT_FOUND;
}

/* Tries every format on the sample.  FOUND means that a format has begun, or that the file has been
 * abandoned. */
static enum recognition choose_format(struct file *file, struct sample *sample)
{
    const bool is_auto = file->options->format == FORMAT_AUTO;
    const enum input_format sieve_format = format_of_header(sample->lines[0].content);
    if (is_auto && sieve_format != FORMAT_AUTO) {
        begin_format(file, sieve_format);
        return FOUND;
    }
    const enum recognition recognition = try_formats(file, sample, formats_by_signature);
    if (recognition != NOT_FOUND)
        return recognition;
    if (is_auto) {
        choose_margin(file, sample);
        find_contents(file, sample);
        if (refuse_known_kind(file, sample))
            return FOUND;
    }
    return try_formats(file, sample, formats_by_shape);
}

/* Skips the next line as a title.  The note about it is put off until note_titles, so that a file
 * of nothing but words gets only one message. */
static void skip_title(struct file *file)
{
    struct line line;
    if (peek_line(file, 0, MAX_LINE_BYTES, &line) != READ_OK)
        return;
    if (file->unnoted_titles++ == 0) {
        file->title_line = file->line;
        slice_copy(file->first_title, sizeof file->first_title, slice_trim(line.text));
    }
    file->skipped_lines++;
    take_line(file, &line);
}

/* Skips a line that has nothing to choose a format by: only blanks, separators, a comment or an
 * opening fence.  Keeps a # comment, which may name the columns.  Returns whether it skipped the
 * line. */
static bool skip_empty_line(struct file *file, const struct line *line)
{
    const struct slice text = slice_trim(line->text), content = without_comment(text);
    const bool opens_fence = is_fence(text);
    if (line->cut || (!opens_fence && !slice_has_only(content, ",; \t")))
        return false;
    file->is_fenced |= opens_fence;
    if (content.at == content.end && slice_first(text) == '#')
        slice_copy(file->comment, sizeof file->comment, (struct slice){text.at + 1, text.end});
    take_line(file, line);
    return true;
}

/* The step of a file whose format is not known yet.  It chooses a format, or skips one line, or
 * waits for more input. */
enum read_status detect_step(struct file *file)
{
    struct line line;
    enum read_status status = peek_line(file, 0, 1 << 16, &line);
    if (status != READ_OK)
        return status;
    if (as_first_release(file))
        return first_release_step(file, line);
    if (skip_empty_line(file, &line))
        return READ_OK;
    if (refuse_wrapped_frame(file, &line))
        return READ_OK;
    struct sample sample = {0};
    status = take_sample(file, &sample);
    const enum recognition recognition = status == READ_OK ? choose_format(file, &sample) : FOUND;
    if (file->format != FORMAT_AUTO && file->options->format == FORMAT_AUTO)
        refuse_if_wrong_throughout(file);
    if (file->format != FORMAT_AUTO && !file->abandoned)
        note_titles(file);
    if (recognition == UNDECIDED ||
        (recognition == NOT_FOUND && sample.is_stalled && sample.count == 1)) {
        /* The sample was too short to decide by, so read more, unless more has come since. */
        if (!is_stale(file, &sample) && file_read_more(file) == READ_STALLED)
            status = READ_STALLED;
    } else if (recognition == NOT_FOUND && file->skipped_lines < MAX_TITLE_LINES) {
        skip_title(file);
    } else if (recognition == NOT_FOUND) {
        refuse_as_prose(file);
    }
    buffer_free(&sample.text);
    return status;
}
