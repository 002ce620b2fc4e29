/* The reader's main loop: opens each file in turn, and calls its format's step until a chunk is
 * full. */
#include "input/formats.h"

#include <sys/stat.h>

struct reader {
    char *const *paths;
    size_t count, next;
    struct input_options options;
    bool is_open, found_valid_file;
    struct file file;
    uint64_t total_bytes, finished_bytes; /* the total is 0 if any file's size is unknown */
    double before_loops;                  /* the file's bytes before the current ABC2 header */
};

struct reader *reader_open(const struct input_options *options, char *const *paths, size_t count,
                           uint64_t first_row)
{
    struct reader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return NULL;
    *reader = (struct reader){paths, count, .options = *options,
                              .file = {.options = &reader->options, .first_row = first_row}};
    bool known = true;
    for (size_t i = 0; i < count; i++) {
        struct stat status;
        const int result = strcmp(paths[i], "-") == 0 ? fstat(0, &status) : stat(paths[i], &status);
        if (result != 0)
            continue;
        known &= S_ISREG(status.st_mode);
        reader->total_bytes += (uint64_t)status.st_size;
    }
    reader->total_bytes = known ? reader->total_bytes : 0;
    return reader;
}

void file_free_workspace(struct file *file)
{
    struct buffer *buffers[] = {&file->joined,       &file->scratch, &file->plain,
                                &file->cells,        &file->pending, &file->template.terms,
                                &file->template.sets};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_free(buffers[i]);
}

bool file_ran_out_of_memory(const struct file *file)
{
    return file->joined.failed || file->scratch.failed || file->plain.failed ||
           file->cells.failed || file->pending.failed || file->template.terms.failed ||
           file->template.sets.failed;
}

static void close_file(struct reader *reader)
{
    struct file *file = &reader->file;
    file_free_workspace(file);
    buffer_free(&file->text);
    buffer_free(&file->decoder.leftover);
    reader->finished_bytes += file->stream.size;
    stream_close(&file->stream);
    reader->is_open = false;
}

void reader_close(struct reader *reader)
{
    if (reader && reader->is_open)
        close_file(reader);
    free(reader);
}

bool reader_found_valid_file(const struct reader *reader)
{
    return reader->found_valid_file;
}

static void open_next(struct reader *reader)
{
    struct file *file = &reader->file;
    const char *path = reader->paths[reader->next], *extension = strrchr(path, '.');
    *file = (struct file){.options = file->options,
                          .path = path,
                          .number = (uint32_t)reader->next++,
                          .decoder.as_first_release = as_first_release(file),
                          .line = 1,
                          .generated_share = -1,
                          .chunk = file->chunk,
                          .row = file->row,
                          .first_row = file->first_row,
                          .list.roles = {file->options->commas, file->options->commas}};
    reader->is_open = true;
    /* A sieve format or raw records, if named by --input-format, need no sample: they have no
     * layout to detect and no titles to skip. */
    if (file->options->format != FORMAT_AUTO && !formats[file->options->format].recognises)
        begin_format(file, file->options->format);
    /* Raw records may start with gzip's signature by chance, so they are inflated only if the
     * file's name ends in .gz. */
    if (!stream_open(&file->stream, path,
                     file->format != FORMAT_RAW || (extension && strcmp(extension, ".gz") == 0)))
        file->status = READ_FAILED;
}

/* Returns about how many of the file's bytes have been consumed.  For gzip these are compressed
 * bytes. */
static double bytes_used(const struct file *file)
{
    return (double)file->stream.taken - (file->stream.inflating
                                             ? file->stream.gzip.avail_in
                                             : (double)(file->text.size - file->at));
}

/* Returns the fraction of all the input that has been read, or -1 if the total size is unknown.  An
 * ABC2 header generates its rows, so the bytes of the header and its loops count as read in
 * proportion to the rows generated. */
static double progress(const struct reader *reader)
{
    const struct file *file = &reader->file;
    if (reader->total_bytes == 0)
        return -1;
    double bytes = reader->is_open ? bytes_used(file) : 0;
    if (reader->is_open && file->generated_share >= 0)
        bytes = reader->before_loops + file->generated_share * (bytes - reader->before_loops);
    return MAX((double)reader->finished_bytes + bytes, 0) / (double)reader->total_bytes;
}

