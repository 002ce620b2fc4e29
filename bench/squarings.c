/* squarings [BACKEND [BITS...]] times one squaring of a wide number, as the planner would do it:
 * alone, alone on two threads, and in a list.  It also times the set-up of the number alone. */
#include "widest.h"

#include <err.h>
#include <math.h>
#include <stdio.h>

enum { LIST_LENGTH = TRANSFORM_MAX_LANES, WINDOWS = 12 };
static const double window_seconds = 0.025;

static const struct {
    const char *name;
    struct form form;
} trials[] = {{"1001*2^m+1", {1001, 1, 2}},
              {"1002*5^m-1", {1002, -1, 5}},
              {"(10^12+1)*2^m-1", {1000000000001, -1, 2}},
              {"general", {0}},
              {"1000001*2^m+1", {1000001, 1, 2}},
              {"(2^45+1)*2^m-1", {((uint64_t)1 << 45) + 1, -1, 2}},
              {"2*10007^m+1", {2, 1, 10007}}};

/* Watches the progress of some powers, and cancels them once it has timed enough windows. */
struct stopwatch {
    struct team team;
    struct effort effort;
    double began, window_began;
    uint64_t done_before;
    uint32_t windows;
    double set_up_seconds, best_seconds; /* until the first squaring, and of one squaring */
};

static void watch(void *user)
{
    struct stopwatch *stopwatch = user;
    const uint64_t done = atomic_load(&stopwatch->effort.done);
    const double now = now_seconds(), seconds = now - stopwatch->window_began;
    if (done == stopwatch->done_before)
        return;
    if (stopwatch->done_before == 0) {
        stopwatch->set_up_seconds = now - stopwatch->began;
    } else if (seconds >= window_seconds) {
        const double each = seconds / (double)(done - stopwatch->done_before);
        stopwatch->best_seconds = fmin(stopwatch->best_seconds, each);
        atomic_store(&stopwatch->team.cancelled, ++stopwatch->windows >= WINDOWS);
    } else {
        return;
    }
    stopwatch->window_began = now;
    stopwatch->done_before = done;
}

/* The numbers of a list differ in m, or are random.  The exponent is long enough never to end. */
static void set_power(struct power *power, mpz_ptr n, struct form form, uint32_t bits,
                      gmp_randstate_t random)
{
    if (form.base) {
        form.exponent = (uint32_t)(bits / log2(form.base));
        form_value(n, &form);
    } else {
        mpz_urandomb(n, random, bits);
        mpz_setbit(n, bits - 1);
        mpz_setbit(n, 0);
    }
    power->modulus = (struct modulus){n, form};
    mpz_set_ui(power->base, 3);
    mpz_urandomb(power->exponent, random, NUMBER_MAX_BITS);
}

static void time_powers(struct stopwatch *stopwatch, const struct transforms *transforms,
                        struct power *powers, uint32_t count, uint32_t threads)
{
    struct transform_device device;
    const struct power_options options = {transform_device_init(&device, transforms), POWERS,
                                          .unchecked = true, .forced = true};
    struct power *list[LIST_LENGTH];
    struct worker worker;
    for (uint32_t i = 0; i < count; i++)
        list[i] = &powers[i];
    *stopwatch = (struct stopwatch){.began = now_seconds(), .best_seconds = INFINITY};
    team_init(&stopwatch->team, threads);
    stopwatch->team.on_progress = watch;
    stopwatch->team.user = stopwatch;
    worker_begin(&worker, &stopwatch->team);
    worker.effort = &stopwatch->effort;
    if (!compute_powers(list, count, &options, &worker) && stopwatch->windows < WINDOWS)
        errx(EXIT_FAILURE, "%s", worker.error.message);
    worker_end(&worker);
}

static void report(const struct transforms *transforms, size_t trial, uint32_t bits,
                   gmp_randstate_t random)
{
    struct power powers[LIST_LENGTH];
    mpz_t moduli[LIST_LENGTH];
    struct stopwatch alone, shared, listed;
    for (uint32_t i = 0; i < LIST_LENGTH; i++) {
        power_init(&powers[i]);
        mpz_init(moduli[i]);
        set_power(&powers[i], moduli[i], trials[trial].form, bits - i, random);
    }
    time_powers(&alone, transforms, powers, 1, 1);
    time_powers(&shared, transforms, powers, 1, 2);
    time_powers(&listed, transforms, powers, LIST_LENGTH, 1);
    printf("%-16s %9u %10.3f %12.3f %10.3f %9.3f\n", trials[trial].name, bits,
           1e6 * alone.best_seconds, 1e6 * shared.best_seconds, 1e6 * listed.best_seconds,
           alone.set_up_seconds);
    for (uint32_t i = 0; i < LIST_LENGTH; i++) {
        power_clear(&powers[i]);
        mpz_clear(moduli[i]);
    }
}

int main(int argc, char **argv)
{
    static const uint32_t usual_bits[] = {10000, 33000, 100000, 330000, 1000000, 3000000, 10000000};
    const struct transforms *transforms = transforms_named(argc > 1 ? argv[1] : NULL);
    const size_t sizes = argc > 2 ? (size_t)argc - 2 : COUNT_OF(usual_bits);
    gmp_randstate_t random;
    gmp_randinit_mt(random);
    printf("                           microseconds for each squaring     seconds\n");
    printf("moduli                bits      alone  two threads  in a list  to set up\n");
    for (size_t trial = 0; trial < COUNT_OF(trials); trial++) {
        for (size_t i = 0; i < sizes; i++) {
            const unsigned long bits = argc > 2 ? strtoul(argv[i + 2], NULL, 10) : usual_bits[i];
            if (bits < FORM_MIN_BITS || bits > NUMBER_MAX_BITS)
                errx(EXIT_FAILURE, "a size must be from %d to %d bits", FORM_MIN_BITS,
                     NUMBER_MAX_BITS);
            report(transforms, trial, (uint32_t)bits, random);
        }
    }
    gmp_randclear(random);
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
