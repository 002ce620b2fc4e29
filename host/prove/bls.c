/* The theorems of Brillhart, Lehmer and Selfridge, which need a third of n - 1 or of n + 1
 * factored, or less of each if both are used.
 *
 * Pocklington's and Morrison's conditions, on a part of each neighbour, leave every divisor of n
 * congruent to 1 or to n modulo G, the least common multiple of the parts.  Let F be the larger
 * part, which divides n - sign.  If n <= G^2 (F - 1), so few divisors are left that one division
 * and two square roots try them all.  docs/proving.md has the argument. */
#include "prove/theorem.h"

bool parts_suffice(mpz_srcptr n, mpz_srcptr below, mpz_srcptr above)
{
    mpz_t reach, larger;
    mpz_inits(reach, larger, NULL);
    mpz_lcm(reach, below, above);
    mpz_mul(reach, reach, reach);
    mpz_sub_ui(larger, mpz_cmp(below, above) >= 0 ? below : above, 1);
    mpz_mul(reach, reach, larger);
    const bool suffice = mpz_cmp(reach, n) >= 0;
    mpz_clears(reach, larger, NULL);
    return suffice;
}

/* Returns whether n = (cF + 1)(dF + sign) for some c, d > 0 with d + sign c = `sum`.  With R for
 * (n - sign) / F, such a pair has cd = (R - sum) / F, so d and sign c are the roots of a quadratic.
 */
static bool has_factors_with_sum(mpz_srcptr rest, mpz_srcptr f, int sign, mpz_srcptr sum)
{
    mpz_t product, discriminant;
    mpz_inits(product, discriminant, NULL);
    mpz_sub(product, rest, sum);
    mpz_divexact(product, product, f);
    mpz_mul(discriminant, sum, sum);
    (sign > 0 ? mpz_submul_ui : mpz_addmul_ui)(discriminant, product, 4);
    const bool found = mpz_sgn(product) > 0 && (sign < 0 || mpz_sgn(sum) > 0) &&
                       mpz_perfect_square_p(discriminant);
    mpz_clears(product, discriminant, NULL);
    return found;
}

/* Returns whether n has a proper divisor among those that the shown parts allow.  One below G is
 * n mod G.  If both are above G, then cF is a multiple of G.  So d + sign c is congruent to R
 * modulo G, and the bound on n makes it less than G in size. */
static bool has_allowed_divisor(mpz_srcptr n, mpz_srcptr below, mpz_srcptr above)
{
    const int sign = mpz_cmp(below, above) >= 0 ? 1 : -1;
    mpz_srcptr f = sign > 0 ? below : above;
    mpz_t g, rest, sum;
    mpz_inits(g, rest, sum, NULL);
    mpz_lcm(g, below, above);
    mpz_mod(rest, n, g);
    bool found = mpz_cmp_ui(rest, 1) > 0 && mpz_cmp(rest, n) < 0 && mpz_divisible_p(n, rest);
    (sign > 0 ? mpz_sub_ui : mpz_add_ui)(rest, n, 1);
    mpz_divexact(rest, rest, f);
    mpz_mod(sum, rest, g);
    found |= has_factors_with_sum(rest, f, sign, sum);
    mpz_sub(sum, sum, g);
    found |= has_factors_with_sum(rest, f, sign, sum);
    mpz_clears(g, rest, sum, NULL);
    return found;
}

/* Sets goals[0] and goals[1] to what the shown parts of n - 1 and n + 1 must exceed, or to 0 for a
 * side that is not needed.  One side is used alone if it can be, and n - 1 for choice, since its
 * powers cost half as much.  Otherwise all of the larger part is used, and enough of the other. */
static void choose_goals(mpz_t goals[2], mpz_srcptr n, mpz_t parts[2])
{
    const mp_limb_t one = 1;
    mpz_t view;
    for (size_t k = 0; k < 2; k++) {
        if (!parts_suffice(n, parts[k], mpz_roinit_n(view, &one, 1)))
            continue;
        mpz_root(goals[k], n, 3);
        mpz_add_ui(goals[k], goals[k], 1);
        if (mpz_cmp(goals[k], parts[k]) >= 0)
            mpz_sub_ui(goals[k], parts[k], 1);
        return;
    }
    const size_t larger = mpz_cmp(parts[0], parts[1]) < 0, other = !larger;
    mpz_sub_ui(goals[larger], parts[larger], 1);
    mpz_cdiv_q(goals[other], n, goals[larger]);
    mpz_sqrt(goals[other], goals[other]);
    mpz_add_ui(goals[other], goals[other], 1);
    mpz_mul_2exp(goals[other], goals[other], 1); /* the parts may share a factor 2 */
    mpz_cdiv_q(goals[other], goals[other], parts[larger]);
    if (mpz_cmp(goals[other], parts[other]) >= 0)
        mpz_sub_ui(goals[other], parts[other], 1);
}

/* Replaces each part by what is shown of it. */
static enum proof_result show_parts(struct attempt *attempt, struct neighbour *const sides[2],
                                    mpz_t parts[2], struct step *step)
{
    mpz_t goals[2];
    mpz_inits(goals[0], goals[1], NULL);
    choose_goals(goals, attempt->modulus.n, parts);
    enum proof_result result = PROVED_PRIME;
    for (size_t k = 0; k < 2 && result == PROVED_PRIME; k++) {
        mpz_set_ui(parts[k], 1);
        if (mpz_sgn(goals[k]) > 0)
            result = show_orders(attempt, sides[k], goals[k], parts[k], step);
    }
    mpz_clears(goals[0], goals[1], NULL);
    return result;
}

enum proof_result prove_from_both(struct attempt *attempt, struct neighbour *below,
                                  struct neighbour *above)
{
    mpz_srcptr n = attempt->modulus.n;
    mpz_t parts[2];
    struct step step;
    mpz_inits(parts[0], parts[1], NULL);
    step_init(&step, STEP_NEIGHBOURS);
    factors_product(parts[0], &below->factors);
    factors_product(parts[1], &above->factors);
    enum proof_result result = PROOF_DOES_NOT_APPLY;
    if (parts_suffice(n, parts[0], parts[1]))
        result = show_parts(attempt, (struct neighbour *const[]){below, above}, parts, &step);
    if (result == PROVED_PRIME) {
        ASSERT(parts_suffice(n, parts[0], parts[1]));
        result = has_allowed_divisor(n, parts[0], parts[1]) ? PROVED_COMPOSITE : PROVED_PRIME;
    }
    result = keep_witnesses(attempt, &step, result);
    mpz_clears(parts[0], parts[1], NULL);
    return result;
}
