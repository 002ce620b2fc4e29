#include "prove/prove.h"

#include "backend/reference.h"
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

enum proof_result prove(struct worker *worker, mpz_srcptr n, enum proof_id *proof)
{
    *proof = special_form(n);
    if (*proof != PROOF_NONE)
        return *proof == PROOF_PROTH ? prove_proth(worker, n) : prove_riesel(worker, n);
    mpz_t bound;
    mpz_init_set_str(bound, strong_bases_bound, 10);
    *proof = mpz_cmp(n, bound) < 0 ? PROOF_STRONG_BASES : PROOF_APRCL;
    mpz_clear(bound);
    return *proof == PROOF_APRCL ? prove_aprcl(worker, n) : prove_by_strong_bases(n);
}

double proof_seconds(uint32_t bits)
{
    return bits <= 64 || bits > APRCL_MAX_BITS ? 0 : 0.5 * pow(bits / 1000.0, 3.5);
}

void steps_announce(struct steps *steps, struct engine *engine, size_t count)
{
    steps->engine = engine;
    atomic_init(&steps->left, count);
    atomic_fetch_add(&engine->steps_total, count);
}

void steps_take(struct steps *steps, size_t count)
{
    size_t left = atomic_load(&steps->left);
    while (!atomic_compare_exchange_weak(&steps->left, &left, left - MIN(left, count)))
        continue;
    atomic_fetch_add(&steps->engine->steps_done, MIN(left, count));
}
