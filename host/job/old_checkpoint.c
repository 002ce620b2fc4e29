/* Resuming a job whose checkpoint has no dialects.  The release that began it had other readers, so
 * its position means something only if today's readers give the same rows up to there. */
#include "job/load.h"

#include "expression/expression.h"
#include "output/console.h"
#include "output/new_file.h"
#include "power/powers.h"
#include "text/lines.h"

#include <fcntl.h>
#include <unistd.h>

enum { CHUNK_ROWS = 4096 };

/* Rows that the output lacks are tested again, for about this long by GMP's costs.  That shows a
 * wrong column in which the old release found no prime. */
static const double retest_seconds = 1;

/* A count that may be uncertain, because a row need not be tested once an earlier one has decided
 * it, as under & or {number_primes,...}. */
struct count_range {
    uint64_t least, most;
};

struct rereading {
    const struct options *options;
    const struct committed_output *committed;
    struct lines output;
    mpz_t value, shown; /* the current candidate, and the output's next number */
    bool has_shown;     /* the output has a next number */
    bool disagrees;
    struct count_range candidates, errors;
    uint64_t primes;   /* that retesting has found */
    double seconds;    /* that it has cost */
    bool has_untested; /* some row could not be retested */
    struct error *error;
};

/* Returns the text of the number in a line of the output.  A line of moduli has it in hexadecimal.
 */
static struct slice number_in(struct slice line, enum output_format format)
{
    if (format == OUTPUT_JSONL) {
        line.at = slice_find(line, "\",\"n\":\"");
        slice_take(&line, "\",\"n\":\"");
    } else if (format == OUTPUT_CSV) {
        const char *after_input = slice_first(line) == '"' ? "\"," : ",";
        line.at = slice_find(line, after_input);
        slice_take(&line, after_input);
    } else if (format == OUTPUT_MODULI && slice_has(line, " ")) {
        line.at = (const char *)memrchr(line.at, ' ', slice_length(line)) + 1;
    }
    line.end = slice_find_any_of(line, format_has_records(format) ? ",\"" : "\t");
    return line;
}

/* Moves on to the next number of the output that the checkpoint covers, if there is one. */
static bool next_shown(struct rereading *self)
{
    const enum output_format format = self->options->format;
    struct line line;
    self->has_shown =
        !self->options->count && lines_position(&self->output) < self->committed->output_size;
    if (!self->has_shown)
        return true;
    if (lines_peek(&self->output, 0, SIZE_MAX, &line) != READ_OK)
        return FAIL(self->error, SOLOVAY_SYSTEM_ERROR, "%s: %s", self->options->output,
                    self->output.stream.error.message);
    lines_take(&self->output, &line);
    if (format == OUTPUT_CSV && self->output.line == 2) /* the header */
        return next_shown(self);
    struct buffer text = {0};
    buffer_add_text(&text, format == OUTPUT_MODULI ? "0x" : "");
    buffer_add_slice(&text, number_in(line.text, format));
    const bool is_read =
        text.failed ? OUT_OF_MEMORY(self->error)
                    : expression_evaluate(self->shown, text.data, text.size, 0, self->error);
    buffer_free(&text);
    self->disagrees |= !is_read;
    return is_read || self->error->status != SOLOVAY_NO_MEMORY;
}

static void count_one(struct count_range *range, bool is_certain)
{
    range->least += is_certain;
    range->most++;
}

static bool is_prime(mpz_srcptr n)
{
    return mpz_sgn(n) > 0 && mpz_probab_prime_p(n, 1);
}

/* Compares the candidate in self->value with the output.  `is_certain` says that it must have been
 * tested, and `is_alone` that its row has no other number. */
static bool compare_candidate(struct rereading *self, bool is_certain, bool is_alone)
{
    const struct options *options = self->options;
    count_one(&self->candidates, is_certain);
    if (self->has_shown && mpz_cmp(self->value, self->shown) == 0)
        return next_shown(self);
    const double seconds = gmp_round_seconds((uint32_t)mpz_sizeinbase(self->value, 2));
    if (!is_certain || (options->input.whole_rows && !is_alone) ||
        options->format == OUTPUT_MODULI || self->seconds + seconds > retest_seconds) {
        self->has_untested = true;
        return true;
    }
    self->seconds += seconds;
    bool passes = is_prime(self->value);
    mpz_fdiv_q_2exp(self->value, self->value, 1);
    passes = passes && (!options->settings.safe || is_prime(self->value));
    self->primes += passes;
    self->disagrees |= passes && !options->count && options->show != SHOW_COMPOSITES;
    return true;
}

