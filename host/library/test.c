/* The public tests and proofs. */
#include "library/context.h"

#include "engine/pipeline.h"
#include "engine/words.h"

/* A piece ends once it has this many numbers, or this many words.  A piece of one-word numbers is
 * therefore exactly one block of the short path. */
enum { PIECE_NUMBERS = WORDS_AT_ONCE, PIECE_WORDS = 1 << 19 };

enum aim { TO_TEST, TO_PROVE, TO_CERTIFY };

struct test_call {
    solovay_context *context;
    solovay_verdict *out;
    const struct numbers *numbers;
    size_t count;
    bool words; /* the numbers take the short path */
    bool prove;
    bool are_short;     /* none is too long for a pipeline */
    atomic_size_t next; /* the first piece that no thread has taken */
};

static struct piece *pieces_of(const solovay_context *context)
{
    return BUFFER_ITEMS(&context->pieces, struct piece);
}

static bool add_numbers(struct piece *piece, const struct numbers *numbers, struct error *error)
{
    mpz_t view;
    for (size_t i = piece->first; i < piece->first + piece->count; i++)
        if (!batch_add(&piece->batch, numbers_at(view, numbers, i), 0))
            return OUT_OF_MEMORY(error);
    return true;
}

/* Gives the engine the next piece's batch.  If the short path can take the numbers, tests them here
 * instead, and leaves *batch null.  A call of one piece is too short to gain from a pipeline. */
static bool produce(void *user, struct engine_thread *thread, double max_wait, struct batch **batch,
                    enum input_state *state)
{
    struct test_call *call = user;
    solovay_context *context = call->context;
    const size_t all = BUFFER_COUNT(&context->pieces, struct piece);
    const bool for_pipeline = !call->words && call->are_short && all > 1 &&
                              engine_takes_pipelines(context->runtime.engine);
    const size_t taken = for_pipeline ? PIECES_A_PIPELINE : 1;
    const size_t index = atomic_fetch_add(&call->next, taken), after = index + taken;
    (void)max_wait;
    *state = after < all ? INPUT_FLOWING : INPUT_ENDED;
    if (index >= all)
        return true;
    struct piece *piece = pieces_of(context) + index;
    const size_t end = after < all ? pieces_of(context)[after].first : call->count;
    piece->count = (uint32_t)(end - piece->first);
    if (call->words) {
        if (!test_word_block(context, thread, call->out, call->numbers, index, call->prove))
            return false;
        atomic_fetch_add(&context->done, piece->count);
        return true;
    }
    if (for_pipeline && !test_by_pipeline(context, thread, call->out, call->numbers, piece))
        return false;
    if (!piece->kept && !add_numbers(piece, call->numbers, &thread->worker->error))
        return false;
    *batch = &piece->batch;
    piece->batch.whole_run = all == 1;
    return engine_presieve(context->runtime.engine, thread, *batch);
}

/* Copies a batch's new verdicts to the caller's array, up to the first candidate that is not
 * final. */
static bool deliver(void *user, struct engine_thread *thread, struct batch *batch)
{
    const struct test_call *call = user;
    struct piece *piece = (struct piece *)batch;
    solovay_verdict *out = call->out + piece->first;
    uint32_t done = piece->delivered;
    (void)thread;
    for (; done < batch->count && candidate_is_final(batch_at(batch, done)); done++)
        out[piece->kept ? piece->kept[done] : done] =
            (solovay_verdict)batch_at(batch, done)->verdict;
    atomic_fetch_add(&call->context->done, done - piece->delivered);
    piece->delivered = done;
    return true;
}

/* After a failure, marks as untested each candidate whose verdict the caller did not get, so that
 * solovay_detail agrees with the caller's array. */
static void forget_undelivered(const solovay_context *context)
{
    for (size_t i = 0; i < BUFFER_COUNT(&context->pieces, struct piece); i++) {
        const struct piece *piece = pieces_of(context) + i;
        for (uint32_t k = piece->delivered; k < piece->batch.count; k++)
            batch_at(&piece->batch, k)->verdict = SOLOVAY_UNTESTED;
    }
}

