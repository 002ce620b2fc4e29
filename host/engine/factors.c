#include "engine/factors.h"

#include <pthread.h>

static uint64_t inverses[TABLED_INVERSES_BELOW / 2];

/* Newton's method: d is its own inverse modulo 8, and each step doubles the bits that are right. */
uint64_t inverse_of_odd(uint64_t d)
{
    uint64_t inverse = d;
    for (int bits = 3; bits < 64; bits *= 2)
        inverse *= 2 - d * inverse;
    return inverse;
}

static void fill_inverses(void)
{
    for (uint64_t d = 1; d < TABLED_INVERSES_BELOW; d += 2)
        inverses[d / 2] = inverse_of_odd(d);
}

const uint64_t *small_inverses(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_inverses);
    return inverses;
}
