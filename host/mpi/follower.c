/* A rank that only tests. */
#include "mpi/ranks.h"

#include <unistd.h>

static bool ask_for_chunk(struct job *job, struct chunk *chunk, const struct portion *portion,
                          bool *last, struct fault *fault)
{
    (void)job;
    struct portion wanted = *portion;
    struct buffer message = {0};
    const struct letter letter = chunk_letter(chunk);
    struct envelope envelope;
    const bool received =
        link_send(0, TAG_WANT, &(struct letter){&wanted, sizeof wanted, {NULL}}, fault) &&
        link_await(&envelope, fault) && link_receive(&envelope, &message, fault) &&
        link_unpack(&message, &letter, fault);
    buffer_free(&message);
    *last = !received || chunk->header.sequence == NO_CHUNK;
    return received;
}

static bool send_part(struct job *job, struct part *part, struct worker **worker,
                      struct fault *fault)
{
    (void)job, (void)worker;
    const struct letter letter = part_letter(part);
    const bool sent = link_send(0, TAG_PART, &letter, fault);
    part_clear(part);
    return sent;
}

/* Rank 0 saves the checkpoint and then ends the run, so this one gives it time. */
static void defer_to_leader(struct job *job, int status, const struct fault *cause)
{
    enum { GRACE_SECONDS = 10 };
    (void)job;
    struct fault fault;
    struct notice notice = {.signal = cause ? 0 : status - EXIT_SIGNAL};
    if (cause)
        notice.fault = *cause;
    if (link_send(0, TAG_FAULT, &(struct letter){&notice, sizeof notice, {NULL}}, &fault))
        for (unsigned left = GRACE_SECONDS; left > 0;)
            left = sleep(left);
    link_abort(status);
}

void follow(struct job *job)
{
    job->ends = (struct ends){ask_for_chunk, send_part, defer_to_leader};
}
