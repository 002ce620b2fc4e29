/* The proof stage: gives a work item to the provers, and its certificate to the client. */
#include "engine/task.h"

#include "engine/safe.h"

/* Writes the certificate of a prime out, and gives it to the client.  Sets *format to its format.
 */
static bool hand_over(struct proof_client client, const struct plan *plan,
                      struct certificate *certificate, enum certificate_format *format,
                      struct error *error)
{
    struct buffer text = {0};
    certificate_tidy(certificate);
    *format = certificate_write(&text, certificate, plan->certificate_format);
    const bool kept = text.failed ? OUT_OF_MEMORY(error)
                                  : client.keep(client.user, certificate->n, *format, &text, error);
    buffer_free(&text);
    return kept;
}

bool prove_item(const struct stage_context *context, struct work_item *item, struct worker *worker)
{
    struct candidate *c = &item->candidate;
    const struct proof_client client = context->proofs;
    struct proof_outcome outcome = {0};
    struct certificate certificate;
    mpz_t view;
    mpz_srcptr n = work_item_number(view, item);
    struct proof_options options = proof_options_for(context->plan, context->machine);
    if (c->bits >= FORM_MIN_BITS)
        options.form = *work_item_form(item);
    if (!holds_half(item))
        options.expression = batch_text(item->batch, item->serial, &options.length);
    certificate_init(&certificate);
    const bool certifies = client.keep && c->bits > 64;
    if (certifies) {
        mpz_set(certificate.n, n);
        options.certificate = &certificate;
    }
    options.factored = &outcome.factored;
    options.before_ecpp = client.before_ecpp;
    options.user = client.user;
    outcome.result =
        (awaits_rounds(c) ? prove_quickly : prove)(worker, &options, n, &outcome.proof);
    if (outcome.result == PROVED_PRIME && certifies &&
        !hand_over(client, context->plan, &certificate, &outcome.format, &worker->error))
        outcome.result = PROOF_ERROR;
    certificate_clear(&certificate);
    if (outcome.result == PROOF_ERROR)
        return false;
    record_proof(c, &outcome);
    return true;
}
