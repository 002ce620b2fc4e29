#include "job/range.h"

#include "base/primes.h"
#include "expression/expression.h"
#include "job/job.h"

#include <math.h>

/* Chosen so that a segment's numbers take at most 32 MB, and so do the primes with their residues.
 */
enum { MOST_SEGMENT_ROWS = 1 << 20, MOST_SEGMENT_BITS = 1 << 28, MOST_DEPTH_BITS = 26 };

/* Below 2^64 the sieve is much of the work, so without shards a segment's marks fill a core's
 * cache, if that leaves enough of them for the threads. */
enum { MOST_WORD_SEGMENT_ROWS = 30 << 18, LEAST_SEGMENTS = 16 };

/* Estimates, for each prime: to list it and reduce one word of `low`, and to enter it in one
 * segment. */
static const double listing_seconds = 3e-8, word_seconds = 1.5e-9, entering_seconds = 1e-8;

/* Estimates for the short path, for each bit of a number. */
static const double composite_bit_seconds = 1.3e-9, prime_bit_seconds = 4e-9;

static bool read_bound(mpz_ptr bound, const char *text, struct fault *fault)
{
    struct buffer plain = {0};
    const bool read = plain_argument(&plain, text, fault) &&
                      expression_evaluate(bound, plain.data, plain.size, 0, fault);
    buffer_free(&plain);
    return read || FAIL(fault, fault->status, "'%.60s': %s", text, fault->message);
}

/* A prime p strikes out one in p of the numbers left, and Mertens says how many those are:
 * e^-gamma / ln p, where e^-gamma is 0.56.  An octave's typical prime is the root of 2, or 1.4,
 * times its start.  A survivor is estimated to cost the host 50 ns beside its round. */
static uint32_t choose_depth(const struct range *range, double rows, const struct backend *cpu)
{
    const uint32_t bits = (uint32_t)mpz_sizeinbase(range->high, 2);
    const double test =
        bits <= 64 ? bits * composite_bit_seconds : 5e-8 + backend_seconds(cpu, bits, 8) / 8;
    const double cost =
        listing_seconds + word_seconds * bits / 64 + entering_seconds * ceil(rows / range->segment);
    uint32_t depth_bits = 4;
    while (depth_bits < MIN(MOST_DEPTH_BITS, (bits + 1) / 2) &&
           rows * 0.56 / (depth_bits * M_LN2) * test / ldexp(1.4, (int)depth_bits) > cost)
        depth_bits++;
    if (bits > 2 * MOST_DEPTH_BITS)
        return 1U << depth_bits;
    /* Going on to the square root spares the primes their tests too. */
    const double depth = ldexp(1, (int)depth_bits);
    const double root = MAX(ceil(sqrt(fabs(mpz_get_d(range->high)))), depth);
    const bool settles =
        (root / log(root) - depth / log(depth)) * cost <= rows * prime_bit_seconds / M_LN2;
    return (uint32_t)(settles ? root : depth);
}

