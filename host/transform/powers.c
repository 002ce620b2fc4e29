/* Sorts powers into vectors, and runs a lane again if it fails. */
#include "transform/ladder.h"

#include "base/decimal.h"

#include <fenv.h>
#include <math.h>

/* Transforms are used only if they are estimated to be this many times as fast as GMP.  The
 * estimates for short transforms are too low by up to this factor. */
static const double min_gain = 1.2;

const struct transforms no_transforms = {"gmp", 0};

/* The state of one call of compute_powers. */
struct attempts {
    const struct power_options *options;
    struct worker *worker;
    struct trace traces[2][TRANSFORM_MAX_LANES]; /* of a run, and of its repeat */
};

void power_init(struct power *power)
{
    *power = (struct power){0};
    mpz_inits(power->base, power->exponent, power->value, power->next, NULL);
}

void power_clear(struct power *power)
{
    mpz_clears(power->base, power->exponent, power->value, power->next, NULL);
}

/* Plans a vector for these powers, and returns its estimated seconds. */
static double make_vector(struct vector *vector, const struct attempts *attempts,
                          struct power *const *powers, size_t count, double spare_bits)
{
    *vector = (struct vector){
        .group = {.count = (uint32_t)count, .multiplier = 1, .spare_bits = spare_bits},
        .small_bases = attempts->options->sequence == POWERS};
    size_t exponent_bits = 0;
    for (size_t l = 0; l < count; l++) {
        vector->powers[l] = powers[l];
        vector->group.moduli[l] = &powers[l]->modulus;
        vector->small_bases &= mpz_cmp_ui(powers[l]->base, MAX_SMALL_BASE) <= 0;
        exponent_bits = MAX(exponent_bits, powers[l]->position);
    }
    for (size_t l = 0; vector->small_bases && l < count; l++)
        vector->group.multiplier =
            MAX(vector->group.multiplier, (uint32_t)mpz_get_ui(powers[l]->base));
    vector->plan = plan_vector(attempts->options->transforms, &vector->group);
    return vector_seconds(&vector->plan, &vector->group, exponent_bits);
}

static double gmp_seconds(struct power *const *powers, size_t count)
{
    double seconds = 0;
    for (size_t l = 0; l < count; l++)
        seconds +=
            (double)powers[l]->position * gmp_step_seconds(mpz_sizeinbase(powers[l]->modulus.n, 2));
    return seconds;
}

static bool same_trace(const struct trace *a, const struct trace *b, enum sequence sequence)
{
    return a->result == b->result && mpz_cmp(a->end[0], b->end[0]) == 0 &&
           (sequence != POWERS || mpz_cmp(a->product, b->product) == 0) &&
           (sequence != LUCAS_PAIRS || mpz_cmp(a->end[1], b->end[1]) == 0);
}

/* Runs the last interval again if a lane failed GMP's check, and reports faulty hardware if that
 * lane then comes out differently.  Rounding is the same every time, so it cannot be the cause of a
 * difference. */
static bool repeat_wrong_lanes(struct attempts *attempts, const struct vector *vector,
                               struct check_interval interval)
{
    const struct trace *first = attempts->traces[0];
    bool any = false;
    for (uint32_t l = 0; l < vector->group.count; l++)
        any |= first[l].result == RESULT_WRONG;
    interval.given = true;
    if (any &&
        !run_vector(attempts->traces[1], &interval, vector, attempts->options, attempts->worker))
        return false;
    for (uint32_t l = 0; l < vector->group.count; l++)
        if (first[l].result == RESULT_WRONG &&
            !same_trace(&first[l], &attempts->traces[1][l], attempts->options->sequence))
            return FAIL(
                &attempts->worker->error, SOLOVAY_MISMATCH,
                "GMP found a wrong power modulo %s on the %s back end, and running it again "
                "gave another: the hardware is faulty",
                short_number(vector->powers[l]->modulus.n).text,
                attempts->options->transforms->name);
    return true;
}

/* Plans a vector for the route, and returns whether it is to be run in place of GMP. */
static bool choose_vector(struct vector *vector, const struct attempts *attempts, enum route route,
                          struct power *const *powers, size_t count)
{
    const struct power_options *options = attempts->options;
    if (route == BY_GMP)
        return false;
    const double spare_bits = route == BY_DEVICE ? options->spare_bits : second_try_spare_bits;
    const double seconds = make_vector(vector, attempts, powers, count, spare_bits);
    vector->saved = is_worth_saving(attempts->worker->team, seconds);
    return options->forced ? !isinf(seconds) : seconds * min_gain < gmp_seconds(powers, count);
}

/* Finishes powers that fit in one vector, starting on the given route.  A power that fails an
 * interval goes on from that interval's start by the next route, and the others stay on this
 * route. */
