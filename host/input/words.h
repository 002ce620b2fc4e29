/* What the words in a file mean: titles, names of columns, and testers' verdicts.  Private to the
 * reader. */
#ifndef SOLOVAY_INPUT_WORDS_H
#define SOLOVAY_INPUT_WORDS_H

#include "input/lexer.h"

/* words.c */

/* Whether the token, less its punctuation, starts with two or more letters or is an OEIS number
 * such as A000040.  A call such as gcd(4,6) is not a word.  Nor are up to three letters followed by
 * a digit, which may be a mistyped number. */
bool is_word(struct slice token);

/* Whether the line looks like a title: it has text but no digit, or it has words and either fewer
 * than three integers or no more integers than words. */
bool is_title(struct slice line);

/* Whether a line is words to be skipped: it looks like a title, and cannot be read as data. */
bool is_prose(struct lexer *lexer, struct slice line);

/* Whether the line is only a word that ends a list, such as "end.", or one of PFGW's marker lines,
 * such as "- Twin -". */
bool is_closing(struct slice line);

/* Whether the line is a rule, as under a table's header. */
bool is_rule(struct slice line);

/* Whether the line is printed with a table to frame or describe it: a rule, the heading of a page,
 * "dtype: int64", "[100 rows x 2 columns]", "(3 rows)", or the types under a tibble's header. */
bool is_decoration(struct slice line);

/* Whether the line is an array with strings in it, as a row of JSON Lines may be. */
bool is_array(struct slice line);

/* Whether the text begins as HTML or XML does. */
bool is_markup(struct slice text);

/* Whether the line is a section heading such as [Primes], and not a vector such as [F(7)]. */
bool is_section(struct slice line);

/* What the name of a column, a key or a label says that its numbers are: the candidates, a
 * parameter of a formula such as k*b^n+c, or a fact about the candidates such as their count or
 * size. */
bool names_candidates(struct slice name);
bool names_parameter(struct slice name);
bool names_metadata(struct slice name);

/* Like names_metadata, for a label, which may be a phrase.  "Prime count" names metadata, but
 * "Primes in range" does not. */
bool is_metadata_label(struct slice label);

/* Returns a bit for each letter that stands alone among the operators of a formula in the line, as
 * k and n do in k*2^n+1.  Bit 0 is for a. */
uint32_t variables_in(struct slice line);

/* Whether a title or a comment says that rows of so many integers are a formula's parameters. */
bool may_give_parameters(struct slice line, size_t integers);

/* results.c */

/* Moves past any date, time and level such as INFO that start a line.  Returns whether there was
 * more than a date. */
bool take_time_stamp(struct slice *line);

/* A line that says what some program found about a number. */
struct result_line {
    struct slice subject;
    bool from_pfgw; /* so a point in the subject means multiplication */
};

/* Whether the line is a number followed by a verdict, perhaps after a time stamp. */
bool find_result(struct slice line, struct result_line *result);

/* Returns a result's number in plain notation.  It is in `scratch`, or in the lexer. */
struct slice plain_subject(struct lexer *lexer, struct buffer *scratch,
                           const struct result_line *result);

/* Whether a log's line of words can be skipped.  A line that starts with a number or mentions a
 * verdict may be a result in an unknown wording, so it must also mention work in progress. */
bool is_progress_line(struct slice line);

/* Drops what our own output has after a number: a verdict, and the column of --res64 or --safe.
 * *has_residues says whether 16 decimal digits are a residue, and is set if the line has one. */
struct slice without_verdict(struct slice line, bool *has_residues);

#endif
