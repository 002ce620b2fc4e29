/* The deep sieve.  A table has numbered rows, and sequences whose terms belong to those rows.  A
 * row is struck out once any of its terms is found to have a proper factor. */
#ifndef SOLOVAY_SIEVE_TABLE_H
#define SOLOVAY_SIEVE_TABLE_H

#include "backend/backend.h"
#include "sieve/finder.h"
#include "sieve/prime_list.h"
#include "threads/team.h"

/* Which terms of a sequence are in a table.  Term i has x = xs[i], or if xs is null, x = first +
 * i step.  The values of x never descend. */
struct axis {
    uint64_t count, first, step;
    const uint64_t *xs;
    const uint64_t *places; /* null if term i has the place i; see struct table_sequence */
};

/* A sequence in a table.  Its terms are divided by `divisor`, which is from 1 to 2^32 - 1.  The
 * term with place j belongs to the row first_row + j row_step. */
struct table_sequence {
    struct sequence sequence; /* table_add sets its `first` and `last` */
    uint64_t divisor;
    struct axis axis;
    uint64_t first_row, row_step;
    uint32_t member;      /* the caller's own note of which of a row's numbers this is */
    bool has_small_terms; /* a term may be a prime of the sieve; table_add sets this */
};

/* Is told of each row as a prime strikes it out.  That prime is the least of those in this sieving
 * that do so. */
typedef void strike_function(void *user, uint64_t row, uint64_t prime, uint32_t member);

struct table {
    const struct backend *cpu;
    uint64_t rows;
    uint64_t *present; /* a bit for each row that has not been left out */
    uint64_t *alive;   /* a bit for each row that is present and has not been struck out */
    uint64_t survivors;
    uint64_t depth;             /* all the primes up to this have been tried */
    strike_function *on_strike; /* may be null */
    void *user;
    struct machine *machine; /* whose accelerators may sieve, if it is not null */

    struct buffer sequences;
    struct buffer lists;          /* the memory from table_list, as pointers */
    struct buffer divisor_primes; /* the distinct primes of the divisors, as uint64_t */
    struct buffer small_primes;   /* for the residues of primorials */

    /* From table_begin */
    double terms_a_row, test_seconds; /* means, over the rows that are present */
    double max_bits;
    uint32_t cores;

    struct finder *finder;  /* null until it is needed */
    struct buffer searched; /* for each of the finder's sequences, its index, as uint32_t */
    uint64_t survivors_at_opening;
    struct sieve_program program; /* the finder's, or empty while there is no accelerator */
    struct sieve_offer offer;     /* for that program, as of table_refresh_finder */
    struct prime_lister *lister;
    uint64_t lister_limit;
};

static inline bool bit_at(const uint64_t *bits, uint64_t index)
{
    return bits[index / 64] >> index % 64 & 1;
}

static inline void clear_bit(uint64_t *bits, uint64_t index)
{
    bits[index / 64] &= ~(UINT64_C(1) << index % 64);
}

/* Returns the first set bit from `from` on, or else `end`. */
uint64_t next_bit(const uint64_t *bits, uint64_t from, uint64_t end);

/* Returns how many bits are set from `from` up to `end`. */
uint64_t count_bits(const uint64_t *bits, uint64_t from, uint64_t end);

static inline uint64_t axis_x(const struct axis *axis, uint64_t i)
{
    return axis->xs ? axis->xs[i] : axis->first + i * axis->step;
}

static inline uint64_t row_of_term(const struct table_sequence *entry, uint64_t i)
{
    return entry->first_row + (entry->axis.places ? entry->axis.places[i] : i) * entry->row_step;
}

static inline size_t table_sequence_count(const struct table *table)
{
    return BUFFER_COUNT(&table->sequences, struct table_sequence);
}

static inline const struct table_sequence *table_sequence_at(const struct table *table, size_t i)
{
    return BUFFER_ITEMS(&table->sequences, struct table_sequence) + i;
}

/* table.c */

/* Makes a table whose rows are all present.  table_free must follow, even after a failure.  All
 * zeros is a freed table. */
bool table_open(struct table *table, uint64_t rows, const struct backend *cpu, struct error *error);
void table_free(struct table *table);

/* Makes a row neither a survivor nor struck out. */
static inline void table_leave_out(struct table *table, uint64_t row)
{
    clear_bit(table->present, row);
    clear_bit(table->alive, row);
}

/* Returns memory for an axis's `count` values, which the table frees, or null if there is none. */
uint64_t *table_list(struct table *table, size_t count);

/* Adds a sequence whose axis has a term.  The table takes over its numbers, even after a failure.
 */
bool table_add(struct table *table, struct table_sequence *entry, struct error *error);

/* Finishes setting up.  It leaves out each row that has a term with an inexact division.  With
 * `algebraic`, it strikes out the rows that have an algebraic factor, and does not call on_strike
 * for them.  Afterwards the caller may still strike rows out itself and raise the depth, and then
 * calls table_recount. */
bool table_begin(struct table *table, bool algebraic, struct worker *worker);
void table_recount(struct table *table);

/* sieving.c */

/* Sieves deeper, on the accelerators or on all the team's free threads.  It stops at `depth`, or
 * sooner, so that a call takes a fraction of a second.  A false factor is a mismatch. */
bool table_sieve(struct table *table, uint64_t depth, struct worker *worker);

/* Opens the finder, or opens it again if many rows have been struck out since.  The table must have
 * survivors. */
bool table_refresh_finder(struct table *table, struct error *error);

/* depth.c */

/* Estimates one core's time to make and test a number of this length. */
double test_seconds(const struct backend *cpu, double bits);

/* Returns the chance that a number of this length is prime, if it has no factor up to `depth`. */
double survivor_chance(double bits, double depth);

/* Sets the table's `terms_a_row`, `test_seconds` and `max_bits`. */
void table_estimate_tests(struct table *table);

/* Returns a bound on the square roots of the terms, past which no least factor lies. */
double table_root(const struct table *table);

/* The rest need table_refresh_finder. */

/* Estimates one core's time for each prime near p. */
double table_prime_seconds(const struct table *table, double p);

/* Estimates the divisions that the finder gives for each prime near p, for rows alive or not. */
double table_divisions_a_prime(const struct table *table, double p);

/* Whether the accelerators are to sieve the next `length` integers, rather than the cores. */
bool table_suits_accelerators(const struct table *table, uint64_t length);

/* Estimates how many rows will survive to a depth, and the time to sieve on to there.  That is
 * the wall-clock time multiplied by the cores, whether they or the accelerators sieve. */
double table_survivors_at(const struct table *table, double depth);
double table_seconds_to(const struct table *table, double depth);

/* Returns the depth at which striking out a row costs as much as testing it, where the tests have
 * `speedup` times as much hardware as the cores are. */
uint64_t table_best_depth(const struct table *table, double speedup);

#endif
