/* The costs here are fitted to `bench/lengths` on a Zen 3.  Only their ratios matter. */
#include "transform/planner.h"

#include <math.h>

/* Nanoseconds a point, for a level down and back up, by its radix. */
static const double level_costs[MAX_RADIX + 1] = {
    [2] = 1.1, [3] = 1.7, [4] = 1.6, [5] = 2.4, [7] = 3.4};

/* Transforms down and back up in a squaring, and nanoseconds a point for all the rest. */
static const struct {
    double transforms, rest;
} scheme_costs[SCHEME_COUNT] = {
    [SCHEME_WEIGHTED] = {1, 4.2}, [SCHEME_PADDED] = {1, 6.4}, [SCHEME_GENERAL] = {3.5, 15}};

/* Nanoseconds for each pair of points of the real node, in one schoolbook product. */
static const double real_node_cost = 0.7;

/* Lanes times bits, so that a thread's memory stays below 1 GB. */
enum { MAX_VECTOR_BITS = (1 << 26) + (1 << 20) };

/* No digit can have more bits than this, so the search for a length starts there. */
enum { MAX_DIGIT_BITS = 25 };

/* Converting to and from digits, and the like, in steps on GMP for each lane. */
enum { SET_UP_STEPS = 24 };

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

static size_t widest_of(const struct lane_group *group)
{
    size_t bits = 0;
    for (uint32_t lane = 0; lane < group->count; lane++)
        bits = MAX(bits, mpz_sizeinbase(group->moduli[lane]->n, 2));
    return bits;
}

/* For each odd part, the shortest length that fits, unless the best so far is cheaper. */
static void try_scheme(struct vector_plan *best, enum scheme scheme, const struct lane_group *group)
{
    const size_t least = widest_of(group) / MAX_DIGIT_BITS / (scheme == SCHEME_PADDED ? 1 : 2);
    const bool cyclic = scheme == SCHEME_WEIGHTED && group->moduli[0]->form.c < 0;
    for (size_t i = 0; i < ODD_PARTS; i++) {
        for (uint32_t points = 4 * odd_parts[i]; points <= MAX_POINTS; points *= 2) {
            struct layout layout = {scheme, points};
            if (points < MAX(least, MIN_POINTS))
                continue;
            const double seconds = step_seconds(&layout, cyclic);
            if (seconds >= best->step_seconds)
                break;
            if (layout_fit(&layout, group))
                *best = (struct vector_plan){.layout = layout, .step_seconds = seconds};
            else if (points > 8 * MAX(least, MIN_POINTS))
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

static uint32_t narrowest_target(const struct transforms *transforms, size_t lanes)
{
    uint32_t i = transforms->count - 1;
    while (i > 0 && transforms->targets[i].target->lanes < lanes)
        i--;
    return i;
}

struct vector_plan plan_vector(const struct transforms *transforms, const struct lane_group *group)
{
    struct vector_plan plan = cheapest_layout(group);
    plan.target = narrowest_target(transforms, group->count);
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

/* A step of mpz_powm: Karatsuba's and Toom's ranges, and then GMP's own transforms. */
double gmp_step_seconds(size_t bits)
{
    const double size = (double)bits / 4096, toom = MIN(size, 64);
    return 5e-6 * toom * sqrt(toom) * pow(size / toom, 1.15) * (size < 1 ? sqrt(sqrt(size)) : 1);
}

double checking_step_seconds(const struct modulus *modulus, enum scheme scheme)
{
    const bool by_shifts = scheme != SCHEME_GENERAL && modulus->form.base == 2;
    return gmp_step_seconds(mpz_sizeinbase(modulus->n, 2)) * (by_shifts ? 0.35 : 1.1);
}

/* The check's cost is least where the lanes' share and GMP's are equal; see choose_block. */
double vector_seconds(const struct vector_plan *plan, const struct lane_group *group,
                      size_t exponent_bits)
{
    const double steps = (double)exponent_bits * plan->step_seconds;
    const double gmp_step =
        group->count * checking_step_seconds(group->moduli[0], plan->layout.scheme);
    return steps + 2 * sqrt(1.5 * steps * gmp_step) + SET_UP_STEPS * gmp_step;
}

double transform_seconds(const struct transforms *transforms, const struct modulus *modulus,
                         size_t exponent_bits, size_t lanes)
{
    const uint32_t most = max_lanes(transforms, mpz_sizeinbase(modulus->n, 2));
    struct lane_group group = {{modulus}, 1, 2};
    struct vector_plan plan = cheapest_layout(&group);
    group.count = (uint32_t)MIN(lanes, most);
    plan.step_seconds *=
        (double)transforms->targets[narrowest_target(transforms, group.count)].slowness;
    const size_t vectors = (lanes + most - 1) / most;
    return (double)vectors * vector_seconds(&plan, &group, exponent_bits);
}

/* A point holds about 42 bits, and costs more in longer transforms. */
double rough_transform_seconds(const struct transforms *transforms, uint32_t bits, size_t lanes)
{
    const uint32_t most = max_lanes(transforms, bits);
    const size_t vectors = (lanes + most - 1) / most;
    const double points = bits / 42.0,
                 slowness = transforms->targets[narrowest_target(transforms, lanes)].slowness;
    return 1e-9 * (double)vectors * slowness * bits * points * (12 + 4.5 * log2(points));
}
