/* What all sieve files share: a header's terms, into which each row's values are pasted as text.
 * Private to the reader. */
#ifndef SOLOVAY_INPUT_TEMPLATE_H
#define SOLOVAY_INPUT_TEMPLATE_H

#include "input/parser.h"

enum { VARIABLES = 26 };

/* The values that one variable of an ABC2 file runs through. */
struct loop {
    enum { LOOP_UNDEFINED, LOOP_RANGE, LOOP_PRIMES, LOOP_SET } kind;
    mpz_t first, last, step, value;
    struct buffer text;  /* a set's members, or else the digits of `value` */
    struct slice member; /* the current value, within `text` */
};

/* A sieve format's state: its current header.  The header's terms are in parser->kept, each with a
 * newline after it. */
struct sieve_header {
    /* How the next lines are read: there is no header in force; the header or a row was refused;
     * they are values (ABC), differences (ABCD) or definitions of loops (ABC2); or the loops are
     * running. */
    enum { ROWS_NONE, ROWS_REFUSED, ROWS_VALUES, ROWS_DIFFERENCES, ROWS_LOOPS, ROWS_LOOPING } rows;
    uint64_t line;
    uint32_t variables; /* how many there are, from $a to the last that is used */
    uint32_t used;      /* a bit for each that is */
    bool chained;       /* the terms are joined by &, not | */
    uint32_t addend;    /* the variable, from 1, that is given a + if it has no sign; or 0 */
    uint32_t quota, quota_variable; /* from {number_primes,$a,COUNT}: COUNT or 0, and 0 for $a */
    bool quota_counts_composites;
    uint64_t depth;            /* to which the rows are said to be sieved, or 0 */
    uint64_t abcd_depth;       /* for a next ABCD header that states none */
    int64_t totals[VARIABLES]; /* the variables' current values in an ABCD file */
    struct loop loops[VARIABLES];
};

/* Returns 0 for the letter a or A, 1 for b or B, and so on, or VARIABLES for what is no letter. */
static inline uint32_t variable_named(char letter)
{
    return is_letter(letter) ? (uint32_t)((letter | 32) - 'a') : VARIABLES;
}

/* Starts a header.  Terms are split at & or |, and use $a to $z. */
void template_set(struct row_parser *parser, struct slice terms);

/* Reports an error, and has the rows up to the next header dropped. */
PRINTF_LIKE(2) void template_refuse(struct row_parser *parser, const char *format, ...);

/* Splits a row into exactly `count` words, or reports it.  Rows of a refused header are dropped. */
bool template_row(struct row_parser *parser, struct slice line, struct slice *values,
                  uint32_t count);

/* Emits one row: each term, with values[0] pasted in for $a, values[1] for $b, and so on. */
void template_emit(struct row_parser *parser, const struct slice *values);

/* Like line_step, but packs the rows if the chunk's limits allow that. */
enum read_status template_step(struct row_parser *parser);

/* Returns the sieve depth that the text's leading digits state, or 0.  It saturates at
 * UINT64_MAX. */
uint64_t stated_depth(struct slice text);

/* loops.c */

/* Reads a line such as "a: from 1 to 9", or refuses the template if the line is wrong. */
void loops_define(struct row_parser *parser, struct slice line);

/* Sets every loop to its first value, or refuses the template if a variable has no values. */
void loops_start(struct row_parser *parser);

/* Emits the row for the loops' current values, and then advances the loops like an odometer. */
void loops_emit_next(struct row_parser *parser);

/* Makes every loop of a struct sieve_header undefined. */
void loops_clear(void *header);

#endif
