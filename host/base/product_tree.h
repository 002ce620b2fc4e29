/* The remainders of one long number modulo many short ones, by a tree of their products. */
#ifndef SOLOVAY_BASE_PRODUCT_TREE_H
#define SOLOVAY_BASE_PRODUCT_TREE_H

#include "base/common.h"

/* Node 1 is the root, node i has the children 2i and 2i + 1, and the leaves come last.  All zeros
 * is a tree that may be cleared. */
struct product_tree {
    mpz_t *nodes;
    size_t leaves;
};

/* Makes a tree with at least one leaf.  Returns false when out of memory. */
bool product_tree_init(struct product_tree *tree, size_t leaves);
void product_tree_clear(struct product_tree *tree);

static inline mpz_ptr product_tree_leaf(const struct product_tree *tree, size_t index)
{
    return tree->nodes[tree->leaves + index];
}

static inline mpz_ptr product_tree_root(const struct product_tree *tree)
{
    return tree->nodes[1];
}

/* Sets each node to the product of its leaves, which must be above 0. */
void product_tree_multiply(const struct product_tree *tree);

/* After product_tree_multiply, replaces each node by the dividend's remainder modulo that node. */
void product_tree_divide(const struct product_tree *tree, mpz_srcptr dividend);

#endif
