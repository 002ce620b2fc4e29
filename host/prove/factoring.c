/* Finding the factors of n - 1 and n + 1: the small primes, and what the hints give. */
#include "prove/theorem.h"

#include "base/primes.h"

#include <math.h>

/* Trial division goes to SMOOTH_BOUND, or further for a factorial or a primorial, but never past
 * MAX_SMOOTH_BOUND.  No primorial within the limit on a number's size has so large an argument. */
enum { SMOOTH_BOUND = 1 << 20, MAX_SMOOTH_BOUND = 1 << 24 };

/* A factor of a factor hint is sought with 1 / RHO_SHARE of the steps that rho_steps allows, which
 * is enough to split any one-word number. */
enum { RHO_SHARE = 64 };

/* Sets `part` to what is factored of the neighbour, if `rest` is not. */
static void factored_part(mpz_ptr part, mpz_srcptr rest, const struct neighbour *neighbour,
                          mpz_srcptr n)
{
    (neighbour->sign > 0 ? mpz_sub_ui : mpz_add_ui)(part, n, 1);
    mpz_divexact(part, part, rest);
}

static bool would_be_half(const struct neighbour *neighbour, mpz_srcptr n, mpz_srcptr rest)
{
    if (2 * mpz_sizeinbase(rest, 2) > mpz_sizeinbase(n, 2) + 3) /* which spares the division */
        return false;
    mpz_t part;
    mpz_init(part);
    factored_part(part, rest, neighbour, n);
    const bool is_half = mpz_cmp(part, rest) > 0;
    mpz_clear(part);
    return is_half;
}

bool is_half_factored(const struct neighbour *neighbour, mpz_srcptr n)
{
    return would_be_half(neighbour, n, neighbour->rest);
}

/* Returns whether the search would be over, if these were the neighbours' unfactored parts. */
static bool would_suffice(const struct attempt *attempt, enum factor_search search,
                          mpz_srcptr rest_below, mpz_srcptr rest_above)
{
    const struct neighbour *sides = attempt->neighbours;
    mpz_srcptr n = attempt->modulus.n;
    if (search == SEARCHED_FOR_HALF)
        return would_be_half(&sides[0], n, rest_below) || would_be_half(&sides[1], n, rest_above);
    mpz_t below, above;
    mpz_inits(below, above, NULL);
    factored_part(below, rest_below, &sides[0], n);
    factored_part(above, rest_above, &sides[1], n);
    const bool suffices = parts_suffice(n, below, above);
    mpz_clears(below, above, NULL);
    return suffices;
}

static bool suffices(const struct attempt *attempt, enum factor_search search)
{
    return would_suffice(attempt, search, attempt->neighbours[0].rest, attempt->neighbours[1].rest);
}

/* Moves the primes up to `bound` from each side's `rest` into its factors.  One division of n, by
 * as many primes as fill a word, serves both sides. */
static bool trial_divide_sides(struct worker *worker, struct neighbour sides[2], mpz_srcptr n,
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
                if (residue != (sides[k].sign > 0 ? 1 : prime - 1))
                    continue;
                going = take_prime(&sides[k].factors, sides[k].rest, mpz_roinit_n(view, &prime, 1),
                                   &worker->error);
                if (going)
                    going = worker_may_continue(worker);
            }
        }
    }
    buffer_free(&list);
    return going;
}

/* Sets `rest` to what would be left of the neighbour if these numbers were factored completely. */
static void rest_after(mpz_ptr rest, const struct neighbour *neighbour, mpz_srcptr numbers,
                       size_t count)
{
    mpz_set(rest, neighbour->rest);
    for (size_t i = 0; i < count; i++)
        if (mpz_sgn(numbers + i) != 0)
            remove_shared_primes(rest, numbers + i);
}

/* Returns whether x passes a Fermat round to base 3, in the machine's own arithmetic.  Sets *done
 * to false on an error. */
