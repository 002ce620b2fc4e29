/* Where results go: standard output or a file, with every write checked. */
#ifndef SOLOVAY_OUTPUT_OUTPUT_H
#define SOLOVAY_OUTPUT_OUTPUT_H

#include "base/buffer.h"

enum exit_status {
    EXIT_DONE = 0,
    EXIT_NOT_PASSED = 1,
    EXIT_TROUBLE = 2,
    EXIT_BACKEND = 3,
    EXIT_UNPROVED = 4,
    EXIT_SIGNAL = 128
};

static inline enum exit_status exit_status_of(const struct error *error)
{
    return error->status == SOLOVAY_BACKEND_FAILED || error->status == SOLOVAY_MISMATCH
               ? EXIT_BACKEND
               : EXIT_TROUBLE;
}

struct output {
    int descriptor;
    const char *name;
    bool is_terminal, is_pipe;
    bool reader_left; /* the failure was a closed pipe */
    bool untouched;   /* it is a file that was there before, and is still as it was */
};

/* A null path, or "-", is standard output.  An existing file is left as it is until output_begin
 * or the first write, so that a run that comes to nothing destroys nothing. */
bool output_open(struct output *output, const char *path, bool readable, struct error *error);

/* Cuts an untouched file to its first `kept` bytes, which what is written will follow. */
bool output_begin(struct output *output, uint64_t kept, struct error *error);
bool output_write(struct output *output, const char *bytes, size_t size, struct error *error);
bool output_close(struct output *output, struct error *error);

/* Writes the text and empties it. */
bool output_flush(struct output *output, struct buffer *text, struct error *error);

/* Reports a fault, unless it is a closed pipe, and gives the exit status. */
int report_error(const struct output *output, const struct error *error);

/* Returns how many bytes were written.  If not all, errno says why. */
size_t write_all(int descriptor, const char *bytes, size_t size);

#endif
