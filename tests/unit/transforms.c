/* The transforms at the top of every length, against GMP, with GMP's own check off.  Random digits
 * must be rounded safely.  Patterned ones need not be, but then the lane must say so. */
#include "check.h"

#include "bench/widest.h"
#include "power/intervals.h"
#include "transform/ladder.h"

#include <fenv.h>
#include <math.h>

enum { SHAPES = 8, DIGIT_PATTERNS = 6, LANES = TRANSFORM_MAX_LANES, SPREAD = 0 };
enum { EVERY_LADDER_TO = 1 << 15 };
enum kind { SMALL_BASE_POWER, WIDE_BASE_POWER, LUCAS_SEQUENCE, KINDS };

static const uint64_t max_k = (uint64_t)1 << FORM_MAX_K_BITS;
static const int64_t max_c = (int64_t)1 << FORM_MAX_C_BITS;

static struct rig rig;
static struct widest widest;
static struct power powers[LANES];
static struct vector vector;
static mpz_t expected, term, next_term, scratch;
static unsigned long unsafe_lanes;
static uint32_t patterned_points; /* for each form and length: short ones hide errors most easily */

static struct power_options options_for(enum kind kind)
{
    return (struct power_options){machine_powers(rig.runtime.machine),
                                  kind == LUCAS_SEQUENCE ? LUCAS_PAIRS : POWERS, .unchecked = true,
                                  .forced = true};
}

/* V_e by doubling, from V_2k = V_k^2 - 2 and V_2k+1 = V_k V_k+1 - P. */
static void expect(const struct power *power, enum kind kind)
{
    mpz_srcptr n = power->modulus.n;
    if (kind != LUCAS_SEQUENCE) {
        mpz_powm(expected, power->base, power->exponent, n);
        return;
    }
    mpz_set_ui(expected, 2);
    mpz_set(next_term, power->base);
    for (size_t bit = mpz_sizeinbase(power->exponent, 2); bit-- > 0;) {
        const bool one = mpz_tstbit(power->exponent, bit);
        mpz_mul(scratch, expected, next_term);
        mpz_sub(scratch, scratch, power->base);
        mpz_mul(term, one ? next_term : expected, one ? next_term : expected);
        mpz_sub_ui(term, term, 2);
        mpz_mod(expected, one ? scratch : term, n);
        mpz_mod(next_term, one ? term : scratch, n);
    }
}

/* GMP takes the top bits of some exponents, so these leave the lanes a few more than it does. */
static void set_powers(enum kind kind)
{
    const bool has_head = widest.moduli[0].form.base && kind != WIDE_BASE_POWER;
    const double head = has_head ? 8 + log2((double)mpz_sizeinbase(widest.values[0], 2)) : 0;
    for (uint32_t lane = 0; lane < widest.group.count; lane++) {
        struct power *power = &powers[lane];
        const unsigned long bits = (unsigned long)head + 6 + random_below(8);
        power->modulus = widest.moduli[lane];
        mpz_urandomb(power->exponent, random_state, bits);
        mpz_setbit(power->exponent, bits);
        mpz_urandomm(power->base, random_state, power->modulus.n);
        if (kind == SMALL_BASE_POWER)
            mpz_set_ui(power->base, 2 + random_below(widest.group.multiplier - 1));
    }
}

/* Opens the test's own vector, in place of the one that the planner would choose. */
static bool open_vector(struct power_device *device, struct power_run *run)
{
    (void)device;
    return ladder_open((struct transform_device *)machine_powers(rig.runtime.machine), &vector,
                       run);
}

static void try_ladder(enum kind kind, uint32_t target, bool must_be_safe)
{
    const struct power_options options = options_for(kind);
    struct power_calls calls = *options.device->calls;
    calls.open = open_vector;
    struct power *list[LANES];
    struct assignment assignment = {&options,
                                    &rig.worker,
                                    &(struct power_device){&calls},
                                    {list, widest.group.count, options.sequence},
                                    {1, widest.layout.scheme != SCHEME_GENERAL}};
    vector = (struct vector){widest.group, {target, widest.layout, 1}, kind == SMALL_BASE_POWER};
    set_powers(kind);
    for (uint32_t lane = 0; lane < widest.group.count; lane++)
        begin_power(list[lane] = &powers[lane], &options, &rig.worker);
    struct trace *traces = traces_allocate(&assignment);
    CHECK(traces && run_intervals(traces, &(struct check_interval){0}, &assignment), "%s",
          rig.worker.error.message);
    for (uint32_t lane = 0; lane < widest.group.count; lane++) {
        const struct trace *trace = &traces[lane];
        mpz_srcptr n = powers[lane].modulus.n;
        expect(&powers[lane], kind);
        const bool right = mpz_congruent_p(trace->end[0], expected, n) &&
                           (kind != LUCAS_SEQUENCE || mpz_congruent_p(trace->end[1], next_term, n));
        CHECK(trace->length > 0, "GMP did it all");
        CHECK(trace->result == RESULT_GOOD ? right : !must_be_safe,
              "scheme %d, %u points, kind %d, lane %u, k %lu: result %d", widest.layout.scheme,
              widest.layout.points, kind, lane, widest.moduli[lane].form.k, trace->result);
    }
    traces_free(traces, widest.group.count);
}

