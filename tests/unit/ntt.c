/* Long powers on a GPU, against GMP, at the top of each length of transform.  The checks of the
 * intervals are off, so that they cannot hide a wrong result.
 *
 * With GPUSIM_INTERPRET_NTT set, the simulator runs the kernels' PTX.  That is slow, so the test
 * then takes only a few cases, which between them reach every kernel and every branch on the
 * length. */
#include "check.h"

#include "backend/machine_state.h"
#include "base/random.h"
#include "ntt/layout.h"

#include <math.h>

enum { MAX_ROWS = 8 };

/* For a short base and a special form, GMP starts a power.  It takes this many bits of the exponent
 * more than log2 of the modulus's bits. */
enum { HEAD_BITS = 7 };

static struct rig rig;
static struct power powers[MAX_ROWS];
static mpz_t moduli[MAX_ROWS];
static struct ntt_layout last_layout; /* of the last group that was opened */
static uint32_t steps;

/* The GPU's own calls, and a copy of them in which `open` notes the layout. */
static const struct power_calls *gpu_calls;
static struct power_calls noting_calls;

static bool open_and_note(struct power_device *device, struct power_run *run)
{
    last_layout = ntt_choose_layout(&run->group, NTT_MAX_BLOCK_LOG);
    return gpu_calls->open(device, run);
}

static struct power_device *gpu(void)
{
    return rig.runtime.machine->start_up.devices[0]->powers;
}

static void set_form(uint32_t row, struct form form)
{
    form.confirmed = true;
    form_value(moduli[row], &form);
    powers[row].modulus = (struct modulus){moduli[row], form};
}

static void set_general(uint32_t row, size_t bits)
{
    random_odd(moduli[row], (uint32_t)bits, random_state);
    powers[row].modulus = (struct modulus){moduli[row]};
}

/* A base of 0 stands for a random one.  The rows' exponents differ in length. */
static void set_power(uint32_t row, unsigned long base)
{
    struct power *power = &powers[row];
    const uint32_t head =
        base != 0 && power->modulus.form.base
            ? (uint32_t)log2((double)mpz_sizeinbase(power->modulus.n, 2)) + HEAD_BITS
            : 1;
    mpz_set_ui(power->base, base);
    if (base == 0)
        mpz_urandomm(power->base, random_state, power->modulus.n);
    mpz_urandomb(power->exponent, random_state, head + steps + row);
    mpz_setbit(power->exponent, head + steps + row);
}

static void expected_power(mpz_ptr expected, const struct power *power)
{
    mpz_set_ui(expected, 1);
    for (size_t bit = mpz_sizeinbase(power->exponent, 2); bit-- > 0;) {
        mpz_mul(expected, expected, expected);
        if (mpz_tstbit(power->exponent, bit))
            mpz_mul(expected, expected, power->base);
        mpz_mod(expected, expected, power->modulus.n);
    }
}

/* Computes the first `count` powers, and returns how many of them needed a second try. */
static uint32_t compute_and_compare(uint32_t count)
{
    struct power *list[MAX_ROWS];
    for (uint32_t i = 0; i < count; i++)
        list[i] = &powers[i];
    const struct power_options options = {gpu(), .unchecked = true, .forced = true};
    CHECK(compute_powers(list, count, &options, &rig.worker), "%s", rig.worker.error.message);
    uint32_t retried = 0;
    mpz_t expected;
    mpz_init(expected);
    for (uint32_t i = 0; i < count; i++) {
        const struct form *form = &powers[i].modulus.form;
        expected_power(expected, &powers[i]);
        CHECK(mpz_cmp(powers[i].value, expected) == 0,
              "row %u, %lu*%u^%u%+ld of %zu bits, in scheme %d at length 2^%u", i, form->k,
              form->base, form->exponent, form->c, mpz_sizeinbase(moduli[i], 2), last_layout.scheme,
              last_layout.log_length);
        retried += powers[i].route != BY_DEVICE;
    }
    mpz_clear(expected);
    return retried;
}

/* Returns the largest exponent with which the form fits a layout, or 0 if there is none.  The
 * exponent's parity is the form's, since that may decide which primes suit it. */
static uint32_t top_exponent(struct form form, const struct ntt_layout *layout)
{
    const uint32_t most = (uint32_t)(NTT_PRIME_BITS * ntt_length(layout) / log2(form.base));
    const uint32_t stride = 2 * (most / 1024 + 1);
    struct ntt_fit fit;
    for (form.exponent += most / 2 * 2; form.exponent > stride; form.exponent -= stride)
        if (ntt_fits(&fit, layout, &(struct modulus){NULL, form}, 0))
            return form.exponent;
    return 0;
}

