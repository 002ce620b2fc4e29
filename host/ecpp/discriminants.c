#include "ecpp/discriminants.h"

#include "base/primes.h"
#include "ecpp/tower.h"
#include "modular/polynomials.h"

#include <math.h>

/* Counts the reduced forms (a, b, c) with 4ac - b^2 from `low` to `high`.  Those have |b| <= a <=
 * c, and b >= 0 if either is an equality. */
static void count_forms(uint32_t *counts, int64_t low, int64_t high)
{
    for (int64_t a = 1; 3 * a * a <= high; a++) {
        for (int64_t b = 0; b <= a; b++) {
            const int64_t first = MAX(a, (low + b * b + 4 * a - 1) / (4 * a));
            const uint32_t signs = b == 0 || b == a ? 1 : 2;
            for (int64_t c = first, d = 4 * a * c - b * b; d <= high; c++, d += 4 * a)
                counts[d] += c == a ? 1 : signs;
        }
    }
}

/* Threads count equal parts of the new range of d. */
struct counting {
    uint32_t *counts;
    int64_t low, length, parts;
};

static bool count_part(struct worker *worker, void *shared, size_t index)
{
    const struct counting *counting = shared;
    const int64_t part = counting->parts - 1 - (int64_t)index; /* the dearest first */
    (void)worker;
    count_forms(counting->counts, counting->low + counting->length * part / counting->parts,
                counting->low + counting->length * (part + 1) / counting->parts - 1);
    return true;
}

bool extend_discriminants(struct worker *worker, struct discriminant_table *table, uint32_t limit)
{
    enum { LEAST_PART = 1 << 13 }; /* whose counts fit in the first cache */
    const size_t old_count = BUFFER_COUNT(&table->forms, uint32_t);
    if (limit < old_count)
        return true;
    const int64_t length = (int64_t)(limit + 1 - old_count);
    void *room = buffer_room(&table->forms, (size_t)length * sizeof(uint32_t));
    if (!room)
        return OUT_OF_MEMORY(&worker->error);
    memset(room, 0, (size_t)length * sizeof(uint32_t));
    /* Each part takes limit / 6 steps to find its forms, so a part must grow with the limit. */
    const int64_t part = MAX(LEAST_PART, 64 * (int64_t)sqrt(limit));
    struct counting counting = {BUFFER_ITEMS(&table->forms, uint32_t), (int64_t)old_count, length,
                                (length + part - 1) / part};
    if (!parallel_for(worker, (size_t)counting.parts, count_part, &counting))
        return false;
    table->forms.size += (size_t)length * sizeof(uint32_t);
    return true;
}

int32_t next_prime_discriminant(int32_t last)
{
    static const int32_t first[] = {0, -3, -4, 5, -7, -8, 8, -11};
    for (size_t i = 0; i + 1 < COUNT_OF(first); i++)
        if (last == first[i])
            return first[i + 1];
    int32_t p = abs(last) + 2;
    while (!is_small_prime((uint64_t)p))
        p += 2;
    return p % 4 == 1 ? p : -p;
}

struct listing {
    struct buffer *list;
    const struct discriminant_table *table;
    const struct discriminant_choice *choice;
    const struct discriminant_costs *costs;
};

/* Returns how many lanes a polynomial takes up.  Few links have one of any high degree, so that
 * leaves most of a vector empty.  The shares are estimates. */
static double lanes_taken(uint32_t degree, double lanes)
{
    return MAX(lanes * (degree <= 3 ? 0.2 : 0.4), 1);
}

/* Returns the cost, in powers, of a root at each level of a tower of degree h.  Returns a negative
 * number if a level's degree is too high. */
static double levels_cost(uint32_t h, double lanes)
{
    double cost = 0;
    for (uint32_t p = 2; h > 1; p++) {
        if (p > MAX_DEGREE)
            return -1;
        for (; h % p == 0; h /= p)
            cost += root_cost(p) * lanes_taken(p, lanes);
    }
    return cost;
}

/* A prime at which every prime discriminant is a square is in the principal genus.  That has
 * h / 2^(primes - 1) classes, and only the principal class gives orders. */
static void add_discriminant(const struct listing *listing, uint32_t d, uint32_t primes)
{
    const struct discriminant_costs *costs = listing->costs;
    const uint32_t h = BUFFER_ITEMS(&listing->table->forms, uint32_t)[d];
    const double powers = levels_cost(h, costs->lanes);
    if (powers < 0)
        return;
    const double orders = (d == 3 ? 6.0 : d == 4 ? 4.0 : 2.0) * (1U << (primes - 1)) / h;
    const double seconds = powers * costs->power + tower_seconds(d, h);
    const struct discriminant entry = {
        d, (float)orders, (float)seconds,
        (float)(costs->cornacchia / orders + seconds / costs->tests)};
    buffer_add(listing->list, &entry, sizeof entry);
}

/* Lists the multiples of `product`, which has `primes` prime discriminants, by those from index
 * `first` on.  A discriminant has at most one even prime discriminant. */
static void list_multiples(const struct listing *listing, int64_t product, uint32_t primes,
                           uint32_t first)
{
    const struct discriminant_choice *choice = listing->choice;
    for (uint32_t i = first; i < choice->count; i++) {
        const int64_t multiple = product * choice->primes[i];
        if (llabs(multiple) > choice->limit)
            return;
        if (product % 2 == 0 && choice->primes[i] % 2 == 0)
            continue;
        if (multiple < 0 && (i >= choice->old_count || -multiple > choice->old_limit))
            add_discriminant(listing, (uint32_t)-multiple, primes + 1);
        list_multiples(listing, multiple, primes + 1, i + 1);
    }
}

void list_discriminants(struct buffer *list, const struct discriminant_table *table,
                        const struct discriminant_choice *choice,
                        const struct discriminant_costs *costs)
{
    list_multiples(&(struct listing){list, table, choice, costs}, 1, 0, 0);
}
