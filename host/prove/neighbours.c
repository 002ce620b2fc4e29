/* The provers from n - 1 and n + 1: each has the neighbours factored as far as it needs, and
 * applies its theorem. */
#include "prove/theorem.h"

#include <math.h>

/* Returns the first neighbour that is more than half factored, or null. */
static struct neighbour *half_factored(struct attempt *attempt)
{
    for (size_t k = 0; k < 2; k++)
        if (is_half_factored(&attempt->neighbours[k], attempt->modulus.n))
            return &attempt->neighbours[k];
    return NULL;
}

static enum proof_result prove_from_side(struct attempt *attempt, size_t side)
{
    if (!factor_neighbours(attempt, SEARCHED_FOR_HALF, true))
        return PROOF_ERROR;
    if (!is_half_factored(&attempt->neighbours[side], attempt->modulus.n))
        return PROOF_DOES_NOT_APPLY;
    return prove_from_neighbour(attempt, &attempt->neighbours[side]);
}

enum proof_result prove_pocklington(struct attempt *attempt)
{
    return prove_from_side(attempt, 0);
}

enum proof_result prove_morrison(struct attempt *attempt)
{
    return prove_from_side(attempt, 1);
}

enum proof_result prove_bls(struct attempt *attempt)
{
    if (!factor_neighbours(attempt, SEARCHED_FOR_THIRD, true))
        return PROOF_ERROR;
    return prove_from_both(attempt, &attempt->neighbours[0], &attempt->neighbours[1]);
}

/* With less than half, this takes both sides to be used unless n - 1 is enough alone. */
bool estimate_from_neighbours(struct attempt *attempt, double *rounds)
{
    mpz_srcptr n = attempt->modulus.n;
    struct neighbour *sides = attempt->neighbours;
    *rounds = HUGE_VAL;
    if (!factor_neighbours(attempt, SEARCHED_FOR_HALF, false))
        return false;
    struct neighbour *half = half_factored(attempt);
    if (half) {
        *rounds = neighbour_rounds(n, half, 2);
        return true;
    }
    if (!factor_neighbours(attempt, SEARCHED_FOR_THIRD, false))
        return false;
    mpz_t below, above;
    mpz_inits(below, above, NULL);
    factors_product(below, &sides[0].factors);
    factors_product(above, &sides[1].factors);
    if (parts_suffice(n, below, above)) {
        mpz_set_ui(above, 1);
        *rounds = neighbour_rounds(n, &sides[0], 3) +
                  (parts_suffice(n, below, above) ? 0 : neighbour_rounds(n, &sides[1], 3));
    }
    mpz_clears(below, above, NULL);
    return true;
}
