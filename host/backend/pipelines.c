/* Running a pipeline: choosing an accelerator, asking its known answers, and seeing that what comes
 * back adds up. */
#include "backend/machine_state.h"
#include "backend/pipeline.h"
#include "base/decimal.h"

#include <math.h>

/* So many numbers stand in for a pipeline's candidates, to choose its kernels. */
enum { STAND_INS = 3 };

uint32_t machine_pipelines_at_once(struct machine *machine)
{
    const uint32_t accelerators = machine_accelerators(machine);
    return accelerators > 0 && machine->start_up.backend->calls->run_pipeline
               ? MAX_QUEUES * accelerators
               : 0;
}

/* Estimates a pipeline's lanes of rounds, by Mertens' theorem and the prime number theorem. Records
 * that have been sieved have more. */
static struct demand demand_of_pipeline(const struct pipeline *pipeline, const struct team *team)
{
    const struct candidates *candidates = &pipeline->candidates;
    const double e_to_gamma = 1.781, usual_depth = 1 << 13; /* of trial division */
    const double before = log(fmax((double)candidates->sieved_to, M_E)) * e_to_gamma;
    const double tested = fmin(before / (log(usual_depth) * e_to_gamma), 1);
    const double primes = before / (candidates->bits * M_LN2);
    const double lanes = candidates->count * (tested + primes * pipeline->rounds);
    return (struct demand){REQUEST_ROUNDS, candidates->bits, pipeline->depth,
                           (size_t)lanes,  .urgent = true,   .cores = team->size};
}

bool machine_outruns_cores(struct machine *machine, uint32_t bits, const struct team *team)
{
    const struct demand demand = {REQUEST_ROUNDS, bits, .lanes = machine_capacity(machine, bits),
                                  .urgent = true, .cores = team->size};
    return demand.lanes > 0 && place_pipeline(machine, &demand).backlog;
}

/* Takes a queue, or returns false if the pipeline is best not run.  One thread at a time looks for
 * a free queue, so that a crowd of them does not keep the cores busy. */
static bool take_queue(struct machine *machine, struct submission *submission,
                       const struct demand *demand, const struct team *team)
{
    bool taken = false, may_wait = true;
    pthread_mutex_lock(&machine->pipeline_lock);
    for (const double since = now_seconds(); !taken && may_wait;) {
        /* A queue that a pipeline holds comes free by itself.  Any other needs a thread to collect
         * its work, and this might be the only one. */
        const bool one_will_end = atomic_load(&machine->pipelines) > 0;
        const struct placement placement = place_pipeline(machine, demand);
        taken = placement.device && submission_reserve(submission, &placement);
        may_wait = placement.backlog && one_will_end && !atomic_load(&team->cancelled);
        if (!taken && may_wait)
            sleep_seconds(polling_seconds(now_seconds() - since));
    }
    atomic_fetch_add(&machine->pipelines, taken);
    pthread_mutex_unlock(&machine->pipeline_lock);
    return taken;
}

/* Puts three terms in an array, which are friendly only if all of the progression's are.  If terms
 * 0 and 1 are both 1 or -1 modulo 2^m, the step is 0 or 2 or -2 modulo that, and the last term
 * rules out all but 0.  It also has the largest top word.  n is working room. */
static void put_telling_terms(const struct number_array *array, const struct progression *terms,
                              mpz_ptr n)
{
    const uint64_t xs[STAND_INS] = {0, MIN(terms->last, 1), terms->last};
    for (uint32_t i = 0; i < STAND_INS; i++) {
        reference_term(n, terms, xs[i]);
        array_put(array, i, n);
    }
}

/* Puts numbers in an array of zeros, which are friendly only if all of the candidates are.  Recipes
 * with no progression leave the zeros, which are not friendly. */
static void stand_in_for(const struct number_array *array, const struct candidates *candidates)
{
    size_t count;
    const struct progression *all = progressions_of(candidates, &count), *worst = NULL;
    uint32_t fewest_bits = UINT32_MAX;
    mpz_t n;
    mpz_init(n);
    for (size_t i = 0; i < count && fewest_bits > 0; i++) {
        put_telling_terms(array, &all[i], n);
        const uint32_t bits = array_friendly_bits(array, 0, STAND_INS);
        worst = bits < fewest_bits ? &all[i] : worst;
        fewest_bits = MIN(fewest_bits, bits);
    }
    if (worst)
        put_telling_terms(array, worst, n);
    mpz_clear(n);
}

/* Chooses the kernels that the pipeline will use, and asks their known answers, unless that has
 * been done. */
