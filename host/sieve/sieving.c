/* Sieving a table.  Each thread takes an interval of primes, finds their divisions or has an
 * accelerator do so, and checks them.  One thread then strikes the rows out, in the order of the
 * primes. */
#include "sieve/interval.h"
#include "sieve/strikes.h"

#include <math.h>

/* A call gives each thread this many intervals, of about this many seconds. */
enum { INTERVALS_A_THREAD = 2 };
static const double interval_seconds = 0.04;

/* An interval is cut short so that its divisions, by estimate, are no more than this. */
enum { MAX_DIVISIONS = 1 << 18 };

/* A call takes the depth at most this many times as far, so that the finder can be opened again on
 * the survivors of the first primes. */
enum { MAX_GROWTH = 8, FIRST_DEPTH = 30 };

/* The finder is opened again when only this share of its rows is left. */
static const double reopening_share = 0.75;

/* Appends the distinct x of a sequence's rows that are alive, and returns how many there are.  For
 * a linear sequence it appends nothing, and returns 1 if there are any. */
static size_t list_wanted(struct buffer *xs, const struct table *table,
                          const struct table_sequence *entry)
{
    size_t count = 0;
    uint64_t previous = UINT64_MAX;
    for (uint64_t i = 0; i < entry->axis.count; i++) {
        const uint64_t x = axis_x(&entry->axis, i);
        if (!bit_at(table->alive, row_of_term(entry, i)) || x == previous)
            continue;
        if (entry->sequence.kind == SEQUENCE_LINEAR)
            return 1;
        buffer_add(xs, &(uint32_t){(uint32_t)x}, sizeof(uint32_t));
        previous = x;
        count++;
    }
    return count;
}

/* Opens the finder on the sequences that have a row alive.  `wanted` and `xs` are empty buffers. */
static bool open_finder(struct table *table, struct buffer *wanted, struct buffer *xs,
                        struct error *error)
{
    table->searched.size = 0;
    for (uint32_t i = 0; i < table_sequence_count(table); i++) {
        const struct table_sequence *entry = table_sequence_at(table, i);
        const struct wanted_terms terms = {&entry->sequence, NULL, list_wanted(xs, table, entry)};
        if (terms.count > 0) {
            buffer_add(wanted, &terms, sizeof terms);
            buffer_add(&table->searched, &i, sizeof i);
        }
    }
    if (wanted->failed || xs->failed || table->searched.failed)
        return OUT_OF_MEMORY(error);
    struct wanted_terms *terms = BUFFER_ITEMS(wanted, struct wanted_terms);
    const size_t count = BUFFER_COUNT(wanted, struct wanted_terms);
    for (size_t i = 0, at = 0; i < count; i++) {
        if (terms[i].sequence->kind == SEQUENCE_LINEAR)
            continue;
        terms[i].xs = BUFFER_ITEMS(xs, uint32_t) + at;
        at += terms[i].count;
    }
    return count == 0 || finder_open(&table->finder, terms, count, table->cpu, error);
}

static bool reopen_finder(struct table *table, struct error *error)
{
    if (table->finder)
        finder_close(table->finder);
    table->finder = NULL;
    program_free(&table->program);
    table->survivors_at_opening = table->survivors;
    struct buffer wanted = {0}, xs = {0};
    const bool opened = open_finder(table, &wanted, &xs, error);
    buffer_free(&wanted);
    buffer_free(&xs);
    return opened;
}

/* Accelerators may start or be lost at any time, and their speed is learnt as they work. */
static bool refresh_offer(struct table *table, struct error *error)
{
    table->offer = (struct sieve_offer){0};
    if (!table->finder || !table->machine || machine_accelerators(table->machine) == 0)
        return true;
    if (table->program.id == 0 && !finder_write_program(table->finder, &table->program)) {
        program_free(&table->program);
        return OUT_OF_MEMORY(error);
    }
    table->offer = machine_offer_sieve(table->machine, &table->program);
    return true;
}

bool table_refresh_finder(struct table *table, struct error *error)
{
    const bool is_stale =
        !table->finder ||
        (double)table->survivors <= reopening_share * (double)table->survivors_at_opening;
    if (is_stale && !reopen_finder(table, error))
        return false;
    return refresh_offer(table, error);
}

/* Returns the length of each thread's intervals at the table's depth. */
static uint64_t interval_length(const struct table *table)
{
    enum { MIN_PRIMES = 64 }; /* to fill the finder's vectors */
    const double p = (double)table->depth + 2;
    const double terms = (double)table->survivors * table->terms_a_row;
    const double divisions_a_prime = fmin((double)table_sequence_count(table), terms / p);
    const double by_time = fmax(interval_seconds / table_prime_seconds(table, p), MIN_PRIMES);
    return (uint64_t)ceil(fmin(by_time, MAX_DIVISIONS / divisions_a_prime) * log(p));
}

