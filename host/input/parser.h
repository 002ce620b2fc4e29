/* The parsers read a section by its dialect, and guess nothing.  Private to the reader. */
#ifndef SOLOVAY_INPUT_PARSER_H
#define SOLOVAY_INPUT_PARSER_H

#include "input/emit.h"
#include "input/words.h"

struct row_parser {
    struct lines *lines;
    struct emitter *out;
    struct lexer lexer; /* with the dialect */
    const struct format *format;
    void *state;            /* the format's own, which starts as zeros */
    struct buffer text;     /* in which an item is put together */
    struct buffer kept;     /* text that the format keeps from line to line */
    size_t record_bytes;    /* of raw records */
    double generated_share; /* the fraction of an ABC2 header's rows emitted; else negative */
};

enum option_use { USES_COLUMN = 1, USES_COMMAS = 2, USES_HEX = 4, USES_JOIN = 8, USES_ROWS = 16 };

struct format {
    const char *description;
    unsigned uses; /* the options that apply, as bits of enum option_use */
    size_t state_bytes;
    /* Reads a little more and returns READ_OK, or else leaves the text as it was and returns why it
     * could not. */
    enum read_status (*step)(struct row_parser *parser);
    /* For line_step: reads one line, which is trimmed, and is not blank or a comment. */
    void (*read_line)(struct row_parser *parser, struct slice line);
    void (*free_state)(void *state); /* frees what the state points to; it may be null */
    bool needs_candidate;            /* a file that gives none is an error, and not just empty */
};

extern const struct format abc_format, bfile_format, joined_format, json_format, list_format,
    log_format, moduli_format, named_format, newpgen_format, npy_format, openssl_format, pem_format,
    primo_format, raw_format, srsieve_format, table_format, worktodo_format;

/* Indexed by enum input_format. */
extern const struct format *const formats[FORMAT_COUNT];

/* These two abandon the file if memory has run out. */
void parser_open(struct row_parser *parser, const struct dialect *dialect, struct lines *lines,
                 struct emitter *out);
enum read_status parser_step(struct row_parser *parser);
void parser_close(struct row_parser *parser);

/* The step of a format that is read a line at a time, by its `read_line`. */
enum read_status line_step(struct row_parser *parser);

/* Consumes the next `bytes` of the text, which hold `rows` rows, and emits them as one item. */
void take_run(struct row_parser *parser, enum item_kind kind, size_t bytes, size_t rows);

/* Passes over a closing word, a rule or a footer, and returns whether the line is one. */
bool skip_ending(struct row_parser *parser, struct slice line);

/* Adds a cell to the current row, in a form that reads back in a list. */
void emit_cell(struct row_parser *parser, struct slice cell);

/* Whether the dialect has a column of this name, or has no columns. */
bool is_chosen_label(const struct dialect *dialect, struct slice label);

/* The signatures of formats, each in its format's source file. */

bool is_abc_header(struct slice line);
bool is_newpgen_header(struct slice line);
bool is_sequence(struct slice line); /* as srsieve writes one: 6*5^n-1 */
bool is_worktodo_line(struct slice line);
bool is_moduli_line(struct slice line);
bool opens_dh_parameters(struct slice line);
bool starts_openssl_number(struct slice line, struct slice next_line);

/* Returns the format whose rows of parameters this line would begin, or else FORMAT_AUTO. */
enum input_format format_of_header(struct slice line);

/* Whether a line looks like a sieve file's header, even a damaged one, or like a formula.  The rows
 * below such a line are not numbers as they stand. */
bool resembles_header(struct slice line);

#endif
