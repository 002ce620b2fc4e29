/* Which transforms run on this CPU, and that a vector's lanes round exactly as scalars do.
 * The digit sizes are measured on one target, and that is why they hold on the others. */
#include "check.h"
#include "wrap.h"

#include "bench/widest.h"

enum { SQUARINGS = 3, NUMBERS = 2 * TRANSFORM_MAX_LANES };

extern const struct transform_target scalar_transforms;

static struct rig rig;
static struct widest widest;
static const char *expected_target;
static uint32_t expected_width, vectors_opened;

WRAP(lanes_open);

bool wrapped_lanes_open(struct lanes *lanes, const struct transform_target *target,
                        const struct layout *layout, const struct lane_group *group,
                        uint32_t registers, struct worker *worker)
{
    CHECK(!expected_target || strcmp(target->name, expected_target) == 0,
          "%u lanes went to %s, not %s", group->count, target->name, expected_target);
    CHECK(!expected_target || layout->matrix.width == expected_width,
          "%u numbers had %u lanes each", group->count, layout->matrix.width);
    vectors_opened++;
    return real_lanes_open(lanes, target, layout, group, registers, worker);
}

/* Takes so many composites through the engine, in vectors of the named target that each have
 * `numbers`.  They are too
 * long for the lanes, which on some CPUs would beat the transforms on such a form. */
static void expect_target(const char *name, uint32_t lanes, uint32_t numbers, uint32_t count)
{
    struct batch batch = {0};
    mpz_t n;
    mpz_init(n);
    for (uint32_t i = 0; i < count; i++) {
        mpz_set_ui(n, 1001 + 2 * i);
        mpz_mul_2exp(n, n, 9900);
        mpz_add_ui(n, n, 1);
        CHECK(batch_add(&batch, n, 0), "out of memory");
    }
    expected_target = name;
    expected_width = lanes / numbers;
    vectors_opened = 0;
    rig_test(&rig, &batch);
    expected_target = NULL;
    CHECK(vectors_opened * numbers == count, "%u numbers took %u vectors of %s", count,
          vectors_opened, name);
    batch_free(&batch);
    mpz_clear(n);
}

/* A list has a number in each lane.  A number alone is spread over them, and so are two numbers
 * that would leave most of a vector empty. */
static void test_choice(const struct transforms *transforms)
{
    const struct transform_target *first = transforms->targets[0].target;
#ifdef __aarch64__
    CHECK(strcmp(first->name, "neon") == 0, "ARM has the %s transforms", first->name);
#endif
    expect_target(first->name, first->lanes, first->lanes, NUMBERS);
    expect_target(first->name, first->lanes, 1, 1);
    if (first->lanes >= 4)
        expect_target(first->name, first->lanes, 1, 2);
}

/* Squares the residues.  For each lane, `out` gets the doubles of the first array, and then the
 * rounding error. */
static void square(double *out, const struct transform_target *target,
                   const struct lane_group *group, const mpz_srcptr *residues)
{
    const struct matrix *matrix = &widest.layout.matrix;
    struct lanes lanes;
    CHECK(lanes_open(&lanes, target, &widest.layout, group, 1, &rig.worker), "out of memory");
    double *x = lanes_register(&lanes, 0);
    lanes_load(&lanes, x, residues, AS_IT_IS);
    for (int i = 0; i < SQUARINGS; i++)
        lanes_multiply(&lanes, x, NULL, NULL);
    for (uint32_t lane = 0; lane < group->count; lane++) {
        for (size_t row = 0; row < matrix->rows; row++)
            for (size_t i = 0; i < (size_t)2 * matrix->columns; i++)
                *out++ = x[(2 * row * matrix->row_stride + i) * target->lanes + lane];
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
    static const uint32_t lengths[] = {128, 192, 320, 384, 448, 640, 2048}; /* with every radix */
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
            widest.layout = layout_on(vector, false, forms[j].scheme, lengths[i]);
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
    for (uint32_t i = 0; i < transforms->count; i++)
        if (transforms->targets[i].target->lanes > 1)
            test_rounding(transforms->targets[i].target, &scalar_transforms);
    widest_clear(&widest);
    rig_close(&rig);
    return 0;
}
