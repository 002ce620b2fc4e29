/* The public calls that find primes: the first hits among random draws, or in a range. */
#include "library/context.h"

#include "search/drawing.h"
#include "search/range.h"

/* A batch in the queue of those whose hits are not all collected.  The queue is in the order of the
 * rows, so that the results do not depend on which batch finishes first. */
struct queued_batch {
    struct rows rows;     /* first, so that the engine's pointer leads back here */
    struct buffer primes; /* those that the short path found in the rows before the batch's */
    bool is_final;
    struct queued_batch *next;
};

/* The memory that one of the engine's threads reuses for every batch. */
struct search_thread {
    struct cursor cursor;
    struct buffer scratch;
};

struct search {
    solovay_context *context;
    mpz_t *integers; /* the output is one of these two */
    uint64_t *words;
    size_t wanted, found;
    struct source *source;
    struct plan plan; /* the engine's, with the sieve depths that the source chose */
    struct search_thread *threads;

    pthread_mutex_t lock;   /* guards the fields below, `found`, the output and source_calls.next */
    uint64_t row_after_hit; /* the row after that of the last hit that came from a batch */
    struct queued_batch *first, *last; /* the queue */
};

/* Fills the cursor with the source's next chunk, and puts the chunk's batch at the end of the
 * queue. */
static bool enqueue(struct search *search, struct queued_batch *queued, struct cursor *cursor,
                    enum input_state *state, struct error *error)
{
    chunk_clear(&cursor->chunk);
    pthread_mutex_lock(&search->lock);
    const bool taken = search->source->calls->next(search->source, &cursor->chunk,
                                                   &(struct chunk_limits){0}, 0, state, error);
    if (search->first)
        search->last->next = queued;
    else
        search->first = queued;
    search->last = queued;
    pthread_mutex_unlock(&search->lock);
    cursor_rewind(cursor);
    if (chunk_failed(&cursor->chunk))
        return OUT_OF_MEMORY(error);
    return taken;
}

/* Decides rows by the short path for as long as it takes them, and appends their primes. */
static bool decide_words(struct search *search, struct engine_thread *thread, struct buffer *primes)
{
    struct search_thread *memory = &search->threads[thread->number];
    while (!cursor_at_end(&memory->cursor)) {
        struct word_rows words = {&memory->scratch};
        if (!source_decide_words(search->source, &memory->cursor, &words,
                                 search->context->runtime.engine, thread))
            return false;
        if (words.candidates == 0)
            break;
        uint64_t *room = buffer_room(primes, words.test.prime_count * sizeof *room);
        if (!room)
            return OUT_OF_MEMORY(&thread->worker->error);
        for (uint32_t k = 0; k < words.test.prime_count; k++)
            room[k] = words.numbers[word_rows_prime(&words, k)];
        primes->size += words.test.prime_count * sizeof *room;
    }
    return true;
}

/* Makes one batch of the source's next chunk. */
static bool produce(void *user, struct engine_thread *thread, double max_wait, struct batch **batch,
                    enum input_state *state)
{
    struct search *search = user;
    struct cursor *cursor = &search->threads[thread->number].cursor;
    struct queued_batch *queued = calloc(1, sizeof *queued);
    (void)max_wait;
    if (!queued)
        return OUT_OF_MEMORY(&thread->worker->error);
    if (!enqueue(search, queued, cursor, state, &thread->worker->error) ||
        !decide_words(search, thread, &queued->primes))
        return false;
    const bool loaded =
        source_load(search->source, cursor, &queued->rows, SIZE_MAX, thread->worker);
    rows_release(&queued->rows);
    if (!loaded)
        return false;
    *batch = &queued->rows.batch;
    (*batch)->hides_failures = true;
    (*batch)->extra_bytes = queued->primes.capacity + queued->rows.entries.capacity;
    return engine_presieve(search->context->runtime.engine, thread, *batch);
}

/* Copies the short path's primes to the output, until there are enough.  The caller holds the
 * lock. */
static void collect_words(struct search *search, struct buffer *primes)
{
    const size_t count = MIN(BUFFER_COUNT(primes, uint64_t), search->wanted - search->found);
    if (!search->integers)
        copy_words(search->words + search->found, BUFFER_ITEMS(primes, uint64_t), count);
    for (size_t k = 0; search->integers && k < count; k++)
        mpz_set_ui(search->integers[search->found + k], BUFFER_ITEMS(primes, uint64_t)[k]);
    search->found += count;
    primes->size = 0;
}

/* Copies hits to the output, up to the batch's first candidate that is not final, or until there
 * are enough.  The caller holds the lock. */
static void collect(struct search *search, struct queued_batch *queued)
{
    struct rows *rows = &queued->rows;
    mpz_t view;
    collect_words(search, &queued->primes);
    for (; rows->written < rows->batch.count && search->found < search->wanted; rows->written++) {
        const struct candidate *c = batch_at(&rows->batch, rows->written);
        const uint64_t row = entry_at(rows, rows->written)->row;
        if (search->source->first_hit_only && row < search->row_after_hit)
            continue;
        if (!candidate_is_final(c))
            return;
        if (!candidate_is_hit(c))
            continue;
        if (search->integers)
            mpz_set(search->integers[search->found++], batch_number(view, &rows->batch, c));
        else
            search->words[search->found++] = *batch_words(&rows->batch, c);
        search->row_after_hit = row + 1;
    }
}

static void drop_first(struct search *search)
{
    struct queued_batch *first = search->first;
    search->first = first->next;
    rows_free(&first->rows);
    buffer_free(&first->primes);
    free(first);
}

/* Collects hits from the front of the queue.  The engine may still change a batch, so one is read
 * only in its own delivery, or once it is final.  When there are enough hits, this stops the engine
 * by failing with SOLOVAY_CANCELLED. */