static size_t top_general_bits(uint32_t log_length)
{
    size_t low = (size_t)NTT_THREAD_POINTS << log_length, high = 2 * low;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(ntt_general_layout(middle, 0).log_length == log_length ? &low : &high) = middle;
    }
    return low;
}

static void check_length(uint32_t log_length, bool general)
{
    CHECK(last_layout.log_length == log_length && (last_layout.scheme == NTT_GENERAL) == general,
          "scheme %d at length 2^%u, not 2^%u", last_layout.scheme, last_layout.log_length,
          log_length);
}

/* Each row of the group has its own k, b, m and c, and is as large as the length allows. */
static void test_weighted(uint32_t log_length, const struct form *forms, uint32_t count,
                          enum ntt_scheme scheme, unsigned long base)
{
    const struct ntt_layout layout = {scheme, log_length, log_length <= NTT_MAX_BLOCK_LOG};
    for (uint32_t i = 0; i < count; i++) {
        struct form form = forms[i];
        form.exponent = top_exponent(form, &layout);
        CHECK(form.exponent > 0, "%lu*%u^m%+ld fits no m at 2^%u", form.k, form.base, form.c,
              log_length);
        set_form(i, form);
        set_power(i, base == 2 ? 2 + i % 2 : base);
    }
    CHECK(compute_and_compare(count) == 0, "random digits were too long at 2^%u", log_length);
    check_length(log_length, false);
}

static void test_general(uint32_t log_length, uint32_t count, unsigned long base)
{
    for (uint32_t i = 0; i < count; i++) {
        set_general(i, MIN(top_general_bits(log_length), NUMBER_MAX_BITS) - (size_t)i * 700);
        set_power(i, base == 2 ? 2 + i % 2 : base);
    }
    CHECK(compute_and_compare(count) == 0, "random digits were too long at 2^%u", log_length);
    check_length(log_length, true);
}

static const struct form binary_forms[] = {{3, 1, 2},    {999, -1, 2, 1}, {1, 1, 2, 1},
                                           {7, -1, 2},   {32749, 1, 2},   {5, -27, 2, 1},
                                           {9, 1, 2, 1}, {1, 1021, 2}};

static const struct form radix_forms[] = {{2, 1, 3},          {6, -1, 5, 1},  {1, 3, 10},
                                          {123456791, -1, 2}, {998, 1, 7, 1}, {5, 1, 22},
                                          {1000003, 2, 3, 1}, {3, 1, 2}};

static void test_length(uint32_t log_length, bool has_table)
{
    const bool in_one_block = log_length <= NTT_MAX_BLOCK_LOG;
    const uint32_t rows = log_length <= 11 ? MAX_ROWS : 2;
    for (unsigned long base = has_table ? 0 : 2; base <= 2; base += 2) {
        test_weighted(log_length, binary_forms, rows,
                      in_one_block ? NTT_WEIGHTED_BINARY : NTT_WEIGHTED_ANY_RADIX, base);
        test_weighted(log_length, radix_forms, rows, NTT_WEIGHTED_ANY_RADIX, base);
        test_general(log_length, rows / 2, base);
    }
}

/* Forms of every kind, at random sizes, in groups that mix them.  Each takes whatever scheme and
 * length the device chooses. */
static void test_random_forms(uint32_t groups)
{
    static const uint32_t bases[] = {2, 2, 2, 3, 5, 6, 10, 22, 1030, 65539, 1000002};
    for (uint32_t group = 0; group < groups; group++) {
        for (uint32_t i = 0; i < 3; i++) {
            struct form form = {.base = bases[random_below(COUNT_OF(bases))]};
            const double bits = (double)(FORM_MIN_BITS + random_below(group % 4 ? 9000 : 30000));
            form.exponent = (uint32_t)(bits / log2(form.base)) + 1;
            do {
                form.k = 1 + random_below(1UL << random_below(FORM_MAX_K_BITS + 1));
                form.c = 1 + (int64_t)random_below(1UL << random_below(group % 2 ? 3 : 41));
                form.c *= random_below(2) ? 1 : -1;
                form_value(moduli[i], &form);
            } while (mpz_even_p(moduli[i]));
            form.confirmed = false;
            confirm_form(&form, moduli[i]);
            powers[i].modulus = (struct modulus){moduli[i], form};
            set_power(i, group % 3 == 0 ? 0 : group % 3 == 1 ? 3 : 1001);
        }
        CHECK(compute_and_compare(3) == 0, "group %u needed a second try", group);
    }
}

/* No prime suits k 2^m - 1 for a square k, and a Fermat number shares a factor with the first R
 * that the general scheme tries.  A cofactor is computed modulo its whole form. */