static bool compute_by(struct attempts *attempts, enum route route, struct power *const *powers,
                       size_t count)
{
    const struct power_options *options = attempts->options;
    struct power *failed[TRANSFORM_MAX_LANES], *unfinished[TRANSFORM_MAX_LANES];
    struct vector vector;
    struct check_interval interval = {0};
    if (!choose_vector(&vector, attempts, route, powers, count)) {
        for (size_t l = 0; l < count; l++)
            if (!finish_on_gmp(powers[l], options, attempts->worker))
                return false;
        return true;
    }
    if (!run_vector(attempts->traces[0], &interval, &vector, options, attempts->worker) ||
        !repeat_wrong_lanes(attempts, &vector, interval))
        return false;
    size_t failures = 0, others = 0;
    for (uint32_t l = 0; l < count; l++) {
        const struct trace *trace = &attempts->traces[0][l];
        powers[l]->route = route;
        if (trace->result != RESULT_GOOD)
            failed[failures++] = powers[l];
        else if (!take_trace(&vector, l, trace, options, attempts->worker))
            return false;
        else if (powers[l]->position > 0)
            unfinished[others++] = powers[l];
    }
    if (others > 0 && !compute_by(attempts, route, unfinished, others))
        return false;
    if (failures > 0 && !compute_by(attempts, route + 1, failed, failures))
        return false;
    return true;
}

/* Orders powers by family, and within a family puts the largest modulus first. */
static int compare_powers(const void *left, const void *right)
{
    const struct power *a = *(struct power *const *)left, *b = *(struct power *const *)right;
    return a->family != b->family ? (int)a->family - (int)b->family
                                  : mpz_cmp(b->modulus.n, a->modulus.n);
}

/* Returns how many of the sorted powers go in the next vector.  Powers of other families join the
 * first's only if one vector for all is estimated to be quicker than two. */
static size_t next_vector_size(const struct attempts *attempts, struct power *const *powers,
                               size_t count)
{
    size_t size = 0, alike = 0;
    for (size_t bits = 0; size < count; size++) {
        bits = MAX(bits, mpz_sizeinbase(powers[size]->modulus.n, 2));
        if (size >= max_lanes(attempts->options->transforms, bits))
            break;
        alike += powers[size]->family == powers[0]->family;
    }
    struct vector vector;
    if (alike == size || make_vector(&vector, attempts, powers, size, 0) <
                             make_vector(&vector, attempts, powers, alike, 0) +
                                 make_vector(&vector, attempts, powers + alike, size - alike, 0))
        return size;
    return alike;
}

/* Begins every power, and finishes on GMP those that cannot use transforms.  Moves the rest to the
 * front of the list, sorts them, and computes them a vector at a time. */
static bool compute_all(struct attempts *attempts, struct power **powers, size_t count)
{
    const struct power_options *options = attempts->options;
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        struct power *power = powers[i];
        begin_power(power, options, attempts->worker);
        if (power->position == 0)
            continue;
        if (options->transforms->count == 0 ||
            (options->sequence == POWERS && mpz_cmp_ui(power->base, 1) <= 0)) {
            if (!finish_on_gmp(power, options, attempts->worker))
                return false;
            continue;
        }
        const bool as_before = left > 0 && powers[left - 1]->modulus.n == power->modulus.n;
        power->family = as_before ? powers[left - 1]->family : family_of(&power->modulus);
        powers[i] = powers[left];
        powers[left++] = power;
    }
    qsort(powers, left, sizeof(void *), compare_powers);
    for (size_t first = 0, size; first < left; first += size) {
        size = next_vector_size(attempts, powers + first, left - first);
        if (!compute_by(attempts, BY_DEVICE, powers + first, size))
            return false;
    }
    return true;
}

/* The transforms need rounding to nearest, and a program that calls the library may have chosen
 * another mode.  So the caller's mode is saved here, and put back afterwards. */
bool compute_powers(struct power **powers, size_t count, const struct power_options *options,
                    struct worker *worker)
{
    struct attempts attempts = {options, worker};
    for (size_t i = 0; i < (size_t)2 * TRANSFORM_MAX_LANES; i++)
        trace_init(&attempts.traces[i % 2][i / 2]);
    const int callers_rounding = fegetround();
    (void)fesetround(FE_TONEAREST); /* neither call can fail, since both modes exist */
    const bool done = compute_all(&attempts, powers, count);
    (void)fesetround(callers_rounding);
    for (size_t i = 0; i < (size_t)2 * TRANSFORM_MAX_LANES; i++)
        trace_clear(&attempts.traces[i % 2][i / 2]);
    return done;
}
