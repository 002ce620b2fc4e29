#include "base/primes.h"

#include <pthread.h>

enum { SEGMENT_ODDS = 1 << 15 };

static struct divisor_table table;

static uint32_t inverse_32(uint32_t odd)
{
    uint32_t inverse = (3 * odd) ^ 2; /* right to 5 bits; each step doubles that */
    for (int step = 0; step < 3; step++)
        inverse *= 2 - odd * inverse;
    return inverse;
}

static void build_table(void)
{
    static bool composite[DIVISOR_LIMIT / 2];
    uint32_t count = 0;
    for (uint32_t p = 3; p < DIVISOR_LIMIT; p += 2) {
        if (composite[p / 2])
            continue;
        for (uint32_t i = p * p / 2; i < DIVISOR_LIMIT / 2; i += p)
            composite[i] = true;
        table.divisors[count++] = (struct divisor){p, inverse_32(p), UINT32_MAX / p};
    }
    for (uint32_t next = 0; next < count || table.group_count % GROUPS_IN_FLIGHT != 0;) {
        struct divisor_group group = {.product = 1, .first = next};
        while (next < count &&
               (uint64_t)group.product * table.divisors[next].prime < UINT32_MAX - 4)
            group.product *= table.divisors[next++].prime;
        group.count = next - group.first;
        group.negated_inverse = 0 - inverse_32(group.product);
        table.groups[table.group_count++] = group;
    }
}

const struct divisor_table *divisor_table(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, build_table);
    return &table;
}

uint32_t divisor_groups_to(uint32_t depth)
{
    const struct divisor_table *all = divisor_table();
    uint32_t end = 0;
    while (end < all->group_count && all->divisors[all->groups[end].first].prime <= depth)
        end += GROUPS_IN_FLIGHT;
    return end;
}

bool primes_between(struct buffer *out, uint32_t low, uint32_t high)
{
    const struct divisor *divisors = divisor_table()->divisors;
    if (low < 2 && high >= 2)
        buffer_add(out, &(uint32_t){2}, sizeof(uint32_t));
    for (uint64_t first = ((uint64_t)MAX(low, 2) + 1) | 1; first <= high;
         first += (uint64_t)2 * SEGMENT_ODDS) {
        const size_t odds = MIN(SEGMENT_ODDS, (high - first) / 2 + 1);
        bool composite[SEGMENT_ODDS];
        memset(composite, 0, odds);
        for (size_t k = 0; k < DIVISOR_COUNT; k++) {
            const uint64_t p = divisors[k].prime;
            if (p * p >= first + 2 * odds)
                break;
            const uint64_t multiple = p * MAX(p, ((first + p - 1) / p) | 1);
            for (size_t i = (multiple - first) / 2; i < odds; i += p)
                composite[i] = true;
        }
        uint32_t *primes = buffer_room(out, odds * sizeof *primes);
        if (!primes)
            return false;
        size_t found = 0;
        for (size_t i = 0; i < odds; i++) {
            primes[found] = (uint32_t)(first + 2 * i);
            found += !composite[i];
        }
        out->size += found * sizeof *primes;
    }
    return !out->failed;
}

bool is_small_prime(uint64_t n)
{
    if (n < 4 || n % 2 == 0)
        return n == 2 || n == 3;
    for (uint64_t d = 3; d * d <= n; d += 2)
        if (n % d == 0)
            return false;
    return true;
}

void product_of(mpz_ptr product, const uint32_t *values, size_t count)
{
    if (count <= 32) {
        mpz_set_ui(product, 1);
        for (size_t i = 0; i < count; i++)
            mpz_mul_ui(product, product, values[i]);
        return;
    }
    mpz_t upper;
    mpz_init(upper);
    product_of(product, values, count / 2);
    product_of(upper, values + count / 2, count - count / 2);
    mpz_mul(product, product, upper);
    mpz_clear(upper);
}
