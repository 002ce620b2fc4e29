/* One file being read, as the formats see it.  Private to the reader. */
#ifndef SOLOVAY_INPUT_FILE_H
#define SOLOVAY_INPUT_FILE_H

#include "base/slice.h"
#include "expression/expression.h"
#include "input/decode.h"
#include "input/json_parser.h"
#include "input/reader.h"
#include "input/stream.h"

/* Longer than any number within the size limit, with room for grouping. */
enum { MAX_LINE_BYTES = 1 << 24, VARIABLES = 26 };

/* Messages that are given at most once for a file.  See is_first_time. */
enum note { NOTE_LABELS = 1, NOTE_SKIPPED = 2, NOTE_UNREAD_KEY = 4 };

struct list_state {
    enum separator_role roles[2]; /* what a comma [0] and a blank [1] between digits mean */
    uint32_t brackets;            /* open [ and { */
    uint32_t tuples;              /* open ( that began tuples */
    uint32_t row_length;          /* items so far in the current row */
    bool in_line;                 /* the next text goes on with a long line that is partly read */
    bool dropping_line;           /* the rest of that line is to be skipped */
    bool has_residues;            /* a column of residues from --res64 has been seen */
};

/* Special values of a table's delimiter: cells are split at any blanks, or only at gaps wider than
 * one space, or not at all.  Any other delimiter, such as a comma, stands for itself. */
enum { BY_BLANKS = ' ', BY_WIDE_GAPS = '_', ONE_COLUMN = '\n' };

/* How a table's lines are cut into cells. */
struct table_layout {
    char delimiter;
    bool has_list_syntax; /* comments and brackets mean what they do in a list */
    bool has_outer_bars;  /* as in Markdown */
};

struct table_state {
    struct table_layout layout;
    size_t column;               /* the one that holds the candidates, from 0 */
    size_t columns, min_columns; /* cells in a usual row, and in one without its empty end */
    bool is_ragged;              /* its rows differ in length */
    bool is_open_ended;          /* any number of numbers may follow the chosen one */
    uint64_t numeric_starts;     /* a bit for each column whose cells begin as numbers do */
    char name[NAME_BYTES];       /* of the column, if there is a header */
};

struct json_state {
    struct json_parser parser;
    char path[NAME_BYTES]; /* of the candidates */
    size_t position;       /* the column to read, from 1, in rows that are arrays; or 0 for all */
    bool by_lines;         /* each line is a record, as in JSON Lines */
    bool is_only_numeric_key; /* no other key of the sample held numbers */
    bool is_outside_sample;   /* the sample did not have `path` */
    /* The depth and the path length of the object in which the chosen key was last seen.  Another
     * such object without the key is an error. */
    uint32_t record_depth, record_path_length;
    uint32_t known[64]; /* checksums of the sample's paths */
    size_t known_count;
};

/* A number whose digits go on over several lines.  Its digits so far are in the file's
 * `pending`. */
struct block_state {
    uint64_t first_line; /* 0 if no block is open */
    bool is_refused, is_hexadecimal;
};

struct npy_state {
    char kind; /* NumPy's code for the type: i, u or f */
    bool big_endian, runs_down_columns;
    size_t bytes;             /* of one value */
    uint64_t next, count;     /* values read so far, and in all */
    uint64_t columns, column; /* how many columns there are, and the one to read, from 0 */
};

/* The values that one variable of an ABC2 file runs through. */
struct loop {
    enum { LOOP_RANGE, LOOP_PRIMES, LOOP_SET } kind;
    /* For a set, these are offsets in the template's `sets`: of the set's start and end, and of its
     * current member.  Then `step` is the length of that member. */
    int64_t first, last, value, step;
};

