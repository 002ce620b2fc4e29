/* Known answers for the kernels of one scheme and length, on the moduli that are about to use them.
 */
#include "transform/ladder.h"

#include "base/decimal.h"

enum { QUESTIONS = 3 };

static atomic_uint *selftest_record(const struct lanes *lanes, const struct vector *vector,
                                    struct transform_selftests *selftests)
{
    const uint32_t points = lanes->layout.points;
    size_t odd = 0;
    while (odd_parts[odd] != points >> __builtin_ctz(points))
        odd++;
    return &selftests->passed[vector->plan.target][lanes->layout.scheme]
                             [lanes->moduli.transform.cyclic][odd];
}

/* Takes x, y and z to (x^2 y + z) g, for the largest multiplier g.  Alternate lanes have x and y
 * the other way round, by way of `gather`. */
static void answer_in_lanes(struct lanes *lanes, mpz_t (*values)[TRANSFORM_MAX_LANES],
                            const mpz_ptr *answers, uint32_t multiplier)
{
    double *registers[QUESTIONS];
    const double *sources[2][TRANSFORM_MAX_LANES];
    mpz_srcptr loaded[QUESTIONS][TRANSFORM_MAX_LANES];
    for (size_t i = 0; i < QUESTIONS; i++) {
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
    lanes->target->gather(x, sources[0], lanes->residue_doubles);
    lanes->target->gather(y, sources[1], lanes->residue_doubles);
    lanes_load(lanes, z, loaded[2], AS_ADDEND);
    lanes->target->to_spectrum(&lanes->moduli, y);
    lanes_multiply(lanes, x, NULL, NULL);
    lanes_set_multipliers(lanes, multiplier);
    lanes_multiply(lanes, x, y, z);
    lanes_set_multipliers(lanes, 1);
    lanes_store(lanes, answers, x);
}

bool selftest_vector(struct lanes *lanes, const struct vector *vector,
                     const struct power_options *options, struct error *error)
{
    atomic_uint *record = selftest_record(lanes, vector, options->selftests);
    const unsigned length = 1U << __builtin_ctz(lanes->layout.points);
    const uint32_t count = lanes->count;
    if (atomic_load(record) & length)
        return true;
    gmp_randstate_t random;
    gmp_randinit_lc_2exp_size(random, 128);
    mpz_t values[QUESTIONS + 1][TRANSFORM_MAX_LANES];
    mpz_ptr answers[TRANSFORM_MAX_LANES];
    for (uint32_t l = 0; l < count; l++) {
        for (size_t i = 0; i < QUESTIONS; i++) {
            mpz_init(values[i][l]);
            mpz_urandomm(values[i][l], random, lanes->lane[l].reducer.modulus);
        }
        mpz_init(answers[l] = values[QUESTIONS][l]);
    }
    gmp_randclear(random);
    answer_in_lanes(lanes, values, answers, vector->group.multiplier);
    /* A lane whose rounding failed proves nothing either way. */
    bool right = true, sound = true;
    for (uint32_t l = 0; l < count; l++) {
        mpz_ptr expected = values[0][l];
        mpz_mul(expected, expected, expected);
        mpz_mul(expected, expected, values[1][l]);
        mpz_add(expected, expected, values[2][l]);
        mpz_mul_ui(expected, expected, vector->group.multiplier);
        sound &= lane_is_sound(lanes, l);
        if (lane_is_sound(lanes, l) &&
            !mpz_congruent_p(answers[l], expected, vector->powers[l]->modulus.n))
            right = FAIL(
                error, SOLOVAY_MISMATCH,
                "the %s back end failed a known answer (a transform of %u digits, in %s) on %s",
                options->transforms->name, 2 * lanes->layout.points, lanes->target->name,
                short_number(vector->powers[l]->modulus.n).text);
        lanes_constant(lanes, ROUNDING_ERROR)[l] = 0;
        for (size_t i = 0; i <= QUESTIONS; i++)
            mpz_clear(values[i][l]);
    }
    if (right && sound)
        atomic_fetch_or(record, length);
    return right;
}
