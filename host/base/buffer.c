#include "base/buffer.h"

void *buffer_enlarge(struct buffer *buffer, size_t more)
{
    char *data = NULL;
    const size_t needed = buffer->size + more + 64;
    const size_t capacity = MAX(needed, buffer->capacity + buffer->capacity / 2);
    if (more < SIZE_MAX / 4)
        data = realloc(buffer->data, capacity);
    if (!data) {
        buffer->failed = true;
        return NULL;
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return data + buffer->size;
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    for (size_t room = 128;;) {
        char *out = buffer_room(buffer, room);
        if (!out)
            return;
        va_list arguments;
        va_start(arguments, format);
        const int length = vsnprintf(out, room + 1, format, arguments);
        va_end(arguments);
        if (length < 0) {
            buffer->failed = true;
            return;
        }
        if ((size_t)length <= room) {
            buffer->size += (size_t)length;
            return;
        }
        room = (size_t)length;
    }
}

const char *buffer_string(struct buffer *buffer)
{
    char *end = buffer_room(buffer, 0);
    if (!end || buffer->failed)
        return "";
    *end = '\0';
    return buffer->data;
}

void buffer_drop_front(struct buffer *buffer, size_t size)
{
    buffer->size -= size;
    if (size && buffer->size)
        memmove(buffer->data, buffer->data + size, buffer->size);
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}
