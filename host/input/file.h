/* One file being read, as the formats see it.  Private to the reader. */
#ifndef SOLOVAY_INPUT_FILE_H
#define SOLOVAY_INPUT_FILE_H

#include "input/decode.h"
#include "input/json_parser.h"
#include "input/reader.h"
#include "input/slice.h"
#include "input/source.h"

/* Longer than any number within the size limit, with room for grouping. */
enum { MAX_LINE_BYTES = 1 << 24, VARIABLES = 26, MAX_TERMS = 200 };

/* Each is said once for a file. */
enum note { NOTE_LABELS = 1, NOTE_SKIPPED = 2, NOTE_RIVAL_KEY = 4 };

struct list_state {
    enum reading readings[2]; /* of commas and of blanks between digits */
    uint32_t brackets, tuples, row_length;
    bool in_line, dropping_line, has_residues;
};

/* Beside a tab, a semicolon, a comma and a bar. */
enum { BY_BLANKS = ' ', BY_WIDE_GAPS = '_', UNPARTED = '\n' };

/* How a table's lines are cut into cells. */
struct table_layout {
    char delimiter;
    bool is_bare;        /* comments and brackets mean what they do in a list */
    bool has_outer_bars; /* as in Markdown */
};

struct table_state {
    struct table_layout layout;
    size_t column, columns, least_columns;
    bool is_ragged;        /* its rows differ in length */
    bool is_open_ended;    /* any number of numbers may follow the chosen one */
    uint64_t digit_led;    /* a bit for each of the first columns whose cells begin as numbers do */
    char name[NAME_BYTES]; /* of the column, if there is a header */
};

struct json_state {
    struct json_parser parser;
    char path[NAME_BYTES]; /* of the candidates */
    size_t position;       /* in rows that are arrays, from 1; or 0 for all of them */
    bool by_lines;
    bool was_alone;                            /* no other key of the sample held numbers */
    bool was_unseen;                           /* the sample did not have it */
    uint32_t record_depth, record_path_length; /* of the objects that have it, once one is seen */
    uint32_t known[64];                        /* checksums of the sample's paths */
    size_t known_count;
};

/* A number that goes on over lines.  Its digits so far are the file's `pending`. */
struct block_state {
    uint64_t first_line; /* 0 if none is open */
    bool is_refused, is_hexadecimal;
};

struct npy_state {
    char kind; /* i, u or f */
    bool big_endian, runs_down_columns;
    size_t bytes;
    uint64_t next, count, columns, column;
};

struct loop {
    int64_t first, last, step, value;
    bool primes;
    struct buffer words; /* if it runs through a set: those, with blanks between */
    struct slice left, word;
};

/* A sieve file's current header. */
struct template
{
    struct buffer terms; /* each ends with a newline */
    uint64_t header_line;
    uint32_t variables;
    bool chained;    /* by &, not | */
    uint32_t addend; /* the variable, from 1, that is given a + if it has no sign; or 0 */
    uint32_t quota, quota_variable;
    bool quota_counts_composites;
    uint32_t depth;      /* to which the rows are said to be sieved, or 0 */
    uint32_t abcd_depth; /* for a next ABCD header that states none */
    enum { ROWS_NONE, ROWS_REFUSED, ROWS_VALUES, ROWS_DIFFERENCES, ROWS_LOOPS, ROWS_LOOPING } rows;
    int64_t totals[VARIABLES];
    struct loop loops[VARIABLES];
    uint32_t looped; /* a bit for each loop that is defined */
};

struct file {
    const struct input_options *options;
    const char *path;
    uint32_t number;
    enum input_format format;

    struct source source;
    struct decoder decoder;
    struct buffer text;
    size_t at;     /* bytes of `text` already used */
    uint64_t line; /* the one at `at` */
    enum supply supply;
    uint32_t titles;
    bool abandoned, has_numbers;
    bool may_have_errors; /* this shard got an error, or an expression that may not have a value */
    double generated_share; /* of an ABC2 header's rows; else negative */

    struct chunk *chunk;
    size_t room; /* numbers that the chunk still wants */
    uint64_t row, first_row;
    struct buffer joined, scratch, plain, cells, pending;

