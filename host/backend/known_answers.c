/* The self-tests of the schoolbook kernels: fixed numbers go through a device, and GMP says what
 * must come out.  In every kind of round, some of the numbers must pass and some must fail.
 * Exponents are short, so that the widest kernels are checked quickly too. */
#include "backend/device.h"
#include "backend/reference.h"
#include "base/decimal.h"

/* The lanes repeat NUMBERS moduli, so that GMP has little to do.  Trial division to DEPTH takes
 * three passes. */
enum {
    NUMBERS = 4,
    MIN_VECTORS = 3, /* two that a kernel may square as a pair, and one alone */
    DEPTH = 1000,
    DIVISION_BITS = 128,
    BASE_SOURCES = BASE_GIVEN + 1
};

/* The ways that rounds can take through a device, each with code of its own.  On the shared route a
 * CPU runs whole vectors of one number's rounds by kernels/cpu/one_number.h, and the last few as
 * usual.  Either route may have the product for friendly moduli. */
enum kernel_route { ROUTE_SHARED = 1, ROUTE_FRIENDLY = 2, ROUTES = 4 };

/* Each kind of round and source of bases has a bit of `selftested` for each route.  The Jacobi
 * symbol has no product and is never shared, so it takes only the first route, and its bits come
 * last. */
enum { JACOBI_BITS = TEST_JACOBI * BASE_SOURCES * ROUTES };
_Static_assert(JACOBI_BITS + BASE_SOURCES <= 64, "each self-test has a bit of `selftested`");

struct kernel_selftest {
    struct device *device;
    uint32_t queue;
    struct worker *worker;
    struct request_memory memory;
    uint32_t friendly_bits; /* the m of the moduli k 2^m +- 1; 0 for moduli of no form */
    mpz_t n, exponent, base, found, expected;
};

static void selftest_begin(struct kernel_selftest *selftest, struct device *device, uint32_t queue,
                           struct worker *worker)
{
    *selftest = (struct kernel_selftest){device, queue, worker};
    mpz_inits(selftest->n, selftest->exponent, selftest->base, selftest->found, selftest->expected,
              NULL);
}

static void selftest_end(struct kernel_selftest *selftest)
{
    mpz_clears(selftest->n, selftest->exponent, selftest->base, selftest->found, selftest->expected,
               NULL);
    request_memory_free(&selftest->memory);
}

static bool report_mismatch(struct kernel_selftest *selftest, const char *kernel, uint32_t width)
{
    return FAIL(&selftest->worker->error, SOLOVAY_MISMATCH,
                "the %s back end failed a known answer (%s, %u bits) on %s",
                selftest->device->backend->name, kernel, width, short_number(selftest->n).text);
}

/* Sets selftest->n to one of the NUMBERS moduli, with exactly `width` bits.  Number 0 is all ones,
 * and number 1 is 1 mod 8.  The others are powers of 3 and of 5, cut to the width.  Friendly
 * moduli keep their top bits, but for one, and end in -1 and +1 by turns. */
static void set_number(struct kernel_selftest *selftest, uint32_t which, uint32_t width)
{
    mpz_set_si(selftest->n, which == 0 ? -1 : -7);
    if (which >= 2)
        mpz_ui_pow_ui(selftest->n, 2 * which - 1, width);
    mpz_fdiv_r_2exp(selftest->n, selftest->n, width);
    mpz_setbit(selftest->n, width - 1);
    if (selftest->friendly_bits == 0)
        return;
    mpz_clrbit(selftest->n, width - 2);
    mpz_tdiv_q_2exp(selftest->n, selftest->n, selftest->friendly_bits);
    mpz_mul_2exp(selftest->n, selftest->n, selftest->friendly_bits);
    (which % 2 ? mpz_add_ui : mpz_sub_ui)(selftest->n, selftest->n, 1);
}

/* Sets the modulus, exponent and base for one round on number `which`.  Numbers 0 and 2 fail the
 * round.  With given bases, number 3 passes by a power of 1, and number 1 passes the strong tests
 * by their other condition: a power of -1, or V = 0.  With other bases, number 1 passes since its
 * exponent is 0.  The exponents are even, and otherwise arbitrary. */
static void set_case(struct kernel_selftest *selftest, const struct request *request,
                     uint32_t which, uint32_t round)
{
    static const unsigned long exponents[NUMBERS] = {0xfffffe, 0x6a09e6, 0x9e3778, 0xb7e152};
    static const long given[NUMBERS] = {-11, -1, 13, 1}, given_to_lucas[NUMBERS] = {-11, 0, 13, 2};
    const struct round_params *params = &request->params;
    set_number(selftest, which, request->bits);
    mpz_set_ui(selftest->exponent,
               which == 1 && params->source != BASE_GIVEN ? 0 : exponents[which]);
    mpz_set_ui(selftest->base, 2);
    if (params->source == BASE_RANDOM)
        reference_base(selftest->base, selftest->n, params->seed, params->first_round + round);
    if (params->source == BASE_GIVEN) {
        mpz_set_si(selftest->base, (params->test == TEST_LUCAS ? given_to_lucas : given)[which]);
        mpz_mod(selftest->base, selftest->base, selftest->n);
    }
}

