/* Deciding whether a comma, or a single blank, between digits separates two numbers or groups the
 * digits of one.  For each separator, one role holds for a whole file. */
#include "input/file.h"

enum { LOOK_AHEAD_BYTES = 1 << 25 };
/* `which`, in the functions below, is an index into this array and into file->list.roles. */
static const char separators[2] = {',', ' '};

enum shape {
    SHAPE_SEPARATE, /* 2,3,5 */
    SHAPE_GROUP,    /* 1,000,003 */
    SHAPE_EITHER,   /* 101,103,107 */
    SHAPE_IN_TERM,  /* 2^7-1,257: separate, unless the file groups */
    SHAPE_NEITHER   /* 10,00,003 */
};

/* A search of one line for runs of digits that have the separator inside them at least once. */
struct scan {
    struct slice line;
    char separator;
    uint32_t brackets, parentheses; /* how many [ or {, and how many (, are open */
    struct slice run;               /* the last one found */
    enum shape shape;               /* of that run */
};

/* Classifies a run by the lengths of its parts, and by whether a later part has a leading zero. */
static enum shape shape_of(struct slice text)
{
    const char *at = skip_digits(text.at, text.end);
    bool threes = at - text.at <= 3 && *text.at != '0', short_parts = threes, padded = false;
    while (at < text.end) {
        const char *part = at + 1;
        at = skip_digits(part, text.end);
        threes &= at - part == 3;
        short_parts &= at - part <= 3;
        padded |= *part == '0' && at - part > 1;
    }
    if (threes)
        return padded ? SHAPE_GROUP : SHAPE_EITHER;
    return short_parts && padded ? SHAPE_NEITHER : SHAPE_SEPARATE;
}

static const char *end_of_run(const char *at, const char *end, char separator)
{
    at = skip_digits(at, end);
    while (end - at > 1 && *at == separator && is_digit(at[1]))
        at = skip_digits(at + 1, end);
    return at;
}

bool is_grouped(struct slice text)
{
    text.at += is_one_of(slice_first(text), "+-");
    const char *mark = skip_digits(text.at, text.end);
    if (mark == text.at || mark == text.end || !is_one_of(*mark, ", ") ||
        end_of_run(mark, text.end, *mark) != text.end)
        return false;
    return shape_of(text) == SHAPE_GROUP || shape_of(text) == SHAPE_EITHER;
}

/* Classifies a run, and uses the quotes, operators or brackets around it if its digits could be
 * read either way. */
static enum shape shape_in_context(const struct scan *scan, struct slice text)
{
    const enum shape shape = shape_of(text);
    const char before = *(text.at > scan->line.at ? text.at - 1 : " ");
    const char after = *(text.end < scan->line.end ? text.end : " ");
    const bool signed_only =
        is_one_of(before, "+-") && (text.at - 1 == scan->line.at || is_blank(text.at[-2]));
    if (shape != SHAPE_EITHER)
        return shape;
    if (before == '"' && after == '"')
        return scan->separator == ',' ? SHAPE_GROUP : SHAPE_EITHER;
    if (after == '.')
        return SHAPE_GROUP;
    const bool in_term = (is_one_of(before, "+-*/^!#") && !signed_only) || is_letter(before) ||
                         is_one_of(after, "+-*/^!#") || is_letter(after);
    return in_term || scan->brackets > 0 || scan->parentheses > 0 ? SHAPE_IN_TERM : SHAPE_EITHER;
}

/* Finds the next run, or returns false at the line's end.  Commas inside parentheses separate
 * arguments or a tuple's members, so those runs are skipped. */
static bool next_run(struct scan *scan)
{
    for (const char *at = scan->run.end ? scan->run.end : scan->line.at; at < scan->line.end;) {
        const char *first = at++, c = *first;
        scan->brackets +=
            (c == '[' || c == '{') - (uint32_t)((c == ']' || c == '}') && scan->brackets > 0);
        scan->parentheses += (c == '(') - (uint32_t)(c == ')' && scan->parentheses > 0);
        if (!is_digit(c))
            continue;
        at = end_of_run(first, scan->line.end, scan->separator);
        if (skip_digits(first, at) == at || (scan->parentheses > 0 && scan->separator == ','))
            continue;
        scan->run = (struct slice){first, at};
        scan->shape = shape_in_context(scan, scan->run);
        return true;
    }
    return false;
}

enum separator_role role_shown_by(struct slice line, char separator, uint32_t brackets,
                                  bool *needed)
{
    for (struct scan scan = {line, separator, brackets}; next_run(&scan);) {
        if (scan.shape == SHAPE_SEPARATE || scan.shape == SHAPE_GROUP)
            return scan.shape == SHAPE_GROUP ? ROLE_GROUP : ROLE_SEPARATE;
        *needed |= scan.shape == SHAPE_EITHER;
    }
    return ROLE_UNDECIDED;
}

