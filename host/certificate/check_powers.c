/* The conditions of steps from N - 1 and N + 1 that take powers.  For N + 1, the element has norm
 * 1, and its k-th power is held as the trace V_k(P, 1).
 *
 * Each condition says that some value x, plus a constant, is prime to N.  Almost any wrong value
 * would pass that.  So GMP itself raises x to q, and the result must be a given one. */
#include "certificate/checks.h"

/* The group in which a step's powers are taken. */
struct group {
    struct worker *worker;
    struct machine *machine; /* null for GMP alone */
    struct step_check *check;
    struct modulus modulus;
    bool of_traces;
};

static bool run_power(const struct group *group, struct power *power, enum recurrence sequence,
                      bool on_gmp)
{
    const struct power_options options = {&gmp_powers, sequence, .unsaved = true};
    if (on_gmp || !group->machine)
        return compute_powers(&power, 1, &options, group->worker);
    return machine_compute_powers(group->machine, &power, 1, options, group->worker);
}

/* Replaces x by its power, for an exponent that is not negative.  The twos of a trace's exponent
 * come last, since doubling the index takes one product and not two. */
static bool raise_to(const struct group *group, mpz_ptr x, mpz_srcptr exponent, bool on_gmp)
{
    const mp_bitcnt_t twos = group->of_traces && mpz_sgn(exponent) ? mpz_scan1(exponent, 0) : 0;
    struct power power;
    power_init(&power);
    power.modulus = group->modulus;
    mpz_mod(power.base, x, group->modulus.n);
    mpz_tdiv_q_2exp(power.exponent, exponent, twos);
    bool done = run_power(group, &power, group->of_traces ? LUCAS_PAIRS : POWERS, on_gmp);
    if (done && twos > 0) {
        mpz_swap(power.base, power.value);
        mpz_set_ui(power.exponent, 0);
        mpz_setbit(power.exponent, twos);
        done = run_power(group, &power, LUCAS_DOUBLINGS, on_gmp);
    }
    mpz_swap(x, power.value);
    power_clear(&power);
    return done;
}

/* What a value x must satisfy: its q-th power is `target`, and x - target is prime to N.  The
 * target is 1 or -1, or as a trace 2 or -2. */
struct claim {
    long target;
    enum condition reaches, is_coprime;
};

/* Checks the claim, and overwrites x. */
static bool check_claim(const struct group *group, mpz_ptr x, mpz_srcptr q, struct claim claim)
{
    mpz_t target, common;
    mpz_init_set_si(target, claim.target);
    mpz_init(common);
    mpz_sub(common, x, target);
    mpz_gcd(common, common, group->modulus.n);
    const bool done = raise_to(group, x, q, true);
    if (done) {
        require(group->check, claim.reaches, mpz_congruent_p(x, target, group->modulus.n));
        require(group->check, claim.is_coprime, mpz_cmp_ui(common, 1) == 0);
    }
    mpz_clears(target, common, NULL);
    return done;
}

static struct claim order_claim(const struct group *group)
{
    return group->of_traces ? (struct claim){2, CONDITION_LAST_TERM, CONDITION_TERM_COPRIME}
                            : (struct claim){1, CONDITION_FERMAT, CONDITION_POWER_COPRIME};
}

/* Sets `trace` to that of the ratio of the roots of X^2 - PX + Q, which is P^2 / Q - 2.  Returns
 * false if Q has no inverse. */
static bool ratio_trace(mpz_ptr trace, mpz_srcptr p, mpz_srcptr q, mpz_srcptr n)
{
    if (!mpz_invert(trace, q, n))
        return false;
    mpz_mul(trace, trace, p);
    mpz_mul(trace, trace, p);
    mpz_sub_ui(trace, trace, 2);
    return true;
}

/* Sets `trace` to that of a step's element for theorem 15.  Returns false if there is none. */
static bool lucas_trace(mpz_ptr trace, const struct step *step)
{
    const mp_limb_t primo_p = mpz_odd_p(step->b) ? 2 : 1;
    mpz_t view;
    mpz_srcptr p = step->kind == STEP_PRIMO_PLUS ? mpz_roinit_n(view, &primo_p, 1) : step->a;
    return ratio_trace(trace, p, step->b, step->n);
}

/* Checks a step that has one q.  For Pocklington's theorem, x is the base to the power s, and must
 * reach 1.  For theorem 3 it is the base to the power s / 2, and must reach -1.  Theorem 15 is the
 * same in traces: its V_k(P, Q)^2 is Q^k (V_k + 2), and so is 0 modulo a prime just when V_k is -2.
 */
static bool check_one_factor(struct group *group, mpz_ptr x, mpz_ptr exponent)
{
    const struct step *step = group->check->step;
    struct claim claim = order_claim(group);
    mpz_set(x, step->a);
    if (step->kind == STEP_BLS3) {
        claim = (struct claim){-1, CONDITION_HALF_POWER, CONDITION_COFACTOR_POWER};
    } else if (step->kind != STEP_POCKLINGTON) {
        claim = (struct claim){-2, CONDITION_HALF_TERM, CONDITION_COFACTOR_TERM};
        group->of_traces = true;
        if (!require(group->check, claim.reaches, lucas_trace(x, step)))
            return true;
    }
    mpz_tdiv_q_2exp(exponent, step->s, claim.target < 0);
    if (!raise_to(group, x, exponent, false))
        return false;
    return check_claim(group, x, step->q, claim);
}