/* Consumes the fence that closes a Markdown code block, and resets the format, so that what follows
 * is read as if it began a file. */
static enum read_status skip_closing_fence(struct file *file)
{
    struct line fence;
    file->is_fenced = false;
    const enum read_status status = peek_line(file, 0, MAX_LINE_BYTES, &fence);
    if (status != READ_OK)
        return status;
    take_line(file, &fence);
    file->format = FORMAT_AUTO;
    file->margin = MARGIN_NONE;
    file->skipped_lines = file->has_numbers ? 0 : file->skipped_lines;
    file->list = (struct list_state){.roles = {file->options->commas, file->options->commas}};
    file->template.rows = ROWS_NONE;
    return READ_OK;
}

/* Abandons a file in which lines were skipped and no candidate was found. */
static void refuse_as_empty(struct file *file)
{
    const char *asked = file->options->column;
    file->line = 1;
    if (asked && file->format != FORMAT_AUTO)
        abandon(file, "this is %s, with no number under '%.60s'; --column chooses another",
                formats[file->format].description, asked);
    else if (file->format != FORMAT_AUTO && file->format != FORMAT_LIST)
        abandon(file, "this is %s, with no candidate in it", formats[file->format].description);
    else
        refuse_as_prose(file);
}

/* Runs one step of the open file's format, reports any failure, and closes the file once it has
 * ended or been abandoned.  Returns false if a slow pipe has nothing more for now. */
static bool read_some(struct reader *reader)
{
    struct file *file = &reader->file;
    if (file->format == FORMAT_ABC && file->generated_share < 0)
        reader->before_loops = bytes_used(file);
    enum read_status status = formats[file->format].step(file);
    if (status == READ_END && file->is_fenced)
        status = skip_closing_fence(file);
    if (file_ran_out_of_memory(file))
        abandon_for_memory(file);
    /* A read can fail while the step looks ahead, and the step need not return that failure. */
    check_memory(file, &file->stream.error);
    if (status == READ_FAILED) {
        file->line = file->has_numbers ? file->line : 0;
        abandon(file, "%s", file->stream.error.message);
    }
    if (status == READ_END && file->skipped_lines > 0 && !file->has_numbers && !file->abandoned)
        refuse_as_empty(file);
    else if (status == READ_END)
        note_titles(file);
    reader->found_valid_file |= status == READ_END && !file->abandoned && !file->may_have_errors;
    if (status == READ_END || file->abandoned)
        close_file(reader);
    return status != READ_STALLED;
}

enum fill_result reader_fill(struct reader *reader, struct chunk *chunk,
                             const struct chunk_limits *limits, double max_wait)
{
    struct file *file = &reader->file;
    const size_t shards = MAX(file->options->shard.count, 1);
    double deadline = 0;
    bool stalled = false;
    file->chunk = chunk;
    chunk->header.first_row = MAX(file->row, file->first_row);
    while (!stalled && (reader->is_open || reader->next < reader->count)) {
        if (chunk->items.size == 0)
            chunk->header.progress[0] = progress(reader);
        const bool full = chunk_is_full(chunk, limits, shards);
        if ((full && file->list.row_length == 0) || chunk_failed(chunk))
            break;
        if (!reader->is_open)
            open_next(reader);
        /* A chunk must not end inside a row, so the wait for a pipe is limited only between
         * rows. */
        file->stream.max_wait = -1;
        if (!file->stream.size && file->list.row_length == 0) {
            const double now = now_seconds();
            if (chunk->items.size > 0 && deadline == 0)
                deadline = now + limits->fill_seconds;
            file->stream.max_wait =
                (int)(1000 * (deadline > 0 ? MAX(deadline - now, 0) : max_wait));
        }
        file->room = limits->max_numbers - MIN(chunk->numbers, limits->max_numbers - 1);
        file->packs_rows = limits->packs_rows;
        stalled = !read_some(reader);
    }
    chunk->header.end_row = MAX(file->row, file->first_row);
    chunk->header.progress[1] = progress(reader);
    if (!reader->is_open && reader->next == reader->count)
        return FILL_ENDED;
    return stalled ? FILL_STALLED : FILL_FULL;
}
