/* The details of the last test's results. */
#include "library/context.h"

#include "engine/pipeline.h"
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

/* Fills context->recalled for a number that a pipeline dropped, by building a batch of one. */
static bool recall_dropped(solovay_context *context, const struct piece *piece, uint32_t place)
{
    uint64_t *words = piece->numbers + (size_t)place * piece->limbs;
    struct candidate c = {.bits = bit_length(words, piece->limbs)};
    mpz_t view;
    if (!record_dropped(&context->runtime.plan, &c, mpz_roinit_n(view, words, piece->limbs),
                        piece->fates[place]))
        return false;
    const struct batch batch = {
        .candidates.data = (char *)&c, .words.data = (char *)words, .count = 1};
    return recall_candidate(context, &batch, 0);
}

static int compare_places(const void *a, const void *b)
{
    const uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;
    return (x > y) - (x < y);
}

/* Returns the piece that has an entry of the last test, or null if none was begun. */
static const struct piece *piece_with(const solovay_context *context, size_t index)
{
    const struct piece *pieces = BUFFER_ITEMS(&context->pieces, struct piece);
    size_t low = 0, high = BUFFER_COUNT(&context->pieces, struct piece);
    if (high == 0)
        return NULL;
    while (low + 1 < high) {
        const size_t middle = (low + high) / 2;
        if (pieces[middle].first <= index)
            low = middle;
        else
            high = middle;
    }
    for (size_t back = 0; back < PIECES_A_PIPELINE && back <= low; back++)
        if (index - pieces[low - back].first < pieces[low - back].count)
            return &pieces[low - back];
    return NULL;
}

static bool recall_from_pieces(solovay_context *context, size_t index)
{
    const struct piece *piece = piece_with(context, index);
    if (!piece)
        return false;
    const uint32_t place = (uint32_t)(index - piece->first);
    if (!piece->kept)
        return recall_candidate(context, &piece->batch, place);
    const uint32_t *kept =
        bsearch(&place, piece->kept, piece->batch.count, sizeof place, compare_places);
    if (!kept)
        return recall_dropped(context, piece, place);
    return recall_candidate(context, &piece->batch, (size_t)(kept - piece->kept));
}

/* Returns the details of an entry of the last test, or null if the entry has no result. */
static const struct details *recall(solovay_context *context, size_t index)
{
    if (context->recalled_entry == 0 || context->recalled_entry - 1 != index) {
        const bool found = word_has_details(context, index) ? recall_word(context, index)
                                                            : recall_from_pieces(context, index);
        context->recalled_entry = found ? index + 1 : 0;
    }
    return context->recalled_entry ? &context->recalled : NULL;
}

const char *solovay_detail(solovay_context *context, size_t index, const char *key)
{
    if (!context || !key || !context->runtime.engine)
        return NULL;
    if (strcmp(key, "certificate") == 0) {
        const struct details *details = recall(context, index);
        return details && details->is_certified ? find_certificate(context, details->n) : NULL;
    }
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
