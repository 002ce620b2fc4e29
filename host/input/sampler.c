#include "input/guess.h"

#include "input/parser.h"

#include <unistd.h>

/* Once a sample has MIN_LINES lines, it ends when it passes SAMPLE_BYTES.  A line is cut at
 * LINE_BYTES, unless the file may be a wide table or the cut falls in a long number. */
enum { MIN_LINES = 5, SAMPLE_BYTES = 1 << 18, LINE_BYTES = 1 << 20 };

void sampler_begin(struct sampler *sampler, const struct lines *lines, bool after_fence)
{
    sampler->bytes.size = 0;
    *sampler = (struct sampler){sampler->bytes,   lines->line,
                                lines->line,      lines_position(lines),
                                .is_plain = true, .in_fence = after_fence && !sampler->in_fence};
}

/* Whether a line means the same in any list, so that it may be answered before the sample is
 * complete.  That is so of one number and of a tester's result, and if --input-format says that
 * the file is a list, of any line without digits that may be grouped. */
static bool is_plain_line(struct slice text, struct slice content,
                          const struct input_options *options)
{
    const bool is_list = options->format == FORMAT_LIST || options->format == FORMAT_LOG;
    const bool has_other_column =
        options->columns[0] && (options->columns[1] || strcmp(options->columns[0], "1") != 0);
    if (has_other_column || options->join || (options->format != FORMAT_AUTO && !is_list))
        return false;
    if (slice_is_digits(content)) /* an indented 0 is the header of a frame from pandas */
        return is_list || !slice_is(content, "0") || content.at == text.at;
    if (!options->columns[0] && find_result(content, &(struct result_line){0}))
        return true;
    if (!is_list && !options->hex) /* a bullet, or the dash of a pair, is not a sign */
        return is_one_item(content) && !is_date(content) && !slice_has(content, "\t") &&
               !is_span(content) &&
               (!slice_has(content, " ") ||
                (is_digit(*content.at) && slice_has_any_of(content, "^*!#")));
    struct slice doubtful = {0};
    const bool may_group = !options->commas &&
                           (role_shown_by(content, ',', 0, &doubtful) == ROLE_GROUP ||
                            role_shown_by(content, ' ', 0, &doubtful) == ROLE_GROUP || doubtful.at);
    return (options->hex && slice_is_hex_digits(content) && slice_has_digit(content)) ||
           (is_list && !may_group && (options->format == FORMAT_LOG || count_items(content) > 0));
}

bool needs_no_sample(const struct input_options *options)
{
    const enum input_format format = options->format;
    return format > FORMAT_CSV && format != FORMAT_JSON && format != FORMAT_NAMED &&
           format != FORMAT_LOG;
}

/* Finds the line after the sample so far.  A fence that opens a block of code before any data
 * counts as an empty line. */
static enum read_status peek_next(struct sampler *sampler, struct lexer *lexer, struct lines *lines,
                                  bool has_columns, struct line *line)
{
    const size_t offset = (size_t)(sampler->end - lines_position(lines));
    if (sampler->is_plain && offset > 0) /* lines that can be answered must not wait */
        lines->stream.max_wait = 0;
    const enum read_status status = peek_line(lexer, lines, offset, LINE_BYTES, line);
    const struct slice first = sampler->lines ? slice_of_buffer(&sampler->bytes) : line->text;
    if (status == READ_OK && line->cut &&
        (has_columns ||
         slice_is_hex_digits((struct slice){line->text.end - MIN(slice_length(line->text), 1000),
                                            line->text.end}) ||
         is_letter(slice_first(slice_trim_of(first, " \t,;|\"")))))
        return peek_line(lexer, lines, offset, MAX_LINE_BYTES, line);
    if (status != READ_END || !is_fence(line->text) || sampler->in_fence || sampler->has_data)
        return status;
    sampler->opening_fence = sampler->next_line;
    sampler->in_fence = true;
    sampler->is_plain = false;
    line->text.end = line->text.at;
    return READ_OK;
}

enum read_status sampler_extend(struct sampler *sampler, struct lexer *lexer, struct lines *lines,
                                const struct input_options *options)
{
    for (bool is_full = needs_no_sample(options); !is_full;) {
        struct line line;
        const enum read_status status =
            peek_next(sampler, lexer, lines, options->columns[0], &line);
        const size_t offset = (size_t)(sampler->end - lines_position(lines));
        sampler->has_stalled = status == READ_STALLED;
        sampler->is_whole = status == READ_END;
        /* Someone who types numbers waits for their answers, so a pause ends a terminal's sample.
         */
        const bool has_paused = sampler->has_stalled && sampler->has_data && !sampler->is_plain &&
                                isatty(lines->stream.descriptor);
        if (status == READ_END || has_paused || (status == READ_FAILED && sampler->lines > 0))
            return READ_OK;
        if (status != READ_OK)
            return status;
        const struct slice content = without_comment(line.text);
        buffer_add(&sampler->bytes, lines_ahead(lines).at + offset, line.end - offset);
        sampler->end += line.end - offset;
        sampler->next_line += line.breaks;
        if (content.at == content.end && sampler->is_plain)
            sampler->is_plain =
                options->format != FORMAT_AUTO || !may_give_parameters(line.text, 1);
        if (content.at < content.end || line.cut) {
            sampler->is_plain =
                sampler->is_plain && !line.cut && is_plain_line(line.text, content, options);
            sampler->has_data = sampler->has_data || !(is_title(slice_start(content, 1000)) ||
                                                       format_of_header(content));
            sampler->counted_lines += !sampler->is_plain;
            sampler->lines++;
        }
        if (sampler->bytes.failed || lexer->joined.failed)
            return stream_out_of_memory(&lines->stream);
        is_full =
            line.cut || lines->decoder.is_binary || sampler->counted_lines == SAMPLE_LINES ||
            sampler->bytes.size > (sampler->lines < MIN_LINES ? MAX_LINE_BYTES : SAMPLE_BYTES);
    }
    return READ_OK;
}
