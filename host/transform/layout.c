#include "transform/layout.h"

#include <math.h>

const uint32_t odd_parts[ODD_PARTS] = {1, 3, 5, 7, 9, 15, 21, 25, 27, 35, 45, 63, 75};

/* The rounding error grows as the square of a weighted digit's size, whose logarithm is the `load`.
 * A length of M points takes a load of capacity - capacity_slope log2 M.  `bench/rounding` measures
 * both, and docs/transforms.md gives the margin. */
static const double capacities[SCHEME_COUNT] = {
    [SCHEME_WEIGHTED] = 49.3, [SCHEME_PADDED] = 49.95, [SCHEME_GENERAL] = 49.05};
static const double capacity_slope = 0.55;

/* The weighted scheme spreads the exponent m + log_b k over its digits.  That exponent is rounded
 * down to a multiple of 1 / PLACE_PARTS. */
enum { PLACE_PARTS = 1024 };

/* The digits of the special schemes have at least this many bits on average, so that every carry is
 * below 2^51. */
enum { MIN_DIGIT_BITS = 4 };

/* The least radix of the general scheme.  A narrow modulus that shares a vector with wide ones
 * still gets digits this long, so that its carries die out within a few digits. */
enum { MIN_GENERAL_RADIX = 1 << 14 };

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

/* weights_load assumes that the weights are spread evenly over their range.  They are not if the
 * powers for each digit are just above a fraction with a small denominator q.  Every q-th weight is
 * then a little less than the one before, until they have fallen by radix^(1/q) and jump back up.
 * All the digits together may cover only a few such falls, and the last, unfinished one has only
 * large weights.  This returns log2 of their mean square over that of an even spread. */
