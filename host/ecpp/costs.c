/* What the parts of a proof cost, and the search's parameters that follow.  They decide how long a
 * proof takes and which curves it has, but never its result. */
#include "ecpp/chain.h"

#include <math.h>

/* By Mertens' theorem, removing the primes up to B from a number of b bits leaves a prime once in
 * b / (e^gamma log2 B) times. */
static const double exp_gamma = 1.781;

/* The other constants are the best of those tried from 300 to 1,000 digits, with avx2 and avx512 on
 * a Zen 5.  Halving or doubling any one of them costs at most about a tenth. */

/* The small primes are removed on GMP, so quicker lanes make it pay to remove fewer. */
static uint32_t depth_for(uint32_t bits, double power_seconds)
{
    const double lane_gain = gmp_round_seconds(bits) / power_seconds;
    const double depth_bits = 19.6 + 2.3 * log2(bits / 1000.0) - 0.6 * log2(lane_gain);
    return 1U << (int)MIN(MAX(round(depth_bits), 10), 28);
}

struct search_plan plan_search(const struct backend *cpu, uint32_t bits)
{
    const double power = lane_seconds(cpu, bits), words = bits / 64.0;
    const uint32_t depth = depth_for(bits, power);
    const double tests = bits / (exp_gamma * log2(depth));
    const double link_seconds = 2.5 * tests * power + 2e-4, link_bits = 1.5 * log2(depth);
    return (struct search_plan){.depth = depth,
                                .orders = 2.3 * tests,
                                .roots = (uint32_t)(2.7 * pow(tests, 0.6)) + 1,
                                .limit = (uint32_t)MIN(8 * tests * tests + 200, MAX_DISCRIMINANT),
                                .bit_seconds = link_seconds / link_bits,
                                .max_price = link_seconds / tests,
                                .costs = {power, 1e-9 * (1000 + 250 * words + 6 * words * words),
                                          tests, backend_lanes(cpu)}};
}

/* A proof's time grows as about this power of the number's length. */
static const double growth = 3.7;

uint64_t stage_effort(const struct chain *chain, const struct link *link, enum ecpp_stage stage)
{
    static const double shares[] = {[FINDING_ORDERS] = 0.7,
                                    [FINDING_INVARIANTS] = 0.14,
                                    [FINDING_TWISTS] = 0.07,
                                    [VERIFYING] = 0.09};
    const double bits = (double)mpz_sizeinbase(chain->n, 2);
    const double part = !link ? 1
                              : pow((double)mpz_sizeinbase(link->n, 2) / bits, growth) -
                                    pow((double)mpz_sizeinbase(link->q, 2) / bits, growth);
    return (uint64_t)(WHOLE_EFFORT * shares[stage] * part);
}

/* The terms are the work in lanes and the work on GMP.  They are fitted to `bench/ecpp.py` on a
 * Zen 5. */
double ecpp_seconds(const struct backend *cpu, uint32_t bits)
{
    return 5e-4 + bits * (0.75 * lane_seconds(cpu, bits) + 0.1 * gmp_round_seconds(bits));
}
