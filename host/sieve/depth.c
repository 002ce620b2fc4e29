/* What sieving costs and what it saves.  A prime p strikes out one in p of the terms that are left,
 * so by Mertens' theorem the share of a sequence that survives falls as 1 / ln p. */
#include "sieve/table.h"

#include "sieve/terms.h"

#include <math.h>

/* Estimates of the host's time for a survivor beside its round: to write and evaluate its text, and
 * to carry it through the engine. */
static const double survivor_seconds = 6e-7, survivor_bit_seconds = 3e-10;

/* The estimated time to try one term of a list against a division. */
static const double list_step_seconds = 4e-9;

/* The estimated time to take an accelerator's division, and to look up its row. */
static const double division_seconds = 2e-8;

double test_seconds(const struct backend *cpu, double bits)
{
    const uint32_t length = (uint32_t)fmax(fmin(bits, NUMBER_MAX_BITS), 2);
    return survivor_seconds + survivor_bit_seconds * length + lane_seconds(cpu, length);
}

/* By Mertens' theorem, e^-gamma / ln(depth) of all numbers survive, and the primes are among them.
 */
double survivor_chance(double bits, double depth)
{
    const double e_to_gamma = 1.781;
    return fmin(fmax(e_to_gamma * log(fmax(depth, 1)), 1) / (fmax(bits, 1) * M_LN2), 1);
}

/* A number with a form takes about this share of the time of one without, once it is long enough
 * for transforms. */
static double form_share(const struct sequence *sequence, double bits)
{
    const bool has_power = sequence->base || sequence->slope.base || sequence->intercept.base;
    return has_power && bits > 2 * FORM_MIN_BITS ? 0.4 : 1;
}

void table_estimate_tests(struct table *table)
{
    enum { SAMPLED_SEQUENCES = 64, SAMPLED_TERMS = 8 };
    const size_t count = table_sequence_count(table);
    double terms = 0, sampled = 0, seconds = 0;
    for (size_t i = 0; i < count; i++) {
        const struct table_sequence *entry = table_sequence_at(table, i);
        const struct sequence *sequence = &entry->sequence;
        terms += (double)entry->axis.count;
        table->max_bits = fmax(table->max_bits, term_bits(sequence, sequence->last));
        if (i % (count / SAMPLED_SEQUENCES + 1) != 0)
            continue;
        for (uint64_t k = 0; k < SAMPLED_TERMS; k++) {
            const uint64_t index = entry->axis.count * (2 * k + 1) / SAMPLED_TERMS / 2;
            const double bits = term_bits(sequence, axis_x(&entry->axis, index));
            seconds += (double)entry->axis.count * test_seconds(table->cpu, bits) *
                       form_share(sequence, bits);
            sampled += (double)entry->axis.count;
        }
    }
    table->terms_a_row = fmax(terms / (double)MAX(table->rows, 1), 1);
    table->test_seconds = seconds / fmax(sampled, 1);
}

double table_root(const struct table *table)
{
    const double spare_bits = 4; /* for the error of term_bits */
    return exp2((table->max_bits + spare_bits) / 2);
}

/* Returns the time that a prime near p takes to look for its terms in the lists of linear
 * sequences.  A sparse list may have to be searched by every prime. */
static double list_seconds(const struct table *table, double p)
{
    enum { SAMPLED_SEQUENCES = 64, STEPS_IN_A_SEARCH = 16 };
    const size_t count = table_sequence_count(table), stride = count / SAMPLED_SEQUENCES + 1;
    double steps = 0;
    for (size_t i = 0; i < count; i += stride) {
        const struct table_sequence *entry = table_sequence_at(table, i);
        const double span = (double)(entry->sequence.last - entry->sequence.first);
        if (entry->sequence.kind == SEQUENCE_LINEAR && entry->axis.xs)
            steps += fmin((double)entry->axis.count, STEPS_IN_A_SEARCH * span / p);
    }
    return steps * (double)stride * list_step_seconds;
}

double table_prime_seconds(const struct table *table, double p)
{
    return prime_list_seconds(p) + (table->finder ? finder_seconds(table->finder, p) : 0) +
           list_seconds(table, p);
}

double table_divisions_a_prime(const struct table *table, double p)
{
    double divisions = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&table->searched, uint32_t); i++) {
        const uint32_t index = BUFFER_ITEMS(&table->searched, uint32_t)[i];
        const struct sequence *sequence = &table_sequence_at(table, index)->sequence;
        const double terms = (double)(sequence->last - sequence->first + 1) / p;
        divisions += sequence->kind == SEQUENCE_LINEAR ? fmin(terms, 1) : terms;
    }
    return divisions;
}

/* Estimates the wall-clock time for each prime near p while the accelerators sieve.  A thread for
 * each request goes through its divisions. */
static double accelerated_seconds(const struct table *table, double p)
{
    if (table->offer.requests == 0 || p < LISTING_DEPTH)
        return HUGE_VAL;
    const double checking =
        table_divisions_a_prime(table, p) * division_seconds + list_seconds(table, p);
    return table->offer.integer_seconds * log(p) +
           checking / MIN(table->offer.requests, table->cores);
}

bool table_suits_accelerators(const struct table *table, uint64_t length)
{
    if (table->offer.requests == 0 || table->depth < LISTING_DEPTH)
        return false;
    const double p = (double)table->depth, primes = (double)length / log(p);
    return table->offer.is_required ||
           table->offer.least_seconds + primes * accelerated_seconds(table, p) <
               primes * table_prime_seconds(table, p) / table->cores;
}

/* Returns table_prime_seconds, or its equal on the accelerators if they are quicker. */
static double least_prime_seconds(const struct table *table, double p)
{
    return fmin(table_prime_seconds(table, p), accelerated_seconds(table, p) * table->cores);
}

double table_survivors_at(const struct table *table, double depth)
{
    const double now = fmax((double)table->depth, 3);
    return (double)table->survivors * pow(log(now) / log(fmax(depth, now)), table->terms_a_row);
}

double table_seconds_to(const struct table *table, double depth)
{
    depth = fmin(depth, table_root(table));
    double seconds = 0, low = fmax((double)table->depth, 2);
    while (low < depth) {
        const double high = fmin(2 * low, depth), middle = (low + high) / 2;
        seconds += (high - low) / log(middle) * least_prime_seconds(table, middle);
        low = high;
    }
    return seconds;
}

/* A prime p saves S m t / p, for S survivors of m terms each that take t to test.  S and the
 * prime's cost change so slowly with p that a few iterations find where the two are equal.  No
 * factor lies past a term's square root. */
uint64_t table_best_depth(const struct table *table, double speedup)
{
    enum { ITERATIONS = 4, FIRST_GUESS = 1 << 16 };
    const double limit = fmin(table_root(table), (double)MAX_DEEP_SIEVE_DEPTH);
    double depth = fmax((double)table->depth, FIRST_GUESS);
    for (int i = 0; i < ITERATIONS; i++) {
        const double saved =
            table_survivors_at(table, depth) * table->terms_a_row * table->test_seconds / speedup;
        depth = fmax(fmin(saved / least_prime_seconds(table, depth), limit), 2);
    }
    return (uint64_t)depth;
}
