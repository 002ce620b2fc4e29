/* The tower is computed from the last level up, in floating point, and rounded to integers.  A
 * level's roots are sums of singular values over the cosets of a subgroup of the class group. Wrong
 * rounding could only lose a link, since the verifier checks every curve. */
#include "ecpp/tower.h"

#include "ecpp/singular_values.h"

#include <math.h>

/* The precision has these bits beyond the longest coefficient, and each coefficient must come
 * within 2^-CHECKED_BITS of an integer. */
enum { GUARD_BITS = 48, CHECKED_BITS = 8 };

void tower_init(struct tower *tower)
{
    *tower = (struct tower){0};
    mpz_init(tower->trace);
}

void tower_clear(struct tower *tower)
{
    for (struct tower_level *level = tower->levels; level < tower->levels + tower->count; level++) {
        for (size_t i = 0; level->rows && i < (size_t)level->degree * level->cosets; i++)
            mpz_clear(level->rows[i]);
        free(level->rows);
    }
    mpz_clear(tower->trace);
}

/* The last level has the longest coefficients.  Each of their terms is a product of some values
 * from one coset, and of the other cosets' sums. */
static mpfr_prec_t precision_for(const struct class_group *group, uint32_t d)
{
    const uint32_t degree = group->levels > 0 ? group->degrees[0] : 1;
    double total = 0, most_extra = 0;
    for (uint32_t first = 0; first < group->size; first += degree) {
        double largest = 0, all = 0;
        for (uint32_t i = first; i < first + degree; i++) {
            const double bits = singular_value_bits(group->forms[i], d);
            largest = MAX(largest, bits);
            all += bits + 1;
        }
        total += largest + log2(degree + 1);
        most_extra = MAX(most_extra, all - largest);
    }
    return (mpfr_prec_t)(total + most_extra + log2(d)) + GUARD_BITS;
}

/* The working numbers of one tower. */
struct workspace {
    struct worker *worker;
    struct class_group group;
    uint32_t d;
    struct complex *values; /* the roots of the level in hand, in the group's order */
    struct complex coefficients[MAX_DEGREE + 1], term, scratch;
    mpfr_t *rows; /* the level's W_i and then V, with one more coefficient each than it keeps */
    mpfr_t factor[2], numerator[2];
    bool is_exact; /* every coefficient so far has been near an integer */
};

static void round_to_integer(mpz_ptr integer, mpfr_srcptr x, struct workspace *space)
{
    mpfr_ptr error = space->scratch.real;
    if (!mpfr_number_p(x) ||
        (!mpfr_zero_p(x) && mpfr_get_exp(x) > mpfr_get_prec(x) - (mpfr_prec_t)2 * CHECKED_BITS)) {
        space->is_exact = false;
        return;
    }
    mpfr_get_z(integer, x, MPFR_RNDN);
    mpfr_sub_z(error, x, integer, MPFR_RNDN);
    space->is_exact &= mpfr_zero_p(error) || mpfr_get_exp(error) <= -CHECKED_BITS;
}

/* Sets the coefficients to those of the product of X - root, over the roots. */
static void multiply_out(struct workspace *space, const struct complex *roots, uint32_t degree)
{
    struct complex *at = space->coefficients;
    for (uint32_t count = 0; count <= degree; count++) {
        mpfr_set_ui(at[count].real, 1, MPFR_RNDN);
        mpfr_set_zero(at[count].imaginary, 1);
        for (uint32_t i = count; i-- > 0;) {
            complex_multiply(&at[i], &at[i], &roots[count - 1], &space->scratch);
            mpfr_neg(at[i].real, at[i].real, MPFR_RNDN);
            mpfr_neg(at[i].imaginary, at[i].imaginary, MPFR_RNDN);
            if (i == 0)
                continue;
            mpfr_add(at[i].real, at[i].real, at[i - 1].real, MPFR_RNDN);
            mpfr_add(at[i].imaginary, at[i].imaginary, at[i - 1].imaginary, MPFR_RNDN);
        }
    }
}

