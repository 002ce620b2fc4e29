#include "job/job.h"

#include "output/console.h"

#include <unistd.h>

/* A quick proof replaces the rounds, and in a small run the verifier's test too.  That test is
 * counted as this many rounds. */
enum { VERIFIER_ROUNDS = 3 };

/* Prints the note if a quick proof of the candidate at `index` would, by estimate, have cost less
 * than the rounds that it replaces.  Returns false on error. */
static bool advise_on(struct job *job, struct worker *worker, const struct rows *rows,
                      uint32_t index)
{
    const struct plan *plan = &job->runtime.plan;
    const struct candidate *c = batch_at(&rows->batch, index);
    if (c->verdict != SOLOVAY_PROBABLE_PRIME || !plan_starts_with_base_two(plan) ||
        !tries_quick_proof(plan, c->bits))
        return true;
    struct proof_options proof_options = proof_options_for(plan, job->runtime.machine);
    proof_options.expression = rows->text.data + entry_at(rows, index)->offset;
    proof_options.length = entry_at(rows, index)->length;
    mpz_t view;
    double rounds;
    mpz_srcptr n = batch_number(view, &rows->batch, c);
    if (!quick_proof_rounds(worker, &proof_options, n, &rounds))
        return false;
    const double saved = backend_seconds(proof_options.cpu, c->bits, plan->rounds) /
                             backend_seconds(proof_options.cpu, c->bits, 1) +
                         (rows->batch.verify_all ? VERIFIER_ROUNDS : 0);
    if (rounds < saved && !atomic_exchange(&job->has_advised, true))
        console_line(
            "solovay: note: --prove would prove %s prime in less time than its rounds took",
            entry_name(rows, index).text);
    return true;
}

bool advise_proving(struct job *job, struct worker *worker, const struct rows *rows, uint32_t first,
                    uint32_t end)
{
    const struct options *options = job->options;
    if (!job->type->checks || options->settings.prove || options->quiet || !job->writes ||
        !isatty(STDERR_FILENO))
        return true;
    for (uint32_t i = first; i < end && !atomic_load(&job->has_advised); i++)
        if (!advise_on(job, worker, rows, i))
            return false;
    return true;
}
