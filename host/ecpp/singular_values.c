/* A form's root is z = (-b + i sqrt d) / 2a.  With q = exp(2 pi i z), let E(q) be the product of
 * 1 - q^k over all k > 0, and w = q^(1/3) (E(q^2) / E(q))^8.  Then the cube root of j(z) is
 * (256 w^3 + 1) / w. */
#include "ecpp/singular_values.h"

#include <math.h>

void complex_init(struct complex *z, mpfr_prec_t precision)
{
    mpfr_inits2(precision, z->real, z->imaginary, NULL);
    mpfr_set_zero(z->real, 1);
    mpfr_set_zero(z->imaginary, 1);
}

void complex_clear(struct complex *z)
{
    mpfr_clears(z->real, z->imaginary, NULL);
}

/* A square takes two real products, and any other product four. */
void complex_multiply(struct complex *out, const struct complex *a, const struct complex *b,
                      struct complex *scratch)
{
    if (a == b) {
        mpfr_add(scratch->real, a->real, a->imaginary, MPFR_RNDN);
        mpfr_sub(scratch->imaginary, a->real, a->imaginary, MPFR_RNDN);
        mpfr_mul(out->imaginary, a->real, a->imaginary, MPFR_RNDN);
        mpfr_mul_2ui(out->imaginary, out->imaginary, 1, MPFR_RNDN);
        mpfr_mul(out->real, scratch->real, scratch->imaginary, MPFR_RNDN);
        return;
    }
    mpfr_mul(scratch->real, a->real, b->real, MPFR_RNDN);
    mpfr_mul(scratch->imaginary, a->imaginary, b->imaginary, MPFR_RNDN);
    mpfr_sub(scratch->real, scratch->real, scratch->imaginary, MPFR_RNDN);
    mpfr_mul(scratch->imaginary, a->real, b->imaginary, MPFR_RNDN);
    mpfr_mul(out->imaginary, a->imaginary, b->real, MPFR_RNDN);
    mpfr_add(out->imaginary, out->imaginary, scratch->imaginary, MPFR_RNDN);
    mpfr_set(out->real, scratch->real, MPFR_RNDN);
}

/* Divides `out` by `divisor`, which is overwritten. */
static void complex_divide(struct complex *out, struct complex *divisor, struct complex *scratch)
{
    mpfr_neg(divisor->imaginary, divisor->imaginary, MPFR_RNDN);
    complex_multiply(out, out, divisor, scratch);
    mpfr_sqr(divisor->real, divisor->real, MPFR_RNDN);
    mpfr_sqr(divisor->imaginary, divisor->imaginary, MPFR_RNDN);
    mpfr_add(divisor->real, divisor->real, divisor->imaginary, MPFR_RNDN);
    mpfr_div(out->real, out->real, divisor->real, MPFR_RNDN);
    mpfr_div(out->imaginary, out->imaginary, divisor->real, MPFR_RNDN);
}

/* Returns log2 of 1 / |q|. */
static double nome_bits(struct quadratic_form form, uint32_t d)
{
    return M_PI * sqrt(d) / (double)form.a / M_LN2;
}

/* For a reduced form, j differs from 1 / q by less than 2^11 + 2^6. */
double singular_value_bits(struct quadratic_form form, uint32_t d)
{
    const double bits = MAX(nome_bits(form, d), 11.1) + 1;
    return uses_cube_roots(d) ? bits / 3 : bits;
}

/* The cube root that is wanted is that of an equivalent form with 3 dividing b and not a.  Moving z
 * by 1 turns the cube root by a third of a circle, and taking -1 / z leaves it as it is.  So it is
 * also the cube root at z - k, for the k that this returns. */
static int64_t turns_of(struct quadratic_form form)
{
    return (form.a % 3 != 0 ? form.a * form.b : -form.b * (form.c % 3)) % 3;
}

