/* Chunks from files, from a range, or from the command line. */
#include "job/job.h"

#include "input/decode.h"

bool plain_argument(struct buffer *text, const char *argument, struct fault *fault)
{
    struct decoder decoder = {.unit = 1};
    text->size = 0;
    buffer_add_text(text, argument);
    const bool decoded = decode(&decoder, text, 0, true, fault);
    buffer_free(&decoder.held);
    if (!decoded)
        return false;
    const struct slice trimmed = slice_trim_of(slice_of(buffer_string(text)), " \t\n");
    text->size = (size_t)(trimmed.end - text->data);
    buffer_drop_front(text, (size_t)(trimmed.at - text->data));
    return true;
}

/* Each argument is one expression, whatever blanks it has. */
static bool fill_from_arguments(const struct options *options, struct chunk *chunk,
                                struct fault *fault)
{
    struct buffer text = {0};
    bool filled = true;
    for (size_t i = 0; filled && i < options->operand_count; i++) {
        filled = plain_argument(&text, options->operands[i], fault);
        chunk_add(chunk, (struct item){.row = i, .kind = ITEM_NUMBER}, text.data, text.size);
    }
    chunk->header.end_row = options->operand_count;
    buffer_free(&text);
    return filled;
}

bool fill_from_input(struct job *job, struct chunk *chunk, const struct portion *portion,
                     bool *last, struct fault *fault)
{
    const struct options *options = job->options;
    *last = options->kind == JOB_CHECK ||
            (job->reader ? reader_fill(job->reader, chunk, portion)
                         : range_fill(&job->range, options->input.shard, chunk));
    return options->kind != JOB_CHECK || fill_from_arguments(options, chunk, fault);
}
