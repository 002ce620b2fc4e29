/* The public calls that find primes: the first hits among random draws, or in a range. */
#include "library/context.h"

#include "search/drawing.h"
#include "search/sifting.h"

/* A batch in the queue of those whose hits are not all collected.  The queue is in the order of the
 * rows, so that the results do not depend on which batch finishes first. */
struct queued_batch {
    struct batch batch; /* first, so that the engine's pointer leads back here */
    uint64_t first_row, end_row;
    uint32_t collected; /* how many of its candidates collect has passed */
    bool is_final;
    struct queued_batch *next;
};

struct search {
    solovay_context *context;
    mpz_t *integers; /* the output is one of these two */
    uint64_t *words;
    size_t wanted, found;
    struct drawing drawing;
    struct range *range;      /* null when drawing */
    struct plan plan;         /* the engine's, with the sieve depth for this range or these draws */
    struct sifting *siftings; /* one for each thread */

    pthread_mutex_t lock; /* guards the fields below, `found` and the output */
    uint64_t next_row;
    struct queued_batch *first, *last; /* the queue */
};

/* Adds an empty batch for the next rows to the end of the queue, and returns it.  Returns null when
 * out of memory. */
static struct queued_batch *enqueue_batch(struct search *search, enum input_state *state)
{
    struct queued_batch *queued = calloc(1, sizeof *queued);
    if (!queued)
        return NULL;
    pthread_mutex_lock(&search->lock);
    queued->first_row = search->next_row;
    queued->end_row = search->next_row =
        search->range ? range_segment_end(search->range, search->next_row)
                      : search->next_row + drawing_batch_rows(&search->drawing, search->wanted);
    if (search->first)
        search->last->next = queued;
    else
        search->first = queued;
    search->last = queued;
    pthread_mutex_unlock(&search->lock);
    *state = search->range && queued->end_row == search->range->rows ? INPUT_ENDED : INPUT_FLOWING;
    queued->batch.hides_failures = true;
    return queued;
}

/* Fills a batch with the random draws of its rows.  `n` is scratch space. */
static bool add_draws(const struct search *search, struct queued_batch *queued, mpz_ptr n,
                      struct worker *worker)
{
    for (uint64_t row = queued->first_row; row < queued->end_row; row++)
        if (!draw_row(&queued->batch, n, &search->drawing, row, worker))
            return false;
    return true;
}

/* Sieves the batch's rows of the range, and adds the survivors to the batch.  `n` is scratch
 * space. */
static bool add_segment(const struct search *search, struct sifting *sifting,
                        struct queued_batch *queued, mpz_ptr n, struct error *error)
{
    const uint32_t rows = (uint32_t)(queued->end_row - queued->first_row);
    if (rows > 0 &&
        !sift(sifting, search->range, queued->first_row, rows, &search->plan, false, error))
        return false;
    for (uint32_t next = 0, offsets[4 * MIN_LISTED]; next < rows;) {
        const uint32_t count = sifting_list(sifting, &next, offsets, COUNT_OF(offsets));
        for (uint32_t k = 0; k < count; k++) {
            mpz_add_ui(n, search->range->low, queued->first_row + offsets[k]);
            if (!batch_add(&queued->batch, n, sifting_flags(sifting, &search->plan)))
                return OUT_OF_MEMORY(error);
        }
    }
    return true;
}

static bool produce(void *user, struct engine_thread *thread, double max_wait, struct batch **batch,
                    enum input_state *state)
{
    struct search *search = user;
    struct error *error = &thread->worker->error;
    struct queued_batch *queued = enqueue_batch(search, state);
    (void)max_wait;
    if (!queued)
        return OUT_OF_MEMORY(error);
    mpz_t n;
    mpz_init(n);
    const bool added =
        search->range ? add_segment(search, &search->siftings[thread->number], queued, n, error)
                      : add_draws(search, queued, n, thread->worker);
    mpz_clear(n);
    *batch = &queued->batch;
    if (!added)
        return false;
    return engine_presieve(search->context->runtime.engine, thread, *batch);
}

/* Copies hits to the output, up to the batch's first candidate that is not final, or until there
 * are enough.  When drawing, also notes where the next call is to start.  The caller holds the
 * lock. */