/* Advances first_round until the random base for number 1 has a Jacobi symbol of 1, as about half
 * of the bases do.  Euler's round passes that number only with such a base. */
static void choose_random_round(struct kernel_selftest *selftest, struct request *request)
{
    set_case(selftest, request, 1, 0);
    while (mpz_jacobi(selftest->base, selftest->n) != 1) {
        request->params.first_round++;
        set_case(selftest, request, 1, 0);
    }
}

/* Returns the number of distinct test cases.  Case k is round k % rounds of number k / rounds. */
static uint32_t case_count(const struct request *request)
{
    return NUMBERS * request->params.rounds;
}

/* Returns the test case that a lane holds.  The lanes repeat the cases, and each vector starts one
 * number later than the last, so that a vector which takes its neighbour's data gives a wrong
 * answer. */
static uint32_t case_in_lane(const struct kernel_selftest *selftest, const struct request *request,
                             uint32_t lane)
{
    const uint32_t rounds = request->params.rounds, place = lane / rounds;
    const uint32_t vector = place / MAX(backend_lanes(selftest->device->backend), NUMBERS);
    return (place + vector) % NUMBERS * rounds + lane % rounds;
}

/* Computes each test case on GMP, and compares the outcome and any power in every lane that has
 * it. */
static bool results_match_gmp(struct kernel_selftest *selftest, const struct request *request)
{
    static const char *const names[] = {"Fermat's round",   "Euler's round", "Lehmann's round",
                                        "the strong round", "Lucas's test",  "the Jacobi symbol"};
    const struct round_params *params = &request->params;
    for (uint32_t k = 0; k < case_count(request); k++) {
        set_case(selftest, request, k / params->rounds, k % params->rounds);
        const uint8_t outcome = reference_round(selftest->expected, (enum lane_test)params->test,
                                                selftest->n, selftest->base, selftest->exponent);
        for (uint32_t lane = 0; lane < params->lanes; lane++) {
            if (case_in_lane(selftest, request, lane) != k)
                continue;
            if (params->powers.at)
                array_get(selftest->found, &params->powers, lane);
            if (params->outcomes[lane] != outcome ||
                (params->powers.at && mpz_cmp(selftest->found, selftest->expected) != 0))
                return report_mismatch(selftest, names[params->test], request->bits);
        }
    }
    return true;
}

/* Returns how many numbers a self-test's request needs, to reach every path of the kernel. */
static uint32_t numbers_to_test(const struct backend *backend, uint32_t width, uint32_t rounds)
{
    if (rounds > 1)
        return NUMBERS;
    return backend->target && width <= 64
               ? backend->target->word_vectors * backend->target->lanes + 1
               : MAX(backend->calls->selftest_lanes, MIN_VECTORS * backend_lanes(backend));
}

/* Runs one request of test cases through the device, with `rounds` rounds for each number, and
 * compares the results with GMP's. */
static bool check_rounds(struct kernel_selftest *selftest, uint32_t width, enum lane_test test,
                         enum base_source source, uint32_t rounds)
{
    struct request request = {.params = {.rounds = rounds,
                                         .test = test,
                                         .source = source,
                                         .seed = {1, 2, 3, 4, 5, 6, 7, 8}},
                              .count = numbers_to_test(selftest->device->backend, width, rounds),
                              .bits = width,
                              .arithmetic = BY_SCHOOLBOOK};
    const struct round_params *params = &request.params;
    if (!request_reserve(&request, &selftest->memory,
                         WITH_EXPONENTS | (test == TEST_JACOBI ? 0 : WITH_POWERS),
                         &selftest->worker->error))
        return false;
    if (source == BASE_RANDOM)
        choose_random_round(selftest, &request);
    for (uint32_t k = 0; k < case_count(&request); k++) {
        set_case(selftest, &request, k / rounds, k % rounds);
        for (uint32_t lane = 0; lane < params->lanes; lane++) {
            if (case_in_lane(selftest, &request, lane) != k)
                continue;
            array_put(&params->moduli, lane / rounds, selftest->n);
            array_put(&params->exponents, lane / rounds, selftest->exponent);
            if (source == BASE_GIVEN)
                array_put(&params->bases, lane, selftest->base);
        }
    }
    if (!device_run(selftest->device, selftest->queue, &request, selftest->worker))
        return false;
    return results_match_gmp(selftest, &request);
}

