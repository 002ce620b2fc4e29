/* The quick check of a reported factor, against GMP. */
#include "check.h"

#include "engine/factors.h"

static void try_factor(mpz_srcptr n, uint32_t factor)
{
    const bool expected =
        factor == 0 || (factor > 1 && factor % 2 == 1 && mpz_divisible_ui_p(n, factor));
    CHECK(is_none_or_odd_factor(small_inverses(), mpz_limbs_read(n), mpz_size(n), factor) ==
              expected,
          "%u, of a number of %zu words", factor, mpz_size(n));
    if (mpz_size(n) == 1)
        CHECK(first_false_factor(mpz_limbs_read(n), &factor, 1) == (expected || mpz_even_p(n)),
              "%u, of one word", factor);
}

/* A multiple of the factor and its neighbours, with long runs of zeros and ones to make borrows. */
static void try_near_multiple(mpz_ptr n, uint32_t factor, unsigned long bits)
{
    (random_below(2) ? mpz_rrandomb : mpz_urandomb)(n, random_state, bits);
    mpz_setbit(n, bits - 1);
    mpz_sub_ui(n, n, mpz_fdiv_ui(n, MAX(factor, 1)) + 1);
    for (int i = 0; i < 3; i++, mpz_add_ui(n, n, 1))
        try_factor(n, factor);
}

int main(int argc, char **argv)
{
    struct rig rig;
    mpz_t n;
    rig_open(&rig, argc, argv);
    mpz_init(n);
    for (unsigned long bits = 64; bits <= MAX_QUICK_CHECK_BITS; bits += 32) {
        for (uint32_t small = 0; small < TABLED_INVERSES_BELOW + 100; small++) {
            try_near_multiple(n, small, bits);
            try_near_multiple(n, UINT32_MAX - small, bits);
            try_near_multiple(n, (uint32_t)random_below(UINT32_MAX), bits);
        }
    }
    mpz_clear(n);
    rig_close(&rig);
    return 0;
}
