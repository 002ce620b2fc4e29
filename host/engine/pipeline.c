#include "engine/pipeline.h"

#include "backend/reference.h"
#include "base/decimal.h"
#include "engine/first_base.h"
#include "engine/state.h"

/* Room for a work item of any width that a pipeline takes. */
union item_room {
    struct work_item item;
    char bytes[sizeof(struct work_item) + PIPELINE_MAX_WORDS * sizeof(uint64_t)];
};
_Static_assert((int)PIPELINE_MAX_BITS < FORM_MIN_BITS, "such a work item has no forms");

/* The first round must be to base 2, and no composite may be needed for anything but its count.
 * Under --res64 the verifier would want another residue than the one that a pipeline keeps. */
bool engine_takes_pipelines(struct engine *engine)
{
    const struct plan *plan = &engine->plan;
    const bool starts_with_two = plan_starts_with_base_two(plan) || plan->method == METHOD_BPSW;
    return starts_with_two && !plan->literal && !plan->safe && !plan->res64 &&
           plan->verify != VERIFY_ALL && machine_pipelines_at_once(engine->context.machine) > 0;
}

/* Returns the further rounds that the GPU is to run, or 0 if the pools must take over after the
 * first.  They must where passing every round is not the whole of a verdict. */
static uint32_t rounds_on_device(const struct engine *engine, uint32_t bits)
{
    const struct plan *plan = &engine->plan;
    if (bits <= 64)
        return engine->context.prove ? 0 : 1;
    const bool are_plain = plan_starts_with_base_two(plan) && plan->method != METHOD_LEHMANN;
    return are_plain && !engine->context.prove && plan->rounds <= MAX_PIPELINE_ROUNDS ? plan->rounds
                                                                                      : 0;
}

static enum lane_test first_test(const struct plan *plan, uint32_t bits)
{
    return bits <= 64 ? TEST_STRONG : methods[plan->method].test;
}

/* Fills in how the plan has a pipeline's candidates tested, and chooses its repeats and its sample.
 * Each size class has its own depth of division, so only the longest candidate's class is tested.
 */
static void plan_pipeline(struct pipeline *pipeline, struct runner *runner)
{
    const struct plan *plan = &runner->engine->plan;
    const struct candidates *candidates = &pipeline->candidates;
    struct verifier *verifier = &runner->sampler.verifier;
    const uint32_t depth = division_depth(plan, candidates->bits);
    pipeline->depth = candidates->table || candidates->sieved_to >= depth ? 0 : depth;
    pipeline->min_bits = (32U << width_class(candidates->bits)) + 1;
    if (candidates->bits <= 64) /* so that no number is one of the primes that divide */
        pipeline->min_bits = MAX(bit_length(&(uint64_t){depth}, 1) + 1, MIN_LUCAS_BITS);
    pipeline->test = first_test(plan, candidates->bits);
    pipeline->rounds = rounds_on_device(runner->engine, candidates->bits);
    memcpy(pipeline->seed, plan->seed, sizeof plan->seed);
    pipeline->audits = plan->verify != VERIFY_NONE;
    pipeline->repeat_gap = LANES_A_REPEAT;
    pipeline->first_repeat = verifier_random(verifier) % LANES_A_REPEAT;
    for (size_t k = 0; k < PIPELINE_SAMPLES; k++)
        pipeline->samples[k] = verifier_random(verifier) % candidates->count;
    pipeline->findings = &runner->findings;
}

/* Returns a work item that holds a finding's number, and has no result yet. */
static struct work_item *item_of(union item_room *room, const struct pipeline *pipeline,
                                 const struct finding *finding)
{
    const uint32_t words = pipeline_words(pipeline);
    room->item = (struct work_item){.width = 64 * words,
                                    .residue = finding->residue,
                                    .candidate.bits = bit_length(finding_words(finding), words)};
    copy_words(room->item.words, finding_words(finding), words);
    record_backend(&room->item.candidate, true, backend_index(pipeline->backend));
    return &room->item;
}