/* A sieve file's current header. */
struct template
{
    struct buffer terms; /* each ends with a newline */
    uint64_t header_line;
    uint32_t variables; /* how many there are, from $a to the last that is used */
    bool chained;       /* the terms are joined by &, not | */
    uint32_t addend;    /* the variable, from 1, that is given a + if it has no sign; or 0 */
    uint32_t quota, quota_variable; /* from {number_primes,$a,COUNT}: COUNT or 0, and 0 for $a */
    bool quota_counts_composites;
    uint64_t depth;      /* to which the rows are said to be sieved, or 0 */
    uint64_t abcd_depth; /* for a next ABCD header that states none */
    /* How the next lines are read: there is no header in force; the header or a row was refused;
     * they are values (ABC), differences (ABCD) or definitions of loops (ABC2); or the loops are
     * running. */
    enum { ROWS_NONE, ROWS_REFUSED, ROWS_VALUES, ROWS_DIFFERENCES, ROWS_LOOPS, ROWS_LOOPING } rows;
    int64_t totals[VARIABLES]; /* the variables' current values in an ABCD file */
    struct loop loops[VARIABLES];
    struct buffer sets; /* what the loops of the form "in { ... }" have between their braces */
    uint32_t looped;    /* a bit for each loop that is defined */
};

struct file {
    const struct input_options *options;
    const char *path;
    uint32_t number; /* the file's index among the inputs */
    enum input_format format;

    struct byte_stream stream;
    struct decoder decoder;
    struct buffer text;
    size_t at;               /* bytes of `text` already used */
    uint64_t line;           /* the one at `at` */
    enum read_status status; /* READ_OK until the stream has ended or failed */
    /* Lines skipped as titles or other words.  If this is not 0, a file that gives no item is
     * refused as empty, so a format that needs a candidate adds 1 when it begins. */
    uint32_t skipped_lines;
    bool abandoned;
    bool has_numbers;     /* some row has been emitted, if only as an error */
    bool may_have_errors; /* this shard got an error, or an expression that may not have a value */
    double generated_share; /* the fraction of an ABC2 header's rows emitted; else negative */

    struct chunk *chunk;
    size_t room;             /* numbers that the chunk still wants */
    bool packs_rows;         /* as the chunk's limits say */
    uint64_t row, first_row; /* the current row, and the first that is not skipped on resuming */
    /* Working memory: lines joined at backslashes, general scratch text, plain_notation's result,
     * the slices of a split row, and a block's digits or an unescaped JSON string. */
    struct buffer joined, scratch, plain, cells, pending;

