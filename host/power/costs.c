/* What GMP's powers cost, and what a device's powers cost with their checks.  The figures are
 * fitted to `bench/lengths` on a Zen 3. */
#include "power/intervals.h"

#include <math.h>

/* The cost of setting up one power, such as converting to and from digits, counted in steps on
 * GMP. */
enum { SET_UP_STEPS = 24 };

/* The steps that a device spends on each block of the Gerbicz-Li check. */
static const double steps_a_block = 1.5;

/* The estimate is in nanoseconds before it is scaled.  It has a fixed cost for the call, and for
 * each bit a square, which is schoolbook up to 32 words and grows by about Karatsuba's exponent
 * above.  engine/sample.c uses it to decide which runs are small, so changing it can change
 * output. */
double gmp_round_seconds(uint32_t bits)
{
    const double words = ceil(MAX(bits, 1) / 64.0);
    const double schoolbook = MIN(words, 32);
    return 1e-9 * (100 + bits * (6 + 1.4 * schoolbook * schoolbook * pow(words / schoolbook, 1.7)));
}

/* Estimates the time of mpz_powm for one bit of the exponent.  The curve follows Karatsuba's and
 * Toom's ranges, and then GMP's own transforms. */
double gmp_step_seconds(size_t bits)
{
    const double size = (double)bits / 4096, toom = MIN(size, 64);
    return 5e-6 * toom * sqrt(toom) * pow(size / toom, 1.15) * (size < 1 ? sqrt(sqrt(size)) : 1);
}

/* Estimates GMP's time for one step of each of `count` powers with a small base, in checking
 * them. */
static double checking_step_seconds(const struct group_plan *plan, const struct modulus *modulus,
                                    uint32_t count)
{
    const bool by_shifts = plan->uses_forms && modulus->form.base == 2;
    return count * gmp_step_seconds(mpz_sizeinbase(modulus->n, 2)) * (by_shifts ? 0.35 : 1.1);
}

/* Estimates the time of one step of all the checks of a group. */
static double group_checking_seconds(const struct power_device *device,
                                     const struct group_plan *plan, const struct modulus *modulus,
                                     uint32_t count)
{
    if (!device->is_accelerator)
        return checking_step_seconds(plan, modulus, count);
    return plan->step_seconds +
           checking_step_seconds(plan, modulus, (count + GMP_CHECK_PERIOD - 1) / GMP_CHECK_PERIOD);
}

/* The device pays for each block, and the checks take a step for each bit of one block.  The total
 * is least where the two are equal. */
size_t cheapest_block(const struct assignment *assignment, double seconds)
{
    const struct power *first = assignment->group.powers[0];
    const double check_step = group_checking_seconds(assignment->device, &assignment->plan,
                                                     &first->modulus, assignment->group.count) *
                              (mpz_size(first->base) > 1 ? 1.6 : 1);
    return (size_t)sqrt(steps_a_block * seconds / check_step) + 1;
}

/* The middle term is the Gerbicz-Li check, with the cheapest block. */
static double checked_seconds(const struct power_device *device, const struct group_plan *plan,
                              const struct modulus *modulus, uint32_t count, size_t exponent_bits)
{
    const double steps = (double)exponent_bits * plan->step_seconds;
    const double check_step = group_checking_seconds(device, plan, modulus, count);
    const double set_up = SET_UP_STEPS * checking_step_seconds(plan, modulus, count);
    return steps + 2 * sqrt(steps_a_block * steps * check_step) + set_up;
}

double assignment_seconds(const struct assignment *assignment)
{
    const struct power_group *group = &assignment->group;
    size_t longest = 0;
    for (uint32_t i = 0; i < group->count; i++)
        longest = MAX(longest, group->powers[i]->position);
    if (assignment->device->trusted)
        return (double)longest * assignment->plan.step_seconds;
    return checked_seconds(assignment->device, &assignment->plan, &group->powers[0]->modulus,
                           group->count, longest);
}

/* Estimates one group of `count` powers with a small base. */
static double group_seconds(const struct power_device *device, const struct modulus *modulus,
                            size_t exponent_bits, uint32_t count)
{
    const mp_limb_t two = 2;
    struct power example = {*modulus}, *list = &example;
    mpz_roinit_n(example.base, &two, 1);
    const struct group_plan plan =
        device->calls->plan(device, &(struct power_group){&list, 1, POWERS}, count);
    return checked_seconds(device, &plan, modulus, count, exponent_bits);
}

/* What is left over from the full groups is one more group, or goes one at a time. */
double power_seconds(const struct power_device *device, const struct modulus *modulus,
                     size_t exponent_bits, size_t count)
{
    const uint32_t max_group = device->calls->max_group(device, mpz_sizeinbase(modulus->n, 2));
    const size_t full_groups = count / max_group;
    const uint32_t rest = (uint32_t)(count % max_group);
    double seconds = rest > 0 ? group_seconds(device, modulus, exponent_bits, rest) : 0;
    if (rest > 1 && !device->is_accelerator)
        seconds = fmin(seconds, rest * group_seconds(device, modulus, exponent_bits, 1));
    if (full_groups > 0)
        seconds += (double)full_groups * group_seconds(device, modulus, exponent_bits, max_group);
    return seconds;
}