/* Fails unless the device made the number that its recipe gives. */
static bool check_number(const struct pipeline *pipeline, const struct finding *finding,
                         uint32_t index, struct error *error)
{
    mpz_t n, made;
    mpz_init(n);
    reference_candidate(n, &pipeline->candidates, index);
    mpz_roinit_n(made, finding_words(finding), pipeline_words(pipeline));
    const bool right = finding->index == index && mpz_cmp(n, made) == 0;
    if (!right)
        error_set(error, SOLOVAY_MISMATCH, "the %s back end made a wrong number in place of %s",
                  pipeline->backend->name, short_number(n).text);
    mpz_clear(n);
    return right;
}

/* Checks the numbers and the factors of some samples, and as many of their witnesses as there is
 * credit for.  Adds to *verified the dropped candidates that it checked. */
static bool check_samples(struct sampler *sampler, const struct pipeline *pipeline,
                          uint32_t *verified, struct error *error)
{
    enum { ALWAYS_CHECKED = 16 };
    for (size_t k = 0; k < PIPELINE_SAMPLES; k++) {
        const struct finding *finding = sample_finding(pipeline, k);
        const bool is_wanted =
            finding->fate == FATE_FAILED && sample_wants_kind(sampler, KIND_WITNESS);
        if (k >= ALWAYS_CHECKED && !is_wanted)
            continue;
        if (!check_number(pipeline, finding, pipeline->samples[k], error))
            return false;
        union item_room room;
        struct work_item *item = item_of(&room, pipeline, finding);
        if (is_wanted) {
            decide(&item->candidate, SOLOVAY_COMPOSITE, STAGE_FIRST_ROUND, EVIDENCE_BASE, 2);
            if (!sample_verify(sampler, item, error))
                return false;
            ++*verified;
        } else if (IS_FACTOR(finding->fate)) {
            decide_by_factor(&item->candidate, finding->fate);
            if (!verify_factor(&item->candidate, item->words, error))
                return false;
        }
    }
    return true;
}

/* Checks as many kept candidates as there is credit for, starting from one of them.  A near miss
 * will be tested again in the pools, but if it is prime, the device has gone wrong. */
static bool check_kept(struct sampler *sampler, const struct pipeline *pipeline,
                       struct batch *batch, uint32_t start, struct error *error)
{
    for (uint32_t i = start; i < start + pipeline->kept; i++) {
        const uint32_t k = i < pipeline->kept ? i : i - pipeline->kept;
        const struct finding *finding = kept_finding(pipeline, k);
        struct candidate *c = batch_at(batch, k);
        const bool is_near_miss = finding->fate == FATE_NEAR_MISS;
        if (is_near_miss ? !sample_wants_kind(sampler, KIND_NEAR_MISS)
                         : !sample_wants_kind(sampler, KIND_PASSED) || !candidate_is_final(c) ||
                               !candidate_passed(c))
            continue;
        union item_room room;
        struct work_item *item = item_of(&room, pipeline, finding);
        if (!check_number(pipeline, finding, finding->index, error))
            return false;
        if (is_near_miss) {
            if (!sample_verify_near_miss(sampler, item, error))
                return false;
            continue;
        }
        item->candidate = *c;
        if (!sample_verify(sampler, item, error))
            return false;
        c->flags = item->candidate.flags;
    }
    return true;
}

static bool check_findings(struct runner *runner, const struct pipeline *pipeline,
                           struct batch *batch, uint32_t *verified)
{
    struct engine *engine = runner->engine;
    struct error *error = &runner->thread.worker->error;
    const uint32_t start = sample_begin(&runner->sampler, &engine->sampled, pipeline->backend,
                                        backend_width(pipeline->backend, pipeline->candidates.bits),
                                        pipeline->kept + 1);
    if (!check_samples(&runner->sampler, pipeline, verified, error))
        return false;
    return check_kept(&runner->sampler, pipeline, batch, start, error);
}

/* Adds the kept candidates to the batch, and fills in `kept`.  One that has passed all of its
 * rounds gets its verdict, unless it ought to have begun with base 3.  Returns false when out of
 * memory. */
