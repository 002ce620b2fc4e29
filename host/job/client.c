/* A job as the engine's client: chunks become batches, and final rows become parts. */
#include "job/load.h"

/* A batch that the engine has, with its place in the output. */
struct numbered_rows {
    struct rows rows; /* first, so that the engine's pointer leads back here */
    struct chunk_header chunk;
    uint32_t number; /* among its chunk's batches, from 0 */
    bool ends_chunk;
    uint32_t open_when_compacted; /* candidates with no verdict at the last rows_compact */
    double made_at;
    struct part decided; /* the finished output, if the rows needed no batch */
};

/* The buffers that one of the engine's threads reuses for every batch, so that they stay in its
 * cache. */
struct thread_memory {
    struct cursor *cursor; /* null until it is needed */
    struct rows loaded;
    struct buffer scratch;
    struct part part;
    struct details details;
};

struct client {
    struct job *job;
    struct row_style style;
    struct thread_memory *memories;
    pthread_mutex_t lock;
    struct cursor *unfinished; /* chunks with more to load, in the input's order */
};

static void drop_cursor(struct client *client, struct cursor *cursor)
{
    if (cursor)
        cursor_free(cursor, client->job->source);
    free(cursor);
}

static void numbered_rows_free(struct numbered_rows *numbered)
{
    rows_free(&numbered->rows);
    part_free(&numbered->decided);
    free(numbered);
}

/* Takes the earliest partly loaded chunk off the list.  Returns null if there is none, or if the
 * sink is full and is waiting for another chunk.  *some_left says whether the list still has
 * any. */
static struct cursor *take_unfinished(struct client *client, bool *some_left)
{
    struct job *job = client->job;
    pthread_mutex_lock(&client->lock);
    struct cursor *cursor = client->unfinished;
    if (cursor && job->writes && !sink_has_room_for(&job->sink, cursor->chunk.header.sequence))
        cursor = NULL;
    if (cursor)
        client->unfinished = cursor->next;
    *some_left = client->unfinished != NULL;
    pthread_mutex_unlock(&client->lock);
    return cursor;
}

/* Puts a partly loaded chunk on the list, in input order, for any thread to continue. */
static void leave_unfinished(struct client *client, struct cursor *cursor)
{
    pthread_mutex_lock(&client->lock);
    struct cursor **link = &client->unfinished;
    while (*link && (*link)->chunk.header.sequence < cursor->chunk.header.sequence)
        link = &(*link)->next;
    cursor->next = *link;
    *link = cursor;
    pthread_mutex_unlock(&client->lock);
}

/* Points memory->cursor at rows to load: a partly loaded chunk if one may go on, or else a new
 * chunk.  No new chunk is read while partly loaded ones wait.  If there are no rows for now, the
 * sequence of the cursor's chunk is NO_CHUNK. */
static bool find_rows(struct client *client, struct thread_memory *memory, struct worker *worker,
                      double max_wait, enum input_state *state)
{
    bool some_left;
    struct cursor *cursor = take_unfinished(client, &some_left);
    if (cursor) {
        drop_cursor(client, memory->cursor);
        memory->cursor = cursor;
        *state = INPUT_FLOWING;
        return true;
    }
    if (!memory->cursor && (memory->cursor = calloc(1, sizeof *memory->cursor)) == NULL)
        return OUT_OF_MEMORY(&worker->error);
    cursor = memory->cursor;
    cursor->chunk.header.sequence = NO_CHUNK;
    const struct chunk_limits limits = job_chunk_limits(client->job);
    bool read = true;
    *state = INPUT_STALLED;
    worker_pause(worker);
    if (some_left && max_wait > 0)
        sleep_seconds(max_wait);
    if (!some_left)
        read =
            job_take_chunk(client->job, &cursor->chunk, &limits, max_wait, state, &worker->error);
    worker_resume(worker);
    cursor_rewind(cursor);
    return read;
}

/* Gives the batch the expression of each candidate that has no verdict yet, since a proof looks
 * there for factors of n - 1 and n + 1.  Returns false when out of memory. */
static bool add_expressions(struct rows *rows)
{
    bool added = true;
    for (uint32_t i = 0; added && i < rows->batch.count; i++) {
        const struct entry *entry = entry_at(rows, i);
        const bool wanted = !candidate_is_final(batch_at(&rows->batch, i));
        added = batch_add_text(&rows->batch, wanted ? rows->text.data + entry->offset : "",
                               wanted ? entry->length : 0);
    }
    return added;
}

