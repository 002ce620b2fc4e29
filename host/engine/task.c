/* Plans each stage's tasks, builds their requests to a device or runs them on the host, and records
 * their results in the work items. */
#include "engine/task.h"

#include "base/primes.h"
#include "engine/bases.h"
#include "engine/factors.h"
#include "engine/safe.h"

/* Rounds go in blocks that double in length, so that few are wasted after a witness.  The first
 * block has FIRST_BLOCK rounds, and the two maxima bound the memory of one number's block. */
enum { FIRST_BLOCK = 32, MAX_BLOCK_LANES = 1 << 20, MAX_BLOCK_BITS = 1 << 27 };

/* Above this width, by estimate, a round costs enough to be worth a request of its own. */
enum { COSTLY_ROUND_BITS = 1024 };

/* Past this width the transforms run the rounds, and a vector's numbers may differ in size. */
enum { WIDTH_TO_SHARE = 4096 };

/* The target length of a task of verifying or proving.  It is estimated to be long enough to repay
 * taking the lock, and short enough to hold nothing up. */
static const double host_task_seconds = 0.002;

/* GMP's Baillie-PSW test and one replayed round cost about this many rounds. */
enum { ROUNDS_TO_VERIFY = 4 };

static const struct candidate *first_candidate(struct slab *slabs)
{
    return &slab_item(slabs, 0)->candidate;
}

/* Returns how many rounds each work item of the pool should get in its next task. */
static uint32_t block_length(const struct plan *plan, const struct pool *pool)
{
    if (pool->key.stage != STAGE_ROUNDS || ends_with_lucas(plan, first_candidate(pool->first)))
        return 1;
    const uint32_t first = pool->key.next_round;
    const uint32_t grown = first < FIRST_BLOCK ? FIRST_BLOCK - first : first;
    const uint32_t left = plan->method == METHOD_GRH ? UINT32_MAX : plan->rounds - first;
    return MIN(MIN(grown, left), MIN(MAX_BLOCK_LANES, MAX_BLOCK_BITS / pool->key.width));
}

/* Plans a task for the verifier or the proof stage, which need no device. */
static struct task_plan plan_on_host(const struct stage_context *context, const struct pool *pool)
{
    const uint32_t width = pool->key.width;
    double each = ROUNDS_TO_VERIFY * gmp_round_seconds(width);
    if (pool->key.stage == STAGE_PROOF &&
        width <= APRCL_MAX_BITS) /* a wider proof goes alone anyway */
        each += proof_seconds(machine_cpu(context->machine), plan_provers(context->plan), width);
    const size_t count = MIN(pool->count, 1 + (size_t)(host_task_seconds / each));
    return (struct task_plan){.count = count, .seconds = each * (double)count};
}

struct task_plan plan_task(const struct stage_context *context, const struct pool *pool,
                           bool urgent, double slack_seconds, struct team *team)
{
    const struct pool_key key = pool->key;
    if (key.stage >= STAGE_VERIFIER)
        return plan_on_host(context, pool);
    const bool divides = key.stage == STAGE_SIEVE;
    struct task_plan task = {.rounds = block_length(context->plan, pool)};
    struct demand demand = {divides ? REQUEST_DIVISION : REQUEST_ROUNDS,
                            key.width,
                            divides ? division_depth(context->plan, key.width) : 0,
                            pool->count * task.rounds,
                            urgent,
                            team->size,
                            slack_seconds};
    const bool lucas =
        key.stage == STAGE_ROUNDS && ends_with_lucas(context->plan, first_candidate(pool->first));
    demand.long_powers = !divides && !lucas && first_candidate(pool->first)->bits >= FORM_MIN_BITS;
    demand.has_form = key.family != FAMILY_GENERAL;
    struct work_item *first = slab_item(pool->first, 0);
    const struct number_array number = {first->words, 1, (first->candidate.bits + 63) / 64};
    demand.friendly_bits = divides ? 0 : array_friendly_bits(&number, 0, 1);
    task.placement = machine_place(context->machine, &demand);
    if (!task.placement.device)
        return task;
    /* Some families of composites all pass the first round, as (3^p - 1) / 2 passes base 3, and
     * fail almost any other base.  So where rounds are costly, the first block on a CPU has only as
     * many rounds as fill the lanes of the available cores. */
    if (key.stage == STAGE_ROUNDS && key.next_round == 0 && key.width > COSTLY_ROUND_BITS &&
        !task.placement.accelerated)
        task.rounds = (uint32_t)MIN(task.rounds, task.placement.fill *
                                                     MAX(team_available(team) / pool->count, 1));
    task.count = MIN(pool->count, (task.placement.lanes + task.rounds - 1) / task.rounds);
    if (task.placement.accelerated) /* a lane too many would start another wave */
        task.count = MAX(MIN(task.count, task.placement.lanes / task.rounds), 1);
    task.seconds = gmp_round_seconds(key.width) * (double)(task.count * task.rounds);
    return task;
}

