/* Diffie-Hellman parameters in PEM: base64 of a DER SEQUENCE, whose first INTEGERs are p and g in
 * PKCS #3, and p, g and q in X9.42.  The candidates are p, and q if there is one. */
#include "input/parser.h"

enum { DER_INTEGER = 0x02, DER_SEQUENCE = 0x30 };

/* The block's bytes so far are in parser->kept. */
struct pem_state {
    uint64_t first_line; /* 0 outside a block of parameters */
    bool has_q, is_damaged;
    uint32_t bits, bit_count; /* that do not make a byte yet */
};

bool opens_dh_parameters(struct slice line)
{
    return slice_is(line, "-----BEGIN DH PARAMETERS-----") ||
           slice_is(line, "-----BEGIN X9.42 DH PARAMETERS-----");
}

/* Takes an element with this tag from the front of some DER, and returns its contents.  Returns an
 * empty slice if there is none. */
static struct slice take_element(struct slice *der, int tag)
{
    const size_t size = slice_length(*der), first = size < 2 ? 0 : (unsigned char)der->at[1];
    const size_t start =
        2 + (first < 0x80 ? 0 : first - 0x80); /* a long length gives its own first */
    if (size < start || start > 6 || *der->at != tag)
        return slice_of("");
    const size_t length = first < 0x80 ? first : read_unsigned(der->at + 2, start - 2, true);
    if (length > size - start)
        return slice_of("");
    der->at += start + length;
    return (struct slice){der->at - length, der->at};
}

static void end_block(struct row_parser *parser, struct pem_state *pem)
{
    struct slice der = slice_of_buffer(&parser->kept), fields = take_element(&der, DER_SEQUENCE),
                 numbers[3];
    const size_t count = pem->has_q ? 3 : 2;
    for (size_t i = 0; i < count; i++) {
        numbers[i] = take_element(&fields, DER_INTEGER);
        pem->is_damaged |= slice_length(numbers[i]) == 0 || (signed char)*numbers[i].at < 0;
    }
    if (pem->is_damaged || der.at < der.end)
        emit_error(parser->out, "these Diffie-Hellman parameters are damaged or cut short");
    for (size_t i = 0; i < count && !pem->is_damaged && der.at == der.end; i += 2) {
        parser->text.size = 0;
        buffer_add_text(&parser->text, "0x");
        for (const char *at = numbers[i].at + (slice_length(numbers[i]) > 1 && !*numbers[i].at);
             at < numbers[i].end; at++)
            buffer_printf(&parser->text, "%02X", (unsigned char)*at);
        emit(parser->out, &(struct item){.line = pem->first_line, .kind = ITEM_NUMBER},
             slice_of_buffer(&parser->text));
        end_row(parser->out);
    }
    *pem = (struct pem_state){0};
}

/* Base64 can hold two slashes, so inside a block nothing is a comment. */
static enum read_status pem_step(struct row_parser *parser)
{
    static const char alphabet[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    struct pem_state *pem = parser->state;
    struct line line;
    const enum read_status status =
        peek_line(&parser->lexer, parser->lines, 0, MAX_LINE_BYTES, &line);
    const struct slice text = status == READ_OK ? slice_trim(line.text) : slice_of("");
    if (pem->first_line && (status == READ_END || slice_first(text) == '-'))
        end_block(parser, pem);
    if (status != READ_OK)
        return status;
    for (const char *at = text.at; pem->first_line && at < text.end && *at != '='; at++) {
        const char *digit = memchr(alphabet, *at, sizeof alphabet - 1);
        pem->is_damaged |= !digit || parser->kept.size > MAX_LINE_BYTES;
        if (!digit || pem->is_damaged)
            break;
        pem->bits = (pem->bits << 6 | (uint32_t)(digit - alphabet)) & 0xffff;
        pem->bit_count += 6;
        if (pem->bit_count >= 8)
            buffer_add_char(&parser->kept, (char)(pem->bits >> (pem->bit_count -= 8)));
    }
    if (opens_dh_parameters(text)) {
        *pem = (struct pem_state){parser->lines->line, slice_has(text, "X9.42")};
        parser->kept.size = 0;
    } else if (slice_has(text, "-----BEGIN ")) {
        emit_error(parser->out,
                   "'%.*s': only Diffie-Hellman parameters are read from PEM; pipe in what "
                   "'openssl ... -text -noout' prints for this",
                   SLICE_SHOWN(text));
    }
    lines_take(parser->lines, &line);
    return READ_OK;
}

const struct format pem_format = {"a PEM file", 0, sizeof(struct pem_state), pem_step,
                                  .needs_candidate = true};
