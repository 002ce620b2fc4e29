#include "mpi/link.h"

#include "output/output.h"

#include <limits.h>
#include <mpi.h>
#include <pthread.h>
#include <unistd.h>

enum { MIN_SLEEP = 10, MAX_SLEEP = 500 }; /* microseconds */

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

bool link_succeeded(int result, const char *call, struct error *error)
{
    char text[MPI_MAX_ERROR_STRING] = "";
    int length;
    if (result == MPI_SUCCESS)
        return true;
    return FAIL(error, SOLOVAY_BACKEND_FAILED, "%s failed: %s", call,
                MPI_Error_string(result, text, &length) == MPI_SUCCESS ? text
                                                                       : "for no known reason");
}

/* Sleeps with the lock released, so that other threads can call MPI, and lengthens the next
 * sleep. */
static void back_off(unsigned *microseconds)
{
    pthread_mutex_unlock(&lock);
    usleep(*microseconds);
    *microseconds = MIN(*microseconds + *microseconds / 4, MAX_SLEEP);
    pthread_mutex_lock(&lock);
}

/* Polls until a send or receive is complete.  The caller holds the lock.  A transfer moves only
 * while both ends are inside MPI, so there are several polls between sleeps. */
static bool wait_for_request(MPI_Request *request, struct error *error)
{
    int done = 0;
    for (unsigned polls = 1, wait = MIN_SLEEP;
         CALL_MPI(error, MPI_Test, request, &done, MPI_STATUS_IGNORE) && !done; polls++)
        if (polls % 16 == 0)
            back_off(&wait);
    return done;
}

// NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): MPI_Test is what completes the requests

bool link_send_bytes(int rank, enum tag tag, const void *bytes, size_t size, struct error *error)
{
    MPI_Request request;
    if (size > INT_MAX)
        return OUT_OF_MEMORY(error);
    pthread_mutex_lock(&lock);
    bool sent = CALL_MPI(error, MPI_Isend, bytes, (int)size, MPI_BYTE, rank, (int)tag,
                         MPI_COMM_WORLD, &request);
    if (sent)
        sent = wait_for_request(&request, error);
    pthread_mutex_unlock(&lock);
    return sent;
}

bool link_send(int rank, enum tag tag, const struct message_layout *layout, struct error *error)
{
    struct buffer message = {0};
    buffer_add(&message, layout->header, layout->header_size);
    for (size_t i = 0; i < COUNT_OF(layout->buffers) && layout->buffers[i]; i++) {
        buffer_add(&message, &layout->buffers[i]->size, sizeof(size_t));
        buffer_add(&message, layout->buffers[i]->data, layout->buffers[i]->size);
    }
    bool sent;
    if (message.failed)
        sent = OUT_OF_MEMORY(error);
    else
        sent = link_send_bytes(rank, tag, message.data, message.size, error);
    buffer_free(&message);
    return sent;
}

bool link_await(struct envelope *envelope, enum tag wanted, double deadline, struct error *error)
{
    MPI_Status status = {0};
    int arrived = 0;
    bool going = true;
    pthread_mutex_lock(&lock);
    for (unsigned polls = 1, wait = MIN_SLEEP;; polls++) {
        going = CALL_MPI(error, MPI_Iprobe, MPI_ANY_SOURCE,
                         wanted == TAG_NONE ? MPI_ANY_TAG : (int)wanted, MPI_COMM_WORLD, &arrived,
                         &status);
        if (!going || arrived || (polls % 2 == 0 && now_seconds() >= deadline))
            break;
        if (polls % 2 == 0)
            back_off(&wait);
    }
    *envelope =
        (struct envelope){status.MPI_SOURCE, 0, arrived ? (enum tag)status.MPI_TAG : TAG_NONE};
    if (going && arrived)
        going = CALL_MPI(error, MPI_Get_count, &status, MPI_BYTE, &envelope->size);
    pthread_mutex_unlock(&lock);
    return going;
}

bool link_receive(const struct envelope *envelope, struct buffer *message, struct error *error)
{
    MPI_Request request;
    message->size = 0;
    if (!buffer_room(message, (size_t)envelope->size))
        return OUT_OF_MEMORY(error);
    pthread_mutex_lock(&lock);
    bool received = CALL_MPI(error, MPI_Irecv, message->data, envelope->size, MPI_BYTE,
                             envelope->rank, (int)envelope->tag, MPI_COMM_WORLD, &request);
    if (received)
        received = wait_for_request(&request, error);
    pthread_mutex_unlock(&lock);
    message->size = received ? (size_t)envelope->size : 0;
    return received;
}
// NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker)

/* Copies `size` bytes from offset *at, and advances *at.  Returns false if the message is too
 * short. */
static bool take(const struct buffer *message, size_t *at, void *out, size_t size)
{
    if (size > message->size - *at)
        return false;
    memcpy(out, message->data + *at, size);
    *at += size;
    return true;
}

bool link_unpack(const struct buffer *message, const struct message_layout *layout,
                 struct error *error)
{
    size_t at = 0;
    bool whole = take(message, &at, layout->header, layout->header_size);
    for (size_t i = 0; whole && i < COUNT_OF(layout->buffers) && layout->buffers[i]; i++) {
        struct buffer *buffer = layout->buffers[i];
        size_t size = buffer->size = 0;
        whole = take(message, &at, &size, sizeof size) && size <= message->size - at;
        if (whole && !buffer_room(buffer, size))
            return OUT_OF_MEMORY(error);
        if (whole)
            whole = take(message, &at, buffer->data, size);
        buffer->size = whole ? size : 0;
    }
    if (!whole || at != message->size)
        return FAIL(error, SOLOVAY_BACKEND_FAILED,
                    "a message is malformed; do all ranks run the same program?");
    return true;
}

void link_abort(int status)
{
    pthread_mutex_lock(&lock);
    MPI_Abort(MPI_COMM_WORLD, status);
    _exit(status);
}

void link_exit(int status)
{
    pthread_mutex_lock(&lock);
    _exit(MPI_Finalize() == MPI_SUCCESS ? status : EXIT_BACKEND);
}
