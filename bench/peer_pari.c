#include "peer.h"

#include <pari/pari.h>

const char *peer_start(void)
{
    pari_init_opts(1 << 28, 500000, INIT_JMPm | INIT_DFTm | INIT_noIMTm);
    pari_mt_nbthreads = 1;
    return PARIVERSION;
}

static bool own_test(const char *digits)
{
    const pari_sp top = avma;
    return gc_bool(top, (int)ispseudoprime(strtoi(digits), 0));
}

static bool proof(const char *digits)
{
    const pari_sp top = avma;
    return gc_bool(top, gequal1(gisprime(strtoi(digits), 2)));
}

const struct peer_test peer_tests[] = {{"test", own_test}, {"prove", proof}, {NULL, NULL}};

bool peer_range(const char *low, const char *high)
{
    forprime_t primes;
    forprime_init(&primes, strtoi(low), strtoi(high));
    const pari_sp top = avma;
    for (GEN prime; (prime = forprime_next(&primes)) != NULL; set_avma(top))
        if (puts(itostr(prime)) < 0)
            return false;
    return true;
}
