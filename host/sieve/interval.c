#include "sieve/interval.h"

#include "backend/reference.h"
#include "sieve/finder_parts.h"
#include "sieve/strikes.h"
#include "sieve/terms.h"

#include <inttypes.h>

/* A thread's search of one interval. */
struct interval_search {
    const struct table *table;
    struct interval *interval;
    struct error *error;
    struct buffer primes, found, for_lister, for_finder;
};

/* An accelerator's list has odd numbers with no factor up to LISTING_DEPTH, and not only primes. */
static bool is_composite_entry(uint64_t entry)
{
    mpz_t view;
    return entry / LISTING_DEPTH >= LISTING_DEPTH && !reference_bpsw(mpz_roinit_n(view, &entry, 1));
}

/* Checks a finder's division, and keeps it if it strikes a row.  The finder numbers only the
 * sequences that it was opened with, so the division is given its index among the table's.
 *
 * A composite's division is dropped if it is false.  If it is true, it shows that the row is
 * composite as well as a prime would, so the costly test is made only where the factor will be
 * shown, or might share a prime with the sequence's divisor. */
static bool take_division(const struct interval_search *search, struct division division,
                          bool may_be_composite)
{
    const struct table *table = search->table;
    division.sequence = BUFFER_ITEMS(&table->searched, uint32_t)[division.sequence];
    const uint64_t divisor = table_sequence_at(table, division.sequence)->divisor;
    if (divisor >= division.prime && divisor % division.prime == 0)
        return true;
    bool strikes;
    struct error error;
    if (!division_check(table, &division, &strikes, &error)) {
        if (may_be_composite && is_composite_entry(division.prime))
            return true;
        *search->error = error;
        return false;
    }
    const bool must_be_prime = may_be_composite && (table->on_strike || divisor > LISTING_DEPTH);
    if (strikes && !(must_be_prime && is_composite_entry(division.prime)))
        buffer_add(&search->interval->divisions, &division, sizeof division);
    return true;
}

/* Takes the divisions of the search's `primes`, from the CPU's finder. */
static bool search_primes(struct interval_search *search)
{
    search->found.size = 0;
    if (search->primes.failed ||
        !finder_find(search->table->finder, BUFFER_ITEMS(&search->primes, uint64_t),
                     BUFFER_COUNT(&search->primes, uint64_t), &search->for_finder, &search->found))
        return OUT_OF_MEMORY(search->error);
    for (size_t i = 0; i < BUFFER_COUNT(&search->found, struct division); i++)
        if (!take_division(search, BUFFER_ITEMS(&search->found, struct division)[i], false))
            return false;
    return true;
}

static bool search_on_core(struct interval_search *search)
{
    struct interval *interval = search->interval;
    for (uint64_t low = interval->low, high; low < interval->high; low = high) {
        high = MIN(low + prime_list_length((double)low + 2), interval->high);
        search->primes.size = 0;
        if (!list_primes(search->table->lister, low, high, &search->for_lister, &search->primes))
            return OUT_OF_MEMORY(search->error);
        if (!search_primes(search))
            return false;
    }
    interval->is_searched = true;
    return true;
}

static int compare_primes(const void *a, const void *b)
{
    return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

static bool search_on_accelerator(struct interval_search *search, struct worker *worker)
{
    const struct table *table = search->table;
    struct interval *interval = search->interval;
    struct sieve_request request = {&table->program, interval->low, interval->high, &search->found};
    const enum progress progress = machine_run_sieve(table->machine, &request, worker);
    if (progress != PROGRESS_DONE)
        return progress == PROGRESS_LOST;
    for (size_t i = 0; i < BUFFER_COUNT(&search->found, struct division); i++) {
        const struct division *division = BUFFER_ITEMS(&search->found, struct division) + i;
        if (division->sequence == LEFT_TO_HOST) {
            if (!is_composite_entry(division->prime))
                buffer_add(&search->primes, &division->prime, sizeof division->prime);
        } else if (division->sequence >= BUFFER_COUNT(&table->searched, uint32_t)) {
            return FAIL(search->error, SOLOVAY_MISMATCH,
                        "the deep sieve gave the factor %" PRIu64 " for no sequence of its own",
                        division->prime);
        } else if (!take_division(search, *division, true)) {
            return false;
        }
    }
    sort_distinct(&search->primes, sizeof(uint64_t), compare_primes);
    interval->is_searched = true;
    return search_primes(search);
}

/* The finder sees the terms before their division.  For a prime of the divisor that tells nothing,
 * so the finder's divisions are dropped, and this one covers every term. */
static void add_divisor_primes(const struct table *table, struct interval *interval)
{
    for (size_t k = 0; k < BUFFER_COUNT(&table->divisor_primes, uint64_t); k++) {
        const uint64_t p = BUFFER_ITEMS(&table->divisor_primes, uint64_t)[k];
        if (p <= interval->low || p > interval->high)
            continue;
        for (uint32_t i = 0; i < table_sequence_count(table); i++) {
            const struct table_sequence *entry = table_sequence_at(table, i);
            const struct division all = {p, entry->sequence.first, 1, i};
            if (entry->divisor % p == 0)
                buffer_add(&interval->divisions, &all, sizeof all);
        }
    }
}

static int compare_divisions(const void *left, const void *right)
{
    const struct division *a = left, *b = right;
    if (a->prime != b->prime)
        return a->prime < b->prime ? -1 : 1;
    if (a->sequence != b->sequence)
        return a->sequence < b->sequence ? -1 : 1;
    return (a->x > b->x) - (a->x < b->x);
}

/* Returns a division's period, or 0 if it covers one term alone. */
static uint64_t period_in(const struct sequence *sequence, const struct division *division)
{
    return division->period <= sequence->last - division->x ? division->period : 0;
}

/* Makes one division of all that a prime has in a sequence of powers.  If it divides two terms, it
 * divides all at that distance, so their greatest common divisor is a period.  The rows are then
 * struck in ascending order, however the finder split its search. */
static void merge_repeats(const struct table *table, struct buffer *divisions)
{
    struct division *all = BUFFER_ITEMS(divisions, struct division), *last = all;
    for (size_t i = 1; i < BUFFER_COUNT(divisions, struct division); i++) {
        const struct sequence *sequence = &table_sequence_at(table, all[i].sequence)->sequence;
        if (sequence->kind != SEQUENCE_POWERS || all[i].prime != last->prime ||
            all[i].sequence != last->sequence) {
            *++last = all[i];
            continue;
        }
        const uint64_t period =
            gcd_of_words(period_in(sequence, last), period_in(sequence, &all[i]));
        last->period = gcd_of_words(period, all[i].x - last->x);
    }
    divisions->size = (size_t)(last + 1 - all) * sizeof *all;
}

bool search_interval(const struct table *table, struct interval *interval, bool on_accelerator,
                     struct worker *worker)
{
    struct interval_search search = {table, interval, &worker->error};
    const bool searched =
        on_accelerator ? search_on_accelerator(&search, worker) : search_on_core(&search);
    buffer_free(&search.primes);
    buffer_free(&search.found);
    buffer_free(&search.for_lister);
    buffer_free(&search.for_finder);
    if (!searched)
        return false;
    add_divisor_primes(table, interval);
    if (interval->divisions.failed)
        return OUT_OF_MEMORY(&worker->error);
    if (table->on_strike && interval->divisions.size > 0) {
        qsort(interval->divisions.data, BUFFER_COUNT(&interval->divisions, struct division),
              sizeof(struct division), compare_divisions);
        merge_repeats(table, &interval->divisions);
    }
    return true;
}
