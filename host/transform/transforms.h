/* A device that computes long powers on the CPU, by floating-point transforms.  A vector has a
 * power in each lane, or one power spread over all.  docs/transforms.md explains the method. */
#ifndef SOLOVAY_TRANSFORM_TRANSFORMS_H
#define SOLOVAY_TRANSFORM_TRANSFORMS_H

#include "kernels/transform/target.h"
#include "power/device.h"

enum { MAX_TRANSFORM_TARGETS = 2, ODD_PARTS = 13 };

/* The targets that one back end may use. */
struct transforms {
    const char *name; /* the back end's, for messages */
    uint32_t count;
    struct {
        const struct transform_target *target; /* the first has the most lanes */
        float slowness;                        /* a vector's time, relative to AVX2's */
    } targets[MAX_TRANSFORM_TARGETS];
};

/* Any number of threads may share one. */
struct transform_device {
    struct power_device device;
    const struct transforms *transforms;
    /* The kernels that have passed their known-answer test.  The indices are the target, whether a
     * number is spread, the scheme, its kind of carry, and the odd part of the length.  The kind is
     * a padded scheme's fold, and else whether the transform is cyclic.  Each word has a bit for
     * each power of two in the length. */
    atomic_uint selftested[MAX_TRANSFORM_TARGETS][2][SCHEME_COUNT][FOLD_COUNT][ODD_PARTS];
};

/* Sets up a device whose kernels are all still to be tested, and returns it. */
struct power_device *transform_device_init(struct transform_device *device,
                                           const struct transforms *transforms);

/* planner.c */

enum family family_of(const struct modulus *modulus);

/* costs.c */

/* Returns the most moduli of this size that go in one vector.  That is 1 where a list is quickest
 * with each number spread over the lanes in turn. */
uint32_t max_lanes(const struct transforms *transforms, size_t bits);

/* Estimates the time of `lanes` powers with a small base, modulo any odd numbers of this size.  It
 * is rougher than power_seconds, and much quicker to work out. */
double rough_transform_seconds(const struct transforms *transforms, uint32_t bits, size_t lanes);

#endif
