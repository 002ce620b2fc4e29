/* Finding the factors of n - 1 and n + 1: the small primes, and what the expression gives. */
#include "prove/theorem.h"

#include "base/primes.h"
#include "expression/expression.h"

/* Trial division goes to SMOOTH_BOUND, or further for a factorial or a primorial, but never past
 * MAX_SMOOTH_BOUND.  No primorial within the limit on a number's size has so large an argument. */
enum { SMOOTH_BOUND = 1 << 20, MAX_SMOOTH_BOUND = 1 << 24 };

/* A factor of a factor hint is sought with 1 / RHO_SHARE of the steps that rho_steps allows, which
 * is enough to split any one-word number. */
enum { RHO_SHARE = 64 };

/* One of n - 1 and n + 1, partly factored: n - sign is `rest` times the neighbour's factors. */
struct side {
    struct neighbour neighbour;
    mpz_t rest, root; /* `root` is the greatest integer whose square is below n - sign */
};

static void side_init(struct side *side, mpz_srcptr n, int sign)
{
    side->neighbour = (struct neighbour){sign};
    mpz_inits(side->rest, side->root, NULL);
    (sign > 0 ? mpz_sub_ui : mpz_add_ui)(side->rest, n, 1);
    mpz_sub_ui(side->root, side->rest, 1);
    mpz_sqrt(side->root, side->root);
}

static void side_clear(struct side *side)
{
    factors_free(&side->neighbour.factors);
    mpz_clears(side->rest, side->root, NULL);
}

/* Returns whether the side's factored part would be larger than its unfactored part, if that were
 * `rest`. */
static bool is_enough(const struct side *side, mpz_srcptr rest)
{
    return mpz_cmp(rest, side->root) <= 0;
}

/* Moves the primes up to `bound` from each side's `rest` into its factors.  One division of n, by
 * as many primes as fill a word, serves both sides. */
static bool trial_divide_sides(struct worker *worker, struct side sides[2], mpz_srcptr n,
                               uint32_t bound)
{
    struct buffer list = {0};
    if (!primes_between(&list, 1, bound)) {
        (void)OUT_OF_MEMORY(&worker->error);
        buffer_free(&list);
        return false;
    }
    bool going = true;
    const uint32_t *primes = BUFFER_ITEMS(&list, uint32_t);
    const size_t count = BUFFER_COUNT(&list, uint32_t);
    for (size_t first = 0, end = 0; going && first < count; first = end) {
        uint64_t product = 1;
        for (; end < count && product <= UINT64_MAX / MAX_SMOOTH_BOUND; end++)
            product *= primes[end];
        const uint64_t remainder = mpz_fdiv_ui(n, product);
        for (size_t i = first; going && i < end; i++) {
            const mp_limb_t prime = primes[i], residue = remainder % prime;
            mpz_t view;
            for (size_t k = 0; going && k < 2; k++) {
                if (residue != (sides[k].neighbour.sign > 0 ? 1 : prime - 1))
                    continue;
                going = take_prime(&sides[k].neighbour.factors, sides[k].rest,
                                   mpz_roinit_n(view, &prime, 1), &worker->error);
                if (going)
                    going = worker_may_continue(worker);
            }
        }
    }
    buffer_free(&list);
    return going;
}

/* Returns whether the side would be more than half factored if every factor hint were factored
 * completely. */
static bool hints_could_suffice(const struct side *side, const struct factor_hints *hints)
{
    mpz_t rest;
    mpz_init_set(rest, side->rest);
    for (size_t i = 0; i < BUFFER_COUNT(&hints->parts, mpz_t); i++)
        if (mpz_sgn(BUFFER_ITEMS(&hints->parts, mpz_t)[i]) != 0)
            remove_shared_primes(rest, BUFFER_ITEMS(&hints->parts, mpz_t)[i]);
    const bool enough = is_enough(side, rest);
    mpz_clear(rest);
    return enough;
}

/* Looks for a prime factor of x > 1.  Returns PROVED_PRIME if it has replaced x by a factor that is
 * proved prime.  A factor above 2^64 is proved only if `proves` is set.  Past APR-CL's limit only
 * x's least root is tried, since even a probable-prime test on GMP would be slow. */