/* Divides the numbers among pieces, and sets call->are_short.  Returns false when out of memory. */
static bool plan_pieces(struct test_call *call)
{
    const struct numbers *numbers = call->numbers;
    struct buffer *pieces = &call->context->pieces;
    size_t longest = numbers->integers ? 0 : numbers->limbs;
    for (size_t first = 0, end = 0; first < call->count; first = end) {
        const size_t max_count = MIN(call->count - first, PIECE_NUMBERS);
        if (!numbers->integers)
            end += MIN(max_count, (PIECE_WORDS + numbers->limbs - 1) / numbers->limbs);
        for (size_t words = 0; numbers->integers && end < first + max_count && words < PIECE_WORDS;
             end++) {
            words += mpz_size(numbers->integers[end]);
            longest = MAX(longest, mpz_size(numbers->integers[end]));
        }
        buffer_add(pieces, &(struct piece){.first = first}, sizeof(struct piece));
    }
    call->are_short = longest <= PIPELINE_MAX_WORDS;
    if (!pieces->failed)
        return true;
    context_drop_details(call->context);
    return false;
}

/* Tests the numbers.  A single block of words is tested directly, without engine_run.  An error is
 * left in context->worker. */
static bool run_test(solovay_context *context, solovay_verdict *out, const struct numbers *numbers,
                     size_t count, enum aim aim)
{
    const bool prove = aim != TO_TEST;
    if (aim == TO_CERTIFY && !settings_check_certifying(&context->settings, &context->worker.error))
        return false;
    struct test_call call = {context, out, numbers, count, .prove = prove};
    call.words = are_words(numbers, count) && engine_takes_words(context->runtime.engine);
    if (call.words && !reserve_words(context, count))
        return false;
    if (call.words && count <= PIECE_NUMBERS) {
        if (!worker_may_continue(&context->worker))
            return false;
        return test_word_block(context, NULL, out, numbers, 0, prove);
    }
    if (!plan_pieces(&call))
        return OUT_OF_MEMORY(&context->worker.error);
    const struct engine_client client = {
        produce, deliver, NULL,
        &call,   prove,   .proofs = {aim == TO_CERTIFY ? keep_certificate : NULL, .user = context}};
    const bool done = engine_run(context->runtime.engine, &context->worker, &client);
    sort_certificates(context);
    if (!done)
        forget_undelivered(context);
    return done;
}

/* The body of every public call that tests or proves.  Even a call that is refused leaves each
 * entry untested and drops the last call's details, so that no old result can pass for a new one.
 */
static solovay_status test_numbers(solovay_context *context, solovay_verdict *out,
                                   struct numbers numbers, size_t count, enum aim aim)
{
    if (!context)
        return SOLOVAY_BAD_ARGUMENT;
    for (size_t i = 0; out && i < count; i++)
        out[i] = SOLOVAY_UNTESTED;
    const bool begun = call_begin(context, out, &numbers, 1, count);
    context_drop_details(context);
    if (!begun)
        return context->error.status;
    return call_end(context, run_test(context, out, &numbers, count, aim));
}

solovay_status solovay_test_u64(solovay_context *context, solovay_verdict *out,
                                const uint64_t *numbers, size_t count)
{
    return solovay_test_fixed(context, out, numbers, 1, count);
}

solovay_status solovay_test_mpz(solovay_context *context, solovay_verdict *out, mpz_t *numbers,
                                size_t count)
{
    return test_numbers(context, out, numbers_mpz(numbers), count, TO_TEST);
}

solovay_status solovay_test_fixed(solovay_context *context, solovay_verdict *out,
                                  const uint64_t *numbers, size_t limbs, size_t count)
{
    return test_numbers(context, out, numbers_fixed(numbers, limbs), count, TO_TEST);
}

solovay_status solovay_prove_u64(solovay_context *context, solovay_verdict *out,
                                 const uint64_t *numbers, size_t count)
{
    return solovay_prove_fixed(context, out, numbers, 1, count);
}

solovay_status solovay_prove_mpz(solovay_context *context, solovay_verdict *out, mpz_t *numbers,
                                 size_t count)
{
    return test_numbers(context, out, numbers_mpz(numbers), count, TO_PROVE);
}

solovay_status solovay_prove_fixed(solovay_context *context, solovay_verdict *out,
                                   const uint64_t *numbers, size_t limbs, size_t count)
{
    return test_numbers(context, out, numbers_fixed(numbers, limbs), count, TO_PROVE);
}

solovay_status solovay_certify_mpz(solovay_context *context, solovay_verdict *out, mpz_t *numbers,
                                   size_t count)
{
    return test_numbers(context, out, numbers_mpz(numbers), count, TO_CERTIFY);
}

solovay_status solovay_certify_fixed(solovay_context *context, solovay_verdict *out,
                                     const uint64_t *numbers, size_t limbs, size_t count)
{
    return test_numbers(context, out, numbers_fixed(numbers, limbs), count, TO_CERTIFY);
}
