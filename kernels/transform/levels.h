/* One level of the transform, done or undone in place on some of its nodes. */
#ifndef SOLOVAY_KERNELS_TRANSFORM_LEVELS_H
#define SOLOVAY_KERNELS_TRANSFORM_LEVELS_H

#include "butterfly.h"

/* A butterfly's points should all fit in the registers. */
enum { WIDEST_RADIX = REGISTERS >= 32 ? MAX_RADIX : MAX_ODD_RADIX };

#define WITH_POWER_OF_2(radix, function, ...)                                                      \
    ((radix) == 4                        ? function(4, __VA_ARGS__)                                \
     : WIDEST_RADIX >= 8 && (radix) == 8 ? function(8, __VA_ARGS__)                                \
                                         : function(2, __VA_ARGS__))

#define WITH_ANY_RADIX(radix, function, ...)                                                       \
    ((radix) == 3                          ? function(3, __VA_ARGS__)                              \
     : (radix) == 5                        ? function(5, __VA_ARGS__)                              \
     : (radix) == 6                        ? function(6, __VA_ARGS__)                              \
     : (radix) == 7                        ? function(7, __VA_ARGS__)                              \
     : WIDEST_RADIX >= 10 && (radix) == 10 ? function(10, __VA_ARGS__)                             \
     : WIDEST_RADIX >= 12 && (radix) == 12 ? function(12, __VA_ARGS__)                             \
                                           : WITH_POWER_OF_2(radix, function, __VA_ARGS__))

LANE_FN bool is_spread(const struct matrix *matrix)
{
    return LANES > 1 && matrix->width > 1;
}

/* Does `count` butterflies of one node, on consecutive vectors from x. */
LANE_FN void butterflies(point *x, size_t stride, size_t count, const point *w, uint32_t radix,
                         enum real_lanes lanes, bool inverse)
{
    for (const point *end = x + count; x < end; x++) {
        point y[MAX_RADIX];
        load_column(y, x, stride, radix);
        node_butterfly(y, w, radix, lanes, inverse);
        store_column(x, stride, y, radix);
    }
}

/* Some neighbouring columns of a matrix. */
struct strip {
    point *x; /* the top of the first */
    size_t columns, row_stride;
};

/* A column level's nodes from `first` up to `end`, each of which has so many rows. */
LANE_FN void column_nodes(uint32_t radix, struct strip strip, const struct level *level,
                          size_t rows, size_t first, size_t end, enum real_lanes lanes,
                          bool inverse)
{
    const size_t stride = rows / radix * strip.row_stride;
    for (size_t node = first; node < end; node++) {
        point w[MAX_RADIX - 1], *x = strip.x + node * radix * stride;
        load_twiddles(w, level->twiddles, node, radix, false);
        for (const point *last = x + stride; x < last; x += strip.row_stride)
            butterflies(x, stride, strip.columns, w, radix, lanes, inverse);
    }
}

LANE_FN void column_level(uint32_t radix, struct strip strip, const struct level *level,
                          size_t rows, size_t nodes, bool cyclic, bool inverse)
{
    if (cyclic)
        column_nodes(radix, strip, level, rows, 0, 1, ALL_LANES, inverse);
    column_nodes(radix, strip, level, rows, cyclic, nodes, NO_LANES, inverse);
}

/* Does the column levels after the first, on the columns from `first` up to `end`. */
static void split_columns(const struct matrix *matrix, const struct transform *transform, point *x,
                          size_t first, size_t end)
{
    const struct strip strip = {x + first, end - first, matrix->row_stride};
    size_t nodes = 4, rows = matrix->rows / 4;
    for (uint32_t depth = 1; first < end && depth < transform->column_levels; depth++) {
        const struct level *level = &transform->levels[depth];
        WITH_POWER_OF_2(level->radix, column_level, strip, level, rows, nodes, transform->cyclic,
                        false);
        nodes *= level->radix;
        rows >>= __builtin_ctz(level->radix);
    }
}

/* Undoes split_columns. */
static void join_columns(const struct matrix *matrix, const struct transform *transform, point *x,
                         size_t first, size_t end)
{
    const struct strip strip = {x + first, end - first, matrix->row_stride};
    size_t nodes = matrix->rows, rows = 1;
    for (uint32_t depth = transform->column_levels - 1; depth >= 1; depth--) {
        const struct level *level = &transform->levels[depth];
        nodes >>= __builtin_ctz(level->radix);
        rows *= level->radix;
        WITH_POWER_OF_2(level->radix, column_level, strip, level, rows, nodes, transform->cyclic,
                        true);
    }
}

