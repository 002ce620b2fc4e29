#include "output/record.h"

#include "base/decimal.h"
#include "base/plural.h"
#include "base/text.h"
#include "engine/bases.h"
#include "output/certificates.h"

#include <math.h>

/* A variable that has the name of a column, as n has, gets a prefix. */
void record_add_csv_header(struct buffer *out, bool with_res64, bool with_safe,
                           bool with_certificate, const char *const *variables)
{
    static const char *const columns[] = {"input",  "n",          "bits",    "verdict", "method",
                                          "rounds", "error_bits", "witness", "factor",  "file",
                                          "line",   "res64",      "safe",    NULL};
    for (size_t i = 0; strcmp(columns[i], "res64") != 0; i++)
        buffer_printf(out, "%s%s", i > 0 ? "," : "", columns[i]);
    buffer_add_text(out, with_res64 ? ",res64" : "");
    buffer_add_text(out, with_safe ? ",safe" : "");
    buffer_add_text(out, with_certificate ? ",certificate" : "");
    for (; variables && *variables; variables++) {
        const bool is_taken = find_name(columns, *variables) >= 0 ||
                              (with_certificate && strcmp(*variables, "certificate") == 0);
        buffer_printf(out, ",%s%s", is_taken ? "values." : "", *variables);
    }
    buffer_add_char(out, '\n');
}

void add_hex_digits(struct buffer *out, mpz_srcptr n)
{
    mpz_t view;
    const size_t count = mpz_sizeinbase(n, 16);
    char *room = buffer_room(out, count + 1);
    if (!room)
        return;
    mpz_get_str(room, -16, mpz_roinit_n(view, mpz_limbs_read(n), (mp_size_t)mpz_size(n)));
    out->size += count;
}

void add_number(struct buffer *out, mpz_srcptr n, struct slice written, enum notation notation)
{
    if (notation == IN_HEXADECIMAL) {
        buffer_add_text(out, mpz_sgn(n) < 0 ? "-0x" : "0x");
        add_hex_digits(out, n);
    } else if (notation == IN_DECIMAL || written.at == written.end) {
        decimal_add(out, n);
    } else {
        buffer_add_slice(out, written);
    }
}

/* Appends a \u escape.  JSON writes a code above U+FFFF as a pair of UTF-16 surrogates. */
static void add_json_escape(struct buffer *out, uint32_t code)
{
    if (code > 0xffff)
        buffer_printf(out, "\\u%04x\\u%04x", 0xd800 + ((code - 0x10000) >> 10),
                      0xdc00 + (code & 0x3ff));
    else
        buffer_printf(out, "\\u%04x", code);
}

/* Appends a control character to a CSV cell.  CSV has no escapes, so this uses those of messages.
 * A tab is kept, since it can only move a terminal's cursor forward. */
static void add_csv_escape(struct buffer *out, uint32_t code)
{
    buffer_add_text(out, code == '\t' ? "\t" : escape_of(code).text);
}

/* Appends the character at `at`, or U+FFFD for a byte that is not UTF-8.  A control character goes
 * through `add_escape`.  Returns the position of the next character. */
static inline const char *add_character(struct buffer *out, const char *at, const char *end,
                                        void (*add_escape)(struct buffer *out, uint32_t code))
{
    if (*at >= ' ' && *at <= '~') {
        buffer_add_char(out, *at);
        return at + 1;
    }
    uint32_t code;
    const size_t length = utf8_character(at, end, &code);
    if (length == 0)
        buffer_add_text(out, "\xef\xbf\xbd");
    else if (is_control(code))
        add_escape(out, code);
    else
        buffer_add(out, at, length);
    return at + MAX(length, 1);
}

void add_json_string(struct buffer *out, struct slice text)
{
    buffer_add_char(out, '"');
    for (; text.at < text.end; text.at = add_character(out, text.at, text.end, add_json_escape))
        if (*text.at == '"' || *text.at == '\\')
            buffer_add_char(out, '\\');
    buffer_add_char(out, '"');
}

/* A spreadsheet runs a cell that starts with one of =+-@ as a formula, so such a cell gets an
 * apostrophe first. */
