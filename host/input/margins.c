/* Strips *margins*, which are what a program or a writer puts around each line of numbers: prompts,
 * calls such as array(...), bullets, and R's indices. */
#include "input/formats.h"

struct slice without_prompt(struct slice line)
{
    if (slice_first(line) != '%')
        return line;
    struct slice rest = {skip_digits(line.at + 1, line.end), line.end};
    return rest.at > line.at + 1 && slice_take(&rest, " = ") ? rest : line;
}

/* Moves past the c( that opens a vector in R, and returns whether it did.  C(5, 2) is also a
 * binomial coefficient, so the call must have three or more arguments, an L or a quote, or go on
 * past the line.  It must have no ( inside. */
static bool take_r_call(struct slice *line)
{
    struct slice rest = *line;
    if (*rest.at != 'c' || !slice_take(&rest, "c("))
        return false;
    const struct slice inside = {rest.at, slice_find(rest, ")")};
    struct slice later = {slice_find(inside, ","), inside.end};
    later.at += later.at < later.end;
    if (slice_has(inside, "(") ||
        (inside.end < rest.end && !slice_has(later, ",") && !slice_has_any_of(inside, "L\"")))
        return false;
    *line = rest;
    return true;
}

/* Whether the line ends with a ), and closes more round brackets than it opens. */
static bool has_unmatched_close(struct slice line)
{
    ptrdiff_t depth = 0;
    for (const char *at = line.at; at < line.end; at++)
        depth += (*at == '(') - (*at == ')');
    return depth < 0 && line.end[-1] == ')';
}

struct slice without_call(struct file *file, struct slice line)
{
    static const char *const calls[] = {"array(", "np.array(", "numpy.array(", NULL};
    struct slice rest = slice_trim(line);
    const bool opens =
        is_letter(slice_first(rest)) && (slice_take_any(&rest, calls) || take_r_call(&rest));
    file->in_call |= opens;
    if (!file->in_call || !has_unmatched_close(rest))
        return opens ? rest : line;
    rest.end = MIN(slice_find(rest, "dtype="), rest.end - 1);
    return slice_trim(rest);
}

static bool take_bullet(struct slice *line)
{
    if (slice_length(*line) < 3 || !is_one_of(*line->at, "-*+") || !is_blank(line->at[1]))
        return false;
    line->at += 2;
    return true;
}

/* Moves past the "12. " of a numbered list, and returns whether it did. */
static bool take_numeral(struct slice *line)
{
    struct slice rest = {skip_digits(line->at, line->end), line->end};
    const bool found = rest.at > line->at && slice_take(&rest, ". ");
    *line = found ? rest : *line;
    return found;
}

/* Moves past an index that R prints, [7], [7,], [,7] or [[7]], and returns whether it did. */
static bool take_r_index(struct slice *line)
{
    struct slice rest = *line;
    const struct slice index = slice_word(&rest);
    if (slice_first(index) != '[' || index.end[-1] != ']' ||
        !slice_is_digits(slice_trim_of(index, "[],")))
        return false;
    *line = rest;
    return true;
}

struct slice without_margins(struct file *file, struct slice line)
{
    if (as_first_release(file) || file->options->format != FORMAT_AUTO)
        return line;
    struct slice rest = slice_trim(line);
    if (file->margin == MARGIN_BULLETS && (take_bullet(&rest) || take_numeral(&rest)))
        line = slice_trim_of(slice_trim(rest), "`");
    if (file->margin == MARGIN_R && slice_take(&rest, "> "))
        return (struct slice){line.end, line.end};
    while (file->margin == MARGIN_R && take_r_index(&rest))
        line = slice_trim(rest);
    return without_call(file, without_prompt(line));
}

void choose_margin(struct file *file, const struct sample *sample)
{
    size_t bullets = 0, lists = 0;
    for (size_t i = 0; i < sample->count && lists == 0; i++) {
        struct slice line = without_comment(sample->lines[i].text);
        const bool has_bullet = take_bullet(&line);
        bullets += has_bullet && slice_has_digit(line);
        lists += !has_bullet && count_items(line) > 0;
    }
    struct slice rest = without_comment(sample->lines[0].text);
    const struct slice index = slice_word(&rest);
    const bool begins_as_r = slice_is(index, "[[1]]") || slice_is(index, "[,1]") ||
                             ((slice_is(index, "[1]") || slice_is(index, "[1,]")) &&
                              rest.at < rest.end && !slice_has_any_of(rest, "[]"));
    if (begins_as_r)
        file->margin = MARGIN_R;
    else if (bullets > 0 && lists == 0)
        file->margin = MARGIN_BULLETS;
}