/* Adds short[j] long[k - j] to `sum`, for each j below `count`. */
static void add_products(mpfr_ptr sum, mpfr_t *short_one, uint32_t count, mpfr_t *long_one,
                         uint32_t k, mpfr_ptr product)
{
    for (uint32_t j = 0; j < count && j <= k; j++) {
        mpfr_mul(product, short_one[j], long_one[k - j], MPFR_RNDN);
        mpfr_add(sum, sum, product, MPFR_RNDN);
    }
}

/* Multiplies a row by the monic factor of degree `order`, and adds the numerator times v unless
 * that is null.  The result has the degree `top` at most. */
static void extend_row(struct workspace *space, mpfr_t *row, mpfr_t *v, uint32_t order,
                       uint32_t top)
{
    mpfr_ptr sum = space->term.real, product = space->term.imaginary;
    for (uint32_t k = top + 1; k-- > 0;) {
        if (k >= order)
            mpfr_set(sum, row[k - order], MPFR_RNDN);
        else
            mpfr_set_zero(sum, 1);
        add_products(sum, space->factor, order, row, k, product);
        if (v)
            add_products(sum, space->numerator, order, v, k, product);
        mpfr_swap(row[k], sum);
    }
}

/* Sets `out` to the real part of a times the conjugate of b. */
static void inner_product(mpfr_ptr out, const struct complex *a, const struct complex *b,
                          mpfr_ptr scratch)
{
    mpfr_mul(out, a->real, b->real, MPFR_RNDN);
    mpfr_mul(scratch, a->imaginary, b->imaginary, MPFR_RNDN);
    mpfr_add(out, out, scratch, MPFR_RNDN);
}

/* W_i / V is the sum of c_i / (Y - y) over the cosets, where c_i is the coset's coefficient of X^i.
 * This adds the terms of the coset whose coefficients are in hand, and of its complex conjugate if
 * it is not real.  Such a pair's sum is real, which saves most of the products.  V has the degree
 * `done` so far. */
static void add_coset(struct workspace *space, const struct tower_level *level, uint32_t done,
                      bool is_real)
{
    const uint32_t order = is_real ? 1 : 2;
    const size_t pitch = level->cosets + 1;
    const struct complex *minus_y = &space->coefficients[level->degree - 1];
    mpfr_t *v = space->rows + (level->degree - 1) * pitch;
    mpfr_mul_ui(space->factor[order - 1], minus_y->real, order, MPFR_RNDN);
    if (!is_real)
        inner_product(space->factor[0], minus_y, minus_y, space->scratch.real);
    for (uint32_t i = 0; i + 1 < level->degree; i++) {
        const struct complex *coefficient = &space->coefficients[i];
        mpfr_mul_ui(space->numerator[order - 1], coefficient->real, order, MPFR_RNDN);
        if (!is_real) {
            inner_product(space->numerator[0], coefficient, minus_y, space->scratch.real);
            mpfr_mul_2ui(space->numerator[0], space->numerator[0], 1, MPFR_RNDN);
        }
        extend_row(space, space->rows + i * pitch, v, order, done + order - 1);
    }
    extend_row(space, v, NULL, order, done + order);
}

static void round_level(struct workspace *space, const struct tower_level *level)
{
    for (uint32_t i = 0; i < level->degree; i++) {
        const uint32_t is_v = i + 1 == level->degree;
        for (uint32_t k = 0; k < level->cosets; k++) {
            mpz_ptr integer = level->rows[i * level->cosets + k];
            round_to_integer(integer, space->rows[i * (level->cosets + 1) + k + is_v], space);
            mpz_mul_ui(integer, integer, is_v ? k + 1 : 1);
        }
    }
}

