/* Taking a sample of a section, and guessing its dialect.  Private to the reader. */
#ifndef SOLOVAY_INPUT_GUESS_H
#define SOLOVAY_INPUT_GUESS_H

#include "input/lexer.h"

/* sampler.c */

/* A sample ends after so many lines that have more than blanks and a comment.  Plain lines at its
 * start are not counted, since they show nothing. */
enum { SAMPLE_LINES = 256 };

/* Gathers a sample.  Except on a terminal, which bytes it holds depends only on the text, and not
 * on how that arrives. */
struct sampler {
    struct buffer bytes;
    uint64_t first_line;
    uint64_t next_line, end; /* the line and the position after the sample so far */
    size_t lines, counted_lines;
    bool is_plain;          /* every line so far means the same in any list, as one number does */
    bool has_data;          /* some line is more than a title or a sieve file's header */
    bool in_fence;          /* a Markdown code block is open */
    uint64_t opening_fence; /* the line of a fence that comes before the data, and so ends no
                               section; or 0 */
    bool has_stalled;       /* the last call found that a pipe had no more */
    bool is_whole;          /* the section has no more */
};

/* Whether the options name a format that has no titles and nothing to choose. */
bool needs_no_sample(const struct input_options *options);

/* Starts on a file's first section, or with `after_fence` on its next. */
void sampler_begin(struct sampler *sampler, const struct lines *lines, bool after_fence);

/* Copies more lines, without consuming them.  Returns READ_OK once the sample is complete. */
enum read_status sampler_extend(struct sampler *sampler, struct lexer *lexer, struct lines *lines,
                                const struct input_options *options);

/* guess.c */

struct guess {
    struct dialect dialect;
    /* If the format is FORMAT_AUTO, this is the question: the cause, and what settles it.  If the
     * dialect needs a candidate, it is the error for a file that gives none. */
    char message[1000];
    char note[800]; /* all that was inferred, or "" */
    uint32_t line;  /* of the sample, from 0, to which the question or the note refers */
    bool lacks_memory;
};

/* Returns the dialect of a sample, or a question.  It is a pure function.  `is_whole` says that the
 * section has no more, and `path` counts because the OEIS names its b-files in one way. */
struct guess guess_dialect(struct slice bytes, bool is_whole, const char *path,
                           const struct input_options *options);

/* Returns the dialect of a list about which only the options are known. */
struct dialect plain_dialect(const struct input_options *options);

/* Whether the dialect takes a line that is only a number for a candidate, as a plain list does. */
bool reads_lone_numbers(const struct dialect *dialect);

#endif
