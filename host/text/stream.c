#include "text/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BLOCK_BYTES = 1 << 16 };

bool stream_open(struct byte_stream *stream, const char *path, bool may_be_gzip)
{
    *stream = (struct byte_stream){.may_be_gzip = may_be_gzip, .max_wait = -1};
    /* Opening a named pipe must not wait for its writer. */
    stream->descriptor = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3)
                                                : open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct stat status;
    if (stream->descriptor < 0 || fstat(stream->descriptor, &status) != 0)
        return REFUSE(&stream->error, "%s", strerror(errno));
    if (S_ISDIR(status.st_mode))
        return REFUSE(&stream->error,
                      "this is a folder (a directory); name the files in it, as "
                      "in '%.200s/*'",
                      path);
    stream->size = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
    return true;
}

void stream_close(struct byte_stream *stream)
{
    if (stream->inflating)
        inflateEnd(&stream->gzip);
    if (stream->descriptor >= 0)
        close(stream->descriptor);
    buffer_free(&stream->compressed);
}

static enum read_status system_error(struct byte_stream *stream, const char *what,
                                     const char *cause)
{
    error_set(&stream->error, SOLOVAY_SYSTEM_ERROR, "%s%s", what, cause);
    return READ_FAILED;
}

enum read_status stream_out_of_memory(struct byte_stream *stream)
{
    error_set(&stream->error, SOLOVAY_NO_MEMORY, "out of memory");
    return READ_FAILED;
}

/* Appends up to BLOCK_BYTES of the file's own bytes.  For a pipe, returns READ_STALLED if none come
 * within stream->max_wait. */
static enum read_status read_block(struct byte_stream *stream, struct buffer *out)
{
    char *room = buffer_room(out, BLOCK_BYTES);
    if (!room)
        return stream_out_of_memory(stream);
    for (;;) {
        struct pollfd wanted = {stream->descriptor, POLLIN, 0};
        if (!stream->size && poll(&wanted, 1, stream->max_wait) == 0)
            return READ_STALLED;
        const ssize_t count = read(stream->descriptor, room, BLOCK_BYTES);
        if (count >= 0) {
            out->size += (size_t)count;
            stream->taken += (uint64_t)count;
            return count > 0 ? READ_OK : READ_END;
        }
        if (errno != EINTR && errno != EAGAIN)
            return system_error(stream, "cannot read: ", strerror(errno));
    }
}

/* Appends up to BLOCK_BYTES of decompressed data, reading more of the file as needed.  A file may
 * hold several gzip members, one after another. */
static enum read_status inflate_block(struct byte_stream *stream, struct buffer *out)
{
    z_stream *gzip = &stream->gzip;
    gzip->next_out = buffer_room(out, BLOCK_BYTES);
    gzip->avail_out = BLOCK_BYTES;
    if (!gzip->next_out)
        return stream_out_of_memory(stream);
    for (;;) {
        /* Tape archives pad a file with zeros after its last member. */
        for (; !stream->in_member && gzip->avail_in > 0 && *gzip->next_in == 0; gzip->avail_in--)
            gzip->next_in++;
        stream->in_member |= gzip->avail_in > 0;
        const int result = inflate(gzip, Z_NO_FLUSH);
        if (result == Z_STREAM_END)
            stream->in_member = inflateReset(gzip) != Z_OK;
        else if (result == Z_MEM_ERROR)
            return stream_out_of_memory(stream);
        else if (result != Z_OK && result != Z_BUF_ERROR && gzip->avail_out == BLOCK_BYTES)
            return system_error(
                stream, "the gzip data is damaged: ", gzip->msg ? gzip->msg : zError(result));
        out->size += BLOCK_BYTES - gzip->avail_out;
        if (gzip->avail_out < BLOCK_BYTES)
            return READ_OK;
        if (gzip->avail_in > 0)
            continue;
        stream->compressed.size = 0;
        const enum read_status status = read_block(stream, &stream->compressed);
        if (status == READ_END && stream->in_member)
            return system_error(stream, "the gzip data is truncated", "");
        if (status != READ_OK)
            return status;
        gzip->next_in = (Bytef *)stream->compressed.data;
        gzip->avail_in = (uInt)stream->compressed.size;
    }
}

enum read_status stream_read(struct byte_stream *stream, struct buffer *out)
{
    if (stream->sniffed || !stream->may_be_gzip)
        return stream->inflating ? inflate_block(stream, out) : read_block(stream, out);
    /* This is the first read, so look for gzip's two-byte signature, which a pipe may deliver a
     * byte at a time. */
    struct buffer *first = &stream->compressed;
    enum read_status status;
    do
        status = read_block(stream, first);
    while (status == READ_OK && first->size == 1 && first->data[0] == '\x1f');
    if (status != READ_OK && (status != READ_END || first->size == 0))
        return status;
    stream->sniffed = true;
    if (first->size < 2 || memcmp(first->data, "\x1f\x8b", 2) != 0) {
        buffer_add(out, first->data, first->size);
        if (out->failed)
            return stream_out_of_memory(stream);
        return READ_OK;
    }
    stream->gzip = (z_stream){.next_in = (Bytef *)first->data, .avail_in = (uInt)first->size};
    stream->inflating = inflateInit2(&stream->gzip, 16 + MAX_WBITS) == Z_OK;
    if (!stream->inflating)
        return stream_out_of_memory(stream);
    return inflate_block(stream, out);
}
