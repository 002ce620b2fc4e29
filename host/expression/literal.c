/* Decimal and hexadecimal literals, and the few exact forms with a point or an exponent. */
#include "expression/operand.h"

#include "base/decimal.h"
#include "base/text.h"

#include <math.h>

static bool read_digits(struct evaluation *state, struct operand *x, const char *at,
                        const char *end, int radix)
{
    if (state->pass == PASS_SYNTAX)
        return true;
    while (end - at > 1 && *at == '0')
        at++;
    const size_t count = (size_t)(end - at);
    if (!operand_expect(state, x, (double)(count - 1) * (radix == 16 ? 4 : M_LN10 / M_LN2)))
        return false;
    if (x->estimated)
        return true;
    if (radix == 10 && count <= DECIMAL_FAST_DIGITS) {
        mp_limb_t *limbs = mpz_limbs_write(x->value, (mp_size_t)(count / DIGITS_IN_WORD + 2));
        mpz_limbs_finish(x->value, (mp_size_t)decimal_parse(limbs, at, count));
        return true;
    }
    char *digits = strndup(at, count);
    if (!digits)
        return OUT_OF_MEMORY(state->error);
    mpz_set_str(x->value, digits, radix);
    free(digits);
    return operand_check_size(state, x);
}

static bool refuse_rounded(struct evaluation *state)
{
    return REFUSE(state->error, "a float has probably rounded this number; write every digit, or "
                                "if it is exact, a form with no point and no sign, such as 1072e6");
}

/* Multiplies x by 10^e, where the digits of e are from `at` to `end`. */
static bool multiply_by_power_of_ten(struct evaluation *state, struct operand *x, const char *at,
                                     const char *end)
{
    struct operand ten = {0}, exponent = {0};
    mpz_init_set_ui(ten.value, 10);
    mpz_init(exponent.value);
    bool done = read_digits(state, &exponent, at, end, 10);
    if (done) {
        claim_operation(&ten, '^', &exponent);
        done = operand_apply(state, &ten, '^', &exponent);
    }
    if (done) {
        claim_operation(x, '*', &ten);
        done = operand_apply(state, x, '*', &ten);
    }
    mpz_clears(ten.value, exponent.value, NULL);
    return done;
}

bool operand_literal(struct evaluation *state, struct operand *x, const char **at, const char *end)
{
    const char *first = *at;
    if (end - first > 2 && first[0] == '0' && (first[1] | 32) == 'x' && is_hex_digit(first[2])) {
        *at = skip_hex_digits(first + 2, end);
        return read_digits(state, x, first + 2, *at, 16);
    }
    const char *point = skip_digits(first, end), *mark = point;
    if (end - point > 1 && *point == '.' && is_digit(point[1]))
        mark = skip_digits(point + 1, end);
    const bool marked = end - mark > 1 && (*mark | 32) == 'e';
    const bool has_sign = marked && (mark[1] == '+' || mark[1] == '-');
    const char *exponent = marked ? mark + 1 + has_sign : mark;
    const char *last = skip_digits(exponent, end);
    const bool has_exponent = marked && last > exponent;
    *at = has_exponent ? last : mark;
    if (state->pass == PASS_SYNTAX)
        return true;
    if (has_exponent && mark[1] == '-')
        return REFUSE(state->error, "the exponent is negative, so this is not a whole number");
    if (has_exponent && (has_sign || mark != point))
        return refuse_rounded(state);
    if (!read_digits(state, x, first, point, 10))
        return false;
    if (has_exponent)
        return multiply_by_power_of_ten(state, x, exponent, last);
    for (const char *digit = point + 1; digit < mark; digit++)
        if (*digit != '0')
            return REFUSE(state->error, "this is not a whole number");
    if (mark - point == 4)
        return REFUSE(state->error, "the point may group thousands; leave it out");
    /* A point suggests a float, which holds every integer only up to 53 bits. */
    if (mark != point && (x->estimated || mpz_sizeinbase(x->value, 2) > 53))
        return refuse_rounded(state);
    return true;
}
