/* The kernels on cases that random numbers do not reach: near misses of each condition, and the
 * edges of the arrays.  Expected values are GMP's. */
#include "check.h"

#include "backend/reference.h"
#include "base/primes.h"

#include <sys/mman.h>
#include <unistd.h>

enum { BLOCK = 1024 };

static struct rig rig;
static struct request_memory memory;
static mpz_t n, base, exponent, power, expected;

/* Rounds with given bases and exponents, waiting to be run together. */
static struct {
    mpz_t n, base, exponent;
} cases[BLOCK];
static uint32_t count;

static void flush(enum lane_test test, uint32_t bits)
{
    struct request request = {.params = {.rounds = 1, .test = test, .source = BASE_GIVEN},
                              .count = count,
                              .bits = bits,
                              .arithmetic = BY_SCHOOLBOOK};
    const struct round_params *params = &request.params;
    if (count == 0)
        return;
    CHECK(request_reserve(&request, &memory, WITH_EXPONENTS | WITH_POWERS, &rig.worker.error),
          "out of memory");
    for (uint32_t i = 0; i < count; i++) {
        array_put(&params->moduli, i, cases[i].n);
        array_put(&params->bases, i, cases[i].base);
        array_put(&params->exponents, i, cases[i].exponent);
    }
    rig_run(&rig, &request);
    for (uint32_t i = 0; i < count; i++) {
        const uint8_t outcome =
            reference_round(expected, test, cases[i].n, cases[i].base, cases[i].exponent);
        array_get(power, &params->powers, i);
        CHECK(params->outcomes[i] == outcome && mpz_cmp(power, expected) == 0,
              "test %u, n %Zd, base %Zd, exponent %Zd: outcome %u and power %Zd, not %u and %Zd",
              test, cases[i].n, cases[i].base, cases[i].exponent, params->outcomes[i], power,
              outcome, expected);
    }
    count = 0;
}

static void add_case(enum lane_test test, uint32_t bits)
{
    mpz_set(cases[count].n, n);
    mpz_mod(cases[count].base, base, n);
    mpz_set(cases[count].exponent, exponent);
    if (++count == BLOCK)
        flush(test, bits);
}

/* Every base.  Modulo a square, V_d can be +-2 while V_d+1 is not +-P, and a power of a base that
 * is not 0 can be 0.  Neighbouring lanes differ in their exponents' trailing zeros. */
static void test_small_moduli(enum lane_test test)
{
    static const unsigned long moduli[] = {3, 5, 7, 9, 15, 25, 27};
    for (size_t i = 0; i < COUNT_OF(moduli); i++) {
        mpz_set_ui(n, moduli[i]);
        for (unsigned long a = 0; a < moduli[i]; a++) {
            mpz_set_ui(base, a);
            for (unsigned long e = 0; e <= 12; e++) {
                mpz_set_ui(exponent, e);
                add_case(test, 5);
            }
        }
    }
    flush(test, 5);
}

/* With no other lane to make the ladder take a step. */
static void test_exponent_of_zero(enum lane_test test)
{
    mpz_set_ui(n, 1000003);
    mpz_set_ui(base, 5);
    mpz_set_ui(exponent, 0);
    add_case(test, 20);
    flush(test, 20);
}

/* Powers whose Montgomery form misses that of `centre` by one bit: (centre + 2^-k) R is
 * centre R + R / 2^k.  No limb has fewer than 25 bits, so whatever R is, each limb gets a turn. */
static void test_near_misses(enum lane_test test, unsigned long e, long centre, uint32_t bits)
{
    mpz_urandomb(n, random_state, bits);
    mpz_setbit(n, bits - 1);
    mpz_setbit(n, 0);
    mpz_set_ui(exponent, e);
    for (unsigned long k = 1; k < bits + 64; k += 7) {
        mpz_ui_pow_ui(base, 2, k);
        mpz_invert(base, base, n);
        mpz_set_si(power, centre);
        mpz_add(base, base, power);
        add_case(test, bits);
    }
    flush(test, bits);
}

/* The strong tests decide at the exponent's lowest bit, however high that is.  -1 passes only
 * there, and so does P = 0, for which V_k runs 2, 0, -2, 0. */
