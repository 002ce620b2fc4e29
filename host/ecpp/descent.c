/* Finding one link: an order that is a probable prime q times small primes.  Each batch of orders
 * is tested from the most promising down, and the first that passes is taken. */
#include "ecpp/orders.h"

#include "modular/square_roots.h"

#include <math.h>

static bool was_rejected(const struct chain *chain, mpz_srcptr q)
{
    for (size_t i = 0; i < BUFFER_COUNT(&chain->rejected, mpz_t); i++)
        if (mpz_cmp(BUFFER_ITEMS(&chain->rejected, mpz_t)[i], q) == 0)
            return true;
    return false;
}

/* Threads list the orders in any order, so ties are broken by their values. */
static int best_first(const void *left, const void *right)
{
    const struct order *a = left, *b = right;
    return a->score != b->score ? (a->score < b->score ? 1 : -1) : mpz_cmp(a->m, b->m);
}

/* Estimates how many bits of descent it is worth to have q as the next n.  Each small prime
 * discriminant that is a square modulo q gives it more cheap orders, and a q that is 1 modulo 8
 * doubles the cost of its square roots.  The weights are the best of those tried. */
static double next_link_bonus(mpz_srcptr q)
{
    static const long primes[] = {-3,  -4,  5,  -7,  -8, 8,  -11, 13, 17,
                                  -19, -23, 29, -31, 37, 41, -43, -47};
    double bits = root_needs_lucas(q) ? -10 : 0;
    for (size_t i = 0; i < COUNT_OF(primes); i++)
        bits += 6 * mpz_si_kronecker(primes[i], q) / sqrt((double)labs(primes[i]));
    return bits;
}

/* Sorts the orders by the bits that each would descend, with its bonus, and less its curve's
 * cost.  Returns how many can be used.  Their q must be below n, and above (n^(1/4) + 1)^2, which a
 * bit more than half of n's length ensures. */
static size_t rank_orders(const struct order_source *source)
{
    const size_t least_bits = mpz_sizeinbase(source->n, 2) / 2 + 3;
    size_t usable = 0;
    for (size_t i = 0; i < order_count(source); i++) {
        struct order *order = order_at(source, i);
        order->score = -HUGE_VAL;
        if (mpz_cmp(order->q, order->m) == 0 || mpz_sizeinbase(order->q, 2) < least_bits ||
            was_rejected(source->chain, order->q))
            continue;
        order->score = log2_of(order->m) - log2_of(order->q) + next_link_bonus(order->q) -
                       order->discriminant.seconds / source->plan->bit_seconds;
        usable++;
    }
    if (usable > 0)
        qsort(source->orders.data, order_count(source), sizeof(struct order), best_first);
    return usable;
}

/* The tests of a batch's first `count` orders, `lanes` at a time. */
struct testing {
    const struct order_source *source;
    size_t count, lanes;
    bool on_cores;       /* and not wherever the machine chooses */
    atomic_size_t found; /* the first order that is known to have passed, or `count` */
};

/* A strong round to base 2 is enough, and needs no check by GMP.  A composite q that passes is
 * found out by the next link's square roots, and a prime that fails is only a lost chance. */
static bool test_some(struct worker *worker, void *shared, size_t index)
{
    struct testing *testing = shared;
    const size_t first = index * testing->lanes;
    if (first > atomic_load(&testing->found))
        return true;
    const struct order *orders = order_at(testing->source, first);
    struct request request = {REQUEST_ROUNDS,
                              {.rounds = 1, .test = TEST_STRONG, .source = BASE_TWO},
                              (uint32_t)MIN(testing->lanes, testing->count - first),
                              .unchecked = true,
                              .unsaved = true};
    for (uint32_t i = 0; i < request.count; i++)
        request.bits = MAX(request.bits, (uint32_t)mpz_sizeinbase(orders[i].q, 2));
    struct request_memory memory = {0};
    const struct backend *used;
    bool done = request_reserve(&request, &memory, 0, &worker->error);
    for (uint32_t i = 0; done && i < request.count; i++)
        array_put(&request.params.moduli, i, orders[i].q);
    if (done)
        done = (testing->on_cores ? machine_run_here : machine_run)(testing->source->chain->machine,
                                                                    worker, &request, &used);
    for (uint32_t i = 0; done && i < request.count; i++) {
        size_t found = atomic_load(&testing->found);
        while ((request.params.outcomes[i] & OUTCOME_PASSED) && first + i < found &&
               !atomic_compare_exchange_weak(&testing->found, &found, first + i))
            continue;
    }
    request_memory_free(&memory);
    return done;
}

/* Sets *found to the index of the first order whose q passes, or to `count`.  The cores take a
 * vector at a time, and stop at the first that has one.  A GPU takes them all at once, if that is
 * quicker than the cores' likely share. */
static bool test_orders(struct worker *worker, const struct order_source *source, size_t count,
                        size_t *found)
{
    const uint32_t bits = (uint32_t)mpz_sizeinbase(source->n, 2);
    const size_t likely = MIN(count, (size_t)source->plan->costs.tests);
    const struct request typical = {REQUEST_ROUNDS, {.test = TEST_STRONG}, .bits = bits};
    struct demand demand = demand_of(&typical, MAX(likely, 1));
    demand.cores = team_available(worker->team);
    const struct placement placement = machine_place(source->chain->machine, &demand);
    struct testing testing = {source, count, .on_cores = placement.device && !placement.accelerated,
                              .found = count};
    testing.lanes =
        testing.on_cores ? backend_round_lanes(source->chain->cpu, bits) : MAX(count, 1);
    struct effort *effort = effort_suspend(worker);
    const bool done =
        parallel_for(worker, (count + testing.lanes - 1) / testing.lanes, test_some, &testing);
    worker->effort = effort;
    *found = testing.found;
    return done;
}

static bool remove_cofactors(struct worker *worker, const struct order_source *source)
{
    mpz_ptr *numbers = calloc(order_count(source) + 1, sizeof(mpz_ptr));
    if (!numbers)
        return OUT_OF_MEMORY(&worker->error);
    for (size_t i = 0; i < order_count(source); i++)
        numbers[i] = order_at(source, i)->q;
    const bool done = remove_small_primes(worker, &source->chain->primorial, source->plan->depth,
                                          numbers, order_count(source));
    free(numbers);
    return done;
}

/* Tries the next batch, and sets *found if that has filled in the link. */
static bool try_batch(struct worker *worker, struct order_source *source, struct link *link,
                      bool *found)
{
    if (!next_orders(worker, source) || !remove_cofactors(worker, source))
        return false;
    const size_t usable = rank_orders(source);
    size_t index;
    if (!test_orders(worker, source, usable, &index))
        return false;
    *found = index < usable;
    if (*found) {
        const struct order *order = order_at(source, index);
        link->d = order->discriminant.d;
        mpz_set(link->q, order->q);
        mpz_divexact(link->s, order->m, order->q);
    }
    return true;
}

bool find_order(struct worker *worker, struct chain *chain, struct link *link, bool *found)
{
    const struct search_plan plan = plan_search(chain->cpu, (uint32_t)mpz_sizeinbase(link->n, 2));
    struct order_source source;
    order_source_init(&source, chain, link->n, &plan);
    bool going = true;
    for (*found = false; going && !*found && !source.is_composite;)
        going = try_batch(worker, &source, link, found);
    order_source_clear(&source);
    return going;
}
