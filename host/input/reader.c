/* The reader's main loop.  For each section of each file it takes a sample, gets a dialect, and
 * calls that dialect's parser until a chunk is full. */
#include "input/reader.h"

#include "input/guess.h"
#include "input/parser.h"

#include <sys/stat.h>

struct reader {
    char *const *paths;
    size_t count, next;
    struct input_options options;
    struct saved_dialects *saved; /* it may be null */
    size_t sections;              /* how many have had a dialect, in all the files */
    bool is_open, found_valid_file;
    uint64_t total_bytes, finished_bytes; /* the total is 0 if any file's size is unknown */
    double before_loops;                  /* the file's bytes before the current ABC2 header */

    struct lines lines;
    struct emitter out;
    struct row_parser parser;
    struct sampler sampler;
    bool has_dialect; /* until then, the parser reads only lines that mean the same in any list */
    uint64_t first_line, first_row; /* of the section's rows */
    char if_empty[400]; /* the error if the file gives no row, or "" if that is no error */
};

struct reader *reader_open(const struct input_options *options, char *const *paths, size_t count,
                           uint64_t first_row)
{
    struct reader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return NULL;
    *reader = (struct reader){paths, count, .options = *options, .out.first_row = first_row};
    bool known = true;
    for (size_t i = 0; i < count; i++) {
        struct stat status;
        if ((strcmp(paths[i], "-") == 0 ? fstat(0, &status) : stat(paths[i], &status)) != 0)
            continue;
        known &= S_ISREG(status.st_mode);
        reader->total_bytes += (uint64_t)status.st_size;
    }
    reader->total_bytes = known ? reader->total_bytes : 0;
    return reader;
}

void reader_use_dialects(struct reader *reader, struct saved_dialects *saved)
{
    reader->saved = saved;
}

bool reader_found_valid_file(const struct reader *reader)
{
    return reader->found_valid_file;
}

static void use_dialect(struct reader *reader, const struct dialect *dialect)
{
    parser_close(&reader->parser);
    parser_open(&reader->parser, dialect, &reader->lines, &reader->out);
    reader->parser.record_bytes = MAX(reader->options.record_bytes, 1);
}

static void begin_section(struct reader *reader, bool after_fence)
{
    const struct dialect plain = plain_dialect(&reader->options);
    use_dialect(reader, &plain);
    sampler_begin(&reader->sampler, &reader->lines, after_fence);
    reader->first_row = reader->out.row;
    reader->has_dialect = false;
}

static void open_file(struct reader *reader)
{
    const struct emitter *old = &reader->out;
    reader->out = (struct emitter){old->chunk,
                                   .whole_rows = reader->options.whole_rows,
                                   .shard = reader->options.shard,
                                   .row = old->row,
                                   .first_row = old->first_row,
                                   .file = (uint32_t)reader->next,
                                   .line = &reader->lines.line};
    lines_open(&reader->lines, reader->paths[reader->next++], reader->options.format == FORMAT_RAW);
    reader->is_open = true;
    reader->if_empty[0] = '\0';
    begin_section(reader, false);
}

static void close_file(struct reader *reader)
{
    reader->finished_bytes += reader->lines.stream.size;
    parser_close(&reader->parser);
    buffer_free(&reader->sampler.bytes);
    lines_close(&reader->lines);
    reader->is_open = false;
}

void reader_close(struct reader *reader)
{
    if (reader && reader->is_open)
        close_file(reader);
    free(reader);
}

/* Returns about how many of the file's own bytes have been consumed. */
static double bytes_used(const struct lines *lines)
{
    const struct byte_stream *stream = &lines->stream;
    return (double)stream->taken -
           (stream->inflating ? stream->gzip.avail_in : (double)(lines->text.size - lines->at));
}

/* Returns the fraction of all the input that has been read, or -1 if the total size is unknown.  An
 * ABC2 header generates its rows, so the bytes of the header and its loops count as read in
 * proportion to the rows generated. */
static double progress(const struct reader *reader)
{
    if (reader->total_bytes == 0)
        return -1;
    double bytes = reader->is_open ? bytes_used(&reader->lines) : 0;
    if (reader->is_open && reader->parser.generated_share >= 0)
        bytes =
            reader->before_loops + reader->parser.generated_share * (bytes - reader->before_loops);
    return MAX((double)reader->finished_bytes + bytes, 0) / (double)reader->total_bytes;
}

/* Gets the dialect of a section whose sample is complete, and starts its parser. */
static void choose_dialect(struct reader *reader)
{
    const struct sampler *sampler = &reader->sampler;
    struct emitter *out = &reader->out;
    struct guess guess = {.message = "there is no candidate in this file"};
    const struct dialect *dialect = &guess.dialect;
    if (!reader->saved || !saved_dialects_find(reader->saved, reader->sections++, out->file,
                                               sampler->first_line, &guess.dialect)) {
        guess = guess_dialect(slice_of_buffer(&sampler->bytes), sampler->is_whole,
                              reader->paths[out->file], &reader->options);
        if (guess.lacks_memory ||
            (reader->saved &&
             !saved_dialects_add(reader->saved, out->file, sampler->first_line, out->row, dialect)))
            abandon_for_memory(out);
    }
    reader->has_dialect = true;
    reader->first_line = sampler->first_line + dialect->skipped_lines;
    if (dialect->needs_candidate && (!reader->if_empty[0] || dialect->format != FORMAT_LIST))
        format_text(reader->if_empty, sizeof reader->if_empty, "%.399s", guess.message);
    const bool has_answered = out->row > reader->first_row;
    if (dialect->format == FORMAT_AUTO ||
        (has_answered && (dialect->skipped_lines > 0 || !reads_lone_numbers(dialect)))) {
        reader->lines.line = sampler->first_line + guess.line;
        abandon(out, "%s%s",
                dialect->format
                    ? "the lines below are no list, so give the format with --input-format"
                    : guess.message,
                has_answered
                    ? ". The pipe's first lines came before this showed, and were read as a list"
                    : "");
        return;
    }
    const bool is_first_remark = !out->note[0];
    if (guess.note[0])
        add_remark(out, "%s", guess.note);
    out->note_line = is_first_remark ? sampler->first_line + guess.line : out->note_line;
    use_dialect(reader, dialect);
}

