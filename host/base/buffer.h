/* Growable memory, for text and for arrays.  All zeros is an empty buffer.  A failed allocation
 * sets `failed`, which stays set, so that a run of appends needs one check at its end. */
#ifndef SOLOVAY_BASE_BUFFER_H
#define SOLOVAY_BASE_BUFFER_H

#include "base/common.h"

struct buffer {
    char *data;
    size_t size, capacity;
    bool failed;
};

#define BUFFER_ITEMS(buffer, type) ((type *)(void *)(buffer)->data)
#define BUFFER_COUNT(buffer, type) ((buffer)->size / sizeof(type))

/* The slow path of buffer_room: reallocates the data. */
void *buffer_enlarge(struct buffer *buffer, size_t more);

/* Returns a pointer to the end of the contents, with room there for `more` bytes and a terminator,
 * or null when out of memory.  The size does not change, so the caller adds what it writes. */
static inline void *buffer_room(struct buffer *buffer, size_t more)
{
    return more < buffer->capacity - buffer->size ? buffer->data + buffer->size
                                                  : buffer_enlarge(buffer, more);
}

/* Like buffer_room, but the room starts at the first 64-byte boundary from the end. */
static inline void *buffer_aligned_room(struct buffer *buffer, size_t more)
{
    char *room = buffer_room(buffer, more + 64);
    return room ? room + (0 - (uintptr_t)room) % 64 : NULL;
}

static inline void buffer_add(struct buffer *buffer, const void *bytes, size_t size)
{
    void *room = buffer_room(buffer, size);
    if (room && size) {
        memcpy(room, bytes, size);
        buffer->size += size;
    }
}

static inline void buffer_add_char(struct buffer *buffer, char c)
{
    buffer_add(buffer, &c, 1);
}

static inline void buffer_add_text(struct buffer *buffer, const char *text)
{
    buffer_add(buffer, text, strlen(text));
}

PRINTF_LIKE(2) void buffer_printf(struct buffer *buffer, const char *format, ...);

/* Returns the contents as a C string, or "" if the buffer has failed. */
const char *buffer_string(struct buffer *buffer);

void buffer_drop_front(struct buffer *buffer, size_t size);
void buffer_free(struct buffer *buffer);

#endif