static bool add_kept(struct batch *batch, struct kept_candidate *kept, const struct plan *plan,
                     const struct pipeline *pipeline)
{
    const uint32_t words = pipeline_words(pipeline);
    const size_t backend = backend_index(pipeline->backend);
    uint32_t tested = 0; /* of the kept candidates so far */
    for (uint32_t k = 0; k < pipeline->kept; k++) {
        const struct finding *finding = kept_finding(pipeline, k);
        uint64_t *number = batch_room(batch, words);
        if (!number)
            return false;
        copy_words(number, finding_words(finding), words);
        batch_commit(batch, words, finding->was_tested ? FLAG_SIEVED : 0);
        struct candidate *c = batch_at(batch, k);
        if (finding->fate == FATE_PASSED && !starts_with_three(plan, number, c->bits)) {
            record_backend(c, true, backend);
            record_all_rounds_passed(plan, c);
        }
        kept[k] = (struct kept_candidate){
            finding->index, finding->index - finding->rank - (k - tested), finding->rank - tested};
        tested += finding->was_tested;
    }
    const uint32_t count = pipeline->candidates.count;
    kept[pipeline->kept] = (struct kept_candidate){
        count, count - pipeline->tested - (pipeline->kept - tested), pipeline->tested - tested};
    return true;
}

/* Numbers of one word go to a GPU only as binary records, and only if the cores' test for single
 * words is not in use.  That test takes a core hardly longer than sending the numbers would. */
static bool suits_pipeline(struct engine *engine, const struct candidates *candidates)
{
    if (candidates->count < MIN_PIPELINE_CANDIDATES || candidates->bits > PIPELINE_MAX_BITS)
        return false;
    return candidates->bits > 64 ||
           (candidates->recipe.kind == RECIPE_RECORDS && !engine_takes_words(engine));
}

bool engine_run_pipeline(struct engine *engine, struct engine_thread *thread,
                         const struct candidates *candidates, struct batch *batch,
                         struct pipeline_results *results)
{
    struct runner *runner = (struct runner *)thread;
    struct worker *worker = thread->worker;
    struct pipeline pipeline = {*candidates, .fates = results->fates};
    results->kept = NULL;
    results->verified = 0;
    if (!suits_pipeline(engine, candidates))
        return true;
    plan_pipeline(&pipeline, runner);
    if (pipeline.min_bits > candidates->bits)
        return true;
    allow_waiting_threads(engine);
    const enum progress progress = machine_run_pipeline(engine->context.machine, &pipeline, worker);
    if (progress != PROGRESS_DONE)
        return progress == PROGRESS_LOST;
    struct kept_candidate *kept = buffer_room(&runner->kept, (pipeline.kept + 1) * sizeof *kept);
    if (!kept || !add_kept(batch, kept, &engine->plan, &pipeline))
        return OUT_OF_MEMORY(&worker->error);
    results->kept = kept;
    return !pipeline.audits || check_findings(runner, &pipeline, batch, &results->verified);
}

bool record_dropped(const struct plan *plan, struct candidate *c, mpz_srcptr n, uint32_t fate)
{
    if (IS_FACTOR(fate)) {
        decide_by_factor(c, fate);
        return mpz_divisible_ui_p(n, fate);
    }
    decide(c, SOLOVAY_COMPOSITE, STAGE_FIRST_ROUND, EVIDENCE_BASE, 2);
    c->next = STAGE_NONE;
    /* With no residues, the pipeline could not keep a number whose round showed a root of 1. */
    if (plan->verify == VERIFY_NONE && first_test(plan, c->bits) == TEST_STRONG) {
        const mp_limb_t two = 2;
        mpz_t power, base;
        mpz_init(power);
        if (reference_round(power, TEST_STRONG, n, mpz_roinit_n(base, &two, 1), NULL) &
            OUTCOME_POWER_ONE)
            c->flags |= FLAG_SAW_ROOT;
        mpz_clear(power);
    }
    return fate == FATE_FAILED;
}
