/* From bytes in any common encoding to plain text: LF line ends, and ASCII for the blanks, signs
 * and quotes that word processors put in.  Other characters stay as they are. */
#ifndef SOLOVAY_TEXT_DECODE_H
#define SOLOVAY_TEXT_DECODE_H

#include "base/buffer.h"

struct decoder {
    unsigned unit; /* bytes in a code unit; 0 until the first bytes have been seen */
    bool big_endian;
    bool after_return;      /* the last character was CR, so an LF that follows is dropped */
    bool is_binary;         /* a binary format that is read, and so is passed on as it is */
    bool after_superscript; /* the last character was a superscript digit */
    struct buffer leftover; /* the start of a character that is not yet complete */
};

/* Decodes text->data[from..size) in place.  `last` says that no more bytes will follow.  Fails if
 * the data is not text, or if memory runs out. */
bool decode(struct decoder *decoder, struct buffer *text, size_t from, bool last,
            struct error *error);

/* Reads an integer of up to 8 bytes, in either byte order. */
static inline uint64_t read_unsigned(const char *bytes, size_t size, bool big_endian)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | (unsigned char)bytes[big_endian ? i : size - 1 - i];
    return value;
}

#endif
