/* An interval of integers, cut into segments and sieved.  Row r is the integer low + r. */
#ifndef SOLOVAY_SEARCH_RANGE_H
#define SOLOVAY_SEARCH_RANGE_H

#include "engine/settings.h"

struct range {
    mpz_t low, high;
    uint64_t rows;    /* at most 2^63, which no run reaches */
    uint32_t segment; /* rows in a segment; set by the job alone, since shards share them out */
    bool sieves;      /* if false, every integer is a candidate, to be shown with its evidence */
    bool may_sieve_fully; /* the user did not set the depth, and --safe is off */
    uint32_t depth;
    uint64_t fully_sieved_rows;     /* the leading rows, whose square roots are within the depth */
    struct buffer primes, residues; /* the odd primes up to the depth, and low modulo each */
    struct range *halves;    /* under --safe, the range of floor(n / 2) for each n; or null */
    struct worker *preparer; /* if it is not null, range_prepare stops when it is cancelled */
};

/* What a range is searched for. */
struct range_terms {
    bool only_hits;     /* only the primes, or the safe primes, are wanted */
    bool has_own_depth; /* the user set the sieve's depth */
    uint64_t shards;    /* how many shards share the range, 1 or more */
    uint64_t wanted;    /* results, after which the search stops; or 0 */
};

/* Counts the rows and chooses the size of a segment, for a range whose low <= high are set.  If the
 * range is to be sieved, also sets the plan's depths, unless the user gave them. */
void range_plan(struct range *range, const struct range_terms *terms, struct plan *plan,
                const struct backend *cpu);

/* Returns the mean distance between primes, or between safe primes, near 2^bits. */
double mean_gap(double bits, bool safe);

/* Lists the sieve's primes, and the residues of `low` modulo them.  The plan must be final. */
bool range_prepare(struct range *range, const struct plan *plan, struct error *error);
void range_free(struct range *range);

/* Returns the row after the last of the segment that holds `row`.  A segment is also cut where the
 * fully sieved rows end. */
uint64_t range_segment_end(const struct range *range, uint64_t row);

/* Returns whether a row's integer fits in 64 bits, and if so sets *n to it. */
bool range_word(const struct range *range, uint64_t row, uint64_t *n);

#endif
