/* The known-answer test of the kernels for one scheme and length.  It runs on the moduli that are
 * about to use those kernels. */
#include "transform/ladder.h"

#include "base/decimal.h"

enum { OPERANDS = 3 };

/* Returns the word of device->selftested that holds the bit for these lanes' kernels. */
static atomic_uint *selftest_record(const struct lanes *lanes, const struct vector *vector,
                                    struct transform_device *device)
{
    const uint32_t points = lanes->layout.points;
    size_t odd = 0;
    while (odd_parts[odd] != points >> __builtin_ctz(points))
        odd++;
    const struct layout *layout = &lanes->layout;
    const size_t carry =
        layout->scheme == SCHEME_PADDED ? layout->fold : lanes->moduli.transform.cyclic;
    return &device->selftested[vector->plan.target][layout->matrix.width > 1][layout->scheme][carry]
                              [odd];
}

/* Computes (x^2 y + z) multiplier in each lane, where x, y and z are values[0], values[1] and
 * values[2].  Odd lanes load x and y into each other's registers, so that `gather`, which puts them
 * back, is tested too. */
static void compute_in_lanes(struct lanes *lanes, mpz_t (*values)[TRANSFORM_MAX_LANES],
                             const mpz_ptr *answers, uint32_t multiplier)
{
    double *registers[OPERANDS];
    const double *sources[2][TRANSFORM_MAX_LANES];
    mpz_srcptr loaded[OPERANDS][TRANSFORM_MAX_LANES];
    for (size_t i = 0; i < OPERANDS; i++) {
        registers[i] = lanes_register(lanes, i);
        for (uint32_t l = 0; l < lanes->count; l++)
            loaded[i][l] = values[i < 2 ? (i + l) % 2 : i][l];
    }
    for (size_t i = 0; i < 2; i++) {
        lanes_load(lanes, registers[i], loaded[i], AS_RESIDUE);
        for (uint32_t l = 0; l < TRANSFORM_MAX_LANES; l++)
            sources[i][l] = registers[(i + l) % 2];
    }
    double *x = registers[2], *y = registers[1], *z = registers[0];
    lanes_gather(lanes, x, sources[0]);
    lanes_gather(lanes, y, sources[1]);
    lanes_load(lanes, z, loaded[2], AS_ADDEND);
    lanes->target->to_spectrum(&lanes->moduli, y);
    lanes_multiply(lanes, x, NULL, NULL);
    lanes_set_multipliers(lanes, multiplier);
    lanes_multiply(lanes, x, y, z);
    lanes_set_multipliers(lanes, 1);
    lanes_store(lanes, answers, x);
}

bool selftest_vector(struct transform_device *device, struct lanes *lanes,
                     const struct vector *vector, struct error *error)
{
    atomic_uint *record = selftest_record(lanes, vector, device);
    const unsigned length = 1U << __builtin_ctz(lanes->layout.points);
    const uint32_t count = lanes->count;
    if (atomic_load(record) & length)
        return true;
    gmp_randstate_t random;
    gmp_randinit_lc_2exp_size(random, 128);
    mpz_t values[OPERANDS + 1][TRANSFORM_MAX_LANES];
    mpz_ptr answers[TRANSFORM_MAX_LANES];
    for (uint32_t l = 0; l < count; l++) {
        for (size_t i = 0; i < OPERANDS; i++) {
            mpz_init(values[i][l]);
            mpz_urandomm(values[i][l], random, lanes->lane[l].reducer.modulus);
        }
        mpz_init(answers[l] = values[OPERANDS][l]);
    }
    gmp_randclear(random);
    compute_in_lanes(lanes, values, answers, vector->group.multiplier);
    /* A lane whose rounding error was too large shows nothing either way, so the test is then
     * neither failed nor recorded as passed. */
    bool right = true, sound = true;
    for (uint32_t l = 0; l < count; l++) {
        mpz_ptr expected = values[0][l];
        mpz_mul(expected, expected, expected);
        mpz_mul(expected, expected, values[1][l]);
        mpz_add(expected, expected, values[2][l]);
        mpz_mul_ui(expected, expected, vector->group.multiplier);
        sound &= lane_is_sound(lanes, l);
        if (lane_is_sound(lanes, l) &&
            !mpz_congruent_p(answers[l], expected, vector->group.moduli[l]->n))
            right = FAIL(
                error, SOLOVAY_MISMATCH,
                "the %s back end failed a known answer (a transform of %u digits, in %s) on %s",
                device->transforms->name, 2 * lanes->layout.points, lanes->target->name,
                short_number(vector->group.moduli[l]->n).text);
        lanes_set_constant(lanes, ROUNDING_ERROR, l, 0);
        for (size_t i = 0; i <= OPERANDS; i++)
            mpz_clear(values[i][l]);
    }
    if (right && sound)
        atomic_fetch_or(record, length);
    return right;
}
