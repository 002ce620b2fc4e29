/* lengths [BACKEND [POINTS...]] times one squaring at each length of transform, for the widest
 * moduli that fit, beside a step of mpz_powm and the estimate of host/transform/costs.c.  It times
 * a full vector of numbers, and then one number spread over the lanes. */
#include "widest.h"

#include "transform/planner.h"

#include <math.h>
#include <stdio.h>

enum { TRIES = 5, LONGEST_BY_DEFAULT = 8192 };
static const double try_seconds = 0.004;

static const struct {
    const char *name;
    enum scheme scheme;
    struct form form;
} trials[] = {{"999*2^m+1", SCHEME_WEIGHTED, {999, 1, 2}},
              {"999*2^m-1", SCHEME_WEIGHTED, {999, -1, 2}},
              {"123456789*2^m-1", SCHEME_PADDED, {123456789, -1, 2}},
              {"general", SCHEME_GENERAL, {0}}};

struct bench {
    const struct transform_target *target;
    struct widest widest;
    struct worker worker;
    gmp_randstate_t random;
};

static double time_squaring(struct bench *bench)
{
    struct lanes lanes;
    widest_open(&lanes, &bench->widest, bench->target, bench->random, &bench->worker);
    const size_t steps =
        1 + (size_t)(try_seconds / step_seconds(&lanes.layout, bench->target->lanes, false));
    double best = INFINITY;
    for (int try = 0; try < TRIES; try++) {
        const double start = now_seconds();
        for (size_t step = 0; step < steps; step++)
            lanes_multiply(&lanes, lanes_register(&lanes, 0), NULL, NULL);
        best = fmin(best, (now_seconds() - start) / (double)steps);
    }
    lanes_close(&lanes);
    return best;
}

static double time_power(mpz_srcptr n, size_t steps)
{
    mpz_t power, exponent;
    mpz_inits(power, exponent, NULL);
    mpz_setbit(exponent, steps);
    double best = INFINITY;
    for (int try = 0; try < 2; try++) {
        mpz_tdiv_q_ui(power, n, 1000003);
        const double start = now_seconds();
        mpz_powm(power, power, exponent, n);
        best = fmin(best, now_seconds() - start);
    }
    mpz_clears(power, exponent, NULL);
    return best;
}

/* The difference leaves out GMP's set-up.  The steps are squarings alone, which flatters GMP. */
static double time_gmp_step(mpz_srcptr n)
{
    const size_t steps = 32 + (size_t)(try_seconds / gmp_step_seconds(mpz_sizeinbase(n, 2)));
    return (time_power(n, 2 * steps) - time_power(n, steps)) / (double)steps;
}

static void report_layout(struct bench *bench, size_t trial, uint32_t points, bool spread)
{
    struct widest *widest = &bench->widest;
    widest->layout = layout_on(bench->target, spread, trials[trial].scheme, points);
    widest->group.count = spread ? 1 : bench->target->lanes;
    if (!widest_find(widest, trials[trial].form, bench->random))
        return;
    const double seconds = time_squaring(bench);
    const bool cyclic = trials[trial].scheme == SCHEME_WEIGHTED && trials[trial].form.c < 0;
    printf("%-15s %7u %8u %9zu %11.2f %14.2f %7.1f\n", trials[trial].name, widest->group.count,
           points, mpz_sizeinbase(widest->values[0], 2),
           1e9 * seconds / points / widest->group.count,
           seconds / step_seconds(&widest->layout, bench->target->lanes, cyclic),
           time_gmp_step(widest->values[0]) * widest->group.count / seconds);
}

static void report_length(struct bench *bench, size_t trial, uint32_t points)
{
    report_layout(bench, trial, points, false);
    if (bench->target->lanes > 1)
        report_layout(bench, trial, points, true);
}

static bool is_length(unsigned long points)
{
    return points > 0 && points <= MAX_POINTS && next_length((uint32_t)points - 1) == points;
}

int main(int argc, char **argv)
{
    struct bench bench = {transforms_named(argc > 1 ? argv[1] : NULL)->targets[0].target};
    gmp_randinit_mt(bench.random);
    widest_init(&bench.widest);
    printf("moduli          numbers   points      bits  ns a point  over estimate   x GMP\n");
    for (size_t trial = 0; trial < COUNT_OF(trials); trial++) {
        for (uint32_t points = next_length(0); argc <= 2 && points <= LONGEST_BY_DEFAULT;
             points = next_length(points))
            report_length(&bench, trial, points);
        for (int i = 2; i < argc; i++) {
            const unsigned long points = strtoul(argv[i], NULL, 10);
            if (is_length(points))
                report_length(&bench, trial, (uint32_t)points);
            else
                printf("%s is not a length\n", argv[i]);
        }
    }
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
