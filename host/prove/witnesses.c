/* Turns the witnesses of a proof from n - 1 and n + 1 into a step of a certificate, of a public
 * kind if one can hold them. */
#include "prove/theorem.h"

bool add_witness(struct step *step, int sign, mpz_srcptr q, uint64_t base, struct error *error)
{
    struct witness *witness = step_add_witness(step, sign);
    if (!witness)
        return OUT_OF_MEMORY(error);
    mpz_set(witness->q, q);
    mpz_set_ui(witness->base, base);
    return true;
}

/* Theorem 5 takes n - 1 alone, and MPU's block for it has the witness for 2 first. */
static bool is_theorem_5(const struct step *step)
{
    for (size_t i = 0; i < witness_count(step); i++)
        if (witness_at(step, i)->sign < 0)
            return false;
    return mpz_cmp_ui(witness_at(step, 0)->q, 2) == 0;
}

/* Theorem 15 takes one odd prime q of n + 1 with (2q - 1)^2 > n.  Its Lucas sequence has P = 2t and
 * Q = t^2 - D, which other verifiers want to fit in a word.  The prover chose t with (Q/n) = -1, so
 * V_((n+1)/2) is 0.  Returns whether the step has become one of that kind. */
static bool make_theorem_15(struct step *step)
{
    const struct witness *first = witness_at(step, 0);
    if (first->sign > 0 || mpz_even_p(first->q) || mpz_sizeinbase(first->base, 2) > 15 ||
        mpz_sizeinbase(step->a, 2) > 30 ||
        2 * mpz_sizeinbase(first->q, 2) <= mpz_sizeinbase(step->n, 2) + 1)
        return false;
    step->kind = STEP_BLS15;
    mpz_set(step->q, first->q);
    mpz_add_ui(step->m, step->n, 1);
    mpz_divexact(step->s, step->m, step->q);
    mpz_neg(step->b, step->a); /* `a` holds D until it becomes P */
    mpz_addmul(step->b, first->base, first->base);
    mpz_mul_2exp(step->a, first->base, 1);
    return true;
}

enum proof_result keep_witnesses(struct attempt *attempt, struct step *step,
                                 enum proof_result result)
{
    if (result == PROVED_PRIME && attempt->certificate) {
        mpz_set(step->n, attempt->modulus.n);
        if (!make_theorem_15(step) && is_theorem_5(step))
            step->kind = STEP_BLS5;
        struct step *kept = certificate_add(attempt->certificate, step->kind);
        if (kept) {
            const struct step empty = *kept;
            *kept = *step;
            *step = empty;
        } else {
            (void)OUT_OF_MEMORY(&attempt->worker->error);
            result = PROOF_ERROR;
        }
    }
    step_clear(step);
    return result;
}
