/* The public tests and proofs. */
#include "library/context.h"

#include "engine/words.h"

enum { BATCH_NUMBERS = WORDS_AT_ONCE, BATCH_WORDS = 1 << 19 };

struct test_call {
    solovay_context *context;
    solovay_verdict *out;
    const struct numbers *numbers;
    const size_t *starts; /* of each batch, then the end */
    uint32_t *delivered;  /* of each batch: the candidates before its first open one */
    bool words, prove;
    atomic_size_t next;
};

static struct batch *batches_of(const solovay_context *context)
{
    return BUFFER_ITEMS(&context->batches, struct batch);
}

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

/* After a failure, only what was delivered has details. */
static void forget_undelivered(const struct test_call *call)
{
    for (size_t i = 0; i < BUFFER_COUNT(&call->context->batches, struct batch); i++) {
        struct batch *batch = batches_of(call->context) + i;
        for (uint32_t k = call->delivered[i]; k < batch->count; k++)
            batch_at(batch, k)->verdict = SOLOVAY_UNTESTED;
    }
}

static bool plan_batches(solovay_context *context, const struct numbers *numbers, size_t count)
{
    for (size_t first = 0, end = 0; first < count; first = end) {
        const size_t most = MIN(count - first, BATCH_NUMBERS);
        if (!numbers->integers)
            end += MIN(most, (BATCH_WORDS + numbers->limbs - 1) / numbers->limbs);
        for (size_t words = 0; numbers->integers && end < first + most && words < BATCH_WORDS;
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

static bool run_test(solovay_context *context, solovay_verdict *out, const struct numbers *numbers,
                     size_t count, bool prove)
{
    struct test_call call = {context, out, numbers, .prove = prove};
    call.words = are_words(numbers, count) && engine_takes_words(context->runtime.engine);
    if (call.words && !reserve_words(context, count))
        return false;
    if (call.words && count <= BATCH_NUMBERS)
        return worker_goes_on(&context->worker) &&
               test_word_block(context, NULL, out, numbers, 0, prove);
    if (!plan_batches(context, numbers, count) ||
        (call.delivered = calloc(BUFFER_COUNT(&context->starts, size_t), sizeof(uint32_t))) == NULL)
        return OUT_OF_MEMORY(&context->worker.error);
    call.starts = BUFFER_ITEMS(&context->starts, size_t);
    const bool done = engine_run(context->runtime.engine, &context->worker,
                                 &(struct engine_client){produce, deliver, NULL, &call, prove});
    if (!done)
        forget_undelivered(&call);
    free(call.delivered);
    return done;
}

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
