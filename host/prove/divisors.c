/* The last step of APR-CL: the only divisors that n can still have are its powers modulo s. */
#include "prove/aprcl.h"

/* The powers of n in one thread's share.  By estimate, they are enough to repay the modular power
 * that starts the share. */
enum { POWERS_AT_ONCE = 1 << 14 };

struct divisor_search {
    mpz_srcptr n, s;
    mpz_t residue, root; /* n mod s, and the square root of n */
    uint32_t t;
    atomic_bool found;
};

static bool search_share(struct worker *worker, void *shared, size_t index)
{
    struct divisor_search *search = shared;
    const size_t first = index * POWERS_AT_ONCE, end = MIN(first + POWERS_AT_ONCE, search->t);
    mpz_t r, product;
    mpz_inits(r, product, NULL);
    mpz_powm_ui(r, search->residue, first, search->s);
    for (size_t i = first; i < end; i++) {
        /* A composite has a divisor no larger than its square root, and so below s. */
        if (mpz_cmp(r, search->root) <= 0 && mpz_cmp_ui(r, 1) > 0 && mpz_divisible_p(search->n, r))
            atomic_store(&search->found, true);
        mpz_mul(product, r, search->residue);
        mpz_tdiv_r(r, product, search->s);
    }
    mpz_clears(r, product, NULL);
    effort_add(worker, (size_t)(1e6 * (double)(end - first) *
                                search_step_seconds((uint32_t)mpz_sizeinbase(search->n, 2))));
    return true;
}

bool search_divisors(struct worker *worker, bool *found, mpz_srcptr n, mpz_srcptr s, uint32_t t)
{
    struct divisor_search search = {.n = n, .s = s, .t = t};
    mpz_inits(search.residue, search.root, NULL);
    mpz_mod(search.residue, n, s);
    mpz_sqrt(search.root, n);
    const bool done = parallel_for(worker, ((size_t)t + POWERS_AT_ONCE - 1) / POWERS_AT_ONCE,
                                   search_share, &search);
    mpz_clears(search.residue, search.root, NULL);
    *found = search.found;
    return done;
}
