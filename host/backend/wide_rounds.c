/* Rounds on wide numbers, as long powers. */
#include "backend/device.h"

#include "backend/reference.h"
#include "base/decimal.h"

/* With exponent d 2^s and d odd, a strong test must see the value before each of its last s
 * squarings.  compute_powers gives only a final value, so it stops up to LAST_SQUARINGS short of
 * the end, and GMP does the rest.  For one prime in 2^LAST_SQUARINGS the value is already 1 by
 * then.  search_back then narrows down where it became 1, until GMP has no more than
 * SEARCH_SQUARINGS to do. */
enum { LAST_SQUARINGS = 10, SEARCH_SQUARINGS = 32 };

/* One lane's round.  `twos` is the s of a strong test's exponent d 2^s, and 0 for other tests.
 * `position` is the number of final squarings that `power` leaves for GMP. */
struct round {
    struct power power;
    mpz_t n, base, exponent;
    size_t twos, position;
    const struct request *request;
    uint32_t lane;
};

struct context {
    const struct round_params *params;
    struct power_options options;
    struct worker *worker;
};

static void round_init(struct round *round)
{
    power_init(&round->power);
    mpz_inits(round->n, round->base, round->exponent, NULL);
}

static void round_clear(struct round *round)
{
    power_clear(&round->power);
    mpz_clears(round->n, round->base, round->exponent, NULL);
}

/* Loads a lane's modulus and exponent.  `before` is the previous lane's round, or null.  Rounds of
 * one number share a modulus, so that its form is confirmed only once. */
static void load_number(struct round *round, const struct submission *share, uint32_t lane,
                        const struct round *before)
{
    const struct request *request = share->request;
    const struct round_params *params = &request->params;
    const uint32_t number = lane / params->rounds;
    round->request = request;
    round->lane = lane;
    if (before && lane % params->rounds > 0) {
        round->power.modulus = before->power.modulus;
    } else {
        array_get(round->n, &params->moduli, number);
        round->power.modulus = (struct modulus){round->n};
        if (share->device->powers != &gmp_powers) {
            round->power.modulus.form = request->forms[number];
            confirm_form(&round->power.modulus.form, round->n);
        }
    }
    if (params->exponents.at)
        array_get(round->exponent, &params->exponents, number);
    else
        mpz_sub_ui(round->exponent, round->power.modulus.n, 1);
}

/* Sets the lane's base, and the power that compute_powers is to find.  That power's exponent is
 * halved for Euler's and Lehmann's rounds, and lacks the last squarings for a strong test. */
static void set_power(struct round *round, const struct round_params *params, uint32_t lane)
{
    mpz_srcptr n = round->power.modulus.n;
    mpz_set_ui(round->base, 2);
    if (params->source == BASE_GIVEN)
        array_get(round->base, &params->bases, lane);
    else if (params->source == BASE_RANDOM)
        reference_base(round->base, n, params->seed, params->first_round + lane % params->rounds);
    mpz_mod(round->base, round->base, n);
    mpz_set(round->power.base, round->base);
    const bool strong = params->test == TEST_STRONG || params->test == TEST_LUCAS;
    const bool halves = params->test == TEST_EULER || params->test == TEST_LEHMANN;
    round->twos = strong && mpz_sgn(round->exponent) ? mpz_scan1(round->exponent, 0) : 0;
    round->position = MIN(round->twos, LAST_SQUARINGS);
    mpz_tdiv_q_2exp(round->power.exponent, round->exponent, round->position + halves);
}

/* Whether x = -small mod n. */
static bool is_minus_small(mpz_srcptr x, mp_limb_t small, mpz_srcptr n)
{
    mpz_t view;
    return is_minus(x, mpz_roinit_n(view, &small, 1), n);
}

/* Whether x is 1, so that every later value is 1; or in a Lucas sequence, whether x is 2 or -2, so
 * that every later value is 2. */
