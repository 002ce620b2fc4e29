/* The self-test that compares whole powers and Lucas sequences with GMP's, in every scheme. */
#include "power/device.h"

#include "base/decimal.h"
#include "base/random.h"

#include <math.h>

enum { EXPONENT_BITS = 40 };

/* These cover each scheme, each fold and both signs of c, in base 2 and in another base.  {0}
 * stands for a modulus with no form.  The first BRIEF_FORMS reach each of a GPU's kernels. */
static const struct form forms[] = {{3, 1, 2},
                                    {2, -1, 3},
                                    {0},
                                    {5, -1, 2},
                                    {123456789, -1, 2},
                                    {562949953421313, -1, 2},
                                    {999999999989, 999999999959, 10}};
enum { BRIEF_FORMS = 3 };

enum kind { SMALL_BASE_POWER, WIDE_BASE_POWER, LUCAS_SEQUENCE, DOUBLINGS, KINDS };

struct power_selftest {
    struct power powers[MAX_SELFTEST_POWERS];
    mpz_t moduli[MAX_SELFTEST_POWERS], found;
    gmp_randstate_t random;
};

/* Sets up a random power of this kind for one lane, modulo a number of about `bits` bits with the
 * form's k, c and base.  The lanes get exponents of different lengths. */
static void set_test_power(struct power_selftest *selftest, uint32_t lane, struct form form,
                           uint32_t bits, enum kind kind)
{
    struct power *power = &selftest->powers[lane];
    mpz_ptr n = selftest->moduli[lane];
    if (form.base) {
        form.exponent = (uint32_t)((bits - log2((double)form.k)) / log2(form.base)) - lane;
        form_value(n, &form);
    } else {
        random_odd(n, bits, selftest->random);
    }
    power->modulus = (struct modulus){n, form};
    mpz_urandomb(power->exponent, selftest->random, kind == DOUBLINGS ? 0 : EXPONENT_BITS - lane);
    mpz_setbit(power->exponent, EXPONENT_BITS - lane);
    mpz_urandomm(power->base, selftest->random, n);
    if (kind == SMALL_BASE_POWER)
        mpz_set_ui(power->base, 2 + lane % 2);
}

/* Computes the first `count` powers by transforms and then on GMP.  Fails if a result differs, or
 * if a power left the first route, BY_DEVICE. */
static bool compare_with_gmp(struct power_selftest *selftest, uint32_t count,
                             const struct power_options *options, struct worker *worker)
{
    const struct power_options on_gmp = {&gmp_powers, options->sequence};
    struct power *list[MAX_SELFTEST_POWERS];
    for (uint32_t lane = 0; lane < count; lane++)
        list[lane] = &selftest->powers[lane];
    if (!compute_powers(list, count, options, worker))
        return false;
    for (uint32_t lane = 0; lane < count; lane++) {
        struct power *power = &selftest->powers[lane];
        const enum route route = power->route;
        mpz_swap(selftest->found, power->value);
        power->modulus.form = (struct form){0};
        if (!compute_powers(&power, 1, &on_gmp, worker))
            return false;
        if (route != BY_DEVICE || mpz_cmp(power->value, selftest->found) != 0)
            return FAIL(&worker->error, SOLOVAY_MISMATCH,
                        "the %s back end failed a known answer (%s by transforms) on %s",
                        options->device->name,
                        options->sequence == POWERS ? "a power" : "a Lucas sequence",
                        short_number(power->modulus.n).text);
    }
    return true;
}

static bool run_cases(struct power_selftest *selftest, struct power_device *device,
                      const struct selftest_order *order, struct worker *worker)
{
    const enum kind kinds = order->is_brief          ? WIDE_BASE_POWER
                            : device->is_accelerator ? LUCAS_SEQUENCE
                                                     : KINDS;
    for (size_t i = 0; i < (order->is_brief ? BRIEF_FORMS : COUNT_OF(forms)); i++) {
        for (enum kind kind = 0; kind < kinds; kind++) {
            const enum recurrence sequence = kind == LUCAS_SEQUENCE ? LUCAS_PAIRS
                                             : kind == DOUBLINGS    ? LUCAS_DOUBLINGS
                                                                    : POWERS;
            const struct power_options options = {device, sequence, .unchecked = true,
                                                  .forced = true};
            for (uint32_t lane = 0; lane < order->powers; lane++)
                set_test_power(selftest, lane, forms[i], order->bits, kind);
            if (!compare_with_gmp(selftest, order->powers, &options, worker))
                return false;
        }
    }
    return true;
}

bool selftest_powers(struct power_device *device, const struct selftest_order *order,
                     struct worker *worker)
{
    struct power_selftest selftest;
    ASSERT(order->powers <= MAX_SELFTEST_POWERS);
    gmp_randinit_lc_2exp_size(selftest.random, 128);
    mpz_init(selftest.found);
    for (uint32_t lane = 0; lane < MAX_SELFTEST_POWERS; lane++) {
        power_init(&selftest.powers[lane]);
        mpz_init(selftest.moduli[lane]);
    }
    const bool passed = run_cases(&selftest, device, order, worker);
    for (uint32_t lane = 0; lane < MAX_SELFTEST_POWERS; lane++) {
        power_clear(&selftest.powers[lane]);
        mpz_clear(selftest.moduli[lane]);
    }
    mpz_clear(selftest.found);
    gmp_randclear(selftest.random);
    return passed;
}
