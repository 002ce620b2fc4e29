#include "input/template.h"

#include "base/plural.h"

#include <inttypes.h>

/* Any value with no more than PACKED_DIGITS digits fits in an int64_t. */
enum { MAX_TERMS = 200, PACKED_DIGITS = 18 };

void template_refuse(struct row_parser *parser, const char *format, ...)
{
    char message[900];
    FORMAT_MESSAGE(message, format);
    emit_error(parser->out, "%s; the rows up to the next header are not read", message);
    ((struct sieve_header *)parser->state)->rows = ROWS_REFUSED;
}

/* Copies a header's terms, with a newline after each, no blanks, and * for each point.  Returns an
 * error message, or null on success. */
static const char *read_terms(struct sieve_header *header, struct buffer *terms, struct slice text)
{
    size_t count = 1;
    for (const char *at = text.at; at < text.end; at++) {
        if (*at == '$' && (at + 1 == text.end || !is_letter(at[1])))
            return "a $ is not followed by a letter";
        if (*at == '$') {
            header->variables = MAX(header->variables, variable_named(at[1]) + 1);
            header->used |= 1U << variable_named(at[1]);
        }
        count += is_one_of(*at, "&|");
        buffer_add(terms, is_one_of(*at, "&|") ? "\n" : *at == '.' ? "*" : at, !is_blank(*at));
    }
    buffer_add_char(terms, '\n');
    header->chained = slice_has(text, "&");
    if (terms->failed) /* a $ may have lost its letter, so no row may use these terms */
        return "out of memory";
    if (*terms->data == '\n' || slice_has(slice_of_buffer(terms), "\n\n"))
        return "a term of the template is empty";
    if (header->chained && slice_has(text, "|"))
        return "the template mixes & and |, which has no agreed meaning";
    if (count > MAX_TERMS)
        return "the template has more than 200 terms";
    return header->variables == 0 ? "the template has no variable" : NULL;
}

void template_set(struct row_parser *parser, struct slice terms)
{
    struct sieve_header *header = parser->state;
    header->variables = header->used = header->quota = header->addend = 0;
    header->line = parser->lines->line;
    header->rows = ROWS_VALUES;
    parser->kept.size = 0;
    const char *error = read_terms(header, &parser->kept, terms);
    if (error)
        template_refuse(parser, "%s", error);
}

uint64_t stated_depth(struct slice text)
{
    uint64_t depth = 0;
    for (; text.at < text.end && is_digit(*text.at); text.at++) {
        const uint64_t digit = (uint64_t)(*text.at - '0');
        if (depth > (UINT64_MAX - digit) / 10)
            return UINT64_MAX;
        depth = 10 * depth + digit;
    }
    return depth;
}

/* Emits the item that puts the next row under the header's {number_primes,...} or
 * {number_comps,...} limit.  Rows count toward the same limit if they have the same file, template
 * and value of the limit's variable, so the item's key is made of those three. */
static void emit_quota(struct row_parser *parser, uint64_t line, struct slice value)
{
    const struct sieve_header *header = parser->state;
    const struct item item = {.line = line,
                              .amount = header->quota,
                              .kind = ITEM_QUOTA,
                              .flags =
                                  header->quota_counts_composites ? ITEM_COUNTS_COMPOSITES : 0};
    parser->text.size = 0;
    buffer_printf(&parser->text, "%" PRIu32 ":%08lx:", parser->out->file,
                  crc32_z(0, (const Bytef *)parser->kept.data, parser->kept.size));
    buffer_add_slice(&parser->text, value);
    emit(parser->out, &item, slice_of_buffer(&parser->text));
}

void template_emit(struct row_parser *parser, const struct slice *values)
{
    const struct sieve_header *header = parser->state;
    struct buffer *text = &parser->text;
    struct item item = {.line = header->rows == ROWS_LOOPING ? header->line : 0,
                        .amount = header->depth,
                        .kind = ITEM_NUMBER,
                        .flags = ITEM_FROM_TEMPLATE};
    if (header->quota)
        emit_quota(parser, item.line, values[header->quota_variable]);
    size_t pasted = 0;
    text->size = 0;
    for (const char *at = parser->kept.data, *end = at + parser->kept.size; at < end; at++) {
        if (*at == '$') {
            const uint32_t variable = variable_named(*++at);
            const struct slice value = values[variable];
            if (variable + 1 == header->addend && is_digit(*value.at))
                buffer_add_char(text, '+');
            pasted += slice_length(value);
            if (pasted > MAX_LINE_BYTES) {
                emit_error(parser->out, "the row is past the limit of 16 MB of text");
                return;
            }
            buffer_add_slice(text, value);
        } else if (*at != '\n') {
            const char *const start = at;
            while (at[1] != '$' && at[1] != '\n') /* the terms end with a newline */
                at++;
            buffer_add(text, start, (size_t)(at + 1 - start));
        } else if (!text->failed) {
            emit(parser->out, &item, slice_of_buffer(text));
            item.flags |= header->chained ? ITEM_NEEDS_EARLIER : 0;
            text->size = 0;
        }
    }
    end_row(parser->out);
}

