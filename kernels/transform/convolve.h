/* The pass along the rows: down to single points, a product there, and back up.  The walk is depth
 * first until the nodes fit in the first-level cache. */
#ifndef SOLOVAY_KERNELS_TRANSFORM_CONVOLVE_H
#define SOLOVAY_KERNELS_TRANSFORM_CONVOLVE_H

#include "levels.h"

/* Nodes of up to this many bytes in all go through a level together. */
enum { BLOCK_BYTES = 20 << 10 };

/* x becomes x y + q n + addend, where a null y is x.  A null q or addend leaves its term out.  x, q
 * and the addend are at rest, and y and n are spectra.  `only_forward` leaves x as a spectrum
 * instead. */
struct convolution {
    const struct matrix *matrix;
    const struct transform *transform;
    point *x, *q;
    const point *y, *n, *addend;
    bool only_forward;
};

/* The last level, the product and the last level undone, with no store between them.  The
 * product is a square or is by y, and may have q n added. */
LANE_FN void leaves(uint32_t radix, const struct convolution *task, const struct level *level,
                    size_t first, size_t count, bool by_lane, bool squares, bool adds)
{
    const double *const twiddles = level->twiddles;
    point *const x = task->x;
    const point *const y = task->y, *const q = task->q, *const n = task->n;
    for (size_t node = first, at = first * radix; node < first + count; node++, at += radix) {
        point w[MAX_RADIX - 1], z[MAX_RADIX], second[MAX_RADIX] = {0};
        load_twiddles(w, twiddles, node, radix, by_lane);
        if (adds) {
            load_column(second, q + at, 1, radix);
            butterfly(second, w, radix, false);
        }
        load_column(z, x + at, 1, radix);
        butterfly(z, w, radix, false);
        UNROLLED
        for (uint32_t s = 0; s < radix; s++) {
            z[s] = squares ? point_square(z[s]) : point_multiply(z[s], y[at + s]);
            if (adds)
                z[s] = point_multiply_add(second[s], n[at + s], z[s]);
        }
        butterfly(z, w, radix, true);
        store_column(x + at, 1, z, radix);
    }
}

/* Calls `leaves` with constants for whether the task squares, and whether it adds q n. */
LANE_FN void any_leaves(uint32_t radix, const struct convolution *task, const struct level *level,
                        size_t first, size_t count, bool by_lane)
{
    if (task->q && task->y)
        leaves(radix, task, level, first, count, by_lane, false, true);
    else if (task->q)
        leaves(radix, task, level, first, count, by_lane, true, true);
    else if (task->y)
        leaves(radix, task, level, first, count, by_lane, false, false);
    else
        leaves(radix, task, level, first, count, by_lane, true, false);
}

static void multiply_leaves(const struct convolution *task, const struct level *level, size_t first,
                            size_t count)
{
    if (task->only_forward)
        split_nodes(task->x, level, first, count, is_spread(task->matrix));
    else if (is_spread(task->matrix))
        WITH_ANY_RADIX(level->radix, any_leaves, task, level, first, count, true);
    else
        WITH_ANY_RADIX(level->radix, any_leaves, task, level, first, count, false);
}

/* Takes complex nodes through their level and all below it. */
static void convolve_nodes(const struct convolution *task, uint32_t depth, size_t first,
                           size_t count)
{
    const struct level *level = &task->transform->levels[depth];
    if (depth + 1 == task->transform->level_count) {
        multiply_leaves(task, level, first, count);
        return;
    }
    const bool spread = is_spread(task->matrix);
    const size_t arrays = (size_t)1 + (task->y != NULL) + (task->q ? 2 : 0);
    const size_t together = count * level->size * arrays * sizeof(point) <= BLOCK_BYTES ? count : 1;
    for (size_t node = first; node < first + count; node += together) {
        split_nodes(task->x, level, node, together, spread);
        if (task->q)
            split_nodes(task->q, level, node, together, spread);
        convolve_nodes(task, depth + 1, node * level->radix, together * level->radix);
        if (!task->only_forward)
            join_nodes(task->x, level, node, together, spread);
    }
}

/* Adds a b to `sum`, modulo x^size - 1 in its real parts and x^size + 1 in its imaginary parts.
 * Those are the two factors of the real node's modulus. */
static void add_real_product(point *sum, const point *a, const point *b, uint32_t size)
{
    point left[MAX_REAL_POINTS], right[2 * MAX_REAL_POINTS];
    for (uint32_t i = 0; i < size; i++) {
        left[i] = (point){a[i].re + a[i].im, a[i].re - a[i].im};
        right[i] = (point){b[i].re + b[i].im, b[i].im - b[i].re}; /* as it wraps round */
        right[size + i] = (point){right[i].re, -right[i].im};
    }
    for (uint32_t j = 0; j < size; j++) {
        point total = sum[j];
        for (uint32_t i = 0; i < size; i++) {
            total.re = multiply_add(left[i].re, right[size + j - i].re, total.re);
            total.im = multiply_add(left[i].im, right[size + j - i].im, total.im);
        }
        sum[j] = total;
    }
}

