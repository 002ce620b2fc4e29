/* Twiddles and weights.  They are worked out in long double, so that each is rounded only once.
 * That has 64 bits on x86 and 113 on ARM, so a table's last bits may differ between the two. */
#include "transform/lanes.h"

#include <float.h>
#include <math.h>

_Static_assert(LDBL_MANT_DIG >= 64, "the digit sizes of layout.c need tables this accurate");

/* Each weight is computed as the previous weight times a ratio.  Computing one directly this often
 * keeps the errors of those products below a double's last bit. */
enum { RUN_OF_WEIGHTS = 32 };

/* The tables of a transform's levels, while they are being filled. */
struct twiddle_tables {
    const struct transform *transform;
    uint32_t width;
    double *levels[MAX_LEVELS];
};

/* A complex node is taken modulo x^size - e^(2 pi i angle / turn).  A real one has the angle 0. */
struct node {
    uint64_t angle, turn;
    bool is_real;
};

/* Where a node's twiddles go.  The lane is 0 in the column levels. */
struct node_place {
    uint32_t depth, lane;
    size_t index;
};

/* Returns how many doubles a level has for each part of a twiddle. */
static size_t twiddle_width(const struct twiddle_tables *tables, uint32_t depth)
{
    return depth < tables->transform->column_levels ? 1 : tables->width;
}

/* Writes the radix - 1 twiddles that split a complex node, into the slots from `slot` on. */
static void write_twiddles(const struct twiddle_tables *tables, struct node_place place,
                           uint32_t slot, struct node node, uint32_t radix)
{
    const size_t width = twiddle_width(tables, place.depth);
    const size_t slots = tables->transform->levels[place.depth].radix - 1;
    double *out = tables->levels[place.depth] + 2 * (place.index * slots + slot) * width;
    long double sine, cosine, re = 1, im = 0;
    sincosl(2 * M_PIl * (long double)node.angle / (long double)(node.turn * radix), &sine, &cosine);
    for (uint32_t s = 0; s + 1 < radix; s++, out += 2 * width) {
        const long double next_re = re * cosine - im * sine;
        im = re * sine + im * cosine;
        re = next_re;
        out[place.lane] = (double)re;
        out[width + place.lane] = (double)im;
    }
}

static struct node child_of(struct node node, uint32_t child, uint32_t radix)
{
    return (struct node){node.angle + child * node.turn, node.turn * radix};
}

/* Writes the twiddles of a node that is split by halving, as node_butterfly in the kernels does to
 * a real node and to those that share its vector.  Sets its children. */
static void halve_node(const struct twiddle_tables *tables, struct node_place place,
                       struct node node, struct node *children)
{
    for (uint32_t half = tables->transform->levels[place.depth].radix / 2; half > 0; half /= 2) {
        const struct node second = node.is_real ? (struct node){1, 4} : child_of(node, 1, 2);
        write_twiddles(tables, place, half - 1, node, 2);
        write_twiddles(tables, place, half, second, half);
        for (uint32_t t = 0; t < half; t++)
            children[half + t] = child_of(second, t, half);
        node.turn *= 2;
    }
    children[0] = node;
}

/* Fills in the twiddles of a node and of all the nodes below it. */
static void fill_node(const struct twiddle_tables *tables, struct node_place place,
                      struct node node)
{
    const struct transform *transform = tables->transform;
    const uint32_t radix = transform->levels[place.depth].radix;
    struct node children[MAX_RADIX] = {{0}};
    if (place.depth == transform->column_levels) { /* each row of a group gets a lane */
        place.lane = (uint32_t)(place.index % tables->width);
        place.index /= tables->width;
    }
    if (transform->cyclic && place.index == 0 && place.depth < transform->real_level) {
        halve_node(tables, place, node, children);
    } else {
        write_twiddles(tables, place, 0, node, radix);
        for (uint32_t t = 0; t < radix; t++)
            children[t] = child_of(node, t, radix);
    }
    for (uint32_t t = 0; place.depth + 1 < transform->level_count && t < radix; t++)
        fill_node(tables, (struct node_place){place.depth + 1, place.lane, place.index * radix + t},
                  children[t]);
}

/* The splits of a tree have one twiddle less than it has leaves.  The rest is for alignment. */
size_t twiddle_doubles(const struct layout *layout)
{
    return 2 * ((size_t)layout->points + TRANSFORM_MAX_LANES);
}

void make_twiddles(struct transform *transform, const struct matrix *matrix, double *twiddles)
{
    struct twiddle_tables tables = {transform, matrix->width};
    size_t used = 0, nodes = 1;
    for (uint32_t depth = 0; depth < transform->level_count; depth++) {
        struct level *level = &transform->levels[depth];
        used = round_up(used, twiddle_width(&tables, depth));
        level->twiddles = tables.levels[depth] = twiddles + used;
        used += 2 * nodes * (level->radix - 1);
        nodes *= level->radix;
    }
    if (transform->level_count > 0)
        fill_node(&tables, (struct node_place){0},
                  (struct node){!transform->cyclic, 4, transform->cyclic});
}

/* Digit j's weight is its place value over t^j, where t^span is k b^m / |c| in the weighted scheme,
 * and b^m in the padded one. */
void make_weights(const struct lanes *lanes, const struct weight_tables *tables,
                  uint32_t first_lane, const struct lane *like)
{
    const struct form *form = &like->reducer.form;
    const struct matrix *matrix = &lanes->layout.matrix;
    const bool padded = lanes->layout.scheme == SCHEME_PADDED;
    const size_t points = lanes->layout.points, width = lanes->target->lanes;
    const size_t butterflies = matrix->rows / 4, weighted_chains = padded ? LOW_CHAINS : CHAINS;
    const int64_t span = (int64_t)(padded ? points - lanes->layout.tail : 2 * points);
    const int64_t m = form->exponent,
                  small = (int64_t)(like->places.numerator / like->places.denominator);
    const long double log_base = logl(form->base) / span;
    const long double log_rest = padded ? 0 : logl(form->k / fabsl((long double)form->c)) / span;
    const long double scale = (padded ? 1.0L : form->k) / points;
    const long double small_ratio = expl((small * span - m) * log_base - log_rest);
    long double weight = 1;
    /* A run is the digits that one lane has along one row. */
    for (size_t run = 0, j = 0, place = 0; j < 2 * points; run++) {
        const size_t lane = first_lane + run % matrix->width, row = run / matrix->width;
        const size_t chain = row / butterflies;
        const long double own_scale = chain_scale((uint32_t)chain, lanes->moduli.transform.cyclic);
        for (size_t column = 0; column < matrix->columns; column++, j++) {
            const size_t number = row % butterflies * matrix->columns + column;
            if (j % RUN_OF_WEIGHTS == 0)
                weight = expl(((int64_t)place * span - (int64_t)j * m) * log_base - j * log_rest);
            if (chain < weighted_chains)
                tables->weights[(number * weighted_chains + chain) * width + lane] =
                    (double)(weight * own_scale);
            tables->inverse_weights[(number * CHAINS + chain) * width + lane] =
                (double)(scale * own_scale / weight);
            const size_t next = place_of(&like->places, j + 1);
            const bool large = next - place > (size_t)small;
            tables->masks[number * CHAINS + chain] |= (uint8_t)(large << lane);
            weight *= large ? small_ratio * form->base : small_ratio;
            place = next;
        }
    }
}
