/* Negative fundamental discriminants -d, as products of prime discriminants.  Those are -4, 8, -8,
 * and p or -p for each odd prime p, whichever is 1 modulo 4.  Private to this folder. */
#ifndef SOLOVAY_ECPP_DISCRIMINANTS_H
#define SOLOVAY_ECPP_DISCRIMINANTS_H

#include "threads/team.h"

/* This keeps the coefficients of forms, and their products, within 64 bits. */
enum { MAX_DISCRIMINANT = 1 << 28 };

/* All zeros is an empty table. */
struct discriminant_table {
    struct buffer forms; /* a uint32_t for each d: how many reduced forms -d has */
};

/* Makes the table cover every d up to `limit`. */
bool extend_discriminants(struct worker *worker, struct discriminant_table *table, uint32_t limit);

/* Returns the prime discriminant that comes after `last` in order of size.  The first comes after
 * 0.
 */
int32_t next_prime_discriminant(int32_t last);

/* Estimated times, for numbers of one size. */
struct discriminant_costs {
    double power;      /* one modular power, in full lanes */
    double cornacchia; /* one try at 4n = t^2 + d v^2 */
    double tests;      /* how many orders are tested for each that is used */
    double lanes;      /* in a vector */
};

struct discriminant {
    uint32_t d;
    /* How many orders it gives on average, modulo a prime at which all its prime discriminants are
     * squares. */
    float orders;
    float seconds; /* to find a curve, should one of its orders be used */
    float price;   /* what one of its orders costs to find, and is likely to cost to use */
};

/* Selects the products of some prime discriminants that are not selected already. */
struct discriminant_choice {
    const int32_t *primes; /* in order of size */
    uint32_t count, limit;
    uint32_t old_count, old_limit; /* an earlier choice's, whose discriminants are left out */
};

/* Appends the chosen discriminants to `list`, but not those whose curves cannot be found.  The
 * table must cover them.  A lack of memory marks the list as failed. */
void list_discriminants(struct buffer *list, const struct discriminant_table *table,
                        const struct discriminant_choice *choice,
                        const struct discriminant_costs *costs);

#endif
