/* What the host and the GPU's deep sieve agree on.
 *
 * One kernel lists the candidate primes of an interval.  Each of the others is a finder: it takes
 * that list, and says which terms of some sequences each entry divides. */
#ifndef SOLOVAY_KERNELS_FINDERS_PARAMS_H
#define SOLOVAY_KERNELS_FINDERS_PARAMS_H

#include "../params.h"

enum {
    /* The list has the odd numbers with no factor up to this, so an interval must start here or
     * later.  Above the square of this, up to half of the list is composite.  That costs less than
     * listing the primes alone would. */
    LISTING_DEPTH = 1 << 16,
    SEGMENT_ODDS = 1 << 18, /* the odd numbers that one block sieves */
    LISTING_THREADS = 256,
    FINDER_THREADS = 128, /* in a block, where a prime has one thread */

    /* Where a prime has a whole block, for its discrete logarithms: */
    MAX_LOGARITHM_THREADS = 256,
    MAX_DEVICE_BABIES = 4096,
    MAX_DEVICE_SLOT_BITS = 13,
    MAX_DEVICE_STRIDE = 8192
};

/* Says that `prime` divides term x of a sequence, where x is from its `first` to its `last`.  If
 * `period` is not 0, the prime also divides the terms x + period, x + 2 period, and so on. */
struct division {
    uint64_t prime, x, period;
    uint32_t sequence; /* an index in the array that the finder was opened with */
};

/* As a division's sequence, this leaves the prime to the host's finder.  The kernels do that with
 * the rare ones that need special care, such as a prime that divides both a line's slope and its
 * intercept. */
#define LEFT_TO_HOST 0xffffffffU

/* An integer, whose 64-bit words are in the part's `extra`, with the highest first. */
struct device_integer {
    uint32_t first_word, words, is_negative;
};

/* k base^exponent + c.  There is no power if k has no words. */
struct device_coefficient {
    struct device_integer k, c;
    uint64_t base, exponent;
};

/* The terms from `first` to `last` of the sequence with this index. */
struct device_terms {
    uint64_t first, last;
    uint32_t sequence;
};

/* The items of find_lines: slope x + intercept. */
struct device_line {
    struct device_terms terms;
    struct device_coefficient slope, intercept;
    uint32_t has_new_slope; /* the line before has another */
};

/* The items of find_scaled_lines: (s x + t) base^e + c.  s and the base are below LISTING_DEPTH. */
struct device_scaled_line {
    struct device_terms terms;
    int64_t t, c;
    uint64_t new_exponent; /* how much e exceeds that of the line before */
    uint32_t s;
};

/* The items of find_logarithms: the terms k base^x + c with x = origin + offset + stride z. */
struct device_subsequence {
    int64_t k, c;
    uint32_t offset, sequence, first, last;
};

/* The items of find_products are stretches, and its `extra` has their steps in order: first the
 * factors of a stretch's strides, and then its stops.  host/sieve/find_products.c explains them. */
struct device_stretch {
    uint64_t bound;
    uint32_t strides, stops, restarts;
};

struct device_stop {
    uint64_t factor;
    int64_t c; /* 0 if no term ends here */
    uint32_t sequence, x;
};

/* Each has a constant and a name.  NAME_block is the function for one of its blocks. */
#define FINDER_KERNELS(X)                                                                          \
    X(KERNEL_LIST_PRIMES, list_primes)                                                             \
    X(KERNEL_FIND_LINES, find_lines)                                                               \
    X(KERNEL_FIND_SCALED_LINES, find_scaled_lines)                                                 \
    X(KERNEL_FIND_LOGARITHMS, find_logarithms)                                                     \
    X(KERNEL_FIND_PRODUCTS, find_products)

#define FINDER_KERNEL_CONSTANT(constant, name) constant,
enum finder_kernel { FINDER_KERNELS(FINDER_KERNEL_CONSTANT) FINDER_KERNEL_COUNT };

/* Sequences that share their work for each prime, and so go in one launch. */
struct device_part {
    uint32_t kernel, count; /* of items */
    uint64_t items, extra;  /* offsets in the launch's `data`, which are multiples of 8 */
    uint64_t base;          /* of scaled lines and of powers; or the k of products */

    /* For logarithms.  A block's `threads` are a power of 2, and `babies` is a multiple of that.
     * The table has 2^slot_bits slots, which is at least twice `babies`. */
    uint32_t origin, stride, threads, babies, giants, slot_bits;
};

/* A block's shared memory for logarithms holds these 64-bit words, and then the table's slots. */
#define LOGARITHM_WORDS(part) (2 + (part).threads + (part).stride / (part).threads + 1)

/* It starts as zeros. */
struct finder_tally {
    uint32_t divisions; /* that were found, though only max_divisions are stored */
    uint32_t digests;   /* the sum of their DIVISION_DIGEST */
    uint32_t searched;  /* the entries of the lists that the finders went through */
    /* A digest of the work on each prime of a window is added to this, and that of its repeat is
     * subtracted.  So it must end as 0. */
    uint32_t balance;
};

#define MIX_WORDS(a, b) ((((a) ^ (a) >> 32) * UINT64_C(0x9e3779b97f4a7c15)) ^ (b))
#define DIGEST_OF_PAIR(a, b) ((uint32_t)(MIX_WORDS(MIX_WORDS(a, b), 0) >> 32))
#define DIVISION_DIGEST(d) DIGEST_OF_PAIR(MIX_WORDS((d).prime, (d).x), (d).period + (d).sequence)

/* An entry of the list is the index of an odd number, plus this if it is a repeat. */
#define REPEATED_ENTRY 0x80000000U

/* The argument of every kernel. */
struct finder_launch {
    uint64_t first_odd;
    uint32_t odds;
    /* The odd numbers of this window are listed and searched twice, to show a hardware fault. */
    uint32_t window_first, window_odds;

    const struct divisor *divisors; /* the odd primes up to LISTING_DEPTH */
    uint32_t divisor_count;

    uint32_t max_listed;
    uint32_t *list;
    uint32_t *listed; /* starts as 0 */

    struct device_part part;
    const uint8_t *data;

    struct finder_tally *tally;
    struct division *divisions;
    uint32_t max_divisions;
};

#endif
