/* The checks of single steps.  Private to this folder. */
#ifndef SOLOVAY_CERTIFICATE_CHECKS_H
#define SOLOVAY_CERTIFICATE_CHECKS_H

#include "certificate/verify.h"

/* The checking of one step. */
struct step_check {
    const struct step *step;
    enum condition failed; /* the first that it has failed */
    uint64_t effort;       /* what its arithmetic counts for */
};

/* conditions.c: records the condition as failed unless it `holds`.  Returns whether the step has
 * failed nothing so far, and so whether to go on. */
bool require(struct step_check *check, enum condition condition, bool holds);

/* Each family of steps has two checks.  The first has the conditions that cost only a few products.
 * It needs an odd n > 2, every q from 2 to n - 1, and for one factor m = sq.  The second has the
 * long arithmetic, needs the first to have passed, and returns false only on an error. */

/* check_curves.c: the arithmetic is in the back end's lanes, or on GMP if it has none */
void check_curve_values(struct step_check *check);
bool check_curve_orders(struct worker *worker, const struct backend *cpu,
                        struct step_check *const *checks, size_t count);

/* check_bounds.c and check_powers.c: for n - 1 and n + 1.  A null machine means GMP alone. */
void check_bounds(struct step_check *check);
bool check_powers(struct worker *worker, struct machine *machine, struct step_check *check);

#endif
