/* Euclid's algorithm runs on 2n and a square root of -d modulo 4n, and t is the first remainder
 * that is at most the square root of 4n.  Most of its steps are taken by Lehmer's method, on the
 * numbers' top words, since GMP offers no way to stop its own half way. */
#include "ecpp/cornacchia.h"

/* The top words have this many bits, so one batch of steps takes at most half as many off a. */
enum { TOP_BITS = 63, BATCH_BITS = TOP_BITS / 2 + 2 };

void cornacchia_init(struct cornacchia *solver, mpz_srcptr n)
{
    solver->n = n;
    mpz_inits(solver->limit, solver->t, solver->v, solver->a, solver->next_a, solver->next_t, NULL);
    mpz_mul_2exp(solver->limit, n, 2);
    mpz_sqrt(solver->limit, solver->limit);
}

void cornacchia_clear(struct cornacchia *solver)
{
    mpz_clears(solver->limit, solver->t, solver->v, solver->a, solver->next_a, solver->next_t,
               NULL);
}

/* Returns the 64 bits of x from bit `low` up. */
static uint64_t word_from(mpz_srcptr x, size_t low)
{
    const mp_size_t index = (mp_size_t)(low / 64);
    const uint64_t upper = low % 64 ? mpz_getlimbn(x, index + 1) << (64 - low % 64) : 0;
    return mpz_getlimbn(x, index) >> low % 64 | upper;
}

/* Sets `out` to the size of u a - v t. */
static void combine(mpz_ptr out, const struct cornacchia *solver, uint64_t u, uint64_t v)
{
    mpz_mul_ui(out, solver->a, u);
    mpz_submul_ui(out, solver->t, v);
    mpz_abs(out, out);
}

/* Takes the steps whose quotients the top words settle, by Collins's condition.  Returns false if
 * there are none. */
static bool take_batch(struct cornacchia *solver, size_t bits)
{
    uint64_t a = word_from(solver->a, bits - TOP_BITS), t = word_from(solver->t, bits - TOP_BITS);
    uint64_t u[2] = {1, 0}, v[2] = {0, 1}; /* the sizes of the cofactors of a and of t */
    while (t > 0) {
        const uint64_t quotient = a / t, rest = a % t, next_v = v[0] + quotient * v[1];
        if (rest < next_v || t - rest < next_v + v[1])
            break;
        const uint64_t next_u = u[0] + quotient * u[1];
        a = t;
        t = rest;
        u[0] = u[1];
        u[1] = next_u;
        v[0] = v[1];
        v[1] = next_v;
    }
    if (v[0] == 0)
        return false;
    combine(solver->next_a, solver, u[0], v[0]);
    combine(solver->next_t, solver, u[1], v[1]);
    mpz_swap(solver->a, solver->next_a);
    mpz_swap(solver->t, solver->next_t);
    return true;
}

bool cornacchia_solve(struct cornacchia *solver, uint32_t d, mpz_srcptr root)
{
    const size_t batched_bits = MAX(mpz_sizeinbase(solver->limit, 2) + BATCH_BITS, TOP_BITS);
    mpz_mul_2exp(solver->a, solver->n, 1);
    if ((uint32_t)mpz_odd_p(root) == d % 2)
        mpz_set(solver->t, root);
    else
        mpz_sub(solver->t, solver->n, root);
    while (mpz_cmp(solver->t, solver->limit) > 0) {
        const size_t bits = mpz_sizeinbase(solver->a, 2);
        if (bits > batched_bits && take_batch(solver, bits))
            continue;
        mpz_tdiv_r(solver->a, solver->a, solver->t);
        mpz_swap(solver->a, solver->t);
    }
    mpz_mul_2exp(solver->v, solver->n, 2);
    mpz_submul(solver->v, solver->t, solver->t);
    if (mpz_tdiv_q_ui(solver->v, solver->v, d) != 0 || !mpz_perfect_square_p(solver->v))
        return false;
    mpz_sqrt(solver->v, solver->v);
    return true;
}
