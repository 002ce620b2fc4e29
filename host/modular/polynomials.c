/* A quadratic is solved by a square root.  Any other f is split by Cantor and Zassenhaus's method:
 * gcd(f, X^((n-1)/2) - 1) has just those roots that are squares.  Each try first shifts the roots
 * by another constant, so that they fall into the two classes anew. */
#include "modular/polynomials.h"

#include "modular/registers.h"
#include "modular/square_roots.h"

/* A try fails with chance at most 1/4, modulo a prime. */
enum { MAX_TRIES = 64 };

void polynomial_init(struct polynomial *polynomial, mpz_srcptr n)
{
    *polynomial = (struct polynomial){n};
    for (uint32_t i = 0; i <= MAX_DEGREE; i++)
        mpz_init(polynomial->at[i]);
}

void polynomial_clear(struct polynomial *polynomial)
{
    for (uint32_t i = 0; i <= MAX_DEGREE; i++)
        mpz_clear(polynomial->at[i]);
}

static void copy_polynomial(struct polynomial *to, const struct polynomial *from)
{
    to->degree = from->degree;
    for (uint32_t i = 0; i <= from->degree; i++)
        mpz_set(to->at[i], from->at[i]);
}

/* Replaces f(X) by f(X + shift), by Horner's rule on each coefficient in turn. */
static void shift_polynomial(struct polynomial *f, long shift)
{
    for (uint32_t low = 0; low < f->degree; low++) {
        for (uint32_t i = f->degree; i-- > low;)
            (shift < 0 ? mpz_submul_ui : mpz_addmul_ui)(f->at[i], f->at[i + 1],
                                                        (unsigned long)labs(shift));
        mpz_mod(f->at[low], f->at[low], f->n);
    }
}

/* Divides f by g in place.  The remainder is left in f's first g->degree coefficients, and the
 * quotient in the rest. */
static void divide_in_place(struct polynomial *f, const struct polynomial *g)
{
    for (uint32_t top = f->degree + 1; top-- > 0;) {
        mpz_mod(f->at[top], f->at[top], f->n);
        for (uint32_t i = 0; top >= g->degree && i < g->degree; i++)
            mpz_submul(f->at[top - g->degree + i], f->at[top], g->at[i]);
    }
}

/* Makes a monic polynomial out of f's first `count` coefficients.  Returns false if they are all 0.
 * Sets `failed` too, if the leading one has no inverse. */
static bool make_monic(struct polynomial *f, uint32_t count)
{
    while (count > 0 && mpz_sgn(f->at[count - 1]) == 0)
        count--;
    if (count == 0)
        return false;
    f->degree = count - 1;
    mpz_ptr leading = f->at[f->degree];
    f->failed = !mpz_invert(leading, leading, f->n);
    for (uint32_t i = 0; !f->failed && i < f->degree; i++) {
        mpz_mul(f->at[i], f->at[i], leading);
        mpz_mod(f->at[i], f->at[i], f->n);
    }
    mpz_set_ui(leading, 1);
    return !f->failed;
}

/* Replaces f by the lesser of gcd(f, g) and its cofactor, which has the degree 0 if f did not
 * split.  g is the first f->degree coefficients of `other`, which is overwritten. */
static void keep_lesser_factor(struct polynomial *f, struct polynomial *other)
{
    struct polynomial copy, *divisor = &copy, *remainder = other;
    polynomial_init(&copy, f->n);
    copy_polynomial(&copy, f);
    while (make_monic(remainder, divisor->degree)) {
        struct polynomial *next = divisor;
        divide_in_place(next, remainder);
        divisor = remainder;
        remainder = next;
    }
    f->failed = remainder->failed;
    if (2 * divisor->degree <= f->degree) {
        copy_polynomial(f, divisor);
    } else {
        divide_in_place(f, divisor);
        f->degree -= divisor->degree;
        for (uint32_t i = 0; i <= f->degree; i++)
            mpz_swap(f->at[i], f->at[i + divisor->degree]);
    }
    polynomial_clear(&copy);
}

/* Where the registers are, for powers modulo a polynomial of degree d.  Each field is the first of
 * a run. */
struct layout {
    uint32_t degree;
    uint32_t power, square; /* d each */
    uint32_t high;          /* the square's coefficients of X^d to X^(2d-2), before reduction */
    uint32_t lowest;        /* X^d modulo f */
    uint32_t halves;        /* d - 1 rows of d: half of each of X^d to X^(2d-2) modulo f */
    uint32_t count;
};

static struct layout layout_for(uint32_t d)
{
    return (struct layout){d, 0, d, 2 * d, 3 * d, 4 * d, (d + 3) * d};
}

