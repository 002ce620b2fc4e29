/* One vector of powers, from its moduli to checked results.  Private to this folder. */
#ifndef SOLOVAY_TRANSFORM_LADDER_H
#define SOLOVAY_TRANSFORM_LADDER_H

#include "transform/lanes.h"
#include "transform/planner.h"

/* A base up to this is multiplied in during the carry.  A larger one would shorten the digits by
 * more than a table of its powers costs. */
enum { MAX_SMALL_BASE = 255 };

struct vector {
    struct power *powers[TRANSFORM_MAX_LANES];
    struct lane_group group;
    struct vector_plan plan;
    bool small_bases;
    bool noted; /* in the journal, after each interval */
};

enum lane_result { RESULT_GOOD, RESULT_BADLY_ROUNDED, RESULT_WRONG };

/* What a lane computed in one interval, modulo its reducer's modulus.  GMP took the power on to the
 * position `length`, which gave `start`, and the lane went from there to the position `low`. */
struct trace {
    enum lane_result result;
    size_t length, low;
    mpz_t start[2], end[2]; /* the second of each is for the next term of a Lucas sequence */
    mpz_t product; /* of the powers at the multiples of the block, above `low` and up to `length` */
};

void trace_init(struct trace *trace);
void trace_clear(struct trace *trace);

/* A stretch of the ladder that is checked as one.  It ends at a multiple of its block. */
struct check_interval {
    size_t low, block; /* with no check the block is 0 */
    bool given;        /* these are set already, to repeat an earlier interval */
};

/* Takes the vector's powers on, an interval at a time, until they end or a lane fails.  That last
 * interval is left in a trace for each lane, and the powers stand where it began. */
bool run_vector(struct trace *traces, struct check_interval *interval, const struct vector *vector,
                const struct power_options *options, struct worker *worker);

/* position.c */

/* Puts a power at its start, or where the journal has it. */
void begin_power(struct power *power, const struct power_options *options, struct worker *worker);

/* Whether work of about so many seconds is to be noted in the journal. */
bool is_worth_noting(const struct team *team, double seconds);
bool note_in_journal(struct power *power, const struct power_options *options,
                     struct worker *worker);

/* Moves a lane's power to the end of its trace, which is good. */
bool take_trace(const struct vector *vector, uint32_t lane, const struct trace *trace,
                const struct power_options *options, struct worker *worker);

/* on_gmp.c */

/* Takes x = a^k to a^(k 2^(high - low) + those bits of the exponent). */
void climb(mpz_ptr x, struct reducer *reducer, mpz_srcptr base, mpz_srcptr exponent, size_t high,
           size_t low);

/* Sets the terms to the power's values at the position `low`, which is not above its own. */
void advance_on_gmp(mpz_ptr value, mpz_ptr next, struct reducer *reducer, const struct power *power,
                    enum sequence sequence, size_t low);

bool finish_on_gmp(struct power *power, const struct power_options *options, struct worker *worker);

/* checks.c */

bool trace_holds(const struct trace *trace, struct reducer *reducer, const struct power *power,
                 enum sequence sequence, size_t block);

/* known_answers.c */

/* Has open lanes give known answers, unless these kernels have already.  It uses three registers.
 */
bool selftest_vector(struct lanes *lanes, const struct vector *vector,
                     const struct power_options *options, struct error *error);

#endif
