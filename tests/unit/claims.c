/* The form that an expression claims, and its way from each command to the powers. */
#include "check.h"
#include "wrap.h"

#include "cli/cli.h"
#include "expression/expression.h"
#include "job/job.h"

#include <errno.h>
#include <unistd.h>

static atomic_uint recognitions, powers_seen;
static struct form expected;
static bool halves_expected; /* `expected` is k 2^m - 5, and k 2^(m - 1) - 3 will do too */

WRAP(find_form);
WRAP(compute_powers);

struct form wrapped_find_form(mpz_srcptr n, uint32_t likely_base)
{
    recognitions += mpz_sizeinbase(n, 2) >= FORM_MIN_BITS;
    return real_find_form(n, likely_base);
}

static bool is_expected(const struct form *form)
{
    const bool is_whole = form->exponent == expected.exponent && form->c == expected.c;
    const bool is_half = halves_expected && form->exponent == expected.exponent - 1 &&
                         form->c == (expected.c - 1) / 2;
    return form->confirmed && form->k == expected.k && form->base == expected.base &&
           (is_whole || is_half);
}

bool wrapped_compute_powers(struct power **powers, size_t count,
                            const struct power_options *options, struct worker *worker)
{
    for (size_t i = 0; i < count; i++)
        CHECK(is_expected(&powers[i]->modulus.form), "the base is %u",
              powers[i]->modulus.form.base);
    powers_seen += (unsigned)count;
    return real_compute_powers(powers, count, options, worker);
}

static void test_expressions(void)
{
    static const struct {
        const char *text;
        struct form form;
        bool recognised; /* the text's claim is false, or not in lowest terms */
    } cases[] = {{"6*5^7000-1", {6, -1, 5, 7000}},
                 {"-1+5^70000*2*3", {6, -1, 5, 70000}},
                 {"2^10*3^2000+5^3", {1024, 125, 3, 2000}},
                 {"12*8^700-1", {3, -1, 2, 2102}},
                 {"2*(3*7^900-1)+1", {6, -1, 7, 900}},
                 {"(7*10^900-61)/9", {7, -61, 10, 900}},
                 {"(2^4096+1)/114689/26017793", {1, 1, 2, 4096}},
                 {"824^1024+1", {1, 1, 824, 1024}},
                 {"R(1031)", {1, -1, 10, 1031}},
                 {"3e500+7", {3, 7, 10, 500}},
                 {"Phi(1009,6)", {1, -1, 6, 1009}},
                 {"(2*3)^2^10+1", {1, 1, 6, 1024}},
                 {"(10^3)^400+1", {1, 1, 10, 1200}},
                 {"4294967291^50+2", {1, 2, 4294967291, 50}},
                 {"Phi(2*1009,6)", {1, 1, 6, 1009}, true},
                 {"7*R(1000)+2", {7, 11, 10, 1000}, true},
                 {"(10^900+2)/6", {5, 1, 10, 899}, true},
                 {"11^500+11^500+1", {2, 1, 11, 500}, true},
                 {"(3^1000)^2+2", {1, 2, 3, 2000}, true},
                 {"2^2000+2^1000+1", {0}, true},
                 {"(2^62+1)*4*3^2000+1", {0}, true}, /* k overflows to 4 */
                 {"(2^50+1)*2^2000+1", {0}, true},
                 {"(2^2000+1)%3^1200", {0}, true},
                 {"0*3^2000+400!+1", {0}, true},
                 {"4294967299^50+2", {0}, true},
                 {"2^1000+1", {0}}};
    struct error error;
    mpz_t value;
    mpz_init(value);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *text = cases[i].text;
        struct form form;
        CHECK(expression_evaluate_with_form(value, &form, text, strlen(text), 0, &error), "%s",
              text);
        expected = cases[i].form;
        recognitions = 0;
        confirm_form(&form, value);
        confirm_form(&form, value);
        CHECK(is_expected(&form) && recognitions == cases[i].recognised,
              "%s gave %lu*%u^%u%+ld, after %u searches", text, form.k, form.base, form.exponent,
              form.c, recognitions);
    }
    mpz_clear(value);
}

/* Every power of the command must have the expected form, after so many searches for it. */
static void test_command(const char *line, unsigned searches)
{
    char text[200], *words[16], *rest = text;
    int count = 0;
    format_text(text, sizeof text, "%s --backend portable --rounds 2 -q -o /dev/null", line);
    while (rest)
        words[count++] = strsep(&rest, " ");
    recognitions = powers_seen = 0;
    CHECK(run_command_line(count, words, job_run, false) == 0, "%s", line);
    CHECK(powers_seen > 1 && recognitions == searches, "%s: %u powers, %u searches", line,
          powers_seen, recognitions);
}

static void test_file(const char *contents, const char *options, unsigned searches)
{
    char path[] = "claims-XXXXXX", line[60];
    const int file = mkstemp(path);
    CHECK(file >= 0 && write_all(file, contents, strlen(contents)) == strlen(contents) &&
              close(file) == 0,
          "%s", strerror(errno));
    format_text(line, sizeof line, "filter %s%s", path, options);
    test_command(line, searches);
    unlink(path);
}

/* R(1031) and 3421*2^8220 + 1 are primes, and 1093849*2^4252 - 5 is a safe prime.  So they meet
 * every stage.  A shorter k 2^m +- 1 could go to the schoolbook kernels, which need no form. */
int main(void)
{
    test_expressions();
    expected = (struct form){1, -1, 10, 1031};
    test_command("explain R(1031)", 0);
    test_file("R(1031)\n", "", 0);
    test_file("ABC (10^$a-1)/9 // Sieved to 1000\n1031\n", "", 0);

    expected = (struct form){3421, 1, 2, 8220};
    test_command("check 3421*8^2740+1 --prove", 0);
    char digits[2600];
    mpz_t n;
    mpz_init(n);
    form_value(n, &expected);
    CHECK(gmp_snprintf(digits, sizeof digits, "%Zd\n", n) < (int)sizeof digits, "too long");
    test_file(digits, "", 1);
    test_file(digits, " --prove", 1);

    expected = (struct form){1093849, -5, 2, 4252};
    halves_expected = true;
    test_file("1093849*2^4252-5\n", " --safe", 1);
    form_value(n, &expected);
    CHECK(gmp_snprintf(digits, sizeof digits, "%Zd\n", n) < (int)sizeof digits, "too long");
    test_file(digits, " --safe", 2);
    mpz_clear(n);
    return 0;
}