static bool is_at_fixed_point(mpz_srcptr x, mpz_srcptr n, bool lucas)
{
    return lucas ? mpz_cmp_ui(x, 2) == 0 || is_minus_small(x, 2, n) : mpz_cmp_ui(x, 1) == 0;
}

/* Whether a strong test passes by its value at the exponent's odd part d, which `power` must hold:
 * a^d = 1, or (V_d, V_d+1) = +-(2, P).  These are the conditions of kernels/round.h. */
static bool passes_at_odd_part(const struct round *round, bool lucas)
{
    const struct power *power = &round->power;
    if (!lucas)
        return mpz_cmp_ui(power->value, 1) == 0;
    return (mpz_cmp_ui(power->value, 2) == 0 && mpz_cmp(power->next, round->base) == 0) ||
           (is_minus_small(power->value, 2, power->modulus.n) &&
            is_minus(power->next, round->base, power->modulus.n));
}

/* Squares x `count` times, or in a Lucas sequence replaces x by x^2 - 2.  Returns whether x was -1,
 * or in a Lucas sequence 0, before any of those steps. */
static bool passes_while_squaring(mpz_ptr x, const struct modulus *modulus, size_t count,
                                  bool lucas)
{
    struct reducer reducer;
    bool passed = false;
    if (count == 0)
        return false;
    reducer_init(&reducer, modulus->n, &modulus->form);
    for (; count > 0; count--) {
        passed |= lucas ? mpz_sgn(x) == 0 : is_minus_small(x, 1, modulus->n);
        multiply_reduce(&reducer, x, x, x);
        mpz_sub_ui(x, x, lucas ? 2 : 0);
        mpz_mod(x, x, modulus->n);
    }
    reducer_clear(&reducer);
    return passed;
}

/* Chooses the rounds that GMP checks with no help from an accelerator: a number's first round in a
 * request if the number survives it, and any round that it fails after surviving another.  It
 * survives if the last squarings would give 1 or -1.  Survival shows only in a power's last
 * interval, so a survivor's next round is checked in all of its intervals.  A bare power is no
 * test, and has no survivors. */
static bool needs_gmp(const struct power *power, mpz_srcptr value)
{
    const struct round *round = (const struct round *)power;
    if (round->request->params.exponents.at)
        return false;
    const bool is_first = round->lane % round->request->params.rounds == 0;
    if (!value)
        return is_first && round->request->has_survivors;
    mpz_t x;
    mpz_init_set(x, value);
    (void)passes_while_squaring(x, &power->modulus, round->position, false);
    const bool survives = mpz_cmp_ui(x, 1) == 0 || is_minus_small(x, 1, power->modulus.n);
    mpz_clear(x);
    return survives ? is_first : !is_first || round->request->has_survivors;
}

/* Computes a power for search_back.  GMP checks it alone, since it decides a survivor's round. */
static bool compute_one(const struct context *context, struct power *power)
{
    struct power_options options = context->options;
    options.needs_gmp = NULL;
    return compute_powers(&power, 1, &options, context->worker);
}

/* Decides a strong test whose value had already reached the fixed point where compute_powers
 * stopped.  It starts again from the exponent's odd part, and bisects to find the last value before
 * the fixed point.  The first step is short, since a base of small order, as 2 is for a Fermat
 * number, reaches the fixed point at once. */
static bool search_back(const struct context *context, struct round *round, bool *passed)
{
    struct power *power = &round->power;
    const bool lucas = context->params->test == TEST_LUCAS;
    mpz_tdiv_q_2exp(power->exponent, round->exponent, round->twos);
    if (!compute_one(context, power))
        return false;
    *passed = passes_at_odd_part(round, lucas);
    if (is_at_fixed_point(power->value, power->modulus.n, lucas))
        return true;
    mpz_swap(power->base, power->value);
    size_t gap = round->twos - round->position;
    for (size_t step = SEARCH_SQUARINGS; gap > SEARCH_SQUARINGS; step = gap / 2) {
        mpz_ui_pow_ui(power->exponent, 2, step);
        if (!compute_one(context, power))
            return false;
        const bool is_fixed = is_at_fixed_point(power->value, power->modulus.n, lucas);
        gap = is_fixed ? step : gap - step;
        if (!is_fixed)
            mpz_swap(power->base, power->value);
    }
    *passed = passes_while_squaring(power->base, &power->modulus, gap, lucas);
    return true;
}

