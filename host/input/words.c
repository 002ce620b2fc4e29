#include "input/words.h"

bool is_word(struct slice token)
{
    const char *end = token.end;
    token = slice_trim_of(token, "\"'([{<*=-.:!?>}])");
    const char *at = token.at;
    while (at < token.end &&
           (is_letter(*at) || ((signed char)*at < 0 && !is_one_of(*at, "\xc2\xb1"))))
        at++;
    if (at == token.at + 1 && *token.at == 'A' && skip_digits(at, token.end) == at + 6)
        return true;
    const bool mistyped = at < token.end && is_digit(*at) && at - token.at < 4;
    const bool called = at < end && *at == '(';
    return at - token.at >= 2 && !mistyped && !called;
}

bool is_title(struct slice line)
{
    size_t words = 0, numbers = 0;
    line = without_verdict(line, &(bool){false});
    for (const char *at = line.at; at < line.end; at++) {
        const struct slice token = {at, slice_find_any_of((struct slice){at, line.end}, " \t,;")};
        at = token.end;
        words += is_word(token);
        numbers += slice_is_integer(token) &&
                   (at + 1 >= line.end || *at != ',' || !is_digit(at[1]) || words == 0);
    }
    if (!slice_has_digit(line)) /* brackets alone open a vector */
        return !slice_has_only(line, "[]{}()\"',; \t");
    return words > 0 && (numbers < 3 || numbers <= words);
}

bool is_closing(struct slice line)
{
    static const char *const closings[] = {"end",         "the end", "end of file", "end of list",
                                           "end of data", "eof",     "done",        "fin",
                                           "finished",    "stop",    "ende",        NULL};
    if (is_digit(slice_first(line))) /* as in most rows, which must be read quickly */
        return false;
    struct slice marker = line;
    if (slice_take(&marker, "- ") && is_letter(slice_first(marker)) && line.end[-1] == '-' &&
        !slice_has_digit(line))
        return true;
    return slice_is_among(slice_trim_of(line, " \t.!-=*<>[]()\""), closings);
}

bool is_rule(struct slice line)
{
    return slice_has_only(line, "-=+|: \t") && (slice_has(line, "--") || slice_has(line, "==") ||
                                                (slice_has(line, "|") && slice_has(line, "-")));
}

bool is_decoration(struct slice line)
{
    static const char *const types[] = {"<int>", "<dbl>", "<chr>", NULL};
    struct slice after = {skip_digits(line.at, line.end), line.end};
    if (after.at > line.at) /* SQL ends with a count of rows, and pr(1) heads a page with a date */
        return slice_take(&after, " rows in set") || slice_take(&after, " rows selected") ||
               (is_date(slice_start(line, 10)) && slice_has(line, "  Page "));
    struct slice count = slice_trim_of(line, "[]()");
    count.at = skip_digits(count.at, count.end);
    return is_rule(line) || slice_has(line, "dtype: ") ||
           (count.at > line.at + 1 && slice_take(&count, " rows")) || slice_take_any(&line, types);
}

bool is_array(struct slice line)
{
    line = slice_trim_of(line, ", ");
    return slice_length(line) > 2 && *line.at == '[' && line.end[-1] == ']' &&
           slice_has_any_of(line, "\"'");
}

bool is_markup(struct slice text)
{
    static const char *const tags[] = {"<!doctype", "<html", "<?xml", "<table", NULL};
    return slice_mentions(slice_start(text, 128), tags);
}

bool is_section(struct slice line)
{
    return slice_length(line) > 2 && *line.at == '[' && line.end[-1] == ']' &&
           is_letter(line.at[1]) && count_items(line) == 0;
}

static struct slice last_word(struct slice text)
{
    while (text.end > text.at && !is_letter(text.end[-1]))
        text.end--;
    const char *start = text.end;
    while (start > text.at && is_letter(start[-1]))
        start--;
    return (struct slice){start, text.end};
}

bool names_candidates(struct slice name)
{
    static const char *const names[] = {"candidate", "candidates", "number", "numbers",
                                        "prime",     "primes",     "value",  "expression",
                                        "integer",   "prp",        NULL};
    return slice_is_among(name, names);
}

bool names_parameter(struct slice name)
{
    static const char *const names[] = {"k", "base", "exp", "exponent", NULL};
    return slice_is_among(name, names) || slice_is(last_word(name), "exponents");
}

uint32_t variables_in(struct slice line)
{
    uint32_t variables = 0;
    for (struct slice word; slice_length(word = slice_word(&line)) > 0;) {
        word = slice_trim_of(word, ",.:;");
        if (!slice_has_any_of(word, "^*!#") || !slice_has_digit(word))
            continue;
        for (const char *at = word.at; at < word.end; at++)
            if (is_letter(*at) && (at == word.at || is_one_of(at[-1], "^*+-(")) &&
                (at + 1 == word.end || is_one_of(at[1], "^*+-)!#")))
                variables |= 1U << ((*at | 32) - 'a');
    }
    return variables;
}