    double sample_deadline;
    char first_title[128];   /* of those not yet noted, */
    uint64_t title_line;     /* its line, */
    uint32_t unnoted_titles; /* and how many they are */
    char comment[256];       /* the last above the data, which may name the columns */
    enum { MARGIN_NONE, MARGIN_BULLETS, MARGIN_R } margin;
    bool is_fenced, in_call;
    bool outside_choice; /* the last label or section is not the one that holds candidates */
    unsigned notes_made;

    struct list_state list;
    struct table_state table;
    struct template template;
    struct json_state json;
    struct block_state block;
    struct npy_state npy;
};

static inline bool as_first_release(const struct file *file)
{
    return file->options->as_first_release;
}

/* reader.c */

/* Frees all but the text and the source. */
void file_free_workspace(struct file *file);
bool file_ran_out_of_memory(const struct file *file);

/* lines.c */

/* Good until the next look at the file. */
struct line {
    struct slice text;
    size_t end;      /* the offset of what follows it, from file->at */
    uint32_t breaks; /* line ends that it spans */
    bool cut;        /* it goes on past the limit */
};

enum supply file_read_more(struct file *file);

/* The line that starts `offset` bytes ahead, with any that a backslash joins to it. */
enum supply peek_line(struct file *file, size_t offset, size_t limit, struct line *line);

/* The same, from `offset` on, for the next that has more than blanks and a comment. */
enum supply peek_content(struct file *file, size_t offset, struct line *line);
void take_line(struct file *file, const struct line *line);

/* Hands `parse` the next line, trimmed, unless it is blank or a comment. */
enum supply step_by_line(struct file *file, void (*parse)(struct file *file, struct slice line));

struct slice without_comment(struct slice line);

/* The line that opens or closes a block of code in Markdown.  Between two, the second is the end
 * of the text. */
bool is_fence(struct slice line);

/* emit.c */

/* Adds to the current row, which end_row closes. */
void emit(struct file *file, struct item item, struct slice text);
void emit_number(struct file *file, struct slice text); /* as a row of its own */
void end_row(struct file *file);
PRINTF_LIKE(2) void emit_error(struct file *file, const char *format, ...);
PRINTF_LIKE(2) void emit_note(struct file *file, const char *format, ...);

/* Emits the text as a number, or as an error if it is known to be something else. */
void emit_item(struct file *file, struct slice text);

/* Notes the titles that have been skipped, once it is known that they were only titles. */
void note_titles(struct file *file);

/* Whether this is the first time that the file has asked about this note. */
bool is_first_time(struct file *file, enum note note);

/* An error for every shard, after which no more of the file is read. */
PRINTF_LIKE(2) void abandon(struct file *file, const char *format, ...);

/* Takes a run of rows from the front of the text, as one item. */
void emit_rows(struct file *file, enum item_kind kind, size_t bytes, size_t rows);

/* prose.c */

bool is_word(struct slice token);
bool is_title(struct slice line);
bool is_closing(struct slice line);
bool is_rule(struct slice line); /* as under a table's header */
bool is_footer(struct slice line);
bool is_array(struct slice line); /* with strings in it, as a row of JSON Lines may be */

/* Whether a name is that of something about numbers, such as their count or their size. */
bool names_metadata(struct slice name);

/* The same of a label, which may be a phrase: "Prime count" is one, but "Primes in range" is not.
 */
bool is_metadata_label(struct slice label);

/* A title that is not also data, by today's rules. */
bool is_prose(struct file *file, struct slice line);

/* Passes over a closing word, a rule, or what pandas writes below a table, if the line is one. */
bool skip_ending(struct file *file, struct slice line);

/* For a format whose files have other lines too. */
void skip_other_line(struct file *file, struct slice line);

/* results.c */

/* A line that says what some program found about a number. */
struct result_line {
    struct slice subject;
    bool from_pfgw;
};

bool find_result(struct slice line, struct result_line *result);

/* Reads the line if it is a result, or in a log, passes over it if it only tells of progress. */
bool read_result(struct file *file, struct slice line);

