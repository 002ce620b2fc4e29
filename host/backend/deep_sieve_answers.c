/* The self-test of a device's deep sieve.  One sequence for each kernel goes through short
 * intervals of primes, and GMP says which terms those divide.  A large prime hardly ever divides a
 * term by chance, so each sequence's c is chosen to make the interval's last prime divide one. */
#include "backend/device.h"
#include "backend/reference.h"

#include <inttypes.h>

/* The sequences are (1000 x + 1) 3^40 + c, (2^64 + 7) x + c, 5 3^x + c and 5 x! + c. */
enum { SCALED_LINE, LINE, POWERS_OF_3, FACTORIALS, SEQUENCES };
enum { S = 1000, BASE = 3, EXPONENT = 40, K = 5 };
static const uint64_t slope_words[] = {1, 7};

/* x is from 1 to TERMS.  The powers are cut into STRIDE subsequences. */
enum { TERMS = 130, PLANTED_X = 129, STRIDE = 2, BABIES = 32, INTERVAL_LENGTH = 120 };

/* Sets n to a term, less its c. */
static void bare_term(mpz_ptr n, uint32_t sequence, uint64_t x)
{
    if (sequence == LINE)
        mpz_import(n, COUNT_OF(slope_words), 1, sizeof *slope_words, 0, 0, slope_words);
    else if (sequence == FACTORIALS)
        mpz_fac_ui(n, x);
    else
        mpz_ui_pow_ui(n, BASE, sequence == SCALED_LINE ? EXPONENT : x);
    mpz_mul_ui(n, n, sequence == LINE ? x : sequence == SCALED_LINE ? S * x + 1 : K);
}

static void add_lines(struct sieve_program *program, const int64_t *cs)
{
    const struct device_scaled_line scaled = {
        {1, TERMS, SCALED_LINE}, .t = 1, cs[SCALED_LINE], EXPONENT, S};
    program_add_part(program,
                     (struct device_part){KERNEL_FIND_SCALED_LINES, 1,
                                          program_add(program, &scaled, sizeof scaled),
                                          .base = BASE},
                     1);
    const uint64_t words[] = {slope_words[0], slope_words[1], (uint64_t)-cs[LINE]};
    const struct device_line line = {
        {1, TERMS, LINE}, .slope.c = {0, 2}, .intercept.c = {2, 1, true}, .has_new_slope = true};
    const uint64_t items = program_add(program, &line, sizeof line);
    program_add_part(program,
                     (struct device_part){KERNEL_FIND_LINES, 1, items,
                                          program_add(program, words, sizeof words)},
                     1);
}

static void add_powers(struct sieve_program *program, int64_t c)
{
    struct device_subsequence all[STRIDE];
    for (uint32_t offset = 0; offset < STRIDE; offset++)
        all[offset] = (struct device_subsequence){K, c, offset, POWERS_OF_3, 1, TERMS};
    program_add_part(program,
                     (struct device_part){KERNEL_FIND_LOGARITHMS, STRIDE,
                                          program_add(program, all, sizeof all), .base = BASE,
                                          .origin = 1, STRIDE, .threads = BABIES, BABIES,
                                          .giants = TERMS / STRIDE / BABIES + 1, .slot_bits = 6},
                     1);
}

/* The first stretch has 20!, and no term that any of the primes divides, so it is skimmed.  The
 * second has a stop for each later term. */
static void add_factorials(struct sieve_program *program, int64_t c)
{
    enum { SKIMMED_TERMS = 20 };
    const uint64_t stride = 2432902008176640000;
    const struct device_stretch stretches[] = {{0, 1, 0, true},
                                               {UINT64_MAX, 0, TERMS - SKIMMED_TERMS}};
    const uint64_t items = program_add(program, stretches, sizeof stretches);
    const uint64_t extra = program_add(program, &stride, sizeof stride);
    for (uint32_t x = SKIMMED_TERMS + 1; x <= TERMS; x++)
        program_add(program, &(struct device_stop){x, c, FACTORIALS, x},
                    sizeof(struct device_stop));
    program_add_part(program,
                     (struct device_part){KERNEL_FIND_PRODUCTS, 2, items, extra, .base = K}, 1);
}