static enum proof_result find_proved_factor(struct worker *worker,
                                            const struct proof_options *options, mpz_ptr x,
                                            bool proves)
{
    enum proof_id proof;
    take_roots(x);
    if (mpz_sizeinbase(x, 2) > APRCL_MAX_BITS)
        return proves ? prove_quickly(worker, options, x, &proof) : PROOF_GAVE_UP;
    uint64_t steps = rho_steps(x) / RHO_SHARE;
    effort_begin(worker, 0);
    if (!find_prime_factor(worker, x, &steps))
        return PROOF_GAVE_UP;
    if (mpz_size(x) == 1)
        return PROVED_PRIME;
    if (!proves)
        return PROOF_GAVE_UP;
    return prove(worker, options, x, &proof);
}

/* Moves the primes that a factor hint shares with side->rest into the side's factors.  Stops once
 * the side is more than half factored, or no more primes can be found and proved.  Returns false
 * only on an error. */
static bool follow_hint(struct worker *worker, const struct proof_options *options,
                        struct side *side, mpz_srcptr hint, bool proves)
{
    mpz_t factor;
    mpz_init(factor);
    enum proof_result result = PROVED_PRIME;
    while (result == PROVED_PRIME && mpz_sgn(hint) != 0 && !is_enough(side, side->rest)) {
        mpz_gcd(factor, hint, side->rest);
        if (mpz_cmp_ui(factor, 1) <= 0)
            break;
        result = find_proved_factor(worker, options, factor, proves);
        if (result == PROVED_PRIME &&
            !take_prime(&side->neighbour.factors, side->rest, factor, &worker->error))
            result = PROOF_ERROR;
    }
    mpz_clear(factor);
    return result != PROOF_ERROR;
}

static int compare_sizes(const void *left, const void *right)
{
    return mpz_cmpabs(left, right);
}

/* Follows every factor hint, unless they could not suffice together.  The smaller hints go first,
 * since they are cheaper, and often are parts of the larger. */
static bool follow_hints(struct worker *worker, const struct proof_options *options,
                         struct side *side, struct factor_hints *hints, bool proves)
{
    const size_t count = BUFFER_COUNT(&hints->parts, mpz_t);
    if (count == 0 || !hints_could_suffice(side, hints))
        return true;
    qsort(hints->parts.data, count, sizeof(mpz_t), compare_sizes);
    for (size_t i = 0; i < count; i++)
        if (!follow_hint(worker, options, side, BUFFER_ITEMS(&hints->parts, mpz_t)[i], proves))
            return false;
    return true;
}

bool factor_neighbour(struct attempt *attempt, bool proves)
{
    struct worker *worker = attempt->worker;
    struct proof_options for_factors = *attempt->options, *options = &for_factors;
    for_factors.form =
        (struct form){.base = for_factors.form.base}; /* a factor has its own k and c */
    struct neighbour *neighbour = &attempt->neighbour;
    mpz_srcptr n = attempt->modulus.n;
    if (neighbour->searched || !options->from_neighbours)
        return true;
    struct factor_hints hints = {0};
    struct side sides[2];
    side_init(&sides[0], n, 1);
    side_init(&sides[1], n, -1);
    bool going = true;
    if (options->length != 0)
        going =
            expression_factor_hints(&hints, options->expression, options->length, &worker->error);
    if (going)
        going = trial_divide_sides(
            worker, sides, n, (uint32_t)MIN(MAX(hints.smooth_to, SMOOTH_BOUND), MAX_SMOOTH_BOUND));
    for (size_t k = 0; going && k < 2; k++)
        if (!is_enough(&sides[0], sides[0].rest) && !is_enough(&sides[1], sides[1].rest))
            going = follow_hints(worker, options, &sides[k], &hints, proves);
    struct side *better = &sides[!is_enough(&sides[0], sides[0].rest)];
    *neighbour = better->neighbour;
    neighbour->searched = true;
    neighbour->sign = is_enough(better, better->rest) ? neighbour->sign : 0;
    better->neighbour.factors = (struct buffer){0};
    side_clear(&sides[0]);
    side_clear(&sides[1]);
    expression_list_free(&hints.parts);
    return going;
}

static enum proof_result prove_from_side(struct attempt *attempt, int sign)
{
    if (!factor_neighbour(attempt, true))
        return PROOF_ERROR;
    if (attempt->neighbour.sign != sign)
        return PROOF_DOES_NOT_APPLY;
    return prove_from_neighbour(attempt, &attempt->neighbour);
}

enum proof_result prove_pocklington(struct attempt *attempt)
{
    return prove_from_side(attempt, 1);
}

enum proof_result prove_morrison(struct attempt *attempt)
{
    return prove_from_side(attempt, -1);
}
