/* Looking ahead in a file's decoded text, a line at a time. */
#ifndef SOLOVAY_TEXT_LINES_H
#define SOLOVAY_TEXT_LINES_H

#include "base/slice.h"
#include "text/decode.h"
#include "text/stream.h"

/* Longer than any number within the size limit, with room for grouping. */
enum { MAX_LINE_BYTES = 1 << 24 };

struct lines {
    struct byte_stream stream;
    struct decoder decoder;
    struct buffer text;
    size_t at;               /* bytes of `text` already used */
    uint64_t dropped;        /* bytes that came before `text` */
    uint64_t line;           /* the number of the line at `at`, from 1 */
    enum read_status status; /* READ_OK until the stream has ended or failed */
};

/* A line that has been peeked at.  Its text is valid only until the next peek or read. */
struct line {
    struct slice text;
    size_t end;      /* the offset of what follows it, from lines->at */
    uint32_t breaks; /* line ends that it spans; the file's end counts as one */
    bool cut;        /* it goes on past the limit */
};

/* Opens a file, or standard input for "-".  A failure is reported by the first read, as READ_FAILED
 * with the cause in lines->stream.error.  The bytes of an `is_raw` file are not decoded. */
void lines_open(struct lines *lines, const char *path, bool is_raw);
void lines_close(struct lines *lines);

/* Returns the lines of a text that is already decoded.  They borrow it, and must not be closed. */
struct lines lines_of_text(struct slice text);

/* Returns the text that has been read and not yet used. */
static inline struct slice lines_ahead(const struct lines *lines)
{
    const struct slice text = slice_of_buffer(&lines->text);
    return (struct slice){text.at + lines->at, text.end};
}

/* Returns how many bytes of decoded text have been used. */
static inline uint64_t lines_position(const struct lines *lines)
{
    return lines->dropped + lines->at;
}

/* Appends more decoded text.  That may move the text, so slices of it become invalid.  The end of
 * the file, or a failure, is kept in lines->status and returned by later calls. */
enum read_status lines_read_more(struct lines *lines);

/* Finds the line that starts `offset` bytes ahead, reading more if need be, and cuts it at `limit`
 * bytes.  A last line with no newline counts at the end of a file, but not where reading failed. */
enum read_status lines_peek(struct lines *lines, size_t offset, size_t limit, struct line *line);

static inline void lines_take(struct lines *lines, const struct line *line)
{
    lines->at += line->end;
    lines->line += line->breaks;
}

#endif
