/* A transform whose passes are shared among threads gives the same bits as one that is not, and a
 * power uses the team's idle threads and no others. */
#include "check.h"
#include "wrap.h"

#include "bench/widest.h"
#include "threads/crew.h"

enum { PRODUCTS = 3, THREADS = 3 };

static struct rig rig;
static struct widest widest;
static struct team team;
static uint32_t most_lent;

WRAP(next_crew_size);
WRAP(crew_report);

/* Takes every thread that it may, whatever the times were. */
uint32_t wrapped_next_crew_size(struct size_search *search, uint32_t threads, double step_seconds,
                                uint32_t limit)
{
    (void)real_next_crew_size(search, threads, step_seconds, limit);
    return limit;
}

/* Makes every report end a window, so that nothing depends on this machine's speed. */
void wrapped_crew_report(struct crew *crew, size_t steps, double seconds)
{
    real_crew_report(crew, steps, seconds + 1);
    const uint32_t lent = atomic_load(&team.lent);
    most_lent = MAX(most_lent, lent);
}

static void run_backwards(void *unused, pass_task *task, const void *job, uint32_t count)
{
    (void)unused;
    while (count > 0)
        task(job, --count);
}

/* Takes the first register through products of every kind, and returns a copy of what it ends as,
 * with the rounding error after it.  The register is then put back. */
static double *products_of(struct lanes *lanes, struct pass_sharing sharing)
{
    const size_t doubles = lanes->residue_doubles;
    double *x = lanes_register(lanes, 0), *y = lanes_register(lanes, 1);
    double *start = aligned_alloc(64, doubles * sizeof *x), *end = calloc(doubles + 1, sizeof *x);
    CHECK(start && end, "out of memory");
    memcpy(start, x, doubles * sizeof *x);
    lanes->moduli.sharing = sharing;
    lanes_set_constant(lanes, ROUNDING_ERROR, 0, 0);
    lanes_copy_as_spectrum(lanes, y, x);
    for (int i = 0; i < PRODUCTS; i++) {
        lanes_multiply(lanes, x, NULL, NULL);
        lanes_multiply(lanes, x, y, NULL);
    }
    memcpy(end, x, doubles * sizeof *x);
    end[doubles] = lanes_error(lanes, 0);
    memcpy(x, start, doubles * sizeof *x);
    free(start);
    return end;
}

static void test_same_bits(enum scheme scheme, struct form form, struct worker *worker)
{
    const struct transform_target *target =
        rig.settings.machine.backend->transforms()->targets[0].target;
    struct lanes lanes;
    widest.layout = layout_on(target, true, scheme, 40960);
    widest.group.count = 1;
    CHECK(widest_find(&widest, form, random_state) && widest.layout.matrix.pieces > 2, "no pieces");
    widest_open(&lanes, &widest, target, random_state, worker);
    struct crew *crew = crew_open(&team, THREADS);
    CHECK(crew, "out of memory");
    crew_report(crew, 1, 1);
    CHECK(team.lent == THREADS - 1, "%u threads were lent", team.lent);
    double *alone = products_of(&lanes, (struct pass_sharing){NULL});
    double *backwards = products_of(&lanes, (struct pass_sharing){run_backwards, &team});
    double *shared = products_of(&lanes, (struct pass_sharing){crew_run, crew});
    CHECK(alone[lanes.residue_doubles] > 0 && alone[lanes.residue_doubles] < error_limit,
          "scheme %d: an error of %g", scheme, alone[lanes.residue_doubles]);
    const size_t bytes = (lanes.residue_doubles + 1) * sizeof(double);
    CHECK(memcmp(alone, backwards, bytes) == 0, "scheme %d depends on the order of tasks", scheme);
    CHECK(memcmp(alone, shared, bytes) == 0, "scheme %d depends on the threads", scheme);
    free(alone);
    free(backwards);
    free(shared);
    crew_close(crew);
    lanes_close(&lanes);
}

/* Computes a power that GMP checks, and returns the most threads that helped with it. */
static uint32_t helpers_of_power(mpz_ptr value, struct worker *worker)
{
    const struct power_options options = {machine_powers(rig.runtime.machine), POWERS,
                                          .forced = true};
    struct power power, *list = &power;
    mpz_t n;
    mpz_init(n);
    power_init(&power);
    evaluate(n, "1001*2^420000+1");
    power.modulus = (struct modulus){n, find_form(n, 0)};
    mpz_set_ui(power.base, 3);
    mpz_ui_pow_ui(power.exponent, 3, 100);
    most_lent = 0;
    CHECK(compute_powers(&list, 1, &options, worker) && power.route == BY_DEVICE, "%s",
          worker->error.message);
    CHECK(team.lent == 0 && team.borrowers == 0, "%u threads are still lent", team.lent);
    mpz_set(value, power.value);
    power_clear(&power);
    mpz_clear(n);
    return most_lent;
}

static void test_power(struct worker *worker)
{
    struct worker others[THREADS - 1];
    mpz_t shared, alone;
    mpz_inits(shared, alone, NULL);
    CHECK(helpers_of_power(shared, worker) > 0, "idle threads were not used");
    for (size_t i = 0; i < COUNT_OF(others); i++)
        worker_begin(&others[i], &team);
    CHECK(helpers_of_power(alone, worker) == 0, "busy threads were used");
    for (size_t i = 0; i < COUNT_OF(others); i++)
        worker_end(&others[i]);
    CHECK(mpz_cmp(shared, alone) == 0, "the power depends on the threads");
    mpz_clears(shared, alone, NULL);
}

int main(int argc, char **argv)
{
    struct worker worker;
    rig_open(&rig, argc, argv);
    widest_init(&widest);
    team_init(&team, THREADS);
    worker_begin(&worker, &team);
    test_same_bits(SCHEME_WEIGHTED, (struct form){999, 1, 2}, &worker);
    test_same_bits(SCHEME_WEIGHTED, (struct form){6, -1, 5}, &worker);
    test_same_bits(SCHEME_PADDED, (struct form){999999999989, -1, 2}, &worker);
    test_same_bits(SCHEME_GENERAL, (struct form){0}, &worker);
    test_power(&worker);
    worker_end(&worker);
    widest_clear(&widest);
    rig_close(&rig);
    return 0;
}
