#include "base/product_tree.h"

bool product_tree_init(struct product_tree *tree, size_t leaves)
{
    tree->nodes = malloc(2 * leaves * sizeof *tree->nodes);
    tree->leaves = tree->nodes ? leaves : 0;
    for (size_t i = 0; i < 2 * tree->leaves; i++)
        mpz_init(tree->nodes[i]);
    return tree->nodes != NULL;
}

void product_tree_clear(struct product_tree *tree)
{
    for (size_t i = 0; i < 2 * tree->leaves; i++)
        mpz_clear(tree->nodes[i]);
    free(tree->nodes);
    *tree = (struct product_tree){0};
}

void product_tree_multiply(const struct product_tree *tree)
{
    for (size_t i = tree->leaves - 1; i > 0; i--)
        mpz_mul(tree->nodes[i], tree->nodes[2 * i], tree->nodes[2 * i + 1]);
}

void product_tree_divide(const struct product_tree *tree, mpz_srcptr dividend)
{
    for (size_t i = 1; i < 2 * tree->leaves; i++)
        mpz_tdiv_r(tree->nodes[i], i == 1 ? dividend : tree->nodes[i / 2], tree->nodes[i]);
}
