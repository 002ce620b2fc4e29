/* A batch's way through the stages, in slices of bounded cost and in order. */
#include "engine/stages.h"

#include "base/primes.h"
#include "prove/prove.h"

#include <math.h>

static const double slice_seconds = 0.25;

bool batch_add(struct batch *batch, mpz_srcptr n, uint16_t flags)
{
    uint64_t *words = batch_room(batch, mpz_size(n));
    if (!words)
        return false;
    memcpy(words, mpz_limbs_read(n), mpz_size(n) * sizeof *words);
    batch_commit(batch, mpz_size(n), (uint16_t)(flags | (mpz_sgn(n) < 0 ? FLAG_NEGATIVE : 0)));
    return true;
}

void batch_clear(struct batch *batch)
{
    *batch = (struct batch){.candidates = batch->candidates, .words = batch->words};
    batch->candidates.size = batch->words.size = 0;
}

void batch_free(struct batch *batch)
{
    buffer_free(&batch->candidates);
    buffer_free(&batch->words);
    *batch = (struct batch){0};
}

/* Leaves to a GPU the numbers whose depth its primes reach, above one word. */
static bool sieve_on_host(struct worker *worker, struct batch *batch)
{
    const struct plan *plan = &worker->engine->plan;
    struct group group;
    if (!group_start(&group, worker, batch))
        return false;
    for (uint32_t i = batch->screened; i < batch->count; i++) {
        struct candidate *c = batch_at(batch, i);
        if (c->verdict != SOLOVAY_UNTESTED || (c->flags & FLAG_SIEVED))
            continue;
        const uint32_t depth = plan->depths[width_class(c->bits)];
        if (depth < 3)
            c->flags |= FLAG_SIEVED;
        else if (!batch->fused || c->bits <= 64 || c->bits > KERNEL_MAX_BITS ||
                 depth > DIVISOR_LIMIT)
            group.members[group.count++] = i;
    }
    return group_by_width(&group, sieve_group);
}

static bool begin(struct worker *worker, struct batch *batch)
{
    const struct plan *plan = &worker->engine->plan;
    uint32_t open = 0;
    uint64_t bits = 0;
    for (uint32_t i = 0; i < batch->count; i++) {
        struct candidate *c = batch_at(batch, i);
        if (c->bits < 2 || (c->flags & FLAG_NEGATIVE)) {
            decide(c, SOLOVAY_NOT_PRIME, STAGE_NONE, EVIDENCE_NONE, 0);
        } else if (c->bits == 2) {
            decide(c, SOLOVAY_PRIME, STAGE_SIEVE, EVIDENCE_NONE, 0);
        } else if (batch_words(batch, c)[0] % 2 == 0) {
            decide(c, SOLOVAY_COMPOSITE, STAGE_SIEVE, EVIDENCE_FACTOR, 2);
        } else if (c->bits <= KERNEL_MAX_BITS) {
            open++;
            bits += c->bits;
        }
    }
    batch->begun = true;
    /* Trial division leaves about one odd number in five. */
    batch->fused = open > 0 && !plan->literal && !plan->bases &&
                   engine_wants_gpu(worker->engine, (uint32_t)(bits / open), open / 5 + 1);
    return plan->literal || sieve_on_host(worker, batch);
}

/* One number's share of a full vector, in the first round or in all that follows it. */
static double number_seconds(const struct engine *engine, uint32_t bits, bool later)
{
    const struct plan *plan = &engine->plan;
    const double round = backend_seconds(engine->cpu, bits, 8) / 8;
    if (!later)
        return round;
    const double rounds = plan->method == METHOD_BPSW || (bits <= 64 && !plan->literal) ? 2
                          : plan->method == METHOD_GRH ? bits * (double)bits / (2 * log(bits + 1))
                                                       : plan->rounds;
    return rounds * round + (plan->prove ? proof_seconds(bits) : 0);
}

/* Collects undecided candidates from `first` until they make a slice.  Returns where it ends. */
static uint32_t collect(struct group *group, uint32_t first, uint32_t end, bool later)
{
    struct engine *engine = group->worker->engine;
    const struct candidate *candidates = batch_at(group->batch, 0);
    uint32_t count = 0;
    for (uint32_t i = first; i < end; i++) { /* with no branch, which would be a coin toss */
        group->members[count] = i;
        count += candidates[i].verdict == SOLOVAY_UNTESTED;
    }
    const uint32_t hands = engine_hands(engine);
    const uint32_t step = !later || engine->plan.method == METHOD_BPSW ? 8 * hands : hands;
    const size_t least = engine_appetite(engine) / (later ? DEFAULT_ROUNDS : 1);
    double left = slice_seconds * hands, each = 0;
    for (uint32_t k = 0, width = 0; k < count; k++) {
        const uint32_t bits = candidates[group->members[k]].bits;
        if (left <= 0 && (bits <= KERNEL_MAX_BITS ? k % step == 0 && k >= least : k % hands == 0)) {
            group->count = k;
            return group->members[k];
        }
        if (engine_width(engine, bits) != width) {
            width = engine_width(engine, bits);
            each = number_seconds(engine, bits, later);
        }
        left -= each;
    }
    group->count = count;
    return end;
}

/* When the GPUs are lost part way, some members have had their first round and others have not. */
static bool first_round_if_due(struct group *group)
{
    uint32_t due = 0;
    for (uint32_t k = 0; k < group->count; k++) {
        const bool untried = group_at(group, k)->rounds == 0;
        group->members[due] = group->members[k];
        due += untried;
    }
    group->count = due;
    return due == 0 || first_round(group);
}

static bool screen_slice(struct worker *worker, struct batch *batch)
{
    struct group group;
    if (!group_start(&group, worker, batch))
        return false;
    const uint32_t end = collect(&group, batch->screened, batch->count, false);
    const bool fused = batch->fused;
    if (!group_by_width(&group, fused ? fused_stages : first_round_if_due))
        return false;
    if (fused && !batch->fused)
        return sieve_on_host(worker, batch);
    batch->screened = end;
    return true;
}

/* Past the kernels' widths, a special form's proof costs what one round does. */
static void skip_to_proof(const struct plan *plan, const struct batch *batch, struct candidate *c)
{
    mpz_t view;
    if (c->bits > KERNEL_MAX_BITS && plan_screens(plan) &&
        special_form(batch_number(view, batch, c)) != PROOF_NONE) {
        c->rounds = 0;
        decide(c, SOLOVAY_PROBABLE_PRIME, STAGE_FIRST_ROUND, EVIDENCE_NONE, 0);
    }
}

bool batch_advance(struct worker *worker, struct batch *batch)
{
    const struct plan *plan = &worker->engine->plan;
    if (!engine_goes_on(worker) || (!batch->begun && !begin(worker, batch)))
        return false;
    while (batch->screened == batch->done && batch->done < batch->count)
        if (!screen_slice(worker, batch))
            return false;
    struct group group;
    if (!group_start(&group, worker, batch))
        return false;
    const uint32_t end = collect(&group, batch->done, batch->screened, true);
    for (uint32_t k = 0; plan->prove && k < group.count; k++)
        skip_to_proof(plan, batch, group_at(&group, k));
    group_drop_decided(&group);
    if (!group_by_width(&group, later_rounds) || !verify_slice(worker, batch, batch->done, end) ||
        (plan->prove && !prove_slice(worker, batch, batch->done, end)))
        return false;
    batch->done = end;
    return true;
}

bool batch_finish(struct worker *worker, struct batch *batch)
{
    while (batch->done < batch->count)
        if (!batch_advance(worker, batch))
            return false;
    return true;
}
