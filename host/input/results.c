/* Lines that give a number and a verdict: those of PFGW, LLR and PRST, and our own. */
#include "input/formats.h"

/* A line that says what some program found about a number. */
struct result_line {
    struct slice subject;
    bool from_pfgw;
};

/* --res64 adds a tab and 16 hexadecimal digits after a number or its verdict.  About one residue in
 * 2,000 has only decimal digits and could be a second number, so it is dropped only after a verdict
 * or an earlier residue.  --safe adds "safe" or "not-safe" where there is no residue. */
struct slice without_res64(struct slice line, bool *seen)
{
    enum { DIGITS = 16 };
    const char *last_tab = memrchr(line.at, '\t', slice_length(line));
    const struct slice last = {last_tab ? last_tab : line.end, line.end};
    if (slice_is(last, "\tsafe") || slice_is(last, "\tnot-safe"))
        return (struct slice){line.at, last_tab};
    if (slice_length(line) <= DIGITS + 1 || line.end[-DIGITS - 1] != '\t')
        return line;
    const struct slice digits = {line.end - DIGITS, line.end};
    struct slice before = {line.at, digits.at - 1},
                 after_tab = {slice_find(before, "\t"), before.end};
    const bool has_verdict = slice_is(after_tab, "\tcomposite");
    const bool like_number = slice_is_integer(digits) && (*digits.at != '0' || *line.at == '0');
    if (!slice_has_only(digits, "0123456789ABCDEF") ||
        (!has_verdict && (after_tab.at < after_tab.end || (like_number && !*seen))))
        return line;
    *seen = true;
    return before;
}

struct slice without_annotation(struct slice line)
{
    static const char *const results[] = {" is prime", " is composite", " is not prime",
                                          " is 3-PRP!", NULL};
    line = without_prompt(line);
    if (line.at == line.end || !memchr(line.at, 'i', slice_length(line)))
        return line; /* every verdict has an i */
    const char *tab = memrchr(line.at, '\t', slice_length(line));
    for (solovay_verdict verdict = SOLOVAY_NOT_PRIME; tab && verdict <= SOLOVAY_PRIME; verdict++)
        if (slice_is((struct slice){tab + 1, line.end}, solovay_verdict_name(verdict)) &&
            !is_letter(*line.at))
            return (struct slice){line.at, tab};
    struct slice rest = line;
    const struct slice first = slice_word(&rest);
    return is_digit(first.end[-1]) && slice_take_any(&rest, results) ? first : line;
}

static const char *const verdicts[] = {"prime",     "prp",     "composite", "factor",
                                       "divisible", "pseudo",  "unity",     "zero",
                                       "square",    "perfect", NULL};

/* Returns where the words after a line's number begin: at the first word that follows a space and
 * is not a function's name.  Returns the end of the line if there is none. */
static const char *find_phrase(struct slice line)
{
    for (const char *at = line.at; (at = memchr(at, ' ', (size_t)(line.end - at))) != NULL;) {
        const char *end = skip_while(is_letter, ++at, line.end);
        if (end > at && (end == line.end || *end != '('))
            return at;
    }
    return line.end;
}

/* Whether the phrase starts with one of our own verdicts, as `check` prints it in "97: prime, by
 * ...". */
static bool begins_with_verdict(struct slice phrase)
{
    for (solovay_verdict verdict = SOLOVAY_NOT_PRIME; verdict <= SOLOVAY_PRIME; verdict++)
        if (slice_take(&phrase, solovay_verdict_name(verdict)))
            return true;
    return false;
}

/* Whether the phrase is another tester's verdict, such as "is 3-PRP!" or "has factors: 7". */
static bool is_verdict_clause(struct slice phrase)
{
    static const char *const verbs[] = {"is", "may", "has", "trivially", "small", "factors", NULL};
    struct slice rest = phrase;
    return slice_is_among(slice_trim_of(slice_word(&rest), ":"), verbs) &&
           !slice_is(slice_word(&rest), "the") && slice_mentions(phrase, verdicts);
}

/* Whether the line is a number followed by a verdict, perhaps after a date or a time.  If so,
 * result->subject is the text of the number. */
