#include "search/window.h"

#include "base/decimal.h"
#include "search/residues.h"

#include <math.h>

/* Below this a round is too cheap for deeper sieving to gain much. */
enum { MIN_WINDOW_BITS = 512, STEP = 4 };

/* The seconds that each prime costs to reduce a window's start: a fixed part, and a part for each
 * word of the start.  Fitted on a Zen 3. */
static const double prime_seconds = 12e-9, word_seconds = 0.6e-9;

/* Safe primes are about 0.73 bits^2 apart, so a window has 0.23 of one on average, or fewer.  A
 * wider window would share its residues among more numbers, but waste more of them after its first
 * hit. */
uint32_t window_size(uint32_t bits)
{
    return bits < MIN_WINDOW_BITS ? 0 : (uint32_t)MIN((uint64_t)bits * bits / 6 / STEP, MAX_WINDOW);
}

/* After the primes below p, a share 0.83 / ln^2 p of the numbers is left, and p strikes 2 / p of
 * those.  The typical prime from d to 2 d is taken as 1.4 d. */
uint32_t window_depth(uint32_t bits, const struct backend *cpu)
{
    const double round = backend_seconds(cpu, bits, 8) / 8,
                 cost = prime_seconds + word_seconds * bits / 64;
    uint32_t depth = 1 << 10;
    while (depth < MAX_SIEVE_DEPTH &&
           window_size(bits) * 0.83 / pow(log(depth), 2) * 2 / (1.4 * depth) * round > cost)
        depth *= 2;
    return depth;
}

/* Sets struck[t] = p for each t with 4 t = distance (mod p).  The first t is (distance + m p) / 4
 * for the m that makes the division exact.  Since p^2 is 1 mod 4, m is -distance p mod 4. */
static inline void strike(uint32_t *struck, uint32_t size, uint32_t p, uint32_t distance)
{
    for (uint32_t t = (distance + (0 - distance * p) % STEP * p) / STEP; t < size; t += p)
        struck[t] = p;
}

/* Strikes the numbers that are 0 mod p, and those that are 1 mod p, whose halves p divides.
 * `residue` is the window's start mod p. */
static inline void strike_both(uint32_t *struck, uint32_t size, uint32_t p, uint32_t residue)
{
    strike(struck, size, p, residue == 0 ? 0 : p - residue);
    strike(struck, size, p, residue <= 1 ? 1 - residue : p + 1 - residue);
}

static bool sieve_window(uint32_t *struck, mpz_srcptr n, const struct window_sieve *sieve,
                         struct worker *worker)
{
    enum { PRIMES_AT_ONCE = 1024 };
    const uint32_t *primes = BUFFER_ITEMS(&sieve->primes, uint32_t);
    const size_t count = BUFFER_COUNT(&sieve->primes, uint32_t);
    uint32_t residues[PRIMES_AT_ONCE];
    for (size_t first = 0; first < count; first += PRIMES_AT_ONCE) {
        const size_t taken = MIN(count - first, PRIMES_AT_ONCE);
        if (!worker_may_continue(worker) ||
            !find_residues(residues, n, primes + first, taken, worker))
            return false;
        for (size_t i = 0; i < taken; i++)
            strike_both(struck, sieve->size, primes[first + i], residues[i]);
    }
    return true;
}

/* Checks with GMP that struck numbers are 0 or 1 modulo the primes that struck them.  Only strikes
 * are checked, since a false one would lose a prime, while a missed one only costs a test.  The
 * sample's step is a prime, so that the sample falls in every class modulo the smaller primes. */
static bool check_strikes(const uint32_t *struck, mpz_srcptr n, const struct window_sieve *sieve,
                          struct worker *worker)
{
    enum { SAMPLE_STEP = 61 };
    const uint32_t step = sieve->verify == VERIFY_ALL ? 1 : SAMPLE_STEP;
    for (uint32_t t = 0; sieve->verify != VERIFY_NONE && t < sieve->size; t += step) {
        if (struck[t] && (mpz_fdiv_ui(n, struck[t]) + (uint64_t)STEP * t) % struck[t] > 1)
            return FAIL(&worker->error, SOLOVAY_MISMATCH,
                        "GMP disagrees with the sieve of a window, which struck out %s + %u by %u",
                        short_number(n).text, STEP * t, struck[t]);
    }
    return true;
}

/* Adds the numbers that are not struck and that have as many bits as n.  n is overwritten. */
static void add_survivors(struct rows *rows, uint64_t row, const uint32_t *struck, mpz_ptr n,
                          const struct window_sieve *sieve)
{
    const size_t bits = mpz_sizeinbase(n, 2);
    for (uint32_t t = 0, last = 0; t < sieve->size; t++) {
        if (struck[t])
            continue;
        mpz_add_ui(n, n, (unsigned long)STEP * (t - last));
        last = t;
        if (mpz_sizeinbase(n, 2) <= bits)
            rows_add(rows, row, n, sieve->flags);
    }
    rows->has_long_rows = true;
}

bool add_window(struct rows *rows, uint64_t row, mpz_ptr n, const struct window_sieve *sieve,
                struct worker *worker)
{
    uint32_t *struck = calloc(sieve->size, sizeof *struck); /* a prime that struck each, or 0 */
    if (!struck)
        return OUT_OF_MEMORY(&worker->error);
    bool added = sieve_window(struck, n, sieve, worker);
    if (added)
        added = check_strikes(struck, n, sieve, worker);
    if (added)
        add_survivors(rows, row, struck, n, sieve);
    free(struck);
    return added;
}
