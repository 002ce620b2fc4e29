/* Where a divergent warp comes together again: post-dominators, by Cooper, Harvey and Kennedy's
 * iteration on the reversed flow graph.  Node `length` is the function's end. */
#include "ptx.h"

#include <stdlib.h>

static const uint32_t none = UINT32_MAX;

static uint32_t successors(const struct function *function, uint32_t node, uint32_t *out)
{
    const struct instruction *instruction = &function->code[node];
    out[0] = instruction->opcode == OP_bra   ? instruction->target
             : instruction->opcode >= OP_ret ? function->length
                                             : node + 1;
    out[1] = node + 1;
    return instruction->guard && out[0] != out[1] ? 2 : 1;
}

/* Ranks nodes by when they are found to reach the end.  A post-dominator is on every way there,
 * so it always ranks before the nodes that it dominates. */
static uint32_t rank_nodes(const struct function *function, uint32_t *rank, uint32_t *order)
{
    uint32_t ranked = 0, out[2];
    rank[function->length] = 0;
    for (uint32_t before = none; before != ranked;) {
        before = ranked;
        for (uint32_t node = function->length; node-- > 0;) {
            const uint32_t count = successors(function, node, out);
            if (rank[node] == none && (rank[out[0]] != none || rank[out[count - 1]] != none)) {
                order[ranked++] = node;
                rank[node] = ranked;
            }
        }
    }
    return ranked;
}

static uint32_t meet(const uint32_t *rank, const uint32_t *dominator, uint32_t a, uint32_t b)
{
    if (dominator[a] == none || dominator[b] == none)
        return dominator[a] == none ? b : a;
    while (a != b) {
        if (rank[a] > rank[b])
            a = dominator[a];
        else
            b = dominator[b];
    }
    return a;
}

void find_joins(struct function *function)
{
    const size_t nodes = function->length + 1;
    uint32_t *rank = allocate(3 * nodes * sizeof *rank), *dominator = rank + nodes;
    uint32_t *order = dominator + nodes, out[2];
    for (size_t i = 0; i < 2 * nodes; i++)
        rank[i] = none;
    const uint32_t ranked = rank_nodes(function, rank, order);
    dominator[function->length] = function->length;
    for (bool changed = true; changed;) {
        changed = false;
        for (uint32_t i = 0; i < ranked; i++) {
            const uint32_t count = successors(function, order[i], out);
            const uint32_t found = meet(rank, dominator, out[0], out[count - 1]);
            changed |= dominator[order[i]] != found;
            dominator[order[i]] = found;
        }
    }
    for (uint32_t node = 0; node < function->length; node++)
        function->code[node].join = dominator[node] == none ? function->length : dominator[node];
    free(rank);
}
