/* Products of wide numbers by floating-point transforms: what the host sets up, and the entry
 * points of one instruction set.  docs/arithmetic.md derives it all.
 *
 * Every array of doubles here is one of vectors: element i of lane l is at i * lanes + l.  Either
 * each lane has a number of its own, or one number is spread over all the lanes. */
#ifndef SOLOVAY_KERNELS_TRANSFORM_TARGET_H
#define SOLOVAY_KERNELS_TRANSFORM_TARGET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { TRANSFORM_MAX_LANES = 8, MAX_LEVELS = 16, MAX_RADIX = 12, MAX_ODD_RADIX = 7 };

/* The most points in the real node that ends a cyclic transform. */
enum { MAX_REAL_POINTS = 75 };

/* The first level has radix 4, so one of its butterflies has 4 points, or CHAINS digits.  Each of
 * those is on a carry chain of its own.  A padded residue has digits only on the LOW_CHAINS. */
enum { CHAINS = 8, LOW_CHAINS = CHAINS / 2 };

/* The negacyclic transform starts modulo x^M - i, so its first twiddles are e^(i pi s / 8).  The
 * kernels leave a real factor out of each, which the weights and their inverses have instead.  This
 * returns that factor, for the digits of a chain. */
static inline long double chain_scale(uint32_t chain, bool cyclic)
{
    if (cyclic || chain % LOW_CHAINS == 0)
        return 1;
    return chain % 2 == 0 ? 0.707106781186547524401L : 0.923879532511286756128L;
}

/* The limits on the fields `tail` and `top_digits` of struct moduli. */
enum { MAX_TAIL = 8, MAX_TOP_DIGITS = 24 };

enum scheme {
    SCHEME_WEIGHTED, /* modulo k b^m + c, for small k and c: the transform's own wrap reduces */
    SCHEME_PADDED,   /* the same for larger k and c: a whole product, folded in two */
    SCHEME_GENERAL,  /* any odd n: Montgomery's product, modulo B^2M + 1 and B^2M - 1 */
    SCHEME_COUNT
};

/* What the padded scheme may assume of k and c.  Each takes more work than the one before. */
enum fold {
    FOLD_SMALL_K, /* |c| = 1, and k times a digit is below 2^50 */
    FOLD_UNIT_C,  /* |c| = 1 */
    FOLD_ANY,
    FOLD_COUNT
};

/* A number is 2M digits, held as M points: digit j is the real part of point j, and digit M + j the
 * imaginary part.  The points lie in a matrix of vectors.  With W lanes to a number, point
 * (row W + lane) columns + column is in that lane of the vector at that row and column.
 *
 * A product takes two passes over the matrix.  One works along the rows, in groups of W.  The other
 * works down the columns, a strip of them at a time, and carries from each column to the next.  The
 * columns are cut into pieces, whose carries are independent until the end of that pass. */
struct matrix {
    uint32_t width;         /* W: 1, or all the target's lanes */
    uint32_t rows, columns; /* the rows are a power of 2, and at least 4 and W */
    uint32_t row_stride; /* in vectors of points; more than the columns where that helps caches */
    uint32_t strip, pieces; /* the columns in a strip, and the number of pieces */
};

/* A node is `size` vectors of points, taken modulo x^size - w^radix.  It splits into `radix` nodes
 * of the next level, and has radix - 1 complex twiddles: w, w^2 and so on.  Below the column levels
 * of a spread number each lane is a node of its own, so there a twiddle is a pair of vectors. */
struct level {
    uint32_t radix, size;
    const double *twiddles;
};

/* Modulo x^2M + 1, or if it is cyclic x^2M - 1.  The first `column_levels` split the matrix into
 * its rows.  If the number is spread, the next has radix W, and splits each row into its lanes.
 * The radices that are powers of 2 come first.
 *
 * In a cyclic transform, node 0 of each level is real: 2 size digits, modulo x^(2 size) - 1.  That
 * splits down to `real_level`, where it is multiplied by the schoolbook. */
struct transform {
    uint32_t level_count, column_levels, real_level;
    bool cyclic;
    struct level levels[MAX_LEVELS];
};

