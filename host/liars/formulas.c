/* Monier's counts and Kranakis's bounds.  With n - 1 = d 2^s, r distinct primes p, and v the
 * fewest twos in any p - 1:
 *   Fermat   the product of gcd(n - 1, p - 1)
 *   strong   (1 + (2^(r v) - 1) / (2^r - 1)) times that of gcd(d, p - 1)
 *   Euler    that of gcd((n - 1) / 2, p - 1): doubled if v = s, and halved if some p to an odd
 *            power has fewer than s twos in p - 1 */
#include "liars/liars.h"

void liar_counts_init(struct liar_counts *counts)
{
    for (int kind = 0; kind < LIAR_KINDS; kind++) {
        mpz_init_set_ui(counts->liars[kind], 1);
        mpz_inits(counts->lower[kind], counts->upper[kind], NULL);
        counts->bounded[kind] = false;
    }
}

void liar_counts_clear(struct liar_counts *counts)
{
    for (int kind = 0; kind < LIAR_KINDS; kind++)
        mpz_clears(counts->liars[kind], counts->lower[kind], counts->upper[kind], NULL);
}

/* Sets a kind's bounds to the count of Fermat liars over 2^lower_twos and over 2^upper_twos,
 * rounded inwards.  Kranakis's t_i is gcd(p - 1, n - 1), so his phi(n) / (m_1 ... m_r) is the count
 * of Fermat liars. */
static void set_bounds(struct liar_counts *counts, enum liar_kind kind, mp_bitcnt_t lower_twos,
                       mp_bitcnt_t upper_twos)
{
    counts->bounded[kind] = true;
    mpz_cdiv_q_2exp(counts->lower[kind], counts->liars[LIARS_FERMAT], lower_twos);
    mpz_fdiv_q_2exp(counts->upper[kind], counts->liars[LIARS_FERMAT], upper_twos);
}

void count_by_formulas(struct liar_counts *counts, mpz_srcptr n, const struct buffer *factors)
{
    const struct prime_power *powers = BUFFER_ITEMS(factors, struct prime_power);
    const size_t r = BUFFER_COUNT(factors, struct prime_power);
    mpz_t *liars = counts->liars, n_minus_1, common;
    mpz_inits(n_minus_1, common, NULL);
    mpz_sub_ui(n_minus_1, n, 1);
    const mp_bitcnt_t s = mpz_scan1(n_minus_1, 0);
    /* Each p has some twos in gcd(p - 1, n - 1).  gamma is their total, beta counts the p that have
     * the fewest, v, and at_full counts the p that have all s. */
    mp_bitcnt_t v = s, gamma = 0, at_full = 0, beta = 0;
    bool halved = false;
    for (size_t i = 0; i < r; i++) {
        mpz_sub_ui(common, powers[i].prime, 1);
        mpz_gcd(common, common, n_minus_1);
        mpz_mul(liars[LIARS_FERMAT], liars[LIARS_FERMAT], common);
        const mp_bitcnt_t twos = mpz_scan1(common, 0);
        beta = twos < v ? 1 : beta + (twos == v);
        v = MIN(v, twos);
        gamma += twos;
        at_full += twos == s;
        halved |= twos < s && powers[i].exponent % 2 == 1;
    }
    mpz_mul_2exp(liars[LIARS_EULER], liars[LIARS_FERMAT], v == s);
    mpz_fdiv_q_2exp(liars[LIARS_EULER], liars[LIARS_EULER], at_full + halved);
    for (mp_bitcnt_t k = 0; k < v; k++) {
        mpz_ui_pow_ui(common, 2, r * k);
        mpz_add(liars[LIARS_STRONG], liars[LIARS_STRONG], common);
    }
    mpz_fdiv_q_2exp(common, liars[LIARS_FERMAT], gamma);
    mpz_mul(liars[LIARS_STRONG], liars[LIARS_STRONG], common);
    if (r >= 2)
        set_bounds(counts, LIARS_STRONG, gamma, (gamma - r * v) + beta - 1);
    if (r >= 2 && s == 1)
        set_bounds(counts, LIARS_EULER, gamma, gamma - 1);
    mpz_clears(n_minus_1, common, NULL);
}
