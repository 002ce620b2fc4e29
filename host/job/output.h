/* Where results go: standard output or a file, with every write checked. */
#ifndef SOLOVAY_JOB_OUTPUT_H
#define SOLOVAY_JOB_OUTPUT_H

#include "base/buffer.h"

struct output {
    int descriptor;
    const char *name;
    bool is_terminal, is_pipe;
    bool reader_left; /* the failure was a closed pipe */
};

/* A null path, or "-", is standard output.  A file is emptied unless `keep`. */
bool output_open(struct output *output, const char *path, bool keep, struct fault *fault);
bool output_write(struct output *output, const char *bytes, size_t size, struct fault *fault);
bool output_close(struct output *output, struct fault *fault);

/* Writes the text and empties it. */
bool output_flush(struct output *output, struct buffer *text, struct fault *fault);

/* Reports a fault, unless it is a closed pipe, and gives the exit status. */
int report_fault(const struct output *output, const struct fault *fault);

/* Returns how many bytes were written.  If not all, errno says why. */
size_t write_all(int descriptor, const char *bytes, size_t size);

#endif