static void test_many_twos(enum lane_test test)
{
    enum { BITS = 600 };
    static const unsigned long twos[] = {31, 32, 33, 64, 479, 480, 481, BITS - 2};
    evaluate(n, "2^600-1");
    mpz_set_si(base, test == TEST_LUCAS ? 0 : -1);
    for (size_t i = 0; i < COUNT_OF(twos); i++) {
        mpz_set_ui(exponent, 3);
        mpz_mul_2exp(exponent, exponent, twos[i]);
        add_case(test, BITS);
    }
    flush(test, BITS);
}

static void add_random_case(enum lane_test test, uint32_t bits)
{
    mpz_urandomb(n, random_state, bits);
    mpz_setbit(n, bits - 1);
    mpz_setbit(n, 0);
    mpz_urandomm(base, random_state, n);
    mpz_urandomb(exponent, random_state, 12);
    add_case(test, bits);
}

/* Vectors go in groups, and short squares in twins.  Each count leaves a different part over. */
static void test_every_count(const struct cpu_target *target, uint32_t bits)
{
    for (uint32_t lanes = 1; lanes <= (target->word_vectors + 2) * target->lanes; lanes++) {
        for (uint32_t lane = 0; lane < lanes; lane++)
            add_random_case(TEST_LUCAS, bits);
        flush(TEST_LUCAS, bits);
    }
}

/* Every unrolled product, and every width of band that whole tiles can leave over. */
static void test_every_shape(const struct cpu_target *target)
{
    for (uint32_t bits = 65; bits < 1700; bits = target->width(bits) + 1) {
        for (uint32_t lane = 0; lane < 3 * target->lanes; lane++)
            add_random_case(TEST_FERMAT, target->width(bits));
        flush(TEST_FERMAT, target->width(bits));
    }
}

/* Room that ends where an unreadable page begins, so that a lane past the end is a crash. */
static void *before_guard(size_t size)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *pages = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(size <= page && pages != MAP_FAILED && mprotect(pages + page, page, PROT_NONE) == 0,
          "cannot map");
    return pages + page - size;
}

static struct number_array guarded_array(uint32_t numbers, uint32_t words)
{
    return (struct number_array){before_guard(sizeof(uint64_t) * numbers * words), numbers, words};
}

/* A last vector that is not full, a selection in reverse, and just the low word of each power. */
static void test_round_arrays(const struct cpu_target *target, bool selects)
{
    enum { NUMBERS = 5, BITS = 190 };
    uint32_t *selected = before_guard(NUMBERS * sizeof *selected);
    struct round_params params = {.moduli = guarded_array(NUMBERS, 3),
                                  .powers = guarded_array(NUMBERS, 1),
                                  .selected = selects ? selected : NULL,
                                  .outcomes = before_guard(NUMBERS),
                                  .lanes = NUMBERS,
                                  .rounds = 1,
                                  .test = TEST_EULER,
                                  .source = BASE_TWO};
    for (uint32_t i = 0; i < NUMBERS; i++) {
        selected[i] = selects ? NUMBERS - 1 - i : i;
        mpz_urandomb(n, random_state, BITS);
        mpz_setbit(n, 0);
        array_put(&params.moduli, i, n);
    }
    void *room = buffer_aligned_room(&rig.worker.scratch, target->plan(&params, BITS));
    CHECK(room && target->run(&params, 0, room, &rig.runtime.team.cancelled), "cannot run");
    mpz_set_ui(base, 2);
    for (uint32_t i = 0; i < NUMBERS; i++) {
        array_get(n, &params.moduli, selected[i]);
        const uint8_t outcome = reference_round(expected, TEST_EULER, n, base, NULL);
        CHECK(params.outcomes[i] == outcome && params.powers.at[i] == mpz_getlimbn(expected, 0),
              "lane %u, n %Zd", i, n);
    }
}

static void compare_division(const struct cpu_target *target, struct divide_params params)
{
    uint32_t *found = params.factors, wanted[BLOCK];
    target->divide(&params);
    params.factors = wanted;
    reference_divide(&params);
    for (uint32_t i = 0; i < params.lanes; i++)
        CHECK(found[i] == wanted[i], "%lu, from group %u: factor %u, not %u",
              (unsigned long)params.moduli.at[i], params.first_group, found[i], wanted[i]);
}

/* For every divisor set: a multiple of its first prime and of 3, which is not its own; one of its
 * last prime; and for its first prime p, the remainder whose product with 1/p is one past the
 * limit. */