/* Drops a verdict after a tab or in release 1.0.0's few wordings, and PARI's prompt. */
struct slice without_annotation(struct slice line);

/* Drops a last column of residues.  *seen says whether the file has had one. */
struct slice without_res64(struct slice line, bool *seen);

/* margins.c */

struct slice without_prompt(struct slice line);

/* Drops the array( or c( around a list. */
struct slice without_call(struct file *file, struct slice line);

/* Drops those, and the file's bullets or R's indices.  A line with none is left as it is. */
struct slice without_margins(struct file *file, struct slice line);

/* labels.c */

struct labelled {
    struct slice label, value;
    bool assigns; /* by =, and not a colon */
};

bool split_label(struct slice line, struct labelled *parts);

/* The same, if all that follows the label is numbers.  Returns how many, or 0. */
size_t count_labelled(struct file *file, struct slice line, struct labelled *parts);

/* What is left of a list's line to be read, after any note or error about its label. */
struct slice past_label(struct file *file, struct slice line);

/* notation.c */

/* The text as the parser takes it: see docs/input.md.  It lasts until the next call. */
struct slice plain_notation(struct file *file, struct slice text, bool in_vector);

/* Hexadecimal digits with no prefix, which are not also a decimal number or a short word. */
bool is_bare_hex(struct slice text);
bool is_date(struct slice text);

/* Why an item is not to be handed to the parser; or null. */
const char *objection_to(struct slice item);

/* items.c */

/* Takes the next item of a field.  Sets *doubt to why it has two readings, if it has. */
struct slice take_token(struct slice *field, const char **doubt);
bool is_one_item(struct slice text);

/* The number of items, if the text is nothing but a list of well-formed ones; or else 0. */
size_t count_items(struct slice text);
bool opens_tuple(struct slice rest);

/* Emits the items of a list's line.  A simple one has no words, colons or equals signs.  Returns
 * false if it refused all that is left of the line. */
bool read_items(struct file *file, struct slice line, bool is_simple);
void refuse_item(struct file *file, struct slice item, const char *reason);
void add_to_row(struct file *file, struct item item, struct slice text);
void finish_row(struct file *file);

/* grouping.c */

/* Copies a line to `out` with grouped digits joined.  Sets `out` empty after an error. */
enum supply ungroup_line(struct file *file, struct buffer *out, struct slice line, size_t line_end);

/* The first evidence in a line, within so many open brackets, of what a separator does.  Sets
 * *needed if before that the line has digits that could be read either way. */
enum reading evidence_in(struct slice line, char separator, uint32_t brackets, bool *needed);

/* Takes whatever evidence the start of a long line has. */
void decide_readings(struct file *file, struct slice start);

/* Whether all of the text is one number in groups of three, split by `separator`. */
bool is_grouped(struct slice text, char separator);

/* blocks.c */

/* Emits the open block's digits, if there is one. */
void close_block(struct file *file);

/* Adds hexadecimal or decimal digits, less the blanks and colons among them. */
void extend_block(struct file *file, struct slice digits, bool hexadecimal);
void refuse_block(struct file *file, struct slice line, const char *reason);

/* template.c */

/* Starts a header.  Terms are split at & or |, and use $a to $z. */
void template_set(struct file *file, struct slice terms);
PRINTF_LIKE(2) void template_refuse(struct file *file, const char *format, ...);
void template_emit(struct file *file, const struct slice *values);
void template_emit_integers(struct file *file, const int64_t *values);

/* The depth that the text's leading digits state, or 0.  It saturates. */
uint32_t stated_depth(struct slice text);

/* Splits a row into exactly `count` words, or reports it.  Rows of a refused header are dropped. */
bool template_row(struct file *file, struct slice line, struct slice *values, uint32_t count);

bool is_abc_header(struct slice line);
bool is_newpgen_header(struct slice line);
bool is_srsieve_header(struct slice line);

/* One of those, or a damaged one, or a formula: the rows below it are not numbers as they stand. */
bool resembles_header(struct slice line);

/* loops.c */

void loops_define(struct file *file, struct slice line);
void loops_start(struct file *file);
void loops_emit_next(struct file *file);

#endif
