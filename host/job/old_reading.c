/* Comparing the reading that release 1.0.0 gave a file with today's. */
#include "job/job.h"

#include "output/console.h"

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>
#include <zlib.h>

/* The comparison stops after MAX_ITEMS, since an ABC2 file may have no end.  A run of lines of
 * plain digits is one item, so only files of expressions reach that limit. */
enum { CHUNK_ROWS = 1024, MAX_ITEMS = 1 << 21 };

/* A summary of one chunk, by which two readings are compared. */
struct digest {
    uint64_t end_row, first_line;
    uLong crc; /* of the numbers' text, a line each */
};

static struct digest digest_of(const struct chunk *chunk)
{
    struct digest digest = {chunk->header.end_row};
    for (size_t i = 0; i < BUFFER_COUNT(&chunk->items, struct item); i++) {
        const struct item *item = BUFFER_ITEMS(&chunk->items, struct item) + i;
        digest.first_line = digest.first_line ? digest.first_line : item->line;
        if (item->kind > ITEM_LINES || item->length == 0)
            continue;
        digest.crc =
            crc32_z(digest.crc, (const Bytef *)chunk->text.data + item->offset, item->length);
        if (item->kind == ITEM_NUMBER)
            digest.crc = crc32_z(digest.crc, (const Bytef *)"\n", 1);
    }
    return digest;
}

/* Reads a file with the given options, and appends a digest of each chunk.  Standard input is a
 * regular file here, as a checkpoint requires, and its position is restored. */
static bool digest_file(struct buffer *digests, const struct input_options *input,
                        char *const *path, struct error *error)
{
    const off_t start = strcmp(*path, "-") == 0 ? lseek(STDIN_FILENO, 0, SEEK_CUR) : -1;
    struct reader *reader = reader_open(input, path, 1, 0);
    struct chunk chunk = {0};
    bool failed = !reader;
    enum fill_result result = FILL_FULL;
    for (size_t items = 0; !failed && result != FILL_ENDED && items < MAX_ITEMS;) {
        chunk_clear(&chunk);
        result = reader_fill(reader, &chunk,
                             &(struct chunk_limits){CHUNK_ROWS, 0, CHUNK_ROWS, 1 << 24}, 0);
        items += BUFFER_COUNT(&chunk.items, struct item);
        const struct digest digest = digest_of(&chunk);
        buffer_add(digests, &digest, sizeof digest);
        failed = chunk_failed(&chunk) || digests->failed;
    }
    reader_close(reader);
    chunk_free(&chunk);
    if (start >= 0 && lseek(STDIN_FILENO, start, SEEK_SET) < 0)
        return FAIL(error, SOLOVAY_SYSTEM_ERROR, "cannot read standard input again: %s",
                    strerror(errno));
    if (failed)
        return OUT_OF_MEMORY(error);
    return true;
}

/* Compares two lists of digests.  Returns the first line of the first chunk that differs, or 0. */
static uint64_t find_difference(const struct buffer *old, const struct buffer *new)
{
    const struct digest *a = BUFFER_ITEMS(old, struct digest),
                        *b = BUFFER_ITEMS(new, struct digest);
    for (size_t i = 0; i < MIN(old->size, new->size) / sizeof *a; i++)
        if (a[i].end_row != b[i].end_row || a[i].crc != b[i].crc)
            return MAX(a[i].first_line, 1);
    return 0;
}

bool note_old_readings(const struct options *options, struct error *error)
{
    struct input_options new = options->input, old;
    new.shard = (struct shard){0};
    old = new;
    old.as_first_release = true;
    bool done = true;
    for (size_t i = 0; done && i < options->operand_count && new.format != FORMAT_RAW; i++) {
        struct buffer old_digests = {0}, new_digests = {0};
        done = digest_file(&old_digests, &old, options->operands + i, error);
        if (done)
            done = digest_file(&new_digests, &new, options->operands + i, error);
        const uint64_t line = done ? find_difference(&old_digests, &new_digests) : 0;
        if (line > 0)
            console_line(
                "%s:%" PRIu64 ": note: release 1.0.0 began this job, and from here or a little "
                "later its reading of the file differs from today's. The job keeps the old "
                "reading; 'solovay list' shows the new one, and deleting %s starts again with it",
                options->operands[i], line, options->checkpoint);
        buffer_free(&old_digests);
        buffer_free(&new_digests);
    }
    return done;
}