/* Odd, and of exactly so many bits. */
static void make_patterned(mpz_ptr n, unsigned shape, unsigned long bits)
{
    mpz_set_ui(n, 0);
    mpz_setbit(n, bits);
    if (shape < 2) { /* all ones, and 2^m - c */
        mpz_sub_ui(n, n, 1 + shape * random_below(1 << 20));
    } else if (shape < 4) { /* 2^m + 1, which is a Fermat number's multiple, and 2^m + c */
        mpz_set_ui(n, (shape - 2) * random_below(1 << 20));
    } else if (shape == 4) { /* a repunit in base 2^w */
        mpz_tdiv_q_ui(n, n, (1UL << (2 + random_below(24))) - 1);
    } else if (shape == 5) {
        mpz_ui_pow_ui(n, 10, bits * 3 / 10);
        mpz_tdiv_q_ui(n, n, 9);
        mpz_mul_2exp(n, n, bits - mpz_sizeinbase(n, 2));
    } else if (shape == 6) {
        mpz_rrandomb(n, random_state, bits);
    } else { /* a multiple of factors of F5, F6, F9, F10, F11 and F12 */
        evaluate(scratch, "641*274177*2424833*45592577*319489*114689");
        mpz_urandomb(n, random_state, bits - 3);
        mpz_setbit(n, bits - 1);
        mpz_setbit(n, bits - 2);
        mpz_tdiv_q(n, n, scratch);
        mpz_setbit(n, 0);
        mpz_mul(n, n, scratch);
    }
    mpz_setbit(n, bits - 1);
    mpz_setbit(n, 0);
}

/* Digits as large as they can be, whose signs repeat, make the largest coefficients. */
static void make_digits(mpz_ptr value, struct lanes *lanes, uint32_t lane, unsigned pattern)
{
    const struct lane *own = &lanes->lane[lane];
    const uint32_t count = lanes->layout.points * (lanes->layout.scheme == SCHEME_PADDED ? 1 : 2);
    const uint32_t period = pattern < 2   ? 1
                            : pattern < 4 ? 1 + (uint32_t)random_below(8)
                                          : count / 2;
    for (uint32_t j = 0; j < count; j++) {
        const uint64_t exponent = place_of(&own->places, j + 1) - place_of(&own->places, j);
        const int64_t half = (int64_t)(small_power(own->places.radix, exponent) - 1) / 2;
        const int64_t size = pattern % 2 ? half : half / (1 + (int64_t)(lanes->layout.points % 29));
        lanes->digits[j] = j + 16 >= count ? 0 : pattern > 0 && j / period % 2 ? -size : size;
    }
    number_of_digits(value, lanes->digits, count, &own->places);
    mpz_abs(value, value);
}

/* Squares the powers' bases, and compares each sound lane with GMP.  The digits go in as they are,
 * so the residue is their value over the scheme's factor. */
static void try_square(struct lanes *lanes)
{
    double *x = lanes_register(lanes, 0), *copy = lanes_register(lanes, 1);
    mpz_srcptr values[LANES];
    mpz_ptr squares[LANES];
    for (uint32_t lane = 0; lane < lanes->count; lane++) {
        values[lane] = powers[lane].base;
        squares[lane] = powers[lane].value;
        lanes_set_constant(lanes, ROUNDING_ERROR, lane, 0);
    }
    lanes_load(lanes, x, values, AS_IT_IS);
    lanes_set_multipliers(lanes, widest.group.multiplier);
    lanes_multiply(lanes, x, NULL, NULL);
    memcpy(copy, x, lanes->residue_doubles * sizeof *x);
    lanes_store(lanes, squares, copy);
    for (uint32_t lane = 0; lane < lanes->count; lane++) {
        mpz_mul(expected, values[lane], lanes->lane[lane].inverse_factor);
        mpz_mod(expected, expected, widest.values[lane]);
        mpz_mul(expected, expected, expected);
        mpz_mul_ui(expected, expected, widest.group.multiplier);
        CHECK(
            !lane_is_sound(lanes, lane) ||
                mpz_congruent_p(squares[lane], expected, widest.values[lane]),
            "scheme %d, %u points, lane %u, k %lu: the square of %Zx is wrong, with an error of %g",
            lanes->layout.scheme, lanes->layout.points, lane, widest.moduli[lane].form.k,
            values[lane], lanes_error(lanes, lane));
    }
}

