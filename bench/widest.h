/* The widest moduli that a length of transform takes, where its rounding error is largest.  The
 * benchmarks of the transforms and their tests share this. */
#ifndef SOLOVAY_BENCH_WIDEST_H
#define SOLOVAY_BENCH_WIDEST_H

#include "transform/lanes.h"

/* The shortest length above this one, or 0 if there is none. */
uint32_t next_length(uint32_t points);

struct widest {
    mpz_t values[TRANSFORM_MAX_LANES];
    struct modulus moduli[TRANSFORM_MAX_LANES];
    struct lane_group group;
    struct layout layout;
};

void widest_init(struct widest *widest);
void widest_clear(struct widest *widest);

/* Given a layout that layout_on has begun, and the group's count and multiplier, sets the rest. The
 * first lane gets the form's largest exponent that fits, and the others the next ones down.  With
 * no form they are random.  Returns false if nothing fits. */
bool widest_find(struct widest *widest, struct form form, gmp_randstate_t random);

/* Opens lanes on them with two registers, and puts random residues in the first.  Exits on failure.
 */
void widest_open(struct lanes *lanes, const struct widest *widest,
                 const struct transform_target *target, gmp_randstate_t random,
                 struct worker *worker);

/* Those of the back end, or with a null name of the best one here.  Exits on failure. */
const struct transforms *transforms_named(const char *name);

#endif