/* Finishes a strong or Lucas test after compute_powers, and sets *passed.  Leaves the value for the
 * whole exponent in round->power. */
static bool finish_strong(const struct context *context, struct round *round, bool *passed)
{
    struct power *power = &round->power;
    const bool lucas = context->params->test == TEST_LUCAS;
    if (round->position < round->twos && is_at_fixed_point(power->value, power->modulus.n, lucas)) {
        const bool searched = search_back(context, round, passed);
        mpz_set_ui(power->value, lucas ? 2 : 1);
        return searched;
    }
    *passed = round->position == round->twos && passes_at_odd_part(round, lucas);
    *passed |= passes_while_squaring(power->value, &power->modulus, round->position, lucas);
    return true;
}

static bool finish_round(const struct context *context, struct round *round, uint8_t *outcome)
{
    const enum lane_test test = (enum lane_test)context->params->test;
    mpz_srcptr n = round->power.modulus.n;
    bool passed = false;
    if ((test == TEST_STRONG || test == TEST_LUCAS) && !finish_strong(context, round, &passed))
        return false;
    *outcome = outcome_of_power(test, round->power.value, n,
                                test == TEST_EULER ? mpz_jacobi(round->base, n) : 0, passed);
    return true;
}

/* Runs `count` rounds, and stores their outcomes from lane `first` on.  With `only_failures`, it
 * repeats just the rounds that have failed, and a different outcome is an error.  `list` is scratch
 * space for `count` pointers. */
static bool run_rounds(const struct context *context, struct round *rounds, struct power **list,
                       uint32_t first, uint32_t count, bool only_failures)
{
    uint8_t *outcomes = context->params->outcomes + first;
    size_t listed = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (!only_failures || !(outcomes[i] & OUTCOME_PASSED)) {
            set_power(&rounds[i], context->params, first + i);
            list[listed++] = &rounds[i].power;
        }
    }
    if (!compute_powers(list, listed, &context->options, context->worker))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        uint8_t outcome;
        if (only_failures && (outcomes[i] & OUTCOME_PASSED))
            continue;
        if (!finish_round(context, &rounds[i], &outcome))
            return false;
        if (only_failures && outcome != outcomes[i])
            return FAIL(
                &context->worker->error, SOLOVAY_MISMATCH,
                "Lucas's test of %s gave one result on the %s back end, and another when it "
                "was run again",
                short_number(rounds[i].power.modulus.n).text, context->options.device->name);
        outcomes[i] = outcome;
    }
    return true;
}

/* GMP's check of a Lucas sequence cannot see a misread bit of the exponent.  That could lose a
 * prime, so the Lucas tests that fail are run again, on shorter digits in case the error depends on
 * the data. */
static bool run_wide_share(const struct submission *share, struct worker *worker)
{
    const struct request *request = share->request;
    const struct round_params *params = &request->params;
    const uint32_t count = share->end - share->first;
    const bool lucas = params->test == TEST_LUCAS;
    const bool forced = request->arithmetic == BY_TRANSFORMS || share->device->queues > 0;
    const struct context context = {params,
                                    {share->device->powers, lucas ? LUCAS_PAIRS : POWERS,
                                     request->unchecked, forced, .unsaved = request->unsaved,
                                     .fallback = share->device->cpu_powers, .needs_gmp = needs_gmp},
                                    worker};
    struct round *rounds = malloc(count * sizeof *rounds);
    struct power **list = malloc(count * sizeof(void *));
    if (!rounds || !list) {
        free(rounds);
        free(list);
        return OUT_OF_MEMORY(&worker->error);
    }
    for (uint32_t i = 0; i < count; i++) {
        round_init(&rounds[i]);
        load_number(&rounds[i], share, share->first + i, i > 0 ? &rounds[i - 1] : NULL);
    }
    struct context repeat = context;
    repeat.options.spare_bits = second_try_spare_bits;
    repeat.options.repeated = true;
    bool done = run_rounds(&context, rounds, list, share->first, count, false);
    if (done && lucas && !request->unchecked && !share->device->powers->trusted)
        done = run_rounds(&repeat, rounds, list, share->first, count, true);
    for (uint32_t i = 0; i < count; i++) {
        const enum lane_check check =
            rounds[i].power.checked_on_device ? CHECKED_ON_DEVICE : CHECKED_ON_GMP;
        request->checked[share->first + i] =
            (uint8_t)(done && !request->unchecked ? check : NOT_YET_CHECKED);
        if (done && params->powers.at)
            array_put(&params->powers, share->first + i, rounds[i].power.value);
        round_clear(&rounds[i]);
    }
    free(rounds);
    free(list);
    return done;
}