/* Random digits must be sound, in that square and in those after it.  Then come patterns. */
static void try_digits(uint32_t target)
{
    enum { MORE_SQUARINGS = 8 };
    struct lanes lanes;
    widest_open(&lanes, &widest, rig.settings.machine.backend->transforms()->targets[target].target,
                random_state, &rig.worker);
    for (uint32_t lane = 0; lane < lanes.count; lane++)
        mpz_urandomm(powers[lane].base, random_state, widest.values[lane]);
    try_square(&lanes);
    for (int i = 0; i < MORE_SQUARINGS; i++)
        lanes_multiply(&lanes, lanes_register(&lanes, 0), NULL, NULL);
    for (uint32_t lane = 0; lane < lanes.count; lane++)
        CHECK(lane_is_sound(&lanes, lane), "scheme %d, %u points, k %lu: an error of %g",
              lanes.layout.scheme, lanes.layout.points, widest.moduli[lane].form.k,
              lanes_error(&lanes, lane));
    for (uint32_t tried = 0; tried < patterned_points; tried += lanes.layout.points) {
        for (uint32_t lane = 0; lane < lanes.count; lane++)
            make_digits(powers[lane].base, &lanes, lane, (unsigned)random_below(DIGIT_PATTERNS));
        try_square(&lanes);
        for (uint32_t lane = 0; lane < lanes.count; lane++)
            unsafe_lanes += !lane_is_sound(&lanes, lane);
    }
    lanes_close(&lanes);
}

/* A matrix has at least 4 rows, and as many as the lanes. */
static bool can_spread(const struct transform_target *target, uint32_t points)
{
    return target->lanes > 1 && points % (target->lanes * MAX(target->lanes, 4)) == 0;
}

/* Tries so many moduli of a form, each in a lane, or else one that is spread.  Returns whether any
 * fits. */
static bool try_form(enum scheme scheme, uint32_t points, struct form form, uint32_t lanes)
{
    const struct transforms *transforms = rig.settings.machine.backend->transforms();
    uint32_t target = random_below(4) ? 0 : (uint32_t)random_below(transforms->count);
    while (target + 1 < transforms->count &&
           (lanes == SPREAD ? !can_spread(transforms->targets[target].target, points)
                            : transforms->targets[target + 1].target->lanes >= lanes))
        target++;
    const enum kind kind = (enum kind)random_below(KINDS);
    widest.layout = layout_on(transforms->targets[target].target, lanes == SPREAD, scheme, points);
    widest.group.count =
        lanes == SPREAD ? 1 : MIN(lanes, transforms->targets[target].target->lanes);
    widest.group.multiplier = kind != SMALL_BASE_POWER ? 1 : random_below(3) ? 3 : MAX_SMALL_BASE;
    if (!widest_find(&widest, form, random_state))
        return false;
    try_digits(target);
    /* GMP takes up to a minute over a long ladder, and a ladder's steps are the same at any length.
     */
    if (points > EVERY_LADDER_TO && (points & (points - 1)) != 0)
        return true;
    try_ladder(kind, target, true);
    if (scheme == SCHEME_GENERAL) {
        const unsigned first = (unsigned)random_below(SHAPES);
        for (uint32_t lane = 0; lane < widest.group.count; lane++)
            make_patterned(widest.values[lane], (first + lane) % SHAPES,
                           mpz_sizeinbase(widest.values[lane], 2));
        try_ladder(kind, target, false);
    }
    return true;
}

