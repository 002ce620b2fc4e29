#include "prove/aprcl.h"

#include "base/decimal.h"
#include "base/primes.h"

/* The bound on the extra primes q that are tried for a condition L_p.  It is not tuned: it leaves
 * thousands of q for each p, and keeps their tables of logarithms small. */
enum { EXTRA_PRIME_LIMIT = 1 << 20 };

/* Consecutive checks that one thread works on together.  While the Jacobi sums are computed, a
 * bundle's checks share one q.  Afterwards they share one order. */
struct bundle {
    uint32_t first, count;
    const struct backend *lanes; /* the back end that runs the checks, or null for GMP */
    double seconds;              /* an estimate */
};

struct aprcl_proof {
    mpz_srcptr n;
    const struct backend *cpu;
    struct buffer checks, bundles;
    atomic_bool composite;
};

static struct check *check_at(const struct aprcl_proof *proof, size_t index)
{
    return BUFFER_ITEMS(&proof->checks, struct check) + index;
}

static bool compute_bundle_sums(struct worker *worker, void *shared, size_t index)
{
    const struct aprcl_proof *proof = shared;
    const struct bundle *bundle = BUFFER_ITEMS(&proof->bundles, struct bundle) + index;
    return jacobi_sums(check_at(proof, bundle->first), bundle->count, &worker->error);
}

/* Runs one bundle's checks, and sets proof->composite if one fails.  Wrong arithmetic in the lanes
 * would look like a failed check, so GMP repeats that check, and a disagreement is an error. */
static bool check_bundle(struct worker *worker, void *shared, size_t index)
{
    struct aprcl_proof *proof = shared;
    const struct bundle *bundle = BUFFER_ITEMS(&proof->bundles, struct bundle) + index;
    struct check *checks = check_at(proof, bundle->first);
    if (atomic_load(&proof->composite))
        return true;
    if (!run_checks(worker, proof->n, checks, bundle->count, bundle->lanes))
        return false;
    effort_add(worker, (size_t)(1e6 * bundle->seconds));
    for (struct check *check = checks; check < checks + bundle->count; check++) {
        if (check->root != CHECK_FAILED)
            continue;
        if (bundle->lanes && !run_checks(worker, proof->n, check, 1, NULL))
            return false;
        atomic_store(&proof->composite, true);
        if (check->root == CHECK_FAILED)
            return true;
        return FAIL(&worker->error, SOLOVAY_MISMATCH,
                    "GMP disagrees with the %s back end in the proof of %s", proof->cpu->name,
                    short_number(proof->n).text);
    }
    return true;
}

static bool for_each_bundle(struct worker *worker, struct aprcl_proof *proof, loop_body *body)
{
    if (proof->checks.failed || proof->bundles.failed)
        return OUT_OF_MEMORY(&worker->error);
    return parallel_for(worker, BUFFER_COUNT(&proof->bundles, struct bundle), body, proof);
}

/* Lists a check for each q and each prime power that exactly divides q - 1, and makes a bundle of
 * each q's checks. */
static void list_checks(struct aprcl_proof *proof, const struct aprcl_parameters *parameters)
{
    for (uint32_t i = 0; i < parameters->count; i++) {
        const uint32_t q = parameters->primes[i];
        struct bundle bundle = {.first = (uint32_t)BUFFER_COUNT(&proof->checks, struct check)};
        for (uint32_t p = 2, rest = q - 1; rest > 1; p++) {
            const uint32_t order = prime_power_in(rest, p);
            rest /= order;
            if (order > 1)
                buffer_add(&proof->checks, &(struct check){.q = q, .p = p, .order = order},
                           sizeof(struct check));
            bundle.count += order > 1;
        }
        buffer_add(&proof->bundles, &bundle, sizeof bundle);
    }
}

static int largest_order_first(const void *a, const void *b)
{
    return (int)((const struct check *)b)->order - (int)((const struct check *)a)->order;
}

/* Sorts the checks by order, and replaces the bundles.  Each new bundle is a vector of checks of
 * one order, or a single check where GMP is quicker.  Returns the estimated seconds of all the
 * checks. */
static double bundle_by_order(struct aprcl_proof *proof)
{
    const struct backend *cpu = proof->cpu;
    const uint32_t count = (uint32_t)BUFFER_COUNT(&proof->checks, struct check);
    const uint32_t bits = (uint32_t)mpz_sizeinbase(proof->n, 2);
    if (count > 0)
        qsort(proof->checks.data, count, sizeof(struct check), largest_order_first);
    proof->bundles.size = 0;
    double seconds = 0;
    for (struct bundle bundle = {0}; bundle.first < count; bundle.first += bundle.count) {
        const struct check *check = check_at(proof, bundle.first);
        const uint32_t degree = check->order - check->order / check->p;
        const uint32_t most = MIN(backend_lanes(cpu), count - bundle.first);
        for (bundle.count = 1; bundle.count < most && check[bundle.count].order == check->order;)
            bundle.count++;
        bundle.lanes = aprcl_lanes(cpu, bits, check->order, degree, bundle.count);
        bundle.count = bundle.lanes ? bundle.count : 1;
        bundle.seconds = ring_power_seconds(bundle.lanes, bits, check->order, degree);
        seconds += bundle.seconds;
        buffer_add(&proof->bundles, &bundle, sizeof bundle);
    }
    return seconds;
}

static uint64_t power_of_n(mpz_srcptr n, uint64_t exponent, uint64_t modulus)
{
    mpz_t power, view;
    mpz_init(power);
    mpz_powm_ui(power, n, exponent, mpz_roinit_n(view, &modulus, 1));
    const uint64_t value = mpz_get_ui(power);
    mpz_clear(power);
    return value;
}

