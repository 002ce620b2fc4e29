/* Prints composites that fool some test, each with the tests that it fools.  It uses only GMP.
 *
 *     list_pseudoprimes COUNT    takes up to COUNT from each family at each size
 *
 *     fermat, euler, strong   that round to base 2, where euler compares with the Jacobi symbol
 *     lucas                   the strong Lucas test with Selfridge's parameters
 *     carmichael              Fermat's round to every base prime to n */
#include <gmp.h>
#include <stdbool.h>
#include <stdlib.h>

enum { EVERY_ONE_BELOW = 1 << 15, MAX_K_BITS = 56 };

/* The products of times[i] k + plus[i], for the k that make every factor prime. */
static const struct family {
    unsigned long factors, times[3];
    long plus[3];
    bool carmichael;
} families[] = {
    /* For n = p q with p - 1 dividing q - 1, n - 1 is a multiple of p - 1.  So n passes Fermat's
     * round if the base is a (q - 1) / (p - 1)-th power modulo q. */
    {2, {2, 4}, {1, 1}},
    {2, {2, 6}, {1, 1}},
    /* For twins, n + 1 = (p + 1)^2, which both Lucas periods divide if (D/p) = -1 = -(D/q). */
    {2, {6, 6}, {-1, 1}},
    /* Chernick's: n - 1 = 36 k (36 k^2 + 11 k + 1).  For odd k, even (n - 1) / 2 is a multiple of
     * each p - 1, which makes n an absolute Euler pseudoprime. */
    {3, {6, 12, 18}, {1, 1, 1}, true},
};

static mpz_t n, odd, x, u, v, q_power;

/* Sets x = 2^((n - 1) / 2^shift) mod n, and returns it if it is 1 or -1, and else 0. */
static int power_of_two(mp_bitcnt_t shift)
{
    mpz_sub_ui(odd, n, 1);
    mpz_tdiv_q_2exp(odd, odd, shift);
    mpz_set_ui(x, 2);
    mpz_powm(x, x, odd, n);
    mpz_add_ui(odd, x, 1);
    return mpz_cmp_ui(x, 1) == 0 ? 1 : mpz_cmp(odd, n) == 0 ? -1 : 0;
}

static bool passes_strong(void)
{
    const mp_bitcnt_t twos = mpz_scan1(n, 1);
    for (mp_bitcnt_t shift = 1; shift <= twos; shift++)
        if (power_of_two(shift) == -1)
            return true;
    return power_of_two(twos) == 1;
}

static void halve(mpz_ptr value)
{
    if (mpz_odd_p(value))
        mpz_add(value, value, n);
    mpz_divexact_ui(value, value, 2);
    mpz_mod(value, value, n);
}

/* U_2k = U_k V_k, and V_2k = V_k^2 - 2 Q^k. */
static void double_index(void)
{
    mpz_mul(u, u, v);
    mpz_mod(u, u, n);
    mpz_mul(v, v, v);
    mpz_submul_ui(v, q_power, 2);
    mpz_mod(v, v, n);
    mpz_mul(q_power, q_power, q_power);
    mpz_mod(q_power, q_power, n);
}

/* D is the first of 5, -7, 9, ... with the symbol -1, P = 1 and Q = (1 - D) / 4.  With
 * n + 1 = odd 2^s, n passes if U_odd = 0, or V_(odd 2^r) = 0 for some r < s. */
