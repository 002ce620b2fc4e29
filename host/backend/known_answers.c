/* Known answers: fixed numbers go through a device's kernels, and GMP says what must come out.
 * In every kind of round, some of them must pass and some must fail.  Exponents are short, so that
 * the widest kernels are checked quickly too. */
#include "backend/device.h"
#include "backend/reference.h"
#include "base/decimal.h"

/* Lanes repeat these few numbers, so that GMP has little to do.  The depth takes three passes. */
enum {
    NUMBERS = 4,
    LEAST_VECTORS = 3, /* two that may be squared as twins, and one alone */
    DEPTH = 1000,
    DIVISION_BITS = 128,
    BASE_SOURCES = BASE_GIVEN + 1,
    TESTS = TEST_JACOBI + 1
};

struct exam {
    struct device *device;
    uint32_t queue;
    struct worker *worker;
    struct request_memory memory;
    mpz_t n, exponent, base, found, expected;
};

static void exam_begin(struct exam *exam, struct device *device, uint32_t queue,
                       struct worker *worker)
{
    *exam = (struct exam){device, queue, worker};
    mpz_inits(exam->n, exam->exponent, exam->base, exam->found, exam->expected, NULL);
}

static void exam_end(struct exam *exam)
{
    mpz_clears(exam->n, exam->exponent, exam->base, exam->found, exam->expected, NULL);
    request_memory_free(&exam->memory);
}

static bool fail(struct exam *exam, const char *kernel, uint32_t width)
{
    return FAIL(&exam->worker->fault, SOLOVAY_MISMATCH,
                "the %s back end failed a known answer (%s, %u bits) on %s",
                exam->device->backend->name, kernel, width, short_number(exam->n).text);
}

/* Number 0 is all ones, and number 1 is 1 mod 8.  The others are powers of 3 and of 5, cut to the
 * width. */
static void set_number(struct exam *exam, uint32_t which, uint32_t width)
{
    mpz_set_si(exam->n, which == 0 ? -1 : -7);
    if (which >= 2)
        mpz_ui_pow_ui(exam->n, 2 * which - 1, width);
    mpz_fdiv_r_2exp(exam->n, exam->n, width);
    mpz_setbit(exam->n, width - 1);
}

/* Questions 0 and 2 fail.  With given bases, question 3 passes by a power of 1, and question 1
 * passes the strong tests by their other route: -1, or V = 0.  With other bases, question 1 passes
 * by its exponent of 0.  The exponents are arbitrary, but for being even. */
static void set_question(struct exam *exam, const struct request *request, uint32_t which,
                         uint32_t round)
{
    static const unsigned long exponents[NUMBERS] = {0xfffffe, 0x6a09e6, 0x9e3778, 0xb7e152};
    static const long given[NUMBERS] = {-11, -1, 13, 1}, given_to_lucas[NUMBERS] = {-11, 0, 13, 2};
    const struct round_params *params = &request->params;
    set_number(exam, which, request->bits);
    mpz_set_ui(exam->exponent, which == 1 && params->source != BASE_GIVEN ? 0 : exponents[which]);
    mpz_set_ui(exam->base, 2);
    if (params->source == BASE_RANDOM)
        reference_base(exam->base, exam->n, params->seed, params->first_round + round);
    if (params->source == BASE_GIVEN) {
        mpz_set_si(exam->base, (params->test == TEST_LUCAS ? given_to_lucas : given)[which]);
        mpz_mod(exam->base, exam->base, exam->n);
    }
}

/* Euler's round passes question 1 only if the symbol is 1, as it is for about half of the bases. */
static void choose_random_round(struct exam *exam, struct request *request)
{
    set_question(exam, request, 1, 0);
    while (mpz_jacobi(exam->base, exam->n) != 1) {
        request->params.first_round++;
        set_question(exam, request, 1, 0);
    }
}

/* Question k of these is round k % rounds of number k / rounds. */
static uint32_t question_count(const struct request *request)
{
    return NUMBERS * request->params.rounds;
}

/* The lanes repeat the questions.  Each vector starts one number later than the last, so that one
 * which takes its neighbour's data gives a wrong answer. */
static uint32_t question_in(const struct exam *exam, const struct request *request, uint32_t lane)
{
    const uint32_t rounds = request->params.rounds, place = lane / rounds;
    const uint32_t vector = place / MAX(backend_lanes(exam->device->backend), NUMBERS);
    return (place + vector) % NUMBERS * rounds + lane % rounds;
}

