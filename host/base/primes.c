#include "base/primes.h"

#include "base/word.h"

#include <pthread.h>

enum { SEGMENT_ODDS = 1 << 15, DIVISOR_COUNT = 6541 /* the odd primes below 2^16 */ };

static struct divisor small_divisors[DIVISOR_COUNT];
static struct divisor_group small_groups[DIVISOR_COUNT / 2 + DIVISOR_SET_GROUPS];
static struct divisor_table small_table = {small_divisors, small_groups};

static void add_divisor(struct divisor_table *table, uint32_t prime)
{
    table->divisors[table->divisor_count++] =
        (struct divisor){prime, (uint32_t)inverse_of_odd(prime), UINT32_MAX / prime};
}

/* Packs consecutive primes into groups whose products are below 2^32 - 4, and fills the last
 * divisor set with empty groups. */
static void group_divisors(struct divisor_table *table)
{
    const uint32_t count = table->divisor_count;
    for (uint32_t next = 0; next < count || table->group_count % DIVISOR_SET_GROUPS != 0;) {
        struct divisor_group group = {.product = 1, .first = next};
        while (next < count &&
               (uint64_t)group.product * table->divisors[next].prime < UINT32_MAX - 4)
            group.product *= table->divisors[next++].prime;
        group.count = next - group.first;
        group.negated_inverse = 0 - (uint32_t)inverse_of_odd(group.product);
        table->groups[table->group_count++] = group;
    }
}

static void build_small_table(void)
{
    static bool composite[DIVISOR_LIMIT / 2];
    for (uint32_t p = 3; p < DIVISOR_LIMIT; p += 2) {
        if (composite[p / 2])
            continue;
        for (uint32_t i = p * p / 2; i < DIVISOR_LIMIT / 2; i += p)
            composite[i] = true;
        add_divisor(&small_table, p);
    }
    group_divisors(&small_table);
}

const struct divisor_table *divisor_table(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, build_small_table);
    return &small_table;
}

bool deep_divisor_table(struct divisor_table *table)
{
    struct buffer primes = {0};
    const bool listed = primes_between(&primes, 2, DEEP_DIVISOR_LIMIT);
    const size_t count = BUFFER_COUNT(&primes, uint32_t), room = count + DIVISOR_SET_GROUPS;
    *table = (struct divisor_table){malloc(room * sizeof *table->divisors),
                                    malloc(room * sizeof *table->groups)};
    const bool built = listed && table->divisors && table->groups;
    for (size_t i = 0; built && i < count; i++)
        add_divisor(table, BUFFER_ITEMS(&primes, uint32_t)[i]);
    if (built)
        group_divisors(table);
    buffer_free(&primes);
    return built;
}

uint32_t divisor_groups_to(const struct divisor_table *table, uint32_t depth)
{
    uint32_t low = 0, high = table->group_count / DIVISOR_SET_GROUPS; /* divisor sets */
    while (low < high) {
        const uint32_t middle = (low + high) / 2;
        if (table->divisors[table->groups[(size_t)middle * DIVISOR_SET_GROUPS].first].prime <=
            depth)
            low = middle + 1;
        else
            high = middle;
    }
    return low * DIVISOR_SET_GROUPS;
}

uint32_t first_group_after(const struct divisor_table *table, uint32_t divided)
{
    const uint32_t end = divisor_groups_to(table, divided);
    if (end == 0)
        return 0;
    const struct divisor_group *last = &table->groups[end - 1];
    const bool whole = table->divisors[last->first + last->count - 1].prime <= divided;
    return whole ? end : end - DIVISOR_SET_GROUPS;
}

uint32_t first_divisor_set_depth(void)
{
    const struct divisor_table *table = divisor_table();
    return table->divisors[table->groups[DIVISOR_SET_GROUPS].first - 1].prime;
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

bool product_of_primes(mpz_ptr product, uint32_t low, uint32_t high)
{
    struct buffer primes = {0};
    const bool listed = primes_between(&primes, low, high);
    if (listed)
        product_of(product, BUFFER_ITEMS(&primes, uint32_t), BUFFER_COUNT(&primes, uint32_t));
    buffer_free(&primes);
    return listed;
}

void remove_shared_primes(mpz_ptr x, mpz_srcptr other)
{
    mpz_t shared;
    mpz_init(shared);
    for (mpz_gcd(shared, other, x); mpz_cmp_ui(shared, 1) > 0; mpz_gcd(shared, shared, x)) {
        mpz_divexact(x, x, shared);
        mpz_mul(shared, shared, shared);
    }
    mpz_clear(shared);
}
