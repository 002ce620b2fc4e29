/* The functions that PFGW's files commonly use, with PFGW's meanings. */
#include "expression/operand.h"

#include "base/nth_prime.h"

#include <math.h>
#include <strings.h>

static bool get_argument_32(struct evaluation *state, const struct operand *x, unsigned long *value)
{
    *value = mpz_get_ui(x->value);
    if (!mpz_fits_uint_p(x->value))
        return REFUSE(state->error, "the argument is outside the limits of 0 and 2^32 - 1");
    return true;
}

/* R(n) is n ones; R(n, d) is the digits of d, n times. */
static bool repunit(struct evaluation *state, struct operand *x, const struct operand *y)
{
    unsigned long count;
    if (!get_argument_32(state, x, &count))
        return false;
    if (y && mpz_sgn(y->value) < 0)
        return REFUSE(state->error, "the digits to repeat are negative");
    mpz_t shift; /* 10^k, where the digits to repeat are k long; mpz_scan1 gives k */
    mpz_init_set_ui(shift, 10);
    while (y && mpz_cmp(shift, y->value) <= 0)
        mpz_ui_pow_ui(shift, 10, MAX(mpz_sizeinbase(y->value, 10) - 1, mpz_scan1(shift, 0) + 1));
    const double bits = (double)(count * mpz_scan1(shift, 0)) * log2(10);
    x->form = claim_power(10, count * mpz_scan1(shift, 0), -1);
    const bool fits = operand_expect(state, x, bits);
    if (fits && !x->estimated) {
        mpz_pow_ui(x->value, shift, count);
        mpz_sub_ui(x->value, x->value, 1);
        mpz_sub_ui(shift, shift, 1);
        mpz_divexact(x->value, x->value, shift);
        if (y)
            mpz_mul(x->value, x->value, y->value);
    }
    mpz_clear(shift);
    return fits;
}

/* Replaces x by term x of `sequence`.  Both sequences grow as powers of the golden ratio. */
static bool fibonacci_or_lucas(struct evaluation *state, struct operand *x,
                               void (*sequence)(mpz_ptr, unsigned long))
{
    unsigned long index;
    if (!get_argument_32(state, x, &index) ||
        !operand_expect(state, x, (double)index * log2((1 + sqrt(5)) / 2)))
        return false;
    if (!x->estimated)
        sequence(x->value, index);
    return true;
}

static bool fibonacci(struct evaluation *state, struct operand *x, const struct operand *y)
{
    (void)y;
    return fibonacci_or_lucas(state, x, mpz_fib_ui);
}

static bool lucas(struct evaluation *state, struct operand *x, const struct operand *y)
{
    (void)y;
    return fibonacci_or_lucas(state, x, mpz_lucnum_ui);
}

/* Lists the distinct prime factors of n, and returns how many there are. */
static uint32_t distinct_primes(unsigned long *primes, unsigned long n)
{
    uint32_t count = 0;
    for (unsigned long p = 2; n > 1; p = p * p > n ? n : p + 1) {
        if (n % p == 0)
            primes[count++] = p;
        while (n % p == 0)
            n /= p;
    }
    return count;
}

/* Computes Phi(n, y) as the product of (y^d - 1)^mu(n / d) over the divisors d of n.  A term that
 * is 0, as for y = 1 or -1, is replaced by its derivative d y^(d - 1).  That is valid because the
 * zeros cancel in pairs, except in Phi(1, 1) and Phi(2, -1), which are 0. */
static void cyclotomic_value(mpz_ptr value, unsigned long n, mpz_srcptr y)
{
    unsigned long primes[10];
    const uint32_t count = distinct_primes(primes, n);
    mpz_t term, divisor;
    mpz_init(term);
    mpz_init_set_ui(divisor, 1);
    mpz_set_ui(value, n > 2 || mpz_cmp_si(y, n == 1 ? 1 : -1) != 0);
    for (uint32_t subset = 0; subset < 1U << count; subset++) {
        unsigned long d = n;
        for (uint32_t i = 0; i < count; i++)
            d /= subset >> i & 1 ? primes[i] : 1;
        mpz_pow_ui(term, y, d);
        mpz_sub_ui(term, term, 1);
        if (mpz_sgn(term) == 0)
            mpz_mul_ui(term, y, d);
        mpz_ptr side = __builtin_parity(subset) ? divisor : value;
        mpz_mul(side, side, term);
    }
    mpz_divexact(value, value, divisor);
    mpz_clears(term, divisor, NULL);
}

static bool cyclotomic(struct evaluation *state, struct operand *x, const struct operand *y)
{
    unsigned long n;
    if (!get_argument_32(state, x, &n))
        return false;
    if (n == 0)
        return REFUSE(state->error, "Phi needs an index of at least 1");
    const double bits = (double)n * operand_bits(y); /* y^n is formed */
    x->form = claim_power(operand_as_base(y), n, -1);
    if (!operand_expect(state, x, bits))
        return false;
    if (x->estimated)
        return operand_give_up(state, x);
    cyclotomic_value(x->value, n, y->value);
    return true;
}

static bool indexed_prime(struct evaluation *state, struct operand *x, const struct operand *y)
{
    (void)y;
    if (mpz_sgn(x->value) <= 0 || mpz_cmp_ui(x->value, MAX_PRIME_INDEX) > 0)
        return REFUSE(state->error, "p() is limited to the first %d primes", MAX_PRIME_INDEX);
    const uint32_t prime = nth_prime((uint32_t)mpz_get_ui(x->value));
    mpz_set_ui(x->value, prime);
    if (prime == 0)
        return OUT_OF_MEMORY(state->error);
    return true;
}

static bool gcd(struct evaluation *state, struct operand *x, const struct operand *y)
{
    (void)state;
    mpz_gcd(x->value, x->value, y->value);
    return true;
}

static bool binomial(struct evaluation *state, struct operand *x, const struct operand *y)
{
    unsigned long n, k;
    if (!get_argument_32(state, x, &n) || !get_argument_32(state, y, &k))
        return false;
    const double share = (double)k / (double)MAX(n, 1);
    const double entropy = k && k < n ? -share * log2(share) - (1 - share) * log2(1 - share) : 0;
    if (!operand_expect(state, x, (double)n * entropy))
        return false;
    if (!x->estimated)
        mpz_bin_uiui(x->value, n, k);
    return true;
}

const struct function *function_named(const char *name, size_t length)
{
    static const struct function functions[] = {
        {"R", 1, 2, repunit},      {"F", 1, 1, fibonacci},     {"L", 1, 1, lucas},
        {"Phi", 2, 2, cyclotomic}, {"p", 1, 1, indexed_prime}, {"gcd", 2, 2, gcd},
        {"C", 2, 2, binomial}};
    for (size_t i = 0; i < COUNT_OF(functions); i++)
        if (strlen(functions[i].name) == length && !strncasecmp(functions[i].name, name, length))
            return &functions[i];
    return NULL;
}
