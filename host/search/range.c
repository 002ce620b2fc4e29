#include "search/range.h"

#include "base/primes.h"
#include "search/residues.h"

#include <math.h>

/* Chosen so that a segment's numbers take at most 32 MB. */
enum { MAX_SEGMENT_ROWS = 1 << 20, MAX_SEGMENT_BITS = 1 << 28 };

/* Below 2^64 the sieve is much of the work.  So without shards a segment grows until its marks fill
 * a core's cache, as long as that leaves MIN_SEGMENTS segments for the threads. */
enum { MAX_WORD_SEGMENT_ROWS = 30 << 18, MIN_SEGMENTS = 16 };

/* A range of up to this many rows is not cut up for the threads or for --first, since it may be a
 * small run, which GMP verifies in full (see docs/command.md). */
enum { MIN_SHARE = 1 << 15 };

/* The estimated seconds that each prime of the sieve costs: to be listed, to reduce one word of
 * `low`, and to start on one segment. */
static const double listing_seconds = 3e-8, word_seconds = 1.5e-9, entering_seconds = 1e-8;

/* The estimated seconds, for each bit, to test a composite and a prime of up to 64 bits. */
static const double composite_bit_seconds = 1.3e-9, prime_bit_seconds = 4e-9;

/* Uses the prime number theorem, or for safe primes Hardy and Littlewood's conjecture with its
 * constant 0.66. */
double mean_gap(double bits, bool safe)
{
    const double logarithm = MAX(bits * M_LN2, 2);
    return safe ? logarithm * logarithm / 0.66 : logarithm;
}

/* Returns the sieve's depth for `rows` integers up to `top`.  The depth doubles while a further
 * prime would save more time in tests than it costs.
 *
 * A prime p strikes out one in p of the numbers left.  By Mertens, their share is e^-gamma / ln p,
 * where e^-gamma is 0.56.  Under --safe, only 0.37 / ln p of those have a half that is left too.
 * The typical prime from d to 2 d is taken as sqrt(2) d, or 1.4 d.  A survivor is estimated to cost
 * the host 50 ns beside its round. */
static uint32_t choose_depth(const struct range *range, mpz_srcptr top, double rows, bool safe,
                             const struct backend *cpu)
{
    const uint32_t bits = (uint32_t)mpz_sizeinbase(top, 2);
    const double test =
        bits <= 64 ? bits * composite_bit_seconds : 5e-8 + backend_seconds(cpu, bits, 8) / 8;
    const double cost =
        listing_seconds + word_seconds * bits / 64 + entering_seconds * ceil(rows / range->segment);
    uint32_t depth_bits = 4;
    for (; depth_bits < MIN(MAX_SIEVE_DEPTH_BITS, (bits + 1) / 2); depth_bits++) {
        const double logarithm = depth_bits * M_LN2;
        const double left = rows * 0.56 / logarithm * (safe ? 0.37 / logarithm : 1);
        if (left * test / ldexp(1.4, (int)depth_bits) <= cost)
            break;
    }
    if (bits > 2 * MAX_SIEVE_DEPTH_BITS || safe)
        return 1U << depth_bits;
    /* Sieving on to the square root proves the survivors prime, which saves their tests too. */
    const double depth = ldexp(1, (int)depth_bits);
    const double root = MAX(ceil(sqrt(fabs(mpz_get_d(top)))), depth);
    const bool sieves_fully =
        (root / log(root) - depth / log(depth)) * cost <= rows * prime_bit_seconds / M_LN2;
    return (uint32_t)(sieves_fully ? root : depth);
}

/* Returns the rows in a segment, for a search of `rows` integers of up to `bits` bits. */
static uint32_t choose_segment(const struct range *range, uint64_t rows, uint64_t shards,
                               uint64_t bits)
{
    /* Enough segments for the shards, threads and ranks to share. */
    const uint64_t share = shards > 1 ? rows / shards / 32 : MAX(rows / 64, MIN_SHARE);
    const uint64_t max_rows =
        range->sieves ? MIN(MAX_SEGMENT_ROWS, MAX_SEGMENT_BITS / bits) : 1 << 14;
    const uint64_t segment = MAX(MIN(share, max_rows), 1);
    if (range->sieves && shards == 1 && bits <= 64)
        return (uint32_t)MAX(MIN(rows / MIN_SEGMENTS, MAX_WORD_SEGMENT_ROWS), segment);
    return (uint32_t)segment;
}

/* Returns how many rows the search is expected to need, which may be fewer than the range has if it
 * stops after request->wanted results. */
