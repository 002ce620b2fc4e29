#include "output/moduli.h"

#include "output/record.h"

#include <inttypes.h>

enum { MIN_BITS = 512, TYPE_SAFE = 2 };
enum { TESTED_BY_SIEVE = 2, TESTED_BY_MILLER_RABIN = 4, TESTED_BY_JACOBI = 8 };

static const int64_t last_second = 253402300799; /* of the year 9999 */

bool moduli_check_bits(uint64_t bits, struct error *error)
{
    if (bits < MIN_BITS)
        return REFUSE(error, "OpenSSH takes no modulus of under %d bits, and this has %" PRIu64,
                      MIN_BITS, bits);
    return true;
}

/* Returns the method's bit in the format's field of tests, or 0 if the format has none for it. */
static unsigned test_bit_of(enum method_id method)
{
    const enum lane_test test = methods[method].test;
    return test == TEST_STRONG ? TESTED_BY_MILLER_RABIN : test == TEST_EULER ? TESTED_BY_JACOBI : 0;
}

bool moduli_check_method(enum method_id method, struct error *error)
{
    if (test_bit_of(method) == 0)
        return REFUSE(error, "--format moduli must name its test, and OpenSSH has no name for %s",
                      methods[method].name);
    return true;
}

bool moduli_choose_time(uint64_t *stamp, struct error *error)
{
    const char *given = getenv("SOURCE_DATE_EPOCH");
    int64_t seconds = time(NULL);
    if (given && *given &&
        (!slice_to_integer(slice_of(given), &seconds) || seconds < 0 || seconds > last_second))
        return REFUSE(
            error,
            "SOURCE_DATE_EPOCH is the seconds since 1970, up to the year 9999, and not '%.60s'",
            given);
    struct tm utc;
    char digits[16];
    if (!gmtime_r(&(time_t){seconds}, &utc) ||
        strftime(digits, sizeof digits, "%Y%m%d%H%M%S", &utc) == 0)
        return FAIL(error, SOLOVAY_SYSTEM_ERROR, "the system's clock gives no date");
    *stamp = strtoull(digits, NULL, 10);
    return true;
}

/* Modulo a safe prime p, every non-square but -1 is a primitive root. 2 is a non-square if p is 11
 * mod 24, and 5 is one if p is 3 or 7 mod 10. */
unsigned moduli_generator(mpz_srcptr p)
{
    const unsigned long residue = mpz_fdiv_ui(p, 120);
    return residue % 24 == 11 ? 2 : residue % 10 == 3 || residue % 10 == 7 ? 5 : 0;
}

/* The field of trials is at least 1: if no counted round was run, the round to base 2 is the trial.
 * The field of size is one less than the length in bits. */
void moduli_add_line(struct buffer *out, const struct plan *plan, mpz_srcptr p,
                     const struct candidate *c)
{
    const bool sieved = plan->depths[width_class(c->bits)] >= 3;
    buffer_printf(out, "%" PRIu64 " %d %u %" PRIu32 " %" PRIu32 " %u ", plan->time, TYPE_SAFE,
                  test_bit_of(plan->method) | (sieved ? TESTED_BY_SIEVE : 0), MAX(c->rounds, 1),
                  c->bits - 1, moduli_generator(p));
    add_hex_digits(out, p);
    buffer_add_char(out, '\n');
}