/* Compares one row of a run, or else one item. */
static bool compare_text(struct rereading *self, const struct item *item, struct slice text,
                         bool is_certain, bool is_alone)
{
    if (item->kind == ITEM_RECORDS) {
        mpz_import(self->value, slice_length(text), -1, 1, 0, 0, text.at);
    } else if (item->kind == ITEM_ERROR ||
               !expression_evaluate(self->value, text.at, slice_length(text),
                                    expression_flags_of(item), self->error)) {
        count_one(&self->errors, is_certain);
        return item->kind == ITEM_ERROR || self->error->status != SOLOVAY_NO_MEMORY;
    }
    return compare_candidate(self, is_certain, is_alone);
}

/* Whether the job stopped at the last result that --first wants, which may be before its position.
 */
static bool has_enough(const struct rereading *self)
{
    return self->options->first && self->committed->counts[COUNT_SHOWN] >= self->options->first;
}

/* Compares the chunk's rows that come before the saved position. */
static bool compare_chunk(struct rereading *self, const struct chunk *chunk)
{
    if (chunk->items.size == 0)
        return true;
    const struct item *items = BUFFER_ITEMS(&chunk->items, struct item);
    const struct item *end = items + BUFFER_COUNT(&chunk->items, struct item);
    const uint64_t end_row = self->committed->next_row;
    uint64_t quota_row = UINT64_MAX;
    for (const struct item *item = items; item < end; item++) {
        quota_row = item->kind == ITEM_QUOTA ? item->row : quota_row;
        if (item->kind == ITEM_QUOTA || item->kind == ITEM_NOTE)
            continue;
        const bool is_run = item->kind == ITEM_LINES || item->kind == ITEM_RECORDS;
        const bool is_certain =
            item->row != quota_row && !(item->flags & ITEM_NEEDS_EARLIER) && !has_enough(self);
        const bool is_alone =
            (item == items || item[-1].row != item->row || item[-1].kind == ITEM_NOTE) &&
            (item + 1 == end || item[1].row != item->row);
        const char *start = slice_of_buffer(&chunk->text).at + item->offset;
        struct slice rest = {start, start + item->length};
        for (uint64_t row = item->row; row < MIN(item->row + (is_run ? item->amount : 1), end_row);
             row++) {
            struct slice text = rest;
            if (is_run) {
                text.end =
                    item->kind == ITEM_LINES ? slice_find(rest, "\n") : rest.at + record_size(item);
                rest.at = text.end + (item->kind == ITEM_LINES);
            }
            if ((!is_run || shard_has(self->options->input.shard, row)) &&
                !compare_text(self, item, text, is_certain, is_alone))
                return false;
        }
    }
    return true;
}

/* Reads the input up to the saved position, and past it if the job had finished. */
static bool reread(struct rereading *self)
{
    const struct options *options = self->options;
    const struct committed_output *committed = self->committed;
    const bool must_end = committed->finished && !has_enough(self);
    struct reader *reader =
        reader_open(&options->input, options->operands, options->operand_count, 0);
    struct chunk chunk = {0};
    bool done = reader ? next_shown(self) : OUT_OF_MEMORY(self->error);
    for (enum fill_result result = FILL_FULL;
         done && !self->disagrees && result != FILL_ENDED &&
         chunk.header.end_row < committed->next_row + must_end;) {
        chunk_clear(&chunk);
        result = reader_fill(reader, &chunk,
                             &(struct chunk_limits){CHUNK_ROWS, 0, CHUNK_ROWS, 1 << 24}, 0);
        done = chunk_failed(&chunk) ? OUT_OF_MEMORY(self->error) : compare_chunk(self, &chunk);
    }
    self->disagrees |= chunk.header.end_row < committed->next_row ||
                       (must_end && chunk.header.end_row > committed->next_row);
    reader_close(reader);
    chunk_free(&chunk);
    return done;
}