static bool find_result(struct slice line, struct result_line *result)
{
    static const char *const pfgw_marks[] = {"-PRP! (",   "RES64: [",     "has factors",
                                             "trivially", "small number", NULL};
    line = slice_trim(line);
    if (slice_first(line) == '[') { /* a time stamp */
        const struct slice stamp = {line.at, slice_find(line, "] ")};
        if (stamp.end < line.end && slice_has(stamp, ":"))
            line = slice_trim((struct slice){stamp.end + 1, line.end});
    }
    for (struct slice rest = line, word = slice_word(&rest);
         is_date(word) || (slice_length(word) >= 5 && word.at[2] == ':' && is_digit(word.at[1]) &&
                           is_digit(word.at[3]));
         word = slice_word(&rest))
        line = slice_trim(rest);
    const struct slice phrase = {find_phrase(line), line.end};
    struct slice subject = slice_trim((struct slice){line.at, phrase.at});
    if (phrase.at == phrase.end || !slice_has_digit(subject))
        return false;
    const bool is_ours = subject.end[-1] == ':';
    if (!(is_ours ? begins_with_verdict(phrase) : is_verdict_clause(phrase)))
        return false;
    subject.end -= is_ours;
    subject.end = slice_find(subject, " = "); /* LLR gives a small number's value too */
    const struct slice times = {slice_find(phrase, "s+"), phrase.end};
    *result = (struct result_line){slice_trim(subject),
                                   slice_mentions(phrase, pfgw_marks) || slice_has(times, "s)")};
    return !slice_has(subject, "//") && *subject.at != '#' &&
           (subject.end[-1] != '#' || without_comment(subject).end == subject.end);
}

bool is_result(struct slice line)
{
    return find_result(line, &(struct result_line){0});
}

/* Returns the result's number in plain notation.  In PFGW's lines a point means multiplication, so
 * it becomes *.  Overwrites file->scratch. */
static struct slice plain_subject(struct file *file, const struct result_line *result)
{
    struct buffer *text = &file->scratch;
    const bool multiplies =
        result->from_pfgw && !slice_has(result->subject, "..") && !slice_has(result->subject, ":");
    text->size = 0;
    for (const char *at = result->subject.at; at < result->subject.end; at++)
        buffer_add_char(text, *(multiplies && *at == '.' ? "*" : at));
    return plain_notation(file, slice_of_buffer(text), false);
}

/* Whether a log's line of words can be skipped.  A line that starts with a number or mentions a
 * verdict may be a result in an unknown wording.  Such a line is skipped only if it also mentions
 * work in progress, and is otherwise left to be refused. */
static bool is_progress_line(struct slice line)
{
    static const char *const work[] = {
        "fft",          "%",         "test",          "check",       "restart",
        "point",        "stage",     "bit",           "using",       "iter",
        "certificate",  "factoring", "factored part", "factorizing", "starting",
        "prime factor", "PRP: ",     "N-1: ",         "N+1: ",       NULL};
    const bool is_doubtful =
        is_digit(*line.at) || *line.at == '(' || slice_mentions(line, verdicts);
    const bool has_words = find_phrase(line) < line.end || is_title(line);
    return has_words && (!is_doubtful || slice_mentions(line, work));
}

bool read_result(struct file *file, struct slice line)
{
    struct result_line result;
    const struct slice content = without_comment(line);
    if (find_result(line, &result)) {
        const struct slice subject = plain_subject(file, &result);
        if (is_expression(subject) || !slice_has_any_of(subject, " \t,")) {
            struct buffer *without_blanks = &file->cells;
            without_blanks->size = 0;
            for (const char *at = subject.at; at < subject.end; at++)
                buffer_add(without_blanks, at, !is_blank(*at));
            const uint16_t flags = result.from_pfgw ? ITEM_FROM_TEMPLATE : 0;
            add_to_row(file, (struct item){.kind = ITEM_NUMBER, .flags = flags},
                       slice_of_buffer(without_blanks));
            return true;
        }
    }
    if (file->format != FORMAT_LOG || content.at == content.end || !is_progress_line(content) ||
        count_items(content) > 0 || count_labelled(file, content).count > 2)
        return false;
    skip_other_line(file, content);
    return true;
}

/* Accepts a sample that has more lines of results than lines of bare numbers. */
enum recognition recognise_log(struct file *file, const struct sample *sample)
{
    if (file->options->format == FORMAT_LOG)
        return FOUND;
    size_t results = 0, lists = 0;
    for (const struct sample_line *line = sample->lines; line < sample->lines + sample->count;
         line++) {
        struct result_line result;
        if (find_result(line->text, &result))
            results += is_expression(plain_subject(file, &result));
        else
            lists += count_items(line->content) > 0;
    }
    return results > lists ? FOUND : NOT_FOUND;
}

bool is_annotated_list(const struct sample *sample)
{
    bool has_residues = false, is_annotated = false;
    for (size_t i = 0; i < sample->count; i++) {
        const struct slice line = sample->lines[i].content;
        const struct slice number = without_annotation(without_res64(line, &has_residues));
        if (!is_one_item(number) && (number.end < line.end || i == 0))
            return false;
        is_annotated |= number.end < line.end;
    }
    return is_annotated;
}
