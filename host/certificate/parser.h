/* What the formats' readers share.  Private to this folder. */
#ifndef SOLOVAY_CERTIFICATE_PARSER_H
#define SOLOVAY_CERTIFICATE_PARSER_H

#include "base/slice.h"
#include "certificate/certificate.h"

struct parser {
    struct slice rest; /* the text that has not been read */
    size_t line;       /* the number of the last line that was read, from 1 */
    /* How much more memory the steps may take.  In Primo's format a short step can stand for long
     * numbers, so the text's length alone does not bound that. */
    size_t allowance;
    struct certificate *certificate;
    struct error *error;
};

/* Sets the error to a message that starts with the line's number, and returns false. */
PRINTF_LIKE(2) bool parser_refuse(const struct parser *parser, const char *format, ...);

/* Takes the next line that is not blank, without the blanks at its ends.  Returns false at the end
 * of the text. */
bool next_line(struct parser *parser, struct slice *line);

/* Reads a whole slice as an integer in a base up to 62, perhaps with a minus sign first. */
bool parse_integer(const struct parser *parser, mpz_ptr value, struct slice text, int base);

/* Adds a step to the parser's certificate.  Returns null after an error. */
struct step *parser_add_step(struct parser *parser, enum step_kind kind);

/* Takes memory from the allowance, and fails if that has run out. */
bool parser_charge(struct parser *parser, size_t bytes);

/* Ends a step that has been read, and sorts its witnesses.  If it has one factor and only one of s
 * and q was given, this sets the other to m over that one, rounded down.  Whether that is exact is
 * for the verifier to say. */
enum given_factors { GIVEN_S, GIVEN_Q, GIVEN_BOTH };
bool parser_end_step(struct parser *parser, struct step *step, enum given_factors given);

/* The readers of the formats, each in the file of its name.  Those with a header start after it. */

#define PRIMO_HEADER "[PRIMO - Primality Certificate]"
#define MPU_HEADER "[MPU - Primality Certificate]"
#define SOLOVAY_HEADER "[Solovay - Primality Certificate]"

bool read_primo(struct parser *parser);
bool read_pari(struct parser *parser);
bool read_mpu(struct parser *parser); /* and ours, which only adds a kind of step */

/* Primo's and PARI's writers take a chain of curves, and Primo's only its own two kinds. */
void write_primo(struct buffer *out, const struct certificate *certificate);
void write_pari(struct buffer *out, const struct certificate *certificate);
void write_mpu(struct buffer *out, const struct certificate *certificate, const char *header);

#endif
