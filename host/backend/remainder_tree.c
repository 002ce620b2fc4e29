#include "backend/remainder_tree.h"

#include "base/primes.h"
#include "base/product_tree.h"

/* These limits bound the memory.  One interval's product has at most 3 MB, the cached products have
 * 12 MB in all, and a level of a tree has 512 KB. */
enum { LONGEST_INTERVAL = 1 << 24, CACHED_TO = 1 << 26, TREE_MAX_BITS = 1 << 22 };

struct tree {
    const struct divide_params *params;
    uint32_t *selected, count, bits;
    mpz_t number;
    uint32_t low, high; /* the interval's primes are in (low, high] */
};

void prime_products_init(struct prime_products *products)
{
    *products = (struct prime_products){PTHREAD_MUTEX_INITIALIZER};
    for (size_t i = 0; i < PRIME_INTERVALS; i++)
        mpz_init(products->of_interval[i]);
}

void prime_products_clear(struct prime_products *products)
{
    for (size_t i = 0; i < PRIME_INTERVALS; i++)
        mpz_clear(products->of_interval[i]);
}

/* A tree is about as long as the product that it divides.  The primes in (x / 2, x] multiply to
 * about e^(x / 2), which has 0.72 x bits. */
size_t remainder_tree_leaves(uint32_t bits, uint32_t depth)
{
    return depth <= DIVISOR_LIMIT ? 1 : (size_t)MAX(MIN(0.72 * depth, TREE_MAX_BITS) / bits, 1);
}

/* Returns the product of the primes in (low, high], or null when out of memory.  Products up to
 * CACHED_TO are cached by `high`, while there is room.  Any other is computed into `own`. */
static mpz_srcptr interval_product(struct prime_products *products, mpz_ptr own, uint32_t low,
                                   uint32_t high)
{
    pthread_mutex_lock(&products->lock);
    size_t i = 0;
    while (i < PRIME_INTERVALS && products->highs[i] != 0 && products->highs[i] != high)
        i++;
    bool kept = high <= CACHED_TO && i < PRIME_INTERVALS;
    if (kept && products->highs[i] == 0)
        kept = product_of_primes(products->of_interval[i], low, high);
    if (kept)
        products->highs[i] = high;
    pthread_mutex_unlock(&products->lock);
    if (kept)
        return products->of_interval[i];
    if (!product_of_primes(own, low, high))
        return NULL;
    return own;
}

/* Returns the least prime factor of `common`, which is a product of primes from the interval. */
static uint32_t least_prime(const struct tree *tree, mpz_srcptr common)
{
    if (mpz_cmp_ui(common, tree->high) <= 0)
        return (uint32_t)mpz_get_ui(common);
    uint32_t d = (tree->low + 1) | 1;
    while (!mpz_divisible_ui_p(common, d))
        d += 2;
    return d;
}

/* Sets the factor of each of the `count` numbers from selected[first] on that shares a prime with
 * `product`.  Returns false when out of memory. */
static bool divide_some(struct tree *tree, uint32_t first, uint32_t count, mpz_srcptr product)
{
    const uint32_t *selected = tree->selected + first;
    struct product_tree nodes;
    if (!product_tree_init(&nodes, count))
        return false;
    for (uint32_t k = 0; k < count; k++)
        array_get(product_tree_leaf(&nodes, k), &tree->params->moduli, selected[k]);
    product_tree_multiply(&nodes);
    product_tree_divide(&nodes, product);
    for (uint32_t k = 0; k < count; k++) {
        mpz_ptr common = product_tree_leaf(&nodes, k);
        array_get(tree->number, &tree->params->moduli, selected[k]);
        mpz_gcd(common, common, tree->number);
        if (mpz_cmp_ui(common, 1) != 0)
            tree->params->factors[selected[k]] = least_prime(tree, common);
    }
    product_tree_clear(&nodes);
    return true;
}

/* Finds the selected numbers that share a prime with `product`, sets their factors, and drops them
 * from the selection.  Returns false when out of memory. */
static bool divide_by_interval(struct tree *tree, mpz_srcptr product)
{
    const size_t tree_bits = MIN(mpz_sizeinbase(product, 2), TREE_MAX_BITS);
    const uint32_t leaves = (uint32_t)MIN(MAX(tree_bits / tree->bits, 1), tree->count);
    for (uint32_t first = 0; first < tree->count; first += leaves)
        if (!divide_some(tree, first, MIN(leaves, tree->count - first), product))
            return false;
    uint32_t kept = 0;
    for (uint32_t k = 0; k < tree->count; k++)
        if (tree->params->factors[tree->selected[k]] == 0)
            tree->selected[kept++] = tree->selected[k];
    tree->count = kept;
    return true;
}

bool remainder_tree_divide(struct prime_products *products, const struct divide_params *params,
                           uint32_t *selected, const struct request *request, struct worker *worker)
{
    const uint32_t bits = request->bits, depth = request->depth;
    struct tree tree = {params, selected, params->lanes, bits, .high = DIVISOR_LIMIT};
    /* The search can normally end at the square root.  But if primes were skipped, because a file's
     * header says that it is sieved, the least factor among the rest may be past the root. */
    const bool ends_at_root = bits < 63 && request->divided <= first_divisor_set_depth();
    const uint32_t root = ends_at_root ? 1U << (bits + 1) / 2 : UINT32_MAX;
    mpz_t own;
    mpz_inits(own, tree.number, NULL);
    bool going = true;
    while (going && tree.high < MIN(depth, root) && tree.count > 0) {
        tree.low = tree.high;
        tree.high = (uint32_t)MIN((uint64_t)tree.low + MIN(tree.low, LONGEST_INTERVAL), depth);
        if (tree.high <= request->divided)
            continue;
        mpz_srcptr product = interval_product(products, own, tree.low, tree.high);
        if (!product || !divide_by_interval(&tree, product))
            going = OUT_OF_MEMORY(&worker->error);
        else
            going = worker_may_continue(worker);
    }
    mpz_clears(own, tree.number, NULL);
    return going;
}
