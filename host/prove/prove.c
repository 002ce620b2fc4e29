/* The table of provers, and trying them in turn. */
#include "prove/theorem.h"

#include "backend/reference.h"
#include "base/decimal.h"
#include "base/primes.h"

#include <math.h>

/* The least composite that is a strong probable prime to the first 13 primes
 * (Sorenson and Webster). */
static const char strong_bases_bound[] = "3317044064679887385961981";

static enum proof_result prove_by_strong_bases(struct attempt *attempt)
{
    mpz_srcptr n = attempt->modulus.n;
    mpz_t base, power;
    mpz_init(power);
    mpz_init_set_str(base, strong_bases_bound, 10);
    enum proof_result result = mpz_cmp(n, base) < 0 ? PROVED_PRIME : PROOF_DOES_NOT_APPLY;
    for (unsigned long p = 2; result == PROVED_PRIME && p <= 41; p++) {
        mpz_set_ui(base, p);
        if (is_small_prime(p) && mpz_cmp(base, n) != 0 &&
            !(reference_round(power, TEST_STRONG, n, base, NULL) & OUTCOME_PASSED))
            result = PROVED_COMPOSITE;
    }
    mpz_clears(base, power, NULL);
    return result;
}

static enum proof_result prove_by_aprcl(struct attempt *attempt)
{
    return prove_aprcl(attempt->worker, attempt->options->cpu, attempt->modulus.n);
}

static enum proof_result prove_by_ecpp(struct attempt *attempt)
{
    const struct proof_options *options = attempt->options;
    struct worker *worker = attempt->worker;
    mpz_srcptr n = attempt->modulus.n;
    if (mpz_size(n) == 1)
        return PROOF_DOES_NOT_APPLY;
    if (options->before_ecpp && attempt->search != NOT_SEARCHED)
        options->before_ecpp(options->user, n, factored_shares(attempt));
    struct certificate chain;
    certificate_init(&chain);
    bool is_prime;
    bool done = ecpp_prove(worker, options->machine, n, options->owner ? options->owner : n, &chain,
                           &is_prime);
    if (done && attempt->certificate && !certificate_take(attempt->certificate, &chain))
        done = OUT_OF_MEMORY(&worker->error);
    certificate_clear(&chain);
    return !done ? PROOF_ERROR : is_prime ? PROVED_PRIME : PROVED_COMPOSITE;
}

static const struct prover {
    const char *name;
    enum proof_result (*prove)(struct attempt *attempt);
    /* It costs only a few powers, which it gets from attempt_powers.  So it may take the place of
     * the rounds, and can be repeated on other arithmetic. */
    bool is_quick;
    bool certifies;           /* it adds its steps to attempt->certificate */
    uint32_t last_above_bits; /* if not 0, a larger number tries the other provers first */
} provers[PROOF_COUNT] = {
    [PROOF_PROTH] = {"proth", prove_proth, .is_quick = true, .certifies = true},
    [PROOF_RIESEL] = {"lucas-lehmer-riesel", prove_riesel, .is_quick = true, .certifies = true},
    [PROOF_STRONG_BASES] = {"strong-13-bases", prove_by_strong_bases},
    [PROOF_APRCL] = {"aprcl", prove_by_aprcl, .last_above_bits = GENERAL_FIRST_BITS},
    [PROOF_ECPP] = {"ecpp", prove_by_ecpp, .certifies = true,
                    .last_above_bits = GENERAL_FIRST_BITS},
    [PROOF_POCKLINGTON] = {"pocklington", prove_pocklington, .is_quick = true, .certifies = true},
    [PROOF_MORRISON] = {"morrison", prove_morrison, .is_quick = true, .certifies = true},
    [PROOF_BLS] = {"bls", prove_bls, .is_quick = true, .certifies = true}};

unsigned certifying_provers(void)
{
    unsigned set = 0;
    for (enum proof_id id = PROOF_NONE + 1; id < PROOF_COUNT; id++)
        set |= provers[id].certifies ? PROVER(id) : 0;
    return set;
}

/* Returns the set without APR-CL, if it has ECPP and that is quicker at this size. */
static unsigned without_slower(unsigned set, size_t bits)
{
    return (set & PROVER(PROOF_ECPP)) && bits > ECPP_FROM_BITS ? set & ~PROVER(PROOF_APRCL) : set;
}

const char *prover_name(enum proof_id proof)
{
    return provers[proof].name;
}

struct name_list prover_names(void)
{
    _Static_assert((int)PROOF_COUNT <= MAX_NAMES, "the list holds them all");
    struct name_list list = {0};
    for (enum proof_id id = PROOF_NONE + 1; id < PROOF_COUNT; id++)
        list.names[id - 1] = provers[id].name;
    return list;
}

static struct attempt first_attempt(struct worker *worker, const struct proof_options *options,
                                    mpz_srcptr n)
{
    struct attempt attempt = {worker, {n, options->form}, NULL, options};
    attempt.certificate = mpz_size(n) > 1 ? options->certificate : NULL;
    confirm_form(&attempt.modulus.form, n);
    return attempt;
}

/* Tries the provers, or only the quick ones, until one decides n or fails.  Sets *proof to the last
 * that applied.  A number below 2^64 may always have the strong rounds. */
