/* The public tests and proofs, and the details of their results. */
#include "library/context.h"

#include "base/decimal.h"

enum { BATCH_NUMBERS = 8192, BATCH_WORDS = 1 << 19 };

struct call {
    solovay_context *context;
    solovay_verdict *out;
    const struct numbers *numbers;
    const size_t *starts; /* of each batch, then the end */
};

static bool test_batch(struct worker *worker, void *shared, size_t index)
{
    const struct call *call = shared;
    const size_t first = call->starts[index];
    struct batch *batch = BUFFER_ITEMS(&call->context->batches, struct batch) + index;
    mpz_t view;
    for (size_t i = first; i < call->starts[index + 1]; i++)
        if (!batch_add(batch, numbers_at(view, call->numbers, i), 0))
            return OUT_OF_MEMORY(&worker->fault);
    batch->whole_run = batch->count == call->context->total;
    for (uint32_t done = 0; done < batch->count;) {
        if (!batch_advance(worker, batch))
            return false;
        atomic_fetch_add(&call->context->done, batch->done - done);
        for (; done < batch->done; done++)
            call->out[first + done] = (solovay_verdict)batch_at(batch, done)->verdict;
    }
    return true;
}

static solovay_status test_numbers(solovay_context *context, solovay_verdict *out,
                                   struct numbers numbers, size_t count, bool prove)
{
    if (!context)
        return SOLOVAY_BAD_ARGUMENT;
    context_drop_batches(context);
    for (size_t i = 0; out && i < count; i++)
        out[i] = SOLOVAY_UNTESTED;
    if (!call_begin(context, out, &numbers, 1, count))
        return context->fault.status;
    context->engine->plan.prove = prove;
    const size_t scale = 1 + 5 * engine_appetite(context->engine) / BATCH_NUMBERS;
    struct buffer starts = {0};
    mpz_t view;
    for (size_t i = 0, first = 0, words = 0; i < count; i++) {
        if (i == 0 || i - first == scale * BATCH_NUMBERS || words >= scale * BATCH_WORDS) {
            buffer_add(&starts, &i, sizeof i);
            buffer_add(&context->batches, &(struct batch){0}, sizeof(struct batch));
            first = i;
            words = 0;
        }
        words += numbers.integers ? mpz_size(numbers_at(view, &numbers, i)) : numbers.limbs;
    }
    buffer_add(&starts, &count, sizeof count);
    struct call call = {context, out, &numbers, BUFFER_ITEMS(&starts, size_t)};
    if (starts.failed || context->batches.failed)
        fault_set(&context->fault, SOLOVAY_NO_MEMORY, "out of memory");
    else
        call_run(context, BUFFER_COUNT(&context->batches, struct batch), test_batch, &call);
    buffer_free(&starts);
    return context->fault.status;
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

const char *solovay_detail(solovay_context *context, size_t index, const char *key)
{
    if (!context || !key || !context->engine)
        return NULL;
    const struct plan *plan = &context->engine->plan;
    struct buffer *text = &context->detail;
    *text = (struct buffer){.data = text->data, .capacity = text->capacity};
    const int field = find_name(field_names, key);
    if (strcmp(key, "seed") == 0)
        buffer_add_text(text, seed_text(plan->seed).text);
    for (size_t i = 0; field >= 0 && i < BUFFER_COUNT(&context->batches, struct batch); i++) {
        const struct batch *batch = BUFFER_ITEMS(&context->batches, struct batch) + i;
        if (index < batch->done) {
            struct findings findings;
            findings_init(&findings);
            findings_of(&findings, plan, batch, batch_at(batch, index));
            findings_add_field(text, &findings, (enum field)field);
            findings_clear(&findings);
        }
        if (index < batch->count || batch->count == 0)
            break;
        index -= batch->count;
    }
    return text->size && !text->failed ? buffer_string(text) : NULL;
}
