/* Proth's theorem and the Lucas-Lehmer-Riesel test, for n = k 2^m + sign with odd k < 2^m. */
#include "prove/theorem.h"

/* Bounds the search in find_start.  About one value in four will do, so the bound matters only for
 * a number that was built to defeat the search. */
enum { SEARCH_LIMIT = 1 << 20 };

/* GMP does the last doublings.  So a value that the lanes have wiped out ends as 2, and not as the
 * 0 that would prove n prime. */
enum { LAST_DOUBLINGS = 4 };

/* A residue's hash is its remainder modulo this, which depends on all of its digits. */
static const uint64_t largest_word_prime = UINT64_MAX - 58;

/* Writes n - sign as k 2^m with k odd.  Sets k and returns m, or returns 0 if k is not below
 * 2^m. */
static mp_bitcnt_t split_form(mpz_ptr k, mpz_srcptr n, int sign)
{
    (sign > 0 ? mpz_sub_ui : mpz_add_ui)(k, n, 1);
    const mp_bitcnt_t m = mpz_scan1(k, 0);
    mpz_tdiv_q_2exp(k, k, m);
    return mpz_sizeinbase(k, 2) <= m ? m : 0;
}

enum proof_id special_form(mpz_srcptr n)
{
    const int sign = mpz_tstbit(n, 1) ? -1 : 1;
    mpz_t k;
    mpz_init(k);
    const bool special = split_form(k, n, sign) > 0;
    mpz_clear(k);
    return !special ? PROOF_NONE : sign > 0 ? PROOF_PROTH : PROOF_RIESEL;
}

/* Returns the starting value a.  Proth's test needs (a/n) = -1.  Riesel's, in Rodseth's form, needs
 * (a - 2 / n) = 1 and (a + 2 / n) = -1.  Returns 0 if no small a will do, and also sets *composite
 * if n is a square or has one of the a as a proper factor. */
static unsigned long find_start(mpz_srcptr n, int sign, bool *composite)
{
    *composite = mpz_perfect_square_p(n);
    for (unsigned long a = 3; a < SEARCH_LIMIT && !*composite; a++) {
        if (sign > 0 ? mpz_ui_kronecker(a, n) < 0
                     : mpz_ui_kronecker(a - 2, n) > 0 && mpz_ui_kronecker(a + 2, n) < 0)
            return a;
        *composite = mpz_cmp_ui(n, a) > 0 && mpz_divisible_ui_p(n, a);
    }
    return 0;
}

/* Sets power->value to a^((n-1)/2) + 1, which is 0 modulo a prime n.  On entry the power's base is
 * the starting value a, and its exponent is k. */
static bool run_proth(struct attempt *attempt, struct power *power, mp_bitcnt_t m)
{
    mpz_mul_2exp(power->exponent, power->exponent, m - 1);
    const bool done = attempt_powers(attempt, power, 1, POWERS);
    mpz_add_ui(power->value, power->value, 1);
    return done;
}

/* Sets up a computed power to go on from its value with `count` steps x -> x^2 - 2, and returns the
 * power. */
static struct power *set_up_doublings(struct power *power, mp_bitcnt_t count)
{
    mpz_swap(power->base, power->value);
    mpz_set_ui(power->exponent, 0);
    mpz_setbit(power->exponent, count);
    return power;
}

/* Sets power->value to V_((n+1)/4), which is 0 modulo a prime n.  On entry the power's base is the
 * starting value, and its exponent is k. */
static bool run_riesel(struct attempt *attempt, struct power *power, mp_bitcnt_t m)
{
    const mp_bitcnt_t last = MIN(m - 2, LAST_DOUBLINGS);
    if (!attempt_powers(attempt, power, 1, LUCAS_PAIRS))
        return false;
    if (!attempt_powers(attempt, set_up_doublings(power, m - 2 - last), 1, LUCAS_DOUBLINGS))
        return false;
    return attempt_on_gmp(attempt, set_up_doublings(power, last), LUCAS_DOUBLINGS);
}

/* Both tests are proofs from a neighbour's power of 2.  Riesel's element has the trace a, and so is
 * (t + sqrt D) / (t - sqrt D) for t = a + 2 and D = a^2 - 4. */
static enum proof_result keep_start(struct attempt *attempt, int sign, unsigned long a)
{
    const mp_limb_t two = 2;
    mpz_t view;
    struct step step;
    step_init(&step, STEP_NEIGHBOURS);
    mpz_set_ui(step.a, sign > 0 ? 0 : a * a - 4);
    const bool added = add_witness(&step, sign, mpz_roinit_n(view, &two, 1), sign > 0 ? a : a + 2,
                                   &attempt->worker->error);
    return keep_witnesses(attempt, &step, added ? PROVED_PRIME : PROOF_ERROR);
}

static enum proof_result prove_form(struct attempt *attempt, int sign)
{
    mpz_srcptr n = attempt->modulus.n;
    struct power power;
    power_init(&power);
    bool composite = false;
    const mp_bitcnt_t m = split_form(power.exponent, n, sign);
    const unsigned long start = m > 0 ? find_start(n, sign, &composite) : 0;
    mpz_set_ui(power.base, start);
    enum proof_result result = m == 0      ? PROOF_DOES_NOT_APPLY
                               : composite ? PROVED_COMPOSITE
                                           : PROOF_GAVE_UP;
    if (mpz_sgn(power.base) != 0) {
        effort_begin(attempt->worker, m + mpz_sizeinbase(power.exponent, 2) *
                                              products_a_step(sign > 0 ? POWERS : LUCAS_PAIRS));
        const bool done = sign > 0 ? run_proth(attempt, &power, m) : run_riesel(attempt, &power, m);
        if (!done)
            result = PROOF_ERROR;
        else
            result = mpz_divisible_p(power.value, n) ? PROVED_PRIME : PROVED_COMPOSITE;
        if (result == PROVED_COMPOSITE)
            attempt->residue = 1 + mpz_fdiv_ui(power.value, largest_word_prime);
    }
    power_clear(&power);
    return result == PROVED_PRIME ? keep_start(attempt, sign, start) : result;
}

enum proof_result prove_proth(struct attempt *attempt)
{
    return prove_form(attempt, 1);
}

enum proof_result prove_riesel(struct attempt *attempt)
{
    return prove_form(attempt, -1);
}
