/* Whether a comma, or a single blank, between digits separates two numbers or groups the digits of
 * one. */
#include "input/notation.h"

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
                                  struct slice *doubtful)
{
    for (struct scan scan = {line, separator, brackets}; next_run(&scan);) {
        if (scan.shape == SHAPE_SEPARATE || scan.shape == SHAPE_GROUP)
            return scan.shape == SHAPE_GROUP ? ROLE_GROUP : ROLE_SEPARATE;
        if (scan.shape == SHAPE_EITHER && !doubtful->at)
            *doubtful = scan.run;
    }
    return ROLE_UNDECIDED;
}

const char *join_groups(struct buffer *line, char separator, enum separator_role role,
                        uint32_t brackets, bool allows_lists, struct slice *run)
{
    const bool groups = role == ROLE_GROUP;
    for (struct scan scan = {slice_of_buffer(line), separator, brackets}; next_run(&scan);) {
        *run = scan.run;
        if (scan.shape == SHAPE_NEITHER)
            return "digits are grouped, but not in threes";
        if (!groups && scan.shape == SHAPE_GROUP)
            return "this looks like one number in groups, but elsewhere the same mark parts "
                   "numbers";
        if (groups && scan.shape == SHAPE_SEPARATE && !allows_lists)
            return "this is not one number in groups of three, as others here are";
        /* Mark each separator with a newline, to be removed once the scan is over. */
        for (const char *at = run->at; groups && scan.shape != SHAPE_SEPARATE && at < run->end;
             at++)
            if (!is_digit(*at))
                line->data[at - line->data] = '\n';
    }
    size_t kept = 0;
    for (size_t i = 0; groups && i < line->size; i++) {
        line->data[kept] = line->data[i];
        kept += line->data[i] != '\n';
    }
    line->size = groups ? kept : line->size;
    return NULL;
}
