/* Rank 0.  One thread takes in results and requests; another answers the requests, since reading
 * may wait for a pipe, or for room in the sink. */
#include "mpi/ranks.h"

#include "base/plural.h"
#include "output/console.h"

#include <math.h>
#include <signal.h>

/* A chunk should take this long: enough to hide a message, and little to lose or to wait for. */
static const double chunk_seconds = 0.5;

/* A rank's request for a chunk. */
struct chunk_request {
    int rank;
    struct chunk_limits limits;
};

static struct {
    pthread_mutex_t lock;
    pthread_cond_t asked;
    struct buffer requests;  /* oldest first */
    double numbers, seconds; /* the numbers in recent parts, and the time to test them */
    size_t chunks, bytes;    /* sent to other ranks */
    double busy_seconds, served_seconds; /* CPU time serving; other ranks' time testing */
    atomic_uint threads;                 /* serving threads that have not ended */
    atomic_bool failed;
    struct error error; /* the first, once `failed` is set */
} service = {.lock = PTHREAD_MUTEX_INITIALIZER, .asked = PTHREAD_COND_INITIALIZER};

/* Reads a chunk that should take about chunk_seconds to test.  Chunks start small, since a number
 * may take hours, and grow as their cost becomes known. */
static bool read_by_cost(struct job *job, struct chunk *chunk, const struct chunk_limits *limits,
                         double max_wait, enum input_state *state, struct error *error)
{
    pthread_mutex_lock(&service.lock);
    const double affordable =
        service.seconds > 0 ? chunk_seconds * service.numbers / service.seconds : 0;
    const size_t max_numbers = (size_t)MAX(MIN(affordable, 4 * service.numbers + 8), 1);
    pthread_mutex_unlock(&service.lock);
    struct chunk_limits sized = *limits;
    sized.min_bytes = sized.max_bytes / 2; /* large, to spare rank 0 */
    sized.max_numbers = max_numbers * MAX(job->options->input.shard.count, 1);
    return read_input(job, chunk, &sized, max_wait, state, error);
}

/* Gives a part to the sink, and adds its numbers and time to the totals that read_by_cost uses.
 * Large totals are halved first, so that they follow the recent cost. */
static bool write_and_measure(struct job *job, struct part *part, struct error *error)
{
    pthread_mutex_lock(&service.lock);
    const double kept = service.seconds > 20 * chunk_seconds && service.numbers > 100 ? 0.5 : 1;
    service.numbers = kept * service.numbers + part->header.numbers;
    service.seconds = kept * service.seconds + part->header.seconds;
    pthread_mutex_unlock(&service.lock);
    return sink_offer(&job->sink, part, error);
}

static void abort_all(int status, const struct error *error)
{
    (void)error;
    link_abort(status);
}

/* Tells the other ranks to exit, and ends the process, once --first has its results.  It does not
 * wait for this rank's threads, whose work is no longer wanted. */
static void exit_all(struct job *job, int status)
{
    struct error error;
    if (!leader_finish(job, &error))
        link_abort(report_error(NULL, &error));
    link_exit(status);
}

void leader_set_io(struct job *job)
{
    if (job->ranks > 1) {
        job->io.read = read_by_cost;
        job->io.write = write_and_measure;
    }
    job->io.abort = abort_all;
    job->io.exit = exit_all;
}

/* Ends a serving thread, and records its CPU time and its error, if any.  `idle_seconds`, spent
 * polling while no message came, is left out of the time, since it does not grow with the ranks. */
static void end_service(struct job *job, double idle_seconds, const struct error *error)
{
    pthread_mutex_lock(&service.lock);
    service.busy_seconds += clock_seconds(CLOCK_THREAD_CPUTIME_ID) - idle_seconds;
    if (error && !atomic_load(&service.failed)) {
        service.error = *error;
        atomic_store(&service.failed, true);
    }
    pthread_mutex_unlock(&service.lock);
    atomic_fetch_sub(&service.threads, 1);
    job_thread_ends(job, error);
}

static struct chunk_request next_request(void)
{
    pthread_mutex_lock(&service.lock);
    while (service.requests.size == 0)
        pthread_cond_wait(&service.asked, &service.lock);
    const struct chunk_request request = *BUFFER_ITEMS(&service.requests, struct chunk_request);
    buffer_drop_front(&service.requests, sizeof request);
    pthread_mutex_unlock(&service.lock);
    return request;
}

/* Waits until there is a chunk or the input has ended.  It pauses between tries, so that this
 * rank's own threads can take the input's lock. */
static bool await_chunk(struct job *job, struct chunk *chunk, const struct chunk_limits *limits,
                        struct error *error)
{
    const double max_wait = 0.02, pause = 0.001;
    for (enum input_state state; job_take_chunk(job, chunk, limits, max_wait, &state, error);
         sleep_seconds(pause))
        if (state == INPUT_ENDED || chunk->header.sequence != NO_CHUNK)
            return true;
    return false;
}

/* A thread's body: answers each request with a chunk, until every other rank has been sent NO_CHUNK
 * to say that the input has ended. */
