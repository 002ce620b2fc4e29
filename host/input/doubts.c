/* The reasons to ask a question, beyond the choice of a column. */
#include "input/parser.h"
#include "input/sample.h"

#include "expression/expression.h"

/* The numbers of an ordinary list may well all have one length.  So text is taken for the pieces of
 * one number only if its lines have MIN_WRAPPED_DIGITS digits, or it has MIN_BLOCKS blocks of
 * MIN_BLOCK_DIGITS digits. */
enum { MIN_WRAPPED_DIGITS = 30, MIN_BLOCK_DIGITS = 4, MIN_BLOCKS = 4 };

/* A tally of the pieces, or words, of one paragraph.  The pieces of one number all have the same
 * length, except that the first or the last may be shorter. */
struct pieces {
    size_t count;
    size_t first, usual, last; /* lengths; `usual` is the greater of the first two */
    bool is_uneven;        /* a piece is not all digits, or an inner one has an unusual length */
    bool starts_with_zero; /* the first piece begins with 0 */
    bool has_zero;         /* a later piece has a leading zero */
    bool has_even;         /* a piece of the usual length is even, and so an unlikely candidate */
};

static void add_piece(struct pieces *pieces, struct slice piece, bool hexadecimal)
{
    pieces->is_uneven |= !(hexadecimal ? slice_is_hex_digits(piece) : slice_is_digits(piece)) ||
                         (pieces->count > 1 && pieces->last != pieces->usual);
    pieces->last = slice_length(piece);
    if (pieces->count++ == 0) {
        pieces->first = pieces->usual = pieces->last;
        pieces->starts_with_zero = *piece.at == '0';
    } else {
        pieces->usual = pieces->count == 2 ? MAX(pieces->usual, pieces->last) : pieces->usual;
        pieces->has_zero |= *piece.at == '0' && pieces->last > 1;
    }
    pieces->has_even |= pieces->last == pieces->usual && is_one_of(piece.end[-1], "02468ACEace");
}

/* Judges whether a paragraph of `lines` lines is one number in pieces.  `is_complete` says that the
 * sample holds the paragraph's end. */
static enum wrapping judge_pieces(const struct pieces *pieces, size_t lines, bool is_complete)
{
    const bool is_in_blocks = pieces->count > lines;
    if (pieces->is_uneven || pieces->last > pieces->usual ||
        (pieces->first < pieces->usual && (pieces->last < pieces->usual || !is_in_blocks)) ||
        pieces->count < (is_in_blocks ? MIN_BLOCKS : 2) ||
        pieces->usual < (is_in_blocks ? MIN_BLOCK_DIGITS : MIN_WRAPPED_DIGITS))
        return NOT_WRAPPED;
    const size_t shortest = MIN(pieces->first, is_complete ? pieces->last : pieces->usual);
    /* A leading zero suggests a piece, since a list has leading zeros only if it is padded, and
     * then all its numbers have one length. */
    if (pieces->has_zero && !pieces->starts_with_zero)
        return shortest < pieces->usual ? WRAPPED : PERHAPS_WRAPPED;
    const bool ends_short = is_complete && pieces->last + (is_in_blocks ? 0 : 1) < pieces->usual;
    return (ends_short && (pieces->has_even || (!is_in_blocks && pieces->count > 2))) ||
                   (is_in_blocks && pieces->has_even && pieces->first < pieces->usual &&
                    pieces->usual > 4)
               ? PERHAPS_WRAPPED
               : NOT_WRAPPED;
}

enum wrapping find_wrapping(const struct sample *sample, bool hexadecimal)
{
    enum wrapping likeliest = NOT_WRAPPED;
    for (size_t first = 0, end; first < sample->count; first = end) {
        struct pieces pieces = {0};
        for (end = first; end < sample->count; end++) {
            struct labelled parts = split_label(sample->lines[end].content);
            if (end > first && (parts.has_label || sample->lines[end].after_gap))
                break;
            for (struct slice piece;
                 !pieces.is_uneven && slice_length(piece = slice_word(&parts.value)) > 0;)
                add_piece(&pieces, piece, hexadecimal);
        }
        const enum wrapping wrapping =
            judge_pieces(&pieces, end - first, end < sample->count || sample->is_whole);
        likeliest = MAX(likeliest, wrapping);
    }
    return likeliest;
}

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

