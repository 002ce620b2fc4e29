/* From a sample to a dialect: skips the titles, and tries the formats in turn. */
#include "input/parser.h"
#include "input/sample.h"

#include "base/plural.h"

enum { MAX_TITLES = 100 };

struct dialect plain_dialect(const struct input_options *options)
{
    return (struct dialect){FORMAT_LIST,
                            .hex = options->hex,
                            .join = options->join,
                            .is_literal = options->format != FORMAT_AUTO,
                            .commas = options->commas,
                            .blanks = options->commas,
                            .has_forced_roles = options->commas};
}

bool reads_lone_numbers(const struct dialect *dialect)
{
    return dialect->format == FORMAT_LIST || dialect->format == FORMAT_LOG ||
           dialect->format == FORMAT_NAMED ||
           (dialect->format == FORMAT_CSV && dialect->columns[0].position == 1);
}

/* Returns the format whose fixed form the sample has, or else FORMAT_AUTO. */
static enum input_format format_by_signature(const struct sample *sample)
{
    const struct sample_line *first = sample->lines, *end = first + sample->count, *line = first;
    if (format_of_header(first->content) != FORMAT_AUTO)
        return format_of_header(first->content);
    if (opens_dh_parameters(first->content))
        return FORMAT_PEM;
    while (line + 1 < end && *line->text.at == '!')
        line++;
    if (is_moduli_line(line->content))
        return FORMAT_MODULI;
    for (line = first; line < end && is_one_of(*first->text.at, "[;"); line++)
        if (slice_is(line->content, "[Candidate]"))
            return FORMAT_PRIMO;
    for (line = first; line < end && count_items(line->content) == 0; line++)
        if (starts_openssl_number(line->content, line[line + 1 < end].content))
            return FORMAT_OPENSSL;
    return FORMAT_AUTO;
}

/* Returns the format of the lines from the sample's first on, or FORMAT_AUTO if that line is a
 * title or if there is a question. */
static enum input_format choose_format(struct sample *sample, const char *path)
{
    const struct input_options *options = sample->options;
    const enum input_format asked =
        options->format == FORMAT_BFILE && options->columns[0] ? FORMAT_CSV : options->format;
    const enum input_format signed_format = asked ? FORMAT_AUTO : format_by_signature(sample);
    if (signed_format || asked == FORMAT_NAMED || asked == FORMAT_LOG)
        return asked ? asked : signed_format;
    if ((!asked || asked == FORMAT_JSON) && guess_json(sample))
        return FORMAT_JSON;
    if (!asked) {
        find_margins(sample);
        const bool has_results = is_log(sample);
        doubt_kind(sample);
        if (sample->is_question)
            return FORMAT_AUTO;
        /* A log skips its own lines of progress, but not a title. */
        const struct slice first = sample->lines->content;
        const bool is_log_title =
            !starts_as_number(first) && !is_progress_line(first) && is_prose(&sample->lexer, first);
        if (has_results)
            return is_log_title ? FORMAT_AUTO : FORMAT_LOG;
        if (is_named(sample))
            return FORMAT_NAMED;
        if (is_bfile(sample, path))
            return FORMAT_BFILE;
    }
    if ((!asked || asked == FORMAT_CSV) && guess_table(sample))
        return FORMAT_CSV;
    if (options->join && asked <= FORMAT_LIST)
        return FORMAT_JOINED;
    if (!(sample->is_cut && sample->count == 1) && is_prose(&sample->lexer, sample->lines->content))
        return FORMAT_AUTO;
    if (!asked && find_wrapping(sample, options->hex) != NOT_WRAPPED)
        remark(sample, "these may be the pieces of one long number; if so, --join reads it");
    /* A table of one column, with no header, is a list. */
    return asked == FORMAT_BFILE ? asked : FORMAT_LIST;
}

/* Gives the dialect the names or positions that --column asks for, if the guess has not chosen any,
 * and remarks on each option that does not apply. */
