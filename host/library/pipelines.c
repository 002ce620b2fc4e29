/* Sending a piece of a test's numbers through a GPU's pipeline, as records. */
#include "library/context.h"

#include "engine/pipeline.h"

/* Returns the words that each of a piece's numbers fits in, or 0 if one of them is negative. */
static size_t limbs_of(const struct numbers *numbers, const struct piece *piece)
{
    size_t limbs = numbers->integers ? 1 : numbers->limbs;
    for (size_t i = piece->first; numbers->integers && i < piece->first + piece->count; i++) {
        if (mpz_sgn(numbers->integers[i]) < 0)
            return 0;
        limbs = MAX(limbs, mpz_size(numbers->integers[i]));
    }
    return limbs;
}

static void copy_numbers(struct piece *piece, const struct numbers *numbers)
{
    if (!numbers->integers) {
        memcpy(piece->numbers, numbers->words + piece->first * piece->limbs,
               (size_t)piece->count * piece->limbs * sizeof(uint64_t));
        return;
    }
    uint64_t *word = piece->numbers;
    for (size_t i = piece->first; i < piece->first + piece->count; i++)
        for (uint32_t w = 0; w < piece->limbs; w++)
            *word++ = mpz_getlimbn(numbers->integers[i], w);
}

/* Notes the places of the kept numbers, and gives all the others their verdict.  `out` is the
 * piece's.
 */
static bool take_results(struct piece *piece, solovay_verdict *out,
                         const struct kept_candidate *kept, struct error *error)
{
    piece->kept = malloc((piece->batch.count + 1) * sizeof *piece->kept);
    if (!piece->kept)
        return OUT_OF_MEMORY(error);
    for (uint32_t i = 0; i < piece->count; i++)
        out[i] = SOLOVAY_COMPOSITE;
    for (uint32_t k = 0; k < piece->batch.count; k++) {
        piece->kept[k] = kept[k].index;
        out[kept[k].index] = SOLOVAY_UNTESTED;
    }
    return true;
}

bool test_by_pipeline(solovay_context *context, struct engine_thread *thread, solovay_verdict *out,
                      const struct numbers *numbers, struct piece *piece)
{
    struct error *error = &thread->worker->error;
    const size_t limbs = limbs_of(numbers, piece);
    if (limbs == 0)
        return true;
    piece->limbs = (uint32_t)limbs;
    piece->numbers = malloc(piece->count * (limbs * sizeof(uint64_t) + sizeof *piece->fates));
    if (!piece->numbers)
        return OUT_OF_MEMORY(error);
    piece->fates = (uint32_t *)(piece->numbers + piece->count * limbs);
    copy_numbers(piece, numbers);
    struct candidates candidates = {0};
    struct pipeline_results results = {piece->fates};
    set_records(&candidates, piece->numbers, limbs * sizeof(uint64_t), piece->count);
    bool going =
        engine_run_pipeline(context->runtime.engine, thread, &candidates, &piece->batch, &results);
    if (going && results.kept)
        going = take_results(piece, out + piece->first, results.kept, error);
    if (piece->kept) {
        atomic_fetch_add(&context->done, piece->count - piece->batch.count);
        return true;
    }
    free(piece->numbers);
    piece->numbers = NULL;
    piece->fates = NULL;
    batch_clear(&piece->batch);
    return going;
}
