/* The public tests and proofs. */
#include "library/context.h"

#include "engine/words.h"

/* A batch ends once it has this many numbers, or this many words.  A batch of one-word numbers is
 * therefore exactly one block of the short path. */
enum { BATCH_NUMBERS = WORDS_AT_ONCE, BATCH_WORDS = 1 << 19 };

struct test_call {
    solovay_context *context;
    solovay_verdict *out;
    const struct numbers *numbers;
    const size_t *starts; /* the index of each batch's first number, then the count of all */
    uint32_t *delivered;  /* for each batch, how many leading verdicts are in `out` */
    bool words;           /* the numbers may take the short path */
    bool prove;
    atomic_size_t next; /* the first batch that no thread has taken */
};

static struct batch *batches_of(const solovay_context *context)
{
    return BUFFER_ITEMS(&context->batches, struct batch);
}

/* Gives the engine the next batch.  If the short path can take the numbers, tests them here
 * instead, and leaves *batch null. */
static bool produce(void *user, struct engine_thread *thread, double max_wait, struct batch **batch,
                    enum input_state *state)
{
    struct test_call *call = user;
    const size_t index = atomic_fetch_add(&call->next, 1);
    const size_t count = BUFFER_COUNT(&call->context->batches, struct batch);
    (void)max_wait;
    *state = index + 1 < count ? INPUT_FLOWING : INPUT_ENDED;
    if (index >= count)
        return true;
    if (call->words && engine_takes_words(call->context->runtime.engine)) {
        if (!test_word_block(call->context, thread, call->out, call->numbers, index, call->prove))
            return false;
        atomic_fetch_add(&call->context->done, call->starts[index + 1] - call->starts[index]);
        return true;
    }
    *batch = batches_of(call->context) + index;
    mpz_t view;
    for (size_t i = call->starts[index]; i < call->starts[index + 1]; i++)
        if (!batch_add(*batch, numbers_at(view, call->numbers, i), 0))
            return OUT_OF_MEMORY(&thread->worker->error);
    (*batch)->whole_run = count == 1;
    return engine_presieve(call->context->runtime.engine, thread, *batch);
}

/* Copies a batch's new verdicts to the caller's array, up to the first candidate that is not
 * final. */
static bool deliver(void *user, struct engine_thread *thread, struct batch *batch)
{
    const struct test_call *call = user;
    const size_t index = (size_t)(batch - batches_of(call->context));
    uint32_t done = call->delivered[index];
    (void)thread;
    for (; done < batch->count && candidate_is_final(batch_at(batch, done)); done++)
        call->out[call->starts[index] + done] = (solovay_verdict)batch_at(batch, done)->verdict;
    atomic_fetch_add(&call->context->done, done - call->delivered[index]);
    call->delivered[index] = done;
    return true;
}

/* After a failure, marks as untested each candidate whose verdict the caller did not get, so that
 * solovay_detail agrees with the caller's array. */
static void forget_undelivered(const struct test_call *call)
{
    for (size_t i = 0; i < BUFFER_COUNT(&call->context->batches, struct batch); i++) {
        struct batch *batch = batches_of(call->context) + i;
        for (uint32_t k = call->delivered[i]; k < batch->count; k++)
            batch_at(batch, k)->verdict = SOLOVAY_UNTESTED;
    }
}

/* Divides the numbers among batches: fills context->starts, and adds an empty batch for each start.
 * Returns false when out of memory. */
static bool plan_batches(solovay_context *context, const struct numbers *numbers, size_t count)
{
    for (size_t first = 0, end = 0; first < count; first = end) {
        const size_t max_count = MIN(count - first, BATCH_NUMBERS);
        if (!numbers->integers)
            end += MIN(max_count, (BATCH_WORDS + numbers->limbs - 1) / numbers->limbs);
        for (size_t words = 0; numbers->integers && end < first + max_count && words < BATCH_WORDS;
             end++)
            words += mpz_size(numbers->integers[end]);
        buffer_add(&context->starts, &first, sizeof first);
        buffer_add(&context->batches, &(struct batch){0}, sizeof(struct batch));
    }
    buffer_add(&context->starts, &count, sizeof count);
    if (!context->starts.failed && !context->batches.failed)
        return true;
    context_drop_details(context);
    return false;
}

/* Tests the numbers.  A single block of words is tested directly, without engine_run.  An error is
 * left in context->worker. */
static bool run_test(solovay_context *context, solovay_verdict *out, const struct numbers *numbers,
                     size_t count, bool prove)
{
    struct test_call call = {context, out, numbers, .prove = prove};
    call.words = are_words(numbers, count) && engine_takes_words(context->runtime.engine);
    if (call.words && !reserve_words(context, count))
        return false;
    if (call.words && count <= BATCH_NUMBERS) {
        if (!worker_may_continue(&context->worker))
            return false;
        return test_word_block(context, NULL, out, numbers, 0, prove);
    }
    if (!plan_batches(context, numbers, count))
        return OUT_OF_MEMORY(&context->worker.error);
    call.delivered = calloc(BUFFER_COUNT(&context->starts, size_t), sizeof(uint32_t));
    if (!call.delivered)
        return OUT_OF_MEMORY(&context->worker.error);
    call.starts = BUFFER_ITEMS(&context->starts, size_t);
    const bool done = engine_run(context->runtime.engine, &context->worker,
                                 &(struct engine_client){produce, deliver, NULL, &call, prove});
    if (!done)
        forget_undelivered(&call);
    free(call.delivered);
    return done;
}

/* The body of every public call that tests or proves.  Even a call that is refused leaves each
 * entry untested and drops the last call's details, so that no old result can pass for a new one.
 */
static solovay_status test_numbers(solovay_context *context, solovay_verdict *out,
                                   struct numbers numbers, size_t count, bool prove)
{
    if (!context)
        return SOLOVAY_BAD_ARGUMENT;
    for (size_t i = 0; out && i < count; i++)
        out[i] = SOLOVAY_UNTESTED;
    const bool begun = call_begin(context, out, &numbers, 1, count);
    context_drop_details(context);
    if (!begun)
        return context->error.status;
    return call_end(context, run_test(context, out, &numbers, count, prove));
}

solovay_status solovay_test_u64(solovay_context *context, solovay_verdict *out,
                                const uint64_t *numbers, size_t count)
{
    return solovay_test_fixed(context, out, numbers, 1, count);
}

solovay_status solovay_test_mpz(solovay_context *context, solovay_verdict *out, mpz_t *numbers,
                                size_t count)
{
    return test_numbers(context, out, numbers_mpz(numbers), count, false);
}

solovay_status solovay_test_fixed(solovay_context *context, solovay_verdict *out,
                                  const uint64_t *numbers, size_t limbs, size_t count)
{
    return test_numbers(context, out, numbers_fixed(numbers, limbs), count, false);
}

solovay_status solovay_prove_u64(solovay_context *context, solovay_verdict *out,
                                 const uint64_t *numbers, size_t count)
{
    return solovay_prove_fixed(context, out, numbers, 1, count);
}

solovay_status solovay_prove_mpz(solovay_context *context, solovay_verdict *out, mpz_t *numbers,
                                 size_t count)
{
    return test_numbers(context, out, numbers_mpz(numbers), count, true);
}

solovay_status solovay_prove_fixed(solovay_context *context, solovay_verdict *out,
                                   const uint64_t *numbers, size_t limbs, size_t count)
{
    return test_numbers(context, out, numbers_fixed(numbers, limbs), count, true);
}