/* Returns whether the check of this order for a prime q = 1 mod p would prove L_p, supposing that n
 * is prime.  The check's root of unity is primitive just when n is not a p-th power modulo q.  If
 * the order is a multiple of 4, reciprocity then gives q^((n-1)/2) = -1.  Order 2 also needs n = 1
 * mod 4, which no choice of q can change. */
static bool can_prove_condition(mpz_srcptr n, uint32_t p, uint32_t q, uint32_t order)
{
    if (order == 2 && mpz_fdiv_ui(n, 4) != 1)
        return false;
    return power_of_n(n, (q - 1) / p, q) > 1;
}

static bool was_checked(const struct aprcl_proof *proof, uint32_t q)
{
    for (size_t i = 0; i < BUFFER_COUNT(&proof->checks, struct check); i++)
        if (check_at(proof, i)->q == q)
            return true;
    return false;
}

/* Tries to prove the condition L_p, from n itself, then from the checks that are done, and then
 * from checks for up to `tries` extra primes q.  PROVED_PRIME here means only that L_p holds.  Only
 * a q that would prove L_p for a prime n is tried, so a prime needs one try at most, and the other
 * tries are chances to show that n is composite. */
static enum proof_result prove_condition(struct worker *worker, const struct aprcl_proof *proof,
                                         uint32_t p, uint32_t tries)
{
    mpz_srcptr n = proof->n;
    if (p > 2 && power_of_n(n, p - 1, (uint64_t)p * p) != 1)
        return PROVED_PRIME;
    for (size_t i = BUFFER_COUNT(&proof->checks, struct check); i-- > 0;)
        if (check_at(proof, i)->p == p && check_proves_condition(check_at(proof, i), n))
            return PROVED_PRIME;
    for (uint32_t q = p + 1; tries > 0 && q < EXTRA_PRIME_LIMIT; q += p) {
        struct check check = {.q = q, .p = p, .order = prime_power_in(q - 1, p)};
        if (check.order > RING_MAX_ORDER || !is_small_prime(q) ||
            !can_prove_condition(n, p, q, check.order) || was_checked(proof, q))
            continue;
        tries--;
        if (!jacobi_sums(&check, 1, &worker->error) || !run_checks(worker, n, &check, 1, NULL))
            return PROOF_ERROR;
        if (check.root == CHECK_FAILED)
            return PROVED_COMPOSITE;
        if (check_proves_condition(&check, n))
            return PROVED_PRIME;
    }
    return PROOF_GAVE_UP;
}

/* Runs the Jacobi sums, the checks, the conditions L_p and the search for divisors.  It needs s^2 >
 * n, and n coprime to s t. */
static enum proof_result run_steps(struct worker *worker, struct aprcl_proof *proof, mpz_srcptr s,
                                   const struct aprcl_parameters *parameters, uint32_t extra_primes)
{
    const uint32_t t = parameters->t;
    list_checks(proof, parameters);
    if (!for_each_bundle(worker, proof, compute_bundle_sums))
        return PROOF_ERROR;
    const double seconds =
        bundle_by_order(proof) + t * search_step_seconds((uint32_t)mpz_sizeinbase(proof->n, 2));
    effort_begin(worker, (size_t)(1e6 * seconds));
    if (!for_each_bundle(worker, proof, check_bundle))
        return PROOF_ERROR;
    enum proof_result result = proof->composite ? PROVED_COMPOSITE : PROVED_PRIME;
    for (uint32_t p = 2, rest = t; result == PROVED_PRIME && rest > 1; p++) {
        if (rest % p == 0)
            result = prove_condition(worker, proof, p, extra_primes);
        rest /= prime_power_in(rest, p);
    }
    bool found = false;
    if (result == PROVED_PRIME && !search_divisors(worker, &found, proof->n, s, t))
        return PROOF_ERROR;
    return found ? PROVED_COMPOSITE : result;
}

enum proof_result aprcl_run(struct worker *worker, const struct backend *cpu, mpz_srcptr n,
                            const struct aprcl_parameters *parameters, uint32_t extra_primes)
{
    struct aprcl_proof proof = {.n = n, .cpu = cpu};
    mpz_t s, scratch;
    mpz_inits(s, scratch, NULL);
    aprcl_s(s, parameters);
    mpz_mul(scratch, s, s);
    enum proof_result result = PROOF_GAVE_UP;
    if (mpz_cmp(scratch, n) > 0) {
        mpz_mul_ui(scratch, s, parameters->t);
        mpz_gcd(scratch, scratch, n);
        if (mpz_cmp_ui(scratch, 1) == 0)
            result = run_steps(worker, &proof, s, parameters, extra_primes);
        else /* then n is prime only if it is one of the p or q */
            result = mpz_fits_uint_p(n) && is_small_prime(mpz_get_ui(n)) ? PROVED_PRIME
                                                                         : PROVED_COMPOSITE;
    }
    mpz_clears(s, scratch, NULL);
    buffer_free(&proof.checks);
    buffer_free(&proof.bundles);
    return result;
}

enum proof_result prove_aprcl(struct worker *worker, const struct backend *cpu, mpz_srcptr n)
{
    struct aprcl_parameters parameters;
    if (!aprcl_choose(&parameters, (uint32_t)mpz_sizeinbase(n, 2), cpu))
        return PROOF_DOES_NOT_APPLY;
    const enum proof_result result = aprcl_run(worker, cpu, n, &parameters, APRCL_EXTRA_PRIMES);
    /* A p-th power can never meet L_p. */
    return result == PROOF_GAVE_UP && mpz_perfect_power_p(n) ? PROVED_COMPOSITE : result;
}