/* The lister's own primes are costly to make, so it is opened for well past the next need. */
static bool reach_with_lister(struct table *table, uint64_t high, struct error *error)
{
    enum { SPARE_BITS = 4 };
    if (high <= table->lister_limit)
        return true;
    if (table->lister)
        prime_lister_close(table->lister);
    table->lister = NULL;
    table->lister_limit = MIN(high, MAX_DEEP_SIEVE_DEPTH >> SPARE_BITS) << SPARE_BITS;
    return prime_lister_open(&table->lister, table->lister_limit, error);
}

/* What one call sieves: from the table's depth, at most so many intervals of one length. */
struct intervals {
    const struct table *table;
    bool on_accelerators;
    uint64_t length;
    size_t count;
    struct interval *each;
};

static bool search_one_interval(struct worker *worker, void *shared, size_t index)
{
    const struct intervals *intervals = shared;
    return search_interval(intervals->table, &intervals->each[index], intervals->on_accelerators,
                           worker);
}

/* Sieves towards `depth`, and stops before the first interval that was left unsearched. */
static bool sieve_intervals(struct table *table, struct intervals intervals, uint64_t depth,
                            struct worker *worker)
{
    const uint64_t start = table->depth, length = intervals.length;
    const size_t count = MIN(intervals.count, (depth - start + length - 1) / length);
    depth = MIN(depth, start + count * length);
    if (!intervals.on_accelerators && !reach_with_lister(table, depth, &worker->error))
        return false;
    struct interval *each = intervals.each = calloc(count, sizeof *each);
    if (!each)
        return OUT_OF_MEMORY(&worker->error);
    for (size_t i = 0; i < count; i++)
        each[i] = (struct interval){start + i * length, MIN(start + (i + 1) * length, depth)};
    const bool searched = parallel_for(worker, count, search_one_interval, &intervals);
    for (size_t i = 0; searched && i < count && each[i].is_searched; i++) {
        for (size_t k = 0; k < BUFFER_COUNT(&each[i].divisions, struct division); k++)
            division_strike(table, BUFFER_ITEMS(&each[i].divisions, struct division) + k);
        table->depth = each[i].high;
    }
    for (size_t i = 0; i < count; i++)
        buffer_free(&each[i].divisions);
    free(each);
    return searched;
}

/* Leaves the table as it is if the accelerators would be slower than the cores, or are all busy. */
static bool sieve_on_accelerators(struct table *table, uint64_t depth, struct worker *worker)
{
    /* Fewer than a tenth of the integers are on an accelerator's list.  So a request's divisions
     * should fill at most half of its room. */
    const double integers_a_division = 10, room = MAX_SIEVE_DIVISIONS / 2.0;
    const struct sieve_offer *offer = &table->offer;
    if (offer->requests == 0)
        return true;
    const double by_room =
        room * integers_a_division / table_divisions_a_prime(table, (double)table->depth + 2);
    const uint64_t share = (depth - table->depth - 1) / offer->requests + 1;
    const uint64_t length = (uint64_t)ceil(fmin((double)MIN(offer->length, share), by_room));
    if (!table_suits_accelerators(table, length * offer->requests))
        return true;
    return sieve_intervals(table, (struct intervals){table, true, length, offer->requests}, depth,
                           worker);
}

/* Under `auto`, time spent on primes that an accelerator could take counts towards its start. */
static bool sieve_on_cores(struct table *table, uint64_t depth, struct worker *worker)
{
    const bool counts = table->machine && table->depth >= LISTING_DEPTH;
    const double since = now_seconds();
    const struct intervals intervals = {table, false, interval_length(table),
                                        (size_t)INTERVALS_A_THREAD * worker->team->size};
    if (!sieve_intervals(table, intervals, depth, worker))
        return false;
    if (counts) {
        machine_count_time(table->machine, since);
        machine_poll_start_up(table->machine);
    }
    return true;
}

bool table_sieve(struct table *table, uint64_t depth, struct worker *worker)
{
    if (table->survivors > 0 && !table_refresh_finder(table, &worker->error))
        return false;
    if (table->survivors == 0 || !table->finder || (double)table->depth >= table_root(table)) {
        table->depth = depth;
        return true;
    }
    const uint64_t start = table->depth;
    if (start < depth / MAX_GROWTH)
        depth = MIN(depth, MAX(start * MAX_GROWTH, FIRST_DEPTH));
    if (start < LISTING_DEPTH && table->offer.requests > 0)
        depth = MIN(depth, LISTING_DEPTH);
    if (!sieve_on_accelerators(table, depth, worker))
        return false;
    return table->depth > start || sieve_on_cores(table, depth, worker);
}