/* Adds to the sample, and chooses the dialect once it is complete.  While a pipe keeps the sample
 * waiting, lines that mean the same in any list are answered. */
static enum read_status sample_step(struct reader *reader)
{
    struct sampler *sampler = &reader->sampler;
    const bool can_answer = sampler->is_plain && lines_position(&reader->lines) < sampler->end;
    if (can_answer && sampler->has_stalled)
        return parser_step(&reader->parser);
    const enum read_status status =
        sampler_extend(sampler, &reader->parser.lexer, &reader->lines, &reader->options);
    if (status == READ_OK)
        choose_dialect(reader);
    return status == READ_STALLED && sampler->is_plain &&
                   lines_position(&reader->lines) < sampler->end
               ? READ_OK
               : status;
}

/* Skips a title, or runs the parser, or goes on past a Markdown fence to the next section. */
static enum read_status parse_step(struct reader *reader)
{
    struct lines *lines = &reader->lines;
    struct line line;
    const bool is_title = lines->line < reader->first_line;
    if (reader->parser.generated_share < 0)
        reader->before_loops = bytes_used(lines);
    enum read_status status = is_title ? READ_END : parser_step(&reader->parser);
    if (status != READ_END || lines->decoder.is_binary ||
        (status = lines_peek(lines, 0, SIZE_MAX, &line)) != READ_OK)
        return status;
    if (!is_title && !is_fence(line.text))
        abandon(&reader->out, "'%.*s': this is not part of %s, so the rest is not read",
                SLICE_SHOWN(line.text), reader->parser.format->description);
    const bool is_opening = lines->line == reader->sampler.opening_fence;
    lines_take(lines, &line);
    if (!is_title && !is_opening)
        begin_section(reader, true);
    return READ_OK;
}

/* Says so if a file that has ended gave no row. */
static void end_file(struct reader *reader)
{
    struct emitter *out = &reader->out;
    const bool has_text = lines_position(&reader->lines) > 0;
    reader->lines.line = 1;
    if (!out->has_rows && reader->if_empty[0])
        abandon(out, "%s", reader->if_empty);
    else if (!out->has_rows && has_text)
        add_remark(out, "there is no candidate in this file");
    if (!out->abandoned)
        flush_note(out);
    reader->found_valid_file |= !out->abandoned && !out->may_have_errors;
}

/* Takes one step, reports any failure, and closes the file once it has ended or been abandoned.
 * Returns false if a slow pipe has nothing more for now. */
static bool read_some(struct reader *reader)
{
    struct emitter *out = &reader->out;
    const enum read_status status = reader->has_dialect ? parse_step(reader) : sample_step(reader);
    /* A read can fail while the step looks ahead, and the step need not return that failure. */
    if (reader->lines.stream.error.status == SOLOVAY_NO_MEMORY)
        abandon_for_memory(out);
    if (status == READ_FAILED) {
        reader->lines.line = out->has_rows ? reader->lines.line : 0;
        abandon(out, "%s", reader->lines.stream.error.message);
    }
    if (status == READ_END && !out->abandoned)
        end_file(reader);
    if (status == READ_END || out->abandoned)
        close_file(reader);
    return status != READ_STALLED;
}

enum fill_result reader_fill(struct reader *reader, struct chunk *chunk,
                             const struct chunk_limits *limits, double max_wait)
{
    struct emitter *out = &reader->out;
    const size_t shards = MAX(reader->options.shard.count, 1);
    double deadline = 0;
    bool stalled = false;
    out->chunk = chunk;
    chunk->header.first_row = MAX(out->row, out->first_row);
    while (!stalled && (reader->is_open || reader->next < reader->count)) {
        if (chunk->items.size == 0)
            chunk->header.progress[0] = progress(reader);
        if ((chunk_is_full(chunk, limits, shards) && out->row_length == 0) || chunk_failed(chunk))
            break;
        if (!reader->is_open)
            open_file(reader);
        /* A chunk must not end inside a row, so the wait for a pipe is limited only between rows.
         */
        reader->lines.stream.max_wait = -1;
        if (!reader->lines.stream.size && out->row_length == 0) {
            const double now = now_seconds();
            if (chunk->items.size > 0 && deadline == 0)
                deadline = now + limits->fill_seconds;
            reader->lines.stream.max_wait =
                (int)(1000 * (deadline > 0 ? MAX(deadline - now, 0) : max_wait));
        }
        out->room = limits->max_numbers - MIN(chunk->numbers, limits->max_numbers - 1);
        out->packs_rows = limits->packs_rows;
        stalled = !read_some(reader);
    }
    chunk->header.end_row = MAX(out->row, out->first_row);
    chunk->header.progress[1] = progress(reader);
    if (!reader->is_open && reader->next == reader->count)
        return FILL_ENDED;
    return stalled ? FILL_STALLED : FILL_FULL;
}
