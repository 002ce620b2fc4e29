/* A dialect says how a file is written.  guess.h chooses it, the parsers read by it, and a
 * checkpoint stores it.  A Markdown fence starts a new section of a file, with its own dialect. */
#ifndef SOLOVAY_INPUT_DIALECT_H
#define SOLOVAY_INPUT_DIALECT_H

#include "base/slice.h"
#include "search/chunk.h"

#include <pthread.h>

/* Checkpoints store these numbers, so a new format goes at the end, or if it has a name for
 * --input-format, in one of the places left free before FORMAT_NPY. */
enum input_format {
    FORMAT_AUTO, /* in a dialect: the section is refused */
    FORMAT_LIST,
    FORMAT_BFILE,
    FORMAT_CSV,
    FORMAT_ABC,
    FORMAT_NEWPGEN,
    FORMAT_SRSIEVE,
    FORMAT_RAW,
    FORMAT_JSON,
    FORMAT_MODULI,
    FORMAT_PRIMO,
    FORMAT_OPENSSL,
    FORMAT_NAMED,
    FORMAT_LOG,
    FORMAT_WORKTODO,
    FORMAT_PEM,
    FORMAT_NPY = 32,
    FORMAT_JOINED,
    FORMAT_COUNT
};

/* The names that --input-format takes, indexed by enum input_format.  The list ends with null. */
extern const char *const input_format_names[];

/* What a comma or a blank between digits does: "101,103" is two numbers, or one with grouped
 * digits. */
enum separator_role { ROLE_UNDECIDED, ROLE_SEPARATE, ROLE_GROUP };

enum { MAX_CHOSEN_COLUMNS = 8, NAME_BYTES = 128 };

struct input_options {
    enum input_format format;
    size_t record_bytes;
    const char *columns[MAX_CHOSEN_COLUMNS + 1]; /* each --column, and then null */
    enum separator_role commas;
    bool whole_rows, hex, join;
    struct shard shard;
};

/* Special delimiters: cells are split at any blanks, or only at gaps wider than one space, or not
 * at all.  Any other delimiter, such as a comma, stands for itself. */
enum { BY_BLANKS = ' ', BY_WIDE_GAPS = '_', ONE_COLUMN = '\n' };

/* How a table's lines are cut into cells. */
struct table_layout {
    char delimiter;
    bool has_list_syntax; /* comments and brackets mean what they do in a list */
    bool has_outer_bars;  /* as in Markdown */
};

struct dialect {
    enum input_format format;
    uint32_t skipped_lines; /* the titles and the header */
    bool needs_candidate;   /* it is an error if the file gives none */
    bool hex, join;

    bool is_literal;    /* --input-format was given, so a list has no margins or labels */
    bool has_bullets;   /* "- " or "1. " starts a line */
    bool has_r_indices; /* R's "[7]" starts a line */
    bool has_calls;     /* array( or c( may end on a later line */
    bool has_residues;  /* a tab and 16 digits end a line, as under --res64 */

    bool has_semicolons; /* they separate numbers, so "; 7" is no comment */
    enum separator_role commas, blanks;
    bool has_forced_roles; /* --commas gave them */

    struct table_layout layout;
    uint32_t cells, min_cells; /* in a usual row of a table, and in one without its empty end */
    uint64_t numeric_starts;   /* a bit for each column whose cells begin as numbers do */
    bool is_ragged;            /* the rows differ in length, so the count of cells shows nothing */
    bool is_open_ended;        /* any number of cells may follow the chosen ones */

    bool is_by_lines;      /* each line is a record, as in JSON Lines */
    bool matches_last_key; /* a chosen key may lie at any depth */
    /* Which other keys must not hold a number, since that would put the choice in doubt. */
    enum { NO_KEYS, CANDIDATE_KEYS, ALL_KEYS } doubtful_keys;

    uint32_t column_count;
    struct chosen_column {
        uint32_t position;     /* from 1, or 0 if only the name counts */
        char name[NAME_BYTES]; /* from a header, or a label, or a key's path */
    } columns[MAX_CHOSEN_COLUMNS];
};

/* The dialects of a job's sections, as lines of its checkpoint.  Any thread may use them.  All
 * zeros is empty, once the lock is initialised. */
struct saved_dialects {
    pthread_mutex_t lock;
    struct buffer sections, text;
};

/* A section is named by its file's index and its first line.  Sections must be added in order, with
 * the number of their first row.  Returns false when out of memory. */
bool saved_dialects_add(struct saved_dialects *saved, uint32_t file, uint64_t line, uint64_t row,
                        const struct dialect *dialect);

/* Returns whether the job's section number `index`, from 0, is saved and is at this place. */
bool saved_dialects_find(struct saved_dialects *saved, size_t index, uint32_t file, uint64_t line,
                         struct dialect *dialect);

/* Appends a line for each section that begins before `next_row`. */
void saved_dialects_write(struct saved_dialects *saved, uint64_t next_row, struct buffer *out);

/* Adds the section of one such line, without its newline.  Returns false if it is not one. */
bool saved_dialects_read(struct saved_dialects *saved, struct slice line);
void saved_dialects_free(struct saved_dialects *saved);

#endif
