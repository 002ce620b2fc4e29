/* OEIS b-files: an index and a value on each line. */
#include "input/formats.h"

/* After INDEXED_LINES_NEEDED consecutive indices, a line that breaks the pattern does not rule out
 * a b-file.  At most INDEXED_LINES_SEEN lines are looked at. */
enum { INDEXED_LINES_NEEDED = 3, INDEXED_LINES_SEEN = 20 };

/* Whether the file is named as the OEIS names b-files, as in b000040.txt. */
static bool named_as_bfile(const char *path)
{
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    return name[0] == 'b' && strspn(name + 1, "0123456789") == 6 && name[7] == '.';
}

/* Sets *index to the text before the line's first blank, comma or semicolon, and returns the value
 * that follows.  The caller must allow for a comma or a blank that only groups digits. */
static struct slice split_pair(struct slice line, struct slice *index)
{
    *index = (struct slice){line.at, slice_find_any_of(line, " \t,;")};
    return slice_trim_of((struct slice){index->end, line.end}, " \t,;");
}

static bool is_pair_of_integers(struct slice line, int64_t *index)
{
    struct slice first;
    const struct slice value = split_pair(line, &first);
    return slice_to_integer(first, index) && slice_is_integer(value);
}

/* Counts the leading lines, up to any closing word, that are pairs of integers with consecutive
 * indices.  The count is 0 if one of the first INDEXED_LINES_NEEDED lines breaks that pattern.
 * Sets *all_grouped if each counted line could also be one number in groups of three.  Returns
 * READ_STALLED if a slow pipe must send more first. */
static enum read_status count_indexed(struct file *file, size_t *count, bool *all_grouped)
{
    struct line line = {0};
    int64_t index, previous = 0;
    for (*count = 0, *all_grouped = true; *count < INDEXED_LINES_SEEN; ++*count, previous = index) {
        /* Do not wait for a pipe once the lines in hand are enough to decide. */
        if (*count >= INDEXED_LINES_NEEDED && !*all_grouped &&
            file->at + line.end == file->text.size && !file->stream.size)
            break;
        const enum read_status status = peek_content(file, line.end, &line);
        if (status != READ_OK || is_closing(line.text))
            return status == READ_STALLED ? status : READ_OK;
        if (!is_pair_of_integers(line.text, &index) ||
            (*count > 0 && (uint64_t)index - (uint64_t)previous != 1)) {
            *count = *count >= INDEXED_LINES_NEEDED ? *count : 0;
            break;
        }
        *all_grouped &= is_grouped(line.text);
    }
    return READ_OK;
}

enum recognition find_bfile(struct file *file, struct slice first)
{
    int64_t index;
    size_t indexed = 0;
    bool all_grouped = false;
    if (named_as_bfile(file->path) && is_pair_of_integers(first, &index))
        return FOUND;
    if (count_indexed(file, &indexed, &all_grouped) == READ_STALLED)
        return UNDECIDED;
    /* Lines such as "1 009" and "2 003" are as likely to be thousands, so more of them are needed.
     * The user can decide with --commas or --input-format. */
    if (indexed < (all_grouped ? INDEXED_LINES_NEEDED : 2) || file->options->commas == ROLE_GROUP)
        return NOT_FOUND;
    emit_note(file, "the first column counts up, so it is taken as an index, as in a b-file "
                    "(--input-format list reads both columns)");
    return FOUND;
}

enum recognition recognise_bfile(struct file *file, const struct sample *sample)
{
    const struct input_options *options = file->options;
    const struct slice first = sample->lines[0].content;
    if (options->format == FORMAT_BFILE)
        return file->skipped_lines < MAX_TITLE_LINES && is_prose(file, first) ? NOT_FOUND : FOUND;
    struct slice index;
    const struct slice value = split_pair(first, &index);
    if (options->column || file->margin != MARGIN_NONE)
        return NOT_FOUND;
    if (named_as_bfile(file->path) && slice_is_integer(index) && is_one_item(value) &&
        !is_one_item(first))
        return FOUND;
    if (options->join)
        return NOT_FOUND;
    return find_bfile(file, first);
}

void bfile_line(struct file *file, struct slice line)
{
    struct slice index;
    line = without_comment(line);
    if (skip_ending(file, line))
        return;
    const struct slice value = plain_notation(file, split_pair(line, &index), true);
    const bool is_single =
        !slice_has_any_of(value, " \t") || (!as_first_release(file) && is_one_item(value));
    if (slice_is_integer(index) && value.at < value.end && is_single)
        emit_item(file, value);
    else
        emit_error(file, "'%.*s': a line of a b-file is an index and a value", SLICE_SHOWN(line));
}
