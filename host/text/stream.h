/* Reads the bytes of a file or a pipe, and decompresses them if they are gzip. */
#ifndef SOLOVAY_TEXT_STREAM_H
#define SOLOVAY_TEXT_STREAM_H

#include "base/buffer.h"

#include <zlib.h>

/* The result of asking for input: there is more, a slow pipe has none yet, the input has ended, or
 * reading failed. */
enum read_status { READ_OK, READ_STALLED, READ_END, READ_FAILED };

struct byte_stream {
    int descriptor;
    int max_wait;         /* milliseconds to wait for a slow pipe, or -1 for as long as it takes */
    uint64_t size, taken; /* the file's bytes in all (0 if unknown), and those read so far */
    bool may_be_gzip;
    bool sniffed;   /* the first bytes have been checked for gzip's signature */
    bool inflating; /* the signature was there, and `gzip` is in use */
    bool in_member; /* a gzip member has begun and not ended */
    z_stream gzip;
    struct buffer compressed; /* compressed bytes, as input for `gzip` */
    struct error error;
};

/* Opens a file, or standard input for "-".  On failure, sets stream->error and returns false.  Call
 * stream_close in either case. */
bool stream_open(struct byte_stream *stream, const char *path, bool may_be_gzip);
void stream_close(struct byte_stream *stream);

/* Appends at least one byte to `out` and returns READ_OK, or else returns the reason why not.
 * READ_FAILED sets stream->error. */
enum read_status stream_read(struct byte_stream *stream, struct buffer *out);

/* Sets stream->error for a lack of memory, and returns READ_FAILED. */
enum read_status stream_out_of_memory(struct byte_stream *stream);

#endif
