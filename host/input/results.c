/* Lines that give a number and a verdict: those of PFGW, LLR and PRST, and our own. */
#include "input/words.h"

static const char *const verdicts[] = {"prime",     "prp",     "composite", "factor",
                                       "divisible", "pseudo",  "unity",     "zero",
                                       "square",    "perfect", NULL};

/* Moves past one of our own verdicts, and returns whether it did. */
static bool take_own_verdict(struct slice *text)
{
    for (solovay_verdict verdict = SOLOVAY_NOT_PRIME; verdict <= SOLOVAY_PRIME; verdict++)
        if (slice_take(text, solovay_verdict_name(verdict)))
            return true;
    return false;
}

/* Returns what follows the line's last tab, or else an empty slice at its start. */
static struct slice last_column(struct slice line)
{
    const char *tab = memrchr(line.at, '\t', slice_length(line));
    return tab ? (struct slice){tab + 1, line.end} : (struct slice){line.at, line.at};
}

/* About one residue in 2,000 has only decimal digits and could be a second number, so it is dropped
 * only after a verdict, or in a file that has others. */
struct slice without_verdict(struct slice line, bool *has_residues)
{
    struct slice last = last_column(line);
    if (slice_is(last, "safe") || slice_is(last, "not-safe")) {
        line.end = last.at - 1;
    } else if (slice_length(last) == 16 && slice_has_only(last, "0123456789ABCDEF") &&
               last.at > line.at + 1) {
        const struct slice before = {line.at, last.at - 1};
        const bool like_number = slice_is_digits(last) && (*last.at != '0' || *line.at == '0');
        if (slice_has(before, "\t") ? slice_is(last_column(before), "composite")
                                    : !like_number || *has_residues) {
            *has_residues = true;
            line = before;
        }
    }
    struct slice verdict = last = last_column(line);
    if (take_own_verdict(&verdict) && verdict.at == verdict.end && !is_letter(*line.at))
        line.end = last.at - 1;
    return line;
}

/* Whether the word is a time of day, such as 9:15 or 09:15:00.25. */
static bool is_time(struct slice word)
{
    const char *colon = skip_digits(word.at, word.end);
    return word.end - colon >= 3 && colon > word.at && colon <= word.at + 2 && *colon == ':' &&
           skip_digits(colon + 1, word.end) == colon + 3;
}

/* Whether the word may come between a time and a log's message: a time zone, a level or a dash. */
static bool may_follow_time(struct slice word)
{
    static const char *const words[] = {"am",  "pm",  "utc", "gmt", "cet", "cest", "est",
                                        "edt", "pst", "pdt", "-",   "|",   NULL};
    return slice_is_among(word, words) ||
           (slice_length(word) == 5 && is_one_of(*word.at, "+-") && is_one_of(word.at[1], "01") &&
            slice_is_integer(word) && is_one_of(word.at[3], "03") && word.at[4] == '0');
}

bool take_time_stamp(struct slice *line)
{
    static const char *const names[] = {"mon", "tue", "wed", "thu", "fri", "sat", "sun",
                                        "jan", "feb", "mar", "apr", "may", "jun", "jul",
                                        "aug", "sep", "oct", "nov", "dec", NULL};
    static const char *const levels[] = {"INFO", "DEBUG", "WARN", "WARNING", "ERROR", NULL};
    struct slice rest = *line = slice_trim(*line);
    const struct slice bracketed = {line->at,
                                    slice_first(rest) == '[' ? slice_find(rest, "] ") : rest.end};
    bool is_stamped =
        bracketed.end < rest.end && slice_has(bracketed, ":") && !slice_has(bracketed, "\"");
    if (is_stamped)
        rest = *line = slice_trim((struct slice){bracketed.end + 1, rest.end});
    size_t name_count = 0;
    bool has_year = false;
    for (struct slice word; slice_length(word = slice_word(&rest)) > 0;) {
        const bool is_name = slice_is_among(slice_trim_of(word, ","), names),
                   is_number = slice_is_digits(word);
        const bool is_level =
            slice_is_among(slice_trim_of(word, "[]:"), levels) && word.at[1] < 'a';
        /* After the time, only ctime()'s form has a year, and that names both a weekday and a
         * month. */
        const bool is_year =
            is_number && slice_length(word) == 4 && !has_year && name_count > (size_t)is_stamped;
        const bool is_day = is_number && slice_length(word) <= 2 && !is_stamped;
        if (!is_time(word) && !is_date(word) && !is_name && !is_level && !is_year && !is_day &&
            !(is_stamped && may_follow_time(word)))
            break;
        if (is_time(word) && !is_stamped && name_count == 0 && word.at > line->at)
            break; /* a number, and then a time */
        name_count += is_name;
        has_year |= is_year;
        is_stamped |= is_time(word) || is_level || (is_date(word) && slice_length(word) > 10);
        if (is_stamped || (is_date(word) && word.at == line->at))
            *line = slice_trim(rest);
    }
    return is_stamped;
}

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