LANE_FN void load_transposed_points(point *y, const point *x, size_t stride)
{
    real re[LANES], im[LANES];
    load_transposed(re, &x->re, 2 * stride);
    load_transposed(im, &x->im, 2 * stride);
    UNROLLED
    for (uint32_t s = 0; s < LANES; s++)
        y[s] = (point){re[s], im[s]};
}

LANE_FN void store_transposed_points(point *x, size_t stride, const point *y)
{
    real re[LANES], im[LANES];
    UNROLLED
    for (uint32_t s = 0; s < LANES; s++) {
        re[s] = y[s].re;
        im[s] = y[s].im;
    }
    store_transposed(&x->re, 2 * stride, re);
    store_transposed(&x->im, 2 * stride, im);
}

/* The level whose butterflies go across the lanes of a spread number's vectors.  It takes a group
 * of LANES rows, and transposes them column by column, so that each row has a lane to itself.  All
 * the later levels leave them so. */
LANE_FN void lane_level(const struct matrix *matrix, point *x, const struct level *level,
                        size_t group, enum real_lanes lanes, bool inverse)
{
    const size_t stride = matrix->row_stride;
    point w[MAX_RADIX - 1];
    load_twiddles(w, level->twiddles, group, LANES, true);
    x += group * LANES * stride;
    for (const point *end = x + matrix->columns; x < end; x++) {
        point y[MAX_RADIX];
        if (inverse)
            load_column(y, x, stride, LANES);
        else
            load_transposed_points(y, x, stride);
        node_butterfly(y, w, LANES, lanes, inverse);
        if (inverse)
            store_transposed_points(x, stride, y);
        else
            store_column(x, stride, y, LANES);
    }
}

/* Only the first group of a cyclic transform has a real node. */
LANE_FN void group_level(const struct matrix *matrix, const struct transform *transform, point *x,
                         size_t group, bool inverse)
{
    const struct level *level = &transform->levels[transform->column_levels];
    if (transform->cyclic && group == 0)
        lane_level(matrix, x, level, 0, FIRST_LANE, inverse);
    else
        lane_level(matrix, x, level, group, NO_LANES, inverse);
}

static void split_lanes(const struct matrix *matrix, const struct transform *transform, point *x,
                        size_t group)
{
    group_level(matrix, transform, x, group, false);
}

static void join_lanes(const struct matrix *matrix, const struct transform *transform, point *x,
                       size_t group)
{
    group_level(matrix, transform, x, group, true);
}

/* `count` nodes of a level within the rows.  Node i starts at x + i size. */
LANE_FN void row_level(uint32_t radix, point *x, const struct level *level, size_t first,
                       size_t count, bool by_lane, enum real_lanes lanes, bool inverse)
{
    const size_t stride = level->size / radix;
    const double *const twiddles = level->twiddles;
    for (size_t node = first; node < first + count; node++) {
        point w[MAX_RADIX - 1];
        load_twiddles(w, twiddles, node, radix, by_lane);
        butterflies(x + node * radix * stride, stride, stride, w, radix, lanes, inverse);
    }
}

static void split_nodes(point *x, const struct level *level, size_t first, size_t count,
                        bool spread)
{
    WITH_ANY_RADIX(level->radix, row_level, x, level, first, count, spread, NO_LANES, false);
}

static void join_nodes(point *x, const struct level *level, size_t first, size_t count, bool spread)
{
    WITH_ANY_RADIX(level->radix, row_level, x, level, first, count, spread, NO_LANES, true);
}

/* These two are for node 0 of a cyclic transform. */
static void split_real_node(point *x, const struct level *level, bool spread)
{
    if (spread)
        WITH_POWER_OF_2(level->radix, row_level, x, level, 0, 1, true, FIRST_LANE, false);
    else
        WITH_POWER_OF_2(level->radix, row_level, x, level, 0, 1, false, ALL_LANES, false);
}

static void join_real_node(point *x, const struct level *level, bool spread)
{
    if (spread)
        WITH_POWER_OF_2(level->radix, row_level, x, level, 0, 1, true, FIRST_LANE, true);
    else
        WITH_POWER_OF_2(level->radix, row_level, x, level, 0, 1, false, ALL_LANES, true);
}

#endif
