/* srsieve's own files: a sequence such as 6*5^n-1, then its exponents, one a line. */
#include "input/template.h"

bool is_sequence(struct slice line)
{
    const char *variable = slice_find(line, "^n");
    for (const char *at = line.at; at < line.end; at++)
        if (!is_digit(*at) && !is_one_of(*at, "*^+-/()") && at != variable + 1)
            return false;
    return variable < line.end;
}

static void srsieve_line(struct row_parser *parser, struct slice line)
{
    struct slice exponent;
    line = without_comment(line);
    if (is_sequence(line)) {
        const char *variable = slice_find(line, "n");
        parser->text.size = 0;
        buffer_printf(&parser->text, "%.*s$a%.*s", (int)(variable - line.at), line.at,
                      (int)(line.end - variable - 1), variable + 1);
        template_set(parser, slice_of(buffer_string(&parser->text)));
    } else if (slice_has(line, "^")) {
        template_refuse(parser, "'%.*s': a sequence is written as k*b^n+c", SLICE_SHOWN(line));
    } else if (slice_take(&line, "pmin=")) {
        ((struct sieve_header *)parser->state)->depth = stated_depth(slice_trim(line));
    } else if (template_row(parser, line, &exponent, 1)) {
        if (slice_is_digits(exponent))
            template_emit(parser, &exponent);
        else
            emit_error(parser->out, "'%.*s': an exponent is a whole number", SLICE_SHOWN(line));
    }
}

const struct format srsieve_format = {"an srsieve file", 0, sizeof(struct sieve_header),
                                      template_step, srsieve_line};
