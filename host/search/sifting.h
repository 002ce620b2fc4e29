/* A sifting is a segment that has been sieved and checked.  Under --safe it also has the segment of
 * the halves, (n - 1) / 2 for each odd n. */
#ifndef SOLOVAY_SEARCH_SIFTING_H
#define SOLOVAY_SEARCH_SIFTING_H

#include "search/segment.h"

/* All zeros is an empty sifting.  Its memory is reused for one segment after another. */
struct sifting {
    struct segment segment, halves, again;
    uint32_t verified; /* how many rows of `segment` GMP checked */
};

/* Sieves `count` rows of the range from `first`, and their halves if the range has them.  Checks
 * each result with segment_check. */
bool sift(struct sifting *sifting, const struct range *range, uint64_t first, uint32_t count,
          const struct plan *plan, bool prove, struct error *error);

/* Like segment_list, but leaves out the integers whose halves are struck out.  So it may return 0
 * before *next has reached the end. */
uint32_t sifting_list(const struct sifting *sifting, uint32_t *next, uint32_t *offsets,
                      uint32_t most);

/* Returns the flags for a listed candidate, which tell the engine that it is already sieved, or is
 * prime by the sieve. */
uint16_t sifting_flags(const struct sifting *sifting, const struct plan *plan);

void sifting_free(struct sifting *sifting);

#endif
