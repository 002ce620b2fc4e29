/* Which transforms run on this CPU, and that a vector's lanes round exactly as a lone number does.
 * The digit sizes are measured on one target, and that is why they hold on the others. */
#include "check.h"
#include "wrap.h"

#include "bench/widest.h"

enum { SQUARINGS = 3, NUMBERS = 2 * TRANSFORM_MAX_LANES };

static struct rig rig;
static struct widest widest;
static const char *expected_target;
static uint32_t vectors_opened;

WRAP(lanes_open);

bool wrapped_lanes_open(struct lanes *lanes, const struct transform_target *target,
                        const struct layout *layout, const struct lane_group *group,
                        uint32_t registers, struct worker *worker)
{
    CHECK(!expected_target || strcmp(target->name, expected_target) == 0,
          "%u lanes went to %s, not %s", group->count, target->name, expected_target);
    vectors_opened++;
    return real_lanes_open(lanes, target, layout, group, registers, worker);
}

/* Takes so many composites through the engine, in full vectors of the named target.  They are too
 * long for the lanes, which on some CPUs would beat the transforms on such a form. */
static void expect_target(const char *name, uint32_t lanes, uint32_t count)
{
    struct batch batch = {0};
    mpz_t n;
    mpz_init(n);
    for (uint32_t i = 0; i < count; i++) {
        mpz_set_ui(n, 1001 + 2 * i);
        mpz_mul_2exp(n, n, 8200);
        mpz_add_ui(n, n, 1);
        CHECK(batch_add(&batch, n, 0), "out of memory");
    }
    expected_target = name;
    vectors_opened = 0;
    rig_test(&rig, &batch);
    expected_target = NULL;
    CHECK(vectors_opened * lanes == count, "%u numbers took %u vectors of %s", count,
          vectors_opened, name);
    batch_free(&batch);
    mpz_clear(n);
}

static void test_choice(const struct transforms *transforms)
{
#ifdef __aarch64__
    (void)transforms;
    expect_target("neon", 2, NUMBERS);
    expect_target("portable", 1, 1);
#else
    const struct transform_target *first = transforms->targets[0].target;
    expect_target(first->name, first->lanes, NUMBERS);
    expect_target(transforms->targets[transforms->count - 1].target->name, 1, 1);
#endif
}

/* Squares the residues.  For each lane, `out` gets the doubles of the first array, and then the
 * rounding error. */
static void square(double *out, const struct transform_target *target,
                   const struct lane_group *group, const mpz_srcptr *residues)
{
    const size_t doubles = (size_t)2 * widest.layout.points;
    struct lanes lanes;
    CHECK(lanes_open(&lanes, target, &widest.layout, group, 1, &rig.worker), "out of memory");
    double *x = lanes_register(&lanes, 0);
    lanes_load(&lanes, x, residues, AS_IT_IS);
    for (int i = 0; i < SQUARINGS; i++)
        lanes_multiply(&lanes, x, NULL, NULL);
    for (uint32_t lane = 0; lane < group->count; lane++) {
        for (size_t i = 0; i < doubles; i++)
            *out++ = x[i * target->lanes + lane];
        *out++ = lanes_constant(&lanes, ROUNDING_ERROR)[lane];
    }
    lanes_close(&lanes);
}

static void compare_lanes(const struct transform_target *vector,
                          const struct transform_target *scalar)
{
    const size_t each = (size_t)2 * widest.layout.points + 1;
    double *together = calloc((vector->lanes + 1) * each, sizeof(double));
    CHECK(together, "out of memory");
    double *alone = together + vector->lanes * each;
    mpz_t values[TRANSFORM_MAX_LANES];
    mpz_srcptr residues[TRANSFORM_MAX_LANES];
    for (uint32_t lane = 0; lane < vector->lanes; lane++) {
        mpz_init(values[lane]);
        mpz_urandomm(values[lane], random_state, widest.values[lane]);
        residues[lane] = values[lane];
    }
    square(together, vector, &widest.group, residues);
    for (uint32_t lane = 0; lane < vector->lanes; lane++) {
        square(alone, scalar, &(struct lane_group){{&widest.moduli[lane]}, 1, 1}, &residues[lane]);
        for (size_t i = 0; i < each; i++)
            CHECK(together[lane * each + i] == alone[i],
                  "%s, scheme %d, %u points, lane %u: double %zu is %a, not %a", vector->name,
                  widest.layout.scheme, widest.layout.points, lane, i, together[lane * each + i],
                  alone[i]);
        mpz_clear(values[lane]);
    }
    free(together);
}

static void test_rounding(const struct transform_target *vector,
                          const struct transform_target *scalar)
{
    static const uint32_t lengths[] = {128, 192, 320, 448, 2048}; /* with every radix */
    static const struct {
        enum scheme scheme;
        struct form form;
    } forms[] = {{SCHEME_GENERAL, {0}},
                 {SCHEME_WEIGHTED, {999, 1, 2}},
                 {SCHEME_WEIGHTED, {6, -1, 5}},
                 {SCHEME_PADDED, {123456789, -1, 2}},
                 {SCHEME_PADDED, {999999999989, 999999999959, 10}}};
    widest.group.count = vector->lanes;
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        for (size_t j = 0; j < COUNT_OF(forms); j++) {
            widest.layout = (struct layout){forms[j].scheme, lengths[i]};
            CHECK(widest_find(&widest, forms[j].form, random_state), "form %zu, in %u points", j,
                  lengths[i]);
            compare_lanes(vector, scalar);
        }
    }
}

int main(int argc, char **argv)
{
    rig_open(&rig, argc, argv);
    rig_set(&rig, "threads", "1");
    rig_set(&rig, "sieve", "0");
    const struct transforms *transforms =
        ((struct transform_device *)machine_powers(rig.runtime.machine))->transforms;
    test_choice(transforms);
    widest_init(&widest);
    for (uint32_t i = 0; i + 1 < transforms->count; i++)
        test_rounding(transforms->targets[i].target,
                      transforms->targets[transforms->count - 1].target);
    widest_clear(&widest);
    rig_close(&rig);
    return 0;
}
