/* depths [BACKEND] finds how deep trial division pays for wide numbers.
 *
 * By Mertens's theorem, the primes from 2^(d-1) to 2^d divide one in d of the numbers that are
 * left. So they are worth trying while that takes less than a d-th of a round. */
#include "widest.h"

#include "backend/remainder_tree.h"
#include "transform/planner.h"

#include <err.h>
#include <math.h>
#include <stdio.h>

enum { TRIES = 3, MAX_NUMBERS = 64, NARROWEST = 4096, WIDEST = 1 << 19 };
enum { MIN_DEPTH_BITS = 16, MAX_DEPTH_BITS = 26 };
enum { SPECIAL_FORM, ANY_NUMBER, ON_GMP, ROUND_KINDS };

struct bench {
    const struct transforms *transforms;
    struct prime_products products;
    struct request_memory memory;
    struct worker worker;
    gmp_randstate_t random;
    mpz_t n;
};

/* A number's share of one octave, in a tree of them.  The first try also multiplies the primes. */
static double time_octave(struct bench *bench, uint32_t bits, uint32_t depth)
{
    const uint32_t count = (uint32_t)MIN(remainder_tree_leaves(bits, depth), MAX_NUMBERS);
    struct request request = {REQUEST_DIVISION, .params.rounds = 1,   .count = count,
                              .bits = bits,     .divided = depth / 2, .depth = depth};
    if (!request_reserve(&request, &bench->memory, 0, &bench->worker.error))
        errx(EXIT_FAILURE, "%s", bench->worker.error.message);
    const struct divide_params params = {request.params.moduli, .factors = request.factors,
                                         .lanes = count};
    double best = INFINITY;
    for (int try = 0; try < TRIES; try++) {
        uint32_t selected[MAX_NUMBERS];
        for (uint32_t i = 0; i < count; i++) {
            mpz_urandomb(bench->n, bench->random, bits);
            mpz_setbit(bench->n, bits - 1);
            array_put(&request.params.moduli, i, bench->n);
            request.factors[selected[i] = i] = 0;
        }
        const double start = now_seconds();
        if (!remainder_tree_divide(&bench->products, &params, selected, &request, &bench->worker))
            errx(EXIT_FAILURE, "%s", bench->worker.error.message);
        best = fmin(best, (now_seconds() - start) / count);
    }
    return best;
}

/* The planner's estimates, which `lengths` compares with the clock. */
static void estimate_rounds(struct bench *bench, uint32_t bits, double *seconds)
{
    const size_t lanes = max_lanes(bench->transforms, bits);
    struct transform_device transforms;
    const struct power_device *device = transform_device_init(&transforms, bench->transforms);
    struct modulus modulus = {bench->n, {999, 1, 2, bits - 10}};
    form_value(bench->n, &modulus.form);
    seconds[SPECIAL_FORM] = power_seconds(device, &modulus, bits, lanes) / (double)lanes;
    modulus.form = (struct form){0};
    seconds[ANY_NUMBER] = power_seconds(device, &modulus, bits, lanes) / (double)lanes;
    seconds[ON_GMP] = gmp_step_seconds(bits) * bits;
}

int main(int argc, char **argv)
{
    struct team team = {0};
    struct bench bench = {transforms_named(argc > 1 ? argv[1] : NULL), .worker.team = &team};
    prime_products_init(&bench.products);
    gmp_randinit_mt(bench.random);
    mpz_init(bench.n);
    printf(
        "log2 of the last depth that pays, from %d to %d\n   bits  k*2^m+1  any number  on GMP\n",
        MIN_DEPTH_BITS, MAX_DEPTH_BITS);
    for (uint32_t bits = NARROWEST; bits <= WIDEST; bits *= 2) {
        double rounds[ROUND_KINDS];
        int best[ROUND_KINDS] = {MIN_DEPTH_BITS, MIN_DEPTH_BITS, MIN_DEPTH_BITS};
        estimate_rounds(&bench, bits, rounds);
        for (int d = MIN_DEPTH_BITS + 1; d <= MAX_DEPTH_BITS && best[ON_GMP] == d - 1; d++) {
            const double seconds = time_octave(&bench, bits, 1U << d);
            for (size_t kind = 0; kind < ROUND_KINDS; kind++)
                best[kind] = seconds * d < rounds[kind] ? d : best[kind];
        }
        printf("%7u %8d %11d %7d\n", bits, best[SPECIAL_FORM], best[ANY_NUMBER], best[ON_GMP]);
    }
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
