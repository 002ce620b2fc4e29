#include "finder_trial.h"

#include "base/primes.h"

#include <fenv.h>

__extension__ typedef unsigned __int128 double_word;

enum { MAX_TERMS_TRIED = 1 << 22 };

uint64_t times(uint64_t a, uint64_t b, uint64_t p)
{
    return (uint64_t)((double_word)a * b % p);
}

uint64_t power_of(uint64_t base, uint64_t exponent, uint64_t p)
{
    mpz_t x, modulus;
    mpz_init_set_ui(x, base);
    mpz_powm_ui(x, x, exponent, mpz_roinit_n(modulus, &p, 1));
    const uint64_t result = mpz_get_ui(x);
    mpz_clear(x);
    return result;
}

uint64_t signed_residue(int64_t n, uint64_t p)
{
    return (uint64_t)(n % (int64_t)p + (int64_t)p) % p;
}

uint64_t coefficient_residue(const struct coefficient *n, uint64_t p)
{
    const uint64_t product = times(mpz_fdiv_ui(n->k, p), power_of(n->base, n->exponent, p), p);
    return (product + mpz_fdiv_ui(n->c, p)) % p;
}

void term_residues(uint64_t *residues, const struct sequence *s, uint64_t p)
{
    const uint64_t k = (uint64_t)s->k % p, c = signed_residue(s->c, p);
    if (s->kind == SEQUENCE_POWERS) {
        uint64_t term = times(k, power_of(s->base, s->first, p), p);
        for (uint64_t x = s->first; x <= s->last; x++, term = times(term, s->base, p))
            residues[x - s->first] = (term + c) % p;
        return;
    }
    uint64_t *products = calloc(s->last + 1, sizeof *products);
    CHECK(products, "out of memory");
    for (uint64_t x = 0; x <= s->last; x++) {
        if (x == 0)
            products[x] = k;
        else if (s->kind == SEQUENCE_FACTORIALS)
            products[x] = times(x > s->step ? products[x - s->step] : k, x, p);
        else
            products[x] = is_small_prime(x) ? times(products[x - 1], x, p) : products[x - 1];
        if (x >= s->first)
            residues[x - s->first] = (products[x] + c) % p;
    }
    free(products);
}

static void check_linear(const struct sequence *s, uint64_t p, const struct division *divisions,
                         size_t count)
{
    const uint64_t slope = coefficient_residue(&s->slope, p);
    const uint64_t at_first =
        (times(slope, s->first, p) + coefficient_residue(&s->intercept, p)) % p;
    const uint64_t offset = times(p - at_first, power_of(slope, p - 2, p), p);
    const bool divides = slope == 0 ? at_first == 0 : offset <= s->last - s->first;
    CHECK((count > 0) == divides, "%zu roots modulo %lu", count, p);
    for (size_t i = 0; i < count; i++)
        CHECK(divisions[i].x == s->first + offset && divisions[i].period == (slope ? p : 1),
              "the root %lu modulo %lu, with period %lu", divisions[i].x, p, divisions[i].period);
}

static void check_nonlinear(const struct wanted_terms *wanted, uint64_t p,
                            const struct division *divisions, size_t count)
{
    const struct sequence *s = wanted->sequence;
    uint64_t *residues = calloc(s->last - s->first + 1, sizeof *residues);
    CHECK(residues, "out of memory");
    term_residues(residues, s, p);
    const uint64_t covered = p; /* which is no residue */
    for (size_t i = 0; i < count; i++) {
        const struct division *d = &divisions[i];
        CHECK(d->x >= s->first && d->x <= s->last, "term %lu is out of range", d->x);
        for (uint64_t x = d->x; x <= s->last; x += d->period ? d->period : s->last + 1) {
            CHECK(residues[x - s->first] % p == 0,
                  "kind %d, k %ld, base %lu, c %ld: %lu does not divide term %lu", s->kind, s->k,
                  s->base, s->c, p, x);
            residues[x - s->first] = covered;
        }
    }
    for (size_t i = 0; i < wanted->count; i++)
        CHECK(residues[wanted->xs[i] - s->first] != 0,
              "kind %d, k %ld, base %lu, c %ld: missed that %lu divides term %u", s->kind, s->k,
              s->base, s->c, p, wanted->xs[i]);
    free(residues);
}

static bool divides_term(const struct sequence *s, uint64_t x, uint64_t p)
{
    return (times((uint64_t)s->k, power_of(s->base, x, p), p) + signed_residue(s->c, p)) % p == 0;
}

/* For powers with too many terms to go through.  If p divides two terms a period apart, then it
 * divides those that follow. */