bool run_as_long_powers(const struct submission *submission, struct worker *worker)
{
    return share_out(submission, run_wide_share, worker);
}

/* Whether long powers would beat the schoolbook kernels on a share, if every lane is like its
 * first. They do where the device is quicker, and also where the kernels' vector would be so empty
 * that GMP is quicker, since compute_powers then chooses GMP. */
static bool beats_schoolbook(const struct submission *share)
{
    const struct backend *backend = submission_backend(share);
    const uint32_t lanes = share->end - share->first, width = share->request->bits;
    struct round round;
    round_init(&round);
    load_number(&round, share, share->first, NULL);
    const size_t steps = mpz_sizeinbase(round.exponent, 2);
    const double friendly_share = 0.28; /* of the estimate for any modulus, by measurement */
    const double schoolbook = schoolbook_seconds(backend, width, lanes) * (double)steps / width *
                              (is_friendly(share) ? friendly_share : 1);
    const double on_device =
        power_seconds(share->device->powers, &round.power.modulus, steps, lanes);
    const double on_gmp = gmp_step_seconds(mpz_sizeinbase(round.n, 2)) * (double)(steps * lanes);
    round_clear(&round);
    return on_device < schoolbook || (lanes < backend_lanes(backend) && on_gmp < schoolbook);
}

/* Whether an accelerator's long powers would beat its short rounds on a submission, if every lane
 * is like its first. */
static bool beats_short_rounds(const struct submission *submission)
{
    const struct device *device = submission->device;
    const uint32_t lanes = submission->end - submission->first;
    struct demand demand = {REQUEST_ROUNDS, submission->request->bits};
    if (is_friendly(submission))
        demand.friendly_bits = backend_friendly_bits(device->backend, demand.bits);
    struct round round;
    round_init(&round);
    load_number(&round, submission, submission->first, NULL);
    const size_t steps = mpz_sizeinbase(round.exponent, 2);
    const double as_long = power_seconds(device->powers, &round.power.modulus, steps, lanes);
    round_clear(&round);
    return as_long <
           device->backend->calls->seconds(device, &demand, lanes) * (double)steps / demand.bits;
}

/* The `gmp` back end's own rounds are single calls, whose progress can be neither shown nor saved.
 * So it takes long powers only where it needs that. */
bool takes_long_powers(const struct submission *submission, const struct team *team)
{
    const struct request *request = submission->request;
    const struct device *device = submission->device;
    if (!device->powers || !request->forms || request->params.test == TEST_JACOBI ||
        submission->first == submission->end)
        return false;
    if (device->powers == &gmp_powers)
        return is_stepped_on_gmp(team, request->bits, request->bits);
    if (device->queues > 0 && request->params.test == TEST_LUCAS)
        return false;
    if (request->arithmetic != BY_QUICKEST)
        return request->arithmetic == BY_TRANSFORMS;
    if (request->bits > device->backend->max_bits)
        return true;
    if (device->queues > 0)
        return beats_short_rounds(submission);
    const struct submission share = first_share(submission);
    return beats_schoolbook(&share);
}
