/* Reads a file's first rows ahead, on a copy of its state, so that a file in which nothing can be
 * read gets one message, and not one for each line. */
#include "input/formats.h"

/* A file is refused as a whole after MANY_ERRORS errors, or after two if the trial saw the whole
 * file and they have one cause.  Causes are the same if their first CAUSE_BYTES bytes are. */
enum { MANY_ERRORS = 4, CAUSE_BYTES = 20 };

/* What the trial has found so far.  `first` and `first_line` are the message and the line of its
 * first error. */
struct trial_reading {
    size_t errors;
    bool has_candidate, has_one_cause;
    uint64_t first_line;
    char first[400];
};

/* Returns an error message without the quoted input that starts it. */
static const char *cause_in(const char *message)
{
    const char *quote = strstr(message, "': ");
    return quote ? quote + 3 : message;
}

/* Whether expression_estimate accepts the item's text. */
static bool has_value(const struct item *item, struct slice text, struct error *error)
{
    mpz_t value;
    mpz_init(value);
    const bool has =
        expression_estimate(value, &(double){0}, text.at, slice_length(text),
                            item->flags & ITEM_FROM_TEMPLATE ? EXPRESSION_TEMPLATE : 0, error);
    mpz_clear(value);
    return has;
}

/* Tallies one item as an error or a candidate. */
static void try_item(struct trial_reading *trial, struct file *copy, const struct item *item,
                     struct slice text)
{
    char message[sizeof trial->first];
    struct error error;
    if (item->kind == ITEM_ERROR) {
        slice_copy(message, sizeof message, text);
    } else if (item->kind == ITEM_NUMBER && !slice_is_digits(text) &&
               !has_value(item, text, &error)) {
        check_memory(copy, &error);
        format_text(message, sizeof message, "'%.*s': %.300s", SLICE_SHOWN(text), error.message);
    } else {
        trial->has_candidate = item->kind <= ITEM_RECORDS;
        return;
    }
    if (trial->errors++ == 0) {
        format_text(trial->first, sizeof trial->first, "%s", message);
        trial->first_line = item->line;
    }
    trial->has_one_cause &= strncmp(cause_in(message), cause_in(trial->first), CAUSE_BYTES) == 0;
}

/* Copies the file's state, so that reading the copy changes nothing in the file.  The copy shares
 * only the buffer of text.  It ends at the last whole line that is already there, and never reads
 * from the stream. */
static void copy_for_trial(struct file *copy, const struct file *file)
{
    *copy = *file;
    copy->joined = copy->scratch = copy->plain = copy->cells = copy->pending = (struct buffer){0};
    copy->template = (struct template){0};
    copy->first_row = 0;
    copy->room = 1;
    copy->packs_rows = false;
    if (file->status != READ_END) {
        const char *newline = memrchr(file->text.data, '\n', file->text.size);
        copy->text.size = MAX(newline ? (size_t)(newline + 1 - file->text.data) : 0, file->at);
    }
    copy->status = READ_END;
}

/* Reads the copy until it finds a candidate, has SAMPLE_LINES errors, or reaches the end.  Returns
 * whether it reached the end. */
static bool run_trial(struct trial_reading *trial, struct file *copy)
{
    struct chunk *chunk = copy->chunk;
    enum read_status status = READ_OK;
    while (status == READ_OK && !trial->has_candidate && trial->errors < SAMPLE_LINES) {
        chunk_clear(chunk);
        status = formats[copy->format].step(copy);
        /* A failure ends the trial, and counts as a candidate so that the file is not refused. */
        trial->has_candidate =
            copy->abandoned || file_ran_out_of_memory(copy) || chunk_failed(chunk);
        for (size_t i = 0; i < BUFFER_COUNT(&chunk->items, struct item) && !trial->has_candidate;
             i++) {
            const struct item *item = BUFFER_ITEMS(&chunk->items, struct item) + i;
            const char *text = slice_of_buffer(&chunk->text).at + item->offset;
            try_item(trial, copy, item, (struct slice){text, text + item->length});
        }
    }
    return status == READ_END;
}

void refuse_if_wrong_throughout(struct file *file)
{
    struct input_options options = *file->options;
    struct trial_reading trial = {.has_one_cause = true};
    struct chunk chunk = {0};
    struct file copy;
    options.shard = (struct shard){0};
    copy_for_trial(&copy, file);
    copy.options = &options;
    copy.chunk = &chunk;
    const bool reached_end = run_trial(&trial, &copy);
    const bool saw_all = reached_end && file->status == READ_END;
    if (file_ran_out_of_memory(&copy) || chunk_failed(&chunk))
        abandon_for_memory(file);
    file_free_workspace(&copy);
    chunk_free(&chunk);
    if (trial.has_candidate || trial.errors < (trial.has_one_cause && saw_all ? 2 : MANY_ERRORS) ||
        (!saw_all && trial.errors < MAX_TITLE_LINES && !file->stream.size))
        return;
    file->line = trial.first_line;
    if (begins_with_markup(file))
        refuse_as_prose(file);
    else if (saw_all || file->format >= FORMAT_NPY)
        abandon(file,
                "this seems to be %s, but not one of %zu items in it can be read. The first is %s",
                formats[file->format].description, trial.errors, trial.first);
    else
        abandon(file,
                "this seems to be %s, but none of its first %zu items can be read, so the rest is "
                "not tried unless --input-format %s is given. The first is %s",
                formats[file->format].description, trial.errors, input_format_names[file->format],
                trial.first);
}
