/* The self-test of a device's pipelines.  A few hundred candidates of each recipe go through, and
 * GMP says which must come out. */
#include "backend/device.h"
#include "backend/pipeline.h"
#include "backend/reference.h"
#include "base/decimal.h"
#include "base/primes.h"

/* The numbers are as short as those with random rounds can be.  They fill more than one block of
 * any kernel. */
enum { BITS = 66, COUNT = 300, DEPTH = 1000, RECORD_BYTES = 9 };

/* The odd primes up to DEPTH, and the first of the odd numbers modulo each. */
struct small_table {
    uint32_t primes[DEPTH / 2], residues[DEPTH / 2];
    struct strike_table table;
};

static void fill_table(struct small_table *small, mpz_srcptr start)
{
    small->table = (struct strike_table){new_table_id(), small->primes, small->residues};
    for (uint32_t p = 3; p <= DEPTH; p += 2) {
        small->primes[small->table.count] = p;
        small->residues[small->table.count] = (uint32_t)mpz_fdiv_ui(start, p);
        small->table.count += is_small_prime(p);
    }
}

/* Returns the fate that n must have.  If n has factors up to DEPTH, this gives the least, though a
 * device may give another. */
static uint32_t fate_of(const struct pipeline *pipeline, mpz_srcptr n)
{
    if (mpz_sizeinbase(n, 2) < pipeline->min_bits)
        return FATE_TOO_SHORT;
    const uint32_t factor = mpz_even_p(n) ? 2 : reference_least_factor(n, DEPTH);
    if (factor != 0)
        return factor;
    const mp_limb_t two = 2;
    mpz_t power, base;
    mpz_init(power);
    const uint8_t outcome =
        reference_round(power, pipeline->test, n, mpz_roinit_n(base, &two, 1), NULL);
    mpz_clear(power);
    return !(outcome & OUTCOME_PASSED) ? FATE_FAILED
           : reference_bpsw(n)         ? FATE_PASSED
                                       : FATE_NEAR_MISS;
}

static bool is_right(const struct pipeline *pipeline, const struct finding *finding, mpz_srcptr n,
                     uint32_t fate)
{
    mpz_t found;
    if (mpz_cmp(mpz_roinit_n(found, finding_words(finding), pipeline_words(pipeline)), n) != 0)
        return false;
    if (IS_FACTOR(fate))
        return IS_FACTOR(finding->fate) && mpz_divisible_ui_p(n, finding->fate);
    return finding->fate == fate;
}

/* Returns the index of a candidate that the pipeline got wrong, or COUNT if there is none. */
static uint32_t find_wrong(const struct pipeline *pipeline, mpz_ptr n)
{
    uint32_t kept = 0;
    for (uint32_t index = 0; index < COUNT; index++) {
        reference_candidate(n, &pipeline->candidates, index);
        const uint32_t fate = fate_of(pipeline, n);
        if (index < PIPELINE_SAMPLES &&
            !is_right(pipeline, sample_finding(pipeline, index), n, fate))
            return index;
        const bool is_kept = kept < pipeline->kept && kept_finding(pipeline, kept)->index == index;
        if (is_kept != (fate >= FIRST_KEPT_FATE))
            return index;
        if (is_kept && !is_right(pipeline, kept_finding(pipeline, kept++), n, fate))
            return index;
    }
    return COUNT;
}

