/* Sorts powers into groups, and computes a power again if it fails. */
#include "power/intervals.h"

#include "base/decimal.h"

#include <fenv.h>
#include <math.h>

/* A device is used only if it is estimated to be this many times as fast as GMP.  The estimates for
 * short transforms are too low by up to this factor. */
static const double min_gain = 1.2;

void power_init(struct power *power)
{
    *power = (struct power){0};
    mpz_inits(power->base, power->exponent, power->value, power->next, NULL);
}

void power_clear(struct power *power)
{
    mpz_clears(power->base, power->exponent, power->value, power->next, NULL);
}

/* Gives some powers to a device, and returns their estimated seconds.  The assignment's options and
 * worker must be set. */
static double assign(struct assignment *assignment, struct power_device *device,
                     struct power *const *powers, size_t count, double spare_bits)
{
    assignment->device = device;
    assignment->group = (struct power_group){powers, (uint32_t)count, assignment->options->sequence,
                                             spare_bits, assignment->options->longer};
    assignment->plan = device->calls->plan(device, &assignment->group, (uint32_t)count);
    const double seconds = assignment_seconds(assignment);
    assignment->saved = is_to_be_saved(assignment, seconds);
    return seconds;
}

static double gmp_seconds(struct power *const *powers, size_t count)
{
    double seconds = 0;
    for (size_t l = 0; l < count; l++)
        seconds +=
            (double)powers[l]->position * gmp_step_seconds(mpz_sizeinbase(powers[l]->modulus.n, 2));
    return seconds;
}

static bool same_trace(const struct trace *a, const struct trace *b, enum recurrence sequence)
{
    return a->result == b->result && mpz_cmp(a->end[0], b->end[0]) == 0 &&
           (sequence != POWERS || mpz_cmp(a->product, b->product) == 0) &&
           (sequence != LUCAS_PAIRS || mpz_cmp(a->end[1], b->end[1]) == 0);
}

/* Runs the last interval again if a power failed GMP's check, and reports faulty hardware if that
 * power then comes out differently.  Rounding is the same every time, so it cannot be the cause of
 * a difference. */
static bool repeat_if_wrong(struct assignment *assignment, const struct trace *first,
                            struct check_interval interval)
{
    const struct power_group *group = &assignment->group;
    struct error *error = &assignment->worker->error;
    bool any = false;
    for (uint32_t i = 0; i < group->count; i++)
        any |= first[i].result == RESULT_WRONG;
    if (!any)
        return true;
    struct trace *second = traces_allocate(assignment);
    if (!second)
        return OUT_OF_MEMORY(error);
    interval.given = true;
    bool same = run_intervals(second, &interval, assignment);
    for (uint32_t i = 0; same && i < group->count; i++)
        if (first[i].result == RESULT_WRONG && !same_trace(&first[i], &second[i], group->sequence))
            same =
                FAIL(error, SOLOVAY_MISMATCH,
                     "GMP found a wrong power modulo %s on the %s back end, and running it again "
                     "gave another: the hardware is faulty",
                     short_number(group->powers[i]->modulus.n).text, assignment->device->name);
    traces_free(second, group->count);
    return same;
}

/* Runs an assignment until its powers end or one fails.  A power that fails stays at the start of
 * that interval, and is put on its next route. */
static bool run_assignment(struct assignment *assignment)
{
    struct check_interval interval = {0};
    struct trace *traces = traces_allocate(assignment);
    if (!traces)
        return OUT_OF_MEMORY(&assignment->worker->error);
    bool done = run_intervals(traces, &interval, assignment);
    if (done)
        done = repeat_if_wrong(assignment, traces, interval);
    for (uint32_t i = 0; done && i < assignment->group.count; i++) {
        if (traces[i].result == RESULT_GOOD)
            done = take_trace(assignment, i, &traces[i]);
        else
            assignment->group.powers[i]->route++;
    }
    traces_free(traces, assignment->group.count);
    return done;
}

static bool finish_on_gmp(struct assignment *assignment, struct power *power)
{
    power->route = BY_GMP;
    if (finish_in_one_call(power, assignment->options->sequence, assignment->worker))
        return worker_may_continue(assignment->worker);
    assign(assignment, &gmp_powers, &power, 1, 0);
    return run_assignment(assignment);
}

static bool compute_in_groups(struct assignment *assignment, struct power **powers, size_t count);

/* Finishes powers on the fallback device, from where they are. */
static bool finish_on_fallback(const struct assignment *assignment, struct power **powers,
                               size_t count)
{
    struct power_options options = *assignment->options;
    options.device = options.fallback;
    options.fallback = NULL;
    options.forced = false;
    for (size_t i = 0; i < count; i++) {
        powers[i]->route = options.device->trusted ? BY_GMP : BY_DEVICE;
        powers[i]->family = options.device->calls->family(options.device, &powers[i]->modulus);
    }
    return compute_in_groups(&(struct assignment){&options, assignment->worker}, powers, count);
}

