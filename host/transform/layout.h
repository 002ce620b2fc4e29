/* How moduli lie in a transform: which digits they get, and whether those are short enough for the
 * rounding to be safe.  Private to this folder. */
#ifndef SOLOVAY_TRANSFORM_LAYOUT_H
#define SOLOVAY_TRANSFORM_LAYOUT_H

#include "power/digits.h"
#include "transform/transforms.h"

/* A transform's length, in points, is one of odd_parts times a power of two that is at least 4. */
enum { MIN_POINTS = 32, MAX_POINTS = 1 << 22 };
extern const uint32_t odd_parts[ODD_PARTS];

/* A product whose rounding error reaches this limit is not trusted.  A wrongly rounded digit goes
 * unseen only if its error is above 1 - error_limit, and no other digit's error is between those
 * two values. */
static const double error_limit = 0.4;

/* A coefficient has room for a multiplier up to this.  A larger multiplier needs shorter digits. */
enum { FREE_MULTIPLIER = 4 };

/* The moduli that are to share the lanes. */
struct lane_group {
    const struct modulus *moduli[TRANSFORM_MAX_LANES];
    uint32_t count;
    uint32_t multiplier; /* the largest that a product will be given; at least 1 */
    double spare_bits;   /* the rounding error is to be 2^spare_bits times less than usual */
    uint32_t min_points; /* the planner takes no shorter length */
};

/* A scheme and a length.  The other fields are as in struct moduli. */
struct layout {
    enum scheme scheme;
    uint32_t points;
    struct matrix matrix;
    uint32_t max_radix; /* as in struct transform_target */
    uint32_t head, tail, top_digits;
    enum fold fold;
};

/* Begins a layout for a target, with one number spread over its lanes or else a number in each. */
static inline struct layout layout_on(const struct transform_target *target, bool spread,
                                      enum scheme scheme, uint32_t points)
{
    return (struct layout){scheme, points, {spread ? target->lanes : 1}, target->max_radix};
}

/* Fills in the rest of a layout that has been begun.  Returns false if the group does not fit. */
bool layout_fit(struct layout *layout, const struct lane_group *group);

/* The load measures the size of a modulus's weighted digits: the rounding error doubles with each
 * bit of load.  A modulus fits only if its load is within the layout's capacity. */
double layout_load(const struct layout *layout, const struct modulus *modulus, uint32_t multiplier);
double layout_capacity(const struct layout *layout);

/* Returns the place values of a modulus's digits.  Under SCHEME_GENERAL the radix is only a lower
 * bound, and lanes_open may raise it. */
struct places layout_places(const struct layout *layout, const struct modulus *modulus,
                            uint32_t multiplier);

/* matrix.c */

/* Sets a layout's matrix, given its width and all else.  Returns false if no matrix of that width
 * has room for the head and the tail. */
bool choose_matrix(struct layout *layout);

/* Sets the levels of a transform, except for their twiddles. */
void transform_shape(struct transform *transform, const struct layout *layout, bool cyclic);

#endif