bool template_row(struct row_parser *parser, struct slice line, struct slice *values,
                  uint32_t count)
{
    const struct sieve_header *header = parser->state;
    /* Most rows of a large file are only digits and blanks, which these checks would not stop. */
    if (header->rows == ROWS_NONE || !slice_has_only(line, "0123456789 ")) {
        line = content_of(&parser->lexer.dialect, line);
        if (is_closing(line) && skip_ending(parser, line))
            return false;
        /* A $ in a row is a header that has lost the newline before it. */
        if (header->rows != ROWS_REFUSED &&
            (header->rows == ROWS_NONE || resembles_header(line) || slice_has(line, "$")))
            template_refuse(parser, "'%.*s': this is neither a row nor a header of the format",
                            SLICE_SHOWN(line));
    }
    if (header->rows == ROWS_REFUSED)
        return false;
    uint32_t found = 0;
    for (struct slice rest = line, word; slice_length(word = slice_word(&rest)) > 0; found++)
        if (found < count)
            values[found] = word;
    static const char format[] =
        "'%.*s': the row has %" PRIu32 " value%s, and the header needs %" PRIu32;
    /* Each row of an ABCD file is added to the row before, so a bad one shifts all later rows. */
    if (found != count && header->rows == ROWS_DIFFERENCES)
        template_refuse(parser, format, SLICE_SHOWN(line), found, plural(found), count);
    else if (found != count)
        emit_error(parser->out, format, SLICE_SHOWN(line), found, plural(found), count);
    return found == count;
}

/* Reads a value and the character that must follow it.  Returns what comes next, or null unless the
 * value is written just as it would be written again.  A difference is added to *value.  The text
 * must end with a newline. */
static inline const char *take_value(const char *at, int64_t *value, char after, bool is_difference)
{
    const bool is_negative = is_difference && *at == '-';
    const char *const digits = at += is_negative;
    uint64_t size = 0;
    for (; is_digit(*at); at++)
        size = 10 * size + (uint64_t)(*at - '0');
    if (*at != after || at == digits || at - digits > PACKED_DIGITS ||
        (*digits == '0' && at - digits > 1))
        return NULL;
    if (__builtin_add_overflow(is_difference ? *value : 0,
                               is_negative ? -(int64_t)size : (int64_t)size, value))
        return NULL;
    return *value < 0 ? NULL : at + 1;
}

/* Stores the values of at most so many whole lines of the text, and consumes them.  Returns how
 * many. */
static uint32_t take_rows(struct row_parser *parser, char *values, size_t most, struct slice text)
{
    struct sieve_header *header = parser->state;
    const bool has_two = header->variables == 2, differs = header->rows == ROWS_DIFFERENCES;
    const char *at = text.at;
    int64_t a = header->totals[0], b = header->totals[1];
    uint32_t count = 0;
    for (; count < most && at < text.end; count++) {
        int64_t next_a = a, next_b = b;
        const char *next = take_value(at, &next_a, has_two ? ' ' : '\n', differs);
        if (next && has_two)
            next = take_value(next, &next_b, '\n', differs);
        if (!next)
            break;
        at = next;
        a = next_a;
        b = next_b;
        memcpy(values, &a, sizeof a);
        memcpy(values + sizeof a, &b, sizeof b); /* with one variable, the next row overwrites it */
        values += header->variables * sizeof a;
    }
    header->totals[0] = a;
    header->totals[1] = b;
    parser->lines->at += (size_t)(at - text.at);
    return count;
}

/* Whether the rows under the current header are plain enough to pack, and all of them are wanted.
 */
static bool may_pack(const struct row_parser *parser)
{
    const struct sieve_header *header = parser->state;
    const struct emitter *out = parser->out;
    const struct slice terms = slice_of_buffer(&parser->kept);
    return out->packs_rows && out->shard.count <= 1 && out->row >= out->first_row &&
           (header->rows == ROWS_VALUES || header->rows == ROWS_DIFFERENCES) &&
           header->variables <= MAX_PACKED_VARIABLES && !header->quota && !header->addend &&
           slice_length(terms) <= MAX_PACKED_TEMPLATE && slice_find(terms, "\n") + 1 == terms.end;
}

enum read_status template_step(struct row_parser *parser)
{
    const struct sieve_header *header = parser->state;
    struct slice text = lines_ahead(parser->lines);
    text.end = may_pack(parser) ? memrchr(text.at, '\n', slice_length(text)) : NULL;
    if (!text.end)
        return line_step(parser);
    text.end++;
    flush_note(parser->out);
    struct packed_header packed = {0, header->variables, (uint32_t)parser->kept.size - 1};
    const size_t most = MIN(parser->out->room, slice_length(text) / 2),
                 row_bytes = packed.variables * sizeof(uint64_t);
    const size_t values_at = sizeof packed + packed.template_length;
    struct buffer *chunk_text = &parser->out->chunk->text;
    char *room = buffer_room(chunk_text, values_at + (most + 1) * row_bytes);
    packed.rows = room ? take_rows(parser, room + values_at, most, text) : 0;
    if (packed.rows == 0)
        return line_step(parser);
    memcpy(room, &packed, sizeof packed);
    memcpy(room + sizeof packed, parser->kept.data, packed.template_length);
    const size_t offset = chunk_text->size;
    chunk_text->size += values_at + packed.rows * row_bytes;
    emit_run(
        parser->out,
        (struct item){.amount = header->depth, .kind = ITEM_PACKED, .flags = ITEM_FROM_TEMPLATE},
        offset, packed.rows);
    parser->lines->line += packed.rows;
    parser->out->may_have_errors = true;
    return READ_OK;
}
