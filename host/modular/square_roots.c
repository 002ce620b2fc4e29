/* Each root of a value v takes one power or Lucas sequence, by the residue of n modulo 8:
 *
 *   3, 7  v^((n+1)/4).
 *   5     Atkin's: with w = (2v)^((n-5)/8), the root is v w (2 v w^2 - 1).
 *   1     Mueller's: with t such that v t^2 - 4 is no square, and P = v t^2 - 2, the root is
 *         V_((n-1)/4)(P, 1) / t.  Unlike Tonelli's, its cost does not grow with the power of 2 in
 *         n - 1. */
#include "modular/square_roots.h"

/* Half of all t will do modulo a prime, so this only ends the search for a composite. */
enum { MAX_MULTIPLIER = 1 << 16 };

/* Sets `base` to Mueller's P, and root->root to its t. */
static void choose_lucas_base(mpz_ptr base, struct square_root *root)
{
    unsigned long t = 0;
    do {
        t++;
        mpz_mul_ui(base, root->value, t * t);
        mpz_sub_ui(base, base, 4);
    } while (mpz_jacobi(base, root->n) >= 0 && t < MAX_MULTIPLIER);
    mpz_add_ui(base, base, 2);
    mpz_set_ui(root->root, t);
}

static void choose_power(mpz_ptr base, mpz_ptr exponent, struct square_root *root)
{
    const bool is_atkin = mpz_getlimbn(root->n, 0) % 8 == 5;
    mpz_add_ui(exponent, root->n, 1);
    mpz_tdiv_q_2exp(exponent, exponent, is_atkin ? 3 : 2);
    if (root_needs_lucas(root->n))
        choose_lucas_base(base, root);
    else
        mpz_mul_2exp(base, root->value, is_atkin);
    mpz_mod(base, base, root->n);
}

/* Makes the root out of its power, which it overwrites, and checks it. */
static void finish_root(struct square_root *root, mpz_ptr power)
{
    mpz_ptr x = root->root;
    if (root_needs_lucas(root->n)) {
        if (!mpz_invert(x, x, root->n))
            mpz_set_ui(x, 0);
        mpz_mul(x, x, power);
    } else if (mpz_getlimbn(root->n, 0) % 8 == 5) {
        mpz_mul(x, root->value, power);
        mpz_mul(power, power, x);
        mpz_mod(power, power, root->n);
        mpz_mul_2exp(power, power, 1);
        mpz_sub_ui(power, power, 1);
        mpz_mul(x, x, power);
    } else {
        mpz_set(x, power);
    }
    if (mpz_divisible_p(root->value, root->n))
        mpz_set_ui(x, 0);
    mpz_mod(x, x, root->n);
    mpz_mul(power, x, x);
    root->found = mpz_congruent_p(power, root->value, root->n) != 0;
}

/* Roots modulo one number are rounds of that number, so that they share their set-up. */
static struct request request_for(const struct square_root *roots, uint32_t count)
{
    struct request request = {REQUEST_ROUNDS, .unchecked = true, .unsaved = true};
    bool has_one_modulus = true;
    for (uint32_t i = 0; i < count; i++) {
        ASSERT(root_needs_lucas(roots[i].n) == root_needs_lucas(roots[0].n));
        has_one_modulus &= roots[i].n == roots[0].n;
        request.bits = MAX(request.bits, (uint32_t)mpz_sizeinbase(roots[i].n, 2));
    }
    request.count = has_one_modulus ? 1 : count;
    request.params.rounds = has_one_modulus ? count : 1;
    request.params.test = root_needs_lucas(roots[0].n) ? TEST_LUCAS : TEST_FERMAT;
    request.params.source = BASE_GIVEN;
    return request;
}

bool find_square_roots(struct worker *worker, struct machine *machine, struct square_root *roots,
                       uint32_t count)
{
    struct request request = request_for(roots, count);
    const struct round_params *params = &request.params;
    struct request_memory memory = {0};
    const struct backend *used;
    mpz_t value, exponent;
    mpz_inits(value, exponent, NULL);
    bool done = request_reserve(&request, &memory, WITH_EXPONENTS | WITH_POWERS, &worker->error);
    for (uint32_t i = 0; done && i < count; i++) {
        choose_power(value, exponent, &roots[i]);
        array_put(&params->bases, i, value);
        array_put(&params->moduli, i / params->rounds, roots[i].n);
        array_put(&params->exponents, i / params->rounds, exponent);
    }
    struct effort *effort = effort_suspend(worker);
    if (done)
        done = machine_run_here(machine, worker, &request, &used);
    worker->effort = effort;
    for (uint32_t i = 0; done && i < count; i++) {
        array_get(value, &params->powers, i);
        finish_root(&roots[i], value);
    }
    mpz_clears(value, exponent, NULL);
    request_memory_free(&memory);
    return done;
}
