/* Primo's input files and certificates.  In the section [Candidate], the key N has the number, and
 * a $ after the key or before the digits makes it hexadecimal. */
#include "input/parser.h"

static void primo_line(struct row_parser *parser, struct slice line)
{
    bool *in_candidate = parser->state;
    struct labelled parts = split_label(line);
    if (*line.at == '[')
        *in_candidate = slice_is(line, "[Candidate]");
    if (*line.at == '[' || !*in_candidate)
        return;
    if (!parts.has_label) {
        refuse_item(parser->out, line, "a line of a Primo file is KEY=VALUE");
    } else if (slice_is(parts.label, "N$") ||
               (slice_is(parts.label, "N") && slice_take(&parts.value, "$"))) {
        parser->text.size = 0;
        buffer_add_text(&parser->text, "0x");
        buffer_add_slice(&parser->text, parts.value);
        emit_item(parser->out, slice_of_buffer(&parser->text));
    } else if (slice_is(parts.label, "N")) {
        emit_cell(parser, parts.value);
    }
    end_row(parser->out);
}

const struct format primo_format = {"a Primo file", 0,          sizeof(bool),
                                    line_step,      primo_line, .needs_candidate = true};