/* It does if its subject is exponents, or if it has a formula that the rows could fill, and either
 * hardly any other words or a phrase that defines the variables.  It does not if its subject is the
 * candidates, as in "Primes p such that 2*p+1 is prime" or "Factors for small exponents". */
bool may_give_parameters(struct slice line, size_t integers)
{
    static const char *const defining[] = {"such", "which", "values", "is", NULL};
    static const char *const linking[] = {"with", "for", "where", "and", NULL};
    static const char *const subjects[] = {"prime", "composite", "factor", NULL};
    line = slice_trim_of(line, "#/;\\\" \t:");
    uint32_t variables = variables_in(line);
    for (const char *at = line.at; at + 1 < line.end; at++) /* "k=3" fixes a variable */
        if (is_letter(*at) && slice_first(slice_trim((struct slice){at + 1, line.end})) == '=')
            variables &= ~(1U << ((*at | 32) - 'a'));
    bool has_words = false, has_subject = false, has_link = false, is_defined = false;
    for (struct slice rest = line, word; slice_length(word = slice_word(&rest)) > 0;) {
        if ((slice_is(last_word(word), "exponent") || slice_is(last_word(word), "exponents")) &&
            !(has_subject && has_link))
            return true;
        is_defined |= !has_subject && slice_is_among(word, defining);
        has_subject |= slice_mentions(word, subjects);
        has_link |= slice_is_among(word, linking);
        has_words |= is_word(word) && !slice_is_among(word, linking);
    }
    return (names_parameter(line) && !slice_has(line, " ")) ||
           ((size_t)__builtin_popcount(variables) == integers && (!has_words || is_defined));
}

static const char *const amounts[] = {"number of ", "total ", "sum of ", "product of ",
                                      "average ",   "mean ",  NULL};

bool names_metadata(struct slice name)
{
    static const char *const words[] = {
        "rank",    "index",   "idx",   "row",    "rows",      "line",      "page",    "digits",
        "bits",    "bytes",   "size",  "length", "len",       "year",      "date",    "time",
        "seconds", "secs",    "ms",    "ns",     "elapsed",   "timestamp", "count",   "total",
        "sum",     "limit",   "bound", "range",  "min",       "max",       "version", "seed",
        "rounds",  "threads", "merit", "gap",    "copyright", NULL};
    struct slice rest = name = slice_trim(name);
    return slice_take_any(&rest, amounts) ||
           (!slice_has_digit(name) && slice_is_among(last_word(name), words));
}

static const char *const candidate_words[] = {"prime", "candidate", "prp", NULL};

bool is_metadata_label(struct slice label)
{
    static const char *const counts[] = {"count", "total", "limit", "sum", NULL};
    return names_metadata(label) &&
           (!slice_mentions(label, candidate_words) || slice_mentions(label, amounts) ||
            slice_mentions(label, counts));
}

/* Whether the line is words followed by numbers that seem to be candidates.  "Found 1009 1013" and
 * "Found prime 1009" are such lines, but "Primes between 10 20" and "Made in May 5, 2020" are
 * not. */
static bool is_words_then_numbers(struct slice line)
{
    static const char *const prepositions_and_months[] = {
        "to",        "below",    "under",    "and",      "of",   "from", "between",
        "in",        "on",       "jan",      "feb",      "mar",  "apr",  "may",
        "jun",       "jul",      "aug",      "sep",      "oct",  "nov",  "dec",
        "january",   "february", "march",    "april",    "june", "july", "august",
        "september", "october",  "november", "december", NULL};
    const struct slice words = {line.at, slice_find_any_of(line, "0123456789([{")};
    const struct slice numbers = slice_trim_of((struct slice){words.end, line.end}, " .");
    const size_t count = is_grouped(numbers) ? 1 : count_items(numbers);
    /* One number is enough after a word such as "prime", and otherwise it takes two. */
    return count > !slice_is_among(last_word(words), candidate_words) &&
           !is_metadata_label(words) && !slice_is_among(last_word(words), prepositions_and_months);
}

bool is_prose(struct lexer *lexer, struct slice line)
{
    struct slice rest = line;
    const struct slice first = slice_word(&rest);
    const char *mark = skip_digits(line.at, line.end);
    const bool is_row =
        mark > line.at && line.end - mark > 1 && is_one_of(*mark, ",;\t") && is_letter(mark[1]);
    if (is_row || find_result(line, &(struct result_line){0}))
        return false;
    if ((is_date(first) && count_items(slice_trim(rest)) == 0) ||
        (slice_is(first, ">") && slice_length(rest) > 1 && is_letter(rest.at[1]))) /* R's prompt */
        return true;
    if (!is_title(line) || is_bare_hex(line) || (is_array(line) && slice_has_digit(line)) ||
        count_items(plain_notation(&lexer->plain, line, lexer->dialect.hex, true)) > 0)
        return false;
    if (lexer->dialect.is_literal)
        return true;
    const struct labelled parts = count_labelled(lexer, line);
    if (parts.count > 0)
        return parts.count <= 2 && is_metadata_label(parts.label) &&
               parts.rest.at == parts.rest.end;
    return !is_words_then_numbers(line);
}
