/* srsieve's own files: a sequence such as 6*5^n-1, then its exponents, one a line. */
#include "input/formats.h"

/* Whether the line is a formula such as 6*5^n-1, whose only letter is the exponent n. */
static bool is_sequence(struct slice line)
{
    const char *variable = slice_find(line, "^n");
    for (const char *at = line.at; at < line.end; at++)
        if (!is_digit(*at) && !is_one_of(*at, "*^+-/()") && at != variable + 1)
            return false;
    return variable < line.end;
}

bool is_srsieve_header(struct slice line)
{
    return is_sequence(line) || slice_take(&line, "pmin=");
}

void srsieve_line(struct file *file, struct slice line)
{
    struct slice exponent;
    line = without_comment(line);
    if (is_sequence(line)) {
        const char *variable = slice_find(line, "n");
        file->scratch.size = 0;
        buffer_printf(&file->scratch, "%.*s$a%.*s", (int)(variable - line.at), line.at,
                      (int)(line.end - variable - 1), variable + 1);
        template_set(file, slice_of(buffer_string(&file->scratch)));
    } else if (slice_has(line, "^")) {
        template_refuse(file, "'%.*s': a sequence is written as k*b^n+c", SLICE_SHOWN(line));
    } else if (slice_take(&line, "pmin=")) {
        file->template.depth = stated_depth(slice_trim(line));
    } else if (template_row(file, line, &exponent, 1)) {
        if (slice_is_digits(exponent))
            template_emit(file, &exponent);
        else
            emit_error(file, "'%.*s': an exponent is a whole number", SLICE_SHOWN(line));
    }
}