static bool passes_a_round(struct worker *worker, const struct proof_options *options, mpz_srcptr x,
                           bool *done)
{
    struct attempt attempt = {worker, {x}, NULL, options};
    struct power power;
    power_init(&power);
    mpz_set_ui(power.base, 3);
    mpz_sub_ui(power.exponent, x, 1);
    *done = attempt_powers(&attempt, &power, 1, POWERS);
    const bool passes = *done && mpz_cmp_ui(power.value, 1) == 0;
    power_clear(&power);
    return passes;
}

/* Proves a factor that is too long to split, or to test on GMP.  ECPP would take hours, so it is
 * used only if the factors that are known so far allow no other proof. */
static enum proof_result prove_long_factor(const struct attempt *attempt,
                                           const struct proof_options *options, mpz_srcptr x)
{
    enum proof_id proof;
    const enum proof_result result = prove_quickly(attempt->worker, options, x, &proof);
    const bool has_other_proof =
        (attempt->options->provers & PROVER(PROOF_BLS)) && suffices(attempt, SEARCHED_FOR_THIRD);
    if (result != PROOF_DOES_NOT_APPLY || !(options->provers & PROVER(PROOF_ECPP)) ||
        has_other_proof)
        return result;
    bool done;
    if (!passes_a_round(attempt->worker, options, x, &done))
        return done ? PROOF_GAVE_UP : PROOF_ERROR;
    return prove(attempt->worker, options, x, &proof);
}

/* Looks for a prime factor of x > 1.  Returns PROVED_PRIME if it has replaced x by a factor that is
 * proved prime.  A factor above 2^64 is proved only if `proves` is set. */
static enum proof_result find_proved_factor(const struct attempt *attempt, mpz_ptr x, bool proves)
{
    struct proof_options options = *attempt->options;
    options.provers = options.factor_provers;
    options.form = (struct form){.base = options.form.base}; /* a factor has its own k and c */
    options.certificate = attempt->certificate;
    options.factored = NULL;
    options.owner = options.owner ? options.owner : attempt->modulus.n;
    take_roots(x);
    if (mpz_sizeinbase(x, 2) > APRCL_MAX_BITS)
        return proves ? prove_long_factor(attempt, &options, x) : PROOF_GAVE_UP;
    uint64_t steps = rho_steps(x) / RHO_SHARE;
    effort_begin(attempt->worker, 0);
    if (!find_prime_factor(attempt->worker, x, &steps))
        return PROOF_GAVE_UP;
    if (mpz_size(x) == 1)
        return PROVED_PRIME;
    enum proof_id proof;
    return proves ? prove(attempt->worker, &options, x, &proof) : PROOF_GAVE_UP;
}

/* Moves the primes that a factor hint shares with side->rest into the side's factors.  Stops once
 * the search is over, or no more primes can be found and proved.  Returns false only on an error.
 */
static bool follow_hint(struct attempt *attempt, enum factor_search search, struct neighbour *side,
                        mpz_srcptr hint, bool proves)
{
    mpz_t factor;
    mpz_init(factor);
    enum proof_result result = PROVED_PRIME;
    while (result == PROVED_PRIME && mpz_sgn(hint) != 0) {
        mpz_gcd(factor, hint, side->rest);
        if (mpz_cmp_ui(factor, 1) <= 0 || suffices(attempt, search))
            break;
        result = find_proved_factor(attempt, factor, proves);
        if (result == PROVED_PRIME &&
            !take_prime(&side->factors, side->rest, factor, &attempt->worker->error))
            result = PROOF_ERROR;
    }
    mpz_clear(factor);
    return result != PROOF_ERROR;
}

/* Follows the factor hints on the sides from `first` up to `end`, unless they could not suffice
 * even if they were factored completely. */
static bool follow_hints(struct attempt *attempt, enum factor_search search, size_t first,
                         size_t end, bool proves)
{
    const size_t count = BUFFER_COUNT(&attempt->hints.parts, mpz_t);
    if (count == 0 || suffices(attempt, search))
        return true;
    mpz_srcptr hints = BUFFER_ITEMS(&attempt->hints.parts, mpz_t)[0];
    mpz_t rests[2];
    for (size_t k = 0; k < 2; k++) {
        mpz_init(rests[k]);
        rest_after(rests[k], &attempt->neighbours[k], hints, first <= k && k < end ? count : 0);
    }
    const bool could_suffice = would_suffice(attempt, search, rests[0], rests[1]);
    mpz_clears(rests[0], rests[1], NULL);
    for (size_t i = 0; could_suffice && i < count; i++)
        for (size_t k = first; k < end; k++)
            if (!follow_hint(attempt, search, &attempt->neighbours[k], hints + i, proves))
                return false;
    return true;
}