bool range_plan(struct range *range, const struct options *options, struct plan *plan,
                const struct backend *cpu, struct fault *fault)
{
    const char *low = options->operand_count > 1 ? options->operands[0] : "0";
    const char *high = options->operands[options->operand_count - 1];
    if (!read_bound(range->low, low, fault) || !read_bound(range->high, high, fault))
        return false;
    if (mpz_cmp(range->low, range->high) > 0)
        return REFUSE(fault, "the range is empty: '%.60s' is above '%.60s'", low, high);
    range->sieves = options->show == SHOW_PRIMES && !options->settings.literal;
    if (options->show == SHOW_PRIMES && mpz_sgn(range->low) < 0)
        mpz_set_ui(range->low, 0);
    mpz_t length;
    mpz_init(length);
    mpz_sub(length, range->high, range->low);
    range->rows = mpz_sgn(length) < 0              ? 0
                  : mpz_sizeinbase(length, 2) > 63 ? UINT64_C(1) << 63
                                                   : mpz_get_ui(length) + 1;
    mpz_clear(length);
    const uint64_t shards = MAX(options->input.shard.count, 1),
                   bits = mpz_sizeinbase(range->high, 2);
    /* Enough segments for the shards, threads and ranks to share. */
    const uint64_t share = shards > 1 ? range->rows / shards / 32 : MAX(range->rows / 64, 1 << 15);
    const uint64_t most =
        range->sieves ? MIN(MOST_SEGMENT_ROWS, MOST_SEGMENT_BITS / bits) : 1 << 14;
    range->segment = (uint32_t)MAX(MIN(share, most), 1);
    if (range->sieves && shards == 1 && bits <= 64)
        range->segment = (uint32_t)MAX(MIN(range->rows / LEAST_SEGMENTS, MOST_WORD_SEGMENT_ROWS),
                                       range->segment);
    range->may_settle = range->sieves && !options->settings.has_sieve;
    if (!range->may_settle)
        return true;
    const uint32_t depth = choose_depth(range, (double)range->rows / (double)shards, cpu);
    for (size_t c = 0; c < WIDTH_CLASSES; c++)
        plan->depths[c] = depth;
    return true;
}

bool range_prepare(struct range *range, const struct plan *plan, struct fault *fault)
{
    range->depth = range->sieves ? MIN(plan->depths[0], 1U << MOST_DEPTH_BITS) : 0;
    const uint64_t square = (uint64_t)range->depth * range->depth;
    if (range->may_settle && plan->version >= VERSION_SETTLING_RANGES &&
        mpz_cmp_ui(range->low, square) <= 0)
        range->settled_rows = square - mpz_get_ui(range->low) + 1;
    if (!primes_between(&range->primes, 2, range->depth))
        return OUT_OF_MEMORY(fault);
    const uint32_t *primes = BUFFER_ITEMS(&range->primes, uint32_t);
    const size_t count = BUFFER_COUNT(&range->primes, uint32_t);
    uint32_t *residues = buffer_room(&range->residues, range->primes.size);
    if (!residues)
        return OUT_OF_MEMORY(fault);
    for (size_t i = 0; i < count; i += 2) {
        const size_t next = MIN(i + 1, count - 1);
        const uint64_t both = mpz_fdiv_ui(range->low, (uint64_t)primes[i] * primes[next]);
        residues[i] = (uint32_t)(both % primes[i]);
        residues[next] = (uint32_t)(both % primes[next]);
    }
    return true;
}

void range_free(struct range *range)
{
    mpz_clears(range->low, range->high, NULL);
    buffer_free(&range->primes);
    buffer_free(&range->residues);
}

enum fill_result range_fill(struct range *range, struct shard shard, struct chunk *chunk)
{
    uint64_t first = range->next_row;
    while (first < range->rows && !shard_has(shard, first / range->segment))
        first = (first / range->segment + 1) * range->segment;
    first = MIN(first, range->rows);
    uint64_t end = MIN((first / range->segment + 1) * range->segment, range->rows);
    end = first < range->settled_rows ? MIN(end, range->settled_rows) : end;
    chunk->header.first_row = first;
    chunk->header.end_row = range->next_row = end;
    chunk->header.progress[0] = (double)first / (double)MAX(range->rows, 1);
    chunk->header.progress[1] = (double)end / (double)MAX(range->rows, 1);
    chunk_add(chunk,
              (struct item){.row = first, .amount = (uint32_t)(end - first), .kind = ITEM_INTERVAL},
              "", 0);
    return end == range->rows ? FILL_ENDED : FILL_FULL;
}

bool range_word(const struct range *range, uint64_t row, uint64_t *n)
{
    return mpz_fits_ulong_p(range->low) && !__builtin_add_overflow(mpz_get_ui(range->low), row, n);
}