static void collect(struct search *search, struct queued_batch *queued)
{
    const struct batch *batch = &queued->batch;
    mpz_t view;
    for (; queued->collected < batch->count && search->found < search->wanted;
         queued->collected++) {
        const struct candidate *c = batch_at(batch, queued->collected);
        if (!candidate_is_final(c))
            return;
        if (!candidate_is_hit(c))
            continue;
        if (search->integers)
            mpz_set(search->integers[search->found++], batch_number(view, batch, c));
        else
            search->words[search->found++] = *batch_words(batch, c);
        if (search->drawing.window.size) {
            /* The batch is one row: a sieved window of candidates, of which only the first hit
             * counts. */
            search->context->next_draw = queued->end_row;
            queued->collected = batch->count;
        } else if (!search->range) {
            search->context->next_draw = queued->first_row + queued->collected + 1;
        }
    }
}

static void drop_first(struct search *search)
{
    struct queued_batch *first = search->first;
    search->first = first->next;
    batch_free(&first->batch);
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

/* Runs the engine until there are enough hits or the range ends.  The cancelling by which deliver
 * stops the engine counts as success. */
static bool run_search(struct search *search)
{
    solovay_context *context = search->context;
    const uint32_t threads = context->runtime.team.size;
    search->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    search->siftings = calloc(threads, sizeof *search->siftings);
    if (!search->siftings)
        return OUT_OF_MEMORY(&context->worker.error);
    const struct engine_client client = {.produce = produce,
                                         .deliver = deliver,
                                         .user = search,
                                         .hurries = search->wanted <= FEW_HITS};
    bool done = true;
    if (search->wanted > 0 && !engine_run(context->runtime.engine, &context->worker, &client))
        done = search->found == search->wanted && context->worker.error.status == SOLOVAY_CANCELLED;
    while (search->first)
        drop_first(search);
    for (uint32_t i = 0; i < threads; i++)
        sifting_free(&search->siftings[i]);
    free(search->siftings);
    return done;
}

static bool begin_search(struct search *search)
{
    solovay_context *context = search->context;
    const bool begun =
        call_begin(context, search->integers ? (void *)search->integers : search->words, NULL, 0,
                   search->wanted);
    context_drop_details(context);
    search->plan = context->runtime.plan;
    return begun;
}

static solovay_status generate(struct search search, size_t bits)
{
    solovay_context *context = search.context;
    if (!context)
        return SOLOVAY_BAD_ARGUMENT;
    if (!begin_search(&search))
        return context->error.status;
    struct error *error = &context->worker.error;
    if (!drawing_check(bits, search.plan.safe, error))
        return call_end(context, false);
    if (search.words && bits > 64)
        return call_end(context, REFUSE(error, "primes of %zu bits do not fit in uint64_t", bits));
    if (!context->settings.has_sieve)
        drawing_choose_depth(&search.plan, (uint32_t)bits, machine_cpu(context->runtime.machine));
    search.next_row = context->next_draw;
    bool done = drawing_prepare(&search.drawing, (uint32_t)bits, &search.plan, error);
    if (done)
        done = run_search(&search);
    drawing_free(&search.drawing);
    return call_end(context, done);
}

/* Checks the bounds, prepares `range` and searches it.  An error is left in the context's
 * worker. */
static bool search_range(struct search *search, struct range *range, mpz_srcptr low,
                         mpz_srcptr high)
{
    solovay_context *context = search->context;
    struct error *error = &context->worker.error;
    if (!low || !high)
        return REFUSE(error, "a bound is null");
    if (MAX(mpz_size(low), mpz_size(high)) > NUMBER_MAX_BITS / 64)
        return REFUSE(error, "a bound is past the limit of 2^24 bits");
    if (mpz_cmp(low, high) > 0 || search->wanted == 0)
        return true;
    mpz_set(range->low, low);
    mpz_set(range->high, high);
    range_plan(range, &(struct range_terms){true, context->settings.has_sieve, 1, search->wanted},
               &search->plan, machine_cpu(context->runtime.machine));
    search->range = range;
    if (!range_prepare(range, &search->plan, error))
        return false;
    return run_search(search);
}

static solovay_status find_in_range(struct search search, size_t *found, mpz_srcptr low,
                                    mpz_srcptr high)
{
    solovay_context *context = search.context;
    if (found)
        *found = 0;
    if (!context)
        return SOLOVAY_BAD_ARGUMENT;
    if (!begin_search(&search))
        return context->error.status;
    if (!found)
        return call_end(context,
                        REFUSE(&context->worker.error, "the pointer to the count is null"));
    struct range range = {.preparer = &context->worker};
    mpz_inits(range.low, range.high, NULL);
    const bool done = search_range(&search, &range, low, high);
    range_free(&range);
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
