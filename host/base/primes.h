/* Small primes, by the sieve of Eratosthenes. */
#ifndef SOLOVAY_BASE_PRIMES_H
#define SOLOVAY_BASE_PRIMES_H

#include "base/buffer.h"
#include "kernels/params.h"

/* Appends the primes in (low, high] as uint32_t.  Returns false when out of memory. */
bool primes_between(struct buffer *out, uint32_t low, uint32_t high);

/* Multiplies the values together, by a balanced tree. */
void product_of(mpz_ptr product, const uint32_t *values, size_t count);

/* Sets `product` to that of the primes in (low, high].  Returns false when out of memory. */
bool product_of_primes(mpz_ptr product, uint32_t low, uint32_t high);

/* Divides x > 0 by the primes that it shares with `other`, as often as they go. */
void remove_shared_primes(mpz_ptr x, mpz_srcptr other);

/* Tests n by trial division. */
bool is_small_prime(uint64_t n);

enum { DIVISOR_LIMIT = 1 << 16, DEEP_DIVISOR_LIMIT = 1 << 22 };

/* The odd primes below a limit, arranged for trial division in lanes.  The groups come in whole
 * divisor sets. */
struct divisor_table {
    struct divisor *divisors;
    struct divisor_group *groups;
    uint32_t divisor_count, group_count;
};

/* Returns the shared table of the odd primes below DIVISOR_LIMIT, which the first call builds. */
const struct divisor_table *divisor_table(void);

/* Builds a table of the odd primes below DEEP_DIVISOR_LIMIT.  Returns false when out of memory.
 * The caller frees both arrays, even then. */
bool deep_divisor_table(struct divisor_table *table);

/* Returns the fewest groups, in whole divisor sets, that hold every prime of the table up to
 * `depth`. */
uint32_t divisor_groups_to(const struct divisor_table *table, uint32_t depth);

/* Returns the group at which to resume division, once the primes up to `divided` have been tried.
 * It is the first group of the divisor set that holds the next prime. */
uint32_t first_group_after(const struct divisor_table *table, uint32_t divided);

/* Returns the largest prime of the first divisor set. */
uint32_t first_divisor_set_depth(void);

/* Returns the group before which a pass of trial division ends, unless the depth ends it sooner.
 * Division goes in passes, with the survivors compacted between them, since the first few primes
 * remove most numbers. */
static inline uint32_t division_pass_end(uint32_t first_group)
{
    return MAX(8 * first_group, DIVISOR_SET_GROUPS);
}

#endif
