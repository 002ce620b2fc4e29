/* NumPy's .npy files: six bytes of signature, two of version, the length of a header that is a
 * Python dict, and then the array's values. */
#include "input/formats.h"

#include "base/plural.h"

#include <inttypes.h>
#include <math.h>

enum { VERSION_AT = 6, LENGTH_AT = 8, MAX_HEADER_BYTES = 1 << 16 };

/* Returns the text that follows a key in the header's dict, or an empty slice if the key is
 * absent. */
static struct slice after_key(struct slice header, const char *key)
{
    struct slice rest = {slice_find(header, key), header.end};
    return slice_take(&rest, key) ? slice_trim(rest) : rest;
}

/* Parses a quoted dtype such as '<u8': the byte order, the kind and the size in bytes.  Returns
 * false unless it is an integer or a double. */
static bool read_type(struct npy_state *npy, struct slice type)
{
    if (slice_length(type) < 5 || type.at[0] != '\'' || type.at[4] != '\'' ||
        !is_one_of(type.at[1], "<>|"))
        return false;
    npy->big_endian = type.at[1] == '>';
    npy->kind = type.at[2];
    npy->bytes = (size_t)(type.at[3] - '0');
    return is_one_of(npy->kind, "iuf") && is_one_of(type.at[3], npy->kind == 'f' ? "8" : "1248");
}

/* Parses a shape such as (100, 2) into the counts of values and of columns.  If there are several
 * axes, the last gives the columns. */
static bool read_shape(struct npy_state *npy, struct slice shape)
{
    shape.end = slice_find(shape, ")");
    npy->count = npy->columns = 1;
    if (!slice_take(&shape, "("))
        return false;
    int64_t length;
    for (size_t axis = 0; slice_length(shape) > 0; axis++) {
        if (!slice_to_integer(slice_trim_of(slice_word(&shape), ","), &length) || length < 0 ||
            __builtin_mul_overflow(npy->count, (uint64_t)length, &npy->count))
            return false;
        npy->columns = axis > 0 ? (uint64_t)length : 1;
    }
    return true;
}

/* Sets *column, which counts from 1, if --column is given.  Returns false if the array has no such
 * column, or if it has several and none is asked for. */
static bool find_column(const struct npy_state *npy, const char *asked, int64_t *column)
{
    if (!asked)
        return npy->columns <= 1;
    if (!slice_to_integer(slice_of(asked), column))
        return false;
    return *column >= 1 && (uint64_t)*column <= npy->columns;
}

static void read_header(struct file *file, struct slice header)
{
    struct npy_state *npy = &file->npy;
    const char *asked = file->options->column;
    int64_t column = 1;
    struct slice order = after_key(header, "'fortran_order':");
    npy->runs_down_columns = slice_take(&order, "True");
    if (!read_type(npy, after_key(header, "'descr':")) ||
        !read_shape(npy, after_key(header, "'shape':")))
        abandon(file, "this is a NumPy array, but not of integers or doubles; write it as text");
    else if (!find_column(npy, asked, &column))
        abandon(file, "this NumPy array has %" PRIu64 " column%s; choose one with --column INDEX",
                npy->columns, plural(npy->columns));
    npy->column = (uint64_t)column - 1;
}

enum recognition recognise_npy(struct file *file, const struct sample *sample)
{
    (void)sample;
    const struct slice text = slice_of_buffer(&file->text);
    if (!file->decoder.is_binary || !slice_is(slice_start(text, VERSION_AT), "\x93NUMPY"))
        return NOT_FOUND;
    const size_t length_bytes = slice_length(text) > VERSION_AT && text.at[VERSION_AT] == 1 ? 2 : 4;
    const size_t start = LENGTH_AT + length_bytes;
    const size_t end = slice_length(text) < start
                           ? SIZE_MAX
                           : start + read_unsigned(text.at + LENGTH_AT, length_bytes, false);
    if (end > slice_length(text) && file->status == READ_OK &&
        slice_length(text) < MAX_HEADER_BYTES)
        return UNDECIDED;
    if (end > slice_length(text)) {
        abandon(file, "this is a NumPy array whose header is damaged");
        return FOUND;
    }
    read_header(file, (struct slice){text.at + start, text.at + end});
    file->at = end;
    return FOUND;
}

/* Emits one element of the array, given its raw bits, or an error if it is a double that may not be
 * an exact integer. */
static void emit_value(struct file *file, uint64_t bits)
{
    const struct npy_state *npy = &file->npy;
    const unsigned unused_bits = (64 - 8 * (unsigned)npy->bytes) % 64;
    char digits[INTEGER_BYTES];
    double real;
    memcpy(&real, &bits, sizeof real);
    if (npy->kind == 'f' && !(fabs(real) < 0x1p53 && real == floor(real)))
        emit_error(file,
                   "%.17g is not a whole number below 2^53, so a float cannot be trusted with it",
                   real);
    else if (npy->kind == 'f')
        emit_number(file, slice_of_integer(digits, (int64_t)real));
    else if (npy->kind == 'i')
        emit_number(file, slice_of_integer(digits, (int64_t)(bits << unused_bits) >> unused_bits));
    else
        emit_number(file, (struct slice){digits, decimal_write(digits, bits)});
}

/* Returns how many of the next values are raw records as they stand, among the `left` bytes that
 * have been read. */
static size_t count_records(const struct file *file, size_t left)
{
    const struct npy_state *npy = &file->npy;
    if (npy->kind == 'f' || npy->big_endian || npy->columns != 1)
        return 0;
    const size_t most = MIN(MIN(left / npy->bytes, npy->count - npy->next), file->room);
    const char *const tops = file->text.data + file->at + npy->bytes - 1;
    size_t count = npy->kind == 'u' ? most : 0;
    while (count < most && (signed char)tops[count * npy->bytes] >= 0)
        count++;
    return count;
}

/* Reads a run of values, or one that must be written as text.  A value's position in the array,
 * counted from 1, serves as its line number. */
enum read_status npy_step(struct file *file)
{
    struct npy_state *npy = &file->npy;
    const size_t left = file->text.size - file->at;
    if (left < npy->bytes) {
        const enum read_status status = file_read_more(file);
        if (status == READ_END && npy->next < npy->count)
            emit_error(file, "the array is cut short, after %" PRIu64 " of %" PRIu64 " value%s",
                       npy->next, npy->count, plural(npy->count));
        return status;
    }
    if (npy->next == npy->count) {
        abandon(file, "more data follows the array, and is not read");
        return READ_OK;
    }
    const size_t records = count_records(file, left);
    if (records > 0) {
        file->line = npy->next + 1;
        emit_rows(file, ITEM_RECORDS, records * npy->bytes, records);
        file->line = npy->next += records;
        return READ_OK;
    }
    const uint64_t column =
        npy->runs_down_columns ? npy->next / (npy->count / npy->columns) : npy->next % npy->columns;
    file->line = ++npy->next;
    if (column == npy->column)
        emit_value(file, read_unsigned(file->text.data + file->at, npy->bytes, npy->big_endian));
    file->at += npy->bytes;
    return READ_OK;
}
