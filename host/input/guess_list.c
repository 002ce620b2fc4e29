/* The formats that have no columns to choose among: logs, named values, b-files and lists. */
#include "input/sample.h"

bool is_log(struct sample *sample)
{
    struct buffer subject = {0};
    ptrdiff_t lead = 0;
    for (const struct sample_line *line = sample->lines; line < sample->lines + sample->count;
         line++) {
        struct result_line result;
        if (find_result(line->text, &result))
            lead += is_expression(plain_subject(&sample->lexer, &subject, &result));
        else
            lead -= count_items(line->content) > 0;
    }
    sample->guess->lacks_memory |= subject.failed;
    buffer_free(&subject);
    return lead > 0;
}

bool is_named(struct sample *sample)
{
    const char *const *asked = sample->options->columns;
    if (sample->options->join ||
        !(is_section(sample->lines->content) || split_label(sample->lines->content).has_label))
        return false;
    struct slice parameter = {0};
    ptrdiff_t lead = 0;
    unsigned found = 0; /* a bit for each name of --column */
    bool was_single = false, may_wrap = false;
    for (const struct sample_line *line = sample->lines; line < sample->lines + sample->count;
         line++) {
        const struct slice text = line->content;
        const struct labelled first = count_labelled(&sample->lexer, text);
        for (struct labelled parts = first; parts.count > 0;
             parts = count_labelled(&sample->lexer, parts.rest)) {
            for (size_t i = 0; asked[i]; i++)
                found |= (unsigned)slice_is(parts.label, asked[i]) << i;
            parameter = names_parameter(parts.label) ? parts.label : parameter;
            lead += !is_metadata_label(parts.label);
        }
        /* Bare digits directly below "p = 123" may be the rest of the same number. */
        may_wrap |= was_single && slice_is_digits(text) && !line->after_gap;
        was_single =
            first.assigns && slice_is_digits(first.value) && !is_metadata_label(first.label);
        lead -= !first.has_label && !is_section(text) && slice_has_digit(text) &&
                (count_items(text) > 0 || !is_title(text) || slice_has_any_of(text, ",;\t|"));
    }
    for (size_t i = 0; found && sample->is_whole && asked[i]; i++)
        if (!(found >> i & 1))
            ask(sample, "there is no number under '%.60s'; --column chooses another", asked[i]);
    if (found)
        return true;
    if (lead <= 0 || (*asked && is_digit(**asked)))
        return false;
    if (parameter.at && !*asked)
        ask(sample,
            "'%.*s' names a parameter of a formula, so these may not be candidates; choose the "
            "values to test with --column NAME",
            SLICE_SHOWN(parameter));
    if (may_wrap)
        remark(sample, "these may be the pieces of one long number; if so, --join reads it");
    return true;
}

bool is_bfile(struct sample *sample, const char *path)
{
    enum { ENOUGH = 3, MOST = 20 };
    const struct input_options *options = sample->options;
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    const bool has_name = name[0] == 'b' && strspn(name + 1, "0123456789") == 6 && name[7] == '.';
    if (options->columns[0] || sample->lexer.dialect.has_bullets ||
        sample->lexer.dialect.has_r_indices)
        return false;
    size_t count = 0;
    bool all_grouped = true, is_broken = false;
    for (int64_t index, previous = 0;
         count < MIN(sample->count, MOST) && !is_closing(sample->lines[count].content);
         count++, previous = index) {
        const struct slice line = without_comment(sample->lines[count].text),
                           first = {line.at, slice_find_any_of(line, " \t,;")};
        const struct slice value = slice_trim_of((struct slice){first.end, line.end}, " \t,;");
        if (count == 0 && has_name && slice_is_integer(first) && is_one_item(value) &&
            !is_one_item(line))
            return true;
        is_broken = !slice_to_integer(first, &index) || !slice_is_integer(value) ||
                    (count > 0 && (uint64_t)index - (uint64_t)previous != 1);
        if (is_broken)
            break;
        all_grouped &= is_grouped(line);
    }
    /* Lines such as "1 009" and "2 003" may be thousands, so more of them are needed. */
    if (count < (all_grouped || is_broken ? ENOUGH : 2) || options->commas == ROLE_GROUP ||
        options->join)
        return false;
    remark(sample, "the first column counts up, so it is taken as an index, as in a b-file "
                   "(--input-format list reads both columns)");
    return true;
}

void find_roles(struct sample *sample)
{
    struct dialect *dialect = &sample->lexer.dialect;
    for (size_t i = 0; i < sample->count; i++) {
        dialect->has_semicolons |= slice_has(slice_trim_of(sample->lines[i].content, ";"), ";");
        const struct labelled parts = split_label(sample->lines[i].content);
        struct slice line = without_verdict(parts.value, &dialect->has_residues);
        while (sample->is_cut && i + 1 == sample->count && line.end > line.at &&
               is_digit(*--line.end))
            continue; /* the last digits may be cut short */
        if (dialect->hex || (dialect->commas && dialect->blanks) ||
            (parts.has_label && is_metadata_label(parts.label)) ||
            is_title(slice_start(line, 1000)))
            continue;
        dialect->commas =
            dialect->commas ? dialect->commas : role_shown_by(line, ',', 0, &(struct slice){0});
        dialect->blanks =
            dialect->blanks ? dialect->blanks : role_shown_by(line, ' ', 0, &(struct slice){0});
    }
    if (!dialect->has_forced_roles &&
        (dialect->commas == ROLE_GROUP || dialect->blanks == ROLE_GROUP))
        remark(sample, "%s group the digits of one number, unless --commas separate is given",
               dialect->commas == ROLE_GROUP ? "commas" : "spaces");
}
