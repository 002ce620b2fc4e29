#include "backend/reference.h"

#include "base/primes.h"

bool is_minus(mpz_srcptr x, mpz_srcptr y, mpz_srcptr n)
{
    mpz_t sum;
    mpz_init(sum);
    mpz_add(sum, x, y);
    const bool opposite = mpz_divisible_p(sum, n);
    mpz_clear(sum);
    return opposite;
}

/* Whether x = n - 1.  Since n is odd, n - 1 differs from n only in its lowest bit. */
static bool is_minus_one(mpz_srcptr x, mpz_srcptr n)
{
    const mp_size_t size = (mp_size_t)mpz_size(n);
    return mpz_getlimbn(x, 0) == mpz_getlimbn(n, 0) - 1 && mpz_size(x) <= mpz_size(n) &&
           (size == 1 || (mpz_size(x) == mpz_size(n) &&
                          mpn_cmp(mpz_limbs_read(x) + 1, mpz_limbs_read(n) + 1, size - 1) == 0));
}

/* Returns whether the strong (Miller-Rabin) round passes, and sets power = base^e mod n.  It
 * overwrites e. */
static bool strong_round(mpz_ptr power, mpz_srcptr n, mpz_srcptr base, mpz_ptr e)
{
    const mp_bitcnt_t twos = mpz_sgn(e) ? mpz_scan1(e, 0) : 0;
    mpz_tdiv_q_2exp(e, e, twos);
    mpz_powm(power, base, e, n);
    bool passed = mpz_cmp_ui(power, 1) == 0;
    for (mp_bitcnt_t r = 0; r < twos; r++) {
        passed |= is_minus_one(power, n);
        mpz_mul(power, power, power);
        mpz_mod(power, power, n);
    }
    return passed;
}

/* Returns whether the strong Lucas test passes, by the chain and the condition of kernels/lucas.h.
 * Sets v = V_e(base, 1) mod n. */
static bool lucas_round(mpz_ptr v, mpz_srcptr n, mpz_srcptr base, mpz_srcptr e)
{
    const mp_bitcnt_t twos = mpz_sgn(e) ? mpz_scan1(e, 0) : 0;
    mpz_t next, p, two, scratch;
    mpz_inits(next, p, two, scratch, NULL);
    mpz_mod(p, base, n);
    mpz_set(next, p);
    mpz_set_ui(two, 2);
    mpz_mod(two, two, n);
    mpz_set(v, two);
    bool passed = false;
    for (mp_bitcnt_t bit = mpz_sizeinbase(e, 2); bit-- > 0;) {
        mpz_ptr squared = mpz_tstbit(e, bit) ? next : v, other = squared == v ? next : v;
        mpz_mul(scratch, v, next);
        mpz_sub(scratch, scratch, p);
        mpz_mod(other, scratch, n);
        mpz_mul(scratch, squared, squared);
        mpz_sub_ui(scratch, scratch, 2);
        mpz_mod(squared, scratch, n);
        if (bit == twos)
            passed = (mpz_cmp(v, two) == 0 && mpz_cmp(next, p) == 0) ||
                     (is_minus(v, two, n) && is_minus(next, p, n));
        passed |= bit <= twos && bit > 0 && mpz_sgn(v) == 0;
    }
    mpz_clears(next, p, two, scratch, NULL);
    return passed;
}

static uint8_t symbol_bits(int symbol)
{
    return symbol > 0 ? OUTCOME_SYMBOL_PLUS : symbol ? OUTCOME_SYMBOL_MINUS : 0;
}

uint8_t outcome_of_power(enum lane_test test, mpz_srcptr power, mpz_srcptr n, int symbol,
                         bool passed)
{
    const bool one = mpz_cmp_ui(power, 1) == 0, minus_one = is_minus_one(power, n);
    passed |= (test == TEST_FERMAT && one) || (test == TEST_LEHMANN && (one || minus_one)) ||
              (symbol > 0 && one) || (symbol < 0 && minus_one);
    return (uint8_t)(symbol_bits(symbol) | (passed ? OUTCOME_PASSED : 0) |
                     (one ? OUTCOME_POWER_ONE : 0) | (minus_one ? OUTCOME_POWER_MINUS_ONE : 0));
}

