/* The steps of a long sum or product, as in x + a - b or x * a / b.  Taken one by one, each small
 * step would pass over all of a large x, which is quadratic.  So small steps wait, and are combined
 * with each other first.  The value, and the first step to fail, are those of the plain order. */
#ifndef SOLOVAY_EXPRESSION_CHAIN_H
#define SOLOVAY_EXPRESSION_CHAIN_H

#include "base/buffer.h"
#include "expression/operand.h"

/* All zeros is an empty chain.  Its operators are all among + -, or all among * / %. */
struct chain {
    struct buffer steps;
    size_t limbs; /* of their operands */
};

/* x = x OP y, now or by chain_evaluate.  It may take y's value.  *place is where the operator
 * stands, and after a failure is that of the step that failed. */
bool chain_apply(struct evaluation *state, struct chain *chain, struct operand *x, char op,
                 struct operand *y, const char **place);

/* Takes the steps that wait, and frees them even if one fails.  Only a failure sets *place. */
bool chain_evaluate(struct evaluation *state, struct chain *chain, struct operand *x,
                    const char **place);

#endif
