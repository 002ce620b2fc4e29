#include "search/window.h"

#include <math.h>

/* Below this a round is too cheap for deeper sieving to gain much. */
enum { LEAST_WINDOW_BITS = 512, STEP = 4 };

/* For each prime: to reduce the start, and for each of its words.  Fitted on a Zen 3. */
static const double prime_seconds = 12e-9, word_seconds = 0.6e-9;

/* Safe primes are about 0.73 bits^2 apart, so a window has 0.23 of one on average, or fewer.  A
 * wider one would share its residues among more numbers, but waste more of them after its first
 * hit. */
uint32_t window_size(uint32_t bits)
{
    return bits < LEAST_WINDOW_BITS ? 0
                                    : (uint32_t)MIN((uint64_t)bits * bits / 6 / STEP, MOST_WINDOW);
}

/* After the primes below p, a share 0.83 / ln^2 p of the numbers is left, and p strikes 2 / p of
 * those.  An octave's typical prime is 1.4 times its start. */
uint32_t window_depth(uint32_t bits, const struct backend *cpu)
{
    const double round = backend_seconds(cpu, bits, 8) / 8,
                 cost = prime_seconds + word_seconds * bits / 64;
    uint32_t depth = 1 << 10;
    while (depth < MOST_WINDOW_DEPTH &&
           window_size(bits) * 0.83 / pow(log(depth), 2) * 2 / (1.4 * depth) * round > cost)
        depth *= 2;
    return depth;
}

/* Strikes out the numbers at this distance from the start, modulo p.  Since p^2 is 1 mod 4, the
 * multiple of p to add is known at once. */
static inline void strike(uint8_t *struck, uint32_t size, uint32_t p, uint32_t distance)
{
    for (uint32_t t = (distance + (0 - distance * p) % STEP * p) / STEP; t < size; t += p)
        struck[t] = 1;
}

/* p divides the half of a number that is 1 mod p. */
static inline void strike_both(uint8_t *struck, uint32_t size, uint32_t p, uint32_t residue)
{
    strike(struck, size, p, residue == 0 ? 0 : p - residue);
    strike(struck, size, p, residue <= 1 ? 1 - residue : p + 1 - residue);
}

bool add_window(struct batch *batch, mpz_ptr n, uint32_t size, const struct buffer *primes,
                uint16_t flags)
{
    const uint32_t *p = BUFFER_ITEMS(primes, uint32_t);
    const size_t count = BUFFER_COUNT(primes, uint32_t), bits = mpz_sizeinbase(n, 2);
    uint8_t *struck = calloc(size, 1);
    for (size_t i = 0; struck && i < count; i += 2) { /* one division serves two primes */
        const size_t next = MIN(i + 1, count - 1);
        const uint64_t both = mpz_fdiv_ui(n, (uint64_t)p[i] * p[next]);
        strike_both(struck, size, p[i], (uint32_t)(both % p[i]));
        strike_both(struck, size, p[next], (uint32_t)(both % p[next]));
    }
    bool added = struck != NULL;
    for (uint32_t t = 0, last = 0; added && t < size; t++) {
        if (struck[t])
            continue;
        mpz_add_ui(n, n, (unsigned long)STEP * (t - last));
        last = t;
        added = mpz_sizeinbase(n, 2) > bits || batch_add(batch, n, flags);
    }
    free(struck);
    return added;
}
