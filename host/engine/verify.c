/* GMP replays the back end's work: all of it, or as much as a share of the time pays for. */
#include "engine/stages.h"

#include "backend/reference.h"
#include "base/decimal.h"
#include "base/primes.h"

enum { SMALL_RUN_COUNT = 1000, TINY_RUN_COUNT = 4, BPSW_ONLY_REPS = 24 };

static const double small_run_seconds = 0.05; /* for one GMP round on each number */
static const double time_shares[KIND_COUNT] = {0.002, 0.014, 0.014};

struct replay {
    const struct plan *plan;
    mpz_srcptr n;
    struct candidate *c;
    enum lane_test test;
    mpz_t base, power;
    bool saw_minus_one;
};

static bool base_passes(struct replay *replay)
{
    if (mpz_divisible_p(replay->base, replay->n))
        return true;
    const uint8_t outcome =
        reference_round(replay->power, replay->test, replay->n, replay->base, NULL);
    replay->saw_minus_one |= (outcome & OUTCOME_POWER_MINUS_ONE) != 0;
    return outcome & OUTCOME_PASSED;
}

static bool small_base_passes(struct replay *replay, uint64_t base)
{
    mpz_set_ui(replay->base, base);
    return base_passes(replay);
}

static bool round_passes(struct replay *replay, uint32_t round)
{
    round_base(replay->base, replay->plan, replay->n, round);
    return base_passes(replay);
}

static bool evidence_holds(struct replay *replay)
{
    const struct candidate *c = replay->c;
    switch (c->evidence) {
    case EVIDENCE_FACTOR:
        return c->detail > 1 && mpz_cmp_ui(replay->n, c->detail) > 0 &&
               mpz_divisible_ui_p(replay->n, c->detail);
    case EVIDENCE_BASE:
        return !small_base_passes(replay, c->detail);
    case EVIDENCE_ROUND:
        return !round_passes(replay, c->detail);
    default:
        return !mpz_probab_prime_p(replay->n, BPSW_ONLY_REPS);
    }
}

static bool all_rounds_pass(struct replay *replay)
{
    const struct plan *plan = replay->plan;
    bool passed = true;
    if (plan->method == METHOD_GRH) {
        const uint64_t bound = grh_bound(replay->n);
        for (uint64_t base = 2; passed && base <= bound; base++)
            passed = !is_small_prime(base) || small_base_passes(replay, base);
        return passed;
    }
    passed = !plan_screens(plan) || small_base_passes(replay, 2);
    for (uint32_t round = 0; passed && round < plan->rounds; round++)
        passed = round_passes(replay, round);
    return passed && (plan->method != METHOD_LEHMANN ||
                      replay->saw_minus_one == (replay->c->verdict != SOLOVAY_PROBABLY_COMPOSITE));
}

/* A prime passes every round, so `thorough` only matters for catching a fault that did no harm. */
static bool survivor_holds(struct replay *replay, bool thorough)
{
    const struct plan *plan = replay->plan;
    struct candidate *c = replay->c;
    const bool prime = mpz_probab_prime_p(replay->n, BPSW_ONLY_REPS);
    if (candidate_is_exact(plan, c) || plan->method == METHOD_BPSW)
        return prime;
    if (c->flags & (FLAG_BY_CPU_KERNEL | FLAG_BY_GPU)) {
        const bool in_full = thorough || !prime || c->verdict == SOLOVAY_PROBABLY_COMPOSITE;
        if (in_full ? !all_rounds_pass(replay)
                    : plan->rounds > 0 && !round_passes(replay, c->offset % plan->rounds))
            return false;
    }
    if (!prime && candidate_passed(c) && !plan->literal && !plan->bases)
        decide(c, SOLOVAY_COMPOSITE, STAGE_VERIFIER, EVIDENCE_NONE, 0);
    return true;
}

static bool verify_one(struct worker *worker, struct batch *batch, struct candidate *c,
                       bool thorough)
{
    const struct engine *engine = worker->engine;
    const struct plan *plan = &engine->plan;
    mpz_t view;
    struct replay replay = {.plan = plan, .n = batch_number(view, batch, c), .c = c};
    replay.test = candidate_is_exact(plan, c) ? TEST_STRONG : methods[plan->method].test;
    mpz_inits(replay.base, replay.power, NULL);
    const bool composite = c->verdict == SOLOVAY_COMPOSITE;
    const bool by_gmp = !(c->flags & (FLAG_BY_CPU_KERNEL | FLAG_BY_GPU));
    /* A number that skips to its proof needs no other check. */
    const bool holds = composite ? by_gmp || evidence_holds(&replay)
                                 : c->stage != STAGE_ROUNDS || survivor_holds(&replay, thorough);
    mpz_clears(replay.base, replay.power, NULL);
    c->flags |= FLAG_VERIFIED;
    return holds ||
           FAIL(&worker->fault, SOLOVAY_MISMATCH,
                "GMP disagrees with the %s back end, which says that %s is %s (seed %s)",
                c->flags & FLAG_BY_GPU ? "cuda" : engine->cpu->name, short_number(replay.n).text,
                solovay_verdict_name((solovay_verdict)c->verdict), seed_text(plan->seed).text);
}