    double sample_deadline;  /* when to stop waiting for a slow pipe to fill the sample */
    char first_title[128];   /* the first skipped title that no note has reported yet */
    uint64_t title_line;     /* that title's line */
    uint32_t unnoted_titles; /* how many skipped titles no note has reported yet */
    char comment[256];       /* the last comment above the data, which may name the columns */
    enum { MARGIN_NONE, MARGIN_BULLETS, MARGIN_R } margin;
    bool is_fenced;      /* a Markdown code fence is open */
    bool in_call;        /* an array( or c( has been seen, so an unmatched ) is its end */
    bool is_unselected;  /* the last label or section is not the one that holds candidates */
    unsigned notes_made; /* bits of enum note */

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

static inline bool is_expression(struct slice text)
{
    return expression_is_well_formed(text.at, slice_length(text));
}

/* reader.c */

/* Frees the file's working buffers, but not its text, decoder or stream. */
void file_free_workspace(struct file *file);
bool file_ran_out_of_memory(const struct file *file);

/* lines.c */

/* A line that has been peeked at.  Its text is valid only until the file is next peeked at or
 * read. */
struct line {
    struct slice text;
    size_t end;      /* the offset of what follows it, from file->at */
    uint32_t breaks; /* line ends that it spans */
    bool cut;        /* it goes on past the limit */
};

/* Appends more decoded text to file->text.  That may move the text, so slices of it become invalid.
 * The end of the file, or a failure, is kept in file->status and returned by later calls. */
enum read_status file_read_more(struct file *file);

/* Finds the line that starts `offset` bytes after file->at, without consuming it.  Lines that a
 * backslash continues are joined.  A first line that reaches `limit` bytes is cut there. */
enum read_status peek_line(struct file *file, size_t offset, size_t limit, struct line *line);

/* Like peek_line, but finds the next line that has more than blanks and a comment, and leaves the
 * comment out of its text. */
enum read_status peek_content(struct file *file, size_t offset, struct line *line);
void take_line(struct file *file, const struct line *line);

/* Returns the line, trimmed, up to any comment.  A comment starts with two slashes, two
 * backslashes, or a # that begins the line or follows a blank. */
struct slice without_comment(struct slice line);

/* Whether a line opens or closes a block of code in Markdown.  While a block is open, peek_line
 * reports its closing fence as READ_END. */
bool is_fence(struct slice line);

/* emit.c */

/* Adds an item to the current row, unless the row belongs to another shard.  The item is placed at
 * the current line, unless it has a line already.  end_row closes the row. */
void emit(struct file *file, struct item item, struct slice text);
void emit_number(struct file *file, struct slice text); /* as a row of its own */
void end_row(struct file *file);
PRINTF_LIKE(2) void emit_error(struct file *file, const char *format, ...);
PRINTF_LIKE(2) void emit_note(struct file *file, const char *format, ...);

/* Emits the text as a number, or as an error if it is known to be something else. */
void emit_item(struct file *file, struct slice text);

/* Emits one note for the titles that have been skipped.  It is called once they are known to have
 * been only titles. */
void note_titles(struct file *file);

/* Returns true the first time that it is called for this file and note, and false afterwards. */
bool is_first_time(struct file *file, enum note note);

/* Emits an error that every shard reports, and marks the file so that no more of it is read. */
PRINTF_LIKE(2) void abandon(struct file *file, const char *format, ...);

/* Abandons the file and marks the chunk as failed, which stops the job.  An error for this file
 * alone would not do, since the chunk may hold a number that was cut short. */
void abandon_for_memory(struct file *file);

/* Calls abandon_for_memory if a lack of memory caused the error. */
void check_memory(struct file *file, const struct error *error);

/* Emits an item for so many rows on consecutive lines, whose text is already in the chunk, from
 * `offset` to its end. */
void emit_run(struct file *file, struct item item, size_t offset, size_t rows);

/* Consumes the next `bytes` of the text, which hold `rows` rows, and emits them as one item. */
void emit_rows(struct file *file, enum item_kind kind, size_t bytes, size_t rows);

/* prose.c */

bool is_word(struct slice token);
bool is_title(struct slice line);
bool is_closing(struct slice line);
bool is_rule(struct slice line); /* as under a table's header */
bool is_footer(struct slice line);
bool is_array(struct slice line); /* with strings in it, as a row of JSON Lines may be */

/* Whether a name is that of a fact about numbers, such as their count or their size. */
bool names_metadata(struct slice name);

/* Like names_metadata, for a label, which may be a phrase.  "Prime count" names metadata, but
 * "Primes in range" does not. */
bool is_metadata_label(struct slice label);

/* Whether a line is words to be skipped, and cannot be read as data.  is_title is the simpler test
 * that release 1.0.0 used. */
bool is_prose(struct file *file, struct slice line);

/* Passes over a closing word, a rule, or what pandas writes below a table, if the line is one. */
bool skip_ending(struct file *file, struct slice line);

/* Counts a line that holds no candidate as skipped, and emits a note for the file's first. */
void skip_other_line(struct file *file, struct slice line);

/* results.c */

/* Whether the line says what some program found about a number. */
bool is_result(struct slice line);

/* Emits the line's number if the line is a result.  In a log, skips a line that only reports
 * progress.  Returns whether it did either. */
bool read_result(struct file *file, struct slice line);

/* Drops a verdict after a tab or in release 1.0.0's few wordings, and PARI's prompt. */
struct slice without_annotation(struct slice line);

/* Drops the column that --res64 or --safe adds to our own output.  *seen says whether the file has
 * had a residue. */
struct slice without_res64(struct slice line, bool *seen);

/* margins.c */

/* Drops the "%1 = " that PARI prints before a result. */
struct slice without_prompt(struct slice line);

/* Drops the array( or c( around a list. */
struct slice without_call(struct file *file, struct slice line);

/* Drops a prompt, a call, and the file's bullets or R's indices.  A line with none is left as it
 * is. */
struct slice without_margins(struct file *file, struct slice line);

/* labels.c */

struct labelled {
    struct slice value; /* the whole line if there is no label */
    struct slice label;
    bool has_label;
    bool assigns; /* by =, and not a colon */
    size_t count; /* set by count_labelled */
};

/* Splits a line such as "p = 1009" or "Found: 1009". */
struct labelled split_label(struct slice line);

/* Like split_label, but also counts the numbers that follow the label.  The count is 0 if there is
 * no label, or if anything but numbers follows it. */
struct labelled count_labelled(struct file *file, struct slice line);

/* Returns the part of a list's line that is to be read, after emitting any note or error about its
 * label. */
struct slice past_label(struct file *file, struct slice line);

/* notation.c */

/* Rewrites other programs' notations for the expression parser: see docs/input.md.  The result
 * lasts until the next call. */
struct slice plain_notation(struct file *file, struct slice text, bool in_vector);

/* Whether the text is hexadecimal digits with no prefix, and not also a decimal number or a short
 * word. */
bool is_bare_hex(struct slice text);
bool is_date(struct slice text);

/* Returns why an item must not be given to the expression parser, or null if it may be. */
const char *why_not_a_number(struct slice item);

/* items.c */

bool is_one_item(struct slice text);

/* Returns the number of items if the text is only a list of well-formed ones, and otherwise 0. */
size_t count_items(struct slice text);
bool opens_tuple(struct slice rest);

/* Emits the items of a list's line.  `is_simple` promises that the line has no words, colons or
 * equals signs.  Returns false if it refused all the rest of the line. */
bool read_items(struct file *file, struct slice line, bool is_simple);
void refuse_item(struct file *file, struct slice item, const char *reason);
/* Emits an item, and ends the row unless a tuple or --whole-rows keeps it open.  A row also ends at
 * its greatest length. */
void add_to_row(struct file *file, struct item item, struct slice text);
void finish_row(struct file *file);

/* grouping.c */

/* Copies a line to `out`, without the separators that only group digits.  Leaves `out` empty after
 * reporting an error.  It may look for evidence in later lines, from the offset `line_end`. */
enum read_status ungroup_line(struct file *file, struct buffer *out, struct slice line,
                              size_t line_end);

/* Returns what the first unambiguous run of digits in a line shows `separator` to mean, or
 * ROLE_UNDECIDED.  `brackets` is how many are open at the line's start.  Sets *needed if an
 * earlier run could be read either way. */
enum separator_role role_shown_by(struct slice line, char separator, uint32_t brackets,
                                  bool *needed);

/* Decides what commas and blanks between digits mean, as far as the start of a long line shows
 * it. */
void decide_roles(struct file *file, struct slice start);

/* Whether all of the text is one number in groups of three, split by commas or by spaces. */
bool is_grouped(struct slice text);

/* blocks.c */

/* Emits the open block's digits, if there is one. */
void close_block(struct file *file);

/* Appends digits to the open block, or opens one.  Blanks, colons and commas among them are
 * dropped. */
void extend_block(struct file *file, struct slice digits, bool hexadecimal);
/* Reports an error, once for each block, and has the block's digits dropped.  The error quotes
 * `line`, or if that is empty, is placed at the block's first line. */
void refuse_block(struct file *file, struct slice line, const char *reason);

/* template.c */

/* Returns 0 for the letter a or A, 1 for b or B, and so on, or VARIABLES for what is no letter. */
static inline uint32_t variable_named(char letter)
{
    return is_letter(letter) ? (uint32_t)((letter | 32) - 'a') : VARIABLES;
}

/* Starts a header.  Terms are split at & or |, and use $a to $z. */
void template_set(struct file *file, struct slice terms);
PRINTF_LIKE(2) void template_refuse(struct file *file, const char *format, ...);
void template_emit(struct file *file, const struct slice *values);

/* Returns the sieve depth that the text's leading digits state, or 0.  It saturates at
 * UINT64_MAX. */
uint64_t stated_depth(struct slice text);

/* Splits a row into exactly `count` words, or reports it.  Rows of a refused header are dropped. */
bool template_row(struct file *file, struct slice line, struct slice *values, uint32_t count);

bool is_abc_header(struct slice line);
bool is_newpgen_header(struct slice line);
bool is_srsieve_header(struct slice line);
bool is_chain_header(struct slice line); /* of a CC file, which is not read */

/* Whether a line looks like a sieve file's header, even a damaged one, or like a formula.  The rows
 * below such a line are not numbers as they stand. */
bool resembles_header(struct slice line);

/* packed_rows.c */

/* Consumes as many of the next lines as can go in an ITEM_PACKED, and emits that.  Returns false,
 * and reads nothing, if the next line cannot. */
bool pack_rows(struct file *file);

/* loops.c */

void loops_define(struct file *file, struct slice line);
void loops_start(struct file *file);
void loops_emit_next(struct file *file);

#endif