static bool deliver(void *user, struct engine_thread *thread, struct batch *batch)
{
    struct search *search = user;
    struct queued_batch *queued = (struct queued_batch *)batch;
    pthread_mutex_lock(&search->lock);
    queued->is_final = batch->open == 0;
    if (search->first == queued && !queued->is_final)
        collect(search, queued);
    while (search->first && search->first->is_final) {
        collect(search, search->first);
        drop_first(search);
    }
    const size_t found = search->found;
    atomic_store(&search->context->done, found);
    pthread_mutex_unlock(&search->lock);
    if (found >= search->wanted)
        return CANCELLED(&thread->worker->error);
    return true;
}

/* Runs the engine until there are enough hits or the source ends.  The cancelling by which deliver
 * stops the engine counts as success. */
static bool run_engine(struct search *search)
{
    solovay_context *context = search->context;
    const uint32_t threads = context->runtime.team.size;
    search->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    search->threads = calloc(threads, sizeof *search->threads);
    if (!search->threads)
        return OUT_OF_MEMORY(&context->worker.error);
    const struct engine_client client = {.produce = produce,
                                         .deliver = deliver,
                                         .user = search,
                                         .wants_few_hits = search->wanted <= FEW_HITS};
    bool done = true;
    if (!engine_run(context->runtime.engine, &context->worker, &client))
        done = search->found == search->wanted && context->worker.error.status == SOLOVAY_CANCELLED;
    while (search->first)
        drop_first(search);
    for (uint32_t i = 0; i < threads; i++) {
        cursor_free(&search->threads[i].cursor, search->source);
        buffer_free(&search->threads[i].scratch);
    }
    free(search->threads);
    return done;
}

/* Searches the open source from `first_row`, and then frees it. */
static bool run_search(struct search *search, uint64_t first_row)
{
    struct source *source = search->source;
    struct worker *worker = &search->context->worker;
    source->next_row = search->row_after_hit = first_row;
    bool done = source_prepare(source, worker, &worker->error);
    if (done && search->wanted > 0)
        done = run_engine(search);
    source->calls->free(source);
    return done;
}

/* Starts the call, and sets what it is to ask of its source. */
static bool begin_search(struct search *search, struct source_request *request)
{
    solovay_context *context = search->context;
    const bool begun =
        call_begin(context, search->integers ? (void *)search->integers : search->words, NULL, 0,
                   search->wanted);
    context_drop_details(context);
    if (!begun)
        return false;
    search->plan = context->runtime.plan;
    *request = (struct source_request){.plan = &search->plan,
                                       .cpu = machine_cpu(context->runtime.machine),
                                       .wanted = search->wanted,
                                       .only_hits = true,
                                       .has_own_depth = context->settings.has_sieve};
    return true;
}

/* Draws primes of so many bits into the search's output.  The context's next call goes on from the
 * draw after the last prime, so that it gives other primes. */
static solovay_status generate(struct search search, size_t bits)
{
    solovay_context *context = search.context;
    struct source_request request;
    if (!context)
        return SOLOVAY_BAD_ARGUMENT;
    if (!begin_search(&search, &request))
        return context->error.status;
    struct error *error = &context->worker.error;
    if (!drawing_check(bits, search.plan.safe, error))
        return call_end(context, false);
    if (search.words && bits > 64)
        return call_end(context, REFUSE(error, "primes of %zu bits do not fit in uint64_t", bits));
    if (!open_draws(&search.source, (uint32_t)bits, &request, error))
        return call_end(context, false);
    const bool done = run_search(&search, context->next_draw);
    context->next_draw = search.row_after_hit;
    return call_end(context, done);
}

static solovay_status find_in_range(struct search search, size_t *found, mpz_srcptr low,
                                    mpz_srcptr high)
{
    solovay_context *context = search.context;
    struct source_request request;
    if (found)
        *found = 0;
    if (!context)
        return SOLOVAY_BAD_ARGUMENT;
    if (!begin_search(&search, &request))
        return context->error.status;
    struct error *error = &context->worker.error;
    if (!found)
        return call_end(context, REFUSE(error, "the pointer to the count is null"));
    if (!low || !high)
        return call_end(context, REFUSE(error, "a bound is null"));
    if (MAX(mpz_size(low), mpz_size(high)) > NUMBER_MAX_BITS / 64)
        return call_end(context, REFUSE(error, "a bound is past the limit of 2^24 bits"));
    if (mpz_cmp(low, high) > 0 || search.wanted == 0)
        return call_end(context, true);
    if (!open_range(&search.source, low, high, &request, error))
        return call_end(context, false);
    const bool done = run_search(&search, 0);
    *found = search.found;
    return call_end(context, done);
}

solovay_status solovay_generate_u64(solovay_context *context, uint64_t *out, size_t bits,
                                    size_t count)
{
    return generate((struct search){context, NULL, out, count}, bits);
}

solovay_status solovay_generate_mpz(solovay_context *context, mpz_t *out, size_t bits, size_t count)
{
    return generate((struct search){context, out, NULL, count}, bits);
}

solovay_status solovay_range_u64(solovay_context *context, uint64_t *out, size_t capacity,
                                 size_t *found, uint64_t low, uint64_t high)
{
    mpz_t low_view, high_view;
    return find_in_range((struct search){context, NULL, out, capacity}, found,
                         mpz_roinit_n(low_view, &low, 1), mpz_roinit_n(high_view, &high, 1));
}

solovay_status solovay_range_mpz(solovay_context *context, mpz_t *out, size_t capacity,
                                 size_t *found, const mpz_t low, const mpz_t high)
{
    return find_in_range((struct search){context, out, NULL, capacity}, found, low, high);
}