static int compare_sizes(const void *left, const void *right)
{
    return mpz_cmpabs(left, right);
}

/* The smaller hints go first, since they are cheaper, and often are parts of the larger. */
static bool collect_hints(struct attempt *attempt)
{
    const struct proof_options *options = attempt->options;
    struct buffer *parts = &attempt->hints.parts;
    struct error *error = &attempt->worker->error;
    if (options->length != 0 &&
        !expression_factor_hints(&attempt->hints, options->expression, options->length, error))
        return false;
    for (size_t i = 0; i < options->known_count; i++) {
        mpz_ptr copy = buffer_room(parts, sizeof(mpz_t));
        if (!copy)
            return OUT_OF_MEMORY(error);
        mpz_init_set(copy, options->known_factors + i);
        parts->size += sizeof(mpz_t);
    }
    if (parts->size > 0)
        qsort(parts->data, BUFFER_COUNT(parts, mpz_t), sizeof(mpz_t), compare_sizes);
    return true;
}

static bool begin_search(struct attempt *attempt)
{
    mpz_srcptr n = attempt->modulus.n;
    for (size_t k = 0; k < 2; k++) {
        struct neighbour *side = &attempt->neighbours[k];
        *side = (struct neighbour){k == 0 ? 1 : -1};
        mpz_init(side->rest);
        (k == 0 ? mpz_sub_ui : mpz_add_ui)(side->rest, n, 1);
    }
    if (!collect_hints(attempt))
        return false;
    const uint64_t bound = MIN(MAX(attempt->hints.smooth_to, SMOOTH_BOUND), MAX_SMOOTH_BOUND);
    return trial_divide_sides(attempt->worker, attempt->neighbours, n, (uint32_t)bound);
}

bool factor_neighbours(struct attempt *attempt, enum factor_search search, bool proves)
{
    const enum factor_search before = attempt->search;
    if (before >= search)
        return true;
    attempt->search = search;
    if (before == NOT_SEARCHED && !begin_search(attempt))
        return false;
    if (search == SEARCHED_FOR_THIRD)
        return follow_hints(attempt, search, 0, 2, proves);
    if (!follow_hints(attempt, search, 0, 1, proves))
        return false;
    return follow_hints(attempt, search, 1, 2, proves);
}

void forget_neighbours(struct attempt *attempt)
{
    for (size_t k = 0; attempt->search != NOT_SEARCHED && k < 2; k++) {
        factors_free(&attempt->neighbours[k].factors);
        mpz_clear(attempt->neighbours[k].rest);
    }
    expression_list_free(&attempt->hints.parts);
}

struct factored factored_shares(const struct attempt *attempt)
{
    const struct proof_options *options = attempt->options;
    uint16_t shares[2] = {0};
    mpz_t rest;
    mpz_init(rest);
    for (size_t k = 0; attempt->search != NOT_SEARCHED && k < 2; k++) {
        rest_after(rest, &attempt->neighbours[k], options->known_factors, options->known_count);
        shares[k] = (uint16_t)lround(1000 * (1 - log2_of(rest) / log2_of(attempt->modulus.n)));
    }
    mpz_clear(rest);
    return (struct factored){shares[0], shares[1]};
}

struct factored_text factored_text(struct factored factored)
{
    struct factored_text out;
    format_text(
        out.text, sizeof out.text,
        "n-1 is %.1f%% factored and n+1 %.1f%%, where pocklington needs over half of n-1, morrison "
        "over half of n+1, and bls 3 times the larger share and twice the smaller to reach 100%%",
        factored.below / 10.0, factored.above / 10.0);
    return out;
}
