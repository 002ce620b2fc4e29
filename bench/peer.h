/* A peer is another library doing solovay's job, as a careful user would write it. */
#ifndef SOLOVAY_BENCH_PEER_H
#define SOLOVAY_BENCH_PEER_H

#include <stdbool.h>
#include <stdio.h>

struct peer_test {
    const char *name;
    bool (*passes)(const char *digits);
};

/* Ends with a null name. */
extern const struct peer_test peer_tests[];

/* Sets the library up, and returns its version. */
const char *peer_start(void);

/* Prints the primes of a closed interval.  Returns false if the peer has no such call. */
bool peer_range(const char *low, const char *high);

#endif