static enum result_kind kind_of(const struct candidate *c)
{
    return (enum result_kind)((c->stage > STAGE_SIEVE) << (c->verdict != SOLOVAY_COMPOSITE));
}

static bool is_small_run(const struct batch *batch)
{
    if (!batch->whole_run || batch->count > SMALL_RUN_COUNT)
        return false;
    double seconds = 0;
    for (uint32_t i = 0; i < batch->count; i++)
        seconds += gmp_round_seconds(batch_at(batch, i)->bits);
    return batch->count <= TINY_RUN_COUNT || seconds <= small_run_seconds;
}

/* The first result of each kind at each width, and more while there is credit.  The walk starts
 * at a changing place, so that every lane has its turn. */
static bool verify_sample(struct worker *worker, struct batch *batch, uint32_t first, uint32_t end)
{
    struct engine *engine = worker->engine;
    const double start = now_seconds();
    unsigned spent = 0;
    for (int kind = 0; kind < KIND_COUNT; kind++) {
        worker->credit[kind] =
            MIN(worker->credit[kind], 0) + time_shares[kind] * MIN(start - worker->credited_at, 60);
        spent |= (unsigned)(worker->credit[kind] <= 0) << kind;
    }
    worker->sample_state = worker->sample_state * 6364136223846793005U + 1442695040888963407U;
    uint32_t i = first + (uint32_t)(worker->sample_state >> 32) % (end - first);
    for (uint32_t left = end - first; left > 0; left--, i = i + 1 == end ? first : i + 1) {
        struct candidate *c = batch_at(batch, i);
        const enum result_kind kind = kind_of(c);
        atomic_uchar *sampled =
            &engine->sampled[c->bits <= KERNEL_MAX_BITS ? engine->widths[c->bits] : 0];
        const unsigned unwanted = atomic_load_explicit(sampled, memory_order_relaxed) & spent;
        if ((unwanted >> kind & 1) || (c->flags & FLAG_VERIFIED))
            continue;
        atomic_fetch_or(sampled, (unsigned char)(1 << kind));
        const double before = now_seconds();
        if (!verify_one(worker, batch, c, false))
            return false;
        worker->credit[kind] -= now_seconds() - before;
        spent |= (unsigned)(worker->credit[kind] <= 0) << kind;
    }
    worker->credited_at = now_seconds();
    return true;
}

struct chosen {
    struct group group;
    uint32_t each;
    bool thorough;
};

static bool verify_some(struct worker *worker, void *shared, size_t index)
{
    const struct chosen *chosen = shared;
    const size_t end = MIN((index + 1) * chosen->each, chosen->group.count);
    for (size_t k = index * chosen->each; k < end; k++)
        if (!verify_one(worker, chosen->group.batch, group_at(&chosen->group, k), chosen->thorough))
            return false;
    return true;
}

bool verify_slice(struct worker *worker, struct batch *batch, uint32_t first, uint32_t end)
{
    const enum verify_mode mode = worker->engine->plan.verify;
    if (mode == VERIFY_NONE || first == end)
        return true;
    const bool all = mode == VERIFY_ALL || is_small_run(batch);
    if (all || mode == VERIFY_PRIMES) {
        struct chosen chosen = {.thorough = mode != VERIFY_SAMPLE};
        if (!group_start(&chosen.group, worker, batch))
            return false;
        uint32_t longest = 0;
        for (uint32_t i = first; i < end; i++) {
            if (all || candidate_passed(batch_at(batch, i)))
                chosen.group.members[chosen.group.count++] = i;
            longest = MAX(longest, batch_at(batch, i)->bits);
        }
        chosen.each = 1 + (uint32_t)(0.001 / gmp_round_seconds(longest));
        if (!spread(worker, (chosen.group.count + chosen.each - 1) / chosen.each, verify_some,
                    &chosen))
            return false;
    }
    return all || verify_sample(worker, batch, first, end);
}