/* Returns a row's position in the input, by interpolating between the two ends of its chunk. */
static struct position position_in(const struct chunk_header *chunk, uint64_t row)
{
    const double part =
        (double)(row - chunk->first_row) / (double)MAX(chunk->end_row - chunk->first_row, 1);
    return (struct position){row,
                             chunk->progress[0] + part * (chunk->progress[1] - chunk->progress[0])};
}

/* Loads the cursor's next rows into the thread's memory, presieves them, and copies what is still
 * to be written into `rows`.  The caller must then call rows_release, even after a failure. */
static bool load_and_presieve(struct client *client, struct engine_thread *thread,
                              struct rows *rows)
{
    struct job *job = client->job;
    struct thread_memory *memory = &client->memories[thread->number];
    struct error *error = &thread->worker->error;
    const size_t max_words = job_chunk_limits(job).max_bytes / 2 / sizeof(uint64_t);
    const bool only_primes = client->style.show == SHOW_PRIMES;
    struct cursor *cursor = memory->cursor;
    struct batch *batch = &memory->loaded.batch;
    bool loaded = false;
    if (job_allows_pipelines(job) && !source_load_by_pipeline(job->source, cursor, &memory->loaded,
                                                              job->runtime.engine, thread, &loaded))
        return false;
    if (!loaded && !source_load(job->source, cursor, &memory->loaded, max_words, thread->worker))
        return false;
    batch->hides_failures = only_primes;
    batch->whole_run =
        cursor->chunk.header.whole_run && cursor->batches == 0 && cursor_at_end(cursor);
    batch->others = cursor->chunk.header.resumed_after;
    if (job->options->input.shard.count > 1) /* the rows of all shards are counted */
        batch->others = cursor->next_row - MIN(batch->count, cursor->next_row);
    if (!client->style.untested && !engine_presieve(job->runtime.engine, thread, batch))
        return false;
    if (!rows_compact(rows, &memory->loaded, only_primes, &memory->scratch))
        return OUT_OF_MEMORY(error);
    if (job->options->settings.prove && !add_expressions(rows))
        return OUT_OF_MEMORY(error);
    return true;
}

/* For `list`, passes on a chunk that has only lines of digits as it stands.  Leaves the part empty
 * if the chunk or the options do not allow that. */
static void pass_lines_on(const struct client *client, struct cursor *cursor, struct part *part)
{
    const struct row_style *style = &client->style;
    const struct chunk *chunk = &cursor->chunk;
    const size_t item_count = BUFFER_COUNT(&chunk->items, struct item);
    for (size_t i = 0; i < item_count; i++)
        if (BUFFER_ITEMS(&chunk->items, struct item)[i].kind != ITEM_LINES)
            return;
    const uint32_t count = count_plain_numbers(client->job->options, chunk);
    if (count == 0 || cursor->batches > 0 ||
        (!style->count && (style->decimal || style->format != OUTPUT_TEXT)))
        return;
    write_digit_lines(part, &chunk->text, count, style);
    cursor->next_item = item_count;
    cursor->next_row = chunk->header.end_row;
}

/* Decides the cursor's next rows by the short path, if all the primes and nothing else are wanted,
 * as plain text or as a count.  Otherwise leaves the part empty.  A chunk that holds the whole run
 * is not taken: a small run is verified in full, and the engine needs a batch to judge that. */
static bool decide_words(struct client *client, struct engine_thread *thread, struct part *part)
{
    struct job *job = client->job;
    const struct row_style *style = &client->style;
    struct thread_memory *memory = &client->memories[thread->number];
    struct cursor *cursor = memory->cursor;
    if (style->show != SHOW_PRIMES || style->has_limit || cursor->chunk.header.whole_run ||
        (style->format != OUTPUT_TEXT && !style->count))
        return true;
    struct word_rows words = {&memory->scratch, style->count, job->options->settings.prove};
    if (!source_decide_words(job->source, cursor, &words, job->runtime.engine, thread))
        return false;
    if (words.candidates > 0)
        write_words(part, &words, cursor->chunk.text.data, style);
    return true;
}

/* Takes the cursor's next rows.  They become finished output at once if they can.  Otherwise they
 * become a batch, which is presieved unless the job only lists its numbers. */
static bool make_rows(struct client *client, struct engine_thread *thread,
                      struct numbered_rows *numbered)
{
    struct thread_memory *memory = &client->memories[thread->number];
    struct rows *rows = &numbered->rows;
    struct part *decided = &numbered->decided;
    rows->next_row = memory->cursor->next_row;
    memory->cursor->awaited = false;
    if (client->style.untested)
        pass_lines_on(client, memory->cursor, decided);
    else if (!decide_words(client, thread, decided))
        return false;
    if (part_failed(decided))
        return OUT_OF_MEMORY(&thread->worker->error);
    if (decided->sections.size > 0) {
        decided->header.next_row = rows->end_row = memory->cursor->next_row;
        rows->batch.extra_bytes = sizeof *numbered + decided->text.capacity;
        return true;
    }
    const bool made = load_and_presieve(client, thread, rows);
    rows_release(&memory->loaded);
    return made;
}

