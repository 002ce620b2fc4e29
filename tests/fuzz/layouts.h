/* Tables of known values, in the layouts that docs/input.md describes. */
#ifndef SOLOVAY_TESTS_LAYOUTS_H
#define SOLOVAY_TESTS_LAYOUTS_H

#include "input/reader.h"

enum reading_outcome { READ_EXACTLY, REFUSED, MISREAD };

/* Writes into `text` a table that the bytes choose, reads it with no options, and compares.  A
 * refusal is an error, with no candidate but the table's own, in order. */
enum reading_outcome read_generated_table(struct buffer *text, const uint8_t *bytes, size_t size);

/* Opens a reader on a copy of the text.  The caller closes both it and the descriptor. */
struct text_file {
    int descriptor;
    char path[64], *paths[1];
};
struct reader *open_text(struct text_file *file, const struct input_options *options,
                         const void *bytes, size_t size);

#endif
