/* Primo's input files and certificates.  In the section [Candidate], the key N has the number, and
 * a $ after the key or before the digits makes it hexadecimal. */
#include "input/formats.h"
#include "input/table.h"

enum recognition recognise_primo(struct file *file, const struct sample *sample)
{
    bool is_found = file->options->format == FORMAT_PRIMO;
    for (size_t i = 0; i < sample->count && is_one_of(*sample->lines[0].text.at, "[;"); i++)
        is_found |= slice_is(sample->lines[i].content, "[Candidate]");
    file->is_unselected = is_found;
    return is_found ? FOUND : NOT_FOUND;
}

void primo_line(struct file *file, struct slice line)
{
    struct labelled parts = split_label(line);
    if (*line.at == '[') {
        file->is_unselected = !slice_is(line, "[Candidate]");
        file->skipped_lines += file->is_unselected;
    } else if (file->is_unselected || *line.at == ';') {
        /* Skip a comment, or a line of another section, such as a certificate's steps. */
    } else if (!parts.has_label) {
        emit_error(file, "'%.*s': a line of a Primo file is KEY=VALUE", SLICE_SHOWN(line));
    } else if (slice_is(parts.label, "N$") ||
               (slice_is(parts.label, "N") && slice_take(&parts.value, "$"))) {
        extend_block(file, parts.value, true);
        close_block(file);
    } else if (slice_is(parts.label, "N")) {
        emit_cell(file, parts.value, false);
    } else {
        file->skipped_lines++;
    }
}
