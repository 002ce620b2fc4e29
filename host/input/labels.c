/* Numbers after a label: "p = 1009", "Found so far: 1009 1013". */
#include "input/formats.h"

enum { MAX_LABEL_BYTES = 200 };

bool split_label(struct slice line, struct labelled *parts)
{
    line = slice_trim(line);
    if (line.at == line.end || !(is_letter(*line.at) || is_one_of(*line.at, "_$*")))
        return false;
    const char *mark = line.at, *end = line.at + MIN(slice_length(line), MAX_LABEL_BYTES);
    /* The label ends at the first :, = or < outside brackets.  A digit and then a tab, ; or |
     * before that mark suggests a row of a table, which has no label. */
    for (int depth = 0; mark < end && (depth > 0 || !is_one_of(*mark, ":=<")); mark++) {
        depth += is_one_of(*mark, "([") - is_one_of(*mark, ")]");
        if (depth == 0 && is_one_of(*mark, "\t;|") &&
            slice_has_digit((struct slice){line.at, mark}))
            return false;
    }
    struct slice value = {mark, line.end};
    const bool assigns =
        slice_take(&value, ":=") || slice_take(&value, "=") || slice_take(&value, "<-");
    if (mark == end || (!assigns && !slice_take(&value, ":")))
        return false;
    *parts = (struct labelled){slice_trim_of((struct slice){line.at, mark}, " \t*"),
                               slice_trim(value), assigns};
    /* In "at 12:30" the colon is inside the time. */
    return assigns || !is_digit(mark[-1]) || value.at == value.end || !is_digit(*value.at);
}

size_t count_labelled(struct file *file, struct slice line, struct labelled *parts)
{
    if (!split_label(line, parts))
        return 0;
    parts->value = without_call(file, parts->value);
    const struct slice value = plain_notation(file, parts->value, false);
    return is_grouped(value, ',') || is_grouped(value, ' ') ? 1 : count_items(value);
}

static struct slice empty_slice_at_end(struct slice line)
{
    return (struct slice){line.end, line.end};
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
    struct labelled parts;
    const char *asked = file->options->column;
    const bool has_label = split_label(line, &parts);
    if (has_label) {
        parts.value = without_call(file, parts.value);
        file->outside_choice =
            asked ? !slice_is(parts.label, asked)
                  : is_metadata_label(parts.label) && count_items(parts.value) <= 2;
    }
    const struct slice value = has_label ? parts.value : line;
    const bool is_words = !slice_has_digit(value) && is_title(value) && !is_bare_hex(value) &&
                          !(file->options->hex && slice_is_hex_digits(value));
    if (asked && file->outside_choice) {
        file->titles++;
        return empty_slice_at_end(line);
    }
    if ((has_label && file->outside_choice) || is_section(line) ||
        (is_words && !(has_label && asked))) {
        skip_other_line(file, line);
        return empty_slice_at_end(line);
    }
    return value;
}

struct slice past_label(struct file *file, struct slice line)
{
    if (file->format == FORMAT_NAMED)
        return past_label_of_named_value(file, line);
    struct labelled parts;
    const size_t count =
        file->options->format == FORMAT_AUTO ? count_labelled(file, line, &parts) : 0;
    if (count == 0)
        return line;
    if (count <= 2 && is_metadata_label(parts.label)) {
        skip_other_line(file, line);
        return empty_slice_at_end(line);
    }
    if (count == 1 && !parts.assigns && !is_one_of(*parts.value.at, "[{")) {
        refuse_item(
            file, line,
            "is this a candidate? If so, take its label away; if not, start the line with #");
        return empty_slice_at_end(line);
    }
    if (is_first_time(file, NOTE_LABELS))
        emit_note(file, "reading the numbers after the label '%.*s'", SLICE_SHOWN(parts.label));
    return parts.value;
}

/* Accepts a sample that starts with a label or a section heading, if it has the name that --column
 * gives, or if its lines of labelled numbers outnumber its unlabelled lines of data. */
enum finding recognise_named(struct file *file, const struct sample *sample)
{
    const char *asked = file->options->column;
    size_t named = 0, others = 0;
    bool has_asked = false, was_single = false, may_wrap = false;
    struct labelled parts;
    for (size_t i = 0; i < sample->count; i++) {
        const struct slice line = sample->lines[i].content;
        const bool is_named = count_labelled(file, line, &parts) > 0;
        has_asked |= is_named && asked && slice_is(parts.label, asked);
        named += is_named && !is_metadata_label(parts.label);
        /* Bare digits directly below "p = 123" may be the rest of the same number. */
        may_wrap |= was_single && slice_is_digits(line) && !sample->lines[i].after_gap;
        was_single = is_named && slice_is_digits(parts.value) && !is_metadata_label(parts.label) &&
                     parts.assigns;
        others += !is_named && !is_section(line) && slice_has_digit(line) &&
                  !split_label(line, &parts) &&
                  (count_items(line) > 0 || !is_title(line) || slice_has_any_of(line, ",;\t|"));
    }
    const bool fits =
        !file->options->join &&
        (is_section(sample->lines[0].content) || split_label(sample->lines[0].content, &parts)) &&
        (has_asked || (named > others && !(asked && is_digit(*asked))));
    if (!fits && file->options->format != FORMAT_NAMED)
        return NOT_FOUND;
    if (may_wrap)
        note_wrapping(file);
    file->outside_choice = asked != NULL;
    return FOUND;
}
