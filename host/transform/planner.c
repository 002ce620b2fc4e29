#include "transform/planner.h"

#include <math.h>

/* No digit can have more bits than this, so the search for a length starts there. */
enum { MAX_DIGIT_BITS = 25 };

/* The search gives up on lengths that are this many times its start. */
enum { MAX_GROWTH = 8 };

/* The search for a group's cheapest plan. */
struct search {
    const struct transforms *transforms;
    const struct lane_group *group;
    size_t bits; /* of the widest modulus */
    struct vector_plan best;
    uint32_t lanes; /* this and the next are of the target that is being tried */
    double slowness;
};

static struct search begin_search(const struct transforms *transforms,
                                  const struct lane_group *group)
{
    struct search search = {transforms, group, .best = {.step_seconds = INFINITY}};
    for (uint32_t lane = 0; lane < group->count; lane++)
        search.bits = MAX(search.bits, mpz_sizeinbase(group->moduli[lane]->n, 2));
    return search;
}

static double plan_seconds(const struct search *search, const struct vector_plan *plan)
{
    const bool cyclic =
        plan->layout.scheme == SCHEME_WEIGHTED && search->group->moduli[0]->form.c < 0;
    return step_seconds(&plan->layout, search->lanes, cyclic) * search->slowness;
}

/* Finds, for each odd part, the shortest length at which the group fits a plan that has all but its
 * length, and keeps it if it is the cheapest so far.  Trying a fit is slow, so it is done only
 * where the cost without a head would be low enough. */
static void try_lengths(struct search *search, const struct vector_plan *start)
{
    const size_t digits_a_point = start->layout.scheme == SCHEME_PADDED ? 1 : 2;
    const size_t shortest = search->bits / MAX_DIGIT_BITS / digits_a_point;
    const size_t least = MAX(MAX(shortest, MIN_POINTS), search->group->min_points);
    const size_t most = MIN(MAX_GROWTH * least, MAX_POINTS);
    for (size_t i = 0; i < ODD_PARTS; i++) {
        for (uint32_t points = 4 * odd_parts[i]; points <= most; points *= 2) {
            struct vector_plan plan = *start;
            plan.layout.points = points;
            if (points < least || !choose_matrix(&plan.layout))
                continue;
            if (plan_seconds(search, &plan) >= search->best.step_seconds)
                break;
            if (!layout_fit(&plan.layout, search->group))
                continue;
            plan.step_seconds = plan_seconds(search, &plan);
            if (plan.step_seconds < search->best.step_seconds)
                search->best = plan;
            break;
        }
    }
}

static void try_schemes(struct search *search, uint32_t index, bool spread)
{
    const struct transform_target *target = search->transforms->targets[index].target;
    const bool has_form = search->group->moduli[0]->form.base != 0;
    search->lanes = target->lanes;
    search->slowness = (double)search->transforms->targets[index].slowness;
    for (enum scheme scheme = has_form ? SCHEME_WEIGHTED : SCHEME_GENERAL; scheme < SCHEME_COUNT;
         scheme++)
        try_lengths(search, &(struct vector_plan){index, layout_on(target, spread, scheme, 0)});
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

/* A number alone is spread, unless it is too short to give each lane a few columns. */
struct vector_plan plan_vector(const struct transforms *transforms, const struct lane_group *group,
                               uint32_t lanes)
{
    struct search search = begin_search(transforms, group);
    for (uint32_t i = 0; lanes == 1 && i < transforms->count; i++)
        if (transforms->targets[i].target->lanes > 1)
            try_schemes(&search, i, true);
    try_schemes(&search, narrowest_target(transforms, lanes), false);
    return search.best;
}

/* A family is the same on every back end, so it is that of the portable transforms. */
enum family family_of(const struct modulus *modulus)
{
    static const struct transforms portable = {"portable", 1, {{&portable_transforms, 1}}};
    if (!modulus->form.base)
        return FAMILY_GENERAL;
    const struct vector_plan plan =
        plan_vector(&portable, &(struct lane_group){{modulus}, 1, 2}, 1);
    if (isinf(plan.step_seconds) || plan.layout.scheme == SCHEME_GENERAL)
        return FAMILY_GENERAL;
    return plan.layout.scheme == SCHEME_PADDED ? FAMILY_PADDED
           : modulus->form.c > 0               ? FAMILY_PLUS
                                               : FAMILY_MINUS;
}
