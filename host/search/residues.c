#include "search/residues.h"

enum { WORDS_BETWEEN_CHECKS = 1 << 22 };

bool find_residues(uint32_t *residues, mpz_srcptr n, const uint32_t *primes, size_t count,
                   struct worker *worker)
{
    size_t words = 0;
    for (size_t i = 0; i < count; i += 2) { /* one division serves two primes */
        const size_t next = MIN(i + 1, count - 1);
        const uint64_t both = mpz_fdiv_ui(n, (uint64_t)primes[i] * primes[next]);
        residues[i] = (uint32_t)(both % primes[i]);
        residues[next] = (uint32_t)(both % primes[next]);
        words += mpz_size(n);
        if (worker && words >= WORDS_BETWEEN_CHECKS) {
            words = 0;
            if (!worker_may_continue(worker))
                return false;
        }
    }
    return true;
}
