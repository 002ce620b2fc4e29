#include "expression/chain.h"

#include <math.h>

enum {
    MIN_LIMBS = 256, /* for a shorter x, a step costs about as much to defer as to apply */
    SHARE = 4        /* deferred steps hold at most a quarter of x's limbs, to bound their memory */
};

struct step {
    struct operand y;
    const char *place;
    char op;
};

/* Adds up the operands of + and - steps, with their signs, by a balanced tree. */
static void sum_steps(mpz_ptr sum, const struct step *steps, size_t count)
{
    if (count == 1) {
        mpz_mul_si(sum, steps->y.value, steps->op == '-' ? -1 : 1);
        return;
    }
    mpz_t later;
    mpz_init(later);
    sum_steps(sum, steps, count / 2);
    sum_steps(later, steps + count / 2, count - count / 2);
    mpz_add(sum, sum, later);
    mpz_clear(later);
}

/* Reduces * and / steps to one fraction n / d.  The steps take x = d t to n t, and some division
 * leaves a remainder if d does not divide x.  No operand is 0.
 *
 * After a first half (n, d), a second half (n', d') needs d' to divide n t.  With g = gcd(n, d'),
 * that holds when d' / g divides t.  So the whole is (n / g * n', d * d' / g). */
static void multiply_out(mpz_ptr n, mpz_ptr d, const struct step *steps, size_t count)
{
    if (count == 1) {
        mpz_set(steps->op == '*' ? n : d, steps->y.value);
        mpz_set_ui(steps->op == '*' ? d : n, 1);
        return;
    }
    mpz_t later_n, later_d, g;
    mpz_inits(later_n, later_d, g, NULL);
    multiply_out(n, d, steps, count / 2);
    multiply_out(later_n, later_d, steps + count / 2, count - count / 2);
    if (mpz_cmp_ui(later_d, 1) != 0) {
        mpz_gcd(g, n, later_d);
        mpz_divexact(n, n, g);
        mpz_divexact(later_d, later_d, g);
        mpz_mul(d, d, later_d);
    }
    mpz_mul(n, n, later_n);
    mpz_clears(later_n, later_d, g, NULL);
}

/* try_sum and try_product apply all the steps at once.  If a step might fail, they return false and
 * leave x alone.  Their bounds on the size keep one bit spare, for the rounding of the
 * logarithms. */

static bool try_sum(struct operand *x, const struct step *steps, size_t count)
{
    double largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = fmax(largest, operand_bits(&steps[i].y));
    if (fmax(operand_bits(x), largest + log2((double)count)) + 1 > NUMBER_MAX_BITS - 1)
        return false;
    mpz_t sum;
    mpz_init(sum);
    sum_steps(sum, steps, count);
    mpz_add(x->value, x->value, sum);
    mpz_clear(sum);
    return true;
}

static bool try_product(struct operand *x, const struct step *steps, size_t count)
{
    double bits = operand_bits(x);
    for (size_t i = 0; i < count; i++) {
        bits += (steps[i].op == '*' ? 1 : -1) * operand_bits(&steps[i].y);
        if (bits > NUMBER_MAX_BITS - 1)
            return false;
    }
    mpz_t n, d;
    mpz_inits(n, d, NULL);
    multiply_out(n, d, steps, count);
    const bool exact = mpz_divisible_p(x->value, d);
    if (exact) {
        mpz_divexact(x->value, x->value, d);
        mpz_mul(x->value, x->value, n);
    }
    mpz_clears(n, d, NULL);
    return exact;
}

/* Applies the steps to x: at once if none can fail, and otherwise half by half.  A step that fails
 * is thus applied alone, and operand_apply reports why. */
static bool apply_steps(struct evaluation *state, struct operand *x, const struct step *steps,
                        size_t count, const char **place)
{
    if (count == 1) {
        if (operand_apply(state, x, steps->op, &steps->y))
            return true;
        *place = steps->place;
        return false;
    }
    const bool is_sum = steps->op == '+' || steps->op == '-';
    if (is_sum ? try_sum(x, steps, count) : try_product(x, steps, count))
        return true;
    if (!apply_steps(state, x, steps, count / 2, place))
        return false;
    return apply_steps(state, x, steps + count / 2, count - count / 2, place);
}

bool chain_evaluate(struct evaluation *state, struct chain *chain, struct operand *x,
                    const char **place)
{
    struct step *steps = BUFFER_ITEMS(&chain->steps, struct step);
    const size_t count = BUFFER_COUNT(&chain->steps, struct step);
    if (count == 0)
        return true;
    const bool taken = apply_steps(state, x, steps, count, place);
    for (size_t i = 0; i < count; i++)
        mpz_clear(steps[i].y.value);
    buffer_free(&chain->steps);
    chain->limbs = 0;
    return taken;
}

/* Only the exact pass defers steps, since the other passes hold no large values.  A step with % or
 * with y = 0 is not deferred, since it leaves x no longer than y, or unchanged. */
bool chain_apply(struct evaluation *state, struct chain *chain, struct operand *x, char op,
                 struct operand *y, const char **place)
{
    const size_t limbs = mpz_size(y->value);
    if (state->pass == PASS_EXACT && limbs == 0 && (op == '+' || op == '-'))
        return true;
    const bool waits = state->pass == PASS_EXACT && op != '%' && limbs > 0 &&
                       mpz_size(x->value) >= MIN_LIMBS &&
                       chain->limbs + limbs <= mpz_size(x->value) / SHARE;
    if (!waits) {
        if (!chain_evaluate(state, chain, x, place))
            return false;
        return operand_apply(state, x, op, y);
    }
    struct step *step = buffer_room(&chain->steps, sizeof *step);
    if (!step)
        return OUT_OF_MEMORY(state->error);
    *step = (struct step){.place = *place, .op = op};
    mpz_init(step->y.value);
    mpz_swap(step->y.value, y->value);
    chain->steps.size += sizeof *step;
    chain->limbs += limbs;
    return true;
}
