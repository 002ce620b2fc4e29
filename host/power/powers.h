/* Long powers and Lucas sequences modulo wide odd numbers.  A device computes them, and this layer
 * has GMP check each result, repeats what fails, and saves each power as it goes.  GMP also does
 * whatever the device would do slower or could not do safely.  docs/transforms.md explains the
 * method. */
#ifndef SOLOVAY_POWER_POWERS_H
#define SOLOVAY_POWER_POWERS_H

#include "power/reducer.h"
#include "threads/team.h"

/* Something that computes long powers.  A device's own struct begins with this. */
struct power_device {
    const struct power_calls *calls; /* see device.h */
    const char *name;                /* the back end's, for messages */
    bool trusted;                    /* its results are neither checked nor computed twice */
    /* It computes many powers at once, apart from the cores.  So it does the squarings of most of
     * its checks itself, since GMP could not keep up, and it can be lost. */
    bool is_accelerator;
    atomic_uint powers_checked;      /* counts them, to choose those that GMP checks alone */
    atomic_bool failed_known_answer; /* its last SOLOVAY_MISMATCH came before any use of a kernel */
};

/* GMP as a device.  It is trusted, and it finishes what other devices cannot. */
extern struct power_device gmp_powers;

struct modulus {
    mpz_srcptr n;     /* odd, and above 1 */
    struct form form; /* confirmed, or all zeros */
};

/* The scheme that suits a modulus: general, padded, or weighted with c > 0 or c < 0.  Moduli of one
 * family and of like size are computed well together. */
enum family { FAMILY_GENERAL, FAMILY_PADDED, FAMILY_PLUS, FAMILY_MINUS };

/* The ways to compute a power, in the order that they are tried. */
enum route { BY_DEVICE, BY_SHORTER_DIGITS, BY_GMP };

enum recurrence {
    POWERS,         /* base^exponent */
    LUCAS_PAIRS,    /* V_exponent(base, 1), with the term after it in `next` */
    LUCAS_DOUBLINGS /* V_exponent alone, for a power of 2: one square a step, a weaker check */
};

/* Returns the products that one bit of the exponent costs.  A power's effort is counted in
 * products. */
static inline size_t products_a_step(enum recurrence sequence)
{
    return sequence == LUCAS_PAIRS ? 2 : 1;
}

struct power {
    struct modulus modulus;
    mpz_t base, exponent; /* the base is in [0, n) */
    mpz_t value, next;
    /* compute_powers sets the rest as well as the values.  Until it is done, `value` and `next`
     * are those for the exponent without its low `position` bits. */
    size_t position;
    uint32_t family; /* by the device's own numbering */
    enum route route;
    bool checked_on_device; /* an accelerator did the squarings of one of its checks */
};

void power_init(struct power *power);
void power_clear(struct power *power);

/* The spare bits of BY_SHORTER_DIGITS, which make the digits three bits shorter.  Repeating digits
 * can raise the rounding error by that much. */
static const double second_try_spare_bits = 6;

struct power_options {
    struct power_device *device;
    enum recurrence sequence;
    bool unchecked;    /* GMP checks nothing; the rounding error is still watched */
    bool forced;       /* the device is used even where GMP would be quicker */
    double spare_bits; /* the first try's rounding error is 2^spare_bits times less than usual */
    bool repeated;     /* this repeats an earlier run, so it ignores that run's journal entries */
    /* This repeats an earlier run on the same device, with a longer transform than that had on its
     * first try.  It has journal entries of its own too.  Only the CPU's transforms heed it. */
    bool longer;
    bool unsaved; /* the powers stay out of the journal, since the caller saves its own progress */
    /* A device on the CPU, for powers that `device` cannot take.  If this is null, GMP gets them.
     */
    struct power_device *fallback;
    /* Returns whether a power's value matters so much that GMP must check it with no help from an
     * accelerator.  The value is null for any interval but the last.  If the function is null, GMP
     * checks every power. */
    bool (*needs_gmp)(const struct power *power, mpz_srcptr value);
};

/* Computes the value of each power, and may reorder the list.  If a result fails GMP's check and
 * then differs when it is repeated, the error is SOLOVAY_MISMATCH.  Long powers are saved in the
 * team's journal as they go, and resume from there, on this device or on any other.  So are an
 * accelerator's in the team's spare journal, if it has no other. */
bool compute_powers(struct power **powers, size_t count, const struct power_options *options,
                    struct worker *worker);

/* Returns whether a power on GMP is long enough to need computing step by step, so that it can be
 * saved in the journal or show progress.  Otherwise it can be one call of mpz_powm, which is
 * quicker. */
bool is_stepped_on_gmp(const struct team *team, size_t bits, size_t exponent_bits);

/* selftest.c */

enum { MAX_SELFTEST_POWERS = 8 };

struct selftest_order {
    uint32_t bits, powers; /* the size of the moduli, and how many are computed together */
    bool is_brief;         /* it takes only three forms, and only small bases */
};

/* Compares every scheme of a device with GMP.  The checks of the intervals are turned off, so that
 * they cannot hide a wrong result by having it computed again. */
bool selftest_powers(struct power_device *device, const struct selftest_order *order,
                     struct worker *worker);

/* costs.c: estimates of times on one core */

/* gmp_round_seconds is for a whole round on GMP, at the sizes that the schoolbook kernels take.
 * gmp_step_seconds is for one bit of an exponent, and is fitted to the sizes of long powers. */
double gmp_round_seconds(uint32_t bits);
double gmp_step_seconds(size_t bits);

/* The time of `count` powers with a small base, modulo numbers like this one, with their checks.
 * It is infinite if the device cannot take the modulus. */
double power_seconds(const struct power_device *device, const struct modulus *modulus,
                     size_t exponent_bits, size_t count);

#endif
