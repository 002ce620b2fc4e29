/* The table of formats, and the sample by which one is chosen.  Private to the reader. */
#ifndef SOLOVAY_INPUT_FORMATS_H
#define SOLOVAY_INPUT_FORMATS_H

#include "input/file.h"

enum { SAMPLE_LINES = 256 };

struct sample_line {
    struct slice text;    /* as it stands */
    struct slice content; /* with no margin, comment or outer blanks */
    bool after_gap;       /* a blank line comes before it */
};

/* A copy of the file's next lines that have more than blanks and a comment.  A sample has at least
 * one line. */
struct sample {
    struct buffer text; /* those lines, and all between them */
    struct sample_line lines[SAMPLE_LINES];
    size_t count;
    bool is_whole;        /* the file has no more */
    bool is_cut;          /* the last line goes on */
    bool is_stalled;      /* a slow pipe may send more */
    uint64_t bytes_taken; /* stream.taken when the sample was complete */
};

enum recognition { NOT_FOUND, FOUND, UNDECIDED /* until a slow pipe has sent more */ };

/* Says whether a sample is of one format.  A recogniser that returns FOUND has set up the file's
 * state for its format, or else has abandoned the file. */
typedef enum recognition recogniser(struct file *file, const struct sample *sample);

/* Reads a little more of the file and returns READ_OK, or else leaves everything as it was and
 * returns why it could not. */
typedef enum read_status format_step(struct file *file);

/* Reads one line, which is trimmed, and is not blank or a comment. */
typedef void line_reader(struct file *file, struct slice line);

enum option_use { USES_COLUMN = 1, USES_COMMAS = 2, USES_HEX = 4, USES_JOIN = 8, USES_ROWS = 16 };

struct format {
    const char *description;
    unsigned uses;          /* the options that apply, as bits of enum option_use */
    recogniser *recognises; /* null for raw records, and for sieve files: see format_of_header */
    format_step *step;
    line_reader *read_line; /* if the step is line_step, or calls it */
};

/* formats.c */

extern const struct format formats[];

/* The order of detection, after the sieve files: first the formats that are known by a fixed form,
 * and then those known by the shape of their lines.  Each list ends with FORMAT_AUTO. */
extern const enum input_format formats_by_signature[], formats_by_shape[];

/* Sets the format, and notes each option that does not apply to it. */
void begin_format(struct file *file, enum input_format format);

/* Returns the format of the sieve file that this line would head, or else FORMAT_AUTO. */
enum input_format format_of_header(struct slice line);

/* lines.c */

/* The step of a format that is read a line at a time, by its `read_line`. */
format_step line_step;

/* template.c */

/* Like line_step, for a sieve file.  It packs the rows if the chunk's limits allow that. */
format_step template_step;

/* sample.c */

/* Fills a zeroed sample, without consuming the lines.  Returns READ_OK on success.  The caller
 * frees sample->text. */
enum read_status take_sample(struct file *file, struct sample *sample);

/* Sets each line's `content`, with the kind of margin that file->margin names taken off. */
void find_contents(struct file *file, struct sample *sample);

/* results.c */

/* Whether the sample is a list with verdicts or residues after tabs, as `filter` writes it. */
bool is_annotated_list(const struct sample *sample);

/* margins.c */

/* Sets file->margin to MARGIN_R if the sample starts with R's first index.  Otherwise sets it to
 * MARGIN_BULLETS if some line with digits has a bullet, and no list of numbers lacks one. */
void choose_margin(struct file *file, const struct sample *sample);

/* refusals.c */

/* Abandons the file if it is of a kind that is recognised but not supported, or if it needs --hex
 * or --join.  Returns whether the file is abandoned. */
bool refuse_known_kind(struct file *file, const struct sample *sample);

/* Abandons the file, and returns true, if `line` is the header of a data frame that pandas has
 * wrapped with backslashes. */
bool refuse_wrapped_frame(struct file *file, const struct line *line);

/* Whether the first title that was skipped looks like HTML or XML. */
bool begins_with_markup(const struct file *file);

/* Abandons a file that has had only titles. */
void refuse_as_prose(struct file *file);

/* blocks.c */

enum wrapping { NOT_WRAPPED, PERHAPS_WRAPPED, WRAPPED };

/* Whether the sample seems to have a number in pieces. */
enum wrapping find_wrapping(const struct sample *sample, bool hexadecimal);

void note_wrapping(struct file *file);

/* trial.c */

/* Reads ahead in the chosen format, and abandons the file if none of those rows can be read. */
void refuse_if_wrong_throughout(struct file *file);

/* bfile.c */

/* Finds whether the file's name or its first lines show it to be a b-file, and emits a note if only
 * the lines do.  `first` is the first line's content. */
enum recognition find_bfile(struct file *file, struct slice first);

/* json_keys.c */

/* Returns the path by which --column selects the event's value.  For a key that is an integer, that
 * is its object's path followed by "keys", and is written in `room`. */
const char *name_json_value(char room[NAME_BYTES], const struct json_parser *parser,
                            struct json_event event);
uint32_t checksum_of_name(const char *name);

/* Returns the position, from 1, of the value just parsed in its array, if that array is directly
 * inside another.  Otherwise returns 0. */
size_t position_in_row(const struct json_parser *parser);

/* detect.c */

enum { MAX_TITLE_LINES = 100 };

/* Stands in for detect_step, given the next line, in a job that release 1.0.0 began. */
enum read_status first_release_step(struct file *file, struct line line);

/* The formats' own functions, each in its format's source file */

recogniser recognise_bfile, recognise_joined, recognise_json, recognise_list, recognise_log,
    recognise_moduli, recognise_named, recognise_npy, recognise_openssl, recognise_primo,
    recognise_table;
format_step abc_step, detect_step, joined_step, json_step, list_step, npy_step, openssl_step,
    raw_step, table_step;
line_reader abc_line, bfile_line, joined_line, json_line, moduli_line, newpgen_line, openssl_line,
    primo_line, srsieve_line;

#endif
