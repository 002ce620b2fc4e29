/* The pass down the columns, which every scheme shares.  For each strip it undoes the column
 * levels, has the scheme round and carry the digits, and does the column levels of the next
 * product.
 *
 * Each piece starts with no carries.  So the columns of its head wait as digits until the piece
 * before has ended, and so does the tail, which the reduction changes. */
#ifndef SOLOVAY_KERNELS_TRANSFORM_SWEEP_H
#define SOLOVAY_KERNELS_TRANSFORM_SWEEP_H

#include "column.h"

struct sweep;

/* The columns from `first` up to `end`. */
struct columns {
    size_t first, end;
};

/* What one piece has in moduli.carries. */
struct piece {
    struct errors errors;
    real carries[]; /* carry_vectors() for each butterfly of a column */
};

/* The arrays that a sweep writes.  TO_BOTH is for the two of a general residue. */
enum destination { TO_NEGACYCLIC, TO_CYCLIC, TO_BOTH };

/* A scheme's part in the sweep. */
struct sweep_steps {
    /* Undoes the first level in some columns, rounds and carries.  It does the first level again in
     * those that are `ready`, and leaves the others as digits. */
    void (*carry)(const struct sweep *sweep, struct piece *piece, struct columns columns,
                  struct columns ready);
    /* Reduces what has come out of the top of the number, and makes the carries of the last column
     * into those for the first. */
    void (*wrap)(const struct sweep *sweep, real *carries);
    /* Takes the carries that come into a piece through its head, and does the first level there. */
    void (*finish_head)(const struct sweep *sweep, real *carries, size_t first);
    /* Does the first level on columns of digits. */
    void (*put)(const struct moduli *moduli, point *x, struct columns columns);
    bool from_cyclic;
    enum destination to;
};

/* From `from` to x, which may be the same.  `from` is destroyed. */
struct sweep {
    real multiplier;
    const struct moduli *moduli;
    const struct sweep_steps *steps;
    point *x, *from;
};

LANE_FN void share_pass(const struct moduli *moduli, pass_task *task, const void *job,
                        uint32_t count)
{
    if (moduli->sharing.threads) {
        moduli->sharing.run(moduli->sharing.threads, task, job, count);
        return;
    }
    for (uint32_t i = 0; i < count; i++)
        task(job, i);
}

LANE_FN const struct transform *transform_of(const struct moduli *moduli, bool cyclic)
{
    return cyclic && moduli->scheme == SCHEME_GENERAL ? &moduli->cyclic : &moduli->transform;
}

LANE_FN struct piece *piece_of(const struct moduli *moduli, uint32_t index)
{
    return (struct piece *)(vectors(moduli->carries) + index * piece_vectors(moduli));
}

/* Does the column levels after the first, in each array of the destination. */
LANE_FN void split_destination(const struct moduli *moduli, point *x, enum destination to,
                               struct columns columns)
{
    split_columns(&moduli->matrix, transform_of(moduli, to == TO_CYCLIC), x, columns.first,
                  columns.end);
    if (to == TO_BOTH)
        split_columns(&moduli->matrix, &moduli->cyclic, x + moduli->array_doubles / 2 / LANES,
                      columns.first, columns.end);
}

/* Takes columns of digits through all the column levels. */
LANE_FN void put_columns(const struct moduli *moduli, const struct sweep_steps *steps, point *x,
                         struct columns columns)
{
    steps->put(moduli, x, columns);
    split_destination(moduli, x, steps->to, columns);
}

