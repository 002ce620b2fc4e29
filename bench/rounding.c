/* rounding [BACKEND [LONGEST]] measures how many bits a digit the transforms can safely hold.
 *
 * At each length it squares random residues of the widest moduli that fit, a vector of them and
 * then one that is spread, and notes the largest rounding error.  The error doubles with each bit
 * of load, so that gives the load at which it would be a quarter.  A line under nearly all of those
 * is the capacity for host/transform/layout.c. */
#include "widest.h"

#include <math.h>
#include <stdio.h>

enum { DIGITS_A_TRIAL = 30000000, MAX_LENGTHS = 256 };
static const double wanted_error = 0.25;

static const char *const scheme_names[SCHEME_COUNT] = {"weighted", "padded", "general"};

static const struct {
    enum scheme scheme;
    struct form form;
} trials[] = {{SCHEME_WEIGHTED, {1, -1, 2}},
              {SCHEME_WEIGHTED, {3, 1, 2}},
              {SCHEME_WEIGHTED, {999, -1, 2}},
              {SCHEME_WEIGHTED, {15, 77, 2}},
              {SCHEME_WEIGHTED, {6, -1, 5}},
              {SCHEME_WEIGHTED, {1, -1, 10}},
              {SCHEME_WEIGHTED, {2, 1, 101}},
              {SCHEME_PADDED, {123456789, -1, 2}},
              {SCHEME_PADDED, {1000003, 999, 10}},
              {SCHEME_PADDED, {4, 1, 1001}},
              {SCHEME_WEIGHTED, {6, -1, 263}},
              {SCHEME_WEIGHTED, {4, 1, 1030}},
              {SCHEME_WEIGHTED, {2, 1, 10007}},
              {SCHEME_PADDED, {((uint64_t)1 << FORM_MAX_K_BITS) - 1, 1, 2}},
              {SCHEME_GENERAL, {0}}};

struct bench {
    const struct transform_target *target;
    struct widest widest;
    struct worker worker;
    gmp_randstate_t random;
};

/* Returns the load that the open moduli show the length to take, and raises *largest to their
 * error.
 */
static double measure(struct bench *bench, double *largest)
{
    const struct widest *widest = &bench->widest;
    struct lanes lanes;
    widest_open(&lanes, widest, bench->target, bench->random, &bench->worker);
    for (size_t digits = 0; digits < DIGITS_A_TRIAL;
         digits += (size_t)2 * lanes.layout.points * lanes.count)
        lanes_multiply(&lanes, lanes_register(&lanes, 0), NULL, NULL);
    double capacity = INFINITY;
    for (uint32_t lane = 0; lane < lanes.count; lane++) {
        const double error = lanes_error(&lanes, lane);
        const double load = layout_load(&widest->layout, &widest->moduli[lane], 1);
        capacity = fmin(capacity, load + log2(wanted_error / error));
        *largest = fmax(*largest, error);
    }
    lanes_close(&lanes);
    return capacity;
}

static int compare_doubles(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* The slope is that of least squares, and the line is lowered until one length in 20 is under it.
 */
static void print_line(const char *name, const double *logs, const double *capacities, size_t count)
{
    double mean = 0, spread = 0, slope = 0, intercepts[MAX_LENGTHS] = {0};
    for (size_t i = 0; i < count; i++)
        mean += logs[i] / (double)count;
    for (size_t i = 0; i < count; i++)
        spread += (logs[i] - mean) * (logs[i] - mean);
    for (size_t i = 0; i < count; i++)
        slope -= (logs[i] - mean) * capacities[i] / spread;
    for (size_t i = 0; i < count; i++)
        intercepts[i] = capacities[i] + slope * logs[i];
    qsort(intercepts, count, sizeof *intercepts, compare_doubles);
    printf("%s: capacity %.2f - %.3f log2 M\n", name, intercepts[count / 20], slope);
}

static void survey(struct bench *bench, enum scheme scheme, bool spread, uint32_t longest)
{
    char name[32];
    format_text(name, sizeof name, "%s%s", scheme_names[scheme], spread ? ", spread" : "");
    bench->widest.group.count = spread ? 1 : bench->target->lanes;
    double logs[MAX_LENGTHS], capacities[MAX_LENGTHS];
    size_t count = 0;
    for (uint32_t points = next_length(0); points && points <= longest;
         points = next_length(points)) {
        double capacity = INFINITY, largest = 0;
        for (size_t i = 0; i < COUNT_OF(trials); i++) {
            bench->widest.layout = layout_on(bench->target, spread, scheme, points);
            if (trials[i].scheme == scheme &&
                widest_find(&bench->widest, trials[i].form, bench->random))
                capacity = fmin(capacity, measure(bench, &largest));
        }
        if (isinf(capacity))
            continue;
        printf("%-16s %8u %14.3f %9.2f %7.2f\n", name, points, largest, capacity,
               layout_capacity(&bench->widest.layout));
        logs[count] = log2(points);
        capacities[count++] = capacity;
    }
    if (count > 1)
        print_line(name, logs, capacities, count);
}

int main(int argc, char **argv)
{
    struct bench bench = {transforms_named(argc > 1 ? argv[1] : NULL)->targets[0].target};
    const uint32_t longest = argc > 2 ? (uint32_t)strtoul(argv[2], NULL, 10) : 1 << 15;
    gmp_randinit_mt(bench.random);
    widest_init(&bench.widest);
    printf("scheme             points  largest error  capacity  in use\n");
    for (enum scheme scheme = 0; scheme < SCHEME_COUNT; scheme++) {
        survey(&bench, scheme, false, longest);
        if (bench.target->lanes > 1)
            survey(&bench, scheme, true, longest);
    }
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
