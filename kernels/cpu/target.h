/* The entry points of one CPU instruction set. */
#ifndef SOLOVAY_KERNELS_CPU_TARGET_H
#define SOLOVAY_KERNELS_CPU_TARGET_H

#include "../params.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

enum { RING_MAX_ORDER = 64 };

/* Raises elements of Z[x] / (n, Phi_order(x)) to one power, for a prime power `order`.  Element j
 * has its coefficients at j * degree and on, in Montgomery form, below n going in and 4n coming
 * out. Each step squares, then multiplies by the element's power steps[i] unless that is 0.  The
 * steps are odd, and below 2^window; the first is not 0. */
struct ring_params {
    struct number_array modulus, coefficients;
    const uint8_t *steps;
    uint32_t step_count, window;
    uint32_t count, order, degree; /* count is at most the target's lanes */
    struct lane_shape shape;
};

/* Registers hold residues in Montgomery form, with one modulus n for each lane.  The radix R is
 * above 2^REGISTER_SPARE_BITS n, so sums need no reducing.  The caller keeps each value below R. */
enum { REGISTER_SPARE_BITS = 12, MAX_REGISTER_LANES = 8, MAX_REGISTER_TERMS = 4 };
enum { MAX_SUM_PAIRS = 48, MODULUS_REGISTER = 1 << 30 };

struct register_file {
    struct lane_shape shape;
    uint32_t product; /* which Montgomery product serves the shape */
    void *memory;     /* aligned to 64 bytes, and all zeros at first */
};

/* Returns how many 64-bit words hold any value below R. */
static inline size_t register_words(const struct register_file *file)
{
    return ((size_t)file->shape.limbs * file->shape.limb_bits + 63) / 64;
}

/* A register times 2^shift, to be added or taken away.  The shift is at most 8. */
struct register_term {
    uint32_t index, shift;
    bool negative;
};

/* Twice the sum of the pairs' products, and perhaps one register's square. */
struct register_sum {
    uint32_t pairs[MAX_SUM_PAIRS][2], count, square;
    bool has_square;
};

/* `out` may be an operand of all but `sum`. */
struct register_calls {
    /* Sets the shape and the product for `count` registers, and sums of up to `pairs` pairs.
     * Returns the bytes of memory, or 0 if the target's columns cannot hold such sums. */
    size_t (*plan)(struct register_file *file, uint32_t bits, uint32_t count, uint32_t pairs);
    /* These copy one lane's value in or out.  Putting MODULUS_REGISTER sets the lane's modulus. */
    void (*put)(const struct register_file *file, uint32_t index, uint32_t lane,
                const uint64_t *words, size_t count);
    void (*get)(const struct register_file *file, uint32_t index, uint32_t lane, uint64_t *words);
    /* For a product or a sum p, these give p / R modulo n, as a value below p / R + n. */
    void (*multiply)(const struct register_file *file, uint32_t out, uint32_t a, uint32_t b);
    void (*sum)(const struct register_file *file, uint32_t out, const struct register_sum *sum);
    /* Adds up the terms as integers.  The total must not be negative. */
    void (*add)(const struct register_file *file, uint32_t out, const struct register_term *terms,
                uint32_t count);
    /* Each lane copies the register from[lane]. */
    void (*gather)(const struct register_file *file, uint32_t out, const uint32_t *from);
};

/* From so many rounds a number, whole vectors of them go by one_number.h. */
enum { SHARED_ROUNDS = 8 };

static inline bool shares_numbers(const struct round_params *params)
{
    return params->rounds >= SHARED_ROUNDS && params->source != BASE_TWO &&
           params->test < TEST_LUCAS;
}

struct cpu_target {
    uint32_t lanes;
    uint32_t word_vectors; /* that go in step in one_word.h */
    /* The largest number of bits that costs what `bits` does. */
    uint32_t (*width)(uint32_t bits);
    /* The least m for which k 2^m +- 1 is friendly at that width, or 0 if no modulus is. */
    uint32_t (*friendly_bits)(uint32_t bits);
    /* Sets params->shape for numbers of up to `bits` bits.  Returns the bytes of working memory. */
    size_t (*plan)(struct round_params *params, uint32_t bits);
    /* Runs the lanes from `first` on.  `memory` is aligned to 64 bytes.  Returns false,
     * unfinished, once *stop is set. */
    bool (*run)(const struct round_params *params, uint32_t first, void *memory,
                const atomic_bool *stop);
    void (*divide)(const struct divide_params *params);
    /* The same two for a ring.  The plan is 0 if the target's columns cannot hold the sums. */
    size_t (*plan_ring)(struct ring_params *params, uint32_t bits);
    bool (*run_ring)(const struct ring_params *params, void *memory, const atomic_bool *stop);
    const struct register_calls *registers; /* null if the target has only one lane */
};

extern const struct cpu_target avx512_target, avx2_target, portable_target;

#endif