/* Sets `root` to q^(1/3), for the form's root less turns_of. */
static void set_nome_root(struct complex *root, struct quadratic_form form, uint32_t d,
                          struct complex *scratch)
{
    mpfr_ptr angle = scratch->real, size = scratch->imaginary;
    mpfr_const_pi(angle, MPFR_RNDN);
    mpfr_div_si(angle, angle, -3 * form.a, MPFR_RNDN);
    mpfr_sqrt_ui(size, d, MPFR_RNDN);
    mpfr_mul(size, size, angle, MPFR_RNDN);
    mpfr_exp(size, size, MPFR_RNDN);
    mpfr_mul_si(angle, angle, form.b + 2 * form.a * turns_of(form), MPFR_RNDN);
    mpfr_sin_cos(root->imaginary, root->real, angle, MPFR_RNDN);
    mpfr_mul(root->real, root->real, size, MPFR_RNDN);
    mpfr_mul(root->imaginary, root->imaginary, size, MPFR_RNDN);
}

/* The numbers that one value is worked out in. */
enum { ROOT, NOME, POWER, ODD_POWER, TERM, SQUARE, EULER, EULER_OF_SQUARE, SCRATCH, WORKING };

static void add_term(struct complex *sum, const struct complex *term, bool is_negative)
{
    (is_negative ? mpfr_sub : mpfr_add)(sum->real, sum->real, term->real, MPFR_RNDN);
    (is_negative ? mpfr_sub : mpfr_add)(sum->imaginary, sum->imaginary, term->imaginary, MPFR_RNDN);
}

/* Sums E(q) and E(q^2) by Euler's series, 1 + the sum of (-1)^k (q^(k(3k-1)/2) + q^(k(3k+1)/2)), up
 * to the exponent `last`.  Each term is the one before times q^(2k-1) or q^k. */
static void sum_euler_series(struct complex *z, double last)
{
    const size_t ones[] = {POWER, TERM, EULER, EULER_OF_SQUARE};
    for (size_t i = 0; i < COUNT_OF(ones); i++)
        mpfr_set_ui(z[ones[i]].real, 1, MPFR_RNDN);
    for (uint32_t k = 1, exponent = 0; exponent + 2 * k - 1 <= last; k++) {
        complex_multiply(&z[SQUARE], &z[POWER], &z[POWER], &z[SCRATCH]);
        complex_multiply(&z[ODD_POWER], &z[SQUARE], &z[NOME], &z[SCRATCH]);
        complex_multiply(&z[POWER], &z[POWER], &z[NOME], &z[SCRATCH]);
        for (int half = 0; half < 2; half++) {
            exponent += half == 0 ? 2 * k - 1 : k;
            complex_multiply(&z[TERM], &z[TERM], &z[half == 0 ? ODD_POWER : POWER], &z[SCRATCH]);
            add_term(&z[EULER], &z[TERM], k % 2 == 1);
            if (2.0 * exponent > last)
                continue;
            complex_multiply(&z[SQUARE], &z[TERM], &z[TERM], &z[SCRATCH]);
            add_term(&z[EULER_OF_SQUARE], &z[SQUARE], k % 2 == 1);
        }
    }
}

/* `out` is not x. */
static void cube(struct complex *out, const struct complex *x, struct complex *scratch)
{
    complex_multiply(out, x, x, scratch);
    complex_multiply(out, out, x, scratch);
}

void singular_value(struct complex *value, struct quadratic_form form, uint32_t d)
{
    const mpfr_prec_t precision = mpfr_get_prec(value->real);
    struct complex z[WORKING], *w = &z[EULER_OF_SQUARE], *scratch = &z[SCRATCH];
    struct complex *cube_root = uses_cube_roots(d) ? value : &z[TERM];
    for (size_t i = 0; i < WORKING; i++)
        complex_init(&z[i], precision);
    set_nome_root(&z[ROOT], form, d, scratch);
    cube(&z[NOME], &z[ROOT], scratch);
    sum_euler_series(z, (double)precision / nome_bits(form, d));
    complex_divide(w, &z[EULER], scratch);
    for (int squares = 0; squares < 3; squares++)
        complex_multiply(w, w, w, scratch);
    complex_multiply(w, w, &z[ROOT], scratch);
    cube(cube_root, w, scratch);
    mpfr_mul_2ui(cube_root->real, cube_root->real, 8, MPFR_RNDN);
    mpfr_mul_2ui(cube_root->imaginary, cube_root->imaginary, 8, MPFR_RNDN);
    mpfr_add_ui(cube_root->real, cube_root->real, 1, MPFR_RNDN);
    complex_divide(cube_root, w, scratch);
    if (cube_root != value)
        cube(value, cube_root, scratch);
    for (size_t i = 0; i < WORKING; i++)
        complex_clear(&z[i]);
}
