/* Checking that a certificate is a proof.  docs/certificates.md lists the conditions.  Their code
 * is apart from the provers', so that one mistake cannot be in both. */
#ifndef SOLOVAY_CERTIFICATE_VERIFY_H
#define SOLOVAY_CERTIFICATE_VERIFY_H

#include "backend/machine.h"
#include "certificate/certificate.h"

/* conditions.c has the text of each. */
enum condition {
    ALL_HOLD,
    /* Of the whole, and of any step */
    CONDITION_HAS_STEP,
    CONDITION_SMALL_PRIME,
    CONDITION_ODD,
    CONDITION_SMALLER,
    CONDITION_PRODUCT,
    /* Of curves */
    CONDITION_HASSE,
    CONDITION_CURVE_BOUND,
    CONDITION_CENTRED,
    CONDITION_T_RANGE,
    CONDITION_NONSINGULAR,
    CONDITION_ON_CURVE,
    CONDITION_COFACTOR_MULTIPLE,
    CONDITION_ORDER_MULTIPLE,
    /* Of n - 1 and n + 1 */
    CONDITION_BASE_RANGE,
    CONDITION_Q_RANGE,
    CONDITION_POCKLINGTON_BOUND,
    CONDITION_Q_ODD,
    CONDITION_BLS3_BOUND,
    CONDITION_BLS15_BOUND,
    CONDITION_DIVIDES,
    CONDITION_ALL_FACTORED,
    CONDITION_BLS5_BOUND,
    CONDITION_BLS5_SQUARE,
    CONDITION_NEIGHBOURS_BOUND,
    CONDITION_NO_SMALL_FACTOR,
    CONDITION_NO_LARGE_FACTOR,
    CONDITION_FERMAT,
    CONDITION_POWER_COPRIME,
    CONDITION_HALF_POWER,
    CONDITION_COFACTOR_POWER,
    CONDITION_HALF_TERM,
    CONDITION_COFACTOR_TERM,
    CONDITION_LAST_TERM,
    CONDITION_TERM_COPRIME,
    CONDITION_COUNT
};

struct verification {
    enum condition failed; /* ALL_HOLD if the certificate is a proof */
    size_t step;           /* that failed it, from 1; 0 for the certificate's own number */
};

/* Checks every step.  Returns false only on an error.  A step whose arithmetic fails in the
 * machine's own kernels is checked again on GMP, and it is an error if that passes it.  Adds
 * `effort` to the worker's, bit by bit as the work is done. */
bool verify_certificate(struct worker *worker, struct machine *machine,
                        const struct certificate *certificate, uint64_t effort,
                        struct verification *result);

/* conditions.c */

const char *condition_text(enum condition condition);

/* Writes why a certificate is no proof, as in "step 3 fails the condition that ...". */
void describe_failure(char *out, size_t size, const struct verification *result);

#endif
