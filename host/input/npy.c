/* Binary input: raw little-endian records, and NumPy's .npy files.  Those have six bytes of
 * signature, two of version, the length of a header that is a Python dict, and then the values. */
#include "input/parser.h"

#include "base/plural.h"

#include <inttypes.h>
#include <math.h>

static enum read_status raw_step(struct row_parser *parser)
{
    const size_t record = parser->record_bytes, left = slice_length(lines_ahead(parser->lines));
    const size_t count = MIN(left / record, parser->out->room);
    if (count > 0) {
        take_run(parser, ITEM_RECORDS, count * record, count);
        return READ_OK;
    }
    const enum read_status status = lines_read_more(parser->lines);
    if (status == READ_END && left > 0)
        emit_error(parser->out, "the last record is short: it has %zu of %zu bytes", left, record);
    return status;
}

const struct format raw_format = {"raw records", 0, 0, raw_step};

enum { VERSION_AT = 6, LENGTH_AT = 8, MAX_HEADER_BYTES = 1 << 16 };

struct npy_state {
    char kind; /* NumPy's code for the type: i, u or f */
    bool big_endian, runs_down_columns;
    size_t bytes;                  /* of one value; 0 until the header is read */
    uint64_t next, count, columns; /* values read so far, values in all, and values in a row */
};

/* Returns the text that follows a key in the header's dict, without an opening quote. */
static struct slice after_key(struct slice header, const char *key)
{
    struct slice rest = {slice_find(header, key), header.end};
    slice_take(&rest, key);
    return slice_trim_of(rest, "'\": ");
}

/* Parses a dtype such as <u8, and a shape such as (100, 2), whose last axis gives the columns.
 * Returns false unless the values are integers or doubles. */
static bool read_type_and_shape(struct npy_state *npy, struct slice type, struct slice shape)
{
    if (slice_length(type) < 4 || !is_one_of(type.at[0], "<>|") || !is_one_of(type.at[1], "iuf") ||
        !is_one_of(type.at[2], type.at[1] == 'f' ? "8" : "1248") || is_digit(type.at[3]) ||
        !slice_take(&shape, "("))
        return false;
    *npy = (struct npy_state){
        type.at[1], type.at[0] == '>', false, (size_t)(type.at[2] - '0'), 0, 1, 1};
    shape.end = slice_find(shape, ")");
    for (size_t axis = 0; !slice_has_only(shape, " "); axis++) {
        const struct slice field = {shape.at, slice_find(shape, ",")};
        int64_t length;
        if (!slice_to_integer(slice_trim_of(field, " L"), &length) || length < 0 ||
            __builtin_mul_overflow(npy->count, (uint64_t)length, &npy->count))
            return false;
        npy->columns = axis > 0 ? (uint64_t)length : 1;
        shape.at = MIN(field.end + 1, shape.end);
    }
    return true;
}

static enum read_status read_header(struct row_parser *parser, struct npy_state *npy)
{
    const struct dialect *dialect = &parser->lexer.dialect;
    const struct slice text = lines_ahead(parser->lines);
    const size_t size = slice_length(text),
                 start = LENGTH_AT + (size > VERSION_AT && text.at[VERSION_AT] == 1 ? 2 : 4);
    const size_t end =
        start + (size < start ? 0 : read_unsigned(text.at + LENGTH_AT, start - LENGTH_AT, false));
    if (end > size) {
        const enum read_status status =
            end > MAX_HEADER_BYTES ? READ_END : lines_read_more(parser->lines);
        if (status == READ_END)
            abandon(parser->out, "this is a NumPy array whose header is damaged");
        return status;
    }
    const struct slice header = {text.at + start, text.at + end};
    const bool is_readable =
        read_type_and_shape(npy, after_key(header, "descr"), after_key(header, "shape"));
    bool has_columns = dialect->column_count > 0 || npy->columns <= 1;
    for (uint32_t i = 0; i < dialect->column_count; i++)
        has_columns &=
            dialect->columns[i].position >= 1 && dialect->columns[i].position <= npy->columns;
    if (!is_readable)
        abandon(parser->out,
                "this is a NumPy array, but not of integers or doubles; write it as text");
    else if (!has_columns)
        abandon(parser->out,
                "this NumPy array has %" PRIu64 " column%s; choose one with --column INDEX",
                npy->columns, plural(npy->columns));
    npy->runs_down_columns = slice_first(after_key(header, "fortran_order")) == 'T';
    parser->lines->at += end;
    return READ_OK;
}

/* Emits one element of the array, given its raw bits, or an error if it is a double that may not be
 * an exact integer. */
static void emit_value(struct emitter *out, const struct npy_state *npy, uint64_t bits)
{
    const unsigned unused_bits = (64 - 8 * (unsigned)npy->bytes) % 64;
    char digits[INTEGER_BYTES];
    double real;
    memcpy(&real, &bits, sizeof real);
    if (npy->kind == 'f' && !(fabs(real) < 0x1p53 && real == floor(real)))
        emit_error(out,
                   "%.17g is not a whole number below 2^53, so a float cannot be trusted with it",
                   real);
    else if (npy->kind == 'f')
        emit_number(out, slice_of_integer(digits, (int64_t)real));
    else if (npy->kind == 'i')
        emit_number(out, slice_of_integer(digits, (int64_t)(bits << unused_bits) >> unused_bits));
    else
        emit_number(out, (struct slice){digits, decimal_write(digits, bits)});
}

/* Returns how many of the text's values, up to `most`, are raw records as they stand. */
static size_t count_records(const struct npy_state *npy, struct slice text, size_t most)
{
    if (npy->kind == 'f' || npy->big_endian || npy->columns != 1)
        return 0;
    most = MIN(MIN(slice_length(text) / npy->bytes, npy->count - npy->next), most);
    size_t count = npy->kind == 'u' ? most : 0;
    while (count < most && (signed char)text.at[(count + 1) * npy->bytes - 1] >= 0)
        count++;
    return count;
}

/* Reads a run of values, or one that must be written as text.  A value's position in the array,
 * counted from 1, serves as its line number. */
static enum read_status npy_step(struct row_parser *parser)
{
    struct npy_state *npy = parser->state;
    const struct dialect *dialect = &parser->lexer.dialect;
    const struct slice text = lines_ahead(parser->lines);
    if (npy->bytes == 0)
        return read_header(parser, npy);
    if (slice_length(text) < npy->bytes) {
        const enum read_status status = lines_read_more(parser->lines);
        if (status == READ_END && npy->next < npy->count)
            emit_error(parser->out,
                       "the array is cut short, after %" PRIu64 " of %" PRIu64 " value%s",
                       npy->next, npy->count, plural(npy->count));
        return status;
    }
    const size_t records = count_records(npy, text, parser->out->room);
    if (npy->next == npy->count) {
        abandon(parser->out, "more data follows the array, and is not read");
    } else if (records > 0) {
        take_run(parser, ITEM_RECORDS, records * npy->bytes, records);
        npy->next += records;
    } else {
        const uint64_t column = npy->runs_down_columns ? npy->next / (npy->count / npy->columns)
                                                       : npy->next % npy->columns;
        for (uint32_t i = 0; i < MAX(dialect->column_count, 1); i++)
            if (dialect->column_count == 0 || dialect->columns[i].position == column + 1)
                emit_value(parser->out, npy, read_unsigned(text.at, npy->bytes, npy->big_endian));
        parser->lines->line = ++npy->next + 1;
        parser->lines->at += npy->bytes;
    }
    return READ_OK;
}

const struct format npy_format = {"a NumPy array", USES_COLUMN, sizeof(struct npy_state), npy_step};
