/* A sample as the parts of the guess see it.  Private to the reader. */
#ifndef SOLOVAY_INPUT_SAMPLE_H
#define SOLOVAY_INPUT_SAMPLE_H

#include "input/guess.h"
#include "input/words.h"

/* A line that has more than blanks and a comment. */
struct sample_line {
    struct slice text;    /* as it stands, once continued lines are joined */
    struct slice content; /* with no margin, comment or outer blanks */
    struct slice comment; /* the last # comment above it and below the line before, without the # */
    uint32_t first, end;  /* its first line in the file and the line after it, from 0 */
    bool after_gap;       /* a blank line comes before it */
};

struct sample {
    const struct input_options *options;
    struct guess *guess;
    struct lexer lexer;        /* its dialect is the one being guessed */
    struct slice text;         /* all the lines, in which their slices lie */
    struct sample_line *lines; /* those after any titles */
    size_t count;
    bool is_whole;    /* the section has no more */
    bool is_cut;      /* the last line goes on */
    bool is_question; /* `ask` has been called */
};

/* sample.c */

enum { MAX_SAMPLE_LINES = 2 * SAMPLE_LINES };

/* Copies the bytes to `text` with continued lines joined, and lists the lines.  Past SAMPLE_LINES,
 * lines of digits are left out, since only a long plain start makes a sample that long. */
void find_lines(struct sample *sample, struct buffer *text, struct slice bytes);

/* Finds the margins, and takes them off each line's content.  The lines have R's indices if the
 * first starts with one.  They have bullets if some line with digits has one, and no list lacks
 * one. */
void find_margins(struct sample *sample);

/* Makes the guess a question about the sample's first line, unless it is one already. */
PRINTF_LIKE(2) void ask(struct sample *sample, const char *format, ...);

/* Adds something that was inferred to the guess's note. */
PRINTF_LIKE(2) void remark(struct sample *sample, const char *format, ...);

/* guess_list.c */

/* Whether the sample has more lines of results than lines of bare numbers. */
bool is_log(struct sample *sample);

/* Whether the sample starts with a label or a section heading, and either has a name that --column
 * gives, or has more lines of labelled numbers than unlabelled lines of data. */
bool is_named(struct sample *sample);

/* Whether the file is named as the OEIS names b-files, as in b000040.txt, or else starts with pairs
 * of integers whose first counts up. */
bool is_bfile(struct sample *sample, const char *path);

/* Finds what the lines of a list show of its commas, its blanks and its residues.  The first line
 * that shows a role decides it. */
void find_roles(struct sample *sample);

/* guess_json.c and guess_table.c */

/* Each of these returns whether the sample is of its format.  If it is, the function has filled in
 * the dialect, or else has asked a question. */
bool guess_json(struct sample *sample);
bool guess_table(struct sample *sample);

/* doubts.c: each function asks a question if the sample has the fault that it looks for. */

/* The sample is of a kind that is not read, or needs --hex or --join. */
void doubt_kind(struct sample *sample);

/* A sieve file has no values, or a header that programs read in different ways. */
void doubt_sieve_file(struct sample *sample);

/* One of the skipped lines, which are titles and comments, may make the rows mean something else.
 */
void doubt_skipped_lines(struct sample *sample, struct slice skipped);

/* None of the rows can be read in the chosen dialect, so one message is better than one for each.
 */
void doubt_rows(struct sample *sample, struct slice bytes);

enum wrapping { NOT_WRAPPED, PERHAPS_WRAPPED, WRAPPED };

/* Whether the sample seems to have one number in pieces. */
enum wrapping find_wrapping(const struct sample *sample, bool hexadecimal);

/* Returns advice for a file that has only words, and begins with this line. */
const char *advice_for_words(struct slice first, bool hex);

#endif
