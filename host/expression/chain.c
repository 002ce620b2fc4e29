#include "expression/chain.h"

#include <math.h>

enum {
    MIN_LIMBS = 256, /* below this, a pass over x costs about what it does to keep a step */
    SHARE = 4        /* steps wait until they have a quarter of x's limbs, to bound their memory */
};

struct step {
    struct operand y;
    const char *place;
    char op;
};

static void add_up(mpz_ptr sum, const struct step *steps, size_t count)
{
    if (count == 1) {
        mpz_mul_si(sum, steps->y.value, steps->op == '-' ? -1 : 1);
        return;
    }
    mpz_t later;
    mpz_init(later);
    add_up(sum, steps, count / 2);
    add_up(later, steps + count / 2, count - count / 2);
    mpz_add(sum, sum, later);
    mpz_clear(later);
}

/* Finds the n and d for which the steps take d t to n t, and leave a remainder at some point for
 * any x that d does not divide.  After a first half (n, d), a second half (n', d') needs d' to
 * divide n t.  With g = gcd(n, d'), that is for d' / g to divide t.  So the whole is
 * (n / g * n', d * d' / g).  No operand is 0. */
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

/* These two take all the steps at once, or else leave x alone because one of them might fail.
 * Their bounds on the size keep a bit in hand, for the rounding of the logarithms. */

static bool try_sum(struct operand *x, const struct step *steps, size_t count)
{
    double largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = fmax(largest, operand_bits(&steps[i].y));
    if (fmax(operand_bits(x), largest + log2((double)count)) + 1 > NUMBER_MAX_BITS - 1)
        return false;
    mpz_t sum;
    mpz_init(sum);
    add_up(sum, steps, count);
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

/* Halving finds the step that fails, which then says why. */
static bool take_steps(struct evaluation *state, struct operand *x, const struct step *steps,
                       size_t count, const char **place)
{
    if (count == 1) {
        const bool taken = operand_apply(state, x, steps->op, &steps->y);
        *place = taken ? *place : steps->place;
        return taken;
    }
    if ((steps->op == '+' || steps->op == '-' ? try_sum : try_product)(x, steps, count))
        return true;
    return take_steps(state, x, steps, count / 2, place) &&
           take_steps(state, x, steps + count / 2, count - count / 2, place);
}

bool chain_evaluate(struct evaluation *state, struct chain *chain, struct operand *x,
                    const char **place)
{
    struct step *steps = BUFFER_ITEMS(&chain->steps, struct step);
    const size_t count = BUFFER_COUNT(&chain->steps, struct step);
    if (count == 0)
        return true;
    const bool taken = take_steps(state, x, steps, count, place);
    for (size_t i = 0; i < count; i++)
        mpz_clear(steps[i].y.value);
    buffer_free(&chain->steps);
    chain->limbs = 0;
    return taken;
}

/* The other passes hold no large values.  % and 0 need not wait, since they leave x no longer
 * than y, or as it was. */
bool chain_apply(struct evaluation *state, struct chain *chain, struct operand *x, char op,
                 struct operand *y, const char **place)
{
    const size_t limbs = mpz_size(y->value);
    if (state->pass == PASS_EXACT && limbs == 0 && (op == '+' || op == '-'))
        return true;
    const bool waits = state->pass == PASS_EXACT && op != '%' && limbs > 0 &&
                       mpz_size(x->value) >= MIN_LIMBS &&
                       chain->limbs + limbs <= mpz_size(x->value) / SHARE;
    if (!waits)
        return chain_evaluate(state, chain, x, place) && operand_apply(state, x, op, y);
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
