/* The conditions of Goldwasser and Kilian's theorem.  If sP has the prime order q modulo each prime
 * p of N, then q <= (sqrt(p) + 1)^2 by Hasse's theorem.  So a q above (N^(1/4) + 1)^2 leaves no p
 * up to the square root of N. */
#include "certificate/checks.h"

#include "modular/curves.h"

/* In integers, q > (N^(1/4) + 1)^2 says that c = (q - 1)^2 - N is positive, and c^2 > 16 N q. */
static bool is_above_bound(mpz_srcptr q, mpz_srcptr n)
{
    mpz_t c, limit;
    mpz_inits(c, limit, NULL);
    mpz_sub_ui(c, q, 1);
    mpz_mul(c, c, c);
    mpz_sub(c, c, n);
    const bool is_positive = mpz_sgn(c) > 0;
    mpz_mul(c, c, c);
    mpz_mul(limit, n, q);
    mpz_mul_ui(limit, limit, 16);
    const bool is_above = is_positive && mpz_cmp(c, limit) > 0;
    mpz_clears(c, limit, NULL);
    return is_above;
}

static bool check_sizes(struct step_check *check, mpz_ptr value)
{
    const struct step *step = check->step;
    mpz_add_ui(value, step->n, 1);
    mpz_sub(value, value, step->m);
    mpz_mul(value, value, value);
    mpz_submul_ui(value, step->n, 4);
    require(check, CONDITION_HASSE, mpz_sgn(value) < 0);
    if (step->kind != STEP_CURVE) {
        mpz_tdiv_q_2exp(value, step->n, 1);
        require(check, CONDITION_CENTRED,
                mpz_cmpabs(step->a, value) <= 0 && mpz_cmpabs(step->b, value) <= 0);
        require(check, CONDITION_T_RANGE, mpz_sgn(step->x) >= 0 && mpz_cmp(step->x, step->n) < 0);
    }
    return require(check, CONDITION_CURVE_BOUND, is_above_bound(step->q, step->n));
}

static void check_equation(struct step_check *check, mpz_ptr value)
{
    mpz_srcptr n = check->step->n;
    mpz_t a, b, x, y;
    mpz_inits(a, b, x, y, NULL);
    step_curve(a, b, x, y, check->step);
    mpz_set(value, a);
    mpz_addmul(value, x, x);
    mpz_mul(value, value, x);
    mpz_add(value, value, b);
    mpz_submul(value, y, y);
    require(check, CONDITION_ON_CURVE, mpz_divisible_p(value, n));
    mpz_pow_ui(value, a, 3);
    mpz_mul_ui(value, value, 4);
    mpz_mul(b, b, b);
    mpz_addmul_ui(value, b, 27);
    mpz_gcd(value, value, n);
    require(check, CONDITION_NONSINGULAR, mpz_cmp_ui(value, 1) == 0);
    mpz_clears(a, b, x, y, NULL);
}

void check_curve_values(struct step_check *check)
{
    mpz_t value;
    mpz_init(value);
    if (check_sizes(check, value))
        check_equation(check, value);
    mpz_clear(value);
}

/* One step's multiples.  x and y keep sP while `multiple` goes on to (q - 1) sP. */
struct order_check {
    struct point_multiple multiple;
    mpz_t x, y;
    bool has_multiple; /* sP is finite */
};

static void begin_order(struct order_check *order, const struct step *step)
{
    struct point_multiple *multiple = &order->multiple;
    point_multiple_init(multiple);
    mpz_inits(order->x, order->y, NULL);
    multiple->n = step->n;
    step_curve(multiple->a, order->x, multiple->x, multiple->y, step); /* b is not needed */
    mpz_set(multiple->scalar, step->s);
}

/* Takes sP, and sets the multiple up to go on to (q - 1) sP. */
static void continue_order(struct order_check *order, const struct step_check *check)
{
    struct point_multiple *multiple = &order->multiple;
    mpz_set(order->x, multiple->x);
    mpz_set(order->y, multiple->y);
    mpz_sub_ui(multiple->scalar, check->step->q, 1);
    multiple->effort = check->effort;
}

static bool is_opposite(struct order_check *order)
{
    const struct point_multiple *multiple = &order->multiple;
    mpz_add(order->y, order->y, multiple->y);
    return multiple->is_finite && mpz_cmp(order->x, multiple->x) == 0 &&
           mpz_divisible_p(order->y, multiple->n);
}

static bool run_orders(struct worker *worker, const struct backend *cpu,
                       struct step_check *const *checks, size_t count, struct order_check *orders,
                       struct point_multiple **list)
{
    for (size_t i = 0; i < count; i++)
        list[i] = &orders[i].multiple;
    if (!multiply_points(worker, cpu, list, count))
        return false;
    size_t finite = 0;
    for (size_t i = 0; i < count; i++) {
        orders[i].has_multiple = orders[i].multiple.is_finite;
        require(checks[i], CONDITION_COFACTOR_MULTIPLE, orders[i].has_multiple);
        if (orders[i].has_multiple) {
            continue_order(&orders[i], checks[i]);
            list[finite++] = &orders[i].multiple;
        }
    }
    if (!multiply_points(worker, cpu, list, finite))
        return false;
    for (size_t i = 0; i < count; i++)
        if (orders[i].has_multiple)
            require(checks[i], CONDITION_ORDER_MULTIPLE, is_opposite(&orders[i]));
    return true;
}

bool check_curve_orders(struct worker *worker, const struct backend *cpu,
                        struct step_check *const *checks, size_t count)
{
    if (count == 0)
        return true;
    struct order_check *orders = malloc(count * sizeof *orders);
    struct point_multiple **list = malloc(count * sizeof(struct point_multiple *));
    if (!orders || !list) {
        free(orders);
        free(list);
        return OUT_OF_MEMORY(&worker->error);
    }
    for (size_t i = 0; i < count; i++)
        begin_order(&orders[i], checks[i]->step);
    const bool done = run_orders(worker, cpu, checks, count, orders, list);
    for (size_t i = 0; i < count; i++) {
        point_multiple_clear(&orders[i].multiple);
        mpz_clears(orders[i].x, orders[i].y, NULL);
    }
    free(orders);
    free(list);
    return done;
}
