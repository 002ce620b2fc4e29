/* Recognises files that are refused as a whole, so that the message can say what they seem to
 * be. */
#include "input/formats.h"

bool is_chain_header(struct slice line)
{
    return slice_take(&line, "CC ") && slice_has(line, "$");
}

static bool is_prime95_work(struct slice line)
{
    static const char *const kinds[] = {"PRP",    "PRPDC",   "Test",    "DoubleCheck",
                                        "Factor", "Pfactor", "Pminus1", "Pplus1",
                                        "ECM",    "ECM2",    "Cert",    NULL};
    const struct slice kind = {line.at, slice_find(line, "=")};
    return slice_take(&line, "[Worker #") || slice_is(line, "[Worker") ||
           (slice_is_among(kind, kinds) && slice_has(line, ",") && !slice_has(line, ", "));
}

static bool is_pem(struct slice line)
{
    return slice_take(&line, "-----BEGIN ") && !slice_has(line, "PGP SIGNED");
}

static bool is_asn1_listing(struct slice line)
{
    return slice_has(line, ":d=") && slice_has(line, " hl=");
}

static const struct {
    bool (*matches_first_line)(struct slice line);
    const char *message;
} known_kinds[] = {
    {is_chain_header,
     "CC chain files are not supported; write the chain as an ABC template, with &"},
    {is_prime95_work,
     "this is Prime95's worktodo format, which is not read; write each number as an "
     "expression, such as 2^127-1"},
    {is_pem,
     "this is a key or parameters in PEM; pipe in what 'openssl ... -text -noout' prints for it"},
    {is_asn1_listing,
     "this is what 'openssl asn1parse' prints; pipe in what 'openssl ... -text -noout' prints"},
    {resembles_header,
     "this seems to be a sieve file's header or a formula, but it cannot be read, so "
     "neither can the rows below; write it as in ABC $a*2^$b+1, or make it a comment with #"}};

/* Whether the sample seems to be hexadecimal with no prefix.  The hexadecimal words that have
 * letters must be too many, or too long, to be typing errors, and must outnumber the words that are
 * not hexadecimal.  A table with one such column beside a decimal one does not count. */
static bool is_hexadecimal(const struct sample *sample)
{
    size_t plain = 0, lettered = 0, others = 0;
    bool has_long = false;
    for (size_t i = 0; i < sample->count; i++) {
        struct slice line = split_label(sample->lines[i].content).value;
        for (struct slice word; slice_length(word = slice_word(&line)) > 0;) {
            word = slice_trim_of(word, ",;\"[]");
            const bool is_lettered = is_bare_hex(word);
            lettered += is_lettered;
            has_long |= is_lettered && slice_length(word) >= 8;
            plain += slice_is_digits(word);
            others += !is_lettered && !slice_is_hex_digits(word) && word.at < word.end;
        }
        if (i == 0 && others > 0) /* a title or a header comes first */
            return false;
    }
    const bool is_a_column = lettered <= sample->count && plain >= sample->count;
    return (lettered > 1 || has_long) && 2 * lettered > plain && lettered > others && !is_a_column;
}

/* Whether a hexadecimal sample may be one number in pieces, so that the message should suggest
 * --join. */
static bool may_be_in_pieces(const struct sample *sample)
{
    return find_wrapping(sample, true) != NOT_WRAPPED ||
           slice_has(split_label(sample->lines[0].content).value, " ");
}

bool refuse_known_kind(struct file *file, const struct sample *sample)
{
    const struct input_options *options = file->options;
    const struct slice first = sample->lines[0].content;
    const bool is_whole_line = !sample->is_cut || sample->count > 1;
    for (size_t i = 0; i < COUNT_OF(known_kinds) && is_whole_line && !file->abandoned; i++)
        if (known_kinds[i].matches_first_line(first))
            abandon(file, "'%.*s': %s", SLICE_SHOWN(first), known_kinds[i].message);
    if (file->abandoned || options->column)
        return file->abandoned;
    if (!options->hex && is_hexadecimal(sample))
        abandon(file, "'%.*s': this seems to be hexadecimal with no prefix, which --hex reads%s",
                SLICE_SHOWN(first),
                may_be_in_pieces(sample) && !options->join
                    ? "; add --join if these are the pieces of one number"
                    : "");
    else if (!options->join && slice_has_digit(first) &&
             find_wrapping(sample, options->hex) == WRAPPED)
        abandon(file, "these seem to be the pieces of one long number, which --join reads; "
                      "--input-format list reads each by itself");
    return file->abandoned;
}

bool refuse_wrapped_frame(struct file *file, const struct line *line)
{
    const bool is_wrapped = line->breaks > 1 && file->options->format == FORMAT_AUTO &&
                            is_title(line->text) && !split_label(line->text).has_label;
    if (is_wrapped)
        abandon(file, "a backslash joins this line of words to the next; if pandas has wrapped a "
                      "wide frame here, write it with to_csv");
    return is_wrapped;
}

bool begins_with_markup(const struct file *file)
{
    static const char *const markup[] = {"<!doctype", "<html", "<?xml", "<table", NULL};
    return slice_mentions(slice_of(file->first_title), markup);
}

void refuse_as_prose(struct file *file)
{
    const struct slice title = slice_of(file->first_title);
    bool has_hexadecimal = false;
    for (const char *at = title.at, *end; at < title.end; at = end + 1) {
        end = skip_hex_digits(at, title.end);
        has_hexadecimal |= end - at >= 16 && is_bare_hex((struct slice){at, end});
    }
    file->line = 1;
    const char *advice = "give a list, a table, JSON or a sieve file";
    if (begins_with_markup(file))
        advice = "it seems to be HTML or XML, so save its table or its text by itself";
    else if (has_hexadecimal && !file->options->hex)
        advice = "if it has a column in hexadecimal, add --hex";
    else if (slice_has(title, " #"))
        advice = "a # after a blank begins a comment";
    abandon(file, "there is text here, but no line that is a number; %s", advice);
}
