/* The primorial is reduced modulo the product of all the numbers, and then down a tree of their
 * products.  A gcd then gives each number's small primes.  Threads share the first part by the
 * primorial's pieces, and the second by groups of the numbers. */
#include "ecpp/smooth.h"

#include "base/primes.h"
#include "base/product_tree.h"

/* A piece has the primes of an interval at least this long, so that it is worth a thread. */
enum { MIN_PIECE_INTERVAL = 1 << 13 };

void primorial_clear(struct primorial *primorial)
{
    for (uint32_t i = 0; i < primorial->count; i++)
        mpz_clear(primorial->pieces[i]);
    primorial->depth = primorial->count = 0;
}

/* The primes of equal intervals have products of about equal length. */
static bool multiply_piece(struct worker *worker, void *shared, size_t index)
{
    struct primorial *primorial = shared;
    const uint64_t depth = primorial->depth;
    if (!product_of_primes(primorial->pieces[index], (uint32_t)(depth * index / primorial->count),
                           (uint32_t)(depth * (index + 1) / primorial->count)))
        return OUT_OF_MEMORY(&worker->error);
    return true;
}

static bool prepare_primorial(struct worker *worker, struct primorial *primorial, uint32_t depth)
{
    if (primorial->depth == depth)
        return true;
    primorial_clear(primorial);
    const uint32_t threads = MIN(team_available(worker->team), MAX_PIECES);
    primorial->depth = depth;
    primorial->count = MAX(MIN(threads, depth / MIN_PIECE_INTERVAL), 1);
    for (uint32_t i = 0; i < primorial->count; i++)
        mpz_init(primorial->pieces[i]);
    const bool done = parallel_for(worker, primorial->count, multiply_piece, primorial);
    if (!done)
        primorial_clear(primorial);
    return done;
}

struct removal {
    const struct primorial *primorial;
    const mpz_ptr *numbers;
    size_t count, groups; /* group g has the numbers g, g + groups, and so on */
    struct product_tree trees[MAX_PIECES];
    struct product_tree top; /* whose leaves are the groups' products */
    mpz_t remainders[MAX_PIECES];
};

static bool multiply_group(struct worker *worker, void *shared, size_t group)
{
    struct removal *removal = shared;
    struct product_tree *tree = &removal->trees[group];
    if (!product_tree_init(tree, (removal->count - group - 1) / removal->groups + 1))
        return OUT_OF_MEMORY(&worker->error);
    for (size_t i = 0; i < tree->leaves; i++)
        mpz_set(product_tree_leaf(tree, i), removal->numbers[group + i * removal->groups]);
    product_tree_multiply(tree);
    mpz_set(product_tree_leaf(&removal->top, group), product_tree_root(tree));
    return true;
}

static bool reduce_piece(struct worker *worker, void *shared, size_t index)
{
    struct removal *removal = shared;
    (void)worker;
    mpz_tdiv_r(removal->remainders[index], removal->primorial->pieces[index],
               product_tree_root(&removal->top));
    return true;
}

static bool divide_group(struct worker *worker, void *shared, size_t group)
{
    struct removal *removal = shared;
    const struct product_tree *tree = &removal->trees[group];
    mpz_t product, part;
    mpz_inits(product, part, NULL);
    (void)worker;
    mpz_tdiv_r(product, removal->remainders[0], product_tree_root(tree));
    for (uint32_t i = 1; i < removal->primorial->count; i++) {
        mpz_tdiv_r(part, removal->remainders[i], product_tree_root(tree));
        mpz_mul(product, product, part);
        mpz_tdiv_r(product, product, product_tree_root(tree));
    }
    product_tree_divide(tree, product);
    for (size_t i = 0; i < tree->leaves; i++)
        remove_shared_primes(removal->numbers[group + i * removal->groups],
                             product_tree_leaf(tree, i));
    mpz_clears(product, part, NULL);
    return true;
}

static bool run_removal(struct worker *worker, struct removal *removal)
{
    if (!product_tree_init(&removal->top, removal->groups))
        return OUT_OF_MEMORY(&worker->error);
    if (!parallel_for(worker, removal->groups, multiply_group, removal))
        return false;
    product_tree_multiply(&removal->top);
    if (!parallel_for(worker, removal->primorial->count, reduce_piece, removal))
        return false;
    return parallel_for(worker, removal->groups, divide_group, removal);
}

bool remove_small_primes(struct worker *worker, struct primorial *primorial, uint32_t depth,
                         const mpz_ptr *numbers, size_t count)
{
    if (count == 0)
        return true;
    if (!prepare_primorial(worker, primorial, depth))
        return false;
    struct removal removal = {primorial, numbers, count,
                              MIN(MIN(count, primorial->count), team_available(worker->team))};
    for (uint32_t i = 0; i < primorial->count; i++)
        mpz_init(removal.remainders[i]);
    const bool done = run_removal(worker, &removal);
    for (uint32_t i = 0; i < primorial->count; i++) {
        mpz_clear(removal.remainders[i]);
        product_tree_clear(&removal.trees[i]);
    }
    product_tree_clear(&removal.top);
    return done;
}