/* Replaces the values by the sum of each run of `degree` of them. */
static void sum_cosets(struct complex *values, uint32_t cosets, uint32_t degree)
{
    for (uint32_t coset = 0; coset < cosets; coset++) {
        struct complex *sum = &values[coset], *first = &values[(size_t)coset * degree];
        mpfr_set(sum->real, first->real, MPFR_RNDN);
        mpfr_set(sum->imaginary, first->imaginary, MPFR_RNDN);
        for (uint32_t i = 1; i < degree; i++) {
            mpfr_add(sum->real, sum->real, first[i].real, MPFR_RNDN);
            mpfr_add(sum->imaginary, sum->imaginary, first[i].imaginary, MPFR_RNDN);
        }
    }
}

/* Computes a level whose degree and cosets are set, and leaves the values of the one before it.
 * Each coset has so many forms. */
static bool compute_level(struct workspace *space, struct tower_level *level, uint32_t forms)
{
    const size_t count = (size_t)level->degree * level->cosets, pitch = level->cosets + 1;
    ASSERT(count > 0);
    level->rows = malloc(count * sizeof *level->rows);
    if (!level->rows)
        return OUT_OF_MEMORY(&space->worker->error);
    for (size_t i = 0; i < count; i++)
        mpz_init(level->rows[i]);
    for (size_t i = 0; i < level->degree * pitch; i++)
        mpfr_set_ui(space->rows[i], i == (level->degree - 1) * pitch, MPFR_RNDN);
    for (uint32_t coset = 0, done = 0; coset < level->cosets; coset++) {
        const uint32_t conjugate = space->group.inverses[(size_t)coset * forms] / forms;
        if (conjugate < coset)
            continue;
        if (!worker_may_continue(space->worker))
            return false;
        multiply_out(space, space->values + (size_t)coset * level->degree, level->degree);
        add_coset(space, level, done, conjugate == coset);
        done += conjugate == coset ? 1 : 2;
    }
    round_level(space, level);
    sum_cosets(space->values, level->cosets, level->degree);
    return true;
}

/* The values of inverse forms are complex conjugates. */
static bool compute_values(struct workspace *space)
{
    for (uint32_t i = 0; i < space->group.size; i++) {
        struct complex *value = &space->values[i];
        const struct complex *conjugate = &space->values[space->group.inverses[i]];
        if (conjugate < value) {
            mpfr_set(value->real, conjugate->real, MPFR_RNDN);
            mpfr_neg(value->imaginary, conjugate->imaginary, MPFR_RNDN);
        } else if (worker_may_continue(space->worker)) {
            singular_value(value, space->group.forms[i], space->d);
        } else {
            return false;
        }
    }
    return true;
}

static bool compute_levels(struct workspace *space, struct tower *tower)
{
    if (!compute_values(space))
        return false;
    tower->count = space->group.levels;
    for (uint32_t i = 0, forms = 1; i < tower->count; i++) {
        struct tower_level *level = &tower->levels[tower->count - 1 - i];
        level->degree = space->group.degrees[i];
        ASSERT(level->degree >= 2 && level->degree <= MAX_DEGREE);
        forms *= level->degree;
        level->cosets = space->group.size / forms;
        if (!compute_level(space, level, forms))
            return false;
    }
    round_to_integer(tower->trace, space->values[0].real, space);
    if (!space->is_exact)
        return FAIL(&space->worker->error, SOLOVAY_MISMATCH,
                    "the class polynomial of -%u did not come out in integers", space->d);
    return true;
}

static void init_or_clear(mpfr_ptr x, mpfr_prec_t precision)
{
    if (precision > 0)
        mpfr_init2(x, precision);
    else
        mpfr_clear(x);
}

static void init_or_clear_complex(struct complex *z, size_t count, mpfr_prec_t precision)
{
    for (size_t i = 0; i < count; i++) {
        init_or_clear(z[i].real, precision);
        init_or_clear(z[i].imaginary, precision);
    }
}

/* A level's rows have degree (cosets + 1) numbers, which is at most this. */
static size_t row_numbers(const struct class_group *group)
{
    return group->size + (group->levels > 0 ? group->degrees[0] : 0);
}