/* Sets `out` to the product of the last real node, by the schoolbook.  It is scaled by the size, as
 * if it had been through the levels that it skips. */
static void multiply_real_node(point *out, const struct convolution *task, uint32_t size)
{
    const real scale = splat(size / 2.0);
    for (uint32_t j = 0; j < size; j++)
        out[j] = (point){splat(0), splat(0)};
    add_real_product(out, task->x, task->y ? task->y : task->x, size);
    if (task->q)
        add_real_product(out, task->q, task->n, size);
    for (uint32_t j = 0; j < size; j++)
        out[j] = (point){(out[j].re + out[j].im) * scale, (out[j].re - out[j].im) * scale};
}

/* Finishes node 0 at the real level, which stays as it is in a spectrum.  In a spread number only
 * its first lane is real, and the others go on down. */
static void finish_real_node(const struct convolution *task, uint32_t depth)
{
    const uint32_t size = task->transform->levels[depth].size;
    point result[MAX_REAL_POINTS], *x = task->x;
    if (task->only_forward)
        copy_points(result, x, size);
    else
        multiply_real_node(result, task, size);
    if (!is_spread(task->matrix)) {
        copy_points(x, result, size);
        return;
    }
    convolve_nodes(task, depth, 0, 1);
    for (uint32_t j = 0; j < size; j++) {
        x[j].re = choose(lane_alone(0), x[j].re, result[j].re);
        x[j].im = choose(lane_alone(0), x[j].im, result[j].im);
    }
}

/* Takes node 0 of a cyclic transform through its level and all below it. */
static void convolve_real_node(const struct convolution *task, uint32_t depth)
{
    const struct level *level = &task->transform->levels[depth];
    const bool spread = is_spread(task->matrix);
    if (depth == task->transform->real_level) {
        finish_real_node(task, depth);
        return;
    }
    split_real_node(task->x, level, spread);
    if (task->q)
        split_real_node(task->q, level, spread);
    convolve_nodes(task, depth + 1, 1, level->radix - 1);
    convolve_real_node(task, depth + 1);
    if (!task->only_forward)
        join_real_node(task->x, level, spread);
}

/* Takes rows that have no gaps between them through the levels within them. */
static void convolve_rows(const struct convolution *whole, size_t first, size_t count)
{
    const struct matrix *matrix = whole->matrix;
    const uint32_t depth = whole->transform->column_levels + is_spread(matrix);
    /* The levels find a node by its number alone, so the arrays are moved past the earlier gaps. */
    const size_t gaps = first * (matrix->row_stride - matrix->columns);
    const struct convolution task = {matrix,
                                     whole->transform,
                                     whole->x + gaps,
                                     whole->q ? whole->q + gaps : NULL,
                                     whole->y ? whole->y + gaps : NULL,
                                     whole->n ? whole->n + gaps : NULL,
                                     .only_forward = whole->only_forward};
    const bool has_real_node = whole->transform->cyclic && first == 0;
    if (has_real_node)
        convolve_real_node(&task, depth);
    convolve_nodes(&task, depth, first + has_real_node, count - has_real_node);
}

/* The pass has multiplied the product by the points in a row, so the addend gets the same. */
static void add_addend(const struct convolution *task, size_t row)
{
    const struct matrix *matrix = task->matrix;
    const real scale = splat(matrix->columns * matrix->width);
    point *x = task->x + row * matrix->row_stride;
    const point *addend = task->addend + row * matrix->row_stride;
    for (size_t j = 0, count = matrix->columns; j < count; j++) {
        x[j].re = multiply_add(addend[j].re, scale, x[j].re);
        x[j].im = multiply_add(addend[j].im, scale, x[j].im);
    }
}

/* The whole pass for one group of rows.  The job is a struct convolution. */
static void convolve_group(const void *job, uint32_t group)
{
    const struct convolution *task = job;
    const struct matrix *matrix = task->matrix;
    const size_t first = (size_t)group * matrix->width, end = first + matrix->width;
    const size_t together = matrix->row_stride == matrix->columns ? matrix->width : 1;
    if (is_spread(matrix)) {
        split_lanes(matrix, task->transform, task->x, group);
        if (task->q)
            split_lanes(matrix, task->transform, task->q, group);
    }
    for (size_t row = first; row < end; row += together)
        convolve_rows(task, row, together);
    if (is_spread(matrix) && !task->only_forward)
        join_lanes(matrix, task->transform, task->x, group);
    for (size_t row = first; task->addend && row < end; row++)
        add_addend(task, row);
}

#endif