static void test_awkward_moduli(void)
{
    const struct form exceptions[] = {{9, -1, 2, 9000}, {1, -1, 2, 9689}};
    for (uint32_t i = 0; i < COUNT_OF(exceptions); i++) {
        set_form(i, exceptions[i]);
        set_power(i, 3);
    }
    CHECK(compute_and_compare(2) == 0, "a square k needed a second try");
    check_length(NTT_MIN_LOG, true);

    set_general(0, 2000);
    evaluate(moduli[0], "(2^4096+1)/114689");
    set_general(1, 2000);
    evaluate(moduli[1], "(2^512+1)*(2^1024+1)*(2^4096+1)");
    set_power(0, 3);
    set_power(1, 3);
    CHECK(compute_and_compare(2) == 0, "a Fermat number needed a second try");

    set_form(0, (struct form){1, 1, 10, 3001});
    mpz_divexact_ui(moduli[0], moduli[0], 11);
    set_form(1, (struct form){1, 1, 1000002, 512});
    set_power(0, 2);
    set_power(1, 2);
    CHECK(compute_and_compare(2) == 0, "a cofactor needed a second try");
    check_length(NTT_MIN_LOG, false);
}

/* Digits that are all nearly the largest there can be make the coefficients overflow, whichever
 * their sign.  The device must see that, since nothing else does here. */
static void test_patterned_digits(uint32_t log_length)
{
    const struct ntt_layout layout = {NTT_WEIGHTED_BINARY, log_length, true};
    struct form form = {1, 1, 2};
    form.exponent = top_exponent(form, &layout) >> log_length << log_length;
    const uint32_t digit_bits = form.exponent >> log_length;
    for (uint32_t i = 0; i < 2; i++) {
        set_form(i, form);
        mpz_set_ui(powers[i].base, 0);
        for (uint32_t digit = 0; digit < ntt_length(&layout); digit++) {
            mpz_mul_2exp(powers[i].base, powers[i].base, digit_bits);
            mpz_add_ui(powers[i].base, powers[i].base, (1UL << (digit_bits - 1)) - 1 + 2UL * i);
        }
        mpz_set_ui(powers[i].exponent, 16);
    }
    CHECK(compute_and_compare(2) == 2 && powers[0].route == BY_SHORTER_DIGITS,
          "patterned digits went unnoticed at 2^%u", log_length);
}

/* The lengths have first passes of each depth, with and without a third full pass. */
static void test_ptx(void)
{
    steps = 24;
    test_weighted(9, binary_forms, 2, NTT_WEIGHTED_BINARY, 2);
    test_weighted(10, radix_forms, 2, NTT_WEIGHTED_ANY_RADIX, 0);
    steps = 4;
    test_general(9, 2, 0);
    test_weighted(11, binary_forms + 1, 1, NTT_WEIGHTED_BINARY, 2);
    test_weighted(13, radix_forms + 3, 1, NTT_WEIGHTED_ANY_RADIX, 2);
    test_general(14, 1, 2);
    test_patterned_digits(9);
}

/* GMP takes minutes over the longest transforms, so only a full run or a real GPU has them all. */
static void test_plain_c(void)
{
    const bool lightly = getenv("SOLOVAY_TEST_LIGHTLY") != NULL;
    const bool is_thorough = rig.full || !rig.simulated;
    const uint32_t longest = is_thorough ? NTT_MAX_LOG : 14;
    steps = lightly ? 4 : 12;
    test_awkward_moduli();
    test_random_forms(rig.full ? 3000 : lightly ? 40 : 150);
    for (uint32_t log_length = NTT_MIN_LOG; log_length <= longest; log_length++) {
        steps = log_length <= 11 && !lightly ? 40 : 4;
        test_length(log_length, is_thorough || log_length <= 12 || log_length == 14);
        if (log_length <= NTT_MAX_BLOCK_LOG)
            test_patterned_digits(log_length);
    }
    for (uint32_t log_length = longest + 1; !lightly && log_length <= 17; log_length++)
        test_weighted(log_length, binary_forms + 1, 1, NTT_WEIGHTED_ANY_RADIX, 2);
}

int main(int argc, char **argv)
{
    if (getenv("GPUSIM_DEVICES")) /* the longest transforms need more memory than it gives */
        CHECK(setenv("GPUSIM_DEVICES", "2x8192", 1) == 0, "out of memory");
    rig_open(&rig, argc, argv);
    gpu_calls = gpu()->calls;
    noting_calls = *gpu_calls;
    noting_calls.open = open_and_note;
    gpu()->calls = &noting_calls;
    for (size_t i = 0; i < MAX_ROWS; i++) {
        power_init(&powers[i]);
        mpz_init(moduli[i]);
    }
    if (getenv("GPUSIM_INTERPRET_NTT"))
        test_ptx();
    else
        test_plain_c();
    for (size_t i = 0; i < MAX_ROWS; i++) {
        power_clear(&powers[i]);
        mpz_clear(moduli[i]);
    }
    rig_close(&rig);
    return 0;
}
