/* From files to chunks.  The reader decides what every line means; it computes no values. */
#ifndef SOLOVAY_INPUT_READER_H
#define SOLOVAY_INPUT_READER_H

#include "search/chunk.h"

enum input_format {
    FORMAT_AUTO,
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
    FORMAT_NPY, /* --input-format has no name for this format or any later one */
    FORMAT_JOINED
};

/* The names that --input-format takes, indexed by enum input_format.  The list ends with null. */
extern const char *const input_format_names[];

/* What a comma or a blank between digits does: "101,103" is two numbers, or one with grouped
 * digits. */
enum separator_role { ROLE_UNDECIDED, ROLE_SEPARATE, ROLE_GROUP };

struct input_options {
    enum input_format format;
    size_t record_bytes;
    const char *column;
    enum separator_role commas;
    bool whole_rows, hex, join;
    bool as_first_release; /* read as release 1.0.0 did, bugs included, to resume its jobs */
    struct shard shard;
};

struct reader;

/* Returns a reader of the files, or null when out of memory.  It skips the rows before `first_row`,
 * so that a job can resume.  The paths must outlive the reader. */
struct reader *reader_open(const struct input_options *options, char *const *paths, size_t count,
                           uint64_t first_row);
void reader_close(struct reader *reader);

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