static bool answers_hold(struct exam *exam, const struct request *request)
{
    static const char *const names[] = {"Fermat's round",   "Euler's round", "Lehmann's round",
                                        "the strong round", "Lucas's test",  "the Jacobi symbol"};
    const struct round_params *params = &request->params;
    for (uint32_t k = 0; k < question_count(request); k++) {
        set_question(exam, request, k / params->rounds, k % params->rounds);
        const uint8_t outcome = reference_round(exam->expected, (enum lane_test)params->test,
                                                exam->n, exam->base, exam->exponent);
        for (uint32_t lane = 0; lane < params->lanes; lane++) {
            if (question_in(exam, request, lane) != k)
                continue;
            if (params->powers.at)
                array_get(exam->found, &params->powers, lane);
            if (params->outcomes[lane] != outcome ||
                (params->powers.at && mpz_cmp(exam->found, exam->expected) != 0))
                return fail(exam, names[params->test], request->bits);
        }
    }
    return true;
}

static uint32_t numbers_to_ask(const struct backend *backend, uint32_t width, uint32_t rounds)
{
    if (rounds > 1)
        return NUMBERS;
    return backend->target && width <= 64
               ? backend->target->word_vectors * backend->target->lanes + 1
               : MAX(backend->calls->exam_lanes, LEAST_VECTORS * backend_lanes(backend));
}

static bool ask_rounds(struct exam *exam, uint32_t width, enum lane_test test,
                       enum base_source source, uint32_t rounds)
{
    struct request request = {.params = {.rounds = rounds,
                                         .test = test,
                                         .source = source,
                                         .seed = {1, 2, 3, 4, 5, 6, 7, 8}},
                              .count = numbers_to_ask(exam->device->backend, width, rounds),
                              .bits = width,
                              .arithmetic = BY_SCHOOLBOOK};
    const struct round_params *params = &request.params;
    if (!request_reserve(&request, &exam->memory,
                         WITH_EXPONENTS | (test == TEST_JACOBI ? 0 : WITH_POWERS),
                         &exam->worker->fault))
        return false;
    if (source == BASE_RANDOM)
        choose_random_round(exam, &request);
    for (uint32_t k = 0; k < question_count(&request); k++) {
        set_question(exam, &request, k / rounds, k % rounds);
        for (uint32_t lane = 0; lane < params->lanes; lane++) {
            if (question_in(exam, &request, lane) != k)
                continue;
            array_put(&params->moduli, lane / rounds, exam->n);
            array_put(&params->exponents, lane / rounds, exam->exponent);
            if (source == BASE_GIVEN)
                array_put(&params->bases, lane, exam->base);
        }
    }
    return device_run(exam->device, exam->queue, &request, exam->worker) &&
           answers_hold(exam, &request);
}

/* A CPU's kernels take many rounds of one number by another route, and the last few as usual. */
static bool takes_shared_route(const struct device *device, const struct round_params *params)
{
    return device->backend->target && shares_numbers(params);
}

static bool ask_round(struct exam *exam, uint32_t width, const struct round_params *like)
{
    const enum lane_test test = (enum lane_test)like->test;
    const enum base_source source = (enum base_source)like->source;
    return ask_rounds(exam, width, test, source, 1) &&
           (!takes_shared_route(exam->device, like) ||
            ask_rounds(exam, width, test, source, SHARED_ROUNDS));
}

/* The numbers are the largest odd ones of the width, in descending order. */
static bool ask_division(struct exam *exam, uint32_t width, uint32_t count)
{
    struct request request = {REQUEST_DIVISION, .count = count, .bits = width, .depth = DEPTH};
    if (!request_reserve(&request, &exam->memory, 0, &exam->worker->fault))
        return false;
    set_number(exam, 0, width);
    for (uint32_t lane = 0; lane < count; lane++, mpz_sub_ui(exam->n, exam->n, 2))
        array_put(&request.params.moduli, lane, exam->n);
    if (!device_run(exam->device, exam->queue, &request, exam->worker))
        return false;
    for (uint32_t lane = 0; lane < count; lane++) {
        array_get(exam->n, &request.params.moduli, lane);
        if (request.factors[lane] != reference_least_factor(exam->n, DEPTH))
            return fail(exam, "trial division and compaction", width);
    }
    return true;
}

/* A CPU divides numbers of half a word, and of one, in ways of their own. */
static uint32_t division_width(const struct backend *backend, uint32_t bits)
{
    return !backend->target || bits > 64 ? DIVISION_BITS : bits > 32 ? 64 : 32;
}

/* Where a kernel is noted in a device's `examined`. */
struct kernel_id {
    uint32_t width; /* 0 for division, whose bit is then the width that it is examined at */
    unsigned bit;
};

