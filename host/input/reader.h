/* From files to chunks.  The reader decides what every line means; it computes no values. */
#ifndef SOLOVAY_INPUT_READER_H
#define SOLOVAY_INPUT_READER_H

#include "input/dialect.h"

struct reader;

/* Returns a reader of the files, or null when out of memory.  It skips the rows before `first_row`,
 * so that a job can resume.  The paths must outlive the reader. */
struct reader *reader_open(const struct input_options *options, char *const *paths, size_t count,
                           uint64_t first_row);
void reader_close(struct reader *reader);

/* Makes a new reader use the saved dialects in place of guessing, and save those that it guesses.
 */
void reader_use_dialects(struct reader *reader, struct saved_dialects *saved);

/* Whether some file was read to its end and gave this shard nothing that is, or could turn out to
 * be, an error: that is, no rows, or only runs of plain digits or raw records. */
bool reader_found_valid_file(const struct reader *reader);

enum fill_result { FILL_FULL, FILL_STALLED, FILL_ENDED };

/* Fills an empty chunk.  If a pipe is slow, it returns FILL_STALLED early: limits->fill_seconds
 * after the first item, or after `max_wait` seconds with no item.  Input that cannot be read
 * becomes an ITEM_ERROR in the chunk.  If memory runs out, the chunk is marked as failed. */
enum fill_result reader_fill(struct reader *reader, struct chunk *chunk,
                             const struct chunk_limits *limits, double max_wait);

#endif