/* Gives every working number this precision, or frees them all if it is 0. */
static void init_or_clear_all(struct workspace *space, mpfr_prec_t precision)
{
    init_or_clear_complex(space->values, space->group.size, precision);
    init_or_clear_complex(space->coefficients, space->group.degrees[0] + 1, precision);
    init_or_clear_complex(&space->term, 1, precision);
    init_or_clear_complex(&space->scratch, 1, precision);
    for (size_t i = 0; i < row_numbers(&space->group); i++)
        init_or_clear(space->rows[i], precision);
    for (size_t i = 0; i < COUNT_OF(space->factor); i++) {
        init_or_clear(space->factor[i], precision);
        init_or_clear(space->numerator[i], precision);
    }
}

/* MPFR keeps pi for each thread, and it must be freed before the thread ends.  A build of MPFR with
 * no thread-local storage serves one thread at a time. */
static bool compute_on_mpfr(struct workspace *space, struct tower *tower)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    const bool takes_turns = !mpfr_buildopt_tls_p();
    if (takes_turns)
        pthread_mutex_lock(&lock);
    init_or_clear_all(space, precision_for(&space->group, space->d));
    const bool done = compute_levels(space, tower);
    init_or_clear_all(space, 0);
    mpfr_free_cache();
    if (takes_turns)
        pthread_mutex_unlock(&lock);
    return done;
}

bool tower_compute(struct worker *worker, struct tower *tower, uint32_t d)
{
    struct workspace space = {worker, .d = d, .is_exact = true};
    tower->d = d;
    if (class_group_init(&space.group, d)) {
        space.values = malloc(space.group.size * sizeof *space.values);
        space.rows = malloc(row_numbers(&space.group) * sizeof *space.rows);
    }
    const bool done =
        space.values && space.rows ? compute_on_mpfr(&space, tower) : OUT_OF_MEMORY(&worker->error);
    free(space.values);
    free(space.rows);
    class_group_clear(&space.group);
    return done;
}

void tower_polynomial(struct polynomial *f, const struct tower *tower, uint32_t level, mpz_srcptr y)
{
    const uint32_t degree = tower->levels[level].degree, cosets = tower->levels[level].cosets;
    mpz_t *rows = tower->levels[level].rows;
    for (uint32_t i = 0; i < degree; i++) {
        mpz_set_ui(f->at[i], 0);
        for (uint32_t k = cosets; k-- > 0;) {
            mpz_mul(f->at[i], f->at[i], y);
            mpz_add(f->at[i], f->at[i], rows[i * cosets + k]);
            mpz_mod(f->at[i], f->at[i], f->n);
        }
    }
    mpz_ptr last = f->at[degree - 1];
    f->failed = !mpz_invert(last, last, f->n);
    for (uint32_t i = 0; i + 1 < degree; i++) {
        mpz_mul(f->at[i], f->at[i], last);
        mpz_mod(f->at[i], f->at[i], f->n);
    }
    mpz_neg(last, y);
    mpz_mod(last, last, f->n);
    mpz_set_ui(f->at[degree], 1);
    f->degree = degree;
    f->tries = 0;
}

void tower_invariant(mpz_ptr root, const struct tower *tower, mpz_srcptr n)
{
    mpz_pow_ui(root, root, uses_cube_roots(tower->d) ? 3 : 1);
    mpz_mod(root, root, n);
}

/* The terms are the singular values and the levels' products.  They are fitted to times on a Zen 5,
 * and scaled as GMP's estimates are. */
double tower_seconds(uint32_t d, uint32_t h)
{
    const double bits = 64 + (uses_cube_roots(d) ? 1.0 : 3.0) * h * (1 + 0.5 * log(d));
    const double product = 4e-8 + 0.4 * gmp_step_seconds((size_t)bits);
    return (150.0 * (h + 1) + 0.5 * h * h) * product;
}