void add_csv_cell(struct buffer *out, struct slice text)
{
    bool quoted = false;
    for (const char *at = text.at; at < text.end; at++)
        quoted |= !is_digit(*at) && is_one_of(*at, ",;\"\t");
    if (quoted)
        buffer_add_char(out, '"');
    const struct slice start = slice_trim_of(text, " ");
    if (start.at < start.end && is_one_of(*start.at, "=+-@\t"))
        buffer_add_char(out, '\'');
    for (; text.at < text.end; text.at = add_character(out, text.at, text.end, add_csv_escape))
        if (*text.at == '"')
            buffer_add_char(out, '"');
    if (quoted)
        buffer_add_char(out, '"');
}

/* Appends a comma, the field's key and its value, or nothing if the field has no value. */
static void add_json_field(struct buffer *out, const struct details *details, enum field field)
{
    const bool is_text = field != FIELD_BITS && field != FIELD_ROUNDS &&
                         field != FIELD_ERROR_BITS && field != FIELD_SAFE;
    const size_t before = out->size;
    buffer_add_text(out, ",\"");
    buffer_add_text(out, field_names[field]);
    buffer_add_text(out, is_text ? "\":\"" : "\":");
    const size_t value = out->size;
    details_add_field(out, details, field);
    if (out->size == value)
        out->size = before;
    else if (is_text)
        buffer_add_char(out, '"');
}

static void add_csv_field(struct buffer *out, const struct details *details, enum field field)
{
    buffer_add_char(out, ',');
    details_add_field(out, details, field);
}

static void add_values(struct buffer *out, bool json, const struct origin *origin)
{
    const char *value = origin->values;
    for (size_t i = 0; origin->names[i]; i++, value += strlen(value) + 1) {
        if (json)
            buffer_printf(out, "%s\"%s\":\"%s\"", i > 0 ? "," : ",\"values\":{", origin->names[i],
                          value);
        else
            buffer_printf(out, ",%s", value);
    }
    buffer_add_text(out, json ? "}" : "");
}

/* Appends `before` and the path of the number's certificate, through `add_text`, if it has one. */
static void add_certificate(struct buffer *out, const struct details *details, const char *before,
                            void (*add_text)(struct buffer *, struct slice))
{
    if (!details->certificates || !details->is_certified)
        return;
    struct buffer path = {0};
    add_certificate_path(&path, details->certificates, details->n, details->certificate_format);
    buffer_add_text(out, before);
    add_text(out, slice_of(buffer_string(&path)));
    out->failed |= path.failed;
    buffer_free(&path);
}

void record_add(struct buffer *out, enum output_format format, const struct origin *origin,
                const struct details *details)
{
    const bool json = format == OUTPUT_JSONL;
    void (*add_text)(struct buffer *, struct slice) = json ? add_json_string : add_csv_cell;
    buffer_add_text(out, json ? "{\"input\":" : "");
    if (slice_length(origin->input) > 0) {
        add_text(out, origin->input);
    } else {
        buffer_add_text(out, json ? "\"" : "");
        decimal_add(out, details->n);
        buffer_add_text(out, json ? "\"" : "");
    }
    for (enum field field = 0; field < FIELD_RES64; field++)
        (json ? add_json_field : add_csv_field)(out, details, field);
    if (origin->file) {
        buffer_add_text(out, json ? ",\"file\":" : ",");
        add_text(out, slice_of(origin->file));
        buffer_add_text(out, json ? ",\"line\":" : ",");
        decimal_add_u64(out, origin->line);
    } else if (!json) {
        buffer_add_text(out, ",,");
    }
    if (details->with_res64)
        (json ? add_json_field : add_csv_field)(out, details, FIELD_RES64);
    if (details->with_safe)
        (json ? add_json_field : add_csv_field)(out, details, FIELD_SAFE);
    if (details->certificates && !json)
        buffer_add_char(out, ',');
    add_certificate(out, details, json ? ",\"certificate\":" : "", add_text);
    if (origin->names)
        add_values(out, json, origin);
    buffer_add_text(out, json ? "}\n" : "\n");
}