/* Does the work of reference_round, with `e` as scratch space that the caller can use again. */
static uint8_t round_with_scratch(mpz_ptr power, enum lane_test test, mpz_srcptr n, mpz_srcptr base,
                                  mpz_srcptr exponent, mpz_ptr e)
{
    const int symbol = test == TEST_EULER || test == TEST_JACOBI ? mpz_jacobi(base, n) : 0;
    if (test == TEST_JACOBI)
        return symbol_bits(symbol);
    if (exponent)
        mpz_set(e, exponent);
    else
        mpz_sub_ui(e, n, 1);
    if (test == TEST_EULER || test == TEST_LEHMANN)
        mpz_tdiv_q_2exp(e, e, 1);
    bool passed = false;
    if (test == TEST_STRONG)
        passed = strong_round(power, n, base, e);
    else if (test == TEST_LUCAS)
        passed = lucas_round(power, n, base, e);
    else
        mpz_powm(power, base, e, n);
    return outcome_of_power(test, power, n, symbol, passed);
}

uint8_t reference_round(mpz_ptr power, enum lane_test test, mpz_srcptr n, mpz_srcptr base,
                        mpz_srcptr exponent)
{
    mpz_t scratch;
    mpz_init(scratch);
    const uint8_t outcome = round_with_scratch(power, test, n, base, exponent, scratch);
    mpz_clear(scratch);
    return outcome;
}

/* One lane's numbers.  Their memory is used again for each lane. */
struct lane_numbers {
    mpz_t n, base, exponent, power, scratch;
};

static void lane_numbers_init(struct lane_numbers *x)
{
    mpz_inits(x->n, x->base, x->exponent, x->power, x->scratch, NULL);
    mpz_set_ui(x->base, 2);
}

static void lane_numbers_clear(struct lane_numbers *x)
{
    mpz_clears(x->n, x->base, x->exponent, x->power, x->scratch, NULL);
}

/* Returns the lane's outcome, and leaves its power in x->power. */
static uint8_t run_lane(struct lane_numbers *x, const struct round_params *params, uint32_t lane)
{
    const uint32_t number = lane / params->rounds;
    array_get(x->n, &params->moduli, number);
    if (params->exponents.at)
        array_get(x->exponent, &params->exponents, number);
    if (params->source == BASE_GIVEN)
        array_get(x->base, &params->bases, lane);
    else if (params->source == BASE_RANDOM)
        reference_base(x->base, x->n, params->seed, params->first_round + lane % params->rounds);
    return round_with_scratch(x->power, (enum lane_test)params->test, x->n, x->base,
                              params->exponents.at ? x->exponent : NULL, x->scratch);
}

bool reference_run(const struct round_params *params, uint32_t first, const atomic_bool *stop)
{
    struct lane_numbers x;
    lane_numbers_init(&x);
    uint32_t lane = first;
    for (; lane < params->lanes && !atomic_load_explicit(stop, memory_order_relaxed); lane++) {
        params->outcomes[lane] = run_lane(&x, params, lane);
        if (params->powers.at)
            array_put(&params->powers, lane, x.power);
    }
    lane_numbers_clear(&x);
    return lane == params->lanes;
}

bool reference_agrees(const struct round_params *params, uint32_t lane)
{
    struct lane_numbers x;
    lane_numbers_init(&x);
    bool agrees = params->outcomes[lane] == run_lane(&x, params, lane);
    if (params->powers.at) { /* `powers` may hold only the low words */
        array_get(x.scratch, &params->powers, lane);
        agrees &=
            mpz_congruent_2exp_p(x.scratch, x.power, 64 * (mp_bitcnt_t)params->powers.words) != 0;
    }
    lane_numbers_clear(&x);
    return agrees;
}

uint32_t reference_least_factor(mpz_srcptr n, uint32_t depth)
{
    const struct divisor_table *table = divisor_table();
    for (uint32_t i = 0; i < table->divisor_count && table->divisors[i].prime <= depth; i++)
        if (mpz_divisible_ui_p(n, table->divisors[i].prime))
            return table->divisors[i].prime;
    return 0;
}

/* Returns the least prime of the params' groups that divides n, or 0.  It takes the groups in
 * pairs, since the product of two fits in one word. */
static uint32_t least_divisor(mpz_srcptr n, const struct divide_params *params)
{
    for (uint32_t g = params->first_group; g < params->end_group; g += 2) {
        const struct divisor_group *pair = params->groups + g;
        const uint64_t remainder = mpz_fdiv_ui(n, (uint64_t)pair[0].product * pair[1].product);
        for (uint32_t k = pair[0].first; k < pair[1].first + pair[1].count; k++)
            if (remainder % params->divisors[k].prime == 0)
                return params->divisors[k].prime;
    }
    return 0;
}

void reference_divide(const struct divide_params *params)
{
    mpz_t n;
    mpz_init(n);
    for (uint32_t lane = 0; lane < params->lanes; lane++) {
        const uint32_t number = params->selected ? params->selected[lane] : lane;
        array_get(n, &params->moduli, number);
        params->factors[number] = least_divisor(n, params);
    }
    mpz_clear(n);
}
