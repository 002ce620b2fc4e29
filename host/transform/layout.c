#include "transform/layout.h"

#include <math.h>

const uint32_t odd_parts[ODD_PARTS] = {1, 3, 5, 7, 9, 15, 21, 25, 27, 35, 45};

/* The rounding error grows as the square of a weighted digit's size, whose logarithm is the `load`.
 * A length of M points takes a load of capacity - capacity_slope log2 M.  `bench/rounding` measures
 * both, and docs/transforms.md gives the margin. */
static const double capacities[SCHEME_COUNT] = {
    [SCHEME_WEIGHTED] = 49.3, [SCHEME_PADDED] = 49.95, [SCHEME_GENERAL] = 49.05};
static const double capacity_slope = 0.55;

/* A coefficient has room for a multiplier up to this.  A larger multiplier needs shorter digits. */
enum { FREE_MULTIPLIER = 4 };

/* The weighted scheme spreads the exponent m + log_b k over its digits.  That exponent is rounded
 * down to a multiple of 1 / PLACE_PARTS. */
enum { PLACE_PARTS = 1024 };

/* A weighted digit has at least this many bits, so that every carry is below 2^51. */
enum { MIN_DIGIT_BITS = 4 };

/* The least radix of the general scheme.  A narrow modulus that shares a vector with wide ones
 * still gets digits this long, so that its carries die out within a few digits. */
enum { MIN_GENERAL_RADIX = 1 << 14 };

void transform_shape(struct transform *transform, uint32_t points, bool cyclic)
{
    static const uint32_t radices[] = {4, 2, 3, 5, 7};
    *transform = (struct transform){.cyclic = cyclic};
    for (size_t i = 0; i < COUNT_OF(radices); i++) {
        for (; points % radices[i] == 0; points /= radices[i]) {
            transform->levels[transform->level_count++] = (struct level){radices[i], points};
            transform->real_level += radices[i] % 2 == 0;
        }
    }
    transform->real_level = MIN(transform->real_level, transform->level_count - 1);
}

/* In the general scheme a residue is at most 2 g n in size, for a multiplier g, provided that
 * Montgomery's R is above 16 g^2 n.  The radix is chosen to make R that large. */
struct places layout_places(const struct layout *layout, const struct modulus *modulus,
                            uint32_t multiplier)
{
    const struct form *form = &modulus->form;
    const uint64_t digits = 2 * (uint64_t)layout->points;
    if (layout->scheme == SCHEME_PADDED)
        return (struct places){form->base, form->exponent, layout->points - layout->tail};
    if (layout->scheme == SCHEME_WEIGHTED) {
        const double parts = PLACE_PARTS * log2((double)form->k) / log2(form->base);
        return (struct places){form->base, (uint64_t)form->exponent * PLACE_PARTS + (uint64_t)parts,
                               digits * PLACE_PARTS};
    }
    const double bits = (double)mpz_sizeinbase(modulus->n, 2) + 4 + 2 * log2(multiplier);
    const double radix = exp2(MIN(bits / (double)digits, 40)) + 2;
    return (struct places){(uint64_t)MAX(radix, MIN_GENERAL_RADIX), 1, 1};
}

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    return b == 0 ? a : common_divisor(b, a % b);
}

/* Returns the load that weights add: log2 of the mean square of `steps` weights that go from 1 up
 * towards `top` in equal ratios. */
static double weights_load(double top, double steps)
{
    return top == 1 ? 0 : log2((top * top - 1) / (steps * expm1(2 * log(top) / steps)));
}

double layout_load(const struct layout *layout, const struct modulus *modulus, uint32_t multiplier)
{
    const struct form *form = &modulus->form;
    const struct places places = layout_places(layout, modulus, multiplier);
    const double radix = (double)places.radix;
    const uint64_t phases =
        places.denominator / common_divisor(places.numerator, places.denominator);
    double load = 2 * log2(radix) * (double)places.numerator / (double)places.denominator +
                  weights_load(radix, (double)phases);
    /* In a large base a few digits have most of the weight, so the errors have longer tails. */
    if (layout->scheme != SCHEME_GENERAL)
        load += log2(radix / 2) / sqrt(layout->points);
    if (layout->scheme == SCHEME_WEIGHTED)
        load += log2((double)form->k) + weights_load(fabs((double)form->c), 2.0 * layout->points);
    if (layout->scheme != SCHEME_PADDED && multiplier > FREE_MULTIPLIER)
        load += log2((double)multiplier / FREE_MULTIPLIER);
    return load;
}

double layout_capacity(const struct layout *layout)
{
    return capacities[layout->scheme] - capacity_slope * log2(layout->points);
}

