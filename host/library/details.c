/* The details of the last test's results. */
#include "library/context.h"

#include "engine/words.h"

/* Fills context->recalled from a candidate.  Returns false if there is none at `index`, or it has
 * no verdict. */
static bool recall_candidate(solovay_context *context, const struct batch *batch, size_t index)
{
    if (index >= batch->count || batch_at(batch, index)->verdict == SOLOVAY_UNTESTED)
        return false;
    details_of(&context->recalled, &context->runtime.plan, batch, batch_at(batch, index));
    return true;
}

/* Fills context->recalled for a number that took the short path, by building a batch of one. */
static bool recall_word(solovay_context *context, size_t index)
{
    uint64_t *n = BUFFER_ITEMS(&context->words, uint64_t) + index;
    struct candidate c = {.bits = bit_length(n, 1)};
    record_word(&c, *n, BUFFER_ITEMS(&context->findings, uint32_t)[index]);
    const struct batch batch = {.candidates.data = (char *)&c, .words.data = (char *)n, .count = 1};
    return recall_candidate(context, &batch, 0);
}

/* Fills context->recalled for an entry of the last test, whose batch is found by bisection. */
static bool recall_from_batches(solovay_context *context, size_t index)
{
    const size_t *starts = BUFFER_ITEMS(&context->starts, size_t);
    size_t low = 0, high = BUFFER_COUNT(&context->batches, struct batch);
    while (low + 1 < high) {
        const size_t middle = (low + high) / 2;
        if (starts[middle] <= index)
            low = middle;
        else
            high = middle;
    }
    if (high == 0)
        return false;
    return recall_candidate(context, BUFFER_ITEMS(&context->batches, struct batch) + low,
                            index - starts[low]);
}

/* Returns the details of an entry of the last test, or null if the entry has no result. */
static const struct details *recall(solovay_context *context, size_t index)
{
    if (context->recalled_entry == 0 || context->recalled_entry - 1 != index) {
        const bool found = word_has_details(context, index) ? recall_word(context, index)
                                                            : recall_from_batches(context, index);
        context->recalled_entry = found ? index + 1 : 0;
    }
    return context->recalled_entry ? &context->recalled : NULL;
}

const char *solovay_detail(solovay_context *context, size_t index, const char *key)
{
    if (!context || !key || !context->runtime.engine)
        return NULL;
    struct buffer *text = &context->detail;
    *text = (struct buffer){.data = text->data, .capacity = text->capacity};
    const int field = find_name(field_names, key);
    if (field >= 0 && recall(context, index))
        details_add_field(text, &context->recalled, (enum field)field);
    else if (strcmp(key, "seed") == 0)
        buffer_add_text(text, seed_text(context->runtime.plan.seed).text);
    return text->size && !text->failed ? buffer_string(text) : NULL;
}

int solovay_detail_mpz(solovay_context *context, mpz_t out, size_t index, const char *key)
{
    const int field = context && out && key ? find_name(field_names, key) : -1;
    const struct details *details = field >= 0 ? recall(context, index) : NULL;
    const mpz_srcptr value = !details                 ? NULL
                             : field == FIELD_N       ? details->n
                             : field == FIELD_WITNESS ? details->witness
                             : field == FIELD_FACTOR  ? details->factor
                                                      : NULL;
    if (!value || (field != FIELD_N && mpz_sgn(value) == 0))
        return 0;
    mpz_set(out, value);
    return 1;
}
