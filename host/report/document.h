/* A report's text: tables in Markdown, or the same rows as JSON Lines.  Private to this folder. */
#ifndef SOLOVAY_REPORT_DOCUMENT_H
#define SOLOVAY_REPORT_DOCUMENT_H

#include "output/output.h"

#include <math.h>

/* How a value is shown in Markdown.  JSON has the plain number. */
enum value_style {
    AS_TEXT,
    AS_FLAG,    /* yes or no */
    AS_INTEGER, /* 1024 */
    AS_RATE,    /* 1.25M */
    AS_RATIO,   /* 12.5 */
    AS_SECONDS, /* 48 ms */
    AS_SHARE    /* 85%, for 0.85 */
};

/* One value of a row, with its names.  A row is an array of these, up to one with no key.  The
 * value is left out if it is an empty text, or a number that is not finite. */
struct report_field {
    const char *key, *heading; /* in JSON, and in Markdown; with no heading it is only in JSON */
    enum value_style style;
    double number;
    const char *text; /* for AS_TEXT, which is the default style */
};

enum { MAX_FIELDS = 16 };

struct document {
    struct output *output;
    bool json;
    struct buffer text;
    const char *block; /* the last in Markdown: a table's `part`, "" for other text, or null */
    bool failed;       /* after a failed write, nothing more is written */
    struct error error;
};

/* Returns a measurement as a field's number.  0 means that it was not made, and is left out. */
static inline double if_measured(double number)
{
    return number > 0 ? number : (double)NAN;
}

/* Adds a heading or a paragraph, which JSON Lines leave out. */
PRINTF_LIKE(2) void document_say(struct document *document, const char *format, ...);

/* Adds a row, and its headings unless it follows a row of the same `part`.  In JSON, `part` is the
 * row's first value. */
void document_add_row(struct document *document, const char *part,
                      const struct report_field *fields);

/* The same, but in Markdown the row is a list, with a line for each field. */
void document_add_list(struct document *document, const char *part,
                       const struct report_field *fields);

/* Writes what has been added.  Returns false if this or an earlier write failed. */
bool document_flush(struct document *document);

#endif
