/* The costs here are fitted to `bench/lengths` on a Zen 3.  Only their ratios matter. */
#include "transform/planner.h"

#include <math.h>

/* Nanoseconds for each point in one level of a transform, forward and inverse, by the level's
 * radix. */
static const double level_costs[MAX_RADIX + 1] = {
    [2] = 1.1, [3] = 1.7, [4] = 1.6, [5] = 2.4, [7] = 3.4};

/* What a squaring costs: its pairs of a forward and an inverse transform, and nanoseconds for each
 * point for all the rest. */
static const struct {
    double transforms, rest;
} scheme_costs[SCHEME_COUNT] = {
    [SCHEME_WEIGHTED] = {1, 4.2}, [SCHEME_PADDED] = {1, 6.4}, [SCHEME_GENERAL] = {3.5, 15}};

/* A cyclic transform ends in a real node, which is multiplied by the schoolbook method.  This is
 * the nanoseconds for each pair of that node's points, in one product. */
static const double real_node_cost = 0.7;

/* The limit on a vector's lanes times its bits, which keeps a thread's memory below 1 GB. */
enum { MAX_VECTOR_BITS = (1 << 26) + (1 << 20) };

/* No digit can have more bits than this, so the search for a length starts there. */
enum { MAX_DIGIT_BITS = 25 };

double step_seconds(const struct layout *layout, bool cyclic)
{
    struct transform shape;
    transform_shape(&shape, layout->points, cyclic);
    double levels = 0;
    for (uint32_t depth = 0; depth < shape.level_count; depth++)
        levels += level_costs[shape.levels[depth].radix];
    const double real_points = shape.levels[shape.real_level].size;
    const int real_products = layout->scheme == SCHEME_GENERAL ? 2 : cyclic;
    return 1e-9 * (layout->points * (levels * scheme_costs[layout->scheme].transforms +
                                     scheme_costs[layout->scheme].rest) +
                   real_products * real_points * real_points * real_node_cost);
}

static size_t widest_bits(const struct lane_group *group)
{
    size_t bits = 0;
    for (uint32_t lane = 0; lane < group->count; lane++)
        bits = MAX(bits, mpz_sizeinbase(group->moduli[lane]->n, 2));
    return bits;
}

/* Finds, for each odd part, the shortest length at which the group fits this scheme, and puts it in
 * *best if it is cheaper than the plan there. */
static void try_scheme(struct vector_plan *best, enum scheme scheme, const struct lane_group *group)
{
    const size_t min_points =
        widest_bits(group) / MAX_DIGIT_BITS / (scheme == SCHEME_PADDED ? 1 : 2);
    const bool cyclic = scheme == SCHEME_WEIGHTED && group->moduli[0]->form.c < 0;
    for (size_t i = 0; i < ODD_PARTS; i++) {
        for (uint32_t points = 4 * odd_parts[i]; points <= MAX_POINTS; points *= 2) {
            struct layout layout = {scheme, points};
            if (points < MAX(min_points, MIN_POINTS))
                continue;
            const double seconds = step_seconds(&layout, cyclic);
            if (seconds >= best->step_seconds)
                break;
            if (layout_fit(&layout, group))
                *best = (struct vector_plan){.layout = layout, .step_seconds = seconds};
            else if (points > 8 * MAX(min_points, MIN_POINTS))
                break;
        }
    }
}

static struct vector_plan cheapest_layout(const struct lane_group *group)
{
    struct vector_plan best = {.step_seconds = INFINITY};
    for (enum scheme scheme = group->moduli[0]->form.base ? SCHEME_WEIGHTED : SCHEME_GENERAL;
         scheme < SCHEME_COUNT; scheme++)
        try_scheme(&best, scheme, group);
    return best;
}

uint32_t max_lanes(const struct transforms *transforms, size_t bits)
{
    uint32_t i = 0;
    while (i + 1 < transforms->count &&
           transforms->targets[i].target->lanes * bits > MAX_VECTOR_BITS)
        i++;
    return transforms->targets[i].target->lanes;
}

/* Returns the index of the narrowest target that has so many lanes, or of the widest if none
 * has. */
static uint32_t narrowest_target(const struct transforms *transforms, size_t lanes)
{
    uint32_t i = transforms->count - 1;
    while (i > 0 && transforms->targets[i].target->lanes < lanes)
        i--;
    return i;
}

struct vector_plan plan_vector(const struct transforms *transforms, const struct lane_group *group,
                               uint32_t lanes)
{
    struct vector_plan plan = cheapest_layout(group);
    plan.target = narrowest_target(transforms, lanes);
    plan.step_seconds *= (double)transforms->targets[plan.target].slowness;
    return plan;
}

enum family family_of(const struct modulus *modulus)
{
    if (!modulus->form.base)
        return FAMILY_GENERAL;
    const struct vector_plan plan = cheapest_layout(&(struct lane_group){{modulus}, 1, 2});
    if (isinf(plan.step_seconds) || plan.layout.scheme == SCHEME_GENERAL)
        return FAMILY_GENERAL;
    return plan.layout.scheme == SCHEME_PADDED ? FAMILY_PADDED
           : modulus->form.c > 0               ? FAMILY_PLUS
                                               : FAMILY_MINUS;
}

/* Assumes that a point holds about 42 bits, and that its cost grows with the logarithm of the
 * length. */
double rough_transform_seconds(const struct transforms *transforms, uint32_t bits, size_t lanes)
{
    const uint32_t max = max_lanes(transforms, bits);
    const size_t vectors = (lanes + max - 1) / max;
    const double points = bits / 42.0,
                 slowness = transforms->targets[narrowest_target(transforms, lanes)].slowness;
    return 1e-9 * (double)vectors * slowness * bits * points * (12 + 4.5 * log2(points));
}
