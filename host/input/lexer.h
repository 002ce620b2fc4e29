/* The lexer cuts text into lines, and lines into comments, margins, labels, items and cells.  The
 * guess and the parsers share it, so they see the same pieces.  Private to the reader. */
#ifndef SOLOVAY_INPUT_LEXER_H
#define SOLOVAY_INPUT_LEXER_H

#include "input/notation.h"
#include "text/lines.h"

struct lexer {
    struct dialect dialect;
    /* Working memory, which lasts until the next call of the same kind: a line joined at its
     * backslashes, a number in plain notation, and the slices of a split row. */
    struct buffer joined, plain, cells;
};

/* lexer.c */

/* Frees the working memory, and returns whether it ever ran out. */
bool lexer_free(struct lexer *lexer);

/* Whether a line opens or closes a block of code in Markdown. */
bool is_fence(struct slice line);

/* Like lines_peek, but joins lines that a backslash continues, and returns READ_END if the line
 * that it finds is a Markdown fence. */
enum read_status peek_line(struct lexer *lexer, struct lines *lines, size_t offset, size_t limit,
                           struct line *line);

/* Returns the line, trimmed, up to any comment.  A comment starts with two slashes, two
 * backslashes, or a # that begins the line or follows a blank. */
struct slice without_comment(struct slice line);

/* Whether a trimmed line starts with semicolons, then a blank or its end, and has no others. */
bool is_semicolon_comment(struct slice line);

/* Like without_comment, but also drops a comment that starts with a semicolon. */
struct slice content_of(const struct dialect *dialect, struct slice line);

/* Drops the array( or c( around a list, and sets *opens if one begins here. */
struct slice without_call(const struct dialect *dialect, struct slice line, bool *opens);

/* These move past the "- " of a bullet, or PARI's "%1 = ", and return whether they did. */
bool take_bullet(struct slice *line);
bool take_prompt(struct slice *line);

/* Drops the *margins* that are put around a line of numbers: a prompt, a call, and the dialect's
 * bullets or R's indices. */
struct slice without_margins(const struct dialect *dialect, struct slice line);

struct labelled {
    struct slice value; /* the whole line if there is no label */
    struct slice label;
    struct slice rest; /* any further "q = 1013" that follows a comma */
    bool has_label;
    bool assigns; /* by =, and not a colon */
    size_t count; /* set by count_labelled */
};

/* Splits a line such as "p = 1009" or "Found: 1009". */
struct labelled split_label(struct slice line);

/* Like split_label, but also counts the numbers that follow the label.  The count is 0 if there is
 * no label, or if anything but numbers follows it. */
struct labelled count_labelled(struct lexer *lexer, struct slice line);

/* items.c */

/* A walk through the items of a list's line.  Set `line`, and the counts of what is open. */
struct item_scan {
    struct slice line;
    uint32_t brackets, tuples; /* open [ and {, and open ( that began tuples */
    bool is_arithmetic;        /* the caller promises no words, colons or equals signs */
    bool is_spoiled;           /* the last item was all the rest of the line, and was refused */
    struct slice field;        /* the rest of the current field; null before the first */
    const char *field_end;
};

struct token {
    enum { TOKEN_END, TOKEN_DIGITS, TOKEN_ITEM /* any other */, TOKEN_TUPLE_END } kind;
    struct slice text;
    const char *problem; /* why the item must be refused, or null */
};

struct token next_token(struct item_scan *scan);
bool is_one_item(struct slice text);

/* Returns the number of items if the text is only a list of well-formed ones, and otherwise 0. */
size_t count_items(struct slice text);

/* Whether the round bracket that `rest` starts with has a comma directly inside it. */
bool opens_tuple(struct slice rest);

/* cells.c */

static inline bool is_by_blanks(struct table_layout layout)
{
    return layout.delimiter == BY_BLANKS || layout.delimiter == BY_WIDE_GAPS;
}

/* Cuts a row into lexer->cells.  Returns how many there are, or 0 if a quote is left open. */
size_t split_row(struct lexer *lexer, struct table_layout layout, struct slice row);

static inline const struct slice *cells_of(const struct lexer *lexer)
{
    return BUFFER_ITEMS(&lexer->cells, struct slice);
}

/* Whether a cell ends with a colon, or numbers an item, as "7." and "7)" do. */
bool is_row_label(struct slice cell);

/* Returns a cell in the expression parser's notation, without any comment, Markdown marks, or colon
 * or bracket that ends a label.  Under --join, its blocks of digits are closed up. */
struct slice plain_cell(struct lexer *lexer, struct slice cell);

#endif
