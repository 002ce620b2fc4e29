/* Opening a vector of moduli: its memory, its tables and its constants. */
#include "transform/lanes.h"

#include <math.h>

/* Arrays start this many bytes further on than their sizes need, so that the same point of each
 * falls in a different set of the cache. */
enum { STAGGER_BYTES = 5 * 128 };

/* A product whose weighted coefficients have this many bits, as a root mean square, counts as
 * having a rounding error of error_limit.  Random digits reach 2^47.8 in the shortest transforms,
 * and less in all others. */
static const double largest_coefficient_bits = 48.25;

static size_t array_doubles(const struct layout *layout, uint32_t lanes)
{
    const size_t vectors = (size_t)layout->matrix.rows * layout->matrix.row_stride;
    return 2 * vectors * lanes + STAGGER_BYTES / sizeof(double);
}

size_t residue_bytes(const struct layout *layout, uint32_t lanes)
{
    return array_doubles(layout, lanes) * (layout->scheme == SCHEME_GENERAL ? 2 : 1) *
           sizeof(double);
}

/* Hands out pieces of one allocation, in whole cache lines.  While `memory` is null it only counts
 * the bytes. */
struct arena {
    char *memory;
    size_t used;
};

static void *arena_take(struct arena *arena, size_t bytes)
{
    void *start = arena->memory && bytes > 0 ? arena->memory + arena->used : NULL;
    arena->used += round_up(bytes, 64);
    return start;
}

/* Writable pointers to the tables that this file fills and the kernels only read. */
struct tables {
    struct weight_tables weights;
    double *twiddles[2], *bases, *top_bases, *modulus;
};

/* Takes every array that the scheme needs from the arena.  It runs twice: to find the total size,
 * and then to set the pointers. */
static void allocate_arrays(struct lanes *lanes, struct tables *tables, uint32_t registers,
                            struct arena *arena)
{
    const enum scheme scheme = lanes->layout.scheme;
    const bool general = scheme == SCHEME_GENERAL;
    const size_t points = lanes->layout.points, vector = lanes->target->lanes * sizeof(double);
    const size_t residue = lanes->residue_doubles * sizeof(double);
    const size_t twiddles = twiddle_doubles(&lanes->layout) * sizeof(double);
    const size_t masks = general ? 0 : 2 * points / lanes->layout.matrix.width;
    const size_t weights = masks * vector + (general ? 0 : STAGGER_BYTES);
    lanes->moduli.constants = arena_take(arena, LANE_CONSTANTS * vector);
    lanes->multipliers = arena_take(arena, vector);
    lanes->moduli.carries =
        arena_take(arena, lanes->layout.matrix.pieces * piece_vectors(&lanes->moduli) * vector);
    tables->bases = arena_take(arena, general ? 0 : 2 * vector << lanes->target->lanes);
    tables->top_bases = arena_take(arena, (size_t)2 * lanes->layout.top_digits * vector);
    tables->twiddles[0] = arena_take(arena, twiddles);
    tables->twiddles[1] = arena_take(arena, general ? twiddles : 0);
    tables->weights.masks = arena_take(arena, masks);
    tables->weights.weights = arena_take(arena, scheme == SCHEME_PADDED ? weights / 2 : weights);
    tables->weights.inverse_weights = arena_take(arena, weights);
    tables->modulus = arena_take(arena, general ? residue : 0);
    lanes->registers = arena_take(arena, registers * residue);
    lanes->digits = arena_take(arena, 2 * points * sizeof(int64_t));
}

/* Chooses a lane's radix B for the general scheme, whose Montgomery product has R = B^digits + 1.
 * Sets the lane's factor F to R / 2 modulo n, its inverse to 2 / R, and `quotient` to -1/n modulo
 * R.  A radix that gives R a factor in common with n is passed over.  Few do, since R's odd primes
 * are all 1 modulo 16. */
static void find_general_radix(struct lane *lane, mpz_ptr quotient, uint32_t digits)
{
    mpz_srcptr n = lane->reducer.modulus;
    mpz_ptr r = lane->factor;
    for (;; lane->places.radix++) {
        mpz_ui_pow_ui(r, lane->places.radix, digits);
        mpz_add_ui(r, r, 1);
        if (mpz_invert(quotient, n, r))
            break;
    }
    mpz_sub(quotient, r, quotient);
    mpz_mul(lane->inverse_factor, quotient, n); /* (1 + quotient n) / R is 1/R */
    mpz_add_ui(lane->inverse_factor, lane->inverse_factor, 1);
    mpz_divexact(lane->inverse_factor, lane->inverse_factor, r);
    mpz_mul_2exp(lane->inverse_factor, lane->inverse_factor, 1);
    if (mpz_odd_p(r))
        mpz_add(r, r, n);
    mpz_tdiv_q_2exp(lane->factor, r, 1);
}