/* Takes powers that are on one route, and fit in one group, as far as they go on that route. */
static bool follow_route(struct assignment *assignment, struct power **powers, size_t count)
{
    const struct power_options *options = assignment->options;
    const enum route route = powers[0]->route;
    if (route != BY_GMP) {
        const double seconds =
            assign(assignment, options->device, powers, count,
                   route == BY_DEVICE ? options->spare_bits : second_try_spare_bits);
        if (options->forced ? !isinf(seconds) : seconds * min_gain < gmp_seconds(powers, count))
            return run_assignment(assignment);
    }
    if (options->fallback)
        return finish_on_fallback(assignment, powers, count);
    for (size_t i = 0; i < count; i++)
        if (!finish_on_gmp(assignment, powers[i]))
            return false;
    return true;
}

/* Puts the unfinished powers first, and orders them by route, then by family, and then with the
 * largest modulus first. */
static int compare_powers(const void *left, const void *right)
{
    const struct power *a = *(struct power *const *)left, *b = *(struct power *const *)right;
    if ((a->position == 0) != (b->position == 0))
        return a->position == 0 ? 1 : -1;
    if (a->route != b->route)
        return (int)a->route - (int)b->route;
    if (a->family != b->family)
        return (int)a->family - (int)b->family;
    return mpz_cmp(b->modulus.n, a->modulus.n);
}

/* Finishes sorted powers that fit in one group, on whatever routes they need. */
static bool finish_group(struct assignment *assignment, struct power **powers, size_t count)
{
    while (powers[0]->position > 0) {
        size_t alike = 1;
        while (alike < count && powers[alike]->position > 0 &&
               powers[alike]->route == powers[0]->route)
            alike++;
        if (!follow_route(assignment, powers, alike))
            return false;
        qsort(powers, count, sizeof(void *), compare_powers);
    }
    return true;
}

/* Returns the estimated seconds for some powers as one group, or one at a time if that is quicker,
 * and sets *size to the powers in the first group.  Each is taken to cost what the first does. */
static double plan_groups(struct assignment *assignment, struct power *const *powers, size_t count,
                          size_t *size)
{
    struct power_device *device = assignment->options->device;
    const double together = assign(assignment, device, powers, count, 0);
    const double apart =
        count > 1 ? (double)count * assign(assignment, device, powers, 1, 0) : together;
    *size = apart < together ? 1 : count;
    return MIN(apart, together);
}

/* Returns how many of the sorted powers go in the next group.  A full group of one family is always
 * taken, and else whatever is estimated to be quickest.  That may be fewer families, or one power
 * alone. */
static size_t next_group_size(struct assignment *assignment, struct power *const *powers,
                              size_t count)
{
    struct power_device *device = assignment->options->device;
    size_t size = 0, alike = 0, max_size = 1;
    for (size_t bits = 0; size < count && powers[size]->position > 0; size++) {
        bits = MAX(bits, mpz_sizeinbase(powers[size]->modulus.n, 2));
        max_size = device->calls->max_group(device, bits);
        if (size >= max_size)
            break;
        alike += powers[size]->family == powers[0]->family;
    }
    if (alike == size && (size == 1 || size == max_size || device->is_accelerator))
        return size;
    size_t first_size, rest_size;
    const double first = plan_groups(assignment, powers, alike, &first_size);
    if (alike == size)
        return first_size;
    const double rest = plan_groups(assignment, powers + alike, size - alike, &rest_size);
    return assign(assignment, device, powers, size, 0) < first + rest ? size : first_size;
}

/* Sorts unfinished powers, and computes them a group at a time.  A group that turns out too large
 * for the device's memory is cut again. */
static bool compute_in_groups(struct assignment *assignment, struct power **powers, size_t count)
{
    qsort(powers, count, sizeof(void *), compare_powers);
    for (size_t first = 0; first < count;) {
        if (powers[first]->position == 0) { /* it was finished before its group was cut again */
            first++;
            continue;
        }
        const size_t size = next_group_size(assignment, powers + first, count - first);
        assignment->was_too_large = false;
        if (finish_group(assignment, powers + first, size))
            first += size;
        else if (!assignment->was_too_large)
            return false;
    }
    return true;
}

/* Begins every power, and finishes on GMP those whose base is 0 or 1.  Moves the unfinished ones to
 * the front of the list, and computes them. */
static bool compute_all(struct assignment *assignment, struct power **powers, size_t count)
{
    const struct power_options *options = assignment->options;
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        struct power *power = powers[i];
        begin_power(power, options, assignment->worker);
        const bool is_trivial = options->sequence == POWERS && mpz_cmp_ui(power->base, 1) <= 0;
        if (is_trivial && !finish_on_gmp(assignment, power))
            return false;
        if (power->position == 0)
            continue;
        const bool as_before = left > 0 && powers[left - 1]->modulus.n == power->modulus.n;
        power->family = as_before
                            ? powers[left - 1]->family
                            : options->device->calls->family(options->device, &power->modulus);
        powers[i] = powers[left];
        powers[left++] = power;
    }
    return compute_in_groups(assignment, powers, left);
}

/* The CPU's transforms need rounding to nearest, and a program that calls the library may have
 * chosen another mode.  So the caller's mode is saved here, and put back afterwards. */
bool compute_powers(struct power **powers, size_t count, const struct power_options *options,
                    struct worker *worker)
{
    const int callers_rounding = fegetround();
    (void)fesetround(FE_TONEAREST); /* neither call can fail, since both modes exist */
    const bool done = compute_all(&(struct assignment){options, worker}, powers, count);
    (void)fesetround(callers_rounding);
    if (done)
        forget_spare_copies(powers, count, options, worker->team);
    return done;
}
