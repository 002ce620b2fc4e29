/* Tests of numbers that each fit in a word, by the engine's short path, a block at a time. */
#include "library/context.h"

#include "base/pages.h"
#include "engine/words.h"

bool are_words(const struct numbers *numbers, size_t count)
{
    bool fit = count > 0 && (numbers->integers || numbers->limbs == 1);
    for (size_t i = 0; fit && numbers->integers && i < count; i++)
        fit = mpz_sgn(numbers->integers[i]) >= 0 && mpz_size(numbers->integers[i]) <= 1;
    return fit;
}

/* Sets a buffer's size, and does not keep its contents.  The memory is reused from call to call,
 * unless it is far more than is needed. */
static bool reserve(struct buffer *buffer, size_t size)
{
    if (buffer->capacity / 4 > MAX(size, WORDS_AT_ONCE * sizeof(uint64_t)) || buffer->failed)
        buffer_free(buffer);
    buffer->size = 0;
    const bool grows = size >= buffer->capacity;
    if (!buffer_room(buffer, size))
        return false;
    if (grows)
        prefer_huge_pages(buffer->data, size);
    buffer->size = size;
    return true;
}

bool reserve_words(solovay_context *context, size_t count)
{
    const size_t blocks = (count - 1) / WORDS_AT_ONCE + 1;
    if (!reserve(&context->blocks_done, blocks) ||
        !reserve(&context->findings, count * sizeof(uint32_t)) ||
        !reserve(&context->words, count * sizeof(uint64_t)))
        return OUT_OF_MEMORY(&context->worker.error);
    memset(context->blocks_done.data, 0, blocks);
    return true;
}

bool test_word_block(solovay_context *context, struct engine_thread *thread, solovay_verdict *out,
                     const struct numbers *numbers, size_t block, bool prove)
{
    const size_t first = block * WORDS_AT_ONCE;
    const size_t count = MIN(BUFFER_COUNT(&context->words, uint64_t) - first, WORDS_AT_ONCE);
    uint64_t *words = BUFFER_ITEMS(&context->words, uint64_t) + first;
    if (!numbers->integers)
        copy_words(words, numbers->words + first, count);
    for (size_t i = 0; numbers->integers && i < count; i++)
        words[i] = mpz_getlimbn(numbers->integers[first + i], 0);
    struct word_test test = {words, BUFFER_ITEMS(&context->findings, uint32_t) + first,
                             (uint32_t)count, .prove = prove};
    const bool tested = thread ? engine_test_words(context->runtime.engine, thread, &test)
                               : engine_run_words(context->runtime.engine, &context->worker, &test);
    if (!tested)
        return false;
    out += first;
    for (size_t i = 0; i < count; i++)
        out[i] = SOLOVAY_COMPOSITE;
    for (size_t i = 0; test.below_two > 0 && i < count; i++)
        out[i] = words[i] < 2 ? SOLOVAY_NOT_PRIME : SOLOVAY_COMPOSITE;
    for (uint32_t k = 0; k < test.prime_count; k++)
        out[test.primes[k]] = SOLOVAY_PRIME;
    BUFFER_ITEMS(&context->blocks_done, bool)[block] = true;
    return true;
}

bool word_has_details(const solovay_context *context, size_t index)
{
    return index < BUFFER_COUNT(&context->words, uint64_t) &&
           BUFFER_ITEMS(&context->blocks_done, bool)[index / WORDS_AT_ONCE];
}
