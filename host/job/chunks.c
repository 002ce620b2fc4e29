/* Chunks from files, from a range, or from the command line. */
#include "job/job.h"

#include "expression/expression.h"
#include "input/decode.h"

/* How long a partly filled chunk waits for more from a slow pipe.  Where the output depends on
 * whether the run is small, the first chunk waits longer and has the greatest size, so that neither
 * a writer's pauses nor the number of threads decides that.  Both times are chosen by how a wait
 * feels. */
static const double prompt_seconds = 0.02, small_run_fill_seconds = 2;

enum { MAX_CHUNK_BYTES = 4 << 20 };

bool plain_argument(struct buffer *text, const char *argument, struct error *error)
{
    struct decoder decoder = {.unit = 1};
    text->size = 0;
    buffer_add_text(text, argument);
    const bool decoded = decode(&decoder, text, 0, true, error);
    buffer_free(&decoder.held);
    if (!decoded)
        return false;
    const struct slice trimmed = slice_trim_of(slice_of(buffer_string(text)), " \t\n");
    text->size = (size_t)(trimmed.end - text->data);
    buffer_drop_front(text, (size_t)(trimmed.at - text->data));
    expression_round_brackets(text->data, text->size);
    return true;
}

/* Adds each command-line argument to the chunk as one expression, even if it contains blanks. */
static bool fill_from_arguments(const struct options *options, struct chunk *chunk,
                                struct error *error)
{
    struct buffer text = {0};
    bool filled = true;
    for (size_t i = 0; filled && i < options->operand_count; i++) {
        filled = plain_argument(&text, options->operands[i], error);
        chunk_add(chunk, (struct item){.row = i, .kind = ITEM_NUMBER}, text.data, text.size);
    }
    chunk->header.end_row = options->operand_count;
    chunk->header.progress[0] = 0;
    chunk->header.progress[1] = 1;
    buffer_free(&text);
    return filled;
}

bool read_input(struct job *job, struct chunk *chunk, const struct chunk_limits *limits,
                double max_wait, enum input_state *state, struct error *error)
{
    const struct options *options = job->options;
    enum fill_result result = FILL_ENDED;
    struct chunk_limits own = *limits;
    if (job->sequence == 0 && plan_favours_small_runs(&job->runtime.plan)) {
        own.fill_seconds = small_run_fill_seconds;
        own.max_bytes = MAX_CHUNK_BYTES;
    }
    if (job->reader)
        result = reader_fill(job->reader, chunk, &own, max_wait);
    else if (options->kind == JOB_RANGE)
        result = fill_from_range(job, chunk);
    else if (options->kind == JOB_GENERATE)
        result = fill_with_draws(job, chunk);
    else if (!fill_from_arguments(options, chunk, error))
        return false;
    *state = result == FILL_ENDED     ? INPUT_ENDED
             : result == FILL_STALLED ? INPUT_STALLED
                                      : INPUT_FLOWING;
    if (result == FILL_STALLED && chunk->items.size == 0)
        return true;
    chunk->header.whole_run = result == FILL_ENDED && job->sequence == 0;
    chunk->header.resumed_after = job->candidates_before;
    chunk->header.sequence = job->sequence++;
    return true;
}

/* A chunk is small enough to be loaded and presieved inside a core's cache, by estimate. */
struct chunk_limits job_chunk_limits(const struct job *job)
{
    return (struct chunk_limits){
        1024, 1 << 17, MAX(job->options->input.shard.count, 1) << 14,
        MIN(MAX((32 << 20) / job->runtime.team.size, 1 << 18), MAX_CHUNK_BYTES), prompt_seconds};
}

bool job_take_chunk(struct job *job, struct chunk *chunk, const struct chunk_limits *limits,
                    double max_wait, enum input_state *state, struct error *error)
{
    chunk->items.size = chunk->text.size = chunk->numbers = 0;
    chunk->header = (struct chunk_header){NO_CHUNK, .progress = {-1, -1}};
    pthread_mutex_lock(&job->input_lock);
    job->input_ended |= job->writes && job->options->first && sink_is_satisfied(&job->sink);
    const bool crowded =
        !job->input_ended && job->writes && !sink_has_room_for(&job->sink, job->sequence);
    *state = crowded ? INPUT_STALLED : INPUT_ENDED;
    bool read = true;
    if (!job->input_ended && !crowded)
        read = job->io.read(job, chunk, limits, max_wait, state, error);
    job->input_ended = *state == INPUT_ENDED;
    pthread_mutex_unlock(&job->input_lock);
    if (crowded && max_wait > 0)
        sleep_seconds(max_wait);
    if (!read)
        return false;
    if (chunk->items.failed || chunk->text.failed)
        return OUT_OF_MEMORY(error);
    return true;
}