/* Sets up the general scheme: the cyclic transform, each lane's radix, and the spectra of -1/n and
 * of n.  The product reads only the negacyclic array of the first and the cyclic array of the
 * second, so only those are kept. */
static void open_general(struct lanes *lanes, const struct tables *tables)
{
    struct moduli *moduli = &lanes->moduli;
    mpz_t quotients[TRANSFORM_MAX_LANES];
    mpz_srcptr values[2][TRANSFORM_MAX_LANES] = {{NULL}};
    transform_shape(&moduli->cyclic, &lanes->layout, true);
    make_twiddles(&moduli->cyclic, &moduli->matrix, tables->twiddles[1]);
    for (uint32_t l = 0; l < lanes->count; l++) {
        mpz_init(quotients[l]);
        find_general_radix(&lanes->lane[l], quotients[l], 2 * moduli->points);
        values[0][l] = quotients[l];
        values[1][l] = lanes->lane[l].reducer.modulus;
    }
    for (size_t array = 0; array < 2; array++) {
        double *spectrum = lanes_register(lanes, 0);
        lanes_load(lanes, spectrum, values[array], AS_IT_IS);
        lanes->target->to_spectrum(moduli, spectrum);
        memcpy(tables->modulus + array * moduli->array_doubles,
               spectrum + array * moduli->array_doubles, moduli->array_doubles * sizeof(double));
    }
    for (uint32_t l = 0; l < lanes->count; l++)
        mpz_clear(quotients[l]);
}

/* Returns the modulus whose constants a lane of the vector has.  That is the first, if the lane is
 * unused or has a part of a spread number. */
static const struct lane *lane_or_first(const struct lanes *lanes, uint32_t lane)
{
    return &lanes->lane[lane < lanes->count ? lane : 0];
}

/* Sets one lane's constants that come from a special form, and its part of the top bases. */
static void set_form_constants(const struct lanes *lanes, double *top_bases, uint32_t l)
{
    const struct form *form = &lane_or_first(lanes, l)->reducer.form;
    const struct places *places = &lane_or_first(lanes, l)->places;
    const size_t width = lanes->target->lanes, digits = (size_t)2 * lanes->layout.points;
    lanes_constant(lanes, FORM_K)[l] = (double)form->k;
    lanes_constant(lanes, FORM_K_INVERSE)[l] = 1 / (double)form->k;
    lanes_constant(lanes, FORM_MINUS_C)[l] = -(double)form->c;
    for (size_t j = 0; j < lanes->layout.top_digits; j++) {
        const uint64_t exponent = place_of(places, j + 1) - place_of(places, j);
        top_bases[2 * j * width + l] = (double)small_power(form->base, exponent);
        top_bases[(2 * j + 1) * width + l] = 1 / top_bases[2 * j * width + l];
    }
    if (lanes->layout.scheme != SCHEME_WEIGHTED)
        return;
    lanes_constant(lanes, TOP_CARRY_SCALE)[l] =
        (double)small_power(form->base, place_of(places, digits) - form->exponent);
    lanes_constant(lanes, TOP_DIGIT_SCALE)[l] = (double)small_power(
        form->base, form->exponent - place_of(places, digits - lanes->layout.tail));
}

/* Sets up the weighted or the padded scheme: each lane's factor F, which is 1/k, and its
 * weights. */
static void open_special(struct lanes *lanes, const struct tables *tables)
{
    const uint32_t width = lanes->layout.matrix.width;
    for (uint32_t l = 0; l < lanes->count; l++) {
        struct lane *lane = &lanes->lane[l];
        mpz_set_ui(lane->inverse_factor, lane->reducer.form.k);
        mpz_invert(lane->factor, lane->inverse_factor, lane->reducer.modulus);
    }
    memset(tables->weights.masks, 0, (size_t)2 * lanes->layout.points / width);
    for (uint32_t l = 0; l < lanes->target->lanes; l += width)
        make_weights(lanes, &tables->weights, l, lane_or_first(lanes, l));
    for (uint32_t l = 0; l < lanes->target->lanes; l++)
        set_form_constants(lanes, tables->top_bases, l);
}

/* Returns a lane's SIZE_AS_ERROR, the constant that turns the sum of the squares of a product's
 * points into a rounding error; see largest_coefficient_bits.  It allows for the transform leaving
 * each weighted coefficient multiplied by the number of points, and in the weighted scheme divided
 * by k.  A large multiplier leaves the coefficients that much less room. */
