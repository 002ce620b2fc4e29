#include "engine/evidence.h"

#include "backend/reference.h"
#include "base/decimal.h"
#include "base/primes.h"
#include "engine/bases.h"

#include <inttypes.h>

const char *const field_names[FIELD_COUNT + 1] = {"n",      "bits",       "verdict", "method",
                                                  "rounds", "error_bits", "witness", "factor",
                                                  "res64",  "safe",       NULL};

void details_init(struct details *details)
{
    mpz_inits(details->witness, details->factor, NULL);
}

void details_clear(struct details *details)
{
    mpz_clears(details->witness, details->factor, NULL);
}

/* Finds a factor of n from a witness whose chain of squares reaches 1 without passing -1.  The
 * value x before the 1 is a nontrivial square root of 1, so gcd(x - 1, n) splits n. */
static void factor_from_root(mpz_ptr factor, mpz_srcptr n, mpz_srcptr witness)
{
    mpz_t square;
    mpz_init(square);
    mpz_sub_ui(square, n, 1);
    mp_bitcnt_t twos = mpz_scan1(square, 0);
    mpz_tdiv_q_2exp(square, square, twos);
    mpz_powm(square, witness, square, n);
    for (mpz_set_ui(factor, 0); twos > 0 && mpz_cmp_ui(square, 1) != 0; twos--) {
        mpz_set(factor, square);
        mpz_powm_ui(square, square, 2, n);
    }
    mpz_sub_ui(factor, factor, 1);
    mpz_gcd(factor, factor, n);
    mpz_clear(square);
}

/* Finds a strong witness, and its power, for a composite below 2^64 that has passed base 2.  One of
 * the first twelve primes is a witness to any such composite, so this tries the eleven odd ones. */
static void find_small_witness(mpz_ptr witness, mpz_ptr power, mpz_srcptr n)
{
    for (size_t k = 0; k < 11; k++) {
        mpz_set_ui(witness, divisor_table()->divisors[k].prime);
        if (!(reference_round(power, TEST_STRONG, n, witness, NULL) & OUTCOME_PASSED))
            return;
    }
    mpz_set_ui(witness, 0);
}

/* Returns the name of the method that decided the candidate, or null if none applies. */
static const char *method_of(const struct plan *plan, const struct candidate *c)
{
    if (c->stage == STAGE_NONE || c->stage == STAGE_PROOF)
        return prover_name((enum proof_id)c->proof);
    if (c->stage == STAGE_SIEVE)
        return "trial-division";
    const bool bpsw = c->stage == STAGE_VERIFIER || candidate_is_exact(plan, c);
    return methods[bpsw ? METHOD_BPSW : plan->method].name;
}

void details_of(struct details *details, const struct plan *plan, const struct batch *batch,
                const struct candidate *c)
{
    mpz_srcptr n = batch_number(details->n, batch, c);
    details->verdict = (solovay_verdict)c->verdict;
    details->method = method_of(plan, c);
    details->rounds = c->evidence == EVIDENCE_FACTOR ? 0 : c->rounds;
    details->has_rounds =
        c->verdict > SOLOVAY_COMPOSITE && c->verdict < SOLOVAY_PRIME && plan->method != METHOD_BPSW;
    details->error_bits =
        details->has_rounds && !plan->bases ? c->rounds * methods[plan->method].bits_a_round : 0;
    mpz_set_ui(details->witness, c->evidence == EVIDENCE_BASE ? c->detail : 0);
    if (c->evidence == EVIDENCE_ROUND)
        round_base(details->witness, plan, n, c->detail);
    details->with_res64 = plan->res64;
    details->with_safe = plan->safe;
    details->certificates = plan->certificates;
    details->is_certified = c->stage == STAGE_PROOF && c->verdict == SOLOVAY_PRIME && c->bits > 64;
    details->certificate_format = details->is_certified ? c->detail : 0;
    details->is_safe = candidate_is_hit(c);
    details->res64 =
        batch->residues.size ? BUFFER_ITEMS(&batch->residues, uint64_t)[c - batch_at(batch, 0)] : 0;
    if (c->evidence == EVIDENCE_LUCAS && candidate_is_exact(plan, c)) {
        find_small_witness(details->witness, details->factor, n);
        details->res64 = mpz_getlimbn(details->factor, 0);
    }
    if (c->flags & FLAG_SAW_ROOT)
        factor_from_root(details->factor, n, details->witness);
    else if (mpz_sgn(details->witness) != 0)
        mpz_gcd(details->factor, details->witness, n);
    else
        mpz_set_ui(details->factor, c->evidence == EVIDENCE_FACTOR ? c->factor : 0);
    if (mpz_cmp_ui(details->factor, 1) == 0 || mpz_cmp(details->factor, n) == 0)
        mpz_set_ui(details->factor, 0);
}

void details_add_field(struct buffer *out, const struct details *details, enum field field)
{
    if (field == FIELD_N)
        decimal_add(out, details->n);
    else if (field == FIELD_BITS)
        decimal_add_u64(out, mpz_sgn(details->n) ? mpz_sizeinbase(details->n, 2) : 0);
    else if (field == FIELD_VERDICT && details->verdict != SOLOVAY_UNTESTED)
        buffer_add_text(out, solovay_verdict_name(details->verdict));
    else if (field == FIELD_METHOD && details->method)
        buffer_add_text(out, details->method);
    else if (field == FIELD_ROUNDS && details->has_rounds)
        decimal_add_u64(out, details->rounds);
    else if (field == FIELD_ERROR_BITS && details->error_bits)
        decimal_add_u64(out, details->error_bits);
    else if (field == FIELD_WITNESS && mpz_sgn(details->witness))
        decimal_add(out, details->witness);
    else if (field == FIELD_FACTOR && mpz_sgn(details->factor))
        decimal_add(out, details->factor);
    else if (field == FIELD_RES64 && details_have_res64(details))
        buffer_printf(out, "%016" PRIX64, details->res64);
    else if (field == FIELD_SAFE && details->with_safe)
        buffer_add_text(out, details->is_safe ? "true" : "false");
}
