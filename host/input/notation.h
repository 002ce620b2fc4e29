/* The ways in which one number may be written, beyond those that the expression parser takes. */
#ifndef SOLOVAY_INPUT_NOTATION_H
#define SOLOVAY_INPUT_NOTATION_H

#include "input/dialect.h"

/* notation.c */

/* Returns the ±, +/- or +- that makes a text stand for two numbers, or else an empty slice at its
 * end.  +- counts only before a final 1, since elsewhere it adds a negative number. */
struct slice find_plus_minus(struct slice text);

/* Whether the text has the syntax of an expression, or of a pair with ±. */
bool is_expression(struct slice text);

/* Whether the text is hexadecimal digits with no prefix, and not also a decimal number or a short
 * word. */
bool is_bare_hex(struct slice text);
bool is_date(struct slice text);

/* Whether a cell looks like a candidate: an expression, or an integer in grouped digits or with a
 * decimal mark.  Dates such as 2020-01-05 and measurements such as 1.25 do not count. */
bool is_numeric(struct slice cell);

/* Whether the text is a span such as 1-20, or a month such as 2001-11.  Those would otherwise pass
 * as subtractions. */
bool is_span(struct slice text);

/* Like is_numeric, but floats such as 4.73e+00, and spans such as 1-20, do not count either. */
bool is_candidate_cell(struct slice cell);

/* Whether a cell begins with a digit, after any signs and opening brackets. */
bool starts_as_number(struct slice cell);

/* Whether the text is only digits and blanks, or digits that commas group in threes.  Hexadecimal
 * digits may also have colons among them. */
bool is_digits_in_blocks(struct slice text, bool hexadecimal);

/* Rewrites other programs' notations for the expression parser: see docs/input.md.  The result is
 * in `out`, unless the text needs no change. */
struct slice plain_notation(struct buffer *out, struct slice text, bool hex, bool in_vector);

/* grouping.c */

/* Whether all of the text is one number in groups of three, split by commas or by spaces. */
bool is_grouped(struct slice text);

/* Returns what the first unambiguous run of digits in a line shows `separator` to mean, or
 * ROLE_UNDECIDED.  `brackets` is how many are open at the line's start.  If an earlier run could be
 * read either way, *doubtful is set to the first such, unless it is set already. */
enum separator_role role_shown_by(struct slice line, char separator, uint32_t brackets,
                                  struct slice *doubtful);

/* Removes from a line, in place, the separators that group digits, if that is their role.  Returns
 * null, or why the run at *run is badly grouped or conflicts with the role.  With `allows_lists`,
 * numbers that cannot be groups are no conflict. */
const char *join_groups(struct buffer *line, char separator, enum separator_role role,
                        uint32_t brackets, bool allows_lists, struct slice *run);

#endif
