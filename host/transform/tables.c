/* Twiddles and weights.  They are worked out in long double, so that each is rounded only once.
 * That has 64 bits on x86 and 113 on ARM, so a table's last bits may differ between the two. */
#include "transform/lanes.h"

#include <float.h>
#include <math.h>

_Static_assert(LDBL_MANT_DIG >= 64, "the digit sizes of layout.c need tables this accurate");

/* Each weight is computed as the previous weight times a ratio.  Computing one directly this often
 * keeps the errors of those products below a double's last bit. */
enum { RUN_OF_WEIGHTS = 32 };

/* Fills in the twiddles of a node and of all the nodes below it.  The node is taken modulo x^size -
 * e^(2 pi i angle / turn), where `turn` is 4 times the number of nodes in its level.  The root's
 * angle is a quarter of a turn, except in a cyclic transform, whose root is a real node. */
static void fill_node(struct transform *transform, struct twiddle *const *tables, uint32_t depth,
                      size_t node, uint64_t angle, uint64_t turn)
{
    /* The angles of a real node's children, in sixteenths of a turn: a real node again, then i, and
     * the two square roots of i. */
    static const uint64_t real_children[4] = {0, 4, 2, 10};
    const uint32_t radix = transform->levels[depth].radix;
    const bool is_real = transform->cyclic && node == 0;
    long double sine, cosine, re = 1, im = 0;
    sincosl(2 * M_PIl * (long double)angle / (long double)(turn * radix), &sine, &cosine);
    for (uint32_t s = 0; s < radix - 1; s++) {
        const long double next_re = re * cosine - im * sine;
        im = re * sine + im * cosine;
        re = next_re;
        tables[depth][node * (radix - 1) + s] = (struct twiddle){(double)re, (double)im};
    }
    if (depth + 1 == transform->level_count || (is_real && depth == transform->real_level))
        return;
    for (uint32_t t = 0; t < radix; t++)
        fill_node(transform, tables, depth + 1, node * radix + t,
                  is_real ? real_children[t] * turn * radix / 16 : angle + t * turn, turn * radix);
}

void make_twiddles(struct transform *transform, struct twiddle *twiddles)
{
    struct twiddle *tables[MAX_LEVELS] = {NULL};
    for (size_t depth = 0, nodes = 1; depth < transform->level_count; depth++) {
        struct level *level = &transform->levels[depth];
        level->twiddles = tables[depth] = twiddles;
        twiddles += nodes * (level->radix - 1);
        nodes *= level->radix;
    }
    if (tables[0])
        fill_node(transform, tables, 0, 0, 1, 4);
}

static void set_form_constants(const struct lanes *lanes, uint32_t lane, const struct lane *like)
{
    const struct form *form = &like->reducer.form;
    const uint64_t digits = 2 * (uint64_t)lanes->layout.points;
    lanes_constant(lanes, FORM_K)[lane] = (double)form->k;
    lanes_constant(lanes, FORM_K_INVERSE)[lane] = 1 / (double)form->k;
    lanes_constant(lanes, FORM_MINUS_C)[lane] = -(double)form->c;
    if (lanes->layout.scheme != SCHEME_WEIGHTED)
        return;
    lanes_constant(lanes, TOP_CARRY_SCALE)[lane] =
        (double)small_power(form->base, place_of(&like->places, digits) - form->exponent);
    lanes_constant(lanes, TOP_DIGIT_SCALE)[lane] =
        (double)small_power(form->base, form->exponent - place_of(&like->places, digits - 2));
}

/* Digit j's weight is its place value over t^j, where t^span is k b^m / |c| in the weighted scheme,
 * and b^m in the padded one. */
void make_weights(const struct lanes *lanes, const struct weight_tables *tables, uint32_t lane,
                  const struct lane *like)
{
    const struct form *form = &like->reducer.form;
    const bool padded = lanes->layout.scheme == SCHEME_PADDED;
    const size_t points = lanes->layout.points, columns = points / 4, width = lanes->target->lanes;
    const size_t weighted_chains = padded ? CHAINS / 2 : CHAINS;
    const int64_t span = (int64_t)(padded ? points - lanes->layout.tail : 2 * points);
    const int64_t m = form->exponent,
                  small = (int64_t)(like->places.numerator / like->places.denominator);
    const long double log_base = logl(form->base) / span;
    const long double log_rest = padded ? 0 : logl(form->k / fabsl((long double)form->c)) / span;
    const long double scale = (padded ? 1.0L : form->k) / points;
    const long double small_ratio = expl((small * span - m) * log_base - log_rest);
    long double weight = 1;
    for (size_t chain = 0, j = 0, place = 0; chain < CHAINS; chain++) {
        for (size_t column = 0; column < columns; column++, j++) {
            if (j % RUN_OF_WEIGHTS == 0)
                weight = expl(((int64_t)place * span - (int64_t)j * m) * log_base - j * log_rest);
            if (chain < weighted_chains)
                tables->weights[(column * weighted_chains + chain) * width + lane] = (double)weight;
            tables->inverse_weights[(column * CHAINS + chain) * width + lane] =
                (double)(scale / weight);
            const size_t next = place_of(&like->places, j + 1);
            const bool large = next - place > (size_t)small;
            tables->masks[column * CHAINS + chain] |= (uint8_t)(large << lane);
            weight *= large ? small_ratio * form->base : small_ratio;
            place = next;
        }
    }
    set_form_constants(lanes, lane, like);
}