size_t spare_places(const struct task_plan *task, struct pool_key key)
{
    const struct placement *placement = &task->placement;
    const size_t lanes = task->count * task->rounds;
    const bool shares = placement->device && !placement->accelerated && key.stage != STAGE_SIEVE &&
                        key.width > WIDTH_TO_SHARE && lanes < placement->fill;
    return shares ? (placement->fill - lanes) / task->rounds : 0;
}

/* Sets the task's key and count from its slabs, and lists their work items in task->items. */
static bool list_work_items(struct task *task, struct error *error)
{
    task->key = task->slabs->key;
    task->count = (uint32_t)slabs_item_count(task->slabs);
    struct work_item **items = buffer_room(&task->items, task->count * sizeof(void *));
    if (!items)
        return OUT_OF_MEMORY(error);
    for (struct slab *slab = task->slabs; slab; slab = slab->next)
        for (uint32_t k = 0; k < slab->count; k++)
            *items++ = slab_item(slab, k);
    return true;
}

/* Returns the kind of round and the source of bases for a task of first or further rounds. */
static struct round_block choose_block(const struct plan *plan, const struct task *task,
                                       uint32_t rounds)
{
    const struct candidate *c = first_candidate(task->slabs);
    struct round_block block = {methods[plan->method].test, BASE_TWO, task->key.next_round, rounds,
                                .base_three = task->key.base_three};
    if (task->key.stage == STAGE_ROUNDS) {
        block.test = ends_with_lucas(plan, c) ? TEST_LUCAS : block.test;
        block.source = block.test == TEST_LUCAS || plan->bases || plan->method == METHOD_GRH
                           ? BASE_GIVEN
                           : BASE_RANDOM;
    } else if (candidate_is_exact(plan, c)) {
        block.test = TEST_STRONG;
    } else if (plan->bases) {
        block.source = mpz_cmp_ui(plan->bases[0], 2) == 0 ? BASE_TWO : BASE_GIVEN;
    } else if (plan->literal && !methods[plan->method].chooses_bases) {
        block.source = BASE_RANDOM;
    }
    return block;
}

/* Lists the primes that are the block's bases under the grh method, and the prime after them.  It
 * shortens the block to end at the highest grh_bound of any work item. */
static bool list_grh_bases(struct task *task, struct error *error)
{
    mpz_t view;
    uint64_t highest = 0;
    for (uint32_t k = 0; k < task->count; k++)
        highest = MAX(highest, grh_bound(work_item_number(view, task_item(task, k))));
    struct buffer *primes = &task->primes;
    primes->size = 0;
    /* Below 2^32 the primes are on average at most 23 apart. */
    const uint64_t span = 23 * ((uint64_t)task->block.count + 1);
    for (uint64_t low = task_item(task, 0)->next_prime - 1;
         BUFFER_COUNT(primes, uint32_t) <= task->block.count; low += span) {
        if (low + span > UINT32_MAX)
            return REFUSE(error, "grh is limited to bases below 2^32");
        if (!primes_between(primes, (uint32_t)low, (uint32_t)(low + span)))
            return OUT_OF_MEMORY(error);
    }
    task->block.primes = BUFFER_ITEMS(primes, uint32_t);
    while (task->block.primes[task->block.count - 1] > highest)
        task->block.count--;
    return true;
}