static void test_divisor_sets(const struct cpu_target *target)
{
    enum { NUMBERS = 3 };
    const struct divisor_table *table = divisor_table();
    struct divide_params params = {.moduli = guarded_array(NUMBERS, 1),
                                   .groups = table->groups,
                                   .divisors = table->divisors,
                                   .factors = before_guard(NUMBERS * sizeof(uint32_t)),
                                   .lanes = NUMBERS};
    for (; params.first_group < table->group_count; params.first_group = params.end_group) {
        params.end_group = params.first_group + DIVISOR_SET_GROUPS;
        const struct divisor_group *group = &table->groups[params.first_group];
        const struct divisor_group *last = &table->groups[params.end_group - 1];
        const struct divisor *first = &table->divisors[group->first];
        const uint32_t remainder = (first->limit + 1) * first->prime;
        mpz_set_ui(n, remainder);
        mpz_mul_2exp(n, n, 64); /* which the two steps of one word divide out */
        params.moduli.at[0] = (uint64_t)3 * first->prime;
        params.moduli.at[1] = table->divisors[last->first + last->count - 1].prime;
        params.moduli.at[2] = mpz_fdiv_ui(n, group->product);
        compare_division(target, params);
    }
}

/* 65551 is the limit for 65521, so the remainder 65521 * 65551 is the last that it divides.  The
 * product is so near 2^32 that a remainder and a digit often carry out of 32 bits. */
static void test_largest_group(const struct cpu_target *target)
{
    enum { NUMBERS = 64 };
    static const uint32_t odd[3] = {65521, 65551, 65521U * 65551};
    uint32_t inverses[3], factors[NUMBERS];
    mpz_ui_pow_ui(n, 2, 32);
    for (size_t i = 0; i < COUNT_OF(odd); i++) {
        mpz_set_ui(base, odd[i]);
        mpz_invert(base, base, n);
        inverses[i] = (uint32_t)mpz_get_ui(base);
    }
    const struct divisor divisors[2] = {{odd[0], inverses[0], UINT32_MAX / odd[0]},
                                        {odd[1], inverses[1], UINT32_MAX / odd[1]}};
    struct divisor_group groups[DIVISOR_SET_GROUPS] = {{odd[2], 0 - inverses[2], 0, 2}};
    for (size_t g = 1; g < DIVISOR_SET_GROUPS; g++)
        groups[g] = (struct divisor_group){1, UINT32_MAX, 2, 0};
    uint64_t numbers[NUMBERS];
    for (size_t i = 0; i < NUMBERS; i++)
        numbers[i] = (uint64_t)odd[i % 3] * random_below(UINT32_MAX);
    compare_division(target, (struct divide_params){.moduli = {numbers, NUMBERS, 1},
                                                    .groups = groups,
                                                    .divisors = divisors,
                                                    .factors = factors,
                                                    .lanes = NUMBERS,
                                                    .end_group = DIVISOR_SET_GROUPS});
}

int main(int argc, char **argv)
{
    rig_open(&rig, argc, argv);
    const struct backend *backend = rig.settings.machine.backend;
    mpz_inits(n, base, exponent, power, expected, NULL);
    for (size_t i = 0; i < BLOCK; i++)
        mpz_inits(cases[i].n, cases[i].base, cases[i].exponent, NULL);
    for (enum lane_test test = TEST_FERMAT; test <= TEST_LUCAS; test++) {
        test_small_moduli(test);
        test_exponent_of_zero(test);
    }
    for (uint32_t bits = 100; bits <= 300; bits += 200) {
        const uint32_t width = backend_width(backend, bits);
        test_near_misses(TEST_FERMAT, 1, 1, width);
        test_near_misses(TEST_FERMAT, 1, -1, width);
        test_near_misses(TEST_LUCAS, 2, 0, width); /* V_1 is the base */
    }
    test_many_twos(TEST_STRONG);
    test_many_twos(TEST_LUCAS);
    if (backend->target) {
        test_round_arrays(backend->target, false);
        test_round_arrays(backend->target, true);
        test_every_count(backend->target, 32);
        test_every_count(backend->target, 64);
        test_every_count(backend->target, 128);
        test_every_shape(backend->target);
        test_divisor_sets(backend->target);
        test_largest_group(backend->target);
    }
    rig_close(&rig);
    return 0;
}