static struct kernel_id kernel_for(const struct device *device, const struct request *request)
{
    const struct round_params *params = &request->params;
    if (request->kind == REQUEST_DIVISION)
        return (struct kernel_id){0, division_width(device->backend, request->bits)};
    _Static_assert((TESTS + TEST_LUCAS) * BASE_SOURCES <= 32, "each exam has a bit of `examined`");
    const uint32_t route = takes_shared_route(device, params) ? TESTS : 0;
    return (struct kernel_id){backend_width(device->backend, request->bits),
                              1U << ((route + params->test) * BASE_SOURCES + params->source)};
}

static bool ask_kernel(struct exam *exam, struct kernel_id kernel)
{
    if (kernel.width == 0)
        return ask_division(exam, kernel.bit, exam->device->backend->calls->exam_divisions);
    const uint32_t index = (uint32_t)__builtin_ctz(kernel.bit);
    const bool shared_route = index / BASE_SOURCES >= TESTS;
    return ask_round(exam, kernel.width,
                     &(struct round_params){.rounds = shared_route ? SHARED_ROUNDS : 1,
                                            .test = index / BASE_SOURCES % TESTS,
                                            .source = index % BASE_SOURCES});
}

bool examine_once(const struct submission *submission, struct worker *worker)
{
    struct device *device = submission->device;
    const struct backend *backend = device->backend;
    /* The transforms give their own known answers, for each length as it comes. */
    if (!backend_has_kernels(backend) || submission->request->bits > backend->max_bits)
        return true;
    const struct kernel_id kernel = kernel_for(device, submission->request);
    atomic_uint *examined = &device->examined[kernel.width];
    if (atomic_load(examined) & kernel.bit)
        return true;
    struct exam exam;
    exam_begin(&exam, device, submission->queue, worker);
    pthread_mutex_lock(&device->exam_lock);
    const bool passed = (atomic_load(examined) & kernel.bit) || ask_kernel(&exam, kernel);
    if (passed)
        atomic_fetch_or(examined, kernel.bit);
    pthread_mutex_unlock(&device->exam_lock);
    exam_end(&exam);
    return passed;
}

/* Asks again of every kernel that has passed.  Sets *any to whether there is one. */
static bool all_pass_again(struct exam *exam, bool *any)
{
    *any = false;
    for (uint32_t width = 0; width <= KERNEL_MAX_BITS; width++) {
        const unsigned passed = atomic_load(&exam->device->examined[width]);
        *any |= passed != 0;
        for (unsigned bit = 1; bit != 0 && bit <= passed; bit <<= 1)
            if ((passed & bit) && !ask_kernel(exam, (struct kernel_id){width, bit}))
                return false;
    }
    return true;
}

bool earlier_results_stand(const struct submission *submission, struct worker *worker)
{
    struct device *device = submission->device;
    const struct fault first_failure = worker->fault;
    struct exam exam;
    bool has_worked;
    exam_begin(&exam, device, submission->queue, worker);
    pthread_mutex_lock(&device->exam_lock);
    bool stand = all_pass_again(&exam, &has_worked);
    if (stand && has_worked) /* a fault that comes and goes may have struck earlier too */
        stand = !ask_kernel(&exam, kernel_for(device, submission->request)) &&
                worker->fault.status == SOLOVAY_MISMATCH;
    pthread_mutex_unlock(&device->exam_lock);
    exam_end(&exam);
    worker->fault = first_failure;
    return stand;
}

bool examine_width(struct device *device, uint32_t width, bool thorough, struct worker *worker)
{
    struct exam exam;
    exam_begin(&exam, device, 0, worker);
    bool passed = ask_division(&exam, width, device->backend->calls->exam_divisions);
    for (enum lane_test test = TEST_FERMAT; test <= TEST_JACOBI; test++) {
        for (enum base_source source = BASE_TWO; source <= BASE_GIVEN; source++) {
            const bool exists = test < TEST_LUCAS || source == BASE_GIVEN;
            const bool by_default = test == TEST_EULER && source != BASE_GIVEN;
            if (passed && (thorough ? exists : by_default))
                passed = ask_round(&exam, width,
                                   &(struct round_params){
                                       .rounds = SHARED_ROUNDS, .test = test, .source = source});
        }
    }
    exam_end(&exam);
    return passed;
}

/* Conrad's Examples 2.3 and 2.4. */
bool examine_reference(struct fault *fault)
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
    return right || FAIL(fault, SOLOVAY_MISMATCH, "GMP failed a known answer");
}
