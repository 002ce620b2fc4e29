/* Numbers after a label: "p = 1009", "Found so far: 1009 1013". */
#include "input/formats.h"

enum { MAX_LABEL_BYTES = 200 };

struct labelled split_label(struct slice line)
{
    const struct labelled unlabelled = {line};
    line = slice_trim(line);
    if (!is_letter(slice_first(line)) && !is_one_of(slice_first(line), "_$*"))
        return unlabelled;
    const char *mark = line.at, *end = slice_start(line, MAX_LABEL_BYTES).end;
    /* The label ends at the first :, = or < outside brackets.  A digit and then a tab, ; or |
     * before that mark suggests a row of a table, which has no label. */
    for (int depth = 0; mark < end && (depth > 0 || !is_one_of(*mark, ":=<")); mark++) {
        depth += is_one_of(*mark, "([") - is_one_of(*mark, ")]");
        if (depth == 0 && is_one_of(*mark, "\t;|") &&
            slice_has_digit((struct slice){line.at, mark}))
            return unlabelled;
    }
    struct slice value = {mark, line.end};
    const bool assigns =
        slice_take(&value, ":=") || slice_take(&value, "=") || slice_take(&value, "<-");
    if (mark == end || (!assigns && !slice_take(&value, ":")))
        return unlabelled;
    if (!assigns && is_digit(mark[-1]) && is_digit(slice_first(value))) /* as in "at 12:30" */
        return unlabelled;
    return (struct labelled){slice_trim(value),
                             slice_trim_of((struct slice){line.at, mark}, " \t*"), true, assigns};
}

struct labelled count_labelled(struct file *file, struct slice line)
{
    struct labelled parts = split_label(line);
    if (!parts.has_label)
        return parts;
    parts.value = without_call(file, parts.value);
    const struct slice value = plain_notation(file, parts.value, false);
    parts.count = is_grouped(value) ? 1 : count_items(value);
    return parts;
}

/* Whether the line is a section heading such as [Primes], and not a vector such as [F(7)]. */
static bool is_section(struct slice line)
{
    return slice_length(line) > 2 && *line.at == '[' && line.end[-1] == ']' &&
           is_letter(line.at[1]) && count_items(line) == 0;
}

/* Does the work of past_label in a file of named values.  Returns the value on the line, or an
 * empty slice if the line is skipped: a section heading, mere words, metadata such as "bits = 10",
 * or a name other than the one that --column gives.  A line with no label belongs to the last label
 * above it. */
static struct slice past_label_of_named_value(struct file *file, struct slice line)
{
    const char *asked = file->options->column;
    const struct labelled parts = split_label(line);
    const struct slice value = parts.has_label ? without_call(file, parts.value) : line;
    if (parts.has_label)
        file->is_unselected = asked ? !slice_is(parts.label, asked)
                                    : is_metadata_label(parts.label) && count_items(value) <= 2;
    const bool is_words = !slice_has_digit(value) && is_title(value) && !is_bare_hex(value) &&
                          !(file->options->hex && slice_is_hex_digits(value));
    if (asked && file->is_unselected)
        file->skipped_lines++;
    else if ((parts.has_label && file->is_unselected) || is_section(line) ||
             (is_words && !(parts.has_label && asked)))
        skip_other_line(file, line);
    else
        return value;
    return slice_of("");
}

struct slice past_label(struct file *file, struct slice line)
{
    if (file->format == FORMAT_NAMED)
        return past_label_of_named_value(file, line);
    if (file->options->format != FORMAT_AUTO)
        return line;
    const struct labelled parts = count_labelled(file, line);
    if (parts.count == 0)
        return line;
    if (parts.count <= 2 && is_metadata_label(parts.label)) {
        skip_other_line(file, line);
        return slice_of("");
    }
    if (parts.count == 1 && !parts.assigns && !is_one_of(*parts.value.at, "[{")) {
        refuse_item(
            file, line,
            "is this a candidate? If so, take its label away; if not, start the line with #");
        return slice_of("");
    }
    if (is_first_time(file, NOTE_LABELS))
        emit_note(file, "reading the numbers after the label '%.*s'", SLICE_SHOWN(parts.label));
    return parts.value;
}

/* Accepts a sample that starts with a label or a section heading, if it has the name that --column
 * gives, or if its lines of labelled numbers outnumber its unlabelled lines of data. */
enum recognition recognise_named(struct file *file, const struct sample *sample)
{
    const char *asked = file->options->column;
    size_t named = 0, others = 0;
    bool has_asked = false, was_single = false, may_wrap = false;
    for (size_t i = 0; i < sample->count; i++) {
        const struct slice line = sample->lines[i].content;
        const struct labelled parts = count_labelled(file, line);
        const bool is_named = parts.count > 0 && !is_metadata_label(parts.label);
        has_asked |= parts.count > 0 && asked && slice_is(parts.label, asked);
        named += is_named;
        /* Bare digits directly below "p = 123" may be the rest of the same number. */
        may_wrap |= was_single && slice_is_digits(line) && !sample->lines[i].after_gap;
        was_single = is_named && slice_is_digits(parts.value) && parts.assigns;
        others += !parts.has_label && !is_section(line) && slice_has_digit(line) &&
                  (count_items(line) > 0 || !is_title(line) || slice_has_any_of(line, ",;\t|"));
    }
    const bool fits =
        !file->options->join &&
        (is_section(sample->lines[0].content) || split_label(sample->lines[0].content).has_label) &&
        (has_asked || (named > others && !(asked && is_digit(*asked))));
    if (!fits && file->options->format != FORMAT_NAMED)
        return NOT_FOUND;
    if (may_wrap)
        note_wrapping(file);
    file->is_unselected = asked != NULL;
    return FOUND;
}
