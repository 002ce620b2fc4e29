/* Jacobi sums, from a table of discrete logarithms. */
#include "prove/aprcl.h"

/* Sets logs[g^x mod q] = x.  Returns false, with the table incomplete, if g is not a primitive root
 * of q. */
static bool take_logarithms(uint32_t *logs, uint32_t g, uint32_t q)
{
    uint32_t x = 0, power = 1;
    do {
        logs[power] = x++;
        power = (uint32_t)((uint64_t)power * g % q);
    } while (power != 1);
    return x == q - 1;
}

/* Returns x mod order without dividing, given reciprocal = floor((2^64 - 1) / order) + 1.  It is
 * exact for x < 2^32 (Lemire, Kaser and Kurz). */
static uint32_t reduce(uint32_t x, uint64_t reciprocal, uint32_t order)
{
    return (uint32_t)(((reciprocal * x >> 32) + 1) * order >> 32);
}

bool jacobi_sums(struct check *checks, size_t count, struct error *error)
{
    const uint32_t q = checks[0].q;
    uint32_t *logs = calloc(q, sizeof *logs);
    if (!logs)
        return OUT_OF_MEMORY(error);
    mpz_t view;
    const mp_limb_t modulus = q;
    for (uint32_t g = 2;; g++)
        if (mpz_ui_kronecker(g, mpz_roinit_n(view, &modulus, 1)) < 0 && take_logarithms(logs, g, q))
            break;
    for (struct check *check = checks; check < checks + count; check++) {
        const uint32_t order = check->order, sums = order == 2 ? 0 : order % 8 == 0 ? 3 : 1;
        const uint64_t reciprocal = UINT64_MAX / order + 1;
        memset(check->sums, 0, sizeof check->sums);
        for (uint32_t a = 1; a <= sums; a++)
            for (uint32_t y = 2; y < q; y++) /* chi(y)^a chi(1 - y) */
                check->sums[a - 1][reduce(a * logs[y] + logs[q + 1 - y], reciprocal, order)]++;
    }
    free(logs);
    return true;
}