static bool kernels_pass(struct machine *machine, struct submission submission,
                         struct pipeline *pipeline, struct worker *worker)
{
    const bool is_used[] = {[BASE_TWO] = true,
                            [BASE_RANDOM] = pipeline->rounds > 0 && !pipeline_has_lucas(pipeline),
                            [BASE_GIVEN] = pipeline->audits};
    uint64_t words[STAND_INS * PIPELINE_MAX_WORDS] = {0};
    struct request request = {.params = {.moduli = {words, STAND_INS, pipeline_words(pipeline)},
                                         .rounds = 1,
                                         .test = pipeline->test},
                              .bits = pipeline->candidates.bits};
    stand_in_for(&request.params.moduli, &pipeline->candidates);
    submission.end = STAND_INS;
    submission.request = &request;
    pipeline->friendly = is_friendly(&submission);
    for (enum base_source source = BASE_TWO; source <= BASE_GIVEN; source++) {
        request.params.source = source;
        if (is_used[source] && !passes_known_answers(machine, &submission, worker))
            return false;
    }
    request.params.test = TEST_LUCAS;
    if (pipeline_has_lucas(pipeline) && !passes_known_answers(machine, &submission, worker))
        return false;
    submission.request = NULL;
    return passes_known_answers(machine, &submission, worker);
}

static bool report_fault(const struct device *device, const struct pipeline *pipeline,
                         uint32_t index, const char *what, struct error *error)
{
    mpz_t n;
    mpz_init(n);
    reference_candidate(n, &pipeline->candidates, MIN(index, pipeline->candidates.count - 1));
    error_set(error, SOLOVAY_MISMATCH, "the %s back end %s %s", device->backend->name, what,
              short_number(n).text);
    mpz_clear(n);
    return false;
}

/* Whether a kept candidate's finding is one that a sound device could give. */
static bool is_possible(const struct pipeline *pipeline, const struct finding *finding)
{
    if (finding->index >= pipeline->candidates.count || finding->was_tested > 1)
        return false;
    if (!finding->was_tested)
        return finding->fate == FATE_TOO_SHORT;
    return finding->fate == FATE_NEAR_MISS ||
           finding->fate == (pipeline->rounds > 0 ? FATE_PASSED : FATE_OPEN);
}

static uint32_t sum_of_digests(const struct pipeline *pipeline)
{
    uint32_t sum = 0;
    for (uint32_t k = 0; k < pipeline->kept; k++) {
        const struct finding *finding = kept_finding(pipeline, k);
        uint64_t digest = (uint64_t)finding->index << 32 | finding->fate;
        for (uint32_t w = 0; w < pipeline_words(pipeline); w++)
            digest = DIGEST_WITH(digest, finding_words(finding)[w]);
        sum += (uint32_t)(digest >> 32);
    }
    return sum;
}

bool pipeline_adds_up(const struct device *device, const struct pipeline *pipeline,
                      const struct tally *tally, struct error *error)
{
    static const char *const faults[AUDIT_FAULTS] = {
        [FAULT_NUMBER] = "made a wrong number in place of",
        [FAULT_FACTOR] = "found a false factor of",
        [FAULT_WITNESS] = "lost the result of a round on",
        [FAULT_REPEAT] = "gave one result, and another when it ran the round again, on"};
    for (size_t fault = 0; fault < AUDIT_FAULTS; fault++)
        if (tally->faults[fault] != 0)
            return report_fault(device, pipeline, tally->faults[fault] - 1, faults[fault], error);
    bool sound = tally->listed == pipeline->kept &&
                 (!pipeline->audits ||
                  (tally->kept == pipeline->kept && tally->digests == sum_of_digests(pipeline)));
    /* Between two findings, the counts of candidates that had a first round, and of those that had
     * none, can only grow.  The end of the candidates stands for a last finding. */
    const struct finding end = {pipeline->candidates.count, .rank = pipeline->tested};
    uint32_t tested = 0, untested = 0;
    for (uint32_t k = 0; sound && k <= pipeline->kept; k++) {
        const struct finding *finding = k < pipeline->kept ? kept_finding(pipeline, k) : &end;
        sound = (finding == &end || is_possible(pipeline, finding)) && finding->rank >= tested &&
                finding->index >= (uint64_t)finding->rank + untested;
        tested = finding->rank + finding->was_tested;
        untested = finding->index + 1 - tested;
    }
    if (!sound)
        return report_fault(device, pipeline, 0, "lost track of the candidates from", error);
    return true;
}

enum progress machine_run_pipeline(struct machine *machine, struct pipeline *pipeline,
                                   struct worker *worker)
{
    const struct demand demand = demand_of_pipeline(pipeline, worker->team);
    struct submission submission;
    if (machine_pipelines_at_once(machine) == 0 ||
        !backend_takes(machine->start_up.backend, &demand))
        return PROGRESS_LOST;
    worker_pause(worker);
    enum progress progress = PROGRESS_LOST;
    if (take_queue(machine, &submission, &demand, worker->team)) {
        pipeline->backend = submission_backend(&submission);
        progress = PROGRESS_FAILED;
        if (kernels_pass(machine, submission, pipeline, worker))
            progress = pipeline->backend->calls->run_pipeline(&submission, pipeline, false, worker);
        /* None of a dropped device's work counts, even if it has finished. */
        if (progress == PROGRESS_DONE && atomic_load(&submission.device->lost))
            progress = PROGRESS_LOST;
        progress = handle_progress(machine, &submission, progress, &worker->error);
        atomic_fetch_sub(&machine->pipelines, 1);
    }
    worker_resume(worker);
    return progress;
}