static bool is_prime(uint64_t p)
{
    mpz_t view;
    return p % 2 == 1 && reference_bpsw(mpz_roinit_n(view, &p, 1));
}

static bool was_found(const struct buffer *found, uint64_t p, uint32_t sequence, uint64_t x)
{
    const struct division *all = BUFFER_ITEMS(found, struct division);
    for (size_t i = 0; i < BUFFER_COUNT(found, struct division); i++)
        if (all[i].prime == p && all[i].sequence == sequence && all[i].x == x)
            return true;
    return false;
}

/* Whether the divisions by primes are just those that GMP finds.  n is working room. */
static bool are_right(const struct sieve_request *request, const int64_t *cs, mpz_ptr n)
{
    const struct buffer *found = request->found;
    uint64_t primes[INTERVAL_LENGTH];
    size_t count = 0, unexplained = 0;
    for (uint64_t p = request->low + 1; p <= request->high; p++)
        if (is_prime(p))
            primes[count++] = p;
    for (size_t i = 0; i < BUFFER_COUNT(found, struct division); i++)
        unexplained += is_prime(BUFFER_ITEMS(found, struct division)[i].prime);
    for (uint32_t term = 0; term < SEQUENCES * TERMS; term++) {
        const uint32_t sequence = term / TERMS, x = term % TERMS + 1;
        bare_term(n, sequence, x);
        mpz_sub_ui(n, n, (uint64_t)-cs[sequence]);
        for (size_t i = 0; i < count; i++) {
            const bool divides = mpz_divisible_ui_p(n, primes[i]);
            if (divides != was_found(found, primes[i], sequence, x))
                return false;
            unexplained -= divides;
        }
    }
    return unexplained == 0;
}

/* `p` is a prime, which ends the interval. */
static bool check_interval(const struct submission *submission, uint64_t p, mpz_ptr n,
                           struct worker *worker)
{
    const struct backend *backend = submission_backend(submission);
    struct sieve_program program = {new_table_id()};
    struct buffer found = {0};
    int64_t cs[SEQUENCES];
    for (uint32_t sequence = 0; sequence < SEQUENCES; sequence++) {
        bare_term(n, sequence, PLANTED_X);
        cs[sequence] = -(int64_t)mpz_fdiv_ui(n, p);
    }
    add_lines(&program, cs);
    add_powers(&program, cs[POWERS_OF_3]);
    add_factorials(&program, cs[FACTORIALS]);
    struct sieve_request request = {&program, p - INTERVAL_LENGTH, p, &found};
    enum progress progress = PROGRESS_FAILED;
    if (program.parts.failed || program.data.failed)
        (void)OUT_OF_MEMORY(&worker->error);
    else
        progress = backend->calls->run_sieve(submission, &request, true, worker);
    /* A device with too little memory for this does not sieve, and so has passed. */
    bool passed = progress != PROGRESS_FAILED;
    if (progress == PROGRESS_DONE ? !are_right(&request, cs, n)
                                  : !passed && worker->error.status == SOLOVAY_MISMATCH)
        passed = FAIL(&worker->error, SOLOVAY_MISMATCH,
                      "the %s back end failed a known answer (the deep sieve, near %" PRIu64 ")",
                      backend->name, p);
    program_free(&program);
    buffer_free(&found);
    return passed;
}

/* The primes are 2^17 - 1, 2^40 - 87 and 2^62 - 57. */
bool selftest_deep_sieve(struct device *device, uint32_t queue, struct worker *worker)
{
    static const uint64_t primes[] = {131071, 1099511627689, 4611686018427387847};
    const struct submission submission = {device, queue};
    bool passed = true;
    mpz_t n;
    mpz_init(n);
    for (size_t i = 0; passed && i < COUNT_OF(primes); i++)
        passed = check_interval(&submission, primes[i], n, worker);
    mpz_clear(n);
    return passed;
}
