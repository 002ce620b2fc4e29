/* A point (x, y) is held in Jacobian coordinates as (X, Y, Z), with x = X / Z^2 and 2y = Y / Z^3.
 * Keeping 2y, and W = a Z^4 between doublings, saves products and additions.
 *
 * The formulas have no special cases.  They fail modulo a prime p just when the new Z is 0 modulo
 * p, and each new Z is a multiple of the old ones.  So if the last Z is prime to n, then every step
 * was right modulo every prime of n. */
#include "modular/curves.h"

#include "modular/registers.h"

/* A point takes three registers, X, Y and Z, and is named by the first. */
enum { AT_Y = 1, AT_Z = 2, POINT_SIZE = 3 };

/* The table holds 1 to 2^window - 1 times the given point. */
enum { A, W, T1, T2, T3, T4, T5, RUNNING, CHOSEN = RUNNING + POINT_SIZE };
enum { SUM = CHOSEN + POINT_SIZE, TABLE = SUM + POINT_SIZE };

void point_multiple_init(struct point_multiple *multiple)
{
    *multiple = (struct point_multiple){0};
    mpz_inits(multiple->a, multiple->x, multiple->y, multiple->scalar, NULL);
}

void point_multiple_clear(struct point_multiple *multiple)
{
    mpz_clears(multiple->a, multiple->x, multiple->y, multiple->scalar, NULL);
}

static uint32_t table_entry(uint32_t multiple)
{
    return TABLE + POINT_SIZE * (multiple - 1);
}

/* Sets `out` to 2^count times the point p, which it may be. */
static void double_point(struct registers *r, uint32_t out, uint32_t p, uint32_t count)
{
    registers_multiply(r, W, p + AT_Z, p + AT_Z);
    registers_multiply(r, W, W, W);
    registers_multiply(r, W, W, A);
    for (; count > 0; count--, p = out) {
        registers_multiply(r, T1, p, p);
        REGISTERS_ADD(r, T1, plus_twice(T1), plus(T1), plus(W)); /* the slope's numerator */
        registers_multiply(r, T2, p + AT_Y, p + AT_Y);
        registers_multiply(r, T3, p, T2);
        registers_multiply(r, T2, T2, T2);
        if (count > 1)
            registers_multiply(r, W, W, T2);
        registers_multiply(r, out + AT_Z, p + AT_Z, p + AT_Y);
        registers_multiply(r, T4, T1, T1);
        REGISTERS_ADD(r, out, plus(T4), minus_twice(T3));
        REGISTERS_ADD(r, T3, plus(T3), minus(out));
        registers_multiply(r, T3, T3, T1);
        REGISTERS_ADD(r, out + AT_Y, plus_twice(T3), minus(T2));
    }
}

/* Sets x and y to the X and Y that the point p would have, were its Z multiplied by `z`. */
static void rescale(struct registers *r, uint32_t x, uint32_t y, uint32_t p, uint32_t z)
{
    registers_multiply(r, x, z, z);
    registers_multiply(r, y, x, z);
    registers_multiply(r, x, x, p);
    registers_multiply(r, y, y, p + AT_Y);
}

/* Sets `out` to p + q.  It is neither of them. */
static void add_points(struct registers *r, uint32_t out, uint32_t p, uint32_t q)
{
    rescale(r, T1, T2, p, q + AT_Z);
    rescale(r, T3, T4, q, p + AT_Z);
    REGISTERS_ADD(r, T3, plus(T3), minus(T1)); /* the slope is T4 / T5, but for a power of Z */
    REGISTERS_ADD(r, T4, plus(T4), minus(T2));
    REGISTERS_ADD(r, T5, plus_twice(T3));
    registers_multiply(r, out + AT_Z, p + AT_Z, q + AT_Z);
    registers_multiply(r, out + AT_Z, out + AT_Z, T5);
    registers_multiply(r, T5, T5, T5);
    registers_multiply(r, T3, T3, T5);
    registers_multiply(r, T1, T1, T5);
    registers_multiply(r, T5, T4, T4);
    REGISTERS_ADD(r, out, plus(T5), minus(T3), minus_twice(T1));
    REGISTERS_ADD(r, T1, plus(T1), minus(out));
    registers_multiply(r, T1, T1, T4);
    registers_multiply(r, T2, T2, T3);
    REGISTERS_ADD(r, out + AT_Y, plus_twice(T1), minus_twice(T2));
}

