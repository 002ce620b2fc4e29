/* Powers and Lucas sequences modulo wide odd numbers, by floating-point transforms in lanes.  GMP
 * checks each result, and does whatever the transforms would do slower or could not do safely.
 * docs/transforms.md explains the method. */
#ifndef SOLOVAY_TRANSFORM_POWERS_H
#define SOLOVAY_TRANSFORM_POWERS_H

#include "kernels/transform/target.h"
#include "threads/team.h"
#include "transform/form.h"

enum { MAX_TRANSFORM_TARGETS = 3, ODD_PARTS = 11 };

/* The targets that one back end may use. */
struct transforms {
    const char *name; /* the back end's, for messages */
    uint32_t count;   /* with none, GMP does everything */
    struct {
        const struct transform_target *target; /* the first has the most lanes */
        float slowness;                        /* a vector's time, over that of one in AVX2 */
    } targets[MAX_TRANSFORM_TARGETS];
};

extern const struct transforms no_transforms;

/* The kernels that have given known answers: by target, scheme, sign of the wrap and odd part of
 * the length, a bit for each power of two.  All zeros is none. */
struct transform_selftests {
    atomic_uint passed[MAX_TRANSFORM_TARGETS][SCHEME_COUNT][2][ODD_PARTS];
};

struct modulus {
    mpz_srcptr n; /* odd, and above 1 */
    struct power_form form;
};

/* Moduli of one family and of like size share a vector well. */
enum family { FAMILY_GENERAL, FAMILY_PADDED, FAMILY_PLUS, FAMILY_MINUS };

/* In the order that they are tried. */
enum route { BY_TRANSFORM, BY_SHORTER_DIGITS, BY_GMP };

enum sequence {
    POWERS,         /* base^exponent */
    LUCAS_PAIRS,    /* V_exponent(base, 1), with the term after it in `next` */
    LUCAS_DOUBLINGS /* that alone, for a power of 2: a square a step, and a weaker check */
};

/* A step's cost in products, which is the unit of a power's effort. */
static inline size_t products_a_step(enum sequence sequence)
{
    return sequence == LUCAS_PAIRS ? 2 : 1;
}

struct power {
    struct modulus modulus;
    mpz_t base, exponent; /* the base is in [0, n) */
    mpz_t value, next;
    /* compute_powers sets these as well.  Until it is done, the values are those for the exponent
     * without its low `position` bits. */
    size_t position;
    enum family family;
    enum route route;
};

void power_init(struct power *power);
void power_clear(struct power *power);

/* A second try has digits three bits shorter.  Repeating digits can raise the error that much. */
static const double second_try_spare_bits = 6;

struct power_options {
    const struct transforms *transforms;
    struct transform_selftests *selftests;
    enum sequence sequence;
    bool unchecked;    /* GMP checks nothing; the rounding error is still watched */
    bool forced;       /* the transforms are used even where GMP would be quicker */
    double spare_bits; /* the first try's rounding error is 2^spare_bits times less than usual */
    bool repeated;     /* it checks an earlier run, and so takes nothing from that in the journal */
};

/* A result that differs when it is repeated is a SOLOVAY_MISMATCH.  The list may be reordered.
 * Long powers are noted in the team's journal as they go, and take up from there. */
bool compute_powers(struct power **powers, size_t count, const struct power_options *options,
                    struct worker *worker);

/* Whether a power on GMP would go a step at a time, to be noted or shown.  If not, it is one call,
 * which is quicker. */
bool is_stepped_on_gmp(const struct team *team, size_t bits, size_t exponent_bits);

/* planner.c */

enum family family_of(const struct modulus *modulus);

/* The most moduli of this size that go in one vector. */
uint32_t max_lanes(const struct transforms *transforms, size_t bits);

/* Estimates of one core's time for `lanes` powers like this one, with a small base.  The first is
 * infinite if no transform takes the modulus.  The last is quick, and for any odd number. */
double transform_seconds(const struct transforms *transforms, const struct modulus *modulus,
                         size_t exponent_bits, size_t lanes);
double gmp_step_seconds(size_t bits);
double rough_transform_seconds(const struct transforms *transforms, uint32_t bits, size_t lanes);

/* selftest.c */

/* Compares every scheme with GMP at this width, with no check that could hide a fault. */
bool selftest_transforms(const struct transforms *transforms, uint32_t bits, struct worker *worker);

#endif
