#include "prove/splitting.h"

#include "backend/reference.h"

enum { STEPS_PER_GCD = 128 };

void factors_free(struct buffer *factors)
{
    for (size_t i = 0; i < factor_count(factors); i++)
        mpz_clear(factor_at(factors, i)->prime);
    buffer_free(factors);
}

void multiply_by_power(mpz_ptr product, const struct prime_power *factor)
{
    mpz_t power;
    mpz_init(power);
    mpz_pow_ui(power, factor->prime, factor->exponent);
    mpz_mul(product, product, power);
    mpz_clear(power);
}

void factors_product(mpz_ptr product, const struct buffer *factors)
{
    mpz_set_ui(product, 1);
    for (size_t i = 0; i < factor_count(factors); i++)
        multiply_by_power(product, factor_at(factors, i));
}

bool take_prime(struct buffer *factors, mpz_ptr rest, mpz_srcptr prime, struct error *error)
{
    if (!mpz_divisible_p(rest, prime))
        return true;
    if (!buffer_room(factors, sizeof(struct prime_power)))
        return OUT_OF_MEMORY(error);
    size_t place = factor_count(factors);
    for (; place > 0 && mpz_cmp(factor_at(factors, place - 1)->prime, prime) > 0; place--)
        *factor_at(factors, place) = *factor_at(factors, place - 1);
    factors->size += sizeof(struct prime_power);
    mpz_init_set(factor_at(factors, place)->prime, prime);
    factor_at(factors, place)->exponent = mpz_remove(rest, rest, factor_at(factors, place)->prime);
    return true;
}

void take_roots(mpz_ptr x)
{
    mpz_t root;
    mpz_init(root);
    for (unsigned long degree = 2; mpz_perfect_power_p(x); degree++)
        while (mpz_root(root, x, degree))
            mpz_swap(x, root);
    mpz_clear(root);
}

uint64_t rho_steps(mpz_srcptr n)
{
    const uint64_t words = mpz_size(n);
    return ((uint64_t)1 << 25) / MAX(words * words / 8, 1);
}

static void rho_step(mpz_ptr x, mpz_srcptr n, unsigned long constant)
{
    mpz_mul(x, x, x);
    mpz_add_ui(x, x, constant);
    mpz_tdiv_r(x, x, n);
}

/* Replaces n by a proper factor, by Pollard's rho in Brent's form: x takes y's value at each power
 * of 2, and stays there while y goes on.  If one gcd catches every factor at once, the search
 * starts again with the next constant, and takes a gcd at every step.  Counts *steps down, and
 * returns false if they run out. */
static bool rho(struct worker *worker, mpz_ptr n, uint64_t *steps)
{
    mpz_t x, y, product, difference;
    mpz_inits(x, y, product, difference, NULL);
    bool found = false;
    for (unsigned long constant = 1; !found && *steps > 0; constant++) {
        mpz_set_ui(y, 2);
        mpz_set_ui(product, 1);
        mpz_set_ui(difference, 1);
        for (uint64_t step = 1; *steps > 0; step++, --*steps) {
            if ((step & (step - 1)) == 0)
                mpz_set(x, y);
            rho_step(y, n, constant);
            mpz_sub(difference, x, y);
            mpz_mul(product, product, difference);
            mpz_tdiv_r(product, product, n);
            if (constant == 1 && step % STEPS_PER_GCD != 0)
                continue;
            effort_add(worker, constant == 1 ? STEPS_PER_GCD : 1);
            mpz_gcd(difference, product, n);
            found = mpz_cmp_ui(difference, 1) != 0 && mpz_cmp(difference, n) != 0;
            if (mpz_cmp_ui(difference, 1) != 0)
                break;
        }
    }
    if (found)
        mpz_swap(n, difference);
    mpz_clears(x, y, product, difference, NULL);
    return found;
}

bool find_prime_factor(struct worker *worker, mpz_ptr x, uint64_t *steps)
{
    for (take_roots(x); !reference_bpsw(x); take_roots(x))
        if (!rho(worker, x, steps))
            return false;
    return true;
}