/* Returns why a file that starts with this line and comment is not read, or null. */
static const char *why_unreadable(struct slice line, struct slice comment)
{
    struct slice rest = line;
    const struct slice word = slice_word(&rest);
    if (slice_is(word, "CC") && slice_has(rest, "$"))
        return "CC chain files are not supported; write the chain as an ABC template, with &";
    if ((slices_equal(word, slice_of("DECIMAL")) && !is_title(rest)) ||
        (slice_is(word, "JF") && slice_has(rest, "CPAP")))
        return "the rows below this header of PFGW's are parameters, in a format that is not read; "
               "write each number as an expression";
    if (slice_is(word, "-----BEGIN") && !slice_has(rest, "PGP SIGNED"))
        return "this is a key or a certificate in PEM; pipe in what 'openssl ... -text -noout' "
               "prints for it";
    if (slice_has(line, ":d=") && slice_has(line, " hl="))
        return "this is what 'openssl asn1parse' prints; pipe in what 'openssl ... -text -noout' "
               "prints";
    if (resembles_header(line) || (is_word(word) && slice_has(comment, "Sieved to")) ||
        (slice_is(word, "GFN") && slice_has(rest, "=")))
        return "this seems to be a sieve file's header or a formula, but it cannot be read, so "
               "neither can the rows below; write it as in ABC $a*2^$b+1";
    return NULL;
}

/* Whether a line is one of a log: words after a time stamp, or a tester's report of its progress.
 */
static bool is_logged(struct slice line)
{
    static const char *const progress[] = {"FFT length",   "transform",         "Primality testing",
                                           "PFGW Version", "Starting probable", NULL};
    const char *start = line.at;
    const bool is_stamped = take_time_stamp(&line);
    /* In a table, a delimiter or a wide gap follows the time or parts the other cells. */
    const struct slice stamp = slice_trim((struct slice){start, line.at});
    if (is_stamped && !is_one_of(stamp.end[-1], ",;") && !slice_has_any_of(line, "\t|") &&
        !slice_has(line, "  ")) {
        struct slice rest = line;
        const struct slice first = slice_word(&rest);
        slice_word(&rest); /* one word and one number may be a row of a table */
        if (!starts_as_number(first) && is_title(line) && !slice_has_any_of(first, ",;") &&
            (rest.at < rest.end || !slice_has_digit(line) || first.end[-1] == ':'))
            return true;
    }
    return !slice_has_any_of(line, ";\t|") && slice_mentions(slice_start(line, 200), progress);
}

/* Whether all of a line's items are like 3-5, which as a subtraction is negative. */
static bool has_only_dashed_pairs(struct slice line)
{
    struct item_scan scan = {line};
    for (struct token token; (token = next_token(&scan)).kind != TOKEN_END;)
        if (token.kind != TOKEN_TUPLE_END && !is_span(token.text))
            return false;
    return slice_has_digit(line);
}

void doubt_kind(struct sample *sample)
{
    const struct input_options *options = sample->options;
    const struct slice first = sample->lines->content;
    const char *reason =
        !sample->is_cut || sample->count > 1
            ? why_unreadable(first, (struct slice){first.end, sample->lines->text.end})
            : NULL;
    if (reason)
        ask(sample, "'%.*s': %s", SLICE_SHOWN(first), reason);
    if (sample->lines->end > sample->lines->first + 1 && is_title(first) &&
        !split_label(first).has_label)
        ask(sample, "a backslash joins this line of words to the next; if pandas has wrapped a "
                    "wide frame here, write it with to_csv");
    if (options->columns[0])
        return;
    size_t logged = 0, pairs = 0, items = 0;
    bool has_result = false;
    for (size_t i = 0; i < sample->count; i++) {
        has_result |= find_result(sample->lines[i].text, &(struct result_line){0});
        logged += is_logged(sample->lines[i].content);
        if (pairs == i && has_only_dashed_pairs(sample->lines[i].content)) {
            pairs++;
            items += count_items(sample->lines[i].content);
        }
    }
    if (!has_result && is_logged(first) && 2 * logged > sample->count)
        ask(sample, "this is a log, and has no result line of PFGW, LLR, PRST or solovay; if one "
                    "word of each line is a candidate, choose it with --column INDEX");
    if (pairs == sample->count && items > 1)
        ask(sample,
            "'%.*s': as subtractions these are all negative, so the dash may join a pair; %s, or "
            "subtract with --input-format list",
            SLICE_SHOWN(first),
            items == pairs ? "read the pairs with --column 1 --column 2"
                           : "put a semicolon for each dash");
    const bool may_be_in_pieces =
        find_wrapping(sample, true) != NOT_WRAPPED || slice_has(split_label(first).value, " ");
    if (!options->hex && is_hexadecimal(sample))
        ask(sample, "'%.*s': this seems to be hexadecimal with no prefix, which --hex reads%s",
            SLICE_SHOWN(first),
            may_be_in_pieces && !options->join
                ? "; add --join if these are the pieces of one number"
                : "");
    if (!options->join && slice_has_digit(first) && find_wrapping(sample, options->hex) == WRAPPED)
        ask(sample, "these seem to be the pieces of one long number, which --join reads; "
                    "--input-format list reads each by itself");
}

