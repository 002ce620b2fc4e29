/* How moduli lie in a transform: which digits they get, and whether those are short enough for the
 * rounding to be safe.  Private to this folder. */
#ifndef SOLOVAY_TRANSFORM_LAYOUT_H
#define SOLOVAY_TRANSFORM_LAYOUT_H

#include "transform/digits.h"
#include "transform/powers.h"

/* A length is one of these times a power of two, from 4 up. */
enum { MIN_POINTS = 32, MAX_POINTS = 1 << 22 };
extern const uint32_t odd_parts[ODD_PARTS];

/* A product whose rounding error reaches this is not trusted.  To go unseen, one would have to pass
 * 1 less this, while no other digit came between the two. */
static const double error_limit = 0.4;

/* The moduli that are to share the lanes. */
struct lane_group {
    const struct modulus *moduli[TRANSFORM_MAX_LANES];
    uint32_t count;
    uint32_t multiplier; /* the largest that a product will be given; at least 1 */
    double spare_bits;   /* the rounding error is to be 2^spare_bits times less than usual */
};

/* The last four are as in struct moduli. */
struct layout {
    enum scheme scheme;
    uint32_t points;
    uint32_t carry_digits, tail, top_digits;
    bool small_form;
};

/* Given a scheme and a length, fills in the rest.  Returns false if the group does not fit. */
bool layout_fit(struct layout *layout, const struct lane_group *group);

/* The rounding error doubles with each bit of load.  A modulus fits if that is within the capacity.
 */
double layout_load(const struct layout *layout, const struct modulus *modulus, uint32_t multiplier);
double layout_capacity(const struct layout *layout);

/* Under SCHEME_GENERAL any larger radix would do as well. */
struct places layout_places(const struct layout *layout, const struct modulus *modulus,
                            uint32_t multiplier);

/* Sets all but the twiddles. */
void transform_shape(struct transform *transform, uint32_t points, bool cyclic);

#endif
