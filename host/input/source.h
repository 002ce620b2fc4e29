/* Reads the bytes of a file or a pipe, and decompresses them if they are gzip. */
#ifndef SOLOVAY_INPUT_SOURCE_H
#define SOLOVAY_INPUT_SOURCE_H

#include "base/buffer.h"

#include <zlib.h>

/* The result of asking for input: there is more, a slow pipe has none yet, the input has ended, or
 * reading failed. */
enum supply { SUPPLY_MORE, SUPPLY_IDLE, SUPPLY_END, SUPPLY_FAILED };

struct source {
    int descriptor;
    int max_wait;         /* milliseconds to wait for a slow pipe, or -1 for as long as it takes */
    uint64_t size, taken; /* the file's bytes in all (0 if unknown), and those read so far */
    bool may_be_gzip;
    bool sniffed;   /* the first bytes have been checked for gzip's signature */
    bool inflating; /* the signature was there, and `stream` is in use */
    bool in_member; /* a gzip member has begun and not ended */
    z_stream stream;
    struct buffer packed; /* compressed bytes, as input for `stream` */
    struct error error;
};

/* Opens a file, or standard input for "-".  On failure, sets source->error and returns false.  Call
 * source_close in either case. */
bool source_open(struct source *source, const char *path, bool may_be_gzip);
void source_close(struct source *source);

/* Appends at least one byte to `out` and returns SUPPLY_MORE, or else returns the reason why not.
 * SUPPLY_FAILED sets source->error. */
enum supply source_read(struct source *source, struct buffer *out);

/* Sets source->error for a lack of memory, and returns SUPPLY_FAILED. */
enum supply source_out_of_memory(struct source *source);

#endif