void doubt_sieve_file(struct sample *sample)
{
    const struct slice first = sample->lines->content;
    bool has_only_sequences = sample->is_whole;
    for (size_t i = 0; i < sample->count; i++)
        has_only_sequences &= is_sequence(sample->lines[i].content);
    if (has_only_sequences)
        ask(sample,
            "'%.*s': no line gives a value of n; put the values below each sequence, or give them "
            "to 'solovay search', as in n=1..1000",
            SLICE_SHOWN(first));
    if (slice_is(first, "ABC $a$b") || slice_is(first, "ABC$a$b"))
        ask(sample,
            "'%.*s': to LLR this header asks for a Wieferich test, and to PFGW it pastes two "
            "values together, which --input-format abc does",
            SLICE_SHOWN(first));
}

void doubt_skipped_lines(struct sample *sample, struct slice skipped)
{
    enum { MAX_PARAMETER_DIGITS = 18 };
    const struct dialect *dialect = &sample->lexer.dialect;
    const struct slice first = sample->lines->content;
    const size_t integers = count_items(first);
    if ((dialect->format != FORMAT_LIST && dialect->format != FORMAT_CSV) ||
        sample->options->columns[0] || integers == 0 ||
        !slice_has_only(first, "0123456789 \t,;[]{}()\"'") ||
        (integers == 1 && slice_length(first) > MAX_PARAMETER_DIGITS))
        return;
    struct slice doubtful = {0};
    for (struct slice line; skipped.at < skipped.end; skipped.at = line.end + 1) {
        line = (struct slice){skipped.at, slice_find(skipped, "\n")};
        if (may_give_parameters(line, integers) || may_give_parameters(line, 1))
            doubtful = slice_trim(line);
        else if (names_candidates(
                     slice_trim_of(line, "\" \t"))) /* a header outranks what is above it */
            doubtful.at = NULL;
    }
    const bool is_plain = dialect->format == FORMAT_LIST && !dialect->has_bullets &&
                          !dialect->has_r_indices && !dialect->has_calls;
    if (doubtful.at)
        ask(sample,
            "'%.*s' above may make these rows a formula's parameters, and not candidates; to test "
            "the formula, write it as a header such as ABC 2^$a-1, and to test the rows as they "
            "are, take that line out%s",
            SLICE_SHOWN(doubtful), is_plain ? " or give --input-format list" : "");
}

/* What a trial reading has found so far. */
struct trial_reading {
    size_t errors;
    bool has_candidate, has_one_cause;
    uint64_t first_line; /* of the first error */
    char first[400];     /* its message */
};

/* Returns an error message without the quoted input that starts it. */
static const char *cause_in(const char *message)
{
    const char *quote = strstr(message, "': ");
    return quote ? quote + 3 : message;
}

