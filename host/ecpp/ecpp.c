/* A whole proof: the descent to a prime below 2^64, the links' curves, and the verifier's check. */
#include "ecpp/chain.h"

#include "backend/reference.h"
#include "base/decimal.h"
#include "certificate/verify.h"
#include "expression/expression.h"

/* So many links have their curves found together.  More would fill the vectors better, but each
 * holds its tower in memory meanwhile. */
enum { LINKS_AT_ONCE = 128 };

/* A link whose n is prime fails only by a chance of about 1 in its q.  So this many failures mean
 * that the arithmetic is at fault. */
enum { MAX_FAILURES = 3 };

/* Drops the links from `index` on. */
static void cut_chain(struct chain *chain, size_t index)
{
    for (size_t i = index; i < link_count(chain); i++) {
        struct link *link = link_at(chain, i);
        mpz_clears(link->n, link->s, link->q, link->value, NULL);
    }
    chain->links.size = index * sizeof(struct link);
}

/* Drops the links from `index` on, and keeps that link's q from being chosen again. */
static bool reject_link(struct chain *chain, size_t index, struct error *error)
{
    mpz_ptr q = buffer_room(&chain->rejected, sizeof(mpz_t));
    if (!q)
        return OUT_OF_MEMORY(error);
    mpz_init_set(q, link_at(chain, index)->q);
    chain->rejected.size += sizeof(mpz_t);
    for (size_t i = index; i < link_count(chain); i++)
        forget_link(chain, link_at(chain, i));
    cut_chain(chain, index);
    return true;
}

static mpz_srcptr last_number(const struct chain *chain)
{
    return link_count(chain) > 0 ? link_at(chain, link_count(chain) - 1)->q : chain->n;
}

static bool refuse_arithmetic(const struct chain *chain, mpz_srcptr n, struct error *error)
{
    return FAIL(error, SOLOVAY_MISMATCH,
                "the %s back end found no curve modulo %s, which passes GMP's Baillie-PSW test",
                chain->cpu->name, short_number(n).text);
}

static void count_restored(struct worker *worker, const struct chain *chain,
                           const struct link *link)
{
    effort_add_found(worker, stage_effort(chain, link, FINDING_ORDERS));
    if (link->stage >= HAS_INVARIANT)
        effort_add_found(worker, stage_effort(chain, link, FINDING_INVARIANTS));
    if (link->stage == HAS_CURVE)
        effort_add_found(worker, stage_effort(chain, link, FINDING_TWISTS));
}

/* Adds a link to the chain, from the journal or by a search.  Sets *is_composite instead if the
 * search shows that the last q is not prime. */
static bool extend_chain(struct worker *worker, struct chain *chain, bool *is_composite)
{
    const size_t index = link_count(chain);
    struct link *link = buffer_room(&chain->links, sizeof *link);
    if (!link)
        return OUT_OF_MEMORY(&worker->error);
    *link = (struct link){0};
    mpz_init_set(link->n, last_number(chain));
    mpz_inits(link->s, link->q, link->value, NULL);
    chain->links.size += sizeof *link;
    if (restore_link(chain, link)) {
        count_restored(worker, chain, link);
        return true;
    }
    bool found;
    if (!find_order(worker, chain, link, &found))
        return false;
    if (found) {
        effort_add(worker, stage_effort(chain, link, FINDING_ORDERS));
        return save_link(chain, link, &worker->error);
    }
    if (index == 0 || reference_bpsw(link->n))
        return refuse_arithmetic(chain, link->n, &worker->error);
    cut_chain(chain, index);
    *is_composite = true;
    return true;
}

/* Extends the chain until its last q has at most `bits` bits, which is at least 64.  A q that turns
 * out to be composite is dropped with its link.  If that link is one of the first `kept`, this
 * stops instead, and leaves it to a later call. */
static bool descend(struct worker *worker, struct chain *chain, size_t bits, size_t kept)
{
    for (;;) {
        mpz_srcptr last = last_number(chain);
        bool is_composite = mpz_size(last) == 1 && !reference_bpsw(last);
        if (!is_composite && mpz_sizeinbase(last, 2) <= bits)
            return true;
        if (!is_composite && !extend_chain(worker, chain, &is_composite))
            return false;
        if (is_composite && link_count(chain) == kept)
            return true;
        if (is_composite && !reject_link(chain, link_count(chain) - 1, &worker->error))
            return false;
    }
}

static bool find_curves(struct worker *worker, const struct chain *chain, struct link *links,
                        size_t count)
{
    for (size_t first = 0; first < count; first += LINKS_AT_ONCE) {
        const size_t some = MIN(count - first, LINKS_AT_ONCE);
        if (!find_invariants(worker, chain, links + first, some) ||
            !find_twists(worker, chain, links + first, some))
            return false;
    }
    return true;
}

