/* Private to the finder.  A finder divides its sequences into parts.  Those of a part are of one
 * kind, and share most of the work for each prime. */
#ifndef SOLOVAY_SIEVE_FINDER_PARTS_H
#define SOLOVAY_SIEVE_FINDER_PARTS_H

#include "sieve/finder.h"
#include "sieve/pack.h"

/* A sequence, and its index in the array that the finder was opened with. */
struct member {
    const struct sequence *sequence;
    uint32_t index;
};

/* Each kind has a struct of its own that begins with this. */
struct finder_part {
    const struct part_calls *calls;
    const struct member *members; /* the finder owns them */
    uint32_t count;
    size_t scratch_size;
};

struct part_calls {
    size_t size; /* of the kind's own struct */
    /* Orders two sequences so that those which can share work are neighbours. */
    int (*compare)(const struct wanted_terms *a, const struct wanted_terms *b);
    /* Returns how many of the ordered sequences, from the first, are to make one part. */
    uint32_t (*take)(const struct wanted_terms *wanted, size_t count);
    /* Fills in a part that is all zeros, but for its calls, members and count.  `wanted` is in the
     * order of the members.  Returns false when out of memory; the part must be closed even so. */
    bool (*open)(struct finder_part *part, const struct wanted_terms *wanted,
                 const struct sieve_target *target);
    void (*close)(struct finder_part *part);
    /* `scratch` has the part's scratch_size, and is aligned as residues are. */
    void (*find)(const struct finder_part *part, const struct pack *pack, void *scratch,
                 struct buffer *found);
    double (*seconds)(const struct finder_part *part, const struct sieve_target *target, double p);
    /* Adds the part to an accelerator's program. */
    void (*describe)(const struct finder_part *part, struct sieve_program *program);
};

extern const struct part_calls linear_calls, scaled_calls, power_calls, product_calls;

/* Returns whether a linear sequence is one that scaled_calls can take. */
bool is_scaled_line(const struct sequence *sequence);

/* What report_roots keeps from one member of a part to the next. */
struct root_test {
    struct residues last;
};

/* Reports the roots of member m of a linear part, for the primes of a set.  The quotient is the
 * intercept over the slope.  Call this for each member in turn. */
void report_roots(struct root_test *test, const struct finder_part *part, uint32_t m,
                  const struct pack *pack, uint64_t set, const struct residues *quotient,
                  struct buffer *found);
double roots_seconds(const struct finder_part *part, const struct sieve_target *target, double p);

static inline struct device_terms device_terms_of(const struct member *member)
{
    return (struct device_terms){member->sequence->first, member->sequence->last, member->index};
}

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* Sorts a buffer of items of one size, and keeps one of each run that compare as equal. */
static inline void sort_distinct(struct buffer *items, size_t size,
                                 int (*compare)(const void *, const void *))
{
    if (items->size == 0)
        return;
    qsort(items->data, items->size / size, size, compare);
    size_t kept = size;
    for (size_t at = size; at < items->size; at += size)
        if (compare(items->data + kept - size, items->data + at) != 0) {
            memmove(items->data + kept, items->data + at, size);
            kept += size;
        }
    items->size = kept;
}

/* Returns the index of an item that a sorted buffer holds. */
static inline uint32_t sorted_index(const struct buffer *items, const void *item, size_t size,
                                    int (*compare)(const void *, const void *))
{
    const char *at = bsearch(item, items->data, items->size / size, size, compare);
    ASSERT(at);
    return (uint32_t)((size_t)(at - items->data) / size);
}

static inline void add_division(struct buffer *found, const struct member *member, uint64_t prime,
                                uint64_t x, uint64_t period)
{
    const struct division division = {prime, x, period, member->index};
    buffer_add(found, &division, sizeof division);
}

#endif
