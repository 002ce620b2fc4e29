/* Trial division past 2^16.  The product of an interval of primes is reduced modulo every number at
 * once, down a tree of the numbers' products; a gcd then shows any factor. */
#ifndef SOLOVAY_BACKEND_REMAINDER_TREE_H
#define SOLOVAY_BACKEND_REMAINDER_TREE_H

#include "backend/request.h"
#include "threads/team.h"

enum { PRIME_INTERVALS = 32 };

/* A cache of the intervals' products, which threads share.  highs[i] is the upper end of entry i's
 * interval, or 0 if the entry is free. */
struct prime_products {
    pthread_mutex_t lock;
    mpz_t of_interval[PRIME_INTERVALS];
    uint32_t highs[PRIME_INTERVALS];
};

void prime_products_init(struct prime_products *products);
void prime_products_clear(struct prime_products *products);

/* Returns how many numbers of this size make the largest tree for this depth; 1 if it needs
 * none. */
size_t remainder_tree_leaves(uint32_t bits, uint32_t depth);

/* Looks for prime factors from 2^16 up to the request's depth, and stores the least in
 * params->factors.  `selected` lists the params->lanes numbers to divide, and is overwritten. */
bool remainder_tree_divide(struct prime_products *products, const struct divide_params *params,
                           uint32_t *selected, const struct request *request,
                           struct worker *worker);

#endif