/* Fills in the request's bases, and the exponents of a Lucas test.  It marks a lane in `void_lanes`
 * if its base is 0 mod n or past the grh method's bound, or if the search for Lucas parameters
 * showed n to be composite.  A void lane still runs, but its outcome is ignored. */
static void give_bases(const struct plan *plan, const struct task *task, uint8_t *void_lanes)
{
    const struct round_block *block = &task->block;
    const struct round_params *params = &task->request.params;
    mpz_t view, base, exponent;
    mpz_inits(base, exponent, NULL);
    for (uint32_t k = 0, lane = 0; k < task->count; k++) {
        mpz_srcptr n = work_item_number(view, task_item(task, k));
        const uint64_t bound = block->primes ? grh_bound(n) : 0;
        for (uint32_t r = 0; r < block->count; r++, lane++) {
            if (block->test == TEST_LUCAS) {
                void_lanes[lane] = !lucas_parameters(base, exponent, n);
                array_put(&params->exponents, k, exponent);
            } else {
                if (block->primes) {
                    mpz_set_ui(base, block->primes[r] <= bound ? block->primes[r] : 0);
                    mpz_mod(base, base, n);
                } else {
                    round_base(base, plan, n, block->first + r);
                }
                void_lanes[lane] = mpz_sgn(base) == 0;
            }
            array_put(&params->bases, lane, base);
        }
    }
    mpz_clears(base, exponent, NULL);
}

/* Reserves the request's memory, with the optional `arrays` of request_reserve.  Copies in the
 * task's numbers and their forms, and points the submission at the request. */
static bool pack_request(struct task *task, unsigned arrays, struct error *error)
{
    struct request *request = &task->request;
    request->count = task->count;
    for (uint32_t k = 0; k < task->count; k++)
        request->bits = MAX(request->bits, task_item(task, k)->candidate.bits);
    if (!request_reserve(request, &task->memory, arrays, error))
        return false;
    const struct number_array moduli = request->params.moduli;
    for (uint32_t k = 0; k < task->count; k++) {
        const struct work_item *item = task_item(task, k);
        array_put_words(&moduli, k, item->words, (item->candidate.bits + 63) / 64);
    }
    for (uint32_t k = 0; request->forms && k < task->count; k++)
        request->forms[k] = *work_item_form(task_item(task, k));
    task->submission.request = request;
    task->submission.end = request->params.lanes;
    return true;
}

/* Returns whether the low word of each power is kept, to be compared with a repeat or with GMP. */
static bool compares_residues(const struct plan *plan, const struct task *task)
{
    return task->key.stage == STAGE_FIRST_ROUND && plan->verify != VERIFY_NONE;
}

/* Returns the flags of enum request_array that a task of rounds needs. */
static unsigned arrays_for(const struct plan *plan, const struct task *task)
{
    if (task->block.test == TEST_LUCAS)
        return WITH_EXPONENTS;
    if (plan->res64)
        return WITH_POWERS;
    return compares_residues(plan, task) ? WITH_RESIDUES : 0;
}

