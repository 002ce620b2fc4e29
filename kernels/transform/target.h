/* Products of wide numbers by floating-point transforms, with one number in each lane: what the
 * host sets up, and the entry points of one instruction set.  docs/arithmetic.md derives it all.
 *
 * Every array of doubles here is one of vectors: element i of lane l is at i * lanes + l. */
#ifndef SOLOVAY_KERNELS_TRANSFORM_TARGET_H
#define SOLOVAY_KERNELS_TRANSFORM_TARGET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { TRANSFORM_MAX_LANES = 8, MAX_LEVELS = 16, MAX_RADIX = 7, MAX_ODD_PART = 45 };

/* A number is 2M digits, held as M points: digit j is the real part of point j, and digit M + j the
 * imaginary part.  The first level has radix 4, so it works on columns of CHAINS digits, which are
 * M / 4 apart.  Each of those is on a carry chain of its own. */
enum { CHAINS = 8 };

/* A padded product has at most this many digits above b^m to divide by k. */
enum { MAX_TOP_DIGITS = 16 };

enum scheme {
    SCHEME_WEIGHTED, /* modulo k b^m + c, for small k and c: the transform's own wrap reduces */
    SCHEME_PADDED,   /* the same for larger k and c: a whole product, folded in two */
    SCHEME_GENERAL,  /* any odd n: Montgomery's product, modulo B^2M + 1 and B^2M - 1 */
    SCHEME_COUNT
};

struct twiddle {
    double re, im;
};

/* A node is `size` points, taken modulo x^size - w^radix.  It splits into `radix` nodes of the next
 * level, and has the twiddles w, w^2 and so on, radix - 1 of them. */
struct level {
    uint32_t radix, size;
    const struct twiddle *twiddles;
};

/* Modulo x^2M + 1, or if it is cyclic x^2M - 1.  The radices are 4, then perhaps 2, then odd.  In a
 * cyclic one, node 0 of each level is real: 2 size digits, modulo x^(2 size) - 1.  That splits down
 * to `real_level`, where it is multiplied by the schoolbook. */
struct transform {
    uint32_t level_count, real_level;
    bool cyclic;
    struct level levels[MAX_LEVELS];
};

/* The vectors of moduli.constants.  A digit's base is SMALL_BASE or LARGE_BASE, as its mask says.
 */
enum lane_constant {
    SMALL_BASE,
    SMALL_INVERSE,
    LARGE_BASE,
    LARGE_INVERSE,
    FORM_K,
    FORM_K_INVERSE,
    FORM_MINUS_C,
    TOP_CARRY_SCALE, /* weighted: the place value of the last carry, over b^m */
    TOP_DIGIT_SCALE, /* weighted: b^m, over the place value of the last digit but one */
    SIZE_AS_ERROR,   /* takes the sum of the squares of a product's points to an error */
    ROUNDING_ERROR,  /* the largest distance from an integer so far; the host may clear it */
    LANE_CONSTANTS
};

/* The moduli of all the lanes.
 *
 * A residue at rest has been weighted, and has been through the first level.  A spectrum has been
 * through every level.  Under SCHEME_GENERAL each has two arrays, negacyclic and then cyclic. */
struct moduli {
    enum scheme scheme;
    uint32_t points;
    size_t array_doubles;               /* from the start of one array to the next */
    struct transform transform, cyclic; /* the second is for SCHEME_GENERAL */
    double *constants;

    /* Columns at the start of every chain that take in the carry of the chain before, and columns
     * at the end that the reduction changes.  Under SCHEME_PADDED, b^m is the place value of digit
     * M - tail. */
    uint32_t carry_digits, tail;
    uint32_t top_digits; /* padded: those from b^m up, before they are divided by k */
    bool small_form;     /* padded: k and c, times any multiplier and digit, stay below 2^50 */

    /* By column and then chain.  SCHEME_GENERAL has none, and SCHEME_PADDED has weights only for
     * the first CHAINS / 2.  The inverses also take out the transform's factor of M, and under
     * SCHEME_WEIGHTED put in k.  A mask has a bit for each lane whose digit is large. */
    const double *weights, *inverse_weights;
    const uint8_t *masks;
    const double *bases; /* up to 4 lanes: for each mask, the bases and then their inverses */

    const double *modulus; /* general: the negacyclic spectrum of -1/n, then the cyclic one of n */
    double *scratch;       /* padded: one array */
};

/* x becomes (x y + addend) multiplier / F, where F is the scheme's own factor. */
struct operands {
    const double *spectrum;    /* y's, or null for a square */
    const double *addend;      /* at rest, or null */
    const double *multipliers; /* one vector of small whole numbers */
};

struct transform_target {
    const char *name;
    uint32_t lanes;
    void (*multiply)(const struct moduli *moduli, double *x, const struct operands *operands);
    /* In place: from digits in the first array to a residue at rest, and back, unrounded. */
    void (*from_digits)(const struct moduli *moduli, double *x);
    void (*to_digits)(const struct moduli *moduli, double *x);
    void (*to_spectrum)(const struct moduli *moduli, double *x);
    /* Each lane of `out` comes from its own source, which may be `out`. */
    void (*gather)(double *out, const double *const *sources, size_t doubles);
};

/* The last is one lane with x86's FMA.  For a lone number it has a vector's speed, and a quarter of
 * its memory. */
extern const struct transform_target avx512_transforms, avx2_transforms, neon_transforms,
    portable_transforms, scalar_fma_transforms;

#endif