static struct register_needs needs_of(const struct polynomial *largest)
{
    const uint32_t d = largest->degree;
    return (struct register_needs){(uint32_t)mpz_sizeinbase(largest->n, 2), layout_for(d).count,
                                   d / 2 + d - 1};
}

/* Loads one lane's tables, and sets its power to 1. */
static void load_lane(struct registers *r, struct layout at, uint32_t lane,
                      const struct polynomial *f)
{
    const uint32_t d = at.degree;
    struct polynomial row;
    polynomial_init(&row, f->n);
    mpz_set_ui(row.at[0], 1);
    register_set(r, at.power, lane, row.at[0]);
    for (uint32_t i = 0; i < d; i++) {
        mpz_neg(row.at[i], f->at[i]);
        register_set(r, at.lowest + i, lane, row.at[i]);
        if (mpz_odd_p(row.at[i]))
            mpz_add(row.at[i], row.at[i], f->n);
        mpz_divexact_ui(row.at[i], row.at[i], 2);
    }
    for (uint32_t k = 0; k + 1 < d; k++) {
        for (uint32_t i = 0; i < d; i++)
            register_set(r, at.halves + k * d + i, lane, row.at[i]);
        mpz_set_ui(row.at[d], 0);
        for (uint32_t i = d; i > 0; i--) /* the next row is X times this one */
            mpz_swap(row.at[i], row.at[i - 1]);
        row.degree = d;
        divide_in_place(&row, f);
    }
    polynomial_clear(&row);
}

/* Sets the square from the power.  The high coefficients come first.  Each low one then takes its
 * share of them in the same sum as its own terms, and so needs only one reduction. */
static void square_power(struct registers *r, struct layout at)
{
    const uint32_t d = at.degree;
    for (uint32_t k = 2 * d - 1; k-- > 0;) {
        struct register_sum sum;
        sum.count = 0;
        sum.square = at.power + k / 2;
        sum.has_square = k % 2 == 0;
        for (uint32_t i = k < d ? 0 : k - d + 1; 2 * i < k; i++, sum.count++) {
            sum.pairs[sum.count][0] = at.power + i;
            sum.pairs[sum.count][1] = at.power + k - i;
        }
        for (uint32_t i = 0; k < d && i + 1 < d; i++, sum.count++) {
            sum.pairs[sum.count][0] = at.high + i;
            sum.pairs[sum.count][1] = at.halves + i * d + k;
        }
        registers_sum(r, k < d ? at.square + k : at.high + k - d, &sum);
    }
}

/* Sets the power to the square, times X in each lane whose modulus has this bit set. */
static void take_bit(struct registers *r, struct layout at, size_t bit)
{
    const uint32_t d = at.degree;
    for (uint32_t i = 0; i < d; i++) {
        uint32_t from[MAX_REGISTER_LANES];
        bool any_set = false;
        for (uint32_t lane = 0; lane < r->lanes; lane++) {
            const bool is_set = mpz_tstbit(r->moduli[lane], bit);
            from[lane] = (is_set ? at.power : at.square) + i;
            any_set |= is_set;
        }
        if (any_set)
            registers_multiply(r, at.power + i, at.square + d - 1, at.lowest + i);
        if (any_set && i > 0)
            REGISTERS_ADD(r, at.power + i, plus(at.power + i), plus(at.square + i - 1));
        registers_gather(r, at.power + i, from);
    }
}

/* Replaces each lane's polynomial by a factor, as keep_lesser_factor does. */
static bool split_in_lanes(struct worker *worker, const struct backend *backend,
                           struct polynomial *lanes, uint32_t count)
{
    const struct layout at = layout_for(lanes[0].degree);
    const struct register_needs needs = needs_of(&lanes[0]);
    mpz_srcptr moduli[MAX_REGISTER_LANES];
    struct registers r;
    for (uint32_t lane = 0; lane < count; lane++)
        moduli[lane] = lanes[lane].n;
    if (!registers_open(&r, backend, moduli, needs, &worker->error))
        return false;
    for (uint32_t lane = 0; lane < count; lane++)
        load_lane(&r, at, lane, &lanes[lane]);
    bool going = true;
    for (size_t bit = needs.bits - 1; going && bit > 0; bit--) { /* the bits of (n - 1) / 2 */
        square_power(&r, at);
        take_bit(&r, at, bit);
        going = bit % 32 != 0 || worker_may_continue(worker);
    }
    for (uint32_t lane = 0; going && lane < count; lane++) {
        struct polynomial power;
        polynomial_init(&power, lanes[lane].n);
        for (uint32_t i = 0; i < at.degree; i++)
            register_value(power.at[i], &r, at.power + i, lane);
        mpz_sub_ui(power.at[0], power.at[0], 1);
        keep_lesser_factor(&lanes[lane], &power);
        polynomial_clear(&power);
    }
    registers_close(&r);
    return going;
}

