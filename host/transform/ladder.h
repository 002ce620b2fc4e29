/* One vector of powers, from its moduli to checked results.  Private to this folder. */
#ifndef SOLOVAY_TRANSFORM_LADDER_H
#define SOLOVAY_TRANSFORM_LADDER_H

#include "transform/lanes.h"
#include "transform/planner.h"

/* A base up to this is multiplied in during the carry.  A larger one would shorten the digits by
 * more than a table of its powers costs. */
enum { MAX_SMALL_BASE = 255 };

/* Powers that are computed together, one in each lane. */
struct vector {
    struct power *powers[TRANSFORM_MAX_LANES];
    struct lane_group group;
    struct vector_plan plan;
    bool small_bases; /* these are powers, and no base is above MAX_SMALL_BASE */
    bool saved;       /* the powers are saved in the journal after each interval */
};

/* How a lane's interval ended: well, with too large a rounding error, or failing GMP's check. */
enum lane_result { RESULT_GOOD, RESULT_BADLY_ROUNDED, RESULT_WRONG };

/* What a lane computed in one interval, modulo its reducer's modulus.  A position counts the
 * exponent's bits that are left.  GMP took the power to the position `length`, which gave `start`.
 * The lane took it from there down to the position `low`, which gave `end`. */
struct trace {
    enum lane_result result;
    size_t length, low;
    mpz_t start[2], end[2]; /* the second of each is for the next term of a Lucas sequence */
    /* For the Gerbicz-Li check: the product of the power's values at the positions that are
     * multiples of the block, above `low` and up to `length`. */
    mpz_t product;
};

void trace_init(struct trace *trace);
void trace_clear(struct trace *trace);

/* A stretch of the ladder that is checked as a whole.  It ends at the position `low`, which is a
 * multiple of `block`, the bits in a block of the Gerbicz-Li check. */
struct check_interval {
    size_t low, block; /* with no check the block is 0 */
    bool given;        /* the caller has set `low` and `block`, to repeat an earlier interval */
};

/* Advances the vector's powers, an interval at a time, until they end or a lane fails.  The last
 * interval's results are left in `traces`, one for each lane, and the powers stay where that
 * interval began.  Returns false only on an error or cancellation: a lane that fails says so in its
 * trace. */
bool run_vector(struct trace *traces, struct check_interval *interval, const struct vector *vector,
                const struct power_options *options, struct worker *worker);

/* position.c */

/* Sets a power's position, values and route for its start, or takes the position and values from
 * the journal if they are saved there. */
void begin_power(struct power *power, const struct power_options *options, struct worker *worker);

/* Returns whether work of about so many seconds is to be saved in the journal as it goes. */
bool is_worth_saving(const struct team *team, double seconds);
bool save_in_journal(struct power *power, const struct power_options *options,
                     struct worker *worker);

/* Moves a lane's power to the end of its trace, which must be good, and saves the power in the
 * journal if the vector is `saved`. */
bool take_trace(const struct vector *vector, uint32_t lane, const struct trace *trace,
                const struct power_options *options, struct worker *worker);

/* on_gmp.c */

/* Squares and multiplies for the exponent's bits from high - 1 down to `low`.  If those bits make
 * the number e, this takes x to x^(2^(high - low)) base^e. */
void climb(mpz_ptr x, struct reducer *reducer, mpz_srcptr base, mpz_srcptr exponent, size_t high,
           size_t low);

/* Sets `value` and `next` to what the power's would be at the position `low`, which must not be
 * above the power's own position. */
void advance_on_gmp(mpz_ptr value, mpz_ptr next, struct reducer *reducer, const struct power *power,
                    enum sequence sequence, size_t low);

/* Computes all that is left of a power on GMP. */
bool finish_on_gmp(struct power *power, const struct power_options *options, struct worker *worker);

/* checks.c */

/* Returns whether a trace passes GMP's check for its kind of sequence.  Only powers use `block`. */
bool trace_holds(const struct trace *trace, struct reducer *reducer, const struct power *power,
                 enum sequence sequence, size_t block);

/* known_answers.c */

/* Runs the known-answer test on open lanes, unless their kernels have passed it already.
 * Overwrites the first three registers. */
bool selftest_vector(struct lanes *lanes, const struct vector *vector,
                     const struct power_options *options, struct error *error);

#endif
