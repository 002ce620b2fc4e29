#include "input/source.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BLOCK_BYTES = 1 << 16 };

bool source_open(struct source *source, const char *path, bool may_be_gzip)
{
    *source = (struct source){.may_be_gzip = may_be_gzip, .max_wait = -1};
    /* Opening a named pipe must not wait for its writer. */
    source->descriptor = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3)
                                                : open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct stat status;
    if (source->descriptor < 0 || fstat(source->descriptor, &status) != 0)
        return REFUSE(&source->error, "%s", strerror(errno));
    if (S_ISDIR(status.st_mode))
        return REFUSE(&source->error,
                      "this is a folder (a directory); name the files in it, as "
                      "in '%.200s/*'",
                      path);
    source->size = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
    return true;
}

void source_close(struct source *source)
{
    if (source->inflating)
        inflateEnd(&source->stream);
    if (source->descriptor >= 0)
        close(source->descriptor);
    buffer_free(&source->packed);
}

static enum supply system_error(struct source *source, const char *what, const char *cause)
{
    error_set(&source->error, SOLOVAY_SYSTEM_ERROR, "%s%s", what, cause);
    return SUPPLY_FAILED;
}

enum supply source_out_of_memory(struct source *source)
{
    error_set(&source->error, SOLOVAY_NO_MEMORY, "out of memory");
    return SUPPLY_FAILED;
}

/* Appends up to BLOCK_BYTES of the file's own bytes.  For a pipe, returns SUPPLY_IDLE if none come
 * within source->max_wait. */
static enum supply read_block(struct source *source, struct buffer *out)
{
    char *room = buffer_room(out, BLOCK_BYTES);
    if (!room)
        return source_out_of_memory(source);
    for (;;) {
        struct pollfd wanted = {source->descriptor, POLLIN, 0};
        if (!source->size && poll(&wanted, 1, source->max_wait) == 0)
            return SUPPLY_IDLE;
        const ssize_t count = read(source->descriptor, room, BLOCK_BYTES);
        if (count >= 0) {
            out->size += (size_t)count;
            source->taken += (uint64_t)count;
            return count > 0 ? SUPPLY_MORE : SUPPLY_END;
        }
        if (errno != EINTR && errno != EAGAIN)
            return system_error(source, "cannot read: ", strerror(errno));
    }
}

/* Appends up to BLOCK_BYTES of decompressed data, reading more of the file as needed.  A file may
 * hold several gzip members, one after another. */
static enum supply inflate_block(struct source *source, struct buffer *out)
{
    z_stream *stream = &source->stream;
    stream->next_out = buffer_room(out, BLOCK_BYTES);
    stream->avail_out = BLOCK_BYTES;
    if (!stream->next_out)
        return source_out_of_memory(source);
    for (;;) {
        source->in_member |= stream->avail_in > 0;
        const int result = inflate(stream, Z_NO_FLUSH);
        if (result == Z_STREAM_END)
            source->in_member = inflateReset(stream) != Z_OK;
        else if (result == Z_MEM_ERROR)
            return source_out_of_memory(source);
        else if (result != Z_OK && result != Z_BUF_ERROR && stream->avail_out == BLOCK_BYTES)
            return system_error(
                source, "the gzip data is damaged: ", stream->msg ? stream->msg : zError(result));
        out->size += BLOCK_BYTES - stream->avail_out;
        if (stream->avail_out < BLOCK_BYTES)
            return SUPPLY_MORE;
        if (stream->avail_in > 0)
            continue;
        source->packed.size = 0;
        const enum supply supply = read_block(source, &source->packed);
        if (supply == SUPPLY_END && source->in_member)
            return system_error(source, "the gzip data is truncated", "");
        if (supply != SUPPLY_MORE)
            return supply;
        stream->next_in = (Bytef *)source->packed.data;
        stream->avail_in = (uInt)source->packed.size;
    }
}

enum supply source_read(struct source *source, struct buffer *out)
{
    if (source->sniffed || !source->may_be_gzip)
        return source->inflating ? inflate_block(source, out) : read_block(source, out);
    /* This is the first read, so look for gzip's two-byte signature, which a pipe may deliver a
     * byte at a time. */
    struct buffer *first = &source->packed;
    enum supply supply;
    do
        supply = read_block(source, first);
    while (supply == SUPPLY_MORE && first->size == 1 && first->data[0] == '\x1f');
    if (supply != SUPPLY_MORE && (supply != SUPPLY_END || first->size == 0))
        return supply;
    source->sniffed = true;
    if (first->size < 2 || memcmp(first->data, "\x1f\x8b", 2) != 0) {
        buffer_add(out, first->data, first->size);
        if (out->failed)
            return source_out_of_memory(source);
        return SUPPLY_MORE;
    }
    source->stream = (z_stream){.next_in = (Bytef *)first->data, .avail_in = (uInt)first->size};
    source->inflating = inflateInit2(&source->stream, 16 + MAX_WBITS) == Z_OK;
    if (!source->inflating)
        return source_out_of_memory(source);
    return inflate_block(source, out);
}
