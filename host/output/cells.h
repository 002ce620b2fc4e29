/* Rows with named cells, as JSON Lines or CSV. */
#ifndef SOLOVAY_OUTPUT_CELLS_H
#define SOLOVAY_OUTPUT_CELLS_H

#include "output/record.h"

struct cell {
    const char *name, *text; /* a null text is left out of JSON, and is empty in CSV */
    bool bare;               /* the text is a number or a boolean, and gets no quotes */
};

/* Appends one row.  In CSV, `first_row` puts a line of the cells' names before the row.  In JSON,
 * the first cell must have a text. */
void add_cells(struct buffer *out, enum output_format format, const struct cell *cells,
               size_t count, bool first_row);

#endif
