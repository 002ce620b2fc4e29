/* One result as JSON, as CSV or as a sentence. */
#ifndef SOLOVAY_OUTPUT_RECORD_H
#define SOLOVAY_OUTPUT_RECORD_H

#include "base/slice.h"
#include "engine/evidence.h"

enum output_format {
    OUTPUT_TEXT,
    OUTPUT_CSV,
    OUTPUT_JSONL,
    OUTPUT_HEX,
    OUTPUT_MODULI,
    OUTPUT_ABCD,
    OUTPUT_ABC
};

static inline bool format_has_records(enum output_format format)
{
    return format == OUTPUT_CSV || format == OUTPUT_JSONL;
}

/* Where a number came from. */
struct origin {
    struct slice input; /* the number as it was written; empty to use the decimal value */
    const char *file;   /* null if none */
    uint64_t line;
    /* A formula's variables, ending with null, and their values, each with a zero byte after it.
     * `names` is null if there is no formula. */
    const char *const *names, *values;
};

/* Appends the line of the columns' names.  `variables` is null, or ends with null. */
void record_add_csv_header(struct buffer *out, bool with_res64, bool with_safe,
                           bool with_certificate, const char *const *variables);

/* How a line of text gives a number. */
enum notation { AS_WRITTEN, IN_DECIMAL, IN_HEXADECIMAL };
/* Appends n.  AS_WRITTEN falls back to decimal if `written` is empty. */
void add_number(struct buffer *out, mpz_srcptr n, struct slice written, enum notation notation);
void add_hex_digits(struct buffer *out, mpz_srcptr n); /* upper case, with no sign */

/* Each appends one result as a line: record_add in CSV or JSON, and record_add_sentence as the
 * sentence that `check` prints. */
void record_add(struct buffer *out, enum output_format format, const struct origin *origin,
                const struct details *details);
void record_add_sentence(struct buffer *out, const struct origin *origin,
                         const struct details *details, const struct candidate *c,
                         enum notation notation);

/* Each appends untrusted text, quoted and escaped as its format needs. */
void add_json_string(struct buffer *out, struct slice text);
void add_csv_cell(struct buffer *out, struct slice text);

#endif
