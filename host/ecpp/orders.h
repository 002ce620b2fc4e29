/* The orders of the curves with complex multiplication modulo one probable prime n, a batch at a
 * time, cheapest first.  Private to this folder. */
#ifndef SOLOVAY_ECPP_ORDERS_H
#define SOLOVAY_ECPP_ORDERS_H

#include "ecpp/chain.h"

struct order {
    mpz_t m;
    mpz_t q; /* m at first; the caller divides it by its small primes */
    struct discriminant discriminant;
    double score; /* the caller's */
};

/* Where the batches come from.  The square root of a discriminant is the product of those of its
 * prime discriminants, so a few modular powers serve a great many discriminants. */
struct order_source {
    struct chain *chain;
    mpz_srcptr n;
    const struct search_plan *plan;
    struct buffer primes; /* of int32_t: the prime discriminants that are squares modulo n */
    struct buffer roots;  /* of struct square_root, for each of those */
    uint32_t limit;       /* the largest d so far */
    struct buffer unused; /* of struct discriminant, dearest first */
    struct buffer orders; /* the last batch */
    bool is_composite;    /* a square root has failed, so there are no more batches */
};

void order_source_init(struct order_source *source, struct chain *chain, mpz_srcptr n,
                       const struct search_plan *plan);
void order_source_clear(struct order_source *source);

/* Replaces source->orders by the next batch, which may be empty. */
bool next_orders(struct worker *worker, struct order_source *source);

static inline size_t order_count(const struct order_source *source)
{
    return BUFFER_COUNT(&source->orders, struct order);
}

static inline struct order *order_at(const struct order_source *source, size_t index)
{
    return BUFFER_ITEMS(&source->orders, struct order) + index;
}

#endif