/* Spare lanes take the same polynomials with other shifts, and the least factor of each is kept. */
static bool split_by_powers(struct worker *worker, const struct backend *cpu,
                            struct polynomial *const *polynomials, uint32_t count)
{
    const struct backend *backend = register_backend(cpu, needs_of(polynomials[0]), count);
    const uint32_t lane_count = backend ? backend_lanes(backend) : 1;
    struct polynomial lanes[MAX_REGISTER_LANES];
    long shifts[MAX_REGISTER_LANES];
    ASSERT(count > 0 && count <= lane_count);
    for (uint32_t lane = 0; lane < lane_count; lane++) {
        struct polynomial *f = polynomials[lane % count];
        shifts[lane] = ++f->tries;
        polynomial_init(&lanes[lane], f->n);
        copy_polynomial(&lanes[lane], f);
        shift_polynomial(&lanes[lane], shifts[lane]);
    }
    const bool done = split_in_lanes(worker, backend, lanes, lane_count);
    for (uint32_t lane = 0; lane < lane_count; lane++) {
        struct polynomial *f = polynomials[lane % count], *factor = &lanes[lane];
        f->failed |= factor->failed || f->tries > MAX_TRIES;
        if (done && !f->failed && factor->degree > 0 && factor->degree < f->degree) {
            shift_polynomial(factor, -shifts[lane]);
            copy_polynomial(f, factor);
        }
        polynomial_clear(factor);
    }
    return done;
}

/* X^2 + bX + c has the factor X + (b + sqrt(b^2 - 4c)) / 2. */
static bool split_quadratics(struct worker *worker, struct machine *machine,
                             struct polynomial *const *polynomials, uint32_t count)
{
    struct square_root roots[MAX_REGISTER_LANES];
    for (uint32_t i = 0; i < count; i++) {
        const struct polynomial *f = polynomials[i];
        roots[i].n = f->n;
        mpz_inits(roots[i].value, roots[i].root, NULL);
        mpz_mul(roots[i].value, f->at[1], f->at[1]);
        mpz_submul_ui(roots[i].value, f->at[0], 4);
        mpz_mod(roots[i].value, roots[i].value, f->n);
    }
    const bool done = find_square_roots(worker, machine, roots, count);
    for (uint32_t i = 0; i < count; i++) {
        struct polynomial *f = polynomials[i];
        f->failed = !done || !roots[i].found;
        mpz_add(f->at[0], f->at[1], roots[i].root);
        if (mpz_odd_p(f->at[0]))
            mpz_add(f->at[0], f->at[0], f->n);
        mpz_tdiv_q_2exp(f->at[0], f->at[0], 1);
        mpz_mod(f->at[0], f->at[0], f->n);
        mpz_set_ui(f->at[1], 1);
        f->degree = 1;
        mpz_clears(roots[i].value, roots[i].root, NULL);
    }
    return done;
}

bool split_together(const struct polynomial *a, const struct polynomial *b)
{
    return a->degree == b->degree &&
           (a->degree > 2 || root_needs_lucas(a->n) == root_needs_lucas(b->n));
}

uint32_t split_lanes(const struct backend *cpu, const struct polynomial *largest, size_t waiting)
{
    const struct register_needs needs = needs_of(largest);
    if (largest->degree == 2)
        return (uint32_t)MIN(MIN(waiting, MAX_REGISTER_LANES),
                             backend_round_lanes(cpu, needs.bits));
    return register_backend(cpu, needs, waiting) ? (uint32_t)MIN(waiting, backend_lanes(cpu)) : 1;
}

bool split_polynomials(struct worker *worker, struct machine *machine,
                       struct polynomial *const *polynomials, uint32_t count)
{
    if (polynomials[0]->degree == 2)
        return split_quadratics(worker, machine, polynomials, count);
    return split_by_powers(worker, machine_cpu(machine), polynomials, count);
}

/* A bit takes 3 d^2 / 2 products and 3d reductions, where a power's takes half a product and one
 * reduction.  Failed tries and the factor's own splitting add about a third. */
double root_cost(uint32_t degree)
{
    return degree == 2 ? 1.3 : 1.33 * (1.5 * degree * degree + 3.0 * degree) / 1.5;
}
