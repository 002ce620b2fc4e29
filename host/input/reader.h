/* From files to chunks.  The reader settles what every line means; it computes no values. */
#ifndef SOLOVAY_INPUT_READER_H
#define SOLOVAY_INPUT_READER_H

#include "input/chunk.h"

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
    FORMAT_NPY, /* from here on, --input-format has no name for them */
    FORMAT_JOINED
};

/* What --input-format calls each, in that order, and then null. */
extern const char *const input_format_names[];

enum reading { READING_UNDECIDED, READING_SEPARATE, READING_GROUP };

struct input_options {
    enum input_format format;
    size_t record_bytes;
    const char *column;
    enum reading commas;
    bool whole_rows, hex, join;
    bool as_first_release; /* for a job that release 1.0.0 began: its reading, faults and all */
    struct shard shard;
};

struct reader;

/* Rows before `first_row` are passed over.  Returns null when out of memory. */
struct reader *reader_open(const struct input_options *options, char *const *paths, size_t count,
                           uint64_t first_row);
void reader_close(struct reader *reader);

/* Whether some file was read to its end and had nothing that could yet prove to be an error: no
 * rows for this shard, or only plain digits. */
bool reader_found_sound_file(const struct reader *reader);

enum fill_result { FILL_FULL, FILL_STALLED, FILL_ENDED };

/* Fills an empty chunk.  It stops early for a slow pipe: soon after the first item, or with none
 * after `max_wait` seconds.  What cannot be read becomes an item of the chunk. */
enum fill_result reader_fill(struct reader *reader, struct chunk *chunk,
                             const struct chunk_limits *limits, double max_wait);

#endif