/* Appends two chances of error for a probable prime.  With t error bits, a given composite passes
 * with a chance below 2^-t.  A random number that has passed is composite with a chance of about ln
 * n / 2^t.  That is Conrad's estimate by Bayes' rule, which holds only once it is below 1. */
static void add_error_bounds(struct buffer *out, const struct details *details)
{
    long exponent;
    const double mantissa = mpz_get_d_2exp(&exponent, details->n);
    const double log10_chance =
        log10(log(mantissa) + (double)exponent * M_LN2) - details->error_bits * log10(2);
    const bool is_one = details->rounds == 1;
    buffer_printf(out, "; the chance that a given composite survives %s is below 2^-%u",
                  is_one ? "it" : "them", details->error_bits);
    if (log10_chance < 0)
        buffer_printf(out,
                      "; the chance that a random survivor of this size is composite is about "
                      "%.1fe%.0f (ln n / 2^%u)",
                      pow(10, log10_chance - floor(log10_chance)), floor(log10_chance),
                      details->error_bits);
    else
        buffer_printf(out,
                      "; %s too few to estimate the chance that a random survivor is composite",
                      is_one ? "that is" : "they are");
}

/* Appends the grounds for a verdict: its witness, factor, proof or rounds, and any error bound. */
static void add_reason(struct buffer *out, const struct details *details, const struct candidate *c)
{
    enum { SHOWN_DIGITS = 60 };
    if (mpz_sgn(details->witness)) {
        buffer_add_text(out, ", with the witness ");
        decimal_add_short(out, details->witness, SHOWN_DIGITS);
    }
    if (mpz_sgn(details->factor)) {
        buffer_add_text(out, mpz_sgn(details->witness) ? " and the factor " : ", with the factor ");
        decimal_add_short(out, details->factor, SHOWN_DIGITS);
    }
    if (details->verdict == SOLOVAY_NOT_PRIME)
        buffer_add_text(out, ", being below 2");
    else if (details->verdict == SOLOVAY_PRIME)
        buffer_printf(out,
                      c->stage == STAGE_PROOF ? ", proved by %s"
                                              : ", by %s, which is exact at this size",
                      details->method);
    else if (!details->has_rounds)
        buffer_printf(out,
                      mpz_sgn(details->witness) || mpz_sgn(details->factor) ? " (%s)" : ", by %s",
                      details->method);
    else if (details->verdict == SOLOVAY_PRIME_IF_GRH)
        buffer_printf(out, ", after %u base%s: every prime up to %lu", details->rounds,
                      plural(details->rounds), grh_bound(details->n));
    else
        buffer_printf(out, ", after %u %s round%s", details->rounds, details->method,
                      plural(details->rounds));
    if (details->verdict == SOLOVAY_PROBABLY_COMPOSITE && details->error_bits)
        buffer_printf(out,
                      " with every power 1; the chance of that for a given prime is at most 2^-%u",
                      details->error_bits);
    else if (details->verdict == SOLOVAY_PROBABLE_PRIME && details->error_bits)
        add_error_bounds(out, details);
    else if (details->verdict == SOLOVAY_PROBABLE_PRIME ||
             details->verdict == SOLOVAY_PROBABLY_COMPOSITE)
        buffer_add_text(out, "; no error bound is claimed");
}

void record_add_sentence(struct buffer *out, const struct origin *origin,
                         const struct details *details, const struct candidate *c,
                         enum notation notation)
{
    add_number(out, details->n, origin->input, notation);
    buffer_printf(out, ": %s", solovay_verdict_name(details->verdict));
    add_reason(out, details, c);
    buffer_add_text(out, details_have_res64(details) ? "; RES64: " : "");
    details_add_field(out, details, FIELD_RES64);
    if (details->with_safe && candidate_passed(c))
        buffer_add_text(out, details->is_safe ? "; safe, since (n-1)/2 passes too"
                                              : "; not safe, since (n-1)/2 does not pass");
    add_certificate(out, details, "; certificate: ", buffer_add_slice);
    buffer_add_char(out, '\n');
}