static bool check_recipe(const struct submission *submission, const struct candidates *candidates,
                         mpz_ptr n, struct worker *worker)
{
    const struct backend *backend = submission_backend(submission);
    struct buffer findings = {0};
    struct pipeline pipeline = {
        *candidates,     .min_bits = 65,       .depth = candidates->table ? 0 : DEPTH,
        TEST_EULER,      .rounds = 2,          .audits = true,
        .repeat_gap = 7, .findings = &findings};
    if (candidates->bits <= 64) {
        pipeline.min_bits = MIN_LUCAS_BITS;
        pipeline.test = TEST_STRONG;
        pipeline.rounds = 1;
    }
    for (uint32_t k = 0; k < PIPELINE_SAMPLES; k++)
        pipeline.samples[k] = k;
    /* A device with too little memory for this runs no pipelines, and so has passed. */
    const enum progress progress =
        backend->calls->run_pipeline(submission, &pipeline, true, worker);
    bool passed = progress != PROGRESS_FAILED;
    if (progress == PROGRESS_DONE && find_wrong(&pipeline, n) < COUNT)
        passed =
            FAIL(&worker->error, SOLOVAY_MISMATCH, "it went wrong on %s", short_number(n).text);
    if (!passed && worker->error.status == SOLOVAY_MISMATCH)
        error_set(&worker->error, SOLOVAY_MISMATCH,
                  "the %s back end failed a known answer (a pipeline): %s", backend->name,
                  worker->error.message);
    buffer_free(&findings);
    return passed;
}

/* The odd numbers carry into their second word part way.  The records are consecutive integers on
 * both sides of 2^64, so some are too short, and 2^64 + 1 is a near miss.  The first two numbers of
 * one word are strong pseudoprimes to base 2, and the second of them has no base for its Lucas
 * test. */
bool selftest_pipelines(struct device *device, uint32_t queue, struct worker *worker)
{
    const struct submission submission = {device, queue};
    const struct draws draws = {{1, 2, 3, 4, 5, 6, 7, 8},
                                BITS,
                                BITS - 4,
                                .wheel = 30,
                                .factor_count = 3,
                                {{2, 1, 15, 1}, {3, 1, 10, 1}, {5, 1, 6, 1}}};
    struct small_table small;
    uint32_t xs[COUNT];
    for (uint32_t i = 0; i < COUNT; i++)
        xs[i] = UINT32_MAX / COUNT * i;
    struct {
        uint64_t records[COUNT];
        struct progression all[2];
    } mixed = {.all = {{{7, 1}, {4098}}, {{1, 3}, {2}}}};
    for (uint64_t i = 0; i < COUNT; i++)
        mixed.records[i] = i % 2 << TERM_BITS | (UINT64_C(1) << TERM_BITS) / COUNT * i;
    uint64_t words[COUNT] = {3825123056546413051, UINT64_C(1093) * 1093};
    for (uint64_t i = 2; i < COUNT; i++)
        words[i] = i % 3 ? UINT64_MAX - 2 * i : 901 + 2 * i;
    uint8_t records[COUNT][RECORD_BYTES] = {{0}};
    const struct candidates recipes[] = {
        {{RECIPE_TERMS, .terms = {{UINT64_MAX - 100, 2}, {2}}}, NULL, COUNT, BITS, &small.table},
        {{RECIPE_TERMS, sizeof *xs, .terms = {{7, 1}, {UINT64_C(1) << 33}}}, xs, COUNT, BITS},
        {{RECIPE_PROGRESSIONS, sizeof(uint64_t), .progressions = 2}, &mixed, COUNT, BITS},
        {{RECIPE_RECORDS, RECORD_BYTES}, records, COUNT, BITS},
        {{RECIPE_RECORDS, sizeof *words}, words, COUNT, 64},
        {{RECIPE_DRAWS, .first_row = UINT32_MAX - 9, .draws = draws}, NULL, COUNT, BITS}};
    mpz_t n;
    mpz_init_set_ui(n, UINT64_MAX - 3);
    for (size_t i = 0; i < COUNT; i++, mpz_add_ui(n, n, 1))
        mpz_export(records[i], NULL, -1, 1, 0, 0, n);
    reference_candidate(n, &recipes[0], 0);
    fill_table(&small, n);
    bool passed = true;
    for (size_t kind = 0; passed && kind < COUNT_OF(recipes); kind++)
        passed = check_recipe(&submission, &recipes[kind], n, worker);
    mpz_clear(n);
    return passed;
}