static void check_long_powers(const struct wanted_terms *wanted, uint64_t p,
                              const struct division *divisions, size_t count)
{
    const struct sequence *s = wanted->sequence;
    for (const struct division *d = divisions; d < divisions + count; d++)
        CHECK(d->x >= s->first && d->x <= s->last && divides_term(s, d->x, p) &&
                  divides_term(s, d->x + d->period, p),
              "%lu does not divide term %lu, with period %lu", p, d->x, d->period);
    for (const uint32_t *x = wanted->xs; x < wanted->xs + wanted->count; x++) {
        bool is_covered = false;
        for (const struct division *d = divisions; d < divisions + count; d++)
            is_covered |= d->period && *x > d->x ? (*x - d->x) % d->period == 0 : *x == d->x;
        CHECK(is_covered || !divides_term(s, *x, p), "missed that %lu divides term %u", p, *x);
    }
}

static int compare_words(const void *a, const void *b)
{
    const uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

static int compare_divisions(const void *a, const void *b)
{
    const struct division *x = a, *y = b;
    return x->prime != y->prime ? compare_words(&x->prime, &y->prime)
                                : (x->sequence > y->sequence) - (x->sequence < y->sequence);
}

static void find_on_cpu(struct trial *trial, const struct finder *finder, struct buffer *found)
{
    const size_t cut = random_below(2) ? 0 : random_below(trial->prime_count);
    const int rounding = random_below(4) ? FE_TONEAREST : FE_UPWARD;
    CHECK(fesetround(rounding) == 0, "no such mode");
    CHECK(finder_find(finder, trial->primes, cut, &trial->scratch, found) &&
              finder_find(finder, trial->primes + cut, trial->prime_count - cut, &trial->scratch,
                          found),
          "out of memory");
    CHECK(fegetround() == rounding && fesetround(FE_TONEAREST) == 0, "the mode has changed");
    const double seconds = finder_seconds(finder, (double)trial->primes[cut]);
    CHECK(seconds > 0 && seconds < 10, "an estimate of %g seconds", seconds);
}

/* Appends a prime's divisions from the GPU.  Returns false if that left the prime to the host. */
static bool run_on_gpu(struct trial *trial, const struct sieve_program *program, uint64_t p,
                       struct buffer *found)
{
    struct rig *rig = trial->accelerated;
    struct sieve_request request = {program, p - 1, p, found};
    const size_t before = BUFFER_COUNT(found, struct division);
    CHECK(machine_run_sieve(rig->runtime.machine, &request, &rig->worker) == PROGRESS_DONE,
          "the prime %lu: %s", p, rig->worker.error.message);
    trial->on_gpu++;
    for (size_t i = before; i < BUFFER_COUNT(found, struct division); i++)
        if (BUFFER_ITEMS(found, struct division)[i].sequence == LEFT_TO_HOST) {
            found->size = before * sizeof(struct division);
            trial->left_to_host++;
            return false;
        }
    return true;
}

static void find_on_gpu(struct trial *trial, const struct finder *finder, struct buffer *found)
{
    struct sieve_program program = {0};
    CHECK(finder_write_program(finder, &program), "out of memory");
    for (const uint64_t *p = trial->primes; p < trial->primes + trial->prime_count; p++)
        if (*p <= LISTING_DEPTH || !run_on_gpu(trial, &program, *p, found))
            CHECK(finder_find(finder, p, 1, &trial->scratch, found), "out of memory");
    program_free(&program);
}

void run_trial(struct trial *trial)
{
    struct finder *finder;
    struct error error;
    struct buffer found = {0};
    CHECK(finder_open(&finder, trial->wanted, trial->count, trial->backend, &error), "%s",
          error.message);
    (trial->accelerated ? find_on_gpu : find_on_cpu)(trial, finder, &found);
    CHECK(buffer_room(&found, 1), "out of memory");
    finder_close(finder);
    struct division *next = BUFFER_ITEMS(&found, struct division);
    const struct division *end = next + BUFFER_COUNT(&found, struct division);
    qsort(next, (size_t)(end - next), sizeof *next, compare_divisions);
    for (size_t j = 0; j < trial->prime_count; j++)
        for (size_t i = 0; i < trial->count; i++) {
            const uint64_t p = trial->primes[j];
            size_t count = 0;
            while (next + count < end && next[count].prime == p && next[count].sequence == i)
                count++;
            if (trial->sequences[i].kind == SEQUENCE_LINEAR)
                check_linear(&trial->sequences[i], p, next, count);
            else if (trial->sequences[i].last - trial->sequences[i].first > MAX_TERMS_TRIED)
                check_long_powers(&trial->wanted[i], p, next, count);
            else
                check_nonlinear(&trial->wanted[i], p, next, count);
            next += count;
        }
    CHECK(next == end, "a division by %lu, which was not asked for", next->prime);
    buffer_free(&found);
    for (size_t i = 0; i < trial->count; i++) {
        struct sequence *s = &trial->sequences[i];
        mpz_clears(s->slope.k, s->slope.c, s->intercept.k, s->intercept.c, NULL);
        buffer_free(&trial->xs[i]);
    }
    trial->count = trial->prime_count = 0;
}