static double slow_weights_load(const struct places *places, uint64_t digits)
{
    enum { MAX_SEQUENCES = 12, MANY_CYCLES = 8 };
    for (uint64_t q = 1; q <= MAX_SEQUENCES; q++) {
        const uint64_t excess = q * places->numerator % places->denominator;
        const double cycles = (double)excess * (double)digits / (double)places->denominator;
        if (excess > 0 && cycles < MANY_CYCLES) {
            const double span = pow((double)places->radix, 2.0 / (double)q), whole = floor(cycles);
            return log2((whole + (span - pow(span, 1 + whole - cycles)) / (span - 1)) / cycles);
        }
    }
    return 0;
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
    if (layout->scheme == SCHEME_WEIGHTED) {
        load += log2((double)form->k) + weights_load(fabs((double)form->c), 2.0 * layout->points);
        load += slow_weights_load(&places, 2 * (uint64_t)layout->points);
    }
    if (multiplier > FREE_MULTIPLIER)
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

/* Returns the digits that a carry must go through before what is left of it is small.  The carry
 * comes from a sum of so many bits, in the digit before. */
static uint32_t digits_to_carry(const struct places *places, double bits)
{
    return digits_for(places, bits) - 1;
}

/* Returns how many of a modulus's digits the reduction changes, at the top.  In the weighted scheme
 * they take a remainder modulo k, times b^m, so they reach down to b^m.  In the padded scheme they
 * are those above b^m, and hold 4 k, so that twice as many hold the top of any product. */
static uint32_t tail_digits(const struct layout *layout, const struct modulus *modulus)
{
    const struct places places = layout_places(layout, modulus, 1);
    if (layout->scheme == SCHEME_PADDED)
        return digits_for(&places, log2((double)modulus->form.k) + 2);
    uint32_t tail = 0;
    while (tail <= MAX_TAIL &&
           place_of(&places, 2 * layout->points - tail) > modulus->form.exponent)
        tail++;
    return tail;
}

/* Sets layout->tail to the least that suits every lane.  The padded scheme's digits depend on the
 * tail, so each length is tried in turn.  Returns false if it would pass MAX_TAIL. */
static bool choose_tail(struct layout *layout, const struct lane_group *group)
{
    for (layout->tail = 0; layout->tail <= MAX_TAIL; layout->tail++) {
        uint32_t lane = 0;
        while (lane < group->count && tail_digits(layout, group->moduli[lane]) <= layout->tail)
            lane++;
        if (lane == group->count)
            return true;
    }
    return false;
}

/* Returns whether the two factors that reduce the weighted scheme's last carry leave it exact.  One
 * takes the carry's place value down to b^m, and the other a remainder modulo k from there down to
 * the start of the tail. */
static bool wraps_exactly(const struct layout *layout, const struct form *form,
                          const struct places *places)
{
    const uint64_t digits = 2 * (uint64_t)layout->points;
    const double above = (double)(place_of(places, digits) - form->exponent);
    const double below = (double)(form->exponent - place_of(places, digits - layout->tail));
    return above * log2(form->base) <= 52 && below * log2(form->base) + log2((double)form->k) <= 52;
}

/* Makes the padded layout's head, top_digits and fold right for one more modulus.
 *
 * The head takes k times the low carry, and c times the high digits and carry, which come `tail`
 * columns late.  A residue is below k b^m, so for a multiplier g, folding a product leaves less
 * than g k (|c| k + 1) above b^m.  The top digits hold that, and also k times the last low carry.
 * Over k and times c, they go into the head as well. */
static void fit_padded(struct layout *layout, const struct form *form, const struct places *places,
                       uint32_t multiplier)
{
    const double k_bits = log2((double)form->k), c_bits = log2(fabs((double)form->c));
    const double quotient_bits = log2(multiplier) + c_bits + k_bits + 4;
    const uint32_t low = digits_to_carry(places, 53 + k_bits);
    const uint32_t high = layout->tail + digits_to_carry(places, 53 + c_bits);
    layout->head = MAX(layout->head, MAX(low, high));
    layout->head = MAX(layout->head, digits_for(places, quotient_bits + c_bits));
    layout->top_digits = MAX(layout->top_digits, layout->tail + MAX(low, layout->tail));
    layout->top_digits = MAX(layout->top_digits, digits_for(places, quotient_bits + k_bits));
    if (labs(form->c) > 1)
        layout->fold = FOLD_ANY;
    else if (k_bits + log2(form->base) * (double)place_of(places, 1) > 50)
        layout->fold = MAX(layout->fold, FOLD_UNIT_C);
}

/* Returns whether a modulus's digits are neither too long for the rounding nor too short for the
 * carries.  In a large base, the weighted scheme may have less than one power of it for each digit.
 * Some of its digits then have the base 1, and are 0. */
static bool has_fitting_digits(const struct layout *layout, const struct modulus *modulus,
                               const struct lane_group *group)
{
    const struct places places = layout_places(layout, modulus, group->multiplier);
    const double powers = (double)places.numerator / (double)places.denominator;
    if (powers * log2((double)places.radix) < MIN_DIGIT_BITS ||
        (layout->scheme == SCHEME_PADDED && powers < 1))
        return false;
    return layout_load(layout, modulus, group->multiplier) + group->spare_bits <=
           layout_capacity(layout);
}

bool layout_fit(struct layout *layout, const struct lane_group *group)
{
    const enum scheme scheme = layout->scheme;
    *layout = (struct layout){
        scheme, layout->points, {layout->matrix.width}, layout->max_radix, .head = 2};
    for (uint32_t lane = 0; scheme != SCHEME_GENERAL && lane < group->count; lane++) {
        const struct form *form = &group->moduli[lane]->form;
        if (!form->base || form->exponent == 0 ||
            (scheme == SCHEME_WEIGHTED && (form->c < 0) != (group->moduli[0]->form.c < 0)))
            return false;
    }
    if (scheme != SCHEME_GENERAL && !choose_tail(layout, group))
        return false;
    for (uint32_t lane = 0; lane < group->count; lane++) {
        const struct form *form = &group->moduli[lane]->form;
        const struct places places = layout_places(layout, group->moduli[lane], group->multiplier);
        if (!has_fitting_digits(layout, group->moduli[lane], group))
            return false;
        if (scheme == SCHEME_WEIGHTED && !wraps_exactly(layout, form, &places))
            return false;
        layout->head = MAX(layout->head, digits_to_carry(&places, 53));
        if (scheme == SCHEME_PADDED)
            fit_padded(layout, form, &places, group->multiplier);
    }
    return layout->top_digits <= MAX_TOP_DIGITS && choose_matrix(layout);
}