static void try_length(uint32_t points, uint32_t lanes, bool every_form)
{
    const struct {
        enum scheme scheme;
        struct form form;
    } forms[] = {{SCHEME_GENERAL, {0}},
                 {SCHEME_WEIGHTED, {999, 1, 2}},
                 {SCHEME_WEIGHTED, {1, -1, 2}},
                 {SCHEME_PADDED, {123456789, -1, 2}},
                 {SCHEME_WEIGHTED, {1, 1, 2}},
                 {SCHEME_WEIGHTED, {45, -77, 2}},
                 {SCHEME_WEIGHTED, {1, 255, 2}},
                 {SCHEME_WEIGHTED, {6, -1, 5}},
                 {SCHEME_WEIGHTED, {1, -1, 10}},
                 {SCHEME_WEIGHTED, {2, 1, 101}},
                 {SCHEME_WEIGHTED, {6, -1, 263}},
                 {SCHEME_WEIGHTED, {1, 1, 824}},
                 {SCHEME_WEIGHTED, {1000001, 1, 2}},
                 {SCHEME_WEIGHTED, {2, 1, 10007}},
                 {SCHEME_WEIGHTED, {12, -1, 2003}},
                 {SCHEME_PADDED, {1000001, 1, 2}},
                 {SCHEME_PADDED, {max_k - 1, 1, 2}},
                 {SCHEME_PADDED, {max_k, -1, 3}},
                 {SCHEME_PADDED, {max_k - 1, max_c - 3, 2}},
                 {SCHEME_PADDED, {max_k, 1 - max_c, 7}},
                 {SCHEME_PADDED, {1, 1, 824}},
                 {SCHEME_PADDED, {1, 1000003, 10}}};
    enum { MAIN_FORMS = 4 };
    /* The longest head and tail of these forms take 20 columns. */
    const uint32_t room_for_all = lanes == SPREAD ? 20 * LANES * LANES : 20 * 4;
    for (size_t i = 0; i < (every_form ? COUNT_OF(forms) : MAIN_FORMS); i++)
        CHECK(try_form(forms[i].scheme, points, forms[i].form, lanes) || points < room_for_all,
              "form %zu does not fit in %u points, with %u lanes", i, points, lanes);
}

/* A number in each lane goes on to the length that the limit on a vector's memory allows, but there
 * only one lane is used, since GMP's checking takes nearly all of the time. */
static void try_lengths(uint32_t every_form_to, uint32_t every_length_to, uint32_t one_more)
{
    const struct transforms *transforms = rig.settings.machine.backend->transforms();
    const struct transform_target *narrowest = transforms->targets[transforms->count - 1].target;
    const uint32_t max_list_bits = NUMBER_MAX_BITS / 2;
    /* A general modulus has over 36 bits a point, so the last of these takes 2^24. */
    for (uint32_t points = next_length(0); points <= NUMBER_MAX_BITS / 36;
         points = next_length(points)) {
        if (points > every_length_to && points != one_more)
            continue;
        if (narrowest->lanes == 1 || points <= max_list_bits / 36)
            try_length(points,
                       points <= 640       ? LANES
                       : points <= 1 << 15 ? 2
                                           : 1,
                       points <= every_form_to);
        if (can_spread(narrowest, points))
            try_length(points, SPREAD, points <= 2 * every_form_to);
    }
}

/* With just over a simple fraction of powers of 101 for each digit, the weights stay near the top
 * of their range.  The digit sizes must allow for that, so whatever fits near there has to round as
 * well as usual. */
static void try_slow_weights(uint32_t squarings)
{
    const struct transform_target *target =
        rig.settings.machine.backend->transforms()->targets[0].target;
    const double usual_limit = 0.27;
    uint32_t fitted = 0;
    widest.group = (struct lane_group){{&widest.moduli[0]}, 1, 1};
    for (uint32_t points = 128; points <= 512; points = next_length(points)) {
        for (uint32_t quarters = 7; quarters <= 11; quarters++) {
            struct lanes lanes;
            widest.moduli[0].form = (struct form){2, 1, 101, quarters * points / 2};
            form_value(widest.values[0], &widest.moduli[0].form);
            widest.layout = layout_on(target, false, SCHEME_WEIGHTED, points);
            if (!layout_fit(&widest.layout, &widest.group))
                continue;
            fitted++;
            widest_open(&lanes, &widest, target, random_state, &rig.worker);
            for (uint32_t i = 0; i < squarings; i++)
                lanes_multiply(&lanes, lanes_register(&lanes, 0), NULL, NULL);
            CHECK(lanes_error(&lanes, 0) < usual_limit, "2*101^%u+1 in %u points: an error of %g",
                  widest.moduli[0].form.exponent, points, lanes_error(&lanes, 0));
            lanes_close(&lanes);
        }
    }
    CHECK(fitted > 0, "nothing fitted");
}

