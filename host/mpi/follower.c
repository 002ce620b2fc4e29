/* A rank that only tests. */
#include "mpi/ranks.h"

#include <math.h>
#include <unistd.h>

/* An answer that takes longer than this means that rank 0 has nothing to give for now. */
static const double answer_seconds = 0.02;

static double asked_at;   /* 0 unless a chunk has been asked for and has not come */
static bool end_received; /* rank 0 has said that the output is complete */

/* This lock is held while a part is sent, so that no part is half sent when the rank exits. */
static pthread_mutex_t part_lock = PTHREAD_MUTEX_INITIALIZER;

/* Implements job_io.read: asks rank 0 for a chunk, unless a request is already open, and waits for
 * the answer.  If that is late, the input counts as stalled, and the request stays open. */
static bool ask_for_chunk(struct job *job, struct chunk *chunk, const struct chunk_limits *limits,
                          double max_wait, enum input_state *state, struct error *error)
{
    (void)job;
    struct envelope envelope;
    if (asked_at == 0) {
        asked_at = now_seconds();
        if (!link_send_bytes(0, TAG_REQUEST, limits, sizeof *limits, error))
            return false;
    }
    if (!link_await(&envelope, TAG_CHUNK, MAX(asked_at + answer_seconds, now_seconds() + max_wait),
                    error))
        return false;
    *state = INPUT_STALLED;
    if (envelope.tag == TAG_NONE)
        return true;
    struct buffer message = {0};
    const struct message_layout layout = chunk_layout(chunk);
    bool received = link_receive(&envelope, &message, error);
    if (received)
        received = link_unpack(&message, &layout, error);
    buffer_free(&message);
    asked_at = 0;
    *state = chunk->header.sequence == NO_CHUNK ? INPUT_ENDED : INPUT_FLOWING;
    return received;
}

static bool send_part(struct job *job, struct part *part, struct error *error)
{
    (void)job;
    const struct message_layout layout = part_layout(part);
    pthread_mutex_lock(&part_lock);
    const bool sent = link_send(0, TAG_PART, &layout, error);
    pthread_mutex_unlock(&part_lock);
    return sent;
}

static bool send_journal(struct job *job, struct error *error)
{
    struct buffer lines = {0};
    journal_hand_over(&job->journal, &lines);
    bool sent = true;
    if (lines.failed)
        sent = OUT_OF_MEMORY(error);
    else if (lines.size > 0)
        sent = link_send_bytes(0, TAG_JOURNAL, lines.data, lines.size, error);
    buffer_free(&lines);
    return sent;
}

/* Implements job_io.abort: tells rank 0 why this rank is stopping.  Rank 0 then saves the
 * checkpoint and ends the run, so this rank waits GRACE_SECONDS before it aborts the run itself. */
static void send_stop(int status, const struct error *cause)
{
    enum { GRACE_SECONDS = 10 };
    struct error error;
    struct stop_reason reason = {.signal = cause ? 0 : status - EXIT_SIGNAL};
    if (cause)
        reason.error = *cause;
    if (send_warnings(&error) && link_send_bytes(0, TAG_STOP, &reason, sizeof reason, &error))
        for (unsigned left = GRACE_SECONDS; left > 0;)
            left = sleep(left);
    link_abort(status);
}

/* Waits until the deadline for TAG_END, and sets `end_received` if it comes.  Returns false on
 * error. */
static bool await_end(double deadline, struct error *error)
{
    struct envelope envelope;
    struct buffer message = {0};
    if (!link_await(&envelope, TAG_END, deadline, error))
        return false;
    if (envelope.tag == TAG_NONE)
        return true;
    end_received = link_receive(&envelope, &message, error);
    buffer_free(&message);
    return end_received;
}

bool follower_finish(struct error *error)
{
    if (!send_warnings(error) || !link_send_bytes(0, TAG_DONE, NULL, 0, error))
        return false;
    if (end_received)
        return true;
    return await_end(HUGE_VAL, error);
}

/* Asks for chunks, and drops them, until rank 0 answers that the input has ended.  Rank 0's serving
 * thread ends only once it has given that answer to every rank, and a chunk may already be on its
 * way. */
static bool drain_chunks(struct job *job, struct error *error)
{
    const struct chunk_limits limits = job_chunk_limits(job);
    struct chunk chunk = {0};
    enum input_state state = job->input_ended ? INPUT_ENDED : INPUT_FLOWING;
    bool asked = true;
    while (asked && state != INPUT_ENDED)
        asked = ask_for_chunk(job, &chunk, &limits, answer_seconds, &state, error);
    chunk_free(&chunk);
    return asked;
}

/* Implements job_io.poll: sends new warnings, and ends the process if rank 0 has sent TAG_END.
 * Under --first, rank 0 can have all its results while this rank is deep in work that cannot be
 * interrupted.  That work is abandoned, and both locks stay taken, so that its threads can neither
 * ask for a chunk nor send a part. */
static bool poll_leader(struct job *job, struct error *error)
{
    if (!send_warnings(error) || !await_end(0, error))
        return false;
    if (!end_received)
        return true;
    pthread_mutex_lock(&job->input_lock);
    pthread_mutex_lock(&part_lock);
    if (!drain_chunks(job, error) || !follower_finish(error))
        link_abort(report_error(NULL, error));
    link_exit(EXIT_DONE);
}

void follower_set_io(struct job *job)
{
    job->io = (struct job_io){.read = ask_for_chunk,
                              .write = send_part,
                              .send_journal = send_journal,
                              .poll = poll_leader,
                              .abort = send_stop};
}
