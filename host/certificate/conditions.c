/* The conditions' texts, and the one place where a condition's failure is recorded. */
#include "certificate/checks.h"

static const char *const texts[CONDITION_COUNT] = {
    [ALL_HOLD] = "",
    [CONDITION_HAS_STEP] = "each number above 2^64 that the proof needs has a step of its own",
    [CONDITION_SMALL_PRIME] = "each number that has no step of its own is a prime below 2^64",
    [CONDITION_ODD] = "N is odd and above 2",
    [CONDITION_SMALLER] = "1 < q < N",
    [CONDITION_PRODUCT] = "q times its cofactor s is the group's order m",
    [CONDITION_HASSE] = "(N + 1 - m)^2 < 4N",
    [CONDITION_CURVE_BOUND] = "q > (N^(1/4) + 1)^2",
    [CONDITION_CENTRED] = "A, B and J are at most N/2 in size",
    [CONDITION_T_RANGE] = "0 <= T < N",
    [CONDITION_NONSINGULAR] = "4a^3 + 27b^2 is prime to N",
    [CONDITION_ON_CURVE] = "the point P is on the curve",
    [CONDITION_COFACTOR_MULTIPLE] = "sP is finite, with every denominator prime to N",
    [CONDITION_ORDER_MULTIPLE] = "(q - 1) sP = -sP, with every denominator prime to N",
    [CONDITION_BASE_RANGE] = "each base is from 2 to N - 1",
    [CONDITION_Q_RANGE] = "Lucas's Q is from 1 to N - 1",
    [CONDITION_POCKLINGTON_BOUND] = "s < q",
    [CONDITION_Q_ODD] = "q is odd",
    [CONDITION_BLS3_BOUND] = "(2q + 1)^2 > N",
    [CONDITION_BLS15_BOUND] = "(2q - 1)^2 > N",
    [CONDITION_DIVIDES] = "each q divides its neighbour of N",
    [CONDITION_ALL_FACTORED] = "N - 1 has no prime factor but the q",
    [CONDITION_BLS5_BOUND] = "N < (F + 1)(2F^2 + (r - 1)F + 1)",
    [CONDITION_BLS5_SQUARE] = "s = 0, or r^2 - 8s is not a square",
    [CONDITION_NEIGHBOURS_BOUND] = "N <= G^2 (F - 1)",
    [CONDITION_NO_SMALL_FACTOR] = "N mod G is not a proper factor of N",
    [CONDITION_NO_LARGE_FACTOR] = "N is not a product of two factors above G",
    [CONDITION_FERMAT] = "a^(N-1) = 1 modulo N, for each base a",
    [CONDITION_POWER_COPRIME] = "a^((N-1)/q) - 1 is prime to N, for each q and its base a",
    [CONDITION_HALF_POWER] = "a^((N-1)/2) = -1 modulo N",
    [CONDITION_COFACTOR_POWER] = "a^(s/2) + 1 is prime to N",
    [CONDITION_HALF_TERM] = "Q is prime to N, and V_((N+1)/2) = 0 modulo N",
    [CONDITION_COFACTOR_TERM] = "V_(s/2) is prime to N",
    [CONDITION_LAST_TERM] = "t^2 - D is prime to N, and V_(N+1) = 2 modulo N, for each t",
    [CONDITION_TERM_COPRIME] = "V_((N+1)/q) - 2 is prime to N, for each q and its t"};

const char *condition_text(enum condition condition)
{
    return texts[condition];
}

void describe_failure(char *out, size_t size, const struct verification *result)
{
    char where[40] = "it";
    if (result->step > 0)
        format_text(where, sizeof where, "step %zu", result->step);
    format_text(out, size, "%s fails the condition that %s", where, texts[result->failed]);
}

bool require(struct step_check *check, enum condition condition, bool holds)
{
    if (!holds && check->failed == ALL_HOLD)
        check->failed = condition;
    return check->failed == ALL_HOLD;
}
