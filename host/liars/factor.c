#include "liars/liars.h"

#include "backend/reference.h"
#include "base/decimal.h"
#include "base/primes.h"
#include "expression/expression.h"

bool factorise(struct worker *worker, struct buffer *factors, mpz_srcptr n)
{
    struct error *error = &worker->error;
    mpz_t rest, part;
    mpz_init_set(rest, n);
    mpz_init(part);
    bool going = true;
    for (size_t k = 0; going && k < divisor_table()->divisor_count; k++) {
        mpz_set_ui(part, divisor_table()->divisors[k].prime);
        going = take_prime(factors, rest, part, error);
    }
    const uint64_t allowed = rho_steps(rest);
    effort_begin(worker, allowed);
    for (uint64_t steps = allowed; going && mpz_cmp_ui(rest, 1) > 0;) {
        mpz_set(part, rest);
        if (find_prime_factor(worker, part, &steps))
            going = take_prime(factors, rest, part, error);
        else
            going = REFUSE(
                error,
                "%s did not split under trial division to 2^16 and %lu steps of Pollard's rho; "
                "give the prime factors with --factors",
                short_number(part).text, allowed);
    }
    mpz_clears(rest, part, NULL);
    return going;
}

/* Checks the given primes and prime powers, and moves their primes into `factors`.  `rest` and
 * `unlisted` both start as n.  `unlisted` is divided by each item, and `rest` by every power of the
 * item's prime. */
static bool take_given(struct buffer *factors, struct buffer *given, mpz_ptr rest, mpz_ptr unlisted,
                       struct error *error)
{
    for (size_t i = 0; i < BUFFER_COUNT(given, mpz_t); i++) {
        mpz_ptr factor = BUFFER_ITEMS(given, mpz_t)[i];
        if (mpz_cmp_ui(factor, 1) <= 0 || !mpz_divisible_p(unlisted, factor))
            return REFUSE(error, "%s is not a prime that divides N, as often as it is listed",
                          short_number(factor).text);
        mpz_divexact(unlisted, unlisted, factor);
        take_roots(factor);
        if (!reference_bpsw(factor))
            return REFUSE(error, "%s is not prime", short_number(factor).text);
        if (!take_prime(factors, rest, factor, error))
            return false;
    }
    if (mpz_cmp_ui(rest, 1) != 0)
        return REFUSE(error, "the product falls short of N by the factor %s",
                      short_number(rest).text);
    return true;
}

bool factors_from_list(struct buffer *factors, mpz_srcptr n, const char *list, struct error *error)
{
    struct buffer given = {0};
    mpz_t rest, unlisted;
    mpz_init_set(rest, n);
    mpz_init_set(unlisted, n);
    bool valid = expression_list(&given, list, error);
    if (valid)
        valid = take_given(factors, &given, rest, unlisted, error);
    mpz_clears(rest, unlisted, NULL);
    expression_list_free(&given);
    if (!valid)
        return FAIL(error, error->status, "--factors: %s", error->message);
    return true;
}