LANE_FN size_t lesser(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* The job is a struct sweep. */
static void sweep_piece(const void *job, uint32_t index)
{
    const struct sweep *sweep = job;
    const struct moduli *moduli = sweep->moduli;
    const struct matrix *matrix = &moduli->matrix;
    const size_t start = piece_start(matrix, index), end = piece_start(matrix, index + 1);
    const size_t head_end = start + moduli->head, tail_start = matrix->columns - moduli->tail;
    struct piece *piece = piece_of(moduli, index);
    for (size_t i = 0, count = piece_vectors(moduli); i < count; i++)
        ((real *)piece)[i] = splat(0);
    for (size_t first = start; first < end; first += matrix->strip) {
        const struct columns strip = {first, lesser(first + matrix->strip, end)};
        const struct columns ready = {first < head_end ? head_end : first,
                                      lesser(strip.end, tail_start)};
        join_columns(matrix, transform_of(moduli, sweep->steps->from_cyclic), sweep->from,
                     strip.first, strip.end);
        sweep->steps->carry(sweep, piece, strip, ready);
        split_destination(moduli, sweep->x, sweep->steps->to, ready);
    }
}

/* Finishes the columns of a piece that have waited.  The job is a struct sweep. */
static void finish_piece(const void *job, uint32_t index)
{
    const struct sweep *sweep = job;
    const struct moduli *moduli = sweep->moduli;
    const struct matrix *matrix = &moduli->matrix;
    const size_t start = piece_start(matrix, index);
    struct piece *before = piece_of(moduli, (index > 0 ? index : matrix->pieces) - 1);
    if (index + 1 == matrix->pieces && moduli->tail > 0)
        put_columns(moduli, sweep->steps, sweep->x,
                    (struct columns){matrix->columns - moduli->tail, matrix->columns});
    sweep->steps->finish_head(sweep, before->carries, start);
    split_destination(moduli, sweep->x, sweep->steps->to,
                      (struct columns){start, start + moduli->head});
}

/* Moves the carries out of the last column on, each to the row of digits that follows its own.
 * There are `chains` for each butterfly, from `carries` on.  The first digit of all gets the top
 * lanes of `wrapped`. */
LANE_FN void hand_carries_on(const struct moduli *moduli, real *carries, uint32_t chains,
                             real wrapped)
{
    const struct matrix matrix = moduli->matrix;
    const size_t step = carry_vectors(moduli), end = matrix.rows / 4 * step;
    real before = wrapped;
    for (uint32_t chain = 0; chain < chains; chain++) {
        for (size_t at = chain; at < end; at += step) {
            const real own = carries[at];
            carries[at] = carry_into_row(&matrix, before, own);
            before = own;
        }
    }
}

LANE_FN double sum_of_lanes(const real *vector)
{
    double sum = 0;
    UNROLLED
    for (uint32_t lane = 0; lane < LANES; lane++)
        sum += ((const double *)vector)[lane];
    return sum;
}

/* An error past a half looks like a smaller one.  Patterned digits can make such errors in a single
 * product, but only with coefficients well above their usual size, so that size counts as an error
 * too. */
LANE_FN void record_errors(const struct moduli *moduli)
{
    struct errors total = {splat(0), splat(0)};
    for (uint32_t index = 0; index < moduli->matrix.pieces; index++) {
        const struct errors *part = &piece_of(moduli, index)->errors;
        total.largest = larger_size(total.largest, part->largest);
        total.sum_of_squares += part->sum_of_squares;
    }
    if (is_spread(&moduli->matrix))
        total.sum_of_squares = splat(sum_of_lanes(&total.sum_of_squares));
    const real size = total.sum_of_squares * constant(moduli, SIZE_AS_ERROR);
    real *error = vectors(moduli->constants) + ROUNDING_ERROR;
    *error = larger_size(larger_size(*error, total.largest), size);
}

static void run_sweep(const struct sweep *sweep)
{
    const struct moduli *moduli = sweep->moduli;
    const uint32_t pieces = moduli->matrix.pieces;
    share_pass(moduli, sweep_piece, sweep, pieces);
    sweep->steps->wrap(sweep, piece_of(moduli, pieces - 1)->carries);
    record_errors(moduli);
    share_pass(moduli, finish_piece, sweep, pieces);
}

#endif
