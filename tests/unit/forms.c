/* Recognising k b^m + c and its cofactors. */
#include "check.h"

#include "transform/transforms.h"

/* Sieve files have bases to about a thousand, and generalised Fermat numbers far larger ones. */
static void try_families(void)
{
    static const struct {
        const char *text;
        uint32_t likely_base;
        enum family family;
    } cases[] = {
        {"999*2^30000+1", 0, FAMILY_PLUS},          {"123456789*2^30000-1", 0, FAMILY_PADDED},
        {"6*263^4000-1", 263, FAMILY_MINUS},        {"4*1030^3000+1", 1030, FAMILY_PLUS},
        {"(1009^2003-1)/1008", 1009, FAMILY_MINUS}, {"30406^1024+1", 30406, FAMILY_PLUS},
        {"1000002^1024+1", 1000002, FAMILY_PLUS},   {"3000!+1", 0, FAMILY_GENERAL}};
    mpz_t n;
    mpz_init(n);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        evaluate(n, cases[i].text);
        const enum family family =
            family_of(&(struct modulus){n, find_form(n, cases[i].likely_base)});
        CHECK(family == cases[i].family, "%s is of family %d", cases[i].text, family);
    }
    mpz_clear(n);
}

int main(void)
{
    static const struct {
        const char *text;
        uint32_t likely_base;
        struct form form;
    } cases[] = {{"3*2^2000+1", 0, {3, 1, 2, 2000}},
                 {"2^1279+1", 0, {1, 1, 2, 1279}},
                 {"12*2^2000-1", 0, {3, -1, 2, 2002}},
                 {"(2^40-1)*2^2000-2^40+3", 0, {1099511627775, -1099511627773, 2, 2000}},
                 {"(2^2617+1)/3", 0, {1, 1, 2, 2617}},
                 {"(2^4096+1)/114689/26017793/63766529", 0, {1, 1, 2, 4096}},
                 {"4^1000+3", 4, {1, 3, 2, 2000}},
                 {"6*5^1000-1", 5, {6, -1, 5, 1000}},
                 {"6*25^500-1", 25, {6, -1, 5, 1000}},
                 {"R(1031)", 10, {1, -1, 10, 1031}},
                 {"(7*10^900-61)/9", 10, {7, -61, 10, 900}},
                 {"824^256+1", 824, {1, 1, 824, 256}},
                 {"2^40*4294967291^100+1", 4294967291, {1099511627776, 1, 4294967291, 100}},
                 /* Wide numbers need no hint for the usual bases. */
                 {"R(3000)", 0, {1, -1, 10, 3000}},
                 {"2*3^6000+1", 11, {2, 1, 3, 6000}},
                 /* These have no form, or one that is too narrow or that has too large a k or c. */
                 {"2^1000+1", 0, {0}},
                 {"(2^50-1)*2^2000+1", 0, {1125899906842623, 1, 2, 2000}},
                 {"(2^50+1)*2^2000+1", 0, {0}},
                 {"2^2000+2^40+1", 0, {0}},
                 {"2^2000+2^1000+1", 0, {0}},
                 {"6*5^1000-1", 7, {0}},
                 {"400!+1", 10, {0}}};
    mpz_t n, x, reduced;
    mpz_inits(n, x, reduced, NULL);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        evaluate(n, cases[i].text);
        const struct form form = find_form(n, cases[i].likely_base), *wanted = &cases[i].form;
        CHECK(form.base == wanted->base && form.k == wanted->k && form.c == wanted->c &&
                  form.exponent == wanted->exponent,
              "%s: %lu*%u^%u%+ld", cases[i].text, form.k, form.base, form.exponent, form.c);
        struct reducer reducer;
        reducer_init(&reducer, n, &form);
        CHECK(mpz_divisible_p(reducer.modulus, n), "%s", cases[i].text);
        for (int trial = 0; trial < 50; trial++) {
            mpz_rrandomb(x, random_state, random_below(3 * mpz_sizeinbase(n, 2)));
            mpz_mul_si(x, x, trial % 5 ? 1 : -1);
            mpz_mod(reduced, x, reducer.modulus);
            reduce_by(&reducer, x);
            CHECK(mpz_cmp(x, reduced) == 0, "reducing by %s", cases[i].text);
        }
        reducer_clear(&reducer);
    }
    mpz_clears(n, x, reduced, NULL);
    try_families();
    return 0;
}
