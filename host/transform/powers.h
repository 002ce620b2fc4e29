/* Powers and Lucas sequences modulo wide odd numbers, by floating-point transforms in lanes.  GMP
 * checks each result, and does whatever the transforms would do slower or could not do safely.
 * docs/transforms.md explains the method. */
#ifndef SOLOVAY_TRANSFORM_POWERS_H
#define SOLOVAY_TRANSFORM_POWERS_H

#include "kernels/transform/target.h"
#include "threads/team.h"
#include "transform/reducer.h"

enum { MAX_TRANSFORM_TARGETS = 3, ODD_PARTS = 11 };

/* The targets that one back end may use. */
struct transforms {
    const char *name; /* the back end's, for messages */
    uint32_t count;   /* with none, GMP does everything */
    struct {
        const struct transform_target *target; /* the first has the most lanes */
        float slowness;                        /* a vector's time, relative to AVX2's */
    } targets[MAX_TRANSFORM_TARGETS];
};

extern const struct transforms no_transforms;

/* Records which kernels have passed their known-answer test.  The indices are the target, the
 * scheme, whether the transform is cyclic, and the odd part of the length.  Each word has a bit for
 * each power of two in the length.  All zeros means that none has passed. */
struct transform_selftests {
    atomic_uint passed[MAX_TRANSFORM_TARGETS][SCHEME_COUNT][2][ODD_PARTS];
};

struct modulus {
    mpz_srcptr n; /* odd, and above 1 */
    struct form form;
};

/* The scheme that suits a modulus: general, padded, or weighted with c > 0 or c < 0.  Moduli of one
 * family and of like size share a vector well. */
enum family { FAMILY_GENERAL, FAMILY_PADDED, FAMILY_PLUS, FAMILY_MINUS };

/* The ways to compute a power, in the order that they are tried. */
enum route { BY_DEVICE, BY_SHORTER_DIGITS, BY_GMP };

enum sequence {
    POWERS,         /* base^exponent */
    LUCAS_PAIRS,    /* V_exponent(base, 1), with the term after it in `next` */
    LUCAS_DOUBLINGS /* V_exponent alone, for a power of 2: one square a step, a weaker check */
};

/* Returns the products that one bit of the exponent costs.  A power's effort is counted in
 * products. */
static inline size_t products_a_step(enum sequence sequence)
{
    return sequence == LUCAS_PAIRS ? 2 : 1;
}

struct power {
    struct modulus modulus;
    mpz_t base, exponent; /* the base is in [0, n) */
    mpz_t value, next;
    /* compute_powers sets these three as well as the values.  Until it is done, `value` and `next`
     * are those for the exponent without its low `position` bits. */
    size_t position;
    enum family family;
    enum route route;
};

void power_init(struct power *power);
void power_clear(struct power *power);

/* The spare bits of BY_SHORTER_DIGITS, which make the digits three bits shorter.  Repeating digits
 * can raise the rounding error by that much. */
static const double second_try_spare_bits = 6;

struct power_options {
    const struct transforms *transforms;
    struct transform_selftests *selftests;
    enum sequence sequence;
    bool unchecked;    /* GMP checks nothing; the rounding error is still watched */
    bool forced;       /* the transforms are used even where GMP would be quicker */
    double spare_bits; /* the first try's rounding error is 2^spare_bits times less than usual */
    bool repeated;     /* this repeats an earlier run, so it ignores that run's journal entries */
};

/* Computes the value of each power, and may reorder the list.  If a result fails GMP's check and
 * then differs when it is repeated, the error is SOLOVAY_MISMATCH.  Long powers are saved in the
 * team's journal as they go, and resume from there. */
bool compute_powers(struct power **powers, size_t count, const struct power_options *options,
                    struct worker *worker);

/* Returns whether a power on GMP is long enough to need computing step by step, so that it can be
 * saved in the journal or show progress.  Otherwise it can be one call of mpz_powm, which is
 * quicker. */
bool is_stepped_on_gmp(const struct team *team, size_t bits, size_t exponent_bits);

/* planner.c */

enum family family_of(const struct modulus *modulus);

/* Returns the most moduli of this size that go in one vector. */
uint32_t max_lanes(const struct transforms *transforms, size_t bits);

/* These estimate times on one core.  transform_seconds is for `lanes` powers with a small base,
 * modulo numbers like this one, and is infinite if no transform takes the modulus.
 * gmp_step_seconds is for one bit of an exponent on GMP.  rough_transform_seconds is quick to work
 * out, and is for `lanes` such powers modulo any odd numbers of this size. */
double transform_seconds(const struct transforms *transforms, const struct modulus *modulus,
                         size_t exponent_bits, size_t lanes);
double gmp_step_seconds(size_t bits);
double rough_transform_seconds(const struct transforms *transforms, uint32_t bits, size_t lanes);

/* selftest.c */

/* Compares every scheme with GMP at this width.  GMP's checks of the intervals are turned off, so
 * that they cannot hide a wrong result by having it computed again. */
bool selftest_transforms(const struct transforms *transforms, uint32_t bits, struct worker *worker);

#endif
