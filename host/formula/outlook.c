#include "formula/outlook.h"

#include "base/primes.h"

#include <math.h>

bool sieve_sample(const struct siever *siever, struct block *block, uint64_t depth,
                  struct worker *worker)
{
    struct table *table = &block->table;
    if (siever->depth > 0)
        depth = MIN(depth, siever->depth);
    table->machine = siever->machine;
    if (!table_begin(table, !siever->keeps_factors, worker))
        return false;
    while (table_sequence_count(table) > 0 && table->depth < depth)
        if (!table_sieve(table, depth, worker))
            return false;
    return true;
}

/* Discrete logarithms cost as the square root of the terms.  The other sequences cost each prime
 * the same, however many terms they have. */
bool judge_sieve(const struct siever *siever, struct block *block, double scale, double *depth,
                 double *seconds, struct error *error)
{
    struct table *table = &block->table;
    *depth = *seconds = 0;
    if (table->survivors == 0 || table_sequence_count(table) == 0)
        return true;
    if (!table_refresh_finder(table, error))
        return false;
    double cost_growth = 1;
    for (size_t i = 0; i < table_sequence_count(table); i++)
        if (table_sequence_at(table, i)->sequence.kind == SEQUENCE_POWERS)
            cost_growth = sqrt(scale);
    const uint64_t best = table_best_depth(table, siever_speedup(siever) * cost_growth / scale);
    *depth = (double)(siever->depth > 0 ? siever->depth : MAX(best, table->depth));
    *seconds = cost_growth * table_seconds_to(table, *depth);
    return true;
}

/* By Mertens' theorem, e^-gamma / ln p of all numbers have no factor up to p.  That is too much for
 * the least p, where the shares are 1 with no primes, and a half with only 2. */
double surviving_share(double from, double to)
{
    const double e_to_gamma = 1.781;
    return to <= from ? 1
                      : fmax(e_to_gamma * log(fmax(from, 1)), 1) / fmax(e_to_gamma * log(to), 2);
}

bool survives_division(mpz_srcptr n, uint32_t depth)
{
    const struct divisor_table *table = divisor_table();
    if (mpz_cmp_ui(n, 2) <= 0 || mpz_even_p(n))
        return mpz_cmp_ui(n, 2) == 0;
    for (uint32_t i = 0; i < table->divisor_count && table->divisors[i].prime <= depth; i++)
        if (mpz_divisible_ui_p(n, table->divisors[i].prime))
            return mpz_cmp_ui(n, table->divisors[i].prime) == 0;
    return true;
}
