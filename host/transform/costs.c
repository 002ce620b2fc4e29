/* What a squaring costs in each layout.  The figures are fitted to `bench/lengths` on a Zen 5, and
 * scaled to the Zen 3 that the other estimates are for.  Only their ratios matter. */
#include "transform/planner.h"

#include <math.h>

/* Nanoseconds for each vector of points in one level of a transform, forward and inverse, by the
 * level's radix. */
static const double level_costs[MAX_RADIX + 1] = {
    [2] = 1.3, [3] = 1.65, [4] = 1.4,  [5] = 2.3, [7] = 2.9,
    [8] = 1.9, [6] = 2.15, [10] = 2.7, [12] = 2.8};

/* The same for a spread number's two transpositions, for each lane of the vector. */
static const double transposing_cost = 0.41;

/* What a squaring costs: its pairs of a forward and an inverse transform, its sweeps, and
 * nanoseconds for each vector of points in all the sweeps.  `arrays` is the memory that it works
 * through, in arrays of points, and `twiddles` what a spread number adds to that. */
static const struct {
    double transforms, sweeps, carrying, arrays, twiddles;
} scheme_costs[SCHEME_COUNT] = {[SCHEME_WEIGHTED] = {1, 1, 4.7, 3, 1},
                                [SCHEME_PADDED] = {1, 1, 5.8, 2.5, 1},
                                [SCHEME_GENERAL] = {3.5, 3, 16, 4, 2}};

/* Nanoseconds for each sweep, and for each vector of points that waits in a head. */
static const double sweep_cost = 70, head_cost = 3;

/* A cyclic transform ends in a real node, which is multiplied by the schoolbook method.  This is
 * the nanoseconds for each pair of that node's points, in one product. */
static const double real_node_cost = 0.8;

/* About this many bytes of a vector's memory are worked through, for each bit of each modulus. */
static const double bytes_a_bit = 1.6;

/* The limit on a vector's lanes times its bits, which keeps a thread's memory below 1 GB. */
enum { MAX_VECTOR_BITS = (1 << 26) + (1 << 20) };

/* Returns how many times slower a squaring is for working through so much memory.  It slows a
 * little past the second-level cache, and steadily past a thread's part of the last. */
static double memory_slowness(double bytes)
{
    const double second_level = 1 << 20, last_level = (double)cache_bytes_a_thread();
    return (bytes > second_level ? 1.1 : 1) + 0.3 * log2(MAX(1.5 * bytes / last_level, 1));
}

double step_seconds(const struct layout *layout, uint32_t lanes, bool cyclic)
{
    const struct matrix *matrix = &layout->matrix;
    const bool spread = matrix->width > 1;
    struct transform shape;
    transform_shape(&shape, layout, cyclic);
    double levels = spread ? transposing_cost * lanes : 0;
    for (uint32_t depth = 0; depth < shape.level_count; depth++)
        levels += level_costs[shape.levels[depth].radix];
    const double vectors = matrix->rows * matrix->columns;
    const double waiting = matrix->rows * matrix->pieces * layout->head;
    const double real_points = shape.levels[shape.real_level].size;
    const int real_products = layout->scheme == SCHEME_GENERAL ? 2 : cyclic;
    const double arrays =
        scheme_costs[layout->scheme].arrays + spread * scheme_costs[layout->scheme].twiddles;
    const double nanoseconds =
        vectors * (levels * scheme_costs[layout->scheme].transforms +
                   scheme_costs[layout->scheme].carrying) +
        scheme_costs[layout->scheme].sweeps * (sweep_cost + waiting * head_cost) +
        real_products * real_points * real_points * real_node_cost;
    return 1e-9 * nanoseconds * memory_slowness(arrays * vectors * lanes * 2 * sizeof(double));
}

/* In the cache, a full vector takes about a fifth less time than its numbers would, spread one
 * after another.  That gain is lost once it has outgrown the cache by a quarter. */
uint32_t max_lanes(const struct transforms *transforms, size_t bits)
{
    const uint32_t lanes = transforms->targets[0].target->lanes;
    const double bytes = bytes_a_bit * lanes * (double)bits;
    return lanes * bits <= MAX_VECTOR_BITS && bytes <= 1.25 * (double)cache_bytes_a_thread() ? lanes
                                                                                             : 1;
}

/* Assumes that a point holds about 42 bits, and that its cost grows with the logarithm of the
 * length.  A number alone costs more than its part of a full vector, and the shortest cannot be
 * spread over more than 4 lanes. */
double rough_transform_seconds(const struct transforms *transforms, uint32_t bits, size_t lanes)
{
    const double points = bits / 42.0, width = transforms->targets[0].target->lanes;
    const double vector =
        1e-9 * (double)transforms->targets[0].slowness * bits * points * (12 + 4.5 * log2(points));
    const double alone = vector * MIN(1.4 / (points < 128 ? MIN(width, 4) : width), 1);
    const uint32_t max = max_lanes(transforms, bits);
    const size_t full_vectors = max > 1 ? lanes / max : 0, rest = lanes - full_vectors * max;
    const double rest_alone = (double)rest * alone;
    return (double)full_vectors * vector + (max > 1 ? MIN(rest_alone, vector) : rest_alone);
}
