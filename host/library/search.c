/* The public calls that find primes: the first hits among random draws, or in a range. */
#include "library/context.h"

#include "search/drawing.h"
#include "search/sifting.h"

/* A batch in the line of those that are not yet collected. */
struct lined_batch {
    struct batch batch; /* first, so that the engine's pointer leads back here */
    uint64_t first_row, end_row;
    uint32_t collected; /* of its candidates */
    bool is_final;
    struct lined_batch *next;
};

struct search {
    solovay_context *context;
    mpz_t *integers; /* the output is one of these two */
    uint64_t *words;
    size_t wanted, found;
    struct drawing drawing;
    struct range *range;      /* null when drawing */
    struct plan plan;         /* the engine's, but for the depth of a range or a window */
    struct sifting *siftings; /* one for each thread */

    pthread_mutex_t lock;
    uint64_t next_row;
    struct lined_batch *first, *last;
};

/* Returns null when out of memory. */
static struct lined_batch *line_up(struct search *search, enum input_state *state)
{
    struct lined_batch *lined = calloc(1, sizeof *lined);
    if (!lined)
        return NULL;
    pthread_mutex_lock(&search->lock);
    lined->first_row = search->next_row;
    lined->end_row = search->next_row =
        search->range ? range_segment_end(search->range, search->next_row)
                      : search->next_row + drawing_batch_rows(&search->drawing, search->wanted);
    *(search->first ? &search->last->next : &search->first) = lined;
    search->last = lined;
    pthread_mutex_unlock(&search->lock);
    *state = search->range && lined->end_row == search->range->rows ? INPUT_ENDED : INPUT_FLOWING;
    lined->batch.hides_failures = true;
    return lined;
}

static bool add_draws(const struct search *search, struct lined_batch *lined, mpz_ptr n,
                      struct worker *worker)
{
    for (uint64_t row = lined->first_row; row < lined->end_row; row++)
        if (!draw_row(&lined->batch, n, &search->drawing, row, worker))
            return false;
    return true;
}

static bool add_segment(const struct search *search, struct sifting *sifting,
                        struct lined_batch *lined, mpz_ptr n, struct error *error)
{
    const uint32_t rows = (uint32_t)(lined->end_row - lined->first_row);
    if (rows > 0 &&
        !sift(sifting, search->range, lined->first_row, rows, &search->plan, false, error))
        return false;
    for (uint32_t next = 0, offsets[4 * MIN_LISTED]; next < rows;) {
        const uint32_t count = sifting_list(sifting, &next, offsets, COUNT_OF(offsets));
        for (uint32_t k = 0; k < count; k++) {
            mpz_add_ui(n, search->range->low, lined->first_row + offsets[k]);
            if (!batch_add(&lined->batch, n, sifting_flags(sifting, &search->plan)))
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
    struct lined_batch *lined = line_up(search, state);
    (void)max_wait;
    if (!lined)
        return OUT_OF_MEMORY(error);
    mpz_t n;
    mpz_init(n);
    const bool added = search->range
                           ? add_segment(search, &search->siftings[thread->number], lined, n, error)
                           : add_draws(search, lined, n, thread->worker);
    mpz_clear(n);
    *batch = &lined->batch;
    return added && engine_presieve(search->context->runtime.engine, thread, *batch);
}

/* Takes the hits before the batch's first open candidate. */
static void collect(struct search *search, struct lined_batch *lined)
{
    const struct batch *batch = &lined->batch;
    mpz_t view;
    for (; lined->collected < batch->count && search->found < search->wanted; lined->collected++) {
        const struct candidate *c = batch_at(batch, lined->collected);
        if (!candidate_is_final(c))
            return;
        if (!candidate_is_hit(c))
            continue;
        if (search->integers)
            mpz_set(search->integers[search->found++], batch_number(view, batch, c));
        else
            search->words[search->found++] = *batch_words(batch, c);
        if (search->drawing.window.size) {
            /* A window is all of the batch, and ends at its first hit. */
            search->context->next_draw = lined->end_row;
            lined->collected = batch->count;
        } else if (!search->range) {
            search->context->next_draw = lined->first_row + lined->collected + 1;
        }
    }
}

static void drop_first(struct search *search)
{
    struct lined_batch *first = search->first;
    search->first = first->next;
    batch_free(&first->batch);
    free(first);
}

/* A batch may be read only in its own delivery, or once it is final.  The last hit ends the run, as
 * if it were cancelled. */
static bool deliver(void *user, struct engine_thread *thread, struct batch *batch)
{
    struct search *search = user;
    struct lined_batch *lined = (struct lined_batch *)batch;
    pthread_mutex_lock(&search->lock);
    lined->is_final = batch->open == 0;
    if (search->first == lined && !lined->is_final)
        collect(search, lined);
    while (search->first && search->first->is_final) {
        collect(search, search->first);
        drop_first(search);
    }
    const size_t found = search->found;
    atomic_store(&search->context->done, found);
    pthread_mutex_unlock(&search->lock);
    return found < search->wanted || CANCELLED(&thread->worker->error);
}

static bool run_search(struct search *search)
{
    solovay_context *context = search->context;
    const uint32_t threads = context->runtime.team.size;
    search->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    search->siftings = calloc(threads, sizeof *search->siftings);
    if (!search->siftings)
        return OUT_OF_MEMORY(&context->worker.error);
    const bool done =
        search->wanted == 0 ||
        engine_run(context->runtime.engine, &context->worker,
                   &(struct engine_client){produce, deliver, NULL, search, false,
                                           search->wanted <= FEW_HITS}) ||
        (search->found == search->wanted && context->worker.error.status == SOLOVAY_CANCELLED);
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
    if (!drawing_check(bits, search.plan.safe, error) ||
        (search.words && bits > 64 &&
         !REFUSE(error, "primes of %zu bits do not fit in uint64_t", bits)))
        return call_end(context, false);
    if (!context->settings.has_sieve)
        drawing_choose_depth(&search.plan, (uint32_t)bits, machine_cpu(context->runtime.machine));
    search.next_row = context->next_draw;
    const bool done = drawing_prepare(&search.drawing, (uint32_t)bits, &search.plan, error) &&
                      run_search(&search);
    drawing_free(&search.drawing);
    return call_end(context, done);
}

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
    return range_prepare(range, &search->plan, error) && run_search(search);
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
