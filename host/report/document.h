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

struct report_column {
    const char *key, *heading; /* in JSON, and in Markdown; with no heading it is only in JSON */
    enum value_style style;
};

enum { MAX_COLUMNS = 16 };

struct report_table {
    const char *part;                              /* each row's `part` in JSON */
    struct report_column columns[MAX_COLUMNS + 1]; /* up to one with no key */
};

struct value {
    const char *text;
    double number;
};

/* An empty text, or a number that is not finite, is no value. */
static inline struct value text_value(const char *text)
{
    return (struct value){text, NAN};
}

static inline struct value number_value(double number)
{
    return (struct value){NULL, number};
}

static inline struct value no_value(void)
{
    return number_value(NAN);
}

struct document {
    struct output *output;
    bool json;
    struct buffer text;
    const struct report_table *table; /* whose row was added last, or null after other text */
    bool begun, failed;               /* after a failed write, nothing more is written */
    struct error error;
};

/* Adds a heading or a paragraph, which JSON Lines leave out. */
PRINTF_LIKE(2) void document_say(struct document *document, const char *format, ...);

/* Adds a row with a value for each column, and the table's headings if it is the first. */
void document_add_row(struct document *document, const struct report_table *table,
                      const struct value *values);

/* Adds one row as a Markdown list, with a line for each column. */
void document_add_list(struct document *document, const struct report_table *table,
                       const struct value *values);

/* Writes what has been added.  Returns false if this or an earlier write failed. */
bool document_flush(struct document *document);

#endif
