/* The two sources whose chunks hold text: files, and the command line's arguments. */
#include "job/load.h"

#include "expression/expression.h"
#include "input/notation.h"
#include "text/decode.h"

enum { PIPELINE_CHUNK_BYTES = 8 << 20 };

/* Only the process that writes reads the files. */
static bool prepare_files(struct source *source, struct worker *worker, struct error *error)
{
    struct text_source *self = (struct text_source *)source;
    const struct options *options = self->job->options;
    (void)worker;
    if (!self->job->writes)
        return true;
    self->reader =
        reader_open(&options->input, source->files, source->file_count, source->next_row);
    if (!self->reader)
        return OUT_OF_MEMORY(error);
    if (options->checkpoint && source->plan->version >= VERSION_SAVING_DIALECTS)
        reader_use_dialects(self->reader, &self->dialects);
    self->input.is_on &= !self->job->type->untested;
    sieved_input_begin(&self->input, self->reader, source->plan);
    return true;
}

static bool next_from_files(struct source *source, struct chunk *chunk,
                            const struct chunk_limits *limits, double max_wait,
                            enum input_state *state, struct error *error)
{
    static const enum input_state states[] = {
        [FILL_FULL] = INPUT_FLOWING, [FILL_STALLED] = INPUT_STALLED, [FILL_ENDED] = INPUT_ENDED};
    struct text_source *self = (struct text_source *)source;
    enum fill_result result;
    struct chunk_limits own = *limits;
    if (limits->for_pipelines && self->pipeline_numbers > 0) {
        own.min_numbers = own.max_numbers = self->pipeline_numbers;
        own.max_bytes = PIPELINE_CHUNK_BYTES;
        own.packs_rows = true;
    }
    if (!sieved_input_fill(&self->input, chunk, &own, max_wait, &result, error))
        return false;
    self->pipeline_numbers = limits->for_pipelines ? numbers_for_pipeline(self->job, chunk) : 0;
    *state = states[result];
    if (*state == INPUT_ENDED)
        source->has_valid_input = reader_found_valid_file(self->reader);
    return true;
}

static void write_state(struct source *source, uint64_t next_row, struct buffer *out)
{
    struct text_source *self = (struct text_source *)source;
    if (next_row != UINT64_MAX) /* a finished job reads no more */
        saved_dialects_write(&self->dialects, next_row, out);
    siever_write(&self->input.siever, next_row, out);
}

static bool read_state(struct source *source, uint64_t next_row, const char *line, size_t length,
                       struct error *error)
{
    struct text_source *self = (struct text_source *)source;
    const struct slice text = {line, line + length};
    (void)next_row;
    if (!slice_is(slice_start(text, strlen("dialect ")), "dialect "))
        return siever_read(&self->input.siever, line, length, error);
    if (!saved_dialects_read(&self->dialects, text))
        return REFUSE(error, "is damaged, or too large for memory: a dialect cannot be read");
    return true;
}

bool plain_argument(struct buffer *text, const char *argument, struct error *error)
{
    struct decoder decoder = {.unit = 1};
    text->size = 0;
    buffer_add_text(text, argument);
    const bool decoded = decode(&decoder, text, 0, true, error);
    buffer_free(&decoder.leftover);
    if (!decoded)
        return false;
    const struct slice trimmed = slice_trim_of(slice_of(buffer_string(text)), " \t\n");
    text->size = (size_t)(trimmed.end - text->data);
    buffer_drop_front(text, (size_t)(trimmed.at - text->data));
    expression_round_brackets(text->data, text->size);
    return true;
}

bool evaluate_argument(mpz_ptr value, struct form *form, const char *argument, struct error *error)
{
    struct buffer plain = {0};
    bool read = plain_argument(&plain, argument, error);
    if (read)
        read = expression_evaluate_with_form(value, form, plain.data, plain.size, 0, error);
    buffer_free(&plain);
    if (!read)
        return FAIL(error, error->status, "'%.60s': %s", argument, error->message);
    return true;
}

/* All the arguments go in one chunk.  Each is one expression, even if it contains blanks. */
static bool next_from_arguments(struct source *source, struct chunk *chunk,
                                const struct chunk_limits *limits, double max_wait,
                                enum input_state *state, struct error *error)
{
    const struct options *options = ((struct text_source *)source)->job->options;
    struct buffer text = {0}, prefixed = {0};
    bool filled = true;
    (void)limits, (void)max_wait;
    for (size_t i = 0; filled && i < options->operand_count; i++) {
        filled = plain_argument(&text, options->operands[i], error);
        struct slice number = slice_of_buffer(&text);
        if (options->input.hex)
            number = plain_notation(&prefixed, number, true, false);
        chunk_add(chunk, (struct item){.row = i, .kind = ITEM_NUMBER}, number.at,
                  slice_length(number));
    }
    chunk->header.end_row = options->operand_count;
    chunk->header.progress[0] = 0;
    chunk->header.progress[1] = 1;
    *state = INPUT_ENDED;
    chunk->text.failed |= prefixed.failed;
    buffer_free(&text);
    buffer_free(&prefixed);
    return filled;
}

static void free_source(struct source *source)
{
    reader_close(((struct text_source *)source)->reader);
    sieved_input_free(&((struct text_source *)source)->input);
    saved_dialects_free(&((struct text_source *)source)->dialects);
    free(source);
}

static bool open_text(struct job *job, const struct source_calls *calls,
                      const struct source_request *request, struct error *error)
{
    struct text_source *self = malloc(sizeof *self);
    if (!self)
        return OUT_OF_MEMORY(error);
    *self = (struct text_source){
        {calls, request->plan}, job, .dialects.lock = PTHREAD_MUTEX_INITIALIZER};
    sieved_input_init(&self->input, &self->source, request, &job->sink);
    job->source = &self->source;
    return true;
}

bool open_files(struct job *job, const struct source_request *request, struct error *error)
{
    static const struct source_calls calls = {prepare_files,
                                              next_from_files,
                                              load_text,
                                              load_text_as_words,
                                              .free = free_source,
                                              .describe = describe_text,
                                              .locate = locate_in_text,
                                              .write_state = write_state,
                                              .read_state = read_state};
    if (!open_text(job, &calls, request, error))
        return false;
    job->source->files = job->options->operands;
    job->source->file_count = job->options->operand_count;
    return true;
}

bool open_arguments(struct job *job, const struct source_request *request, struct error *error)
{
    static const struct source_calls calls = {
        .next = next_from_arguments, .load = load_text, .free = free_source};
    return open_text(job, &calls, request, error);
}