bool task_prepare(const struct stage_context *context, struct task *task, uint32_t rounds,
                  struct error *error)
{
    const struct plan *plan = context->plan;
    if (!list_work_items(task, error))
        return false;
    if (task->key.stage >= STAGE_VERIFIER)
        return true;
    if (task->key.stage == STAGE_SIEVE) {
        task->request = (struct request){
            REQUEST_DIVISION, .divided = MAX(task->key.divided, first_divisor_set_depth()),
            .depth = division_depth(plan, task->key.width)};
        return pack_request(task, 0, error);
    }
    task->block = choose_block(plan, task, rounds);
    const struct round_block *block = &task->block;
    if (plan->method == METHOD_GRH && block->source == BASE_GIVEN && block->test != TEST_LUCAS &&
        !list_grh_bases(task, error))
        return false;
    const bool gives_base =
        block->base_three || (task->key.other_ladder && block->source == BASE_TWO);
    task->request = (struct request){.params = {.rounds = block->count,
                                                .first_round = block->first,
                                                .test = block->test,
                                                .source = gives_base ? BASE_GIVEN : block->source},
                                     .unchecked = plan->verify == VERIFY_NONE,
                                     .has_survivors = task->key.stage == STAGE_ROUNDS};
    memcpy(task->request.params.seed, plan->seed, sizeof plan->seed);
    if (!pack_request(task, arrays_for(plan, task), error))
        return false;
    for (uint32_t k = 0; gives_base && k < task->count; k++)
        array_put_words(&task->request.params.bases, k, &(uint64_t){block->base_three ? 3 : 2}, 1);
    if (block->source != BASE_GIVEN)
        return true;
    uint8_t *void_lanes = buffer_room(&task->void_lanes, task->request.params.lanes);
    if (!void_lanes)
        return OUT_OF_MEMORY(error);
    give_bases(plan, task, void_lanes);
    return true;
}

/* Returns whether a result must wait in the verifier's pool, and not just be sampled.  For a prime
 * below 2^64, GMP's verification also serves as the proof. */
static bool must_be_verified(const struct stage_context *context, const struct work_item *item)
{
    const struct candidate *c = &item->candidate;
    return item->batch->verify_all ||
           (context->plan->verify == VERIFY_PRIMES && candidate_passed(c)) ||
           (context->prove && c->verdict == SOLOVAY_PRIME);
}

/* Records the factors that trial division found, and confirms them unless verifying is off. */
static bool finish_division(const struct stage_context *context, const struct task *task,
                            struct error *error)
{
    const struct backend *backend = submission_backend(&task->submission);
    const bool has_kernels = backend_has_kernels(backend);
    const size_t index = backend_index(backend);
    const bool confirms = context->plan->verify != VERIFY_NONE;
    const uint64_t *inverses = small_inverses();
    for (uint32_t k = 0; k < task->count; k++) {
        struct work_item *item = task_item(task, k);
        struct candidate *c = &item->candidate;
        record_backend(c, has_kernels, index);
        record_factor(c, item->words, task->request.factors[k], STAGE_FIRST_ROUND);
        record_family(c, context->machine, item->words, work_item_form(item));
        if (confirms && !confirm_factor(inverses, c, item->words, error))
            return false;
        if (item->batch->verify_all && candidate_is_final(c) &&
            !verify_factor(c, item->words, error))
            return false;
    }
    return true;
}

/* Returns whether the power of every round of the number at `first_lane` has been checked. */
static bool all_checked(const struct request *request, size_t first_lane)
{
    bool checked = true;
    for (uint32_t round = 0; checked && round < request->params.rounds; round++)
        checked = lane_was_checked(request, first_lane + round);
    return checked;
}

static uint64_t res64_of_lane(const struct plan *plan, const struct task *task,
                              const struct work_item *item, size_t lane)
{
    mpz_t view, power;
    mpz_init(power);
    array_get(power, &task->request.params.powers, lane);
    const uint64_t residue =
        witness_residue(plan, task->block.test, power, work_item_number(view, item));
    mpz_clear(power);
    return residue;
}

/* Records each work item's outcomes, except that a sample of first rounds is sent back to be run
 * again.  When such a repeat comes back, its two results must agree.  Residues are compared only in
 * first rounds, which have one lane for each work item, so k then indexes the lanes too. */