/* Implements engine_client.produce: makes the next batch, if there is input for one. */
static bool produce(void *user, struct engine_thread *thread, double max_wait, struct batch **batch,
                    enum input_state *state)
{
    struct client *client = user;
    struct job *job = client->job;
    struct thread_memory *memory = &client->memories[thread->number];
    struct error *error = &thread->worker->error;
    if (!find_rows(client, memory, thread->worker, max_wait, state))
        return false;
    struct cursor *cursor = memory->cursor;
    if (cursor->chunk.header.sequence == NO_CHUNK)
        return true;
    struct numbered_rows *numbered = calloc(1, sizeof *numbered);
    if (!numbered)
        return OUT_OF_MEMORY(error);
    if (!make_rows(client, thread, numbered)) {
        numbered_rows_free(numbered);
        return false;
    }
    numbered->chunk = cursor->chunk.header;
    numbered->made_at = now_seconds();
    numbered->number = cursor->batches++;
    numbered->ends_chunk = cursor_at_end(cursor);
    numbered->open_when_compacted = numbered->rows.batch.open;
    *batch = &numbered->rows.batch;
    if (job->runtime.team.watched)
        estimator_add_loaded(&job->estimator,
                             position_in(&numbered->chunk, numbered->rows.next_row),
                             position_in(&numbered->chunk, numbered->rows.end_row));
    if (*state != INPUT_ENDED || !numbered->ends_chunk) {
        const bool stalls = cursor->awaited || (numbered->ends_chunk && *state == INPUT_STALLED);
        *state = stalls ? INPUT_STALLED : INPUT_FLOWING;
    }
    if (!numbered->ends_chunk) {
        memory->cursor = NULL;
        leave_unfinished(client, cursor);
    }
    return true;
}

/* Fills in what the sink needs to put a part in order, and the engine's figures that go with it. */
static void fill_part_header(struct part_header *part, const struct numbered_rows *numbered,
                             struct runtime *runtime)
{
    const struct chunk_header *chunk = &numbered->chunk;
    part->sequence = chunk->sequence;
    part->batch = numbered->number;
    part->ends_batch = numbered->rows.batch.open == 0;
    part->ends_chunk = part->ends_batch && numbered->ends_chunk;
    part->progress = position_in(chunk, part->next_row).share;
    part->backends = machine_used(runtime->machine);
    part->seconds = engine_take_seconds(runtime->engine);
    part->lookahead = engine_lookahead(runtime->engine);
}

/* Returns whether to drop the batch's decided composites now.  Only with accelerators does a batch
 * stay open long enough for its memory to matter.  Waiting until the open candidates have halved
 * keeps the total cost of compacting linear. */
static bool is_worth_compacting(struct client *client, const struct numbered_rows *numbered)
{
    return client->style.show == SHOW_PRIMES &&
           2 * numbered->rows.batch.open < numbered->open_when_compacted &&
           machine_accelerators(client->job->runtime.machine) > 0;
}

/* Returns whether to write the final rows at the front of a batch now.  Narrow numbers are decided
 * so quickly that a write at every delivery would slow the run.  So if the batch is young and its
 * first open candidate is narrow, the rows before that candidate wait for a later delivery, which
 * its verdict is sure to bring. */
static bool is_worth_writing(const struct numbered_rows *numbered, const struct plan *plan)
{
    enum { QUICK_BITS = 256, QUICK_ROUNDS = 1000 }; /* a few milliseconds */
    const double young_seconds = 0.05;              /* too short a wait to notice */
    const struct rows *rows = &numbered->rows;
    if (rows->batch.open == 0)
        return true;
    uint32_t first_open = rows->written;
    while (candidate_is_final(batch_at(&rows->batch, first_open)))
        first_open++;
    const bool quick =
        batch_at(&rows->batch, first_open)->bits <= QUICK_BITS && plan->rounds <= QUICK_ROUNDS;
    return first_open > rows->written &&
           (!quick || now_seconds() - numbered->made_at > young_seconds);
}

/* Tells the journal which numbers have their verdicts, so that it can drop their saved powers.
 * Under --safe, (n-1)/2 may have saved powers too. */