/* Each lane copies the point from[lane]. */
static void gather_point(struct registers *r, uint32_t out, const uint32_t *from)
{
    for (uint32_t k = 0; k < POINT_SIZE; k++) {
        uint32_t coordinates[MAX_REGISTER_LANES];
        for (uint32_t lane = 0; lane < r->lanes; lane++)
            coordinates[lane] = from[lane] + k;
        registers_gather(r, out + k, coordinates);
    }
}

/* The multiples that share one vector.  A spare lane repeats the last of them. */
struct bundle {
    struct point_multiple **multiples;
    uint32_t count;
    const struct backend *backend; /* null for GMP */
};

static struct point_multiple *in_lane(const struct bundle *bundle, uint32_t lane)
{
    return bundle->multiples[MIN(lane, bundle->count - 1)];
}

static void fill_table(struct registers *r, const struct bundle *bundle, uint32_t window)
{
    mpz_t value;
    mpz_init(value);
    for (uint32_t lane = 0; lane < r->lanes; lane++) {
        const struct point_multiple *multiple = in_lane(bundle, lane);
        register_set(r, A, lane, multiple->a);
        register_set(r, TABLE, lane, multiple->x);
        mpz_mul_2exp(value, multiple->y, 1);
        register_set(r, TABLE + AT_Y, lane, value);
        mpz_set_ui(value, 1);
        register_set(r, TABLE + AT_Z, lane, value);
    }
    mpz_clear(value);
    for (uint32_t k = 2; k < 1U << window; k++) {
        if (k % 2 == 0)
            double_point(r, table_entry(k), table_entry(k / 2), 1);
        else
            add_points(r, table_entry(k), table_entry(k - 1), TABLE);
    }
}

static uint32_t digit_of(mpz_srcptr scalar, size_t low, uint32_t window)
{
    uint32_t digit = 0;
    for (size_t bit = low + window; bit-- > low;)
        digit = 2 * digit + (uint32_t)mpz_tstbit(scalar, bit);
    return digit;
}

/* Takes in the scalars' digits that start at bit `low`.  Every lane doubles and adds, and then
 * keeps what its own digit calls for.  Until a lane's first digit, its running point is unused. */
static void take_digits(struct registers *r, const struct bundle *bundle, size_t low,
                        uint32_t window)
{
    uint32_t entries[MAX_REGISTER_LANES] = {0}, kept[MAX_REGISTER_LANES] = {0};
    bool any_begun = false;
    for (uint32_t lane = 0; lane < r->lanes; lane++) {
        mpz_srcptr scalar = in_lane(bundle, lane)->scalar;
        const uint32_t digit = digit_of(scalar, low, window);
        const bool has_begun = mpz_sizeinbase(scalar, 2) > low + window;
        entries[lane] = table_entry(MAX(digit, 1));
        kept[lane] = !has_begun ? CHOSEN : digit == 0 ? RUNNING : SUM;
        any_begun |= has_begun;
    }
    gather_point(r, CHOSEN, entries);
    if (any_begun) {
        double_point(r, RUNNING, RUNNING, window);
        add_points(r, SUM, RUNNING, CHOSEN);
    }
    gather_point(r, RUNNING, kept);
}