static bool counts_agree(const struct rereading *self)
{
    const struct options *options = self->options;
    const uint64_t *counts = self->committed->counts;
    /* With bases or rounds of the user's, a composite may have passed. */
    const bool knows_primes = options->count && !self->has_untested &&
                              !options->settings.has_rounds && !options->settings.error_bits &&
                              options->settings.bases.size == 0;
    /* A safe prime that is too short for a line of moduli also counts as an error. */
    return counts[COUNT_CANDIDATES] >= self->candidates.least &&
           counts[COUNT_CANDIDATES] <= self->candidates.most &&
           counts[COUNT_ERRORS] >= self->errors.least &&
           (counts[COUNT_ERRORS] <= self->errors.most || options->format == OUTPUT_MODULI) &&
           counts[COUNT_PASSED] >= self->primes &&
           (!knows_primes || counts[COUNT_PASSED] == self->primes);
}

/* Sets *agrees to whether today's reading of the input fits the saved counts and the output.
 * Standard input is a regular file here, as a checkpoint requires, and its position is restored. */
static bool compare_readings(const struct job *job, bool *agrees, struct error *error)
{
    struct rereading self = {job->options, &job->sink.committed, .error = error};
    const off_t start = lseek(STDIN_FILENO, 0, SEEK_CUR);
    lines_open(&self.output, job->options->output, true);
    self.output.stream.may_be_gzip = false;
    mpz_inits(self.value, self.shown, NULL);
    const bool done = reread(&self);
    *agrees = !self.disagrees && !self.has_shown && counts_agree(&self);
    mpz_clears(self.value, self.shown, NULL);
    lines_close(&self.output);
    if (start >= 0 && lseek(STDIN_FILENO, 0, SEEK_CUR) != start &&
        lseek(STDIN_FILENO, start, SEEK_SET) < 0)
        return file_error("standard input", "read", error);
    return done;
}

/* Copies an open file to a new one beside it, whose name goes in `path`. */
static bool keep_copy(int descriptor, const char *name, char path[PATH_MAX], struct error *error)
{
    format_text(path, PATH_MAX, "%s.misread", name);
    for (int copy = 2; faccessat(AT_FDCWD, path, F_OK, AT_SYMLINK_NOFOLLOW) == 0; copy++)
        format_text(path, PATH_MAX, "%s.misread.%d", name, copy);
    struct new_file file;
    char block[1 << 16];
    bool is_copied = new_file_open(&file, path);
    for (ssize_t count = 1, at = 0; is_copied && count > 0; at += count) {
        count = pread(descriptor, block, sizeof block, at);
        is_copied = count >= 0 && write_all(file.descriptor, block, (size_t)count) == (size_t)count;
    }
    if (!is_copied || !new_file_publish(&file, false)) {
        file_error(path, "write", error);
        new_file_discard(&file);
        return false;
    }
    close(file.descriptor);
    return sync_folder_of(path) || file_error(path, "sync the folder of", error);
}

bool check_old_reading(struct job *job, const struct plan *new_plan, struct error *error)
{
    struct committed_output *committed = &job->sink.committed;
    char output[PATH_MAX], checkpoint[PATH_MAX];
    bool agrees;
    if (!compare_readings(job, &agrees, error))
        return false;
    if (agrees)
        return true;
    if (!keep_copy(job->sink.output.descriptor, job->sink.output.name, output, error) ||
        !keep_copy(job->checkpoint.descriptor, job->checkpoint.path, checkpoint, error))
        return false;
    console_line("solovay: warning: the release that began this job read its input differently, so "
                 "the job starts again; its output so far is kept as %s. "
                 "If that reading was right, go on from there with -o %s --checkpoint %s and an "
                 "option that gives it, such as --input-format list",
                 output, output, checkpoint);
    quotas_free(&committed->quotas);
    *committed = (struct committed_output){.held = committed->held};
    journal_free(&job->journal);
    journal_init(&job->journal);
    job->runtime.plan = *new_plan;
    job->checkpoint.resumed = false;
    checkpoint_compose(&job->checkpoint, new_plan, committed);
    if (!checkpoint_commit(&job->checkpoint, &job->sink.output, error))
        return false;
    return output_begin(&job->sink.output, 0, error);
}
