/* What becomes of a power whose rounding fails, or in which a bit flips. */
#include "check.h"
#include "faulty_transforms.h"

#include "backend/reference.h"
#include "base/decimal.h"
#include "transform/transforms.h"

enum { EXPONENT_BITS = 300 };

static const struct transforms faulty = {"faulty", 1, {{&faulty_transforms, 1}}};

static struct rig rig;
static struct transform_device faulty_device;
static struct power power;
static mpz_t n, expected;

/* Returns whether it ended without an error. */
static bool compute(struct power_options options, struct transform_fault error)
{
    struct power *list = &power;
    transform_fault = error;
    options.device = options.device ? options.device : &faulty_device.device;
    options.forced = true;
    return compute_powers(&list, 1, &options, &rig.worker);
}

static void expect_right(struct power_options options, struct transform_fault error,
                         enum route route)
{
    CHECK(compute(options, error), "%s", rig.worker.error.message);
    CHECK(mpz_cmp(power.value, expected) == 0 && power.route == route,
          "way %d after %lu, %g spare bits, modulo %.20s: route %d", error.way, error.after,
          options.spare_bits, short_number(n).text, power.route);
}

static void expect_stop(struct power_options options, struct transform_fault error,
                        const char *message)
{
    CHECK(!compute(options, error) && rig.worker.error.status == SOLOVAY_MISMATCH &&
              strstr(rig.worker.error.message, message),
          "way %d after %lu, modulo %Zd: %s", error.way, error.after, n, rig.worker.error.message);
}

/* These use the faulty transforms, whatever the back end. */
static void try_faults(enum recurrence sequence)
{
    const bool lucas = sequence == LUCAS_PAIRS;
    const struct power_options checked = {.sequence = sequence},
                               unchecked = {.sequence = sequence, .unchecked = true};
    const struct transform_fault none = {0};
    transform_device_init(&faulty_device, &faulty);
    expect_stop(unchecked, (struct transform_fault){SPOIL_DIGIT, 0}, "failed a known answer");
    expect_right(checked, none, BY_DEVICE);

    /* Whichever product it strikes, to the last of them. */
    CHECK(compute(checked, (struct transform_fault){SPOIL_DIGIT, ULONG_MAX}), "no fault yet");
    const unsigned long products = transform_fault.products;
    CHECK(products > EXPONENT_BITS - 30, "only %lu products", products);
    for (unsigned long after = 2; after < products;
         after += after + 8 < products ? 1 + random_below(8) : 1)
        expect_stop(checked, (struct transform_fault){SPOIL_DIGIT, after}, "hardware is faulty");

    /* Small values may follow a zero, and their repeating digits may show as a rounding error.  A
     * zeroed Lucas term is another matter: see the test `faults`. */
    for (unsigned long after = 100; !lucas && after < 140; after++)
        CHECK(!compute(checked, (struct transform_fault){SPOIL_ZERO, after}) ||
                  (mpz_cmp(power.value, expected) == 0 && power.route != BY_DEVICE),
              "a zero after %lu products", after);

    /* Only the check sees a flipped digit.  One that repeats itself is not the hardware's doing. */
    CHECK(compute(unchecked, (struct transform_fault){SPOIL_DIGIT, 100}) &&
              mpz_cmp(power.value, expected) != 0,
          "the fault did nothing");
    expect_right(checked, (struct transform_fault){SPOIL_DIGIT, 100, true}, BY_GMP);

    /* A rounding error is seen in every mode. */
    for (int mode = 0; mode < 2; mode++) {
        const struct power_options options = mode ? checked : unchecked;
        expect_right(options, (struct transform_fault){SPOIL_DOUBLE, 100}, BY_SHORTER_DIGITS);
        expect_right(options, (struct transform_fault){SPOIL_DOUBLE, 100, true}, BY_GMP);
    }
}

/* The back end's own transforms, with digits that are too long to round. */
static void try_long_digits(enum recurrence sequence, bool unchecked)
{
    struct power_options options = {.device = machine_powers(rig.runtime.machine),
                                    .sequence = sequence,
                                    .unchecked = unchecked};
    for (int excess_bits = 7; excess_bits < 14; excess_bits += 2) {
        options.spare_bits = -excess_bits;
        expect_right(options, (struct transform_fault){0}, BY_SHORTER_DIGITS);
    }
}

static void try_sequence(enum recurrence sequence)
{
    if (sequence == LUCAS_PAIRS)
        reference_round(expected, TEST_LUCAS, n, power.base, power.exponent);
    else
        mpz_powm(expected, power.base, power.exponent, n);
    if (strcmp(rig.settings.machine.backend->name, "portable") == 0) /* which every CPU can run */
        try_faults(sequence);
    try_long_digits(sequence, false);
    try_long_digits(sequence, true);
}

/* These have one padded length, but each has a fold of its own, which must give known answers. */
static void try_each_fold(void)
{
    static const char *const texts[] = {"123456789*2^3000-1", "(2^45+1)*2^2982-1",
                                        "123456789*2^3000-1021"};
    const struct power_options unchecked = {.sequence = POWERS, .unchecked = true};
    transform_device_init(&faulty_device, &faulty);
    mpz_set_ui(power.base, 3);
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        evaluate(n, texts[i]);
        power.modulus = (struct modulus){n, find_form(n, 0)};
        mpz_powm(expected, power.base, power.exponent, n);
        expect_stop(unchecked, (struct transform_fault){SPOIL_DIGIT, 0}, "failed a known answer");
        expect_right(unchecked, (struct transform_fault){0}, BY_DEVICE);
    }
}

int main(int argc, char **argv)
{
    /* At these sizes, longer digits give a quicker length.  The last shares the factor 3 with a
     * base, so that the identity has no force modulo that. */
    static const char *const texts[] = {"3*2^6200+1", "R(1301)", "123456789*2^3000-1",
                                        "3^2450+2^2000+8", "3^900*(5^1050+2^1000+2)"};
    rig_open(&rig, argc, argv);
    mpz_inits(n, expected, NULL);
    power_init(&power);
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        evaluate(n, texts[i]);
        power.modulus = (struct modulus){n, find_form(n, 10)};
        mpz_urandomb(power.exponent, random_state, EXPONENT_BITS);
        mpz_setbit(power.exponent, EXPONENT_BITS);
        mpz_set_ui(power.base, 3);
        try_sequence(POWERS);
        mpz_urandomm(power.base, random_state, n);
        try_sequence(LUCAS_PAIRS);
    }
    try_each_fold();
    rig_close(&rig);
    return 0;
}