void decide_roles(struct file *file, struct slice start)
{
    bool needed = false;
    while (start.end > start.at && is_digit(*--start.end)) /* the last digits may be cut short */
        continue;
    for (int which = 0; which < 2; which++)
        if (!file->list.roles[which])
            file->list.roles[which] =
                role_shown_by(start, separators[which], file->list.brackets, &needed);
}

/* Searches the lines from `offset` on, up to LOOK_AHEAD_BYTES ahead, until one decides the
 * separator's role. */
static enum read_status look_ahead(struct file *file, size_t offset, int which)
{
    struct line line = {.end = offset};
    bool needed = false;
    while (!file->list.roles[which] && line.end < LOOK_AHEAD_BYTES) {
        const enum read_status status = peek_line(file, line.end, MAX_LINE_BYTES, &line);
        if (status != READ_OK)
            return status;
        const struct slice content = without_margins(file, without_comment(line.text));
        if (!line.cut && !is_title(content))
            file->list.roles[which] = role_shown_by(content, separators[which], 0, &needed);
    }
    return READ_OK;
}

/* Abandons the file, and quotes the line's first run that could be read either way. */
static void report_ambiguity(struct file *file, struct slice line, int which)
{
    struct scan scan = {line, separators[which], file->list.brackets};
    while (next_run(&scan) && scan.shape != SHAPE_EITHER)
        continue;
    size_t parts = 1;
    for (const char *at = scan.run.at; at < scan.run.end; at++)
        parts += !is_digit(*at);
    char count[24];
    format_text(count, sizeof count, "%zu", parts);
    abandon(file,
            "is '%.*s' %s numbers or one? Nothing in the file settles it, so choose with "
            "--commas separate or --commas group; the rest of the file is not read",
            SLICE_SHOWN(scan.run),
            parts == 2   ? "two"
            : parts == 3 ? "three"
                         : count);
}

/* Removes, in place, the separators that group digits.  Returns false after reporting a run that is
 * badly grouped, or that conflicts with the separator's role. */
static bool join_groups(struct file *file, struct buffer *text, int which)
{
    const bool groups = file->list.roles[which] == ROLE_GROUP;
    struct scan scan = {slice_of_buffer(text), separators[which], file->list.brackets};
    while (file->options->commas != ROLE_SEPARATE && next_run(&scan)) {
        /* Under --commas group, blanks may still separate numbers that cannot be groups. */
        if (which == 1 && scan.shape == SHAPE_SEPARATE && file->options->commas)
            continue;
        if (scan.shape == SHAPE_NEITHER || scan.shape == (groups ? SHAPE_SEPARATE : SHAPE_GROUP)) {
            emit_error(file, "'%.*s': %s; see --commas", SLICE_SHOWN(scan.run),
                       scan.shape == SHAPE_NEITHER ? "digits are grouped, but not in threes"
                       : groups ? "this is not one number in groups of three, as others here are"
                                : "this looks like one number in groups, but elsewhere here the "
                                  "same mark parts numbers");
            return false;
        }
        /* Mark each separator with a newline, to be removed once the scan is over. */
        for (const char *at = scan.run.at; groups && at < scan.run.end; at++)
            if (!is_digit(*at))
                text->data[at - text->data] = '\n';
    }
    size_t kept = 0;
    for (size_t i = 0; groups && i < text->size; i++) {
        text->data[kept] = text->data[i];
        kept += text->data[i] != '\n';
    }
    text->size = groups ? kept : text->size;
    return true;
}

/* Changes a decimal comma, as in 1,23457E+18, to a point. */
static void replace_decimal_commas(struct buffer *text)
{
    const char *end = text->data + text->size;
    for (char *at = text->data; (at = memchr(at, ',', (size_t)(end - at))) != NULL; at++) {
        const char *mark = skip_digits(at + 1, end);
        if (at > text->data && is_digit(at[-1]) && (at - 1 == text->data || !is_digit(at[-2])) &&
            mark > at + 1 && end - mark > 1 && (*mark | 32) == 'e' && is_one_of(mark[1], "+-"))
            *at = '.';
    }
}

enum read_status ungroup_line(struct file *file, struct buffer *out, struct slice line,
                              size_t line_end)
{
    out->size = 0;
    buffer_add_slice(out, line);
    if (out->failed || out->size == 0 || file->options->hex)
        return READ_OK;
    replace_decimal_commas(out);
    for (int which = 0; which < 2; which++) {
        enum separator_role *role = &file->list.roles[which];
        bool needed = false;
        if (!memchr(out->data, separators[which], out->size))
            continue;
        if (!*role)
            *role = role_shown_by(slice_of_buffer(out), separators[which], file->list.brackets,
                                  &needed);
        if (needed && look_ahead(file, line_end, which) == READ_STALLED)
            return READ_STALLED;
        if (needed && !*role)
            report_ambiguity(file, slice_of_buffer(out), which);
        if (file->abandoned || !join_groups(file, out, which))
            out->size = 0;
    }
    return READ_OK;
}
