#include "search/range.h"

#include "base/primes.h"
#include "search/residues.h"

#include <math.h>

/* Chosen so that a segment's numbers take at most 32 MB. */
enum { MAX_SEGMENT_ROWS = 1 << 20, MAX_SEGMENT_BITS = 1 << 28 };

/* Below 2^64, or for tuples, the sieve is much of the work.  So without shards a segment grows
 * until its marks fill a core's cache, as long as that leaves MIN_SEGMENTS segments for the
 * threads. */
enum { MAX_WORD_SEGMENT_ROWS = 30 << 18, MIN_SEGMENTS = 16 };

/* A range of up to this many rows is not cut up for the threads or for --first, since it may be a
 * small run, which GMP verifies in full (see docs/command.md). */
enum { MIN_SHARE = 1 << 15 };

/* The estimated seconds that each prime of the sieve costs: to be listed, to reduce one word of
 * `low`, and to start on one segment. */
static const double listing_seconds = 3e-8, word_seconds = 1.5e-9, entering_seconds = 1e-8;

/* The estimated seconds, for each bit, to test a composite and a prime of up to 64 bits. */
static const double composite_bit_seconds = 1.3e-9, prime_bit_seconds = 4e-9;

/* The estimated seconds that a survivor costs the host, beside its round. */
static const double survivor_seconds = 5e-8;

/* The primes up to here cost next to nothing, since most of them are in the stencils. */
enum { MIN_TUPLE_DEPTH = 256 };

/* Uses the prime number theorem, or for safe primes Hardy and Littlewood's conjecture with its
 * constant 0.66. */
double mean_gap(double bits, bool safe)
{
    const double logarithm = MAX(bits * M_LN2, 2);
    return safe ? logarithm * logarithm / 0.66 : logarithm;
}

/* Returns the estimated seconds that each prime of the sieve costs, beside its strikes. */
static double prime_seconds(const struct range *range, uint32_t bits, double rows)
{
    return listing_seconds + word_seconds * bits / 64 +
           entering_seconds * ceil(rows / range->segment);
}

/* Returns the sieve's depth for `rows` integers up to `top`.  The depth doubles while a further
 * prime would save more time in tests than it costs.
 *
 * A prime p strikes out one in p of the numbers left.  By Mertens, their share is e^-gamma / ln p,
 * where e^-gamma is 0.56.  Under --safe, only 0.37 / ln p of those have a half that is left too.
 * The typical prime from d to 2 d is taken as sqrt(2) d, or 1.4 d. */
