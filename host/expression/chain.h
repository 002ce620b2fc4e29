/* The steps of a long sum or product, as in x + a - b or x * a / b.  Taken one by one, each small
 * step would pass over all of a large x, which is quadratic.  So small steps are deferred, and are
 * combined with each other first.  The value, and the first step to fail, are the same as from left
 * to right. */
#ifndef SOLOVAY_EXPRESSION_CHAIN_H
#define SOLOVAY_EXPRESSION_CHAIN_H

#include "base/buffer.h"
#include "expression/operand.h"

/* All zeros is an empty chain.  Its operators are all among + -, or all among * / %. */
struct chain {
    struct buffer steps;
    size_t limbs; /* of their operands */
};

/* Computes x = x OP y, or defers that step until chain_evaluate, in which case the chain takes y's
 * value.  *place is the operator's position in the text.  After a failure it is the position of the
 * step that failed, which may be an earlier one. */
bool chain_apply(struct evaluation *state, struct chain *chain, struct operand *x, char op,
                 struct operand *y, const char **place);

/* Applies the deferred steps to x, and frees them even if one fails.  Only a failure sets *place,
 * to the position of that step. */
bool chain_evaluate(struct evaluation *state, struct chain *chain, struct operand *x,
                    const char **place);

#endif