static enum proof_result try_provers(struct attempt *attempt, bool only_quick, enum proof_id *proof)
{
    const size_t bits = mpz_sizeinbase(attempt->modulus.n, 2);
    unsigned set = attempt->options->provers | (bits <= 64 ? PROVER(PROOF_STRONG_BASES) : 0);
    set = without_slower(attempt->certificate ? set & certifying_provers() : set, bits);
    enum proof_result result = PROOF_DOES_NOT_APPLY;
    *proof = PROOF_NONE;
    for (int pass = 0; pass < 2; pass++) {
        for (enum proof_id id = PROOF_NONE + 1; id < PROOF_COUNT; id++) {
            const struct prover *prover = &provers[id];
            const bool goes_last = prover->last_above_bits > 0 && bits > prover->last_above_bits;
            if (!(set & PROVER(id)) || goes_last != (pass == 1) ||
                (only_quick && !prover->is_quick))
                continue;
            const enum proof_result latest = prover->prove(attempt);
            if (latest == PROOF_DOES_NOT_APPLY)
                continue;
            *proof = id;
            result = latest;
            if (result != PROOF_GAVE_UP)
                return result;
        }
    }
    return result;
}

/* Repeats a test that ended in a residue, with a longer transform, so that no digit is the same.
 * Returns PROVED_COMPOSITE if that ends in the same residue, and else PROOF_GAVE_UP or PROOF_ERROR.
 */
static enum proof_result repeat_at_another_length(const struct attempt *first, enum proof_id proof,
                                                  struct power_device *device)
{
    struct attempt second = {first->worker,  first->modulus,  device,
                             first->options, .repeats = true, .longer = true};
    if (provers[proof].prove(&second) == PROOF_ERROR)
        return PROOF_ERROR;
    return second.residue == first->residue ? PROVED_COMPOSITE : PROOF_GAVE_UP;
}

/* Repeats a quick proof that found n composite, since wrong arithmetic would give that result too.
 * Two runs of different lengths that end in one residue are enough.  Failing that, the repeat is on
 * GMP if the attempt used transforms, and otherwise on transforms.  Returns PROVED_COMPOSITE or
 * PROOF_ERROR. */
static enum proof_result confirm_composite(struct attempt *attempt, enum proof_id proof)
{
    struct transform_device portable;
    struct power_device *own = machine_powers(attempt->options->machine);
    if (own == &gmp_powers)
        own = transform_device_init(&portable, portable_backend()->transforms());
    if (attempt->residue != 0 && attempt->used_device && !attempt->retried) {
        const enum proof_result result = repeat_at_another_length(attempt, proof, own);
        if (result != PROOF_GAVE_UP)
            return result;
    }
    attempt->device = attempt->used_device ? &gmp_powers : own;
    attempt->repeats = true;
    const enum proof_result result = provers[proof].prove(attempt);
    attempt->device = NULL;
    if (result == PROVED_COMPOSITE || result == PROOF_ERROR)
        return result;
    error_set(
        &attempt->worker->error, SOLOVAY_MISMATCH,
        "a proof for %s gave one result on GMP, and another on the transforms of the %s back end",
        short_number(attempt->modulus.n).text, own->name);
    return PROOF_ERROR;
}

enum proof_result prove(struct worker *worker, const struct proof_options *options, mpz_srcptr n,
                        enum proof_id *proof)
{
    struct attempt attempt = first_attempt(worker, options, n);
    enum proof_result result = try_provers(&attempt, false, proof);
    if (result == PROVED_COMPOSITE && provers[*proof].is_quick)
        result = confirm_composite(&attempt, *proof);
    if (options->factored && (result == PROOF_DOES_NOT_APPLY || result == PROOF_GAVE_UP)) {
        if (!factor_neighbours(&attempt, SEARCHED_FOR_HALF, false))
            result = PROOF_ERROR;
        *options->factored = factored_shares(&attempt);
    }
    forget_neighbours(&attempt);
    return result;
}

enum proof_result prove_quickly(struct worker *worker, const struct proof_options *options,
                                mpz_srcptr n, enum proof_id *proof)
{
    struct attempt attempt = first_attempt(worker, options, n);
    const enum proof_result result = try_provers(&attempt, true, proof);
    forget_neighbours(&attempt);
    return result == PROVED_COMPOSITE ? PROOF_GAVE_UP : result;
}

bool quick_proof_rounds(struct worker *worker, const struct proof_options *options, mpz_srcptr n,
                        double *rounds)
{
    *rounds = 1;
    if (special_form(n) != PROOF_NONE)
        return true;
    struct attempt attempt = {worker, {n}, .options = options};
    const bool done = estimate_from_neighbours(&attempt, rounds);
    forget_neighbours(&attempt);
    return done;
}

/* From these sizes on, Proth's and Riesel's proofs replace the rounds, since each costs about what
 * one round does. */
bool proof_replaces_rounds(unsigned set, mpz_srcptr n)
{
    return mpz_sizeinbase(n, 2) > APRCL_MAX_BITS && (set & PROVER(special_form(n)));
}

/* APR-CL's time is fitted to those in docs/performance.md.  The 13 strong rounds come before it. */
double proof_seconds(const struct backend *cpu, unsigned set, uint32_t bits)
{
    set = without_slower(set, bits);
    if ((set & PROVER(PROOF_APRCL)) && bits <= APRCL_MAX_BITS)
        return 13 * gmp_round_seconds(bits) + 0.5 * pow(bits / 1000.0, 3.5);
    return set & PROVER(PROOF_ECPP) ? ecpp_seconds(cpu, bits) : 0;
}