/* The first power's base, if that is written as a number. */
static uint32_t first_base_in(const char *text)
{
    const char *start = strchr(text, '^');
    while (start && start > text && start[-1] >= '0' && start[-1] <= '9')
        start--;
    return start ? (uint32_t)strtoul(start, NULL, 10) : 10;
}

/* Moduli of every kind and of many sizes, in whatever vectors they fall into. */
static void try_mixed(enum kind kind)
{
    static const char *const texts[] = {
        "2^2048+1",      "2^4096+1",          "(2^4096+1)/114689", "(2^2048+1)*(2^1024+1)",
        "3*2^2208+1",    "999*2^2300-1",      "5*2^2250+1",        "2^2203-1",
        "(2^2617+1)/3",  "R(1031)",           "6*5^1000-1",        "2^2300-2^40+1",
        "2^2300+2^40-1", "(2^40-1)*2^2100+1", "3^1500+2",          "1801#+1",
        "400!-1",        "2^1300+2^650+1",    "(2^8192+1)*641",    "3^2000",
        "2^64+13",       "(2^50-1)*2^2100-1", "2*10007^200+1",     "4*1030^300+1",
        "5*1030^301+1",  "30406^256+1",       "1000002^128+1",     "3"};
    enum { COUNT = COUNT_OF(texts) };
    const struct power_options options = options_for(kind);
    struct power mixed[COUNT], *list[COUNT];
    mpz_t values[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        power_init(list[i] = &mixed[i]);
        mpz_init(values[i]);
        evaluate(values[i], texts[i]);
        mixed[i].modulus =
            (struct modulus){values[i], find_form(values[i], first_base_in(texts[i]))};
        mpz_rrandomb(mixed[i].exponent, random_state, random_below(200));
        mpz_urandomb(mixed[i].base, random_state, kind == SMALL_BASE_POWER ? 3 : 9000);
        mpz_mod(mixed[i].base, mixed[i].base, values[i]);
    }
    CHECK(compute_powers(list, COUNT, &options, &rig.worker), "%s", rig.worker.error.message);
    for (size_t i = 0; i < COUNT; i++) {
        expect(&mixed[i], kind);
        CHECK(mpz_cmp(mixed[i].value, expected) == 0 &&
                  (kind != LUCAS_SEQUENCE || mpz_cmp(mixed[i].next, next_term) == 0),
              "kind %d, modulo %s", kind, texts[i]);
        power_clear(&mixed[i]);
        mpz_clear(values[i]);
    }
}

/* In another rounding mode the digits would be too far off, and the power would be run again. */
static void try_rounding_mode(int mode)
{
    const struct power_options options = options_for(SMALL_BASE_POWER);
    struct power *power = &powers[0];
    mpz_t n;
    mpz_init(n);
    evaluate(n, "999*2^20000+1");
    power->modulus = (struct modulus){n, find_form(n, 0)};
    mpz_set_ui(power->base, 3);
    mpz_urandomb(power->exponent, random_state, 200);
    CHECK(fesetround(mode) == 0 && compute_powers(&power, 1, &options, &rig.worker), "%s",
          rig.worker.error.message);
    CHECK(fegetround() == mode && fesetround(FE_TONEAREST) == 0, "the caller's mode was lost");
    expect(power, SMALL_BASE_POWER);
    CHECK(power->route == BY_DEVICE && mpz_cmp(power->value, expected) == 0,
          "in mode %d the route was %d", mode, power->route);
    mpz_clear(n);
}

int main(int argc, char **argv)
{
    rig_open(&rig, argc, argv);
    const bool light = getenv("SOLOVAY_TEST_LIGHTLY");
    patterned_points = rig.full ? 1 << 16 : light ? 1 : 1 << 10;
    mpz_inits(expected, term, next_term, scratch, NULL);
    widest_init(&widest);
    for (size_t lane = 0; lane < LANES; lane++) {
        power_init(&powers[lane]);
    }
    if (rig.full)
        try_lengths(10240, MAX_POINTS, 0);
    else if (light)
        try_lengths(128, 512, 0);
    else
        try_lengths(640, 4096, 26880);
    CHECK(unsafe_lanes > 0, "no pattern was bad enough to test the noticing");
    for (unsigned i = 0; i < (light ? 1 : 8) * KINDS; i++)
        try_mixed((enum kind)(i % KINDS));
    try_slow_weights(light ? 3 : 3000);
    try_rounding_mode(FE_UPWARD);
    try_rounding_mode(FE_DOWNWARD);
    try_rounding_mode(FE_TOWARDZERO);
    rig_close(&rig);
    return 0;
}