static void mark_decided_in_journal(struct journal *journal, const struct rows *rows, bool safe)
{
    mpz_t view, half;
    mpz_init(half);
    for (uint32_t i = rows->written; i < rows->batch.count; i++) {
        const struct candidate *c = batch_at(&rows->batch, i);
        if (c->bits < FORM_MIN_BITS || !candidate_is_final(c) || c->stage <= STAGE_SIEVE)
            continue;
        mpz_srcptr n = batch_number(view, &rows->batch, c);
        journal_mark_decided(journal, n, entry_at(rows, i)->row);
        if (safe) {
            mpz_tdiv_q_2exp(half, n, 1);
            journal_mark_decided(journal, half, entry_at(rows, i)->row);
        }
    }
    mpz_clear(half);
}

/* Formats the batch's leading final rows as a part, and gives the part to job_io.write. */
static bool write_final_rows(struct client *client, struct engine_thread *thread,
                             struct numbered_rows *numbered)
{
    struct job *job = client->job;
    struct thread_memory *memory = &client->memories[thread->number];
    struct rows *rows = &numbered->rows;
    struct error *error = &thread->worker->error;
    const uint32_t first = rows->written;
    struct part *part = &numbered->decided;
    if (part->sections.size == 0) {
        part = &memory->part;
        part_clear(part);
        write_rows(part, rows, &client->style, &memory->details);
    }
    fill_part_header(&part->header, numbered, &job->runtime);
    if (part_failed(part))
        return OUT_OF_MEMORY(error);
    if (!job->io.write(job, part, error))
        return false;
    return advise_proving(job, thread->worker, rows, first, rows->written);
}

/* Implements engine_client.deliver: writes the batch's leading final rows as a part, and frees the
 * batch once every candidate is final. */
static bool deliver(void *user, struct engine_thread *thread, struct batch *batch)
{
    struct client *client = user;
    struct job *job = client->job;
    struct thread_memory *memory = &client->memories[thread->number];
    struct numbered_rows *numbered = (struct numbered_rows *)batch;
    struct rows *rows = &numbered->rows;
    struct error *error = &thread->worker->error;
    bool going = true;
    if (job->options->checkpoint && journal_count(&job->journal) > 0)
        mark_decided_in_journal(&job->journal, rows, job->runtime.plan.safe);
    if (is_worth_writing(numbered, &job->runtime.plan))
        going = write_final_rows(client, thread, numbered);
    if (batch->open == 0) {
        numbered_rows_free(numbered);
        return going;
    }
    if (!going || !is_worth_compacting(client, numbered))
        return going;
    numbered->open_when_compacted = batch->open;
    if (!rows_compact(rows, rows, true, &memory->scratch))
        return OUT_OF_MEMORY(error);
    return true;
}

static void on_failure(void *user, const struct error *error)
{
    job_fail(((struct client *)user)->job, error);
}

static struct row_style style_of(const struct job *job)
{
    const struct options *options = job->options;
    return (struct row_style){.show = options->show,
                              .format = options->format,
                              .count = options->count,
                              .decimal = options->decimal,
                              .whole_rows = options->input.whole_rows,
                              .in_sentences = job->type->checks,
                              .untested = job->type->untested,
                              .has_limit = options->first > 0,
                              .source = job->source,
                              .plan = &job->runtime.plan};
}

/* After a failure the process ends at once, so the batches that were open are left as they are. */
void *job_run_engine(void *argument)
{
    struct job *job = argument;
    const uint32_t threads = engine_max_threads(&job->runtime.team);
    struct client client = {job, style_of(job), calloc(threads, sizeof(struct thread_memory)),
                            PTHREAD_MUTEX_INITIALIZER};
    const struct engine_client calls = {produce,
                                        deliver,
                                        on_failure,
                                        &client,
                                        job->options->settings.prove,
                                        job->options->first > 0 && job->options->first <= FEW_HITS,
                                        job_proof_client(job)};
    struct worker worker;
    worker_begin(&worker, &job->runtime.team);
    for (uint32_t i = 0; client.memories && i < threads; i++)
        details_init(&client.memories[i].details);
    bool done;
    if (client.memories)
        done = engine_run(job->runtime.engine, &worker, &calls);
    else
        done = OUT_OF_MEMORY(&worker.error);
    for (uint32_t i = 0; client.memories && i < threads; i++) {
        struct thread_memory *memory = &client.memories[i];
        drop_cursor(&client, memory->cursor);
        rows_free(&memory->loaded);
        buffer_free(&memory->scratch);
        part_free(&memory->part);
        details_clear(&memory->details);
    }
    free(client.memories);
    worker_end(&worker);
    job_thread_ends(job, done ? NULL : &worker.error);
    return NULL;
}
