/* Chooses APR-CL's t and primes q, by their estimated cost. */
#include "prove/aprcl.h"

#include "base/primes.h"

#include <math.h>

/* Every t divides `smooth`.  A table of logarithms modulo q takes 4q bytes, which is the reason for
 * Q_LIMIT. */
static const uint64_t smooth = UINT64_C(32) * 27 * 25 * 7 * 11 * 13 * 17 * 19;
enum { LARGEST_P = 19, MAX_DIVISORS = 6 * 4 * 3 * 32, Q_LIMIT = 1 << 24 };

/* Every t and every q that may be chosen.  list_choices fills these once. */
static struct {
    uint32_t ts[MAX_DIVISORS], t_count; /* ascending */
    uint32_t qs[APRCL_MAX_PRIMES], q_count;
} choices;

/* A prime q, with the bits that it adds to s and the time that it costs. */
struct parameter_choice {
    uint32_t q;
    uint64_t orders;      /* bit k - 1 is set if q needs a check of order k */
    double bits, seconds; /* the time is for checks that go in full vectors */
};

/* What the checks of each order cost: one vector of them, and one check on GMP. */
struct check_costs {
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

/* Lists as a t each product below 2^32 of `divisor` and a divisor of `rest`, and lists t + 1 as a q
 * if it is a prime within the limit.  `rest` has no prime factor below p. */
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

/* Multiplies s by q^(v + 1), where q^v exactly divides t. */
static void multiply_by_q_power(mpz_ptr s, uint32_t t, uint32_t q)
{
    mpz_mul_ui(s, s, (unsigned long)q * prime_power_in(t, q));
}

void aprcl_e(mpz_ptr e, uint32_t t)
{
    mpz_set_ui(e, 2);
    for (uint32_t d = 1; (uint64_t)d * d <= t; d++) {
        if (t % d == 0 && is_small_prime(d + 1))
            multiply_by_q_power(e, t, d + 1);
        if (t % d == 0 && t / d != d && is_small_prime(t / d + 1))
            multiply_by_q_power(e, t, t / d + 1);
    }
}

void aprcl_s(mpz_ptr s, const struct aprcl_parameters *parameters)
{
    mpz_set_ui(s, 2);
    multiply_by_q_power(s, parameters->t, 2);
    for (uint32_t i = 0; i < parameters->count; i++)
        multiply_by_q_power(s, parameters->t, parameters->primes[i]);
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

/* Orders primes q by their seconds for each bit of s, the least first. */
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

/* Estimates the time of `count` checks of one order.  Each vector of them, including a last that is
 * partly empty, goes to GMP if that is quicker. */
static double checks_seconds(const struct check_costs *costs, uint32_t order, uint32_t count)
{
    const double vector = costs->vector[order], alone = costs->alone[order];
    const uint32_t full = count / costs->lanes, rest = count % costs->lanes;
    return full * MIN(vector, costs->lanes * alone) + MIN(vector, rest * alone);
}

/* Fills in the costs of the checks for n of this size, and lists every q with its cost, the best
 * value first. */
static void rank_primes(struct parameter_choice *ranked, struct check_costs *costs, uint32_t bits,
                        const struct backend *cpu)
{
    const uint32_t lanes = costs->lanes = backend_lanes(cpu);
    for (uint32_t i = 0; i < choices.q_count; i++) {
        const uint32_t q = choices.qs[i];
        ranked[i] = (struct parameter_choice){.q = q, .bits = log2(q), .seconds = table_seconds(q)};
    }
    for (uint32_t p = 2; p <= LARGEST_P; p++) {
        for (uint32_t order = p; is_small_prime(p) && smooth % order == 0; order *= p) {
            const uint32_t degree = order - order / p;
            costs->vector[order] =
                ring_power_seconds(cpu->target ? cpu : NULL, bits, order, degree);
            costs->alone[order] = ring_power_seconds(NULL, bits, order, degree);
            const double seconds = checks_seconds(costs, order, lanes) / lanes;
            for (uint32_t i = 0; i < choices.q_count; i++) {
                if ((ranked[i].q - 1) % order == 0 && (ranked[i].q - 1) / order % p != 0) {
                    ranked[i].orders |= UINT64_C(1) << (order - 1);
                    ranked[i].seconds += seconds;
                }
            }
        }
    }
    qsort(ranked, choices.q_count, sizeof *ranked, best_value_first);
}

/* Sets the parameters to t and the best q that t allows, taking them until s^2 > 2^bits.  Returns
 * the estimated seconds of their tables and checks, or infinity if t has too few q.  An order with
 * few checks pays for a vector that is nearly empty. */
static double select_primes(struct aprcl_parameters *parameters,
                            const struct parameter_choice *ranked, const struct check_costs *costs,
                            uint32_t t, uint32_t bits)
{
    double missing = bits / 2.0 + 0.001 - log2(4.0 * prime_power_in(t, 2)), seconds = 0;
    uint32_t checks[RING_MAX_ORDER + 1] = {0};
    parameters->t = t;
    parameters->count = 0;
    for (uint32_t i = 0; i < choices.q_count && missing > 0; i++) {
        if (ranked[i].q - 1 > t || t % (ranked[i].q - 1) != 0)
            continue;
        parameters->primes[parameters->count++] = ranked[i].q;
        missing -= ranked[i].bits + log2(prime_power_in(t, ranked[i].q));
        seconds += table_seconds(ranked[i].q);
        for (uint64_t orders = ranked[i].orders; orders != 0; orders &= orders - 1)
            checks[__builtin_ctzll(orders) + 1]++;
    }
    if (missing > 0)
        return HUGE_VAL;
    for (uint32_t order = 2; order <= RING_MAX_ORDER; order++)
        seconds += checks[order] ? checks_seconds(costs, order, checks[order]) : 0;
    return seconds;
}

bool aprcl_choose(struct aprcl_parameters *parameters, uint32_t bits, const struct backend *cpu)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, list_choices);
    if (bits > APRCL_MAX_BITS)
        return false;
    struct parameter_choice ranked[APRCL_MAX_PRIMES] = {{0}};
    struct check_costs costs = {0};
    rank_primes(ranked, &costs, bits, cpu);
    const double step = search_step_seconds(bits);
    double best = HUGE_VAL;
    uint32_t best_t = 0;
    for (uint32_t i = 0; i < choices.t_count && choices.ts[i] * step < best; i++) {
        const uint32_t t = choices.ts[i];
        const double seconds = t * step + select_primes(parameters, ranked, &costs, t, bits);
        if (seconds < best) {
            best = seconds;
            best_t = t;
        }
    }
    if (best_t == 0)
        return false;
    return select_primes(parameters, ranked, &costs, best_t, bits) < HUGE_VAL;
}
