/* Under --join: a number's digits go on over blanks and lines, up to a blank line or a label. */
#include "input/formats.h"

/* Whether the text is only digits and blanks, or digits that commas group in threes.  Hexadecimal
 * digits may also have colons among them. */
static bool is_digits_in_blocks(struct slice text, bool hexadecimal)
{
    if (hexadecimal ? slice_has_only(text, "0123456789abcdefABCDEF: \t")
                    : slice_has_only(text, "0123456789 \t"))
        return true;
    text = slice_trim_of(text, ",");
    return is_grouped(text) && slice_has(text, ",");
}

enum recognition recognise_joined(struct file *file, const struct sample *sample)
{
    (void)sample;
    if (!file->options->join)
        return NOT_FOUND;
    file->is_unselected = file->options->column != NULL;
    return FOUND;
}

/* Adds a line's digits to the open block.  A label first closes that block, and decides whether the
 * next is wanted.  Any other line is skipped or refused. */
void joined_line(struct file *file, struct slice line)
{
    const char *asked = file->options->column;
    line = without_comment(line);
    const struct labelled parts = split_label(line);
    if (parts.has_label &&
        (slice_has(line, ": ") || !is_digits_in_blocks(line, file->options->hex))) {
        close_block(file);
        file->is_unselected = asked && !slice_is(parts.label, asked);
        if (!asked && is_metadata_label(parts.label) && parts.value.at < parts.value.end) {
            skip_other_line(file, line);
            return;
        }
        line = parts.value;
    }
    const bool is_first = file->block.first_line == 0;
    struct slice digits = line;
    const bool has_prefix = is_first && slice_take(&digits, "0x");
    const bool hexadecimal = file->options->hex || has_prefix || file->block.is_hexadecimal;
    file->skipped_lines += file->is_unselected || line.at == line.end;
    if (file->is_unselected || line.at == line.end)
        return;
    if (is_digits_in_blocks(digits, hexadecimal)) {
        extend_block(file, digits, hexadecimal);
    } else if (skip_ending(file, line)) {
        close_block(file);
    } else if (is_digits_in_blocks(digits, true) &&
               (slice_has_digit(digits) || slice_length(digits) >= 8)) {
        refuse_block(file, line, "these are not decimal digits; --hex reads hexadecimal");
    } else if (is_first && slice_has(line, "[Page ")) {
        emit_note(
            file,
            "a page ends here; if a number goes on over it, take out the lines between its parts");
    } else if (is_first && is_title(line)) {
        skip_other_line(file, line);
    } else {
        refuse_block(file, line, "--join takes only digits, up to a blank line");
    }
}

enum read_status joined_step(struct file *file)
{
    struct line line;
    const enum read_status status = peek_line(file, 0, MAX_LINE_BYTES, &line);
    if (status == READ_END || (status == READ_OK && slice_length(slice_trim(line.text)) == 0))
        close_block(file);
    return status == READ_OK ? line_step(file) : status;
}
