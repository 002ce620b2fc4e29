/* Chunks that hold row numbers and no text: a range's integers, and the draws of `generate`. */
#include "job/job.h"

#include "expression/expression.h"
#include "output/moduli.h"

static bool read_bound(mpz_ptr bound, const char *text, struct error *error)
{
    struct buffer plain = {0};
    const bool read = plain_argument(&plain, text, error) &&
                      expression_evaluate(bound, plain.data, plain.size, 0, error);
    buffer_free(&plain);
    if (!read)
        return FAIL(error, error->status, "'%.60s': %s", text, error->message);
    return true;
}

bool plan_range(struct job *job, struct error *error)
{
    const struct options *options = job->options;
    struct range *range = &job->range;
    const char *low = options->operand_count > 1 ? options->operands[0] : "0";
    const char *high = options->operands[options->operand_count - 1];
    if (!read_bound(range->low, low, error) || !read_bound(range->high, high, error))
        return false;
    if (mpz_cmp(range->low, range->high) > 0)
        return REFUSE(error, "the range is empty: '%.60s' is above '%.60s'", low, high);
    if (options->format == OUTPUT_MODULI &&
        !moduli_check_bits(mpz_sgn(range->low) > 0 ? mpz_sizeinbase(range->low, 2) : 0, error))
        return REFUSE(
            error,
            "OpenSSH takes no modulus of under 512 bits, so start the range at 2^511 or above");
    const struct range_terms terms = {options->show == SHOW_PRIMES, options->settings.has_sieve,
                                      MAX(options->input.shard.count, 1), options->first};
    range_plan(range, &terms, &job->runtime.plan, machine_cpu(job->runtime.machine));
    return true;
}

/* Makes the chunk stand for rows [first, end) out of `all`, and moves the job on to row `end`. */
static void fill_rows(struct job *job, struct chunk *chunk, uint64_t first, uint64_t end,
                      uint64_t all)
{
    chunk->header.first_row = first;
    chunk->header.end_row = job->next_row = end;
    chunk->header.progress[0] = (double)first / (double)MAX(all, 1);
    chunk->header.progress[1] = (double)end / (double)MAX(all, 1);
    chunk_add(chunk,
              (struct item){.row = first, .amount = (uint32_t)(end - first), .kind = ITEM_INTERVAL},
              "", 0);
}

/* A chunk never spans two segments of the range.  Segments of other shards are skipped. */
enum fill_result fill_from_range(struct job *job, struct chunk *chunk)
{
    const struct range *range = &job->range;
    uint64_t first = job->next_row;
    while (first < range->rows && !shard_has(job->options->input.shard, first / range->segment))
        first = (first / range->segment + 1) * range->segment;
    first = MIN(first, range->rows);
    fill_rows(job, chunk, first, range_segment_end(range, first), range->rows);
    return job->next_row == range->rows ? FILL_ENDED : FILL_FULL;
}

enum fill_result fill_with_draws(struct job *job, struct chunk *chunk)
{
    fill_rows(job, chunk, job->next_row,
              job->next_row + drawing_batch_rows(&job->drawing, job->options->first), UINT64_MAX);
    return FILL_FULL;
}
