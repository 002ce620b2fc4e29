/* Rounds whose powers come from the transforms.  Private to this folder. */
#ifndef SOLOVAY_BACKEND_WIDE_ROUNDS_H
#define SOLOVAY_BACKEND_WIDE_ROUNDS_H

#include "backend/request.h"
#include "transform/powers.h"

/* Some lanes of a request, and what is to run them. */
struct wide_rounds {
    const struct request *request;
    uint32_t first, end;
    const struct transforms *transforms;
    struct transform_selftests *selftests;
};

/* Estimated costs of some wide rounds, which take every lane to be like the first. */
struct wide_costs {
    double transforms, gmp; /* seconds */
    double exponent_share;  /* the exponent's bits, over the modulus's */
};

struct wide_costs wide_rounds_costs(const struct wide_rounds *wide);

/* Runs the rounds on this thread, and fills in their outcomes, any powers, and `checked`. */
bool wide_rounds_run(const struct wide_rounds *wide, struct worker *worker);

#endif
