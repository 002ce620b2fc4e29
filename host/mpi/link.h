/* Messages between ranks.  Any thread may call these; they take turns in MPI, and sleep while they
 * wait, so that waiting takes no CPU from testing. */
#ifndef SOLOVAY_MPI_LINK_H
#define SOLOVAY_MPI_LINK_H

#include "base/buffer.h"

enum tag {
    TAG_NONE,
    /* To rank 0 */
    TAG_REQUEST, /* asks for a chunk */
    TAG_PART,
    TAG_JOURNAL,
    TAG_WARNINGS,
    TAG_STOP,
    TAG_DONE, /* a rank's last message */
    /* From rank 0 */
    TAG_CHUNK,
    TAG_END /* the output is complete; every rank is sent this once */
};

/* Says where a message's contents are in memory: a header, then up to four buffers, ending at the
 * first null.  They are sent as raw bytes, since every rank runs the same program. */
struct message_layout {
    void *header;
    size_t header_size;
    struct buffer *buffers[4];
};

/* Returns whether `result` is MPI_SUCCESS.  If not, sets an error that names the MPI call. */
bool link_succeeded(int result, const char *call, struct error *error);
#define CALL_MPI(error, name, ...) link_succeeded(name(__VA_ARGS__), #name, error)

bool link_send(int rank, enum tag tag, const struct message_layout *layout, struct error *error);

/* Sends a message that is only a header, of `size` bytes. */
bool link_send_bytes(int rank, enum tag tag, const void *bytes, size_t size, struct error *error);

/* The sender, size in bytes and tag of a message that is waiting to be received. */
struct envelope {
    int rank, size;
    enum tag tag;
};

/* Waits for a message from any rank, which the same thread must then receive.  Only a message with
 * the tag `wanted` counts, unless that is TAG_NONE.  If none has come by the deadline, the
 * envelope's tag is TAG_NONE. */
bool link_await(struct envelope *envelope, enum tag wanted, double deadline, struct error *error);
bool link_receive(const struct envelope *envelope, struct buffer *message, struct error *error);
/* Copies a received message into the layout's header and buffers.  Fails if the sizes do not
 * fit. */
bool link_unpack(const struct buffer *message, const struct message_layout *layout,
                 struct error *error);

_Noreturn void link_abort(int status);

/* Finalizes MPI, and ends the process while its other threads may still be computing.  Only the
 * first thread may call this, and only once no message is under way. */
_Noreturn void link_exit(int status);

#endif
