/* Choosing t and the primes q, by their cost. */
#include "prove/aprcl.h"

#include "base/primes.h"

#include <math.h>

/* t divides this.  A table of logarithms modulo q takes 4q bytes, which bounds q. */
static const uint64_t smooth = UINT64_C(32) * 27 * 25 * 7 * 11 * 13 * 17 * 19;
enum { LARGEST_P = 19, MAX_DIVISORS = 6 * 4 * 3 * 32, Q_LIMIT = 1 << 24 };

static struct {
    uint32_t ts[MAX_DIVISORS], t_count; /* ascending */
    uint32_t qs[APRCL_MAX_PRIMES], q_count;
} choices;

struct parameter_choice {
    uint32_t q;
    uint64_t orders;      /* bit k - 1 is set if it needs a check of order k */
    double bits, seconds; /* the time is for checks that go in full vectors */
};

/* What the checks of each order cost: one vector of them, and one check on GMP. */
struct prices {
    uint32_t lanes;
    double vector[RING_MAX_ORDER + 1], alone[RING_MAX_ORDER + 1];
};

uint32_t prime_power_in(uint32_t n, uint32_t p)
{
    uint32_t power = 1;
    for (; n % p == 0; n /= p)
        power *= p;
    return power;
}

static int ascending(const void *a, const void *b)
{
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

static void list_even_divisors(uint64_t divisor, uint64_t rest, uint64_t p)
{
    if (p > LARGEST_P) {
        choices.ts[choices.t_count++] = (uint32_t)divisor;
        if (divisor < Q_LIMIT && is_small_prime(divisor + 1))
            choices.qs[choices.q_count++] = (uint32_t)divisor + 1;
        return;
    }
    uint64_t others = rest;
    while (others % p == 0)
        others /= p;
    for (uint64_t power = 1; rest % power == 0 && divisor * power <= UINT32_MAX; power *= p)
        list_even_divisors(divisor * power, others, p + 1);
}

static void list_choices(void)
{
    list_even_divisors(2, smooth / 2, 2);
    qsort(choices.ts, choices.t_count, sizeof *choices.ts, ascending);
}

static void multiply_part(mpz_ptr s, uint32_t t, uint32_t q)
{
    mpz_mul_ui(s, s, (unsigned long)q * prime_power_in(t, q));
}

void aprcl_e(mpz_ptr e, uint32_t t)
{
    mpz_set_ui(e, 2);
    for (uint32_t d = 1; (uint64_t)d * d <= t; d++) {
        if (t % d == 0 && is_small_prime(d + 1))
            multiply_part(e, t, d + 1);
        if (t % d == 0 && t / d != d && is_small_prime(t / d + 1))
            multiply_part(e, t, t / d + 1);
    }
}

void aprcl_s(mpz_ptr s, const struct aprcl_parameters *parameters)
{
    mpz_set_ui(s, 2);
    multiply_part(s, parameters->t, 2);
    for (uint32_t i = 0; i < parameters->count; i++)
        multiply_part(s, parameters->t, parameters->primes[i]);
}

const struct backend *aprcl_lanes(const struct backend *cpu, uint32_t bits, uint32_t order,
                                  uint32_t degree, uint32_t count)
{
    return cpu->target && ring_power_seconds(cpu, bits, order, degree) <
                              count * ring_power_seconds(NULL, bits, order, degree)
               ? cpu
               : NULL;
}

double search_step_seconds(uint32_t bits)
{
    /* An estimate: two of GMP's calls, and a product and a division at half of the size. */
    return 3e-8 + 2 * gmp_round_seconds(bits / 2) / (bits / 2.0 + 1);
}

static int best_value_first(const void *a, const void *b)
{
    const struct parameter_choice *x = a, *y = b;
    const double difference = x->seconds * y->bits - y->seconds * x->bits;
    return (difference > 0) - (difference < 0);
}

/* Filling a table of logarithms is estimated at 20 ns an entry. */
static double table_seconds(uint32_t q)
{
    return 2e-8 * q;
}

/* The last vector, like any other, goes to GMP if that is quicker. */
static double checks_seconds(const struct prices *prices, uint32_t order, uint32_t count)
{
    const double vector = prices->vector[order], alone = prices->alone[order];
    const uint32_t full = count / prices->lanes, rest = count % prices->lanes;
    return full * MIN(vector, prices->lanes * alone) + MIN(vector, rest * alone);
}

static void list_offers(struct parameter_choice *offers, struct prices *prices, uint32_t bits,
                        const struct backend *cpu)
{
    const uint32_t lanes = prices->lanes = backend_lanes(cpu);
    for (uint32_t i = 0; i < choices.q_count; i++) {
        const uint32_t q = choices.qs[i];
        offers[i] = (struct parameter_choice){.q = q, .bits = log2(q), .seconds = table_seconds(q)};
    }
    for (uint32_t p = 2; p <= LARGEST_P; p++) {
        for (uint32_t order = p; is_small_prime(p) && smooth % order == 0; order *= p) {
            const uint32_t degree = order - order / p;
            prices->vector[order] =
                ring_power_seconds(cpu->target ? cpu : NULL, bits, order, degree);
            prices->alone[order] = ring_power_seconds(NULL, bits, order, degree);
            const double seconds = checks_seconds(prices, order, lanes) / lanes;
            for (uint32_t i = 0; i < choices.q_count; i++) {
                if ((offers[i].q - 1) % order == 0 && (offers[i].q - 1) / order % p != 0) {
                    offers[i].orders |= UINT64_C(1) << (order - 1);
                    offers[i].seconds += seconds;
                }
            }
        }
    }
    qsort(offers, choices.q_count, sizeof *offers, best_value_first);
}

/* Takes the best offers that t allows until s is large enough.  Returns their cost, in which an
 * order with few checks pays for a vector that is nearly empty. */
static double accept_offers(struct aprcl_parameters *parameters,
                            const struct parameter_choice *offers, const struct prices *prices,
                            uint32_t t, uint32_t bits)
{
    double missing = bits / 2.0 + 0.001 - log2(4.0 * prime_power_in(t, 2)), seconds = 0;
    uint32_t checks[RING_MAX_ORDER + 1] = {0};
    parameters->t = t;
    parameters->count = 0;
    for (uint32_t i = 0; i < choices.q_count && missing > 0; i++) {
        if (offers[i].q - 1 > t || t % (offers[i].q - 1) != 0)
            continue;
        parameters->primes[parameters->count++] = offers[i].q;
        missing -= offers[i].bits + log2(prime_power_in(t, offers[i].q));
        seconds += table_seconds(offers[i].q);
        for (uint64_t orders = offers[i].orders; orders != 0; orders &= orders - 1)
            checks[__builtin_ctzll(orders) + 1]++;
    }
    if (missing > 0)
        return HUGE_VAL;
    for (uint32_t order = 2; order <= RING_MAX_ORDER; order++)
        seconds += checks[order] ? checks_seconds(prices, order, checks[order]) : 0;
    return seconds;
}

bool aprcl_choose(struct aprcl_parameters *parameters, uint32_t bits, const struct backend *cpu)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, list_choices);
    if (bits > APRCL_MAX_BITS)
        return false;
    struct parameter_choice offers[APRCL_MAX_PRIMES] = {{0}};
    struct prices prices = {0};
    list_offers(offers, &prices, bits, cpu);
    const double step = search_step_seconds(bits);
    double best = HUGE_VAL;
    uint32_t best_t = 0;
    for (uint32_t i = 0; i < choices.t_count && choices.ts[i] * step < best; i++) {
        const uint32_t t = choices.ts[i];
        const double seconds = t * step + accept_offers(parameters, offers, &prices, t, bits);
        if (seconds < best) {
            best = seconds;
            best_t = t;
        }
    }
    return best_t != 0 && accept_offers(parameters, offers, &prices, best_t, bits) < HUGE_VAL;
}
