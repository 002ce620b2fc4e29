#include "peer.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <flint/aprcl.h>
#include <flint/fmpz.h>
#include <flint/ulong_extras.h>

static fmpz_t n;

const char *peer_start(void)
{
    fmpz_init(n);
    return FLINT_VERSION;
}

static bool own_test(const char *digits)
{
    errno = 0;
    const ulong word = strlen(digits) <= 20 ? strtoul(digits, NULL, 10) : 0;
    if (word != 0 && errno == 0)
        return n_is_prime(word);
    fmpz_set_str(n, digits, 10);
    return fmpz_is_probabprime(n);
}

static bool proof(const char *digits)
{
    fmpz_set_str(n, digits, 10);
    return aprcl_is_prime(n);
}

const struct peer_test peer_tests[] = {{"test", own_test}, {"prove", proof}, {NULL, NULL}};

bool peer_range(const char *low, const char *high)
{
    (void)low, (void)high;
    return false;
}
