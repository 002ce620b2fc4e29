/* PFGW's ABC, ABCD and ABC2 files. */
#include "input/template.h"

bool is_abc_header(struct slice line)
{
    return slice_take(&line, "ABC") && slice_has(line, "$");
}

/* Sets the template's quota from a header's comment, if that has {number_primes,$a,COUNT} or
 * {number_comps,$a,COUNT}.  Such a comment asks that the rows with one value of $a be skipped once
 * COUNT of them have been prime, or composite. */
static void read_quota(struct row_parser *parser, struct slice comment)
{
    struct sieve_header *header = parser->state;
    struct slice rest = {slice_find(comment, "{number_"), comment.end};
    if (!slice_take(&rest, "{number_"))
        return;
    const char *close = slice_find(rest, "}");
    const bool repeated = slice_has(rest, "{number_");
    rest.end = close;
    header->quota_counts_composites = slice_take(&rest, "comps");
    const bool known = header->quota_counts_composites || slice_take(&rest, "primes");
    rest = slice_trim_of(rest, " ,");
    const uint32_t variable =
        slice_take(&rest, "$") ? variable_named(slice_first(rest)) : VARIABLES;
    int64_t quota = 0;
    if (!known || repeated || close == comment.end || variable >= header->variables ||
        !slice_to_integer(slice_trim_of((struct slice){rest.at + 1, rest.end}, " ,"), &quota) ||
        quota < 1 || quota > UINT32_MAX) {
        template_refuse(
            parser, "the comment is not one {number_primes,$a,COUNT} or {number_comps,$a,COUNT}");
        return;
    }
    header->quota = (uint32_t)quota;
    header->quota_variable = variable;
    if (parser->out->shard.count > 1)
        abandon(parser->out,
                "{number_%s,...} depends on the order of all the rows, so this file cannot be "
                "used with --shard",
                header->quota_counts_composites ? "comps" : "primes");
}

/* Sets the sieve depth from "Sieved to N" or "Sieved to: N" in a header's comment.  srsieve writes
 * that on only the first of its ABCD headers, so an ABCD header (`differences`) without it keeps
 * the depth of the one before.  An ABC2 header (`loops`) gets depth 0, since no sieve can have
 * removed rows from its loops. */
static void read_depth(struct sieve_header *header, struct slice comment, bool differences,
                       bool loops)
{
    struct slice rest = {slice_find(comment, "Sieved to"), comment.end};
    if (!loops && slice_take(&rest, "Sieved to"))
        header->depth = stated_depth(slice_trim_of(rest, ": \t"));
    else
        header->depth = differences ? header->abcd_depth : 0;
    header->abcd_depth = differences ? header->depth : 0;
}

/* Adds an ABCD row's differences to the variables' totals, and emits the resulting row.  One bad
 * difference would shift every later row, so it refuses all rows up to the next header. */
static void add_differences(struct row_parser *parser, struct slice line)
{
    struct sieve_header *header = parser->state;
    struct slice values[VARIABLES];
    char totals[VARIABLES][INTEGER_BYTES];
    if (!template_row(parser, line, values, header->variables))
        return;
    for (uint32_t i = 0; i < header->variables; i++) {
        int64_t difference;
        if (!slice_to_integer(values[i], &difference) ||
            __builtin_add_overflow(header->totals[i], difference, &header->totals[i])) {
            template_refuse(parser,
                            "'%.*s': not a whole number that keeps the total within 64 bits",
                            SLICE_SHOWN(values[i]));
            return;
        }
        values[i] = slice_of_integer(totals[i], header->totals[i]);
    }
    template_emit(parser, values);
}

/* Returns the variable (1 for $a) that is the c of one of LLR's own templates, such as $a*$b^$c$d,
 * or 0 for any other template.  LLR reads that c as a number, which needs no sign.  The template is
 * matched by its shape, in which v stands for a variable and d for a run of digits. */
static uint32_t find_addend(struct slice terms)
{
    static const char *const shapes[] = {"v*v^vv",     "d*v^vv",     "v*d^vv", "v*v^dv",
                                         "(d^vv)^d-d", "(v*v^vv)/v", NULL};
    char shape[16], names[sizeof shape];
    size_t length = 0;
    for (const char *at = terms.at; at < terms.end && *at != '\n'; length++) {
        if (length + 1 == sizeof shape)
            return 0;
        const char *next = *at == '$' ? at + 2 : MAX(skip_digits(at, terms.end), at + 1);
        shape[length] = *(*at == '$' ? "v" : is_digit(*at) ? "d" : at);
        names[length] = next[-1];
        at = next;
    }
    shape[length] = '\0';
    if (slice_find(terms, "\n") + 1 < terms.end || !slice_is_among(slice_of(shape), shapes))
        return 0;
    return variable_named(names[strcspn(shape, "^") + 2]) + 1;
}

/* Starts a new template from an ABC, ABCD or ABC2 header.  An ABCD header also holds its first row,
 * in square brackets, which is emitted here. */
static void read_header(struct row_parser *parser, struct slice line)
{
    struct sieve_header *header = parser->state;
    const struct slice comment = {slice_find(line, "//"), line.end};
    line = slice_trim((struct slice){line.at + strlen("ABC"), comment.at});
    const bool differences = slice_take(&line, "D"),
               loops = !differences && slice_take(&line, "2 ");
    const struct slice first_row = {differences ? slice_find(line, "[") : line.end, line.end};
    parser->generated_share = loops ? 0 : -1;
    loops_clear(header);
    read_depth(header, comment, differences, loops);
    template_set(parser, (struct slice){line.at, first_row.at});
    if (header->rows != ROWS_REFUSED)
        read_quota(parser, comment);
    if (header->rows == ROWS_REFUSED || parser->out->abandoned)
        return;
    header->rows = differences ? ROWS_DIFFERENCES : loops ? ROWS_LOOPS : ROWS_VALUES;
    header->addend = find_addend(slice_of_buffer(&parser->kept));
    memset(header->totals, 0, sizeof header->totals);
    if (differences && (first_row.at == first_row.end || first_row.end[-1] != ']'))
        template_refuse(parser, "an ABCD header ends with its first values, in square brackets");
    else if (differences)
        add_differences(parser, slice_trim_of(first_row, "[]"));
}

static void abc_line(struct row_parser *parser, struct slice line)
{
    const struct sieve_header *header = parser->state;
    struct slice values[VARIABLES];
    if (is_abc_header(line))
        read_header(parser, line);
    else if (header->rows == ROWS_DIFFERENCES)
        add_differences(parser, line);
    else if (header->rows == ROWS_LOOPS)
        loops_define(parser, without_comment(line));
    else if (template_row(parser, line, values, header->variables))
        template_emit(parser, values);
}

static enum read_status abc_step(struct row_parser *parser)
{
    const struct sieve_header *header = parser->state;
    if (header->rows == ROWS_LOOPING) {
        loops_emit_next(parser);
        return READ_OK;
    }
    if (header->rows != ROWS_LOOPS)
        return template_step(parser);
    /* An ABC2 header's loops are all defined once the next header or the file's end comes. */
    struct line next;
    const enum read_status status = peek_line(&parser->lexer, parser->lines, 0, 1 << 16, &next);
    if (status != READ_END && (status != READ_OK || !is_abc_header(without_comment(next.text))))
        return line_step(parser);
    loops_start(parser);
    return READ_OK;
}

const struct format abc_format = {"an ABC file", USES_ROWS, sizeof(struct sieve_header),
                                  abc_step,      abc_line,  loops_clear};