static void take_result(struct point_multiple *multiple, struct registers *r, uint32_t lane)
{
    mpz_t inverse, power;
    mpz_inits(inverse, power, NULL);
    register_value(inverse, r, RUNNING + AT_Z, lane);
    multiple->is_finite = mpz_invert(inverse, inverse, multiple->n) != 0;
    if (multiple->is_finite) {
        register_value(multiple->x, r, RUNNING, lane);
        register_value(multiple->y, r, RUNNING + AT_Y, lane);
        if (mpz_odd_p(multiple->y))
            mpz_add(multiple->y, multiple->y, multiple->n);
        mpz_tdiv_q_2exp(multiple->y, multiple->y, 1);
        mpz_mul(power, inverse, inverse);
        mpz_mod(power, power, multiple->n);
        mpz_mul(multiple->x, multiple->x, power);
        mpz_mod(multiple->x, multiple->x, multiple->n);
        mpz_mul(power, power, inverse);
        mpz_mul(multiple->y, multiple->y, power);
        mpz_mod(multiple->y, multiple->y, multiple->n);
    }
    mpz_clears(inverse, power, NULL);
}

/* A window of w bits takes 2^w steps for its table, and an addition for each w bits.  The bounds
 * are near where the next w costs less. */
static uint32_t window_for(size_t bits)
{
    return bits < 32 ? 2 : bits < 110 ? 3 : bits < 350 ? 4 : bits < 1200 ? 5 : 6;
}

static bool run_bundle(struct worker *worker, void *shared, size_t index)
{
    const struct bundle *bundle = (const struct bundle *)shared + index;
    mpz_srcptr moduli[MAX_REGISTER_LANES];
    size_t scalar_bits = 0;
    for (uint32_t lane = 0; lane < MAX_REGISTER_LANES; lane++) {
        moduli[lane] = in_lane(bundle, lane)->n;
        scalar_bits = MAX(scalar_bits, mpz_sizeinbase(in_lane(bundle, lane)->scalar, 2));
    }
    const uint32_t window = window_for(scalar_bits);
    const struct register_needs needs = {(uint32_t)mpz_sizeinbase(moduli[0], 2),
                                         table_entry(1U << window)};
    struct registers r;
    if (!registers_open(&r, bundle->backend, moduli, needs, &worker->error))
        return false;
    fill_table(&r, bundle, window);
    bool going = true;
    for (size_t digits = (scalar_bits + window - 1) / window; going && digits > 0; digits--) {
        take_digits(&r, bundle, (digits - 1) * window, window);
        going = digits % 8 != 0 || worker_may_continue(worker);
    }
    for (uint32_t lane = 0; going && lane < bundle->count; lane++) {
        take_result(bundle->multiples[lane], &r, lane);
        effort_add(worker, bundle->multiples[lane]->effort);
    }
    registers_close(&r);
    return going;
}

static int largest_modulus_first(const void *left, const void *right)
{
    const struct point_multiple *const *a = left, *const *b = right;
    return mpz_cmp((*b)->n, (*a)->n);
}

bool multiply_points(struct worker *worker, const struct backend *cpu,
                     struct point_multiple **multiples, size_t count)
{
    if (count == 0)
        return true;
    struct bundle *bundles = malloc(count * sizeof *bundles);
    if (!bundles)
        return OUT_OF_MEMORY(&worker->error);
    qsort(multiples, count, sizeof(struct point_multiple *), largest_modulus_first);
    size_t bundle_count = 0;
    for (size_t first = 0; first < count; first += bundles[bundle_count++].count) {
        const struct register_needs needs = {(uint32_t)mpz_sizeinbase(multiples[first]->n, 2)};
        const struct backend *backend = register_backend(cpu, needs, count - first);
        const size_t lanes = backend ? backend_lanes(backend) : 1;
        bundles[bundle_count] =
            (struct bundle){multiples + first, (uint32_t)MIN(lanes, count - first), backend};
    }
    const bool done = parallel_for(worker, bundle_count, run_bundle, bundles);
    free(bundles);
    return done;
}