/* Whether the phrase is another tester's verdict, such as "is 3-PRP!" or "has factors: 7". */
static bool is_verdict_clause(struct slice phrase)
{
    static const char *const verbs[] = {"is", "may", "has", "trivially", "small", "factors", NULL};
    struct slice rest = phrase;
    return slice_is_among(slice_trim_of(slice_word(&rest), ":"), verbs) &&
           !slice_is(slice_word(&rest), "the") && slice_mentions(phrase, verdicts);
}

bool find_result(struct slice line, struct result_line *result)
{
    static const char *const pfgw_marks[] = {"-PRP! (",   "RES64: [",     "has factors",
                                             "trivially", "small number", NULL};
    if (find_phrase(line) == line.end)
        return false;
    take_time_stamp(&line);
    const struct slice phrase = {find_phrase(line), line.end};
    struct slice subject = slice_trim((struct slice){line.at, phrase.at});
    if (phrase.at == phrase.end || !slice_has_digit(subject))
        return false;
    const bool is_ours = subject.end[-1] == ':'; /* `check` prints "97: prime, by ..." */
    if (!(is_ours ? take_own_verdict(&(struct slice){phrase.at, phrase.end})
                  : is_verdict_clause(phrase)))
        return false;
    subject.end -= is_ours;
    subject.end = slice_find(subject, " = "); /* LLR gives a small number's value too */
    const struct slice times = {slice_find(phrase, "s+"), phrase.end};
    const bool is_marked = slice_mentions(phrase, pfgw_marks) || slice_has(times, "s)");
    *result = (struct result_line){slice_trim(subject), is_marked && !slice_has(subject, "..") &&
                                                            !slice_has(subject, ":")};
    return !slice_has(subject, "//") && *subject.at != '#' &&
           (subject.end[-1] != '#' || without_comment(subject).end == subject.end);
}

struct slice plain_subject(struct lexer *lexer, struct buffer *scratch,
                           const struct result_line *result)
{
    const bool is_one_number = is_grouped(result->subject);
    scratch->size = 0;
    for (const char *at = result->subject.at; at < result->subject.end; at++)
        buffer_add(scratch, result->from_pfgw && *at == '.' ? "*" : at,
                   *at != ',' || !is_one_number);
    return plain_notation(&lexer->plain, slice_of_buffer(scratch), lexer->dialect.hex, false);
}

bool is_progress_line(struct slice line)
{
    static const char *const work[] = {
        "fft",          "%",         "test",          "check",       "restart",
        "point",        "stage",     "bit",           "using",       "iter",
        "certificate",  "factoring", "factored part", "factorizing", "starting",
        "prime factor", "PRP: ",     "N-1: ",         "N+1: ",       NULL};
    take_time_stamp(&line);
    const bool is_doubtful =
        is_digit(slice_first(line)) || slice_first(line) == '(' || slice_mentions(line, verdicts);
    const bool has_words = line.at == line.end || find_phrase(line) < line.end || is_title(line);
    return has_words && (!is_doubtful || slice_mentions(line, work));
}
