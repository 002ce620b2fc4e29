/* One (p, q) check of APR-CL: for prime n, base^floor(n / order) times tail is a root of unity.
 * `base` and `tail` are B and T in the table in docs/proving.md. */
#include "prove/aprcl.h"

enum { MAX_LANES = 8 };

/* Returns whether x is a term of the sums of automorphisms that docs/proving.md calls Theta and
 * alpha. */
static bool in_exponent_set(const struct ring *ring, uint32_t x)
{
    return ring->p == 2 ? x % 8 == 1 || x % 8 == 3 : x % ring->p != 0;
}

/* Multiplies `base` by the product of J_x^x, and `tail` by the product of J_x^floor(r x / order),
 * over the x in the exponent set.  J_x is the conjugate of j under the automorphism that takes
 * zeta^x to zeta.  Running products give both results without computing any power. */
static void apply_stickelberger(struct ring *ring, struct element *base, struct element *tail,
                                const struct element *j, uint32_t r)
{
    struct element running, conjugate;
    element_init(ring, &running);
    element_init(ring, &conjugate);
    for (uint32_t x = ring->order - 1; x > 0; x--) {
        if (in_exponent_set(ring, x)) {
            uint32_t inverse = 1;
            while (inverse * x % ring->order != 1)
                inverse++;
            ring_conjugate(ring, &conjugate, j, inverse);
            ring_multiply(ring, &running, &running, &conjugate);
        }
        ring_multiply(ring, base, base, &running);
        if (r * x / ring->order > r * (x - 1) / ring->order)
            ring_multiply(ring, tail, tail, &running);
    }
    element_clear(ring, &running);
    element_clear(ring, &conjugate);
}

/* Computes a check's `base` and `tail` from its Jacobi sums.  Both must be 1 on entry. */
static void set_base_and_tail(struct ring *ring, struct element *base, struct element *tail,
                              const struct check *check)
{
    const uint32_t order = ring->order, r = (uint32_t)mpz_fdiv_ui(ring->n, order);
    uint32_t counts[RING_MAX_ORDER] = {0};
    struct element j, other;
    element_init(ring, &j);
    element_init(ring, &other);
    ring_from_counts(ring, &j, check->sums[0]);
    if (order == 2 || order == 4) {
        counts[order == 2] = check->q; /* -q, or q */
        ring_from_counts(ring, base, counts);
    }
    if (order == 4) {
        ring_multiply(ring, &j, &j, &j);
        ring_multiply(ring, base, base, &j);
        if (r == 3)
            ring_multiply(ring, tail, tail, &j);
    } else if (order % 8 == 0) {
        ring_from_counts(ring, &other, check->sums[1]);
        ring_multiply(ring, &j, &j, &other);
        apply_stickelberger(ring, base, tail, &j, r);
        for (uint32_t i = 0; i < order; i++) /* the same sum for chi^(order / 8) */
            counts[i * (order / 8) % order] += check->sums[2][i];
        ring_from_counts(ring, &other, counts);
        ring_multiply(ring, &other, &other, &other);
        if (!in_exponent_set(ring, r))
            ring_multiply(ring, tail, tail, &other);
    } else if (order != 2) {
        apply_stickelberger(ring, base, tail, &j, r);
    }
    element_clear(ring, &j);
    element_clear(ring, &other);
}

bool run_checks(struct worker *worker, mpz_srcptr n, struct check *checks, uint32_t count,
                const struct backend *lanes)
{
    struct ring ring;
    struct element bases[MAX_LANES], tails[MAX_LANES];
    ring_init(&ring, n, checks[0].p, checks[0].order);
    for (uint32_t i = 0; i < count; i++) {
        element_init(&ring, &bases[i]);
        element_init(&ring, &tails[i]);
        set_base_and_tail(&ring, &bases[i], &tails[i], &checks[i]);
    }
    mpz_t exponent;
    mpz_init(exponent);
    mpz_fdiv_q_ui(exponent, n, ring.order);
    const bool done = ring_power(worker, &ring, bases, count, exponent, lanes);
    mpz_clear(exponent);
    for (uint32_t i = 0; i < count; i++) {
        ring_multiply(&ring, &bases[i], &bases[i], &tails[i]);
        checks[i].root = ring_root_index(&ring, &bases[i]);
        element_clear(&ring, &bases[i]);
        element_clear(&ring, &tails[i]);
    }
    ring_clear(&ring);
    return done;
}

bool check_proves_condition(const struct check *check, mpz_srcptr n)
{
    const bool primitive = check->root != CHECK_FAILED && (uint32_t)check->root % check->p != 0;
    if (!primitive || check->p != 2)
        return primitive;
    if (check->order == 2)
        return mpz_fdiv_ui(n, 4) == 1;
    mpz_t power, exponent;
    mpz_init_set_ui(power, check->q);
    mpz_init(exponent);
    mpz_fdiv_q_2exp(exponent, n, 1);
    mpz_powm(power, power, exponent, n);
    mpz_add_ui(power, power, 1);
    const bool minus_one = mpz_cmp(power, n) == 0;
    mpz_clears(power, exponent, NULL);
    return minus_one;
}
