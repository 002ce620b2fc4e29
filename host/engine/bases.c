#include "engine/bases.h"

#include "backend/reference.h"

#include <math.h>

void round_base(mpz_ptr base, const struct plan *plan, mpz_srcptr n, uint32_t round)
{
    if (plan->bases)
        mpz_mod(base, plan->bases[round], n);
    else
        reference_base(base, n, plan->seed, round);
}

uint64_t grh_bound(mpz_srcptr n)
{
    long exponent;
    const double mantissa = mpz_get_d_2exp(&exponent, n);
    const double logarithm = log(mantissa) + (double)exponent * M_LN2;
    /* The margin is thousands of times the rounding error, and only ever adds a base. */
    return (uint64_t)(2 * logarithm * logarithm * (1 + 1e-12));
}

/* Returns n mod `modulus`.  A number of one word is divided directly, because GMP finds an inverse
 * before it divides, which costs more. */
static unsigned long small_residue(mpz_srcptr n, unsigned long modulus)
{
    return mpz_size(n) == 1 ? mpz_getlimbn(n, 0) % modulus : mpz_fdiv_ui(n, modulus);
}

/* Sets base = 1/q - 2 mod n, for a small q.  It finds the k for which k n = -1 mod |q|, so that (k
 * n + 1) / |q| is the inverse of |q|.  Returns false if q has no inverse. */
static bool invert_small(mpz_ptr base, long q, mpz_srcptr n)
{
    const unsigned long size = (unsigned long)labs(q), residue = small_residue(n, size);
    unsigned long k = 0;
    while (k < size && (k * residue + 1) % size != 0)
        k++;
    if (k == size)
        return false;
    mpz_mul_ui(base, n, k);
    mpz_add_ui(base, base, 1);
    if (size > 1)
        mpz_divexact_ui(base, base, size);
    if (q < 0)
        mpz_sub(base, n, base);
    mpz_sub_ui(base, base, 2);
    if (mpz_sgn(base) < 0)
        mpz_add(base, base, n);
    return true;
}

/* Selfridge's first values of D, each as its `size` |D| and a mask.  Bit r of the mask is set if
 * (D/n) = (n/|D|) is -1 when n = r mod |D|.  Each |D| is prime, so 0 is the only other residue that
 * ends the search for D. */
static const struct {
    uint32_t size, non_residues;
} first_discriminants[] = {{5, 0xc}, {7, 0x68}, {11, 0x5c4}, {13, 0x9e4}};

uint64_t lucas_base_of_word(uint64_t n)
{
    uint32_t found = 0, ended = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < COUNT_OF(first_discriminants); i++) {
        const uint64_t residue = n % first_discriminants[i].size;
        found |= (first_discriminants[i].non_residues >> residue & 1) << i;
        ended |= residue == 0;
    }
    if (found && !ended) { /* Q is -1, 2, 3 or -3, and P = 1/Q - 2 */
        const uint64_t third = n % 3 == 1 ? n - n / 3 : n / 3 + 1;
        const uint64_t inverses[] = {n - 1, n / 2 + 1, third, n - third};
        if (n % 3 != 0)
            return inverses[__builtin_ctz(found)] - 2;
    }
    mpz_t view, base, exponent;
    mpz_inits(base, exponent, NULL);
    const uint64_t result = lucas_parameters(base, exponent, mpz_roinit_n(view, &n, 1))
                                ? mpz_getlimbn(base, 0)
                                : NO_LUCAS_BASE;
    mpz_clears(base, exponent, NULL);
    return result;
}

bool lucas_parameters(mpz_ptr base, mpz_ptr exponent, mpz_srcptr n)
{
    mpz_set_ui(base, 0);
    mpz_add_ui(exponent, n, 1);
    mpz_tdiv_q_2exp(exponent, exponent, 1);
    for (long d = 5;; d = d > 0 ? -d - 2 : -d + 2) {
        const int symbol = mpz_si_kronecker(d, n);
        if (symbol < 0)
            return invert_small(base, (1 - d) / 4, n);
        /* A square has no symbol of -1, so it must be detected to end the search. */
        if ((symbol == 0 && mpz_cmp_ui(n, (unsigned long)labs(d)) > 0) ||
            (d == 13 && mpz_perfect_square_p(n)))
            return false;
    }
}
