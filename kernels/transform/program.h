/* The entry points of a transform target.  It defines TARGET, TARGET_NAME, the number of its
 * vector REGISTERS, and what real.h asks for, and then includes this. */
#include "carry.h"
#include "convolve.h"
#include "fold.h"

LANE_FN point *second_array(const struct moduli *moduli, const double *residue)
{
    return residue ? points(residue + moduli->array_doubles) : NULL;
}

/* Runs the pass along the rows, in the task's transform or else in the moduli's first. */
LANE_FN void convolve(const struct moduli *moduli, struct convolution task)
{
    const struct matrix *matrix = &moduli->matrix;
    task.matrix = matrix;
    task.transform = task.transform ? task.transform : &moduli->transform;
    share_pass(moduli, convolve_group, &task,
               is_spread(matrix) ? matrix->rows / LANES : matrix->rows);
}

/* Returns the steps of the sweep that ends a product. */
static const struct sweep_steps *last_steps(const struct moduli *moduli)
{
    static const struct sweep_steps *const folds[] = {
        [FOLD_SMALL_K] = &padded_small_k, [FOLD_UNIT_C] = &padded_unit_c, [FOLD_ANY] = &padded_any};
    if (moduli->scheme == SCHEME_GENERAL)
        return &general_result;
    if (moduli->scheme == SCHEME_PADDED)
        return folds[moduli->fold];
    return moduli->transform.cyclic ? &weighted_cyclic : &weighted_negacyclic;
}

/* With R = B^2M + 1, q = -x y / n modulo R makes x y + q n a multiple of R.  Modulo B^2M - 1, R is
 * 2, so there the sum is twice the quotient.  That is small enough to be known exactly.  This takes
 * x y modulo R in the first array, and leaves the sum in the second, still to be carried. */
static void reduce_general(const struct moduli *moduli, double *residue,
                           const struct operands *operands)
{
    point *q = points(residue);
    run_sweep(&(struct sweep){splat(1), moduli, &general_low_half, q, q});
    convolve(moduli, (struct convolution){.x = q, .y = points(moduli->modulus)});
    run_sweep(&(struct sweep){splat(1), moduli, &general_quotient, q, q});
    convolve(moduli, (struct convolution){.transform = &moduli->cyclic,
                                          .x = second_array(moduli, residue),
                                          .y = second_array(moduli, operands->spectrum),
                                          .q = q,
                                          .n = second_array(moduli, moduli->modulus),
                                          .addend = second_array(moduli, operands->addend)});
}

static void multiply(const struct moduli *moduli, double *residue, const struct operands *operands)
{
    point *x = points(residue), *product = x;
    convolve(moduli, (struct convolution){.x = x,
                                          .y = points(operands->spectrum),
                                          .addend = points(operands->addend)});
    if (moduli->scheme == SCHEME_GENERAL) {
        reduce_general(moduli, residue, operands);
        product = second_array(moduli, residue);
    }
    run_sweep(
        &(struct sweep){*vectors(operands->multipliers), moduli, last_steps(moduli), x, product});
}

static void from_digits(const struct moduli *moduli, double *residue)
{
    put_columns(moduli, last_steps(moduli), points(residue),
                (struct columns){0, moduli->matrix.columns});
}

/* Undoing the column levels multiplies by the number of rows.  The inverse weights divide by M, and
 * in the weighted scheme multiply by k. */
static void to_digits(const struct moduli *moduli, double *residue)
{
    const struct matrix *matrix = &moduli->matrix;
    const struct digits digits = digits_of(moduli);
    const bool has_weights = moduli->scheme != SCHEME_GENERAL;
    real scale = splat((has_weights ? (double)moduli->points : 1) / matrix->rows);
    if (moduli->scheme == SCHEME_WEIGHTED)
        scale *= constant(moduli, FORM_K_INVERSE);
    point *x = points(residue);
    join_columns(matrix, &moduli->transform, x, 0, matrix->columns);
    for (size_t row = 0, number = 0; row < digits.butterflies; row++) {
        for (size_t column = 0; column < digits.columns; column++, number++) {
            point y[MAX_RADIX], *at = x + row * digits.row_stride + column;
            load_column(y, at, digits.quarter, 4);
            first_butterfly(y, moduli->transform.cyclic, true);
            for (uint32_t chain = 0; chain < CHAINS; chain++)
                *in_butterfly(y, chain) *=
                    scale * (has_weights ? digits.inverse_weights[number * CHAINS + chain]
                                         : splat((double)chain_scale(chain, false)));
            store_column(at, digits.quarter, y, 4);
        }
    }
}

static void to_spectrum(const struct moduli *moduli, double *residue)
{
    convolve(moduli, (struct convolution){.x = points(residue), .only_forward = true});
    if (moduli->scheme == SCHEME_GENERAL)
        convolve(moduli, (struct convolution){.transform = &moduli->cyclic,
                                              .x = second_array(moduli, residue),
                                              .only_forward = true});
}

static void gather(double *out, const double *const *sources, size_t doubles)
{
    const real *from[LANES];
    UNROLLED
    for (uint32_t lane = 0; lane < LANES; lane++)
        from[lane] = vectors(sources[lane]);
    for (size_t i = 0; i < doubles / LANES; i++) {
        real value = from[0][i];
        UNROLLED
        for (uint32_t lane = 1; lane < LANES; lane++)
            value = choose(lane_alone(lane), value, from[lane][i]);
        vectors(out)[i] = value;
    }
}

const struct transform_target TARGET = {TARGET_NAME, LANES,     WIDEST_RADIX, multiply,
                                        from_digits, to_digits, to_spectrum,  gather};