static bool passes_lucas(void)
{
    if (mpz_perfect_square_p(n))
        return false;
    long d = 5;
    while (mpz_si_kronecker(d, n) > 0)
        d = d > 0 ? -d - 2 : -d + 2;
    if (mpz_si_kronecker(d, n) == 0)
        return false;
    const long q = (1 - d) / 4;
    mpz_add_ui(odd, n, 1);
    const mp_bitcnt_t twos = mpz_scan1(odd, 0);
    mpz_tdiv_q_2exp(odd, odd, twos);
    mpz_set_ui(u, 0);
    mpz_set_ui(v, 2);
    mpz_set_ui(q_power, 1);
    for (size_t bit = mpz_sizeinbase(odd, 2); bit-- > 0;) {
        double_index();
        if (mpz_tstbit(odd, bit)) { /* 2 U_(k+1) = U_k + V_k, and 2 V_(k+1) = D U_k + V_k */
            mpz_mul_si(x, u, d);
            mpz_add(u, u, v);
            mpz_add(v, v, x);
            halve(u);
            halve(v);
            mpz_mul_si(q_power, q_power, q);
        }
    }
    bool passed = mpz_sgn(u) == 0;
    for (mp_bitcnt_t r = 0; r < twos && !passed; r++, double_index())
        passed = mpz_sgn(v) == 0;
    return passed;
}

/* Prints the odd composite n, and returns true, if it fools any test. */
static bool offer(bool carmichael)
{
    const bool fermat = power_of_two(0) == 1, lucas = passes_lucas();
    if (fermat || lucas)
        gmp_printf("%Zd%s%s%s%s%s\n", n, fermat ? " fermat" : "",
                   power_of_two(1) == mpz_ui_kronecker(2, n) ? " euler" : "",
                   passes_strong() ? " strong" : "", lucas ? " lucas" : "",
                   carmichael ? " carmichael" : "");
    return fermat || lucas;
}

static bool has_small_factor(unsigned long m)
{
    return m > 23 && (m % 3 == 0 || m % 5 == 0 || m % 7 == 0 || m % 11 == 0 || m % 13 == 0 ||
                      m % 17 == 0 || m % 19 == 0 || m % 23 == 0);
}

/* Sets n to the family's member at k < 2^MAX_K_BITS, if there is one. */
static bool take_member(const struct family *family, unsigned long k)
{
    unsigned long factors[3];
    for (size_t i = 0; i < family->factors; i++) {
        factors[i] = family->times[i] * k + (unsigned long)family->plus[i];
        if (has_small_factor(factors[i]))
            return false;
    }
    mpz_set_ui(n, 1);
    for (size_t i = 0; i < family->factors; i++) {
        mpz_set_ui(x, factors[i]);
        if (!mpz_probab_prime_p(x, 1))
            return false;
        mpz_mul(n, n, x);
    }
    return true;
}

static void list_family(const struct family *family, unsigned long count)
{
    for (unsigned bits = 1; bits <= MAX_K_BITS; bits++) {
        unsigned long found = 0;
        for (unsigned long k = 1UL << (bits - 1); k >> bits == 0 && found < count; k++)
            found += take_member(family, k) && offer(family->carmichael);
    }
}

/* A composite 2^p - 1 with p prime, or 2^(2^k) + 1, is a strong pseudoprime to base 2 in which 2
 * has the same order modulo every divisor. */
static void list_near_powers_of_two(void)
{
    for (unsigned long m = 2; m <= 256; m++) {
        mpz_ui_pow_ui(n, 2, m);
        ((m & (m - 1)) == 0 ? mpz_add_ui : mpz_sub_ui)(n, n, 1);
        if (!mpz_probab_prime_p(n, 1))
            offer(false);
    }
}

int main(int argc, char **argv)
{
    if (argc != 2)
        return EXIT_FAILURE;
    mpz_inits(n, odd, x, u, v, q_power, NULL);
    for (mpz_set_ui(n, 9); mpz_cmp_ui(n, EVERY_ONE_BELOW) < 0; mpz_add_ui(n, n, 2))
        if (!mpz_probab_prime_p(n, 1))
            offer(false);
    mpz_ui_pow_ui(n, 1093, 2); /* the squares of the Wieferich primes */
    offer(false);
    mpz_ui_pow_ui(n, 3511, 2);
    offer(false);
    list_near_powers_of_two();
    for (size_t i = 0; i < sizeof families / sizeof *families; i++)
        list_family(&families[i], strtoul(argv[1], NULL, 10));
    return 0;
}
