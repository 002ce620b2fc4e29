/* Moving numbers into and out of the registers of open lanes. */
#include "transform/lanes.h"

#include <math.h>

static uint32_t digit_count(const struct lanes *lanes)
{
    return lanes->layout.points * (lanes->layout.scheme == SCHEME_PADDED ? 1 : 2);
}

/* Returns the address of a number's digit j, which must be in the first column, in a residue that
 * holds plain digits: one that has not been through the column levels.  The digits after it are
 * each one vector of points further on, up to the end of the row. */
static double *digit_in(const struct lanes *lanes, double *residue, size_t j, uint32_t number)
{
    const struct matrix *matrix = &lanes->layout.matrix;
    const size_t points = lanes->layout.points, run = j % points / matrix->columns;
    const size_t vector = run / matrix->width * matrix->row_stride;
    return residue + (2 * vector + j / points) * lanes->target->lanes + run % matrix->width +
           number;
}

void lanes_load(struct lanes *lanes, double *residue, const mpz_srcptr *values,
                enum scaling scaling)
{
    const size_t columns = lanes->layout.matrix.columns, step = (size_t)2 * lanes->target->lanes;
    memset(residue, 0, lanes->moduli.array_doubles * sizeof *residue);
    for (uint32_t l = 0; l < lanes->count; l++) {
        struct lane *lane = &lanes->lane[l];
        if (!values[l])
            continue;
        mpz_set(lanes->scratch, values[l]);
        for (unsigned times = 0; times < scaling; times++)
            multiply_reduce(&lane->reducer, lanes->scratch, lanes->scratch, lane->factor);
        digits_of_number(lanes->digits, digit_count(lanes), lanes->scratch, &lane->places);
        for (size_t j = 0; j < digit_count(lanes); j += columns) {
            double *row = digit_in(lanes, residue, j, l);
            for (size_t column = 0; column < columns; column++)
                row[column * step] = (double)lanes->digits[j + column];
        }
    }
    lanes->target->from_digits(&lanes->moduli, residue);
}

/* Rounds a number's digits into lanes->digits.  Returns whether all were near whole numbers. */
static bool read_digits(struct lanes *lanes, double *residue, uint32_t number)
{
    const size_t columns = lanes->layout.matrix.columns, step = (size_t)2 * lanes->target->lanes;
    bool near = true;
    for (size_t j = 0; j < digit_count(lanes); j += columns) {
        const double *row = digit_in(lanes, residue, j, number);
        for (size_t column = 0; column < columns; column++) {
            const double digit = row[column * step];
            const int64_t whole =
                fabs(digit) < 0x1p50 ? (int64_t)(digit + copysign(0.5, digit)) : 0;
            lanes->digits[j + column] = whole;
            near &= fabs(digit - (double)whole) < error_limit; /* which a NaN is not */
        }
    }
    return near;
}

void lanes_store(struct lanes *lanes, const mpz_ptr *values, double *residue)
{
    lanes->target->to_digits(&lanes->moduli, residue);
    for (uint32_t l = 0; l < lanes->count; l++) {
        struct lane *lane = &lanes->lane[l];
        if (!read_digits(lanes, residue, l))
            lanes_set_constant(lanes, ROUNDING_ERROR, l, 0.5);
        number_of_digits(values[l], lanes->digits, digit_count(lanes), &lane->places);
        multiply_reduce(&lane->reducer, values[l], values[l], lane->inverse_factor);
    }
}

void lanes_gather(const struct lanes *lanes, double *out, const double *const *sources)
{
    const double *by_lane[TRANSFORM_MAX_LANES];
    bool differ = false;
    for (uint32_t l = 0; l < TRANSFORM_MAX_LANES; l++) {
        by_lane[l] = sources[l < lanes->count ? l : 0];
        differ |= by_lane[l] != sources[0];
    }
    if (differ)
        lanes->target->gather(out, by_lane, lanes->residue_doubles);
    else if (sources[0] != out)
        memcpy(out, sources[0], lanes->residue_doubles * sizeof *out);
}

double lanes_error(const struct lanes *lanes, uint32_t number)
{
    const double *errors = lanes_constant(lanes, ROUNDING_ERROR) + number;
    double largest = 0;
    for (uint32_t l = 0; l < lanes->layout.matrix.width; l++) {
        if (isnan(errors[l]))
            return INFINITY;
        largest = MAX(largest, errors[l]);
    }
    return largest;
}
