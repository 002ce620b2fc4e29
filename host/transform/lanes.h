/* A vector of moduli, opened for arithmetic, with registers that hold a residue for each.  They are
 * numbered by their lanes, so one that is spread over all the lanes is number 0.  Private to this
 * folder. */
#ifndef SOLOVAY_TRANSFORM_LANES_H
#define SOLOVAY_TRANSFORM_LANES_H

#include "transform/layout.h"

/* One lane's modulus and digits.  A special form is worked modulo k b^m + c, even if n only divides
 * that.  As in Montgomery's form, a register holds x as x F, for the scheme's `factor` F, and each
 * product is divided by F, which leaves x y F. */
struct lane {
    struct reducer reducer;
    struct places places;
    mpz_t factor, inverse_factor;
};

struct lanes {
    const struct transform_target *target;
    struct layout layout;
    struct moduli moduli;
    uint32_t count; /* the moduli; any lanes that they leave over are unused */
    struct lane lane[TRANSFORM_MAX_LANES];
    size_t residue_doubles;
    double *registers, *multipliers;
    int64_t *digits;
    mpz_t scratch;
};

size_t residue_bytes(const struct layout *layout, uint32_t lanes);

/* Sets up the group's moduli in a layout that they fit, with so many registers.  The memory is the
 * worker's scratch.  A failure leaves nothing to close. */
bool lanes_open(struct lanes *lanes, const struct transform_target *target,
                const struct layout *layout, const struct lane_group *group, uint32_t registers,
                struct worker *worker);
void lanes_close(struct lanes *lanes);

static inline double *lanes_register(const struct lanes *lanes, size_t index)
{
    return lanes->registers + index * lanes->residue_doubles;
}

static inline double *lanes_constant(const struct lanes *lanes, enum lane_constant which)
{
    return lanes->moduli.constants + (size_t)which * lanes->target->lanes;
}

/* Sets a constant in every lane that a number has. */
static inline void lanes_set_constant(const struct lanes *lanes, enum lane_constant which,
                                      uint32_t number, double value)
{
    for (uint32_t l = 0; l < lanes->layout.matrix.width; l++)
        lanes_constant(lanes, which)[number + l] = value;
}

/* residues.c */

/* How many times lanes_load multiplies a value by the factor F.  An addend is added to a product
 * before that is divided by F, so it needs F twice. */
enum scaling { AS_IT_IS, AS_RESIDUE, AS_ADDEND };

/* Converts one value for each lane into a register.  A null value is 0. */
void lanes_load(struct lanes *lanes, double *residue, const mpz_srcptr *values,
                enum scaling scaling);

/* Converts a register into one value for each lane, and destroys the register's contents.  Digits
 * that are not near whole numbers count as a rounding error. */
void lanes_store(struct lanes *lanes, const mpz_ptr *values, double *residue);

/* Sets each number's part of `out` from its own source register, which may be `out`. */
void lanes_gather(const struct lanes *lanes, double *out, const double *const *sources);

/* Returns a number's largest rounding error so far. */
double lanes_error(const struct lanes *lanes, uint32_t number);

/* Returns whether all of a lane's rounding errors so far have been small enough to trust. */
static inline bool lane_is_sound(const struct lanes *lanes, uint32_t lane)
{
    return lanes_error(lanes, lane) < error_limit;
}

static inline void lanes_set_multiplier(const struct lanes *lanes, uint32_t number, double value)
{
    for (uint32_t l = 0; l < lanes->layout.matrix.width; l++)
        lanes->multipliers[number + l] = value;
}

static inline void lanes_set_multipliers(const struct lanes *lanes, uint32_t multiplier)
{
    for (uint32_t l = 0; l < lanes->target->lanes; l++)
        lanes->multipliers[l] = multiplier;
}

/* Sets x to (x y + addend) times each lane's multiplier, which starts as 1.  y is given as its
 * spectrum, or is x if that is null.  The addend may be null.  See struct operands. */
static inline void lanes_multiply(const struct lanes *lanes, double *x, const double *spectrum,
                                  const double *addend)
{
    lanes->target->multiply(&lanes->moduli, x,
                            &(struct operands){spectrum, addend, lanes->multipliers});
}

static inline void lanes_copy_as_spectrum(const struct lanes *lanes, double *spectrum,
                                          const double *residue)
{
    memcpy(spectrum, residue, lanes->residue_doubles * sizeof *residue);
    lanes->target->to_spectrum(&lanes->moduli, spectrum);
}

/* tables.c */

/* make_twiddles fills a table of twiddle_doubles, and points the transform's levels into it. */
size_t twiddle_doubles(const struct layout *layout);
void make_twiddles(struct transform *transform, const struct matrix *matrix, double *twiddles);

struct weight_tables {
    double *weights, *inverse_weights;
    uint8_t *masks; /* must be all zeros before the first call of make_weights */
};

/* Fills the tables for the special form of `like`, in the lanes that a number has from
 * `first_lane` on. */
void make_weights(const struct lanes *lanes, const struct weight_tables *tables,
                  uint32_t first_lane, const struct lane *like);

#endif