static uint32_t choose_depth(const struct range *range, mpz_srcptr top, double rows, bool safe,
                             const struct backend *cpu)
{
    const uint32_t bits = (uint32_t)mpz_sizeinbase(top, 2);
    const double test = bits <= 64 ? bits * composite_bit_seconds
                                   : survivor_seconds + backend_seconds(cpu, bits, 8) / 8;
    const double cost = prime_seconds(range, bits, rows);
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

/* The estimated seconds of the strikes that a prime p makes, for each p rows. */
static const double striking_seconds = 1.5e-10;

/* Returns the estimated seconds for each row that a range of tuples takes, if it is sieved to
 * `depth`.  `top` is the last member of the last row.
 *
 * The strikes cost as the sum of 1 / p, which grows as ln ln p.  They count here, since tuples
 * leave so few rows to test.  A member that is left is prime, and so lets the next be tested, with
 * a chance of ln(depth) / (0.56 ln(top)).  Members of up to 64 bits are all tested at once. */
static double tuple_row_seconds(const struct range *range, mpz_srcptr top, double rows,
                                double depth, const struct source_request *request)
{
    const uint32_t bits = (uint32_t)mpz_sizeinbase(top, 2);
    const double members = range->pattern.last + 1, logarithm = log(depth);
    const double sieving = depth / logarithm * prime_seconds(range, bits, rows) / rows +
                           striking_seconds * log(logarithm);
    if (mpz_cmp_d(top, depth * depth) <= 0 && !request->plan->safe)
        return sieving;
    const double chance = MIN(logarithm / (0.56 * bits * M_LN2), 0.9);
    const double tests = bits <= 64
                             ? members * bits * (composite_bit_seconds + chance * prime_bit_seconds)
                             : backend_seconds(request->cpu, bits, 8) / 8 / (1 - chance);
    const double left = range->constant * pow(0.56 / logarithm, members);
    return sieving + left * (members * survivor_seconds + tests);
}

/* Returns the sieve's depth for `rows` tuples up to `top`: the cheapest of the powers of 2 and the
 * square root. */
static uint32_t choose_tuple_depth(const struct range *range, mpz_srcptr top, double rows,
                                   const struct source_request *request)
{
    const bool has_root = mpz_sizeinbase(top, 2) <= (size_t)2 * MAX_SIEVE_DEPTH_BITS;
    const double deepest = has_root ? MAX(ceil(sqrt(fabs(mpz_get_d(top)))), 16) : MAX_SIEVE_DEPTH;
    double best = deepest, least = tuple_row_seconds(range, top, rows, best, request);
    for (uint32_t depth = MIN_TUPLE_DEPTH; depth < deepest; depth *= 2) {
        const double seconds = tuple_row_seconds(range, top, rows, depth, request);
        best = seconds < least ? depth : best;
        least = MIN(seconds, least);
    }
    return (uint32_t)best;
}

/* Returns the rows in a segment, for a search of `rows` integers of up to `bits` bits. */
static uint32_t choose_segment(const struct range *range, uint64_t rows, uint64_t shards,
                               uint64_t bits)
{
    /* Enough segments for the shards, threads and ranks to share. */
    const uint64_t share = shards > 1 ? rows / shards / 32 : MAX(rows / 64, MIN_SHARE);
    const bool tuples = range->pattern.last > 0;
    const uint64_t max_sieved =
        tuples ? MAX_WORD_SEGMENT_ROWS : MIN(MAX_SEGMENT_ROWS, MAX_SEGMENT_BITS / bits);
    const uint64_t max_rows = range->sieves ? max_sieved : 1 << 14;
    const uint64_t segment = MAX(MIN(share, max_rows), 1);
    if (range->sieves && shards == 1 && (bits <= 64 || tuples))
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
    if (request->only_hits && range->constant == 0)
        return range->rows;
    const double single = mean_gap(bits, safe);
    const double gap = MAX(pow(single, range->pattern.last + 1) / range->constant, single);
    const double rows = ((double)request->wanted + 1) * (request->only_hits ? gap : 1);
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
    mpz_set(top, range->high);
    const uint32_t obstacle = pattern_obstacle(&range->pattern);
    if (range->sieves && obstacle > 0 && mpz_cmp_ui(top, obstacle) > 0)
        mpz_set_ui(top, obstacle); /* no later tuple has that prime in it */
    range->constant = pattern_constant(&range->pattern);
    mpz_sub(top, top, range->low);
    range->rows = mpz_sgn(top) < 0              ? 0
                  : mpz_sizeinbase(top, 2) > 63 ? UINT64_C(1) << 63
                                                : mpz_get_ui(top) + 1;
    const uint64_t rows = rows_to_search(range, request, plan->safe);
    if (rows < range->rows || obstacle > 0)
        mpz_add_ui(top, range->low, rows);
    else
        mpz_set(top, range->high);
    mpz_add_ui(top, top, pattern_span(&range->pattern));
    range->segment = choose_segment(range, rows, shards, mpz_sizeinbase(top, 2));
    if (rows < range->rows)
        range->segment = (uint32_t)MIN(range->segment, rows);
    const bool chooses_depth = range->sieves && !request->has_own_depth;
    range->may_sieve_fully = chooses_depth && !plan->safe;
    if (chooses_depth) {
        const double share = (double)rows / (double)shards;
        const uint32_t depth = range->pattern.last > 0
                                   ? choose_tuple_depth(range, top, MAX(share, 1), request)
                                   : choose_depth(range, top, share, plan->safe, request->cpu);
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
    const uint64_t span = pattern_span(&range->pattern);
    if (range->may_sieve_fully && plan->version >= VERSION_FULLY_SIEVED_RANGES &&
        range->depth >= MIN_MARKED_DEPTH && span <= square &&
        mpz_cmp_ui(range->low, square - span) <= 0)
        range->fully_sieved_rows = square - span - mpz_get_ui(range->low) + 1;
    if (!primes_between(&range->primes, 2, range->depth))
        return OUT_OF_MEMORY(error);
    const uint32_t *primes = BUFFER_ITEMS(&range->primes, uint32_t);
    const size_t count = BUFFER_COUNT(&range->primes, uint32_t);
    uint32_t *residues = buffer_room(&range->residues, range->primes.size);
    if (!residues)
        return OUT_OF_MEMORY(error);
    if (!find_residues(residues, range->low, primes, count, worker))
        return CANCELLED(error);
    range->table = (struct strike_table){new_table_id(), primes, residues, (uint32_t)count};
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