static void *answer_requests(void *argument)
{
    struct job *job = argument;
    struct chunk chunk = {0};
    struct error error;
    const struct message_layout layout = chunk_layout(&chunk);
    bool going = true, taken = false;
    for (uint32_t asking = job->ranks - 1; going && asking > 0; asking -= !taken) {
        const struct chunk_request request = next_request();
        going = await_chunk(job, &chunk, &request.limits, &error);
        taken = chunk.header.sequence != NO_CHUNK;
        if (going)
            going = link_send(request.rank, TAG_CHUNK, &layout, &error);
        service.chunks += taken;
        service.bytes += chunk.text.size + chunk.items.size;
    }
    chunk_free(&chunk);
    end_service(job, 0, going ? NULL : &error);
    return NULL;
}

static bool queue_request(int rank, const struct buffer *message, struct error *error)
{
    struct chunk_request request = {.rank = rank};
    const struct message_layout layout = {&request.limits, sizeof request.limits};
    if (!link_unpack(message, &layout, error))
        return false;
    pthread_mutex_lock(&service.lock);
    buffer_add(&service.requests, &request, sizeof request);
    const bool queued = !service.requests.failed;
    pthread_cond_signal(&service.asked);
    pthread_mutex_unlock(&service.lock);
    if (!queued)
        return OUT_OF_MEMORY(error);
    return true;
}

/* Acts on another rank's message that it is stopping.  A signal is raised again in this process, so
 * that the monitor saves and stops the job.  An error becomes this thread's error. */
static bool handle_stop(int rank, const struct buffer *message, struct error *error)
{
    struct stop_reason reason;
    if (!link_unpack(message, &(struct message_layout){&reason, sizeof reason}, error))
        return false;
    if (!reason.signal)
        return FAIL(error, reason.error.status, "rank %d: %s", rank, reason.error.message);
    if (raise(reason.signal) != 0)
        return FAIL(error, SOLOVAY_SYSTEM_ERROR, "rank %d was stopped", rank);
    return true;
}

static bool take_part(struct job *job, struct part *part, const struct buffer *message,
                      struct error *error)
{
    const struct message_layout layout = part_layout(part);
    if (!link_unpack(message, &layout, error))
        return false;
    service.served_seconds += part->header.seconds;
    return write_and_measure(job, part, error);
}

/* Receives the message that link_await found, and acts on it.  `message` and `part` are scratch. */
static bool handle_message(struct job *job, const struct envelope *from, struct buffer *message,
                           struct part *part, struct error *error)
{
    if (!link_receive(from, message, error))
        return false;
    if (from->tag == TAG_REQUEST)
        return queue_request(from->rank, message, error);
    if (from->tag == TAG_PART)
        return take_part(job, part, message, error);
    if (from->tag == TAG_JOURNAL)
        return journal_read(&job->journal, message->data, message->data + message->size, error);
    if (from->tag == TAG_STOP)
        return handle_stop(from->rank, message, error);
    if (from->tag == TAG_WARNINGS)
        print_warnings(message);
    return true;
}

/* A thread's body: receives the other ranks' messages, until each has sent TAG_DONE. */
static void *take_messages(void *argument)
{
    struct job *job = argument;
    struct buffer message = {0};
    struct part part = {0};
    struct error error;
    bool going = true;
    double idle_seconds = 0;
    struct envelope from = {0};
    for (uint32_t working = job->ranks - 1; going && working > 0; working -= from.tag == TAG_DONE) {
        idle_seconds -= clock_seconds(CLOCK_THREAD_CPUTIME_ID);
        going = link_await(&from, TAG_NONE, HUGE_VAL, &error);
        idle_seconds += clock_seconds(CLOCK_THREAD_CPUTIME_ID);
        if (going)
            going = handle_message(job, &from, &message, &part, &error);
    }
    buffer_free(&message);
    part_free(&part);
    end_service(job, idle_seconds, going ? NULL : &error);
    return NULL;
}

bool start_serving(struct job *job, struct error *error)
{
    atomic_store(&service.threads, 2);
    if (!job_add_thread(job, take_messages, error))
        return false;
    return job_add_thread(job, answer_requests, error);
}

static void report_service(void)
{
    console_line("rank 0 sent %zu chunk%s, %zu byte%s in all, for %.4f CPU seconds; testing them "
                 "took %.3f seconds",
                 service.chunks, plural(service.chunks), service.bytes, plural(service.bytes),
                 service.busy_seconds, service.served_seconds);
}

bool leader_finish(struct job *job, struct error *error)
{
    for (int rank = 1; rank < (int)job->ranks; rank++)
        if (!link_send_bytes(rank, TAG_END, NULL, 0, error))
            return false;
    while (atomic_load(&service.threads) > 0 && !atomic_load(&service.failed))
        sleep_seconds(0.001);
    if (atomic_load(&service.failed))
        return FAIL(error, service.error.status, "%s", service.error.message);
    if (job->ranks > 1 && job->options->progress && !job->options->quiet)
        report_service();
    return true;
}
