/* A segment, sieved and checked; and under --safe, its integers' halves too. */
#ifndef SOLOVAY_SEARCH_SIFTING_H
#define SOLOVAY_SEARCH_SIFTING_H

#include "search/segment.h"

/* All zeros is an empty one.  Its memory serves one segment after another. */
struct sifting {
    struct segment segment, halves, again;
    uint32_t verified; /* of its rows */
};

bool sift(struct sifting *sifting, const struct range *range, uint64_t first, uint32_t count,
          const struct plan *plan, bool prove, struct error *error);

/* As segment_list, but for those whose halves are struck out.  So it may list none before the end.
 */
uint32_t sifting_list(const struct sifting *sifting, uint32_t *next, uint32_t *offsets,
                      uint32_t most);

/* What the engine may take for granted of a candidate that is listed. */
uint16_t sifting_flags(const struct sifting *sifting, const struct plan *plan);
void sifting_free(struct sifting *sifting);

#endif