static double size_as_error(const struct lanes *lanes, const struct lane *lane, uint32_t multiplier)
{
    const double points = lanes->layout.points;
    const double k = lanes->layout.scheme == SCHEME_WEIGHTED ? (double)lane->reducer.form.k : 1;
    const double unit =
        k / points / exp2(largest_coefficient_bits) * MAX((double)multiplier / FREE_MULTIPLIER, 1);
    return error_limit * unit * unit / (2 * points);
}

/* Sets each lane's two digit bases, their inverses, its multiplier and its SIZE_AS_ERROR.  Unless
 * `table` is null, also fills it as the `bases` of struct moduli. */
static void set_bases(struct lanes *lanes, double *table, uint32_t max_multiplier)
{
    const size_t width = lanes->target->lanes;
    for (uint32_t l = 0; l < width; l++) {
        const struct places *places = &lane_or_first(lanes, l)->places;
        const double small =
            (double)small_power(places->radix, places->numerator / places->denominator);
        const double bases[2] = {small, small * (double)places->radix};
        const double inverses[2] = {1 / bases[0], 1 / bases[1]};
        lanes_constant(lanes, GENERAL_BASE)[l] = bases[0];
        lanes_constant(lanes, GENERAL_INVERSE)[l] = inverses[0];
        for (size_t mask = 0; table && mask < (size_t)1 << width; mask++) {
            table[2 * mask * width + l] = bases[mask >> l & 1];
            table[(2 * mask + 1) * width + l] = inverses[mask >> l & 1];
        }
        lanes->multipliers[l] = 1;
        lanes_constant(lanes, SIZE_AS_ERROR)[l] =
            size_as_error(lanes, lane_or_first(lanes, l), max_multiplier);
    }
}

bool lanes_open(struct lanes *lanes, const struct transform_target *target,
                const struct layout *layout, const struct lane_group *group, uint32_t registers,
                struct worker *worker)
{
    const bool general = layout->scheme == SCHEME_GENERAL;
    struct moduli *moduli = &lanes->moduli;
    struct arena arena = {NULL};
    struct tables tables;
    ASSERT(layout->matrix.width == 1 ||
           (layout->matrix.width == target->lanes && group->count == 1));
    *lanes =
        (struct lanes){target, *layout, .count = group->count,
                       .residue_doubles = residue_bytes(layout, target->lanes) / sizeof(double)};
    *moduli = (struct moduli){layout->scheme,
                              layout->points,
                              layout->matrix,
                              array_doubles(layout, target->lanes),
                              .head = layout->head,
                              .tail = layout->tail,
                              .top_digits = layout->top_digits,
                              .fold = layout->fold};
    allocate_arrays(lanes, &tables, registers, &arena);
    arena = (struct arena){buffer_aligned_room(&worker->scratch, arena.used)};
    if (!arena.memory)
        return OUT_OF_MEMORY(&worker->error);
    allocate_arrays(lanes, &tables, registers, &arena);
    moduli->weights = tables.weights.weights;
    moduli->inverse_weights = tables.weights.inverse_weights;
    moduli->masks = tables.weights.masks;
    moduli->bases = tables.bases;
    moduli->top_bases = tables.top_bases;
    moduli->modulus = tables.modulus;
    memset(moduli->constants, 0, LANE_CONSTANTS * sizeof(double) * target->lanes);
    mpz_init(lanes->scratch);
    for (uint32_t l = 0; l < lanes->count; l++) {
        const struct modulus *modulus = group->moduli[l];
        struct lane *lane = &lanes->lane[l];
        reducer_init(&lane->reducer, modulus->n, general ? &(struct form){0} : &modulus->form);
        lane->places = layout_places(layout, modulus, group->multiplier);
        mpz_inits(lane->factor, lane->inverse_factor, NULL);
    }
    transform_shape(&moduli->transform, layout,
                    layout->scheme == SCHEME_WEIGHTED && group->moduli[0]->form.c < 0);
    make_twiddles(&moduli->transform, &moduli->matrix, tables.twiddles[0]);
    (general ? open_general : open_special)(lanes, &tables);
    set_bases(lanes, tables.bases, group->multiplier);
    return true;
}

void lanes_close(struct lanes *lanes)
{
    for (uint32_t l = 0; l < lanes->count; l++) {
        reducer_clear(&lanes->lane[l].reducer);
        mpz_clears(lanes->lane[l].factor, lanes->lane[l].inverse_factor, NULL);
    }
    mpz_clear(lanes->scratch);
}
