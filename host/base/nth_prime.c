/* Every 64th prime is remembered, so that a call sieves only the stretch between two of those. */
#include "base/nth_prime.h"

#include "base/primes.h"

#include <stdatomic.h>

/* No gap between primes below 2^32 is longer than 336, so any STRETCH integers hold SPACING primes,
 * and extend_marks always makes progress. */
enum { SPACING = 64, LAST_MARK = MAX_PRIME_INDEX / SPACING + 1, STRETCH = 1 << 16 };

/* marks[k] is the prime of index SPACING k, and marks[0] is 0.  Threads that race store the same
 * values, so there is no lock, and none to be left held by a fork. */
static _Atomic uint32_t marks[LAST_MARK + 1];
static _Atomic uint32_t last_known;

/* Sieves STRETCH integers past the last known mark, and stores the marks among them.  `primes` is
 * scratch.  Returns false when out of memory. */
static bool extend_marks(struct buffer *primes)
{
    uint32_t known = atomic_load(&last_known), mark = known;
    const uint32_t low = atomic_load(&marks[mark]);
    primes->size = 0;
    if (!primes_between(primes, low, low + STRETCH))
        return false;
    for (size_t i = SPACING; i <= BUFFER_COUNT(primes, uint32_t) && mark < LAST_MARK; i += SPACING)
        atomic_store(&marks[++mark], BUFFER_ITEMS(primes, uint32_t)[i - 1]);
    while (known < mark && !atomic_compare_exchange_weak(&last_known, &known, mark))
        continue;
    return true;
}

/* Lists the primes after marks[mark], up to and including the next mark.  Returns false when out of
 * memory. */
static bool list_after_mark(struct buffer *primes, uint32_t mark)
{
    while (atomic_load(&last_known) <= mark)
        if (!extend_marks(primes))
            return false;
    primes->size = 0;
    return primes_between(primes, atomic_load(&marks[mark]), atomic_load(&marks[mark + 1]));
}

uint32_t nth_prime(uint32_t index)
{
    struct buffer primes = {0};
    uint32_t prime = 0;
    if (list_after_mark(&primes, (index - 1) / SPACING))
        prime = BUFFER_ITEMS(&primes, uint32_t)[(index - 1) % SPACING];
    buffer_free(&primes);
    return prime;
}