/* Checks one kind of round and source of bases on a route, which is a set of `enum kernel_route`.
 */
static bool check_route(struct kernel_selftest *selftest, uint32_t width, unsigned route,
                        enum lane_test test, enum base_source source)
{
    const struct backend *backend = selftest->device->backend;
    selftest->friendly_bits = route & ROUTE_FRIENDLY ? backend_friendly_bits(backend, width) : 0;
    bool passed = check_rounds(selftest, width, test, source, 1);
    if (passed && (route & ROUTE_SHARED))
        passed = check_rounds(selftest, width, test, source, SHARED_ROUNDS);
    selftest->friendly_bits = 0;
    return passed;
}

static unsigned shared_route_for(const struct device *device, const struct round_params *params)
{
    return device->backend->target && shares_numbers(params) ? ROUTE_SHARED : 0;
}

/* Checks trial division, on the `count` largest odd numbers of the width in descending order. */
static bool check_division(struct kernel_selftest *selftest, uint32_t width, uint32_t count)
{
    struct request request = {REQUEST_DIVISION, .count = count, .bits = width, .depth = DEPTH};
    if (!request_reserve(&request, &selftest->memory, 0, &selftest->worker->error))
        return false;
    set_number(selftest, 0, width);
    for (uint32_t lane = 0; lane < count; lane++, mpz_sub_ui(selftest->n, selftest->n, 2))
        array_put(&request.params.moduli, lane, selftest->n);
    if (!device_run(selftest->device, selftest->queue, &request, selftest->worker))
        return false;
    for (uint32_t lane = 0; lane < count; lane++) {
        array_get(selftest->n, &request.params.moduli, lane);
        if (request.factors[lane] != reference_least_factor(selftest->n, DEPTH))
            return report_mismatch(selftest, "trial division and compaction", width);
    }
    return true;
}

/* Returns the width at which to check trial division for numbers of this size.  A CPU has separate
 * code for numbers of up to 32 bits, and of up to 64. */
static uint32_t division_width(const struct backend *backend, uint32_t bits)
{
    return !backend->target || bits > 64 ? DIVISION_BITS : bits > 32 ? 64 : 32;
}

/* Identifies a kernel by its place in a device's `selftested`: the index, and a mask of one bit. */
struct kernel_id {
    uint32_t width; /* 0 for the two below, and for division, whose `bit` is its division_width */
    uint64_t bit;
};

static const struct kernel_id pipeline_kernels = {0, 1}, deep_sieve_kernels = {0, 2};

/* Returns the kernel that a submission needs. */
static struct kernel_id kernel_for(const struct submission *submission)
{
    const struct device *device = submission->device;
    const struct request *request = submission->request;
    if (!request)
        return submission->is_deep_sieve ? deep_sieve_kernels : pipeline_kernels;
    const struct round_params *params = &request->params;
    if (request->kind == REQUEST_DIVISION)
        return (struct kernel_id){0, division_width(device->backend, request->bits)};
    uint32_t index = JACOBI_BITS + params->source;
    if (params->test != TEST_JACOBI)
        index = (params->test * BASE_SOURCES + params->source) * ROUTES +
                shared_route_for(device, params) + (is_friendly(submission) ? ROUTE_FRIENDLY : 0);
    return (struct kernel_id){backend_width(device->backend, request->bits), (uint64_t)1 << index};
}

/* Runs one kernel's self-test.  It decodes the bit that kernel_for assigns. */
static bool check_kernel(struct kernel_selftest *selftest, struct kernel_id kernel)
{
    if (kernel.width == 0 && kernel.bit == pipeline_kernels.bit)
        return selftest_pipelines(selftest->device, selftest->queue, selftest->worker);
    if (kernel.width == 0 && kernel.bit == deep_sieve_kernels.bit)
        return selftest_deep_sieve(selftest->device, selftest->queue, selftest->worker);
    if (kernel.width == 0)
        return check_division(selftest, (uint32_t)kernel.bit,
                              selftest->device->backend->calls->selftest_divisions);
    const uint32_t index = (uint32_t)__builtin_ctzll(kernel.bit);
    if (index >= JACOBI_BITS)
        return check_route(selftest, kernel.width, 0, TEST_JACOBI, index - JACOBI_BITS);
    const uint32_t kind = index / ROUTES;
    return check_route(selftest, kernel.width, index % ROUTES, kind / BASE_SOURCES,
                       kind % BASE_SOURCES);
}