/* The chain's first links, which have their curves found while the descent goes on.  They are moved
 * out of the chain meanwhile, since its memory may move as it grows. */
struct overlap {
    struct chain *chain;
    struct link *links;
    size_t count;
};

static bool run_overlap_part(struct worker *worker, void *shared, size_t index)
{
    const struct overlap *overlap = shared;
    const bool is_helper = !worker->keeps_helpers;
    keep_helpers(worker);
    const bool done = index == 0
                          ? descend(worker, overlap->chain, 64, overlap->count)
                          : find_curves(worker, overlap->chain, overlap->links, overlap->count);
    if (is_helper)
        dismiss_helpers(worker);
    return done;
}

/* Threads share the search for a short link badly.  So once the links are short, some threads turn
 * to the curves of the long ones.  At this share of n's length, the two tasks take about as long.
 */
static bool descend_with_overlap(struct worker *worker, struct chain *chain)
{
    const double share = 0.7;
    const size_t short_bits = (size_t)(share * (double)mpz_sizeinbase(chain->n, 2));
    if (!descend(worker, chain, MAX(short_bits, 64), 0))
        return false;
    if (team_available(worker->team) == 1 || link_count(chain) < MAX_REGISTER_LANES)
        return true;
    const size_t bytes = chain->links.size;
    struct overlap overlap = {chain, malloc(bytes), link_count(chain)};
    if (!overlap.links)
        return OUT_OF_MEMORY(&worker->error);
    memcpy(overlap.links, chain->links.data, bytes);
    const bool done = parallel_for(worker, 2, run_overlap_part, &overlap);
    memcpy(chain->links.data, overlap.links, bytes);
    free(overlap.links);
    return done;
}

/* Makes the certificate and verifies it.  Sets *failed to the index of a link that has no curve or
 * fails, or else to the number of links. */
static bool certify(struct worker *worker, const struct chain *chain,
                    struct certificate *certificate, size_t *failed)
{
    certificate_cut(certificate, 0);
    mpz_set(certificate->n, chain->n);
    for (*failed = 0; *failed < link_count(chain); ++*failed) {
        const struct link *link = link_at(chain, *failed);
        if (link->failed)
            return true;
        struct step *step = certificate_add(certificate, STEP_PRIMO_J);
        if (!step)
            return OUT_OF_MEMORY(&worker->error);
        step_of_link(step, link);
    }
    struct verification verification;
    if (!verify_certificate(worker, chain->machine, certificate,
                            stage_effort(chain, NULL, VERIFYING), &verification))
        return false;
    if (verification.failed != ALL_HOLD)
        *failed = MAX(verification.step, 1) - 1;
    return true;
}

static bool prove_by_chain(struct worker *worker, struct chain *chain,
                           struct certificate *certificate)
{
    if (!descend_with_overlap(worker, chain))
        return false;
    for (uint32_t failures = 1;; failures++) {
        size_t failed;
        if (!descend(worker, chain, 64, 0) ||
            !find_curves(worker, chain, link_at(chain, 0), link_count(chain)) ||
            !certify(worker, chain, certificate, &failed))
            return false;
        if (failed == link_count(chain))
            return true;
        mpz_srcptr n = link_at(chain, failed)->n;
        if (failures == MAX_FAILURES)
            return refuse_arithmetic(chain, n, &worker->error);
        if (!reject_link(chain, failed > 0 && !reference_bpsw(n) ? failed - 1 : failed,
                         &worker->error))
            return false;
    }
}

/* ECPP itself cannot show a number composite, so GMP's own test comes first. */
bool ecpp_prove(struct worker *worker, struct machine *machine, mpz_srcptr n, mpz_srcptr owner,
                struct certificate *certificate, bool *is_prime)
{
    effort_begin(worker, WHOLE_EFFORT);
    *is_prime = reference_bpsw(n);
    if (!*is_prime)
        return true;
    struct chain chain = {machine, machine_cpu(machine), n, owner};
    if (mpz_sizeinbase(n, 2) >= FORM_MIN_BITS) /* a job keeps no entries for shorter numbers */
        chain.journal = worker->team->journal;
    keep_helpers(worker);
    const bool done = prove_by_chain(worker, &chain, certificate);
    dismiss_helpers(worker);
    cut_chain(&chain, 0);
    buffer_free(&chain.links);
    expression_list_free(&chain.rejected);
    buffer_free(&chain.discriminants.forms);
    primorial_clear(&chain.primorial);
    return done;
}
