/* Telling the formats apart, and choosing one to write. */
#include "certificate/parser.h"

/* A certificate's steps may take this much memory, and this many bytes more for each of its text.
 * Real ones take less than two for each. */
enum { BASE_ALLOWANCE = 64 << 20, ALLOWANCE_A_BYTE = 4 };

/* Takes the lines up to the first header, and returns its format.  Any text may come before a
 * header.  PARI's format has none. */
static enum certificate_format take_header(struct parser *parser)
{
    struct parser ahead = *parser;
    for (struct slice line; next_line(&ahead, &line);) {
        const enum certificate_format format = slice_is(line, PRIMO_HEADER) ? CERTIFICATE_PRIMO
                                               : slice_is(line, MPU_HEADER) ? CERTIFICATE_MPU
                                               : slice_is(line, SOLOVAY_HEADER)
                                                   ? CERTIFICATE_SOLOVAY
                                                   : CERTIFICATE_PARI;
        if (format != CERTIFICATE_PARI) {
            *parser = ahead;
            return format;
        }
    }
    return CERTIFICATE_PARI;
}

bool refuse_long_certificate(struct error *error)
{
    return REFUSE(error, "a certificate may have at most %d MiB", MAX_CERTIFICATE_BYTES >> 20);
}

bool certificate_read(struct certificate *certificate, const char *text, size_t length,
                      struct error *error)
{
    if (length > MAX_CERTIFICATE_BYTES)
        return refuse_long_certificate(error);
    if (length == 0)
        return REFUSE(error, "it is empty");
    if (memchr(text, '\0', length))
        return REFUSE(error, "it is not plain text; a certificate must not be compressed, or in "
                             "UTF-16");
    struct parser parser = {
        {text, text + length}, 0, BASE_ALLOWANCE + ALLOWANCE_A_BYTE * length, certificate, error};
    slice_take(&parser.rest, "\xef\xbb\xbf"); /* UTF-8's byte-order mark */
    certificate->format = take_header(&parser);
    if (certificate->format == CERTIFICATE_PRIMO)
        return read_primo(&parser);
    if (certificate->format == CERTIFICATE_PARI)
        return read_pari(&parser);
    return read_mpu(&parser);
}

enum certificate_format certificate_write(struct buffer *out, const struct certificate *certificate,
                                          enum certificate_format for_curves)
{
    enum certificate_format format = for_curves;
    for (size_t i = 0; i < step_count(certificate); i++) {
        const struct step *step = step_at(certificate, i);
        if (!is_curve_step(step) && format != CERTIFICATE_SOLOVAY)
            format = step->kind == STEP_NEIGHBOURS ? CERTIFICATE_SOLOVAY : CERTIFICATE_MPU;
    }
    if (format == CERTIFICATE_PRIMO)
        write_primo(out, certificate);
    else if (format == CERTIFICATE_PARI)
        write_pari(out, certificate);
    else
        write_mpu(out, certificate, format == CERTIFICATE_MPU ? MPU_HEADER : SOLOVAY_HEADER);
    return format;
}
