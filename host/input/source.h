/* The bytes of a file or a pipe, with gzip undone. */
#ifndef SOLOVAY_INPUT_SOURCE_H
#define SOLOVAY_INPUT_SOURCE_H

#include "base/buffer.h"

#include <zlib.h>

enum supply { SUPPLY_MORE, SUPPLY_IDLE, SUPPLY_END, SUPPLY_FAILED };

struct source {
    int descriptor;
    int max_wait;         /* milliseconds to wait for a slow pipe, or -1 for as long as it takes */
    uint64_t size, taken; /* bytes of the file; the size is 0 if unknown */
    bool may_be_gzip, sniffed, inflating, in_member;
    z_stream stream;
    struct buffer packed;
    struct error error;
};

/* "-" is standard input. */
bool source_open(struct source *source, const char *path, bool may_be_gzip);
void source_close(struct source *source);

/* Appends at least one byte, or says why not. */
enum supply source_read(struct source *source, struct buffer *out);

#endif
