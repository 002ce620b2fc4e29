/* The transforms as a device for long powers. */
#include "transform/ladder.h"

static const struct transforms *transforms_of(const struct power_device *device)
{
    return ((const struct transform_device *)device)->transforms;
}

/* Lays a group out in a vector, which is planned for `lanes` powers like the group's. */
static struct vector make_vector(const struct power_device *device, const struct power_group *group,
                                 uint32_t lanes)
{
    struct vector vector = {
        .group = {.count = group->count, .multiplier = 1, .spare_bits = group->spare_bits},
        .small_bases = group->sequence == POWERS};
    ASSERT(group->count <= TRANSFORM_MAX_LANES);
    for (uint32_t l = 0; l < group->count; l++) {
        vector.group.moduli[l] = &group->powers[l]->modulus;
        vector.small_bases &= mpz_cmp_ui(group->powers[l]->base, MAX_SMALL_BASE) <= 0;
    }
    for (uint32_t l = 0; vector.small_bases && l < group->count; l++)
        vector.group.multiplier =
            MAX(vector.group.multiplier, (uint32_t)mpz_get_ui(group->powers[l]->base));
    vector.plan = plan_vector(transforms_of(device), &vector.group, lanes);
    if (group->longer) {
        vector.group.min_points = vector.plan.layout.points + 1;
        vector.plan = plan_vector(transforms_of(device), &vector.group, lanes);
    }
    return vector;
}

static uint32_t max_group(const struct power_device *device, size_t bits)
{
    return max_lanes(transforms_of(device), bits);
}

static uint32_t family(const struct power_device *device, const struct modulus *modulus)
{
    (void)device;
    return family_of(modulus);
}

static struct group_plan plan_group(const struct power_device *device,
                                    const struct power_group *group, uint32_t count)
{
    const struct vector_plan plan = make_vector(device, group, count).plan;
    return (struct group_plan){plan.step_seconds, plan.layout.scheme != SCHEME_GENERAL};
}

static bool open_group(struct power_device *device, struct power_run *run)
{
    const struct vector vector = make_vector(device, &run->group, run->group.count);
    return ladder_open((struct transform_device *)device, &vector, run);
}

struct power_device *transform_device_init(struct transform_device *device,
                                           const struct transforms *transforms)
{
    static const struct power_calls calls = {max_group,   family,       plan_group,
                                             open_group,  ladder_close, ladder_start,
                                             ladder_poll, ladder_finish};
    *device = (struct transform_device){{&calls, transforms->name}, transforms};
    return &device->device;
}