static void multiply_primes(mpz_ptr product, const struct witness *const *witnesses, size_t count)
{
    if (count == 1) {
        mpz_set(product, witnesses[0]->q);
        return;
    }
    mpz_t upper;
    mpz_init(upper);
    multiply_primes(product, witnesses, count / 2);
    multiply_primes(upper, witnesses + count / 2, count - count / 2);
    mpz_mul(product, product, upper);
    mpz_clear(upper);
}

/* x is an element raised to N - sign, divided by all these witnesses' primes.  Raising it to half
 * of those leaves the same for the other half.  It is overwritten. */
static bool check_each_prime(const struct group *group, mpz_ptr x,
                             const struct witness *const *witnesses, size_t count)
{
    if (count == 1)
        return check_claim(group, x, witnesses[0]->q, order_claim(group));
    const size_t half = count / 2;
    mpz_t lower, exponent;
    mpz_init_set(lower, x);
    mpz_init(exponent);
    multiply_primes(exponent, witnesses + half, count - half);
    bool done = raise_to(group, lower, exponent, false);
    if (done)
        done = check_each_prime(group, lower, witnesses, half);
    if (done && group->check->failed == ALL_HOLD) {
        multiply_primes(exponent, witnesses, half);
        done = raise_to(group, x, exponent, false);
        if (done)
            done = check_each_prime(group, x, witnesses + half, count - half);
    }
    mpz_clears(lower, exponent, NULL);
    return done;
}

/* Checks witnesses that have one sign and one base, and different primes.  The element for t is the
 * ratio of the roots t + sqrt D and t - sqrt D. */
static bool check_one_base(struct group *group, const struct witness *const *witnesses,
                           size_t count, mpz_ptr x, mpz_ptr exponent)
{
    const struct step *step = group->check->step;
    mpz_srcptr base = witnesses[0]->base;
    mpz_t other;
    mpz_init(other);
    mpz_set(x, base);
    group->of_traces = witnesses[0]->sign < 0;
    if (group->of_traces) {
        mpz_mul_2exp(exponent, base, 1);
        mpz_mul(other, base, base);
        mpz_sub(other, other, step->a);
        require(group->check, CONDITION_LAST_TERM, ratio_trace(x, exponent, other, step->n));
    }
    (group->of_traces ? mpz_add_ui : mpz_sub_ui)(exponent, step->n, 1);
    multiply_primes(other, witnesses, count);
    mpz_tdiv_q(exponent, exponent, other); /* which is exact if the q are indeed primes */
    mpz_clear(other);
    if (group->check->failed != ALL_HOLD)
        return true;
    if (!raise_to(group, x, exponent, false))
        return false;
    return check_each_prime(group, x, witnesses, count);
}

static int compare_bases(const struct witness *a, const struct witness *b)
{
    return a->sign != b->sign ? b->sign - a->sign : mpz_cmp(a->base, b->base);
}

static int compare_witnesses(const void *left, const void *right)
{
    const struct witness *const *a = left, *const *b = right;
    const int order = compare_bases(*a, *b);
    return order != 0 ? order : mpz_cmp((*a)->q, (*b)->q);
}

/* Sorts the witnesses, drops any that is repeated, and checks each run that shares a base. */
static bool check_witnesses(struct group *group, mpz_ptr x, mpz_ptr exponent)
{
    const struct step *step = group->check->step;
    const struct witness **list = calloc(witness_count(step) + 1, sizeof(struct witness *));
    if (!list)
        return OUT_OF_MEMORY(&group->worker->error);
    for (size_t i = 0; i < witness_count(step); i++)
        list[i] = witness_at(step, i);
    qsort(list, witness_count(step), sizeof(struct witness *), compare_witnesses);
    size_t count = 0;
    for (size_t i = 0; i < witness_count(step); i++)
        if (count == 0 || compare_witnesses(&list[count - 1], &list[i]) != 0)
            list[count++] = list[i];
    bool done = true;
    for (size_t first = 0, end = 0; done && first < count; first = end) {
        while (end < count && compare_bases(list[first], list[end]) == 0)
            end++;
        done = check_one_base(group, list + first, end - first, x, exponent);
    }
    free(list);
    return done;
}

bool check_powers(struct worker *worker, struct machine *machine, struct step_check *check)
{
    struct group group = {worker, machine, check, {check->step->n}};
    if (machine)
        confirm_form(&group.modulus.form, group.modulus.n);
    mpz_t x, exponent;
    mpz_inits(x, exponent, NULL);
    struct effort *effort = effort_suspend(worker);
    const bool done = has_one_factor(check->step) ? check_one_factor(&group, x, exponent)
                                                  : check_witnesses(&group, x, exponent);
    worker->effort = effort;
    effort_add(worker, check->effort);
    mpz_clears(x, exponent, NULL);
    return done;
}