bool selftest_once(const struct submission *submission, struct worker *worker)
{
    struct device *device = submission->device;
    const struct backend *backend = device->backend;
    /* GMP needs no self-test here.  The transforms run their own, for each length as it comes. */
    if (!backend_has_kernels(backend) ||
        (submission->request && submission->request->bits > backend->max_bits))
        return true;
    const struct kernel_id kernel = kernel_for(submission);
    _Atomic uint64_t *selftested = &device->selftested[kernel.width];
    if (atomic_load(selftested) & kernel.bit)
        return true;
    struct kernel_selftest selftest;
    selftest_begin(&selftest, device, submission->queue, worker);
    pthread_mutex_lock(&device->selftest_lock);
    bool passed = true;
    if (!(atomic_load(selftested) & kernel.bit)) /* another thread may have run it meanwhile */
        passed = check_kernel(&selftest, kernel);
    if (passed)
        atomic_fetch_or(selftested, kernel.bit);
    pthread_mutex_unlock(&device->selftest_lock);
    selftest_end(&selftest);
    return passed;
}

/* Repeats the self-test of every kernel that has passed one.  Sets *any to whether there is such a
 * kernel. */
static bool all_pass_again(struct kernel_selftest *selftest, bool *any)
{
    *any = false;
    for (uint32_t width = 0; width <= selftest->device->backend->max_bits; width++) {
        const uint64_t passed = atomic_load(&selftest->device->selftested[width]);
        *any |= passed != 0;
        for (uint64_t bit = 1; bit != 0 && bit <= passed; bit <<= 1)
            if ((passed & bit) && !check_kernel(selftest, (struct kernel_id){width, bit}))
                return false;
    }
    return true;
}

bool earlier_results_stand(const struct submission *submission, struct worker *worker)
{
    struct device *device = submission->device;
    const struct error first_failure = worker->error;
    struct kernel_selftest selftest;
    bool has_worked;
    selftest_begin(&selftest, device, submission->queue, worker);
    pthread_mutex_lock(&device->selftest_lock);
    bool stand = all_pass_again(&selftest, &has_worked);
    if (stand && has_worked) { /* a hardware fault that comes and goes may have struck earlier */
        const bool passes_now = check_kernel(&selftest, kernel_for(submission));
        stand = !passes_now && worker->error.status == SOLOVAY_MISMATCH;
    }
    pthread_mutex_unlock(&device->selftest_lock);
    selftest_end(&selftest);
    worker->error = first_failure;
    return stand;
}

bool selftest_width(struct device *device, uint32_t width, bool thorough, struct worker *worker)
{
    struct kernel_selftest selftest;
    selftest_begin(&selftest, device, 0, worker);
    const bool has_friendly = backend_friendly_bits(device->backend, width) > 0;
    bool passed = check_division(&selftest, width, device->backend->calls->selftest_divisions);
    for (enum lane_test test = TEST_FERMAT; test <= TEST_JACOBI; test++) {
        for (enum base_source source = BASE_TWO; source <= BASE_GIVEN; source++) {
            const bool exists = test < TEST_LUCAS || source == BASE_GIVEN;
            const bool by_default = test == TEST_EULER && source != BASE_GIVEN;
            if (!passed || !(thorough ? exists : by_default))
                continue;
            const struct round_params like = {
                .rounds = SHARED_ROUNDS, .test = test, .source = source};
            const unsigned route = shared_route_for(device, &like);
            passed = check_route(&selftest, width, route, test, source);
            if (passed && has_friendly && test != TEST_JACOBI)
                passed = check_route(&selftest, width, route | ROUTE_FRIENDLY, test, source);
        }
    }
    selftest_end(&selftest);
    return passed;
}

/* The values are Examples 2.3 and 2.4 of Conrad's notes, "The Solovay-Strassen test". */
bool selftest_reference(struct error *error)
{
    static const struct {
        unsigned long n, base, power;
        uint8_t outcome;
    } examples[] = {
        {49141, 2, 49140, OUTCOME_PASSED | OUTCOME_POWER_MINUS_ONE | OUTCOME_SYMBOL_MINUS},
        {49141, 5, 8163, OUTCOME_SYMBOL_PLUS},
        {75361, 7, 1, OUTCOME_POWER_ONE | OUTCOME_SYMBOL_MINUS}};
    bool right = true;
    mpz_t n, base, power;
    mpz_init(power);
    for (size_t i = 0; i < COUNT_OF(examples); i++)
        right &= reference_round(power, TEST_EULER, mpz_roinit_n(n, &examples[i].n, 1),
                                 mpz_roinit_n(base, &examples[i].base, 1),
                                 NULL) == examples[i].outcome &&
                 mpz_cmp_ui(power, examples[i].power) == 0;
    mpz_clear(power);
    if (!right)
        return FAIL(error, SOLOVAY_MISMATCH, "GMP failed a known answer");
    return true;
}