/* The vectors of moduli.constants. */
enum lane_constant {
    GENERAL_BASE, /* of every digit of the general scheme */
    GENERAL_INVERSE,
    FORM_K,
    FORM_K_INVERSE,
    FORM_MINUS_C,
    TOP_CARRY_SCALE, /* weighted: the place value of the last carry, over b^m */
    TOP_DIGIT_SCALE, /* weighted: b^m, over the place value of the tail's first digit */
    SIZE_AS_ERROR,   /* takes the sum of the squares of a product's points to an error */
    ROUNDING_ERROR,  /* the largest distance from an integer so far; the host may clear it */
    LANE_CONSTANTS
};

/* Threads that can share a pass.  `run` calls task(job, i) once for each i below `count`, in any
 * order and on any threads, and returns when all are done. */
typedef void pass_task(const void *job, uint32_t index);
struct pass_sharing {
    void (*run)(void *threads, pass_task *task, const void *job, uint32_t count);
    void *threads; /* if null, the caller does every task itself */
};

/* The moduli of all the lanes.
 *
 * A residue at rest has been weighted, and has been through the column levels.  A spectrum has been
 * through every level.  Under SCHEME_GENERAL each has two arrays, negacyclic and then cyclic. */
struct moduli {
    enum scheme scheme;
    uint32_t points;
    struct matrix matrix;
    size_t array_doubles;               /* from the start of one array to the next */
    struct transform transform, cyclic; /* the second is for SCHEME_GENERAL */
    double *constants;

    /* The columns at the start of each piece that take in the carries of the piece before, and the
     * last columns of all, which the reduction changes.  No column is in both.  Under
     * SCHEME_PADDED, b^m is the place value of digit M - tail. */
    uint32_t head, tail;
    uint32_t top_digits; /* padded: those from b^m up, before they are divided by k */
    enum fold fold;

    /* By butterfly of the first level, and then by chain.  The butterflies are numbered along each
     * row in turn.  SCHEME_GENERAL has none, and SCHEME_PADDED has weights only for the
     * LOW_CHAINS.  The inverses also take out the transform's factor of M, and under
     * SCHEME_WEIGHTED put in k.  A mask has a bit for each lane whose digit is large. */
    const double *weights, *inverse_weights;
    const uint8_t *masks;
    const double *bases;     /* for each mask, the bases and then their inverses */
    const double *top_bases; /* padded: the same pair of vectors for each of the top digits */

    const double *modulus; /* general: the negacyclic spectrum of -1/n, then the cyclic one of n */
    double *carries;       /* working memory: piece_vectors() for each piece */
    struct pass_sharing sharing;
};

/* Returns the first column of a piece, or for piece `pieces` the end of the last. */
static inline uint32_t piece_start(const struct matrix *matrix, uint32_t piece)
{
    if (piece == 0)
        return 0;
    return piece == matrix->pieces ? matrix->columns : matrix->columns * piece / matrix->pieces;
}

/* Returns the vectors that one butterfly of the first level hands on to the next column's. */
static inline size_t carry_vectors(const struct moduli *moduli)
{
    return moduli->scheme == SCHEME_PADDED ? LOW_CHAINS * (3 + (size_t)moduli->tail) : CHAINS;
}

/* A piece keeps two vectors of errors, and the carries of each butterfly in a column. */
static inline size_t piece_vectors(const struct moduli *moduli)
{
    return 2 + moduli->matrix.rows / 4 * carry_vectors(moduli);
}

/* x becomes (x y + addend) multiplier / F, where F is the scheme's own factor. */
struct operands {
    const double *spectrum;    /* y's, or null for a square */
    const double *addend;      /* at rest, or null */
    const double *multipliers; /* one vector of small whole numbers */
};

struct transform_target {
    const char *name;
    uint32_t lanes;
    uint32_t max_radix; /* it has every radix up to this, except 9 and 11 */
    void (*multiply)(const struct moduli *moduli, double *x, const struct operands *operands);
    /* In place: from digits in the first array to a residue at rest, and back, unrounded. */
    void (*from_digits)(const struct moduli *moduli, double *x);
    void (*to_digits)(const struct moduli *moduli, double *x);
    void (*to_spectrum)(const struct moduli *moduli, double *x);
    /* Each lane of `out` comes from its own source, which may be `out`. */
    void (*gather)(double *out, const double *const *sources, size_t doubles);
};

extern const struct transform_target avx512_transforms, avx2_transforms, neon_transforms,
    portable_transforms;

#endif