/* Tallies one item as an error or a candidate.  Causes are the same if their first bytes are. */
static void try_item(struct trial_reading *trial, struct chunk *chunk, const struct item *item)
{
    enum { CAUSE_BYTES = 20 };
    const char *start = slice_of_buffer(&chunk->text).at + item->offset;
    const struct slice text = {start, start + item->length};
    char message[sizeof trial->first];
    struct error error = {0};
    mpz_t value;
    mpz_init(value);
    slice_copy(message, sizeof message, text);
    if (item->kind == ITEM_NUMBER && !slice_is_digits(text) &&
        !expression_estimate(value, &(double){0}, start, item->length,
                             item->flags & ITEM_FROM_TEMPLATE ? EXPRESSION_TEMPLATE : 0, &error))
        format_text(message, sizeof message, "'%.*s': %.300s", SLICE_SHOWN(text), error.message);
    mpz_clear(value);
    chunk->items.failed |= error.status == SOLOVAY_NO_MEMORY;
    if (item->kind != ITEM_ERROR && !error.status) {
        trial->has_candidate |= item->kind <= ITEM_RECORDS;
        return;
    }
    if (trial->errors++ == 0) {
        memcpy(trial->first, message, sizeof message);
        trial->first_line = item->line;
    }
    trial->has_one_cause &= strncmp(cause_in(message), cause_in(trial->first), CAUSE_BYTES) == 0;
}

/* Parses the sample on trial.  It asks if that gives no candidate, and either MANY_ERRORS errors
 * or, in a whole file, two errors with one cause. */
void doubt_rows(struct sample *sample, struct slice bytes)
{
    enum { MANY_ERRORS = 4 };
    const struct dialect *dialect = &sample->lexer.dialect;
    while (!sample->is_whole && bytes.end > bytes.at && bytes.end[-1] != '\n')
        bytes.end--;
    struct lines lines = lines_of_text(bytes);
    for (struct line line;
         lines.line <= dialect->skipped_lines && lines_peek(&lines, 0, SIZE_MAX, &line) == READ_OK;)
        lines_take(&lines, &line);
    struct trial_reading trial = {.has_one_cause = true};
    struct chunk chunk = {0};
    struct emitter out = {&chunk, 1, .line = &lines.line};
    struct row_parser parser;
    parser_open(&parser, dialect, &lines, &out);
    enum read_status status = READ_OK;
    while (status == READ_OK && !trial.has_candidate && trial.errors < SAMPLE_LINES &&
           !out.abandoned) {
        chunk_clear(&chunk);
        out.row_length = 0;
        status = parser_step(&parser);
        for (size_t i = 0; i < BUFFER_COUNT(&chunk.items, struct item) && !trial.has_candidate &&
                           !chunk_failed(&chunk);
             i++)
            try_item(&trial, &chunk, BUFFER_ITEMS(&chunk.items, struct item) + i);
    }
    sample->guess->lacks_memory |= chunk_failed(&chunk);
    parser_close(&parser);
    chunk_free(&chunk);
    const bool saw_all = status == READ_END && sample->is_whole;
    if (sample->is_question || trial.has_candidate || out.abandoned ||
        trial.errors < (trial.has_one_cause && saw_all ? 2 : MANY_ERRORS))
        return;
    const char *description = formats[dialect->format]->description;
    if (is_markup(sample->text))
        ask(sample, "%s", advice_for_words(sample->text, false));
    else if (saw_all || dialect->format >= FORMAT_NPY)
        ask(sample,
            "this seems to be %s, but not one of %zu items in it can be read. The first is %s",
            description, trial.errors, trial.first);
    else
        ask(sample,
            "this seems to be %s, but none of its first %zu items can be read, so the rest is not "
            "tried unless --input-format %s is given. The first is %s",
            description, trial.errors, input_format_names[dialect->format], trial.first);
    sample->guess->line = (uint32_t)trial.first_line - 1;
}

const char *advice_for_words(struct slice first, bool hex)
{
    if (is_markup(first))
        return "it seems to be HTML or XML, so save its table or its text by itself";
    for (const char *at = first.at, *end; at < first.end && !hex; at = end + 1) {
        end = skip_hex_digits(at, first.end);
        if (end - at >= 16 && is_bare_hex((struct slice){at, end}))
            return "if it has a column in hexadecimal, add --hex";
    }
    return slice_has(first, " #") ? "a # after a blank begins a comment"
                                  : "give a list, a table, JSON or a sieve file";
}