/* Returns the fewest consecutive digits that hold so many bits, at whichever digit they start. */
static uint32_t digits_for(const struct places *places, double bits)
{
    const uint64_t exponent = (uint64_t)ceil(bits / log2((double)places->radix));
    return (uint32_t)((exponent * places->denominator + places->numerator - 1) / places->numerator);
}

/* Returns whether one modulus's carries fit the weighted scheme, and makes the layout's
 * carry_digits and tail enough for it.  The last carry is a sum below 2^53, divided by the last
 * digit's base.  Wrapping round to digit 0 multiplies that carry by |c|, and by its own place value
 * over k b^m, and the result must stay below 2^51.  The remainder modulo k goes into the last two
 * digits, so they must reach down to b^m. */
static bool fit_weighted(struct layout *layout, const struct form *form,
                         const struct places *places)
{
    const uint64_t digits = 2 * (uint64_t)layout->points, top = place_of(places, digits);
    const double base_bits = log2(form->base);
    const double wrap_bits =
        (double)(top - form->exponent) * base_bits + log2(fabs((double)form->c) / (double)form->k);
    const double last_bits = (double)(top - place_of(places, digits - 1)) * base_bits;
    layout->carry_digits =
        MAX(layout->carry_digits, digits_for(places, 53 + MAX(wrap_bits, 0)) - 1);
    layout->tail = 2;
    return digits_for(places, MIN_DIGIT_BITS) == 1 && wrap_bits + 2 <= last_bits &&
           place_of(places, digits - 2) <= form->exponent;
}

/* Makes the padded layout's carry_digits, top_digits and small_form right for one more modulus.  A
 * residue is below k b^m, so for a multiplier g, folding a product in two leaves less than g k (|c|
 * k + 1) above b^m. */
static void fit_padded(struct layout *layout, const struct form *form, const struct places *places,
                       uint32_t multiplier)
{
    const double k_bits = log2((double)form->k), c_bits = log2(fabs((double)form->c));
    const double factor_bits = log2(multiplier) + MAX(k_bits, c_bits);
    const double top_bits = log2(multiplier) + c_bits + 2 * k_bits + 4;
    layout->carry_digits = MAX(layout->carry_digits, digits_for(places, 53) - 1);
    layout->carry_digits = MAX(layout->carry_digits, digits_for(places, factor_bits + 2));
    layout->top_digits = MAX(layout->top_digits, digits_for(places, top_bits));
    layout->small_form &= factor_bits + log2(form->base) * (double)place_of(places, 1) <= 50;
}

/* Sets layout->tail, the number of digits above b^m, to the least that holds 4 k in every lane.
 * Twice as many then hold the top of any product.  Returns false if that would pass
 * MAX_TOP_DIGITS. */
static bool choose_padded_tail(struct layout *layout, const struct lane_group *group)
{
    for (layout->tail = 1; 2 * layout->tail <= MAX_TOP_DIGITS; layout->tail++) {
        bool enough = true;
        for (uint32_t lane = 0; lane < group->count; lane++) {
            const struct modulus *modulus = group->moduli[lane];
            const struct places places = layout_places(layout, modulus, group->multiplier);
            enough &= digits_for(&places, log2((double)modulus->form.k) + 2) <= layout->tail;
        }
        if (enough)
            return true;
    }
    return false;
}

bool layout_fit(struct layout *layout, const struct lane_group *group)
{
    const enum scheme scheme = layout->scheme;
    *layout = (struct layout){scheme, layout->points, .carry_digits = 2, .small_form = true};
    for (uint32_t lane = 0; scheme != SCHEME_GENERAL && lane < group->count; lane++) {
        const struct form *form = &group->moduli[lane]->form;
        if (!form->base ||
            (scheme == SCHEME_WEIGHTED && (form->c < 0) != (group->moduli[0]->form.c < 0)))
            return false;
    }
    if (scheme == SCHEME_PADDED && !choose_padded_tail(layout, group))
        return false;
    layout->top_digits = 2 * layout->tail;
    for (uint32_t lane = 0; lane < group->count; lane++) {
        const struct form *form = &group->moduli[lane]->form;
        const struct places places = layout_places(layout, group->moduli[lane], group->multiplier);
        if (places.numerator < places.denominator ||
            layout_load(layout, group->moduli[lane], group->multiplier) + group->spare_bits >
                layout_capacity(layout))
            return false;
        if (scheme == SCHEME_WEIGHTED && !fit_weighted(layout, form, &places))
            return false;
        if (scheme == SCHEME_PADDED)
            fit_padded(layout, form, &places, group->multiplier);
        else if (scheme == SCHEME_GENERAL)
            layout->carry_digits = MAX(layout->carry_digits, digits_for(&places, 53) - 1);
    }
    return layout->top_digits <= MAX_TOP_DIGITS &&
           layout->top_digits + layout->carry_digits + layout->tail <= layout->points / 4;
}
