/* The folder of --certificates, which has a file for each proved prime. */
#ifndef SOLOVAY_OUTPUT_CERTIFICATES_H
#define SOLOVAY_OUTPUT_CERTIFICATES_H

#include "certificate/certificate.h"

/* Makes the folder if it is missing, and checks that a file can be made in it. */
bool certificates_open(const char *folder, struct error *error);

/* Appends the path of the file for n.  It depends on nothing else, so any thread or rank can tell
 * it. */
void add_certificate_path(struct buffer *out, const char *folder, mpz_srcptr n,
                          enum certificate_format format);

/* Writes the file for n, whole or not at all.  It replaces nothing but a certificate for n. */
bool certificates_write(const char *folder, mpz_srcptr n, enum certificate_format format,
                        const struct buffer *text, struct error *error);

/* Reads a file, or for "-" standard input, into an empty certificate.  A message does not name the
 * file. */
bool read_certificate_file(struct certificate *certificate, const char *path, struct error *error);

#endif
