/* A vector of moduli, opened for arithmetic, with registers that hold a residue for each lane.
 * Private to this folder. */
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
    uint32_t count; /* the lanes in use; the target's other lanes hold 0 */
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

/* How many times lanes_load multiplies a value by the factor F.  An addend is added to a product
 * before that is divided by F, so it needs F twice. */
enum scaling { AS_IT_IS, AS_RESIDUE, AS_ADDEND };

/* Converts one value for each lane into a register.  A null value is 0. */
void lanes_load(struct lanes *lanes, double *residue, const mpz_srcptr *values,
                enum scaling scaling);

/* Converts a register into one value for each lane, and destroys the register's contents.  Digits
 * that are not near whole numbers count as a rounding error. */
void lanes_store(struct lanes *lanes, const mpz_ptr *values, double *residue);

/* Returns whether all of a lane's rounding errors so far have been small enough to trust. */
static inline bool lane_is_sound(const struct lanes *lanes, uint32_t lane)
{
    return lanes_constant(lanes, ROUNDING_ERROR)[lane] < error_limit;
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

/* Fills `twiddles`, which has room for as many as the transform has points. */
void make_twiddles(struct transform *transform, struct twiddle *twiddles);

struct weight_tables {
    double *weights, *inverse_weights;
    uint8_t *masks; /* must be all zeros before the first call of make_weights */
};

/* Fills one lane's part of the tables and of the constants, for the special form of `like`. */
void make_weights(const struct lanes *lanes, const struct weight_tables *tables, uint32_t lane,
                  const struct lane *like);

#endif
