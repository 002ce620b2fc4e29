/* Trial division past 2^16.  The product of a segment of primes is reduced modulo every
 * candidate at once, down a tree of the candidates' products; a gcd then shows any factor. */
#include "engine/stages.h"

#include "base/primes.h"

enum { LONGEST_SEGMENT = 1 << 24, KEPT_TO = 1 << 26, TREE_MAX_BITS = 1 << 22 };

struct tree {
    const struct group *group;
    mpz_t *nodes; /* node 1 is the root, and node i has children 2i and 2i + 1 */
    uint32_t low, high;
};

static bool multiply_segment(mpz_ptr product, uint32_t low, uint32_t high)
{
    struct buffer primes = {0};
    const bool listed = primes_between(&primes, low, high);
    if (listed)
        product_of(product, BUFFER_ITEMS(&primes, uint32_t), BUFFER_COUNT(&primes, uint32_t));
    buffer_free(&primes);
    return listed;
}

/* Whole segments are kept for the engine's life.  Returns null when out of memory. */
static mpz_srcptr segment_product(struct engine *engine, mpz_ptr own, size_t index, uint32_t low,
                                  uint32_t high)
{
    if (high > KEPT_TO)
        return multiply_segment(own, low, high) ? own : NULL;
    mpz_ptr kept = engine->segment_products[index];
    pthread_mutex_lock(&engine->segment_lock);
    const bool ready = mpz_sgn(kept) != 0 || multiply_segment(kept, low, high);
    pthread_mutex_unlock(&engine->segment_lock);
    return ready ? kept : NULL;
}

static void build(const struct tree *tree, size_t node, uint32_t first, uint32_t end)
{
    if (end - first == 1) {
        mpz_t view;
        mpz_set(tree->nodes[node],
                batch_number(view, tree->group->batch, group_at(tree->group, first)));
        return;
    }
    build(tree, 2 * node, first, (first + end) / 2);
    build(tree, 2 * node + 1, (first + end) / 2, end);
    mpz_mul(tree->nodes[node], tree->nodes[2 * node], tree->nodes[2 * node + 1]);
}

/* `common` is a product of primes from the segment. */
static uint32_t least_prime(const struct tree *tree, mpz_srcptr common)
{
    if (mpz_cmp_ui(common, tree->high) <= 0)
        return (uint32_t)mpz_get_ui(common);
    uint32_t d = (tree->low + 1) | 1;
    while (!mpz_divisible_ui_p(common, d))
        d += 2;
    return d;
}

/* Replaces each node by the dividend's remainder modulo it. */
static void descend(const struct tree *tree, size_t node, uint32_t first, uint32_t end,
                    mpz_srcptr dividend)
{
    mpz_ptr remainder = tree->nodes[node];
    mpz_tdiv_r(remainder, dividend, remainder);
    if (end - first > 1) {
        descend(tree, 2 * node, first, (first + end) / 2, remainder);
        descend(tree, 2 * node + 1, (first + end) / 2, end, remainder);
        return;
    }
    struct candidate *c = group_at(tree->group, first);
    mpz_t view;
    mpz_gcd(remainder, remainder, batch_number(view, tree->group->batch, c));
    if (mpz_cmp_ui(remainder, 1) != 0)
        record_factor(tree->group->batch, c, least_prime(tree, remainder));
}

static bool sieve_segment(struct tree *tree, mpz_srcptr product)
{
    const struct group *group = tree->group;
    const size_t tree_bits = MIN(mpz_sizeinbase(product, 2), TREE_MAX_BITS);
    const uint32_t leaves = (uint32_t)MIN(MAX(tree_bits / group->bits, 1), group->count);
    tree->nodes = malloc((size_t)4 * leaves * sizeof *tree->nodes);
    if (!tree->nodes)
        return false;
    for (size_t i = 0; i < (size_t)4 * leaves; i++)
        mpz_init(tree->nodes[i]);
    for (uint32_t first = 0; first < group->count; first += leaves) {
        const uint32_t end = MIN(first + leaves, group->count);
        build(tree, 1, first, end);
        descend(tree, 1, first, end, product);
    }
    for (size_t i = 0; i < (size_t)4 * leaves; i++)
        mpz_clear(tree->nodes[i]);
    free(tree->nodes);
    return true;
}

bool tree_sieve_group(struct group *group, uint32_t depth)
{
    struct worker *worker = group->worker;
    struct tree tree = {.group = group, .high = DIVISOR_LIMIT};
    const uint32_t root = group->bits < 63 ? 1U << (group->bits + 1) / 2 : UINT32_MAX;
    mpz_t own;
    mpz_init(own);
    bool going = true;
    for (size_t index = 0; going && tree.high < MIN(depth, root) && group->count > 0; index++) {
        tree.low = tree.high;
        const uint64_t whole = (uint64_t)tree.low + MIN(tree.low, LONGEST_SEGMENT);
        tree.high = (uint32_t)MIN(whole, depth);
        /* Depths are powers of 2, or else alike at every width: so one segment at most is cut. */
        mpz_srcptr product =
            segment_product(worker->engine, own, tree.high == whole ? index : PRIME_SEGMENTS - 1,
                            tree.low, tree.high);
        going = ((product && sieve_segment(&tree, product)) || OUT_OF_MEMORY(&worker->fault)) &&
                engine_goes_on(worker);
        group_drop_decided(group);
    }
    mpz_clear(own);
    return going;
}
