/* What `openssl ... -text` prints: a name and a colon, then lines of hexadecimal bytes between
 * colons.  A number of up to 64 bits stands beside its name instead, as in "P: 23 (0x17)". */
#include "input/formats.h"

/* Whether the line is pairs of hexadecimal digits between colons, such as "00:c3:7f:". */
static bool is_bytes(struct slice line)
{
    for (const char *at = line.at; at < line.end; at += 3)
        if (skip_hex_digits(at, line.end) != at + 2 || (at + 2 < line.end && at[2] != ':'))
            return false;
    return line.at < line.end;
}

/* Returns the decimal digits of a value such as "23 (0x17)", or an empty slice for any other
 * text. */
static struct slice short_value(struct slice value)
{
    const struct slice digits = slice_word(&value);
    return slice_is_digits(digits) && slice_take(&value, " (0x") ? digits : slice_of("");
}

enum recognition recognise_openssl(struct file *file, const struct sample *sample)
{
    bool is_found = file->options->format == FORMAT_OPENSSL;
    for (size_t i = 0; i < sample->count && count_items(sample->lines[i].content) == 0; i++) {
        const struct slice next = sample->lines[MIN(i + 1, sample->count - 1)].content;
        const struct labelled parts = split_label(sample->lines[i].content);
        is_found |=
            parts.has_label && !parts.assigns &&
            (slice_length(short_value(parts.value)) > 0 ||
             (parts.value.at == parts.value.end && is_bytes(next) && slice_length(next) > 8));
    }
    file->skipped_lines += is_found;
    file->is_unselected = is_found && file->options->column;
    return is_found ? FOUND : NOT_FOUND;
}

/* Reports and closes a block of bytes that is still open.  Every line of a block but the last ends
 * with a colon, and the last closes the block, so an open block has lost its end. */
static void refuse_unfinished(struct file *file)
{
    refuse_block(file, slice_of(""),
                 "these bytes end with a colon, so they are cut short or damaged");
    close_block(file);
}

void openssl_line(struct file *file, struct slice line)
{
    const char *asked = file->options->column;
    const bool is_valid = is_bytes(line);
    if (is_valid && file->is_unselected)
        return;
    const bool is_damaged = slice_length(line) > 5 && line.at[2] == ':' && line.at[5] == ':';
    if (is_valid || (is_damaged && !file->is_unselected)) {
        if (is_valid)
            extend_block(file, line, true);
        else
            refuse_block(file, line, "these are not hexadecimal bytes");
        if (line.end[-1] != ':')
            close_block(file);
        return;
    }
    refuse_unfinished(file);
    const struct labelled parts = split_label(line);
    if (!parts.has_label)
        return;
    const struct slice digits = short_value(parts.value);
    struct slice name = parts.label;
    file->is_unselected = asked && !slice_is(name, asked);
    if (digits.at == digits.end || file->is_unselected)
        return;
    if (asked || slice_is(name, "P") || slice_is(name, "Q") || slice_take(&name, "prime"))
        emit_number(file, digits);
    else
        skip_other_line(file, line);
}

enum read_status openssl_step(struct file *file)
{
    const enum read_status status = line_step(file);
    if (status == READ_END)
        refuse_unfinished(file);
    return status;
}
