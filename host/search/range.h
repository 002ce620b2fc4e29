/* An interval of integers, cut into segments and sieved.  Row r is the integer low + r. */
#ifndef SOLOVAY_SEARCH_RANGE_H
#define SOLOVAY_SEARCH_RANGE_H

#include "engine/settings.h"

struct range {
    mpz_t low, high;
    uint64_t rows;    /* at most 2^63, which no run reaches */
    uint32_t segment; /* rows; it depends on the job alone, since segments are dealt to shards */
    bool sieves;      /* or else every integer is a candidate, to be shown with its evidence */
    bool may_sieve_fully; /* the depth is not the user's */
    uint32_t depth;
    uint64_t fully_sieved_rows;     /* these come first, and the sieve reaches their square roots */
    struct buffer primes, residues; /* the odd primes up to the depth, and low modulo each */
    struct range *halves;           /* under --safe, those of its integers, rounded down; or null */
    struct worker *preparer; /* if it is not null, range_prepare stops when it is cancelled */
};

/* What a range is searched for. */
struct range_terms {
    bool only_hits, has_own_depth;
    uint64_t shards; /* that share it, 1 or more */
    uint64_t wanted; /* results, after which the search stops; or 0 */
};

/* For a range with its bounds, which ascend.  Sets the plan's depths, unless they are the user's.
 */
void range_plan(struct range *range, const struct range_terms *terms, struct plan *plan,
                const struct backend *cpu);

/* The integers for each prime, or each safe prime, near a number of so many bits. */
double mean_gap(double bits, bool safe);

/* Lists the primes, once the plan is final. */
bool range_prepare(struct range *range, const struct plan *plan, struct error *error);
void range_free(struct range *range);

/* The end of the segment that holds a row, or of its settled part. */
uint64_t range_segment_end(const struct range *range, uint64_t row);

/* Whether the integer of a row fits in a word, and if so, which it is. */
bool range_word(const struct range *range, uint64_t row, uint64_t *n);

#endif