static void apply_options(struct sample *sample)
{
    const struct input_options *options = sample->options;
    struct dialect *dialect = &sample->lexer.dialect;
    const struct format *format = formats[dialect->format];
    for (const char *const *asked = options->columns + dialect->column_count;
         *asked && (format->uses & USES_COLUMN); asked++) {
        struct chosen_column *column = &dialect->columns[dialect->column_count++];
        format_text(column->name, sizeof column->name, "%s", *asked);
        column->position = slice_is_digits(slice_of(*asked))
                               ? (uint32_t)MIN(strtoull(*asked, NULL, 10), UINT32_MAX)
                               : 0;
    }
    const unsigned uses =
        format->uses | (dialect->format == FORMAT_CSV && options->columns[1] ? USES_ROWS : 0);
    /* These are in the order of the bits of enum option_use. */
    const bool given[] = {options->columns[0], options->commas, options->hex, options->join,
                          options->whole_rows};
    static const char *const names[] = {"column", "commas", "hex", "join", "whole-rows"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (given[i] && !(uses >> i & 1))
            remark(sample, "--%s does not apply, since this is read as %s", names[i],
                   format->description);
}

/* Skips titles until a format fits the lines that are left.  Returns how many there were. */
static size_t skip_titles(struct sample *sample, const char *path)
{
    struct dialect *dialect = &sample->lexer.dialect;
    struct slice first = slice_of("");
    size_t titles = 0;
    for (; sample->count > 0 && titles <= MAX_TITLES; sample->lines++, sample->count--) {
        const bool is_empty =
            !sample->is_cut && slice_has_only(without_comment(sample->lines->text), ",; \t");
        const enum input_format format = is_empty ? FORMAT_AUTO : choose_format(sample, path);
        dialect->format = format ? format : FORMAT_LIST;
        if (format || sample->is_question)
            break;
        dialect->skipped_lines = sample->lines->end;
        if (!is_empty && titles++ == 0) {
            first = slice_trim(sample->lines->text);
            sample->guess->line = sample->lines->first;
        }
    }
    if (titles == 0 || sample->is_question)
        return titles;
    char rest[sizeof sample->guess->note];
    memcpy(rest, sample->guess->note, sizeof rest);
    format_text(sample->guess->note, sizeof rest,
                titles > 1 ? "skipped the title '%.*s', and %zu more line%s of words"
                           : "skipped the title '%.*s'",
                SLICE_SHOWN(first), titles - 1, plural(titles - 1));
    if (rest[0])
        remark(sample, "%s", rest);
    format_text(sample->guess->message, sizeof sample->guess->message,
                "there is text here, but no line that is a number%s; %s",
                titles > MAX_TITLES ? " among the first 100" : "",
                advice_for_words(first, dialect->hex));
    sample->is_question = titles > MAX_TITLES && !dialect->is_literal;
    return titles;
}

static void guess_from_lines(struct sample *sample, struct slice bytes, const char *path)
{
    struct dialect *dialect = &sample->lexer.dialect;

    dialect->needs_candidate = skip_titles(sample, path) > 0;
    if (sample->is_question || sample->count == 0)
        return;
    if (formats[dialect->format]->uses & USES_COMMAS)
        find_roles(sample);
    if (dialect->format == FORMAT_WORKTODO && *sample->lines->content.at != '[')
        remark(sample, "reading Prime95's lines of work as the numbers that they stand for");
    apply_options(sample);
    if (!dialect->is_literal) {
        doubt_sieve_file(sample);
        doubt_skipped_lines(sample, (struct slice){sample->text.at, sample->lines->text.at});
        doubt_rows(sample, bytes);
    }
}

struct guess guess_dialect(struct slice bytes, bool is_whole, const char *path,
                           const struct input_options *options)
{
    struct guess guess = {0};
    struct sample_line lines[MAX_SAMPLE_LINES];
    struct buffer text = {0};
    struct sample sample = {
        options, &guess, {plain_dialect(options)}, .lines = lines, .is_whole = is_whole};
    struct dialect *dialect = &sample.lexer.dialect;
    const bool is_npy = slice_is(slice_start(bytes, 6), "\x93NUMPY");
    if (is_npy || needs_no_sample(options)) {
        dialect->format = is_npy ? FORMAT_NPY : options->format;
        apply_options(&sample);
    } else {
        find_lines(&sample, &text, bytes);
        guess_from_lines(&sample, bytes, path);
    }
    if (!sample.is_question && formats[dialect->format]->needs_candidate) {
        const char *asked = options->columns[0];
        dialect->needs_candidate = true;
        format_text(guess.message, sizeof guess.message,
                    asked ? "this is %s, with no number under '%.60s'; --column chooses another"
                          : "this is %s, with no candidate in it",
                    formats[dialect->format]->description, asked);
    }
    guess.dialect = sample.is_question ? (struct dialect){FORMAT_AUTO} : *dialect;
    guess.lacks_memory |= lexer_free(&sample.lexer) || text.failed;
    buffer_free(&text);
    return guess;
}
