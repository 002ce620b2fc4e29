/* The Jacobi-sum test of Adleman, Pomerance, Rumely, Cohen and Lenstra.
 *
 *   t     an even number with small prime factors p
 *   q     a prime with q - 1 dividing t
 *   e(t)  2 times the product of q^(v + 1), where q^v exactly divides t
 *   s     a divisor of e(t), made of some q, with s^2 > n
 *   L_p   for every prime r dividing n, r^(p-1) is a p-adic power of n^(p-1)
 *
 * If n passes a check for each q in s and each p^k exactly dividing q - 1, and every L_p holds,
 * then each divisor of n is n^i mod s for some i < t.  docs/proving.md has the checks. */
#ifndef SOLOVAY_PROVE_APRCL_H
#define SOLOVAY_PROVE_APRCL_H

#include "prove/prove.h"
#include "prove/ring.h"

enum { APRCL_MAX_PRIMES = 1024, APRCL_EXTRA_PRIMES = 40 };

struct aprcl_parameters {
    uint32_t t, count;
    uint32_t primes[APRCL_MAX_PRIMES]; /* the odd q in s */
};

/* parameters.c */

/* These compute e(t) and s, as defined at the top of this file. */
void aprcl_e(mpz_ptr e, uint32_t t);
void aprcl_s(mpz_ptr s, const struct aprcl_parameters *parameters);

/* Chooses the parameters of least estimated cost for n < 2^bits.  Returns false if there are none,
 * as above APRCL_MAX_BITS. */
bool aprcl_choose(struct aprcl_parameters *parameters, uint32_t bits, const struct backend *cpu);

/* Returns the largest power of p that divides n. */
uint32_t prime_power_in(uint32_t n, uint32_t p);

/* Returns `cpu` if one vector of its lanes is estimated to compute `count` powers in the ring
 * faster than GMP does, and otherwise null. */
const struct backend *aprcl_lanes(const struct backend *cpu, uint32_t bits, uint32_t order,
                                  uint32_t degree, uint32_t count);

/* jacobi_sums.c */

enum { CHECK_FAILED = -1 };

/* The check for one prime q and one order p^k.  With chi the character of that order modulo q,
 * sums[a - 1] is the Jacobi sum of chi^a and chi, as a count of each power of zeta.  Only orders 8,
 * 16 and so on need a = 2 and a = 3. */
struct check {
    uint32_t q, p, order;
    uint32_t sums[3][RING_MAX_ORDER];
    int root; /* the check's result is zeta^root; CHECK_FAILED if it is no such root */
};

/* Fills the sums of checks that share one q. */
bool jacobi_sums(struct check *checks, size_t count, struct error *error);

/* checks.c */

/* Runs checks that share one order, and sets the `root` of each.  They run on GMP if `lanes` is
 * null.  Otherwise they run in one vector of that back end, and so must not outnumber its lanes. */
bool run_checks(struct worker *worker, mpz_srcptr n, struct check *checks, uint32_t count,
                const struct backend *lanes);

/* Returns whether a check that n passed also proves L_p. */
bool check_proves_condition(const struct check *check, mpz_srcptr n);

/* divisors.c */

/* Sets *found to whether n^i mod s is a proper divisor of n, no larger than its square root, for
 * some i < t. */
bool search_divisors(struct worker *worker, bool *found, mpz_srcptr n, mpz_srcptr s, uint32_t t);

/* aprcl.c */

/* Runs APR-CL on n with the given parameters.  Tries up to `extra_primes` further q for each L_p
 * that the checks leave unproved. */
enum proof_result aprcl_run(struct worker *worker, const struct backend *cpu, mpz_srcptr n,
                            const struct aprcl_parameters *parameters, uint32_t extra_primes);

/* Estimates the time that search_divisors takes for one power of n. */
double search_step_seconds(uint32_t bits);

#endif
