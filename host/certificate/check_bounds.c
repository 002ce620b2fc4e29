/* The conditions of steps from N - 1 and N + 1 that need no power: that enough is factored, and
 * that N has none of the few factors that the powers would still allow. */
#include "certificate/checks.h"

static void check_base(struct step_check *check, mpz_srcptr base)
{
    require(check, CONDITION_BASE_RANGE,
            mpz_cmp_ui(base, 2) >= 0 && mpz_cmp(base, check->step->n) < 0);
}

/* Theorems 3 and 15 show that some prime of N is at least 2q + sign. */
static void check_one_odd_factor(struct step_check *check, int sign)
{
    const struct step *step = check->step;
    mpz_t least;
    mpz_init_set_si(least, sign);
    mpz_addmul_ui(least, step->q, 2);
    mpz_mul(least, least, least);
    require(check, CONDITION_Q_ODD, mpz_odd_p(step->q));
    require(check, sign > 0 ? CONDITION_BLS3_BOUND : CONDITION_BLS15_BOUND,
            mpz_cmp(least, step->n) > 0);
    mpz_clear(least);
}

/* Sets `part` to the product of the whole powers of the witnesses' primes in N - sign, and `rest`
 * to the cofactor. */
static void find_factored_part(struct step_check *check, mpz_ptr part, mpz_ptr rest, int sign)
{
    const struct step *step = check->step;
    (sign > 0 ? mpz_sub_ui : mpz_add_ui)(part, step->n, 1);
    mpz_set(rest, part);
    mpz_srcptr last = NULL; /* the readers sort the witnesses, so a repeated q costs nothing */
    for (size_t i = 0; i < witness_count(step) && check->failed == ALL_HOLD; i++) {
        const struct witness *witness = witness_at(step, i);
        if (witness->sign != sign)
            continue;
        if (sign > 0)
            check_base(check, witness->base);
        if (last && mpz_cmp(last, witness->q) == 0)
            continue;
        last = witness->q;
        if (require(check, CONDITION_DIVIDES, mpz_divisible_p(part, witness->q)))
            mpz_remove(rest, rest, witness->q);
    }
    mpz_divexact(part, part, rest);
}

/* Theorem 5, with N - 1 = FR and R = 2Fs + r. */
static void check_third(struct step_check *check, mpz_srcptr f, mpz_srcptr rest)
{
    mpz_t s, r, value, limit;
    mpz_inits(s, r, value, limit, NULL);
    mpz_mul_2exp(value, f, 1);
    mpz_tdiv_qr(s, r, rest, value);
    mpz_add(limit, value, r);
    mpz_sub_ui(limit, limit, 1);
    mpz_mul(limit, limit, f);
    mpz_add_ui(limit, limit, 1);
    mpz_addmul(limit, limit, f);
    require(check, CONDITION_BLS5_BOUND, mpz_cmp(check->step->n, limit) < 0);
    mpz_mul(value, r, r);
    mpz_submul_ui(value, s, 8);
    require(check, CONDITION_BLS5_SQUARE, mpz_sgn(s) == 0 || !mpz_perfect_square_p(value));
    mpz_clears(s, r, value, limit, NULL);
}

static bool is_proper_factor(mpz_srcptr factor, mpz_srcptr n)
{
    return mpz_cmpabs_ui(factor, 1) > 0 && mpz_cmpabs(factor, n) < 0 && mpz_divisible_p(n, factor);
}

/* Returns whether N has proper factors a and b with b + sign a = sum.  They are the roots, but for
 * their signs, of X^2 - sum X + sign N. */
static bool splits_with_sum(mpz_srcptr n, mpz_srcptr sum, int sign)
{
    mpz_t root;
    mpz_init(root);
    mpz_mul(root, sum, sum);
    (sign > 0 ? mpz_submul_ui : mpz_addmul_ui)(root, n, 4);
    bool splits = mpz_perfect_square_p(root);
    if (splits) {
        mpz_sqrt(root, root);
        mpz_add(root, root, sum);
        mpz_tdiv_q_2exp(root, root, 1);
        splits = is_proper_factor(root, n);
    }
    mpz_clear(root);
    return splits;
}

/* F is the larger of the two factored parts, and divides N - sign.  G is their least common
 * multiple.  docs/proving.md shows that a composite N is ab, where either b = N mod G, or
 * b + sign a is within GF of 0 and congruent to N + sign modulo GF. */
static void check_both_sides(struct step_check *check, mpz_srcptr below, mpz_srcptr above)
{
    mpz_srcptr n = check->step->n;
    const int sign = mpz_cmp(below, above) >= 0 ? 1 : -1;
    mpz_srcptr f = sign > 0 ? below : above;
    mpz_t g, modulus, value;
    mpz_inits(g, modulus, value, NULL);
    mpz_lcm(g, below, above);
    mpz_mul(modulus, g, f);
    mpz_sub(value, modulus, g);
    mpz_mul(value, value, g);
    require(check, CONDITION_NEIGHBOURS_BOUND, mpz_cmp(n, value) <= 0);
    mpz_mod(value, n, g);
    require(check, CONDITION_NO_SMALL_FACTOR, !is_proper_factor(value, n));
    (sign > 0 ? mpz_add_ui : mpz_sub_ui)(value, n, 1);
    mpz_mod(value, value, modulus);
    require(check, CONDITION_NO_LARGE_FACTOR, !splits_with_sum(n, value, sign));
    mpz_sub(value, value, modulus);
    require(check, CONDITION_NO_LARGE_FACTOR, !splits_with_sum(n, value, sign));
    mpz_clears(g, modulus, value, NULL);
}

static void check_witnesses(struct step_check *check)
{
    mpz_t below, above, rest;
    mpz_inits(below, above, rest, NULL);
    find_factored_part(check, above, rest, -1);
    find_factored_part(check, below, rest, 1);
    if (check->step->kind == STEP_LUCAS)
        require(check, CONDITION_ALL_FACTORED, mpz_cmp_ui(rest, 1) == 0);
    else if (check->step->kind == STEP_BLS5)
        check_third(check, below, rest);
    else
        check_both_sides(check, below, above);
    mpz_clears(below, above, rest, NULL);
}

void check_bounds(struct step_check *check)
{
    const struct step *step = check->step;
    if (step->kind == STEP_POCKLINGTON) {
        check_base(check, step->a);
        require(check, CONDITION_POCKLINGTON_BOUND, mpz_cmp(step->s, step->q) < 0);
    } else if (has_one_factor(step)) {
        if (step->kind == STEP_PRIMO_PLUS)
            require(check, CONDITION_Q_RANGE,
                    mpz_sgn(step->b) > 0 && mpz_cmp(step->b, step->n) < 0);
        check_one_odd_factor(check, step->kind == STEP_BLS3 ? 1 : -1);
    } else {
        check_witnesses(check);
    }
}
