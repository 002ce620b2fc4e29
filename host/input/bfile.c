/* OEIS b-files: an index and a value on each line. */
#include "input/file.h"

static void parse_line(struct file *file, struct slice line)
{
    line = without_comment(line);
    struct slice index = {line.at, line.at};
    while (index.end < line.end && !is_one_of(*index.end, " \t,;"))
        index.end++;
    const struct slice value = slice_trim_of((struct slice){index.end, line.end}, " \t,;");
    struct slice rest = value;
    if (is_closing(line))
        emit_note(file, "skipped the closing word '%.*s'", SLICE_SHOWN(line));
    else if (slice_is_integer(index) && value.at < value.end && slice_word(&rest).end == value.end)
        emit_number(file, value);
    else
        emit_error(file, "'%.*s': a line of a b-file is an index and a value", SLICE_SHOWN(line));
}

enum supply bfile_step(struct file *file)
{
    return step_by_line(file, parse_line);
}
