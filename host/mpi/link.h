/* Messages between ranks.  Any thread may call these; they take turns in MPI, and sleep while they
 * wait, so that waiting takes no CPU from testing. */
#ifndef SOLOVAY_MPI_LINK_H
#define SOLOVAY_MPI_LINK_H

#include "base/buffer.h"

enum tag {
    TAG_NONE,
    /* To rank 0 */
    TAG_WANT,
    TAG_PART,
    TAG_JOURNAL,
    TAG_WARNINGS,
    TAG_ERROR,
    TAG_DONE, /* a rank's last message */
    /* From rank 0 */
    TAG_CHUNK,
    TAG_END /* the output is complete; every rank is sent this once */
};

/* A message is a header of fixed size and some buffers.  Every rank runs the same program. */
struct letter {
    void *header;
    size_t header_size;
    struct buffer *buffers[4];
};

bool link_succeeded(int result, const char *call, struct error *error);
#define CALL_MPI(error, name, ...) link_succeeded(name(__VA_ARGS__), #name, error)

bool link_send(int rank, enum tag tag, const struct letter *letter, struct error *error);

struct envelope {
    int rank, size;
    enum tag tag;
};

/* Waits for a message from any rank, which the same thread then receives.  It must have the tag
 * `wanted`, unless that is TAG_NONE.  If none has come by the deadline, its tag is TAG_NONE. */
bool link_await(struct envelope *envelope, enum tag wanted, double deadline, struct error *error);
bool link_receive(const struct envelope *envelope, struct buffer *message, struct error *error);
bool link_unpack(const struct buffer *message, const struct letter *letter, struct error *error);

_Noreturn void link_abort(int status);

/* Leaves MPI in good order, and ends the process while its other threads may still be computing.
 * It is for the first thread, once no message is under way. */
_Noreturn void link_exit(int status);

#endif
