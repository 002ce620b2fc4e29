/* Adding what a parser has read to a chunk, as numbered rows.  Private to the reader. */
#ifndef SOLOVAY_INPUT_EMIT_H
#define SOLOVAY_INPUT_EMIT_H

#include "base/slice.h"
#include "search/chunk.h"

struct emitter {
    struct chunk *chunk;
    size_t room;     /* numbers that the chunk still wants */
    bool packs_rows; /* as the chunk's limits say */
    bool whole_rows; /* the numbers of one line make one row */
    struct shard shard;
    uint64_t row, first_row; /* the current row, and the first that is not skipped on resuming */
    uint32_t row_length;     /* items so far in the current row */

    uint32_t file;        /* its index among the inputs */
    const uint64_t *line; /* the number of the line being read */
    bool has_rows;        /* the file has had a row, if only an error */
    bool has_skipped;     /* it has had a line that skip_line passed over */
    bool may_have_errors; /* this shard got an error, or an expression that may not have a value */
    bool abandoned;

    char note[1000]; /* it waits for the next row, so that several remarks make one note */
    uint64_t note_line;
};

/* Adds an item to the current row, unless the row belongs to another shard.  The item is placed at
 * the current line, unless it has a line already. */
void emit(struct emitter *out, const struct item *item, struct slice text);

/* Adds a number, or both of a pair with ±, or an error if the text is known to be something else.
 */
void emit_item(struct emitter *out, struct slice text);

/* Adds an error that quotes the text. */
void refuse_item(struct emitter *out, struct slice text, const char *reason);

/* Closes the current row, if it has an item.  A row past the limit of memory becomes one error. */
void end_row(struct emitter *out);

/* These add a number or an error, and close the row. */
void emit_number(struct emitter *out, struct slice text);
PRINTF_LIKE(2) void emit_error(struct emitter *out, const char *format, ...);

/* Emits an item for so many rows, whose text is already in the chunk, from `offset` to its end.
 * Whoever evaluates it leaves out the rows of other shards, and those before the chunk's first. */
void emit_run(struct emitter *out, struct item item, size_t offset, size_t rows);

/* Adds a remark to the note that goes before the next row.  flush_note emits the note now. */
PRINTF_LIKE(2) void add_remark(struct emitter *out, const char *format, ...);
void flush_note(struct emitter *out);

/* Passes over a line that holds no candidate, with a remark for the file's first. */
void skip_line(struct emitter *out, struct slice line);

/* Emits an error that every shard reports, and marks the file so that no more of it is read. */
PRINTF_LIKE(2) void abandon(struct emitter *out, const char *format, ...);

/* Abandons the file and marks the chunk as failed, which stops the job.  An error for this file
 * alone would not do, since the chunk may hold a number that was cut short. */
void abandon_for_memory(struct emitter *out);

#endif
