#include "search/sifting.h"

#include "engine/batch.h"

/* Returns the row in range->halves that holds (n - 1) / 2, where n is the odd integer at `row` of
 * the range.  That is row / 2 whether the range starts at an odd or an even integer.  The only even
 * n that the sieve keeps is 2.  Its row maps to the integer 0 or 1, and both are struck out, so 2
 * is rightly not listed. */
static uint64_t row_of_half(uint64_t row)
{
    return row / 2;
}

static bool sieve_and_check(struct sifting *sifting, struct segment *segment,
                            const struct range *range, uint64_t first, uint32_t count,
                            const struct plan *plan, bool prove, struct error *error)
{
    if (!segment_sieve(segment, range, first, count))
        return OUT_OF_MEMORY(error);
    return segment_check(segment, &sifting->again, plan, prove, &sifting->verified, error);
}

bool sift(struct sifting *sifting, const struct range *range, uint64_t first, uint32_t count,
          const struct plan *plan, bool prove, struct error *error)
{
    if (range->halves && count > 0) {
        const uint64_t start = row_of_half(first), last = row_of_half(first + count - 1);
        if (!sieve_and_check(sifting, &sifting->halves, range->halves, start,
                             (uint32_t)(last - start + 1), plan, prove, error))
            return false;
    }
    return sieve_and_check(sifting, &sifting->segment, range, first, count, plan, prove, error);
}

uint32_t sifting_list(const struct sifting *sifting, uint32_t *next, uint32_t *offsets,
                      uint32_t most)
{
    const struct segment *segment = &sifting->segment, *halves = &sifting->halves;
    const uint32_t listed = segment_list(segment, next, offsets, most);
    if (!segment->range->halves)
        return listed;
    uint32_t count = 0;
    for (uint32_t k = 0; k < listed; k++) {
        const uint64_t row = row_of_half(segment->first + offsets[k]);
        offsets[count] = offsets[k];
        count += segment_keeps(halves, (uint32_t)(row - halves->first));
    }
    return count;
}

uint16_t sifting_flags(const struct sifting *sifting, const struct plan *plan)
{
    const struct range *range = sifting->segment.range;
    if (segment_is_fully_sieved(&sifting->segment))
        return FLAG_PRIME_BY_SIEVE;
    return range->sieves && range->depth == plan->depths[0] ? FLAG_SIEVED : 0;
}

void sifting_free(struct sifting *sifting)
{
    buffer_free(&sifting->segment.marks);
    buffer_free(&sifting->halves.marks);
    buffer_free(&sifting->again.marks);
}
