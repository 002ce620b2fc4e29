/* Chooses a proof, and repeats on other arithmetic a proof by powers that finds a probable prime to
 * be composite. */
#include "prove/theorem.h"

#include "backend/reference.h"
#include "base/decimal.h"
#include "base/primes.h"

#include <math.h>

/* The least composite that is a strong probable prime to the first 13 primes
 * (Sorenson and Webster). */
static const char strong_bases_bound[] = "3317044064679887385961981";

static enum proof_result prove_by_strong_bases(mpz_srcptr n)
{
    mpz_t base, power;
    mpz_inits(base, power, NULL);
    bool passed = true;
    for (unsigned long p = 2; passed && p <= 41; p++) {
        mpz_set_ui(base, p);
        if (is_small_prime(p) && mpz_cmp(base, n) != 0)
            passed = reference_round(power, TEST_STRONG, n, base, NULL) & OUTCOME_PASSED;
    }
    mpz_clears(base, power, NULL);
    return passed ? PROVED_PRIME : PROVED_COMPOSITE;
}

static bool strong_bases_suffice(mpz_srcptr n)
{
    mpz_t bound;
    mpz_init_set_str(bound, strong_bases_bound, 10);
    const bool below = mpz_cmp(n, bound) < 0;
    mpz_clear(bound);
    return below;
}

/* Sets *proof to whichever of Proth's, Riesel's, Pocklington's and Morrison's proofs applies, or to
 * PROOF_NONE.  For the last two it fills *neighbour, whose factors the caller frees in any case.
 * `proves` is as for factor_neighbour.  Returns false on an error. */
static bool choose_theorem(struct worker *worker, const struct proof_options *options, mpz_srcptr n,
                           bool proves, enum proof_id *proof, struct neighbour *neighbour)
{
    *proof = special_form(n);
    if (*proof != PROOF_NONE || !options->from_neighbours)
        return true;
    const bool done = factor_neighbour(worker, options, n, proves, neighbour);
    *proof = neighbour->sign > 0   ? PROOF_POCKLINGTON
             : neighbour->sign < 0 ? PROOF_MORRISON
                                   : PROOF_NONE;
    return done;
}

static enum proof_result apply_theorem(struct attempt *attempt, enum proof_id proof,
                                       struct neighbour *neighbour)
{
    if (proof == PROOF_NONE)
        return PROOF_DOES_NOT_APPLY;
    if (proof == PROOF_PROTH)
        return prove_proth(attempt);
    if (proof == PROOF_RIESEL)
        return prove_riesel(attempt);
    return prove_from_neighbour(attempt, neighbour);
}

/* Repeats a proof that found n composite, since wrong arithmetic would give that result too.  The
 * repeat is on GMP if the first attempt used transforms, and otherwise on transforms.  Returns
 * PROVED_COMPOSITE or PROOF_ERROR. */
static enum proof_result confirm_composite(const struct attempt *first, enum proof_id proof,
                                           struct neighbour *neighbour)
{
    struct worker *worker = first->worker;
    const struct transforms *own =
        first->transforms->count ? first->transforms : backend_transforms(portable_backend());
    struct attempt second = {worker, first->modulus, first->used_transforms ? &no_transforms : own,
                             .repeats = true};
    const enum proof_result result = apply_theorem(&second, proof, neighbour);
    if (result == PROVED_COMPOSITE || result == PROOF_ERROR)
        return result;
    error_set(
        &worker->error, SOLOVAY_MISMATCH,
        "a proof for %s gave one result on GMP, and another on the transforms of the %s back end",
        short_number(first->modulus.n).text, own->name);
    return PROOF_ERROR;
}

/* Chooses and applies one of the proofs that cost a few powers.  If `confirms` is set, the result
 * PROVED_COMPOSITE is confirmed on other arithmetic. */
static enum proof_result prove_by_theorem(struct worker *worker,
                                          const struct proof_options *options, mpz_srcptr n,
                                          bool confirms, enum proof_id *proof)
{
    struct neighbour neighbour = {0};
    struct attempt attempt = {worker, {n, find_form(n, options->radix)}, options->transforms};
    enum proof_result result = PROOF_ERROR;
    if (choose_theorem(worker, options, n, true, proof, &neighbour))
        result = apply_theorem(&attempt, *proof, &neighbour);
    if (result == PROVED_COMPOSITE && confirms)
        result = confirm_composite(&attempt, *proof, &neighbour);
    factors_free(&neighbour.factors);
    return result;
}

static bool is_undecided(enum proof_result result)
{
    return result == PROOF_DOES_NOT_APPLY || result == PROOF_GAVE_UP;
}

/* A special form's proof comes first, and then the 13 strong bases.  Any other n gets APR-CL and
 * the proofs from n - 1 and n + 1, in an order that depends on its size.  The second of those is
 * tried only if the first leaves n undecided. */
enum proof_result prove(struct worker *worker, const struct proof_options *options, mpz_srcptr n,
                        enum proof_id *proof)
{
    if (special_form(n) != PROOF_NONE)
        return prove_by_theorem(worker, options, n, true, proof);
    *proof = PROOF_STRONG_BASES;
    if (strong_bases_suffice(n))
        return prove_by_strong_bases(n);
    const int aprcl_turn = mpz_sizeinbase(n, 2) > APRCL_FIRST_BITS;
    enum proof_result result = PROOF_DOES_NOT_APPLY;
    for (int turn = 0; turn < 2 && is_undecided(result); turn++) {
        *proof = PROOF_APRCL;
        enum proof_result latest;
        if (turn == aprcl_turn)
            latest = prove_aprcl(worker, options->cpu, n);
        else
            latest = prove_by_theorem(worker, options, n, true, proof);
        if (latest != PROOF_DOES_NOT_APPLY)
            result = latest;
    }
    return result;
}

enum proof_result prove_quickly(struct worker *worker, const struct proof_options *options,
                                mpz_srcptr n, enum proof_id *proof)
{
    const enum proof_result result = prove_by_theorem(worker, options, n, false, proof);
    return result == PROVED_COMPOSITE ? PROOF_GAVE_UP : result;
}

bool quick_proof_rounds(struct worker *worker, const struct proof_options *options, mpz_srcptr n,
                        double *rounds)
{
    struct neighbour neighbour = {0};
    enum proof_id proof;
    const bool done = choose_theorem(worker, options, n, false, &proof, &neighbour);
    if (!done || proof == PROOF_NONE)
        *rounds = HUGE_VAL;
    else if (neighbour.sign != 0)
        *rounds = neighbour_rounds(n, &neighbour);
    else
        *rounds = 1;
    factors_free(&neighbour.factors);
    return done;
}

/* Above APR-CL's limit, Proth's and Riesel's proofs replace the rounds, since each costs about what
 * one round does. */
bool proof_replaces_rounds(mpz_srcptr n)
{
    return mpz_sizeinbase(n, 2) > APRCL_MAX_BITS && special_form(n) != PROOF_NONE;
}

/* The first term is the 13 strong rounds.  The second is APR-CL, fitted to the times in
 * docs/performance.md. */
double proof_seconds(uint32_t bits)
{
    return bits > APRCL_MAX_BITS ? 0 : 13 * gmp_round_seconds(bits) + 0.5 * pow(bits / 1000.0, 3.5);
}