static bool record_outcomes(const struct stage_context *context, const struct task *task,
                            struct sampler *sampler, struct error *error)
{
    const struct backend *backend = submission_backend(&task->submission);
    const struct round_params *params = &task->request.params;
    const bool has_kernels = backend_has_kernels(backend);
    const size_t index = backend_index(backend);
    const uint8_t *void_lanes = BUFFER_ITEMS(&task->void_lanes, uint8_t);
    const uint64_t *residues = compares_residues(context->plan, task) ? params->powers.at : NULL;
    for (size_t k = 0; k < task->count; k++) {
        struct work_item *item = task_item(task, k);
        struct candidate *c = &item->candidate;
        const size_t lane = k * params->rounds;
        const bool repeated = residues && (c->flags & FLAG_REPEATING);
        if (repeated && !verify_repeat(item, params->outcomes[k], residues[k], backend, error))
            return false;
        record_backend(c, has_kernels, index);
        if (task->key.width >= FORM_MIN_BITS)
            record_checking(c, all_checked(&task->request, lane));
        if (task->request.checked && task->key.stage == STAGE_FIRST_ROUND &&
            task->request.checked[lane] == CHECKED_ON_DEVICE)
            c->flags |= FLAG_CHECKED_ON_DEVICE;
        if (residues && has_kernels && !repeated && !(c->flags & FLAG_CHECKED) &&
            sample_repeats(sampler, task->key.width) && !item->batch->verify_all) {
            record_repeat(item, params->outcomes[k], residues[k]);
            continue;
        }
        const int witness = record_rounds(
            context->plan, context->prove, item, &task->block, params->outcomes + lane,
            task->block.source == BASE_GIVEN ? void_lanes + lane : NULL);
        if (witness != NO_WITNESS && context->plan->res64)
            item->residue = res64_of_lane(context->plan, task, item, lane + (size_t)witness);
        else if (witness != NO_WITNESS && residues)
            item->residue = residues[k];
    }
    return true;
}

/* Verifies a sample of the task's verdicts, before any of them can be delivered.  Every work item
 * with a verdict then skips the verifier's pool, unless must_be_verified holds for it. */
static bool sample_outcomes(const struct stage_context *context, const struct task *task,
                            struct sampler *sampler, struct error *error)
{
    const uint32_t start =
        sample_begin(sampler, context->sampled, submission_backend(&task->submission),
                     task->key.width, task->count);
    for (uint32_t k = start; k < start + task->count; k++) {
        struct work_item *item = task_item(task, k < task->count ? k : k - task->count);
        if (item->candidate.next != STAGE_VERIFIER || must_be_verified(context, item))
            continue;
        if (item->candidate.flags & FLAG_CHECKED)
            record_check_as_verifying(&item->candidate);
        else if (sample_wants(sampler, item) && !sample_verify(sampler, item, error))
            return false;
        record_verified(&item->candidate, context->prove);
    }
    return true;
}

/* Verifies one work item or tries to prove it, according to its next stage. */
static bool run_on_host(const struct stage_context *context, struct work_item *item,
                        struct verifier *verifier, struct worker *worker)
{
    struct candidate *c = &item->candidate;
    if (c->next == STAGE_VERIFIER) {
        if (checks_suffice(context->plan, c)) {
            if (!verify_checked(context->plan, context->machine, item, worker))
                return false;
        } else if (!verify_rounds(verifier, item, &worker->error)) {
            return false;
        }
        record_overruling(c);
        record_verified(c, context->prove);
        return true;
    }
    return prove_item(context, item, worker);
}

bool task_finish(const struct stage_context *context, struct task *task, struct sampler *sampler,
                 struct worker *worker)
{
    struct error *error = &worker->error;
    if (task->key.stage == STAGE_SIEVE)
        return finish_division(context, task, error);
    if (task->key.stage < STAGE_VERIFIER) {
        if (!record_outcomes(context, task, sampler, error))
            return false;
        return sample_outcomes(context, task, sampler, error);
    }
    for (uint32_t k = 0; k < task->count; k++)
        if (!run_on_host(context, task_item(task, k), &sampler->verifier, worker))
            return false;
    return true;
}

void task_free(struct task *task)
{
    slabs_free(task->slabs);
    buffer_free(&task->items);
    buffer_free(&task->primes);
    buffer_free(&task->void_lanes);
    request_memory_free(&task->memory);
}
