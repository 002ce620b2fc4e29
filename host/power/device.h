/* What a device must do to offer long powers.  It only multiplies.  The checks, the retries and the
 * saving of powers are done for it, in this folder.
 *
 * A device works on a group of powers at once, from the top bits of their exponents down.  A
 * position counts the bits that are left.  The exponents are lined up at their low ends, so a power
 * joins in when the group's position comes down to its own. */
#ifndef SOLOVAY_POWER_DEVICE_H
#define SOLOVAY_POWER_DEVICE_H

#include "power/powers.h"

/* Powers that are computed together.  Within a family, the largest modulus comes first. */
struct power_group {
    struct power *const *powers;
    uint32_t count;
    enum recurrence sequence;
    double spare_bits; /* the rounding error is to be 2^spare_bits times less than usual */
    bool longer;       /* as in struct power_options */
};

/* How a device would compute a group. */
struct group_plan {
    double step_seconds; /* of one squaring of every power; infinite if it cannot take them */
    bool uses_forms;     /* it works modulo each number's form, and not modulo the number */
};

/* How a power's interval ended: well, with too large a rounding error, or failing GMP's check. */
enum trace_result { RESULT_GOOD, RESULT_BADLY_ROUNDED, RESULT_WRONG };

/* What is computed of one power in one interval, modulo the reducer's modulus.  GMP takes the power
 * to the position `length`, which gives `start`.  The device takes it from there down to the
 * position `low`, which gives `end`. */
struct trace {
    struct reducer reducer;
    enum trace_result result;
    /* The device's `open` may set this if no digits at all could be too long for it. */
    bool takes_any_digits;
    size_t length, low;
    mpz_t start[2], end[2]; /* the second of each is for the next term of a Lucas sequence */
    /* For the Gerbicz-Li check: the product of the power's values at the positions that are
     * multiples of the block, above `low` and up to `length`. */
    mpz_t product;
};

/* A group that is open on a device.  It is computed an interval at a time, from `position` down to
 * `low`.  Between polls the caller may raise `low`, up to the position. */
struct power_run {
    struct power_group group;
    struct worker *worker; /* the calls report a failure in its error */
    struct trace *traces;  /* one for each power */
    size_t window;         /* the exponent bits in one step; every position is a multiple of it */
    size_t position, low;
    size_t block; /* of the Gerbicz-Li check, which `low` is a multiple of; 0 for no check */
    void *state;  /* the device's own */
    /* Whether the run's kernels have given a known answer.  `open` leaves it null if the device
     * tests them itself. */
    atomic_bool *selftested;
    /* `open` sets this if it fails for want of memory, and the device has lowered its sizes so that
     * the powers can be grouped again. */
    bool was_too_large;
    bool is_side_run; /* it is a short run for a check or a known answer */
};

struct power_calls {
    /* Returns the most powers modulo numbers of this size that go in one group. */
    uint32_t (*max_group)(const struct power_device *device, size_t bits);
    /* Returns a number that is the same for moduli that are best computed together. */
    uint32_t (*family)(const struct power_device *device, const struct modulus *modulus);
    /* Plans for `count` powers, of which the group holds the first, or all. */
    struct group_plan (*plan)(const struct power_device *device, const struct power_group *group,
                              uint32_t count);

    /* `open` sets run->state, and run->window if that is not 1.  If it sets the state, `close` is
     * called, even after a failure. */
    bool (*open)(struct power_device *device, struct power_run *run);
    void (*close)(struct power_run *run);

    /* `start` begins an interval from each trace's `start`.  An accelerator must then read the
     * exponents afresh, since checks run other exponents on the same moduli and bases.  `poll`
     * computes or waits for a small part of a second, and lowers run->position past the steps that
     * are done or cannot be called back.  `finish` sets each trace's `end` and `product`.  It may
     * come before the position reaches `low`, and a cancelled interval gets none.  `poll` and
     * `finish` set each trace's result to RESULT_GOOD or RESULT_BADLY_ROUNDED, unless the device's
     * arithmetic is exact. */
    bool (*start)(struct power_run *run);
    bool (*poll)(struct power_run *run);
    bool (*finish)(struct power_run *run);
};

#endif