static uint64_t rows_to_search(const struct range *range, const struct source_request *request,
                               bool safe)
{
    const double bits =
        MAX((double)mpz_sizeinbase(range->low, 2), log2((double)request->wanted + 1) + 4);
    const double rows =
        ((double)request->wanted + 1) * (request->only_hits ? mean_gap(bits, safe) : 1);
    return request->wanted > 0 && range->rows > MIN_SHARE && rows < (double)range->rows
               ? (uint64_t)rows
               : range->rows;
}

void range_plan(struct range *range, const struct source_request *request)
{
    struct plan *plan = request->plan;
    const uint64_t shards = MAX(request->shard.count, 1);
    range->sieves = request->only_hits && !plan->literal;
    if (request->only_hits && mpz_sgn(range->low) < 0)
        mpz_set_ui(range->low, 0);
    mpz_t top; /* of the part that is searched */
    mpz_init(top);
    mpz_sub(top, range->high, range->low);
    range->rows = mpz_sgn(top) < 0              ? 0
                  : mpz_sizeinbase(top, 2) > 63 ? UINT64_C(1) << 63
                                                : mpz_get_ui(top) + 1;
    const uint64_t rows = rows_to_search(range, request, plan->safe);
    if (rows < range->rows)
        mpz_add_ui(top, range->low, rows);
    else
        mpz_set(top, range->high);
    range->segment = choose_segment(range, rows, shards, mpz_sizeinbase(top, 2));
    if (rows < range->rows)
        range->segment = (uint32_t)MIN(range->segment, rows);
    const bool chooses_depth = range->sieves && !request->has_own_depth;
    range->may_sieve_fully = chooses_depth && !plan->safe;
    if (chooses_depth) {
        const uint32_t depth =
            choose_depth(range, top, (double)rows / (double)shards, plan->safe, request->cpu);
        for (size_t c = 0; c < WIDTH_CLASSES; c++)
            plan->depths[c] = depth;
    }
    mpz_clear(top);
}

/* Builds range->halves, which starts at h = floor(low / 2).  Since low is 2 h or 2 h + 1, the
 * residues of h follow from those of low, with no long division. */
static bool prepare_halves(struct range *range, struct error *error)
{
    struct range *halves = range->halves = malloc(sizeof *halves);
    if (!halves)
        return OUT_OF_MEMORY(error);
    *halves = (struct range){.rows = range->rows / 2 + 1,
                             .segment = range->segment / 2 + 1,
                             .sieves = true,
                             .depth = range->depth};
    mpz_inits(halves->low, halves->high, NULL);
    mpz_fdiv_q_2exp(halves->low, range->low, 1);
    buffer_add(&halves->primes, range->primes.data, range->primes.size);
    uint32_t *residues = buffer_room(&halves->residues, range->primes.size);
    if (!residues || halves->primes.failed)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < BUFFER_COUNT(&range->primes, uint32_t); i++) {
        const uint32_t p = BUFFER_ITEMS(&range->primes, uint32_t)[i];
        const uint32_t twice =
            BUFFER_ITEMS(&range->residues, uint32_t)[i] + p - (mpz_odd_p(range->low) != 0);
        residues[i] = (twice % 2 == 0 ? twice : twice + p) / 2 % p;
    }
    return true;
}

bool range_prepare(struct range *range, const struct plan *plan, struct worker *worker,
                   struct error *error)
{
    range->depth = range->sieves ? (uint32_t)MIN(plan->depths[0], MAX_SIEVE_DEPTH) : 0;
    const uint64_t square = (uint64_t)range->depth * range->depth;
    if (range->may_sieve_fully && plan->version >= VERSION_FULLY_SIEVED_RANGES &&
        mpz_cmp_ui(range->low, square) <= 0)
        range->fully_sieved_rows = square - mpz_get_ui(range->low) + 1;
    if (!primes_between(&range->primes, 2, range->depth))
        return OUT_OF_MEMORY(error);
    const uint32_t *primes = BUFFER_ITEMS(&range->primes, uint32_t);
    const size_t count = BUFFER_COUNT(&range->primes, uint32_t);
    uint32_t *residues = buffer_room(&range->residues, range->primes.size);
    if (!residues)
        return OUT_OF_MEMORY(error);
    if (!find_residues(residues, range->low, primes, count, worker))
        return CANCELLED(error);
    if (plan->safe && range->sieves)
        return prepare_halves(range, error);
    return true;
}

void range_free(struct range *range)
{
    mpz_clears(range->low, range->high, NULL);
    buffer_free(&range->primes);
    buffer_free(&range->residues);
    if (range->halves)
        range_free(range->halves);
    free(range->halves);
}

bool range_word(const struct range *range, uint64_t row, uint64_t *n)
{
    return mpz_fits_ulong_p(range->low) && !__builtin_add_overflow(mpz_get_ui(range->low), row, n);
}
