/* One thread's work in each of a pipeline's own kernels.  No thread waits for another, so the same
 * text also runs as plain C.  It needs what make.h needs, and atomic_add and atomic_max. */
#ifndef SOLOVAY_KERNELS_PIPELINE_STEPS_H
#define SOLOVAY_KERNELS_PIPELINE_STEPS_H

#include "lucas_base.h"
#include "make.h"

/* A thread for each candidate. */
LANE_FN void make_thread(const struct pipeline_launch *launch, uint32_t index)
{
    const struct maker maker = make_number(launch, index, false);
    uint32_t fate = launch->moduli.at[index] % 2 == 0 ? 2 : FATE_OPEN;
    if (maker.bits < launch->min_bits) {
        fate = FATE_TOO_SHORT;
        atomic_add(&launch->tally->set_aside, 1);
    }
    launch->fates[index] = fate;
}

/* The sieve of Eratosthenes on consecutive odd numbers, which are all above the primes.  Each keeps
 * the largest prime that strikes it. */
LANE_FN void strike_thread(const struct pipeline_launch *launch, uint32_t thread)
{
    enum { SHARERS = 32 };
    const bool shares = thread < SHARERS * launch->short_primes;
    const uint32_t which =
        shares ? thread / SHARERS : thread - (SHARERS - 1) * launch->short_primes;
    const uint32_t p = launch->primes[which];
    const uint32_t residue = (uint32_t)((launch->residues[which] + launch->offset) % p);
    const uint32_t distance = residue == 0 ? 0 : p - residue; /* to the next multiple */
    uint32_t index = (distance % 2 == 0 ? distance : distance + p) / 2;
    index += shares ? thread % SHARERS * p : 0;
    ROLLED
    for (; index < launch->count; index += shares ? SHARERS * p : p)
        atomic_max(&launch->fates[index], p);
}

/* A thread for each candidate.  Trial division's last set of primes may reach past the depth. */
LANE_FN void trim_thread(const struct pipeline_launch *launch, uint32_t index)
{
    const uint32_t fate = launch->fates[index];
    if (IS_FACTOR(fate) && fate > launch->depth)
        launch->fates[index] = FATE_OPEN;
}

/* Whether a first round failed by a power that is neither 1 nor -1, as far as is known. */
LANE_FN bool has_clear_witness(const struct pipeline_launch *launch, uint32_t lane, uint32_t index)
{
    const struct first_rounds *first = &launch->first;
    if (first->outcomes[lane] & OUTCOME_PASSED)
        return false;
    return !first->residues ||
           (first->residues[lane] != 1 && first->residues[lane] != launch->moduli.at[index] - 1);
}

/* Returns which repeat a lane of the first rounds has, or repeats.lanes if it has none. */
LANE_FN uint32_t repeat_of(const struct pipeline_launch *launch, uint32_t lane)
{
    if (launch->repeats.lanes == 0 || lane % launch->repeat_gap != launch->first_repeat)
        return launch->repeats.lanes;
    return lane / launch->repeat_gap;
}

/* A thread for each lane of the first rounds.  It also sets up the repeats. */
LANE_FN void judge_first_thread(const struct pipeline_launch *launch, uint32_t lane)
{
    const uint32_t index = launch->first.selected[lane], repeat = repeat_of(launch, lane);
    if (has_clear_witness(launch, lane, index)) {
        launch->fates[index] = FATE_FAILED;
    } else if (!(launch->first.outcomes[lane] & OUTCOME_PASSED)) {
        launch->fates[index] = FATE_NEAR_MISS;
        atomic_add(&launch->tally->set_aside, 1);
    }
    if (repeat == launch->repeats.lanes)
        return;
    launch->repeats.selected[repeat] = index;
    FOR_LIMBS (w, launch->bases.words)
        launch->bases.at[(size_t)w * launch->bases.stride + repeat] = w == 0 ? 2 : 0;
}

/* A number that has no base still takes its lane, but keeps the fate that it gets here. */
LANE_FN void give_lucas_thread(const struct pipeline_launch *launch, uint32_t place)
{
    const uint32_t index = launch->list[place];
    const uint64_t n = launch->moduli.at[index];
    uint64_t base = 0;
    const bool has_base = find_lucas_base(&base, n);
    launch->lucas_bases[place] = has_base ? base : 0;
    launch->lucas_exponents[index] = n / 2 + 1;
    if (!has_base)
        launch->fates[index] = FATE_NEAR_MISS;
}

LANE_FN void judge_further_thread(const struct pipeline_launch *launch, uint32_t place)
{
    uint32_t all = launch->fates[launch->list[place]] == FATE_OPEN ? OUTCOME_PASSED : 0;
    FOR_LIMBS (round, launch->rounds)
        all &= launch->outcomes[(size_t)place * launch->rounds + round];
    launch->fates[launch->list[place]] = all ? FATE_PASSED : FATE_NEAR_MISS;
}

/* Returns how many candidates before this one had a first round. */
LANE_FN uint32_t rank_of(const struct first_rounds *first, uint32_t index)
{
    uint32_t low = 0, high = first->lanes;
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        if (first->selected[middle] < index)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

LANE_FN bool has_lane(const struct first_rounds *first, uint32_t rank, uint32_t index)
{
    return rank < first->lanes && first->selected[rank] == index;
}

/* This is long division, which shares nothing with the kernels that find factors. */
LANE_FN bool divides_number(const struct number_array *moduli, uint32_t index, uint32_t factor)
{
    uint64_t remainder = 0;
    ROLLED
    for (uint32_t digit = 2 * moduli->words; digit-- > 0;) {
        const uint64_t pair = moduli->at[(size_t)(digit / 2) * moduli->stride + index];
        remainder = (remainder << 32 | (uint32_t)(pair >> digit % 2 * 32)) % factor;
    }
    return remainder == 0;
}

/* Returns what is wrong with a candidate, or AUDIT_FAULTS if nothing is. */
LANE_FN uint32_t find_fault(const struct pipeline_launch *launch, uint32_t index, uint32_t fate)
{
    const struct first_rounds *first = &launch->first, *repeats = &launch->repeats;
    if (make_number(launch, index, true).differs)
        return FAULT_NUMBER;
    if (IS_FACTOR(fate))
        return divides_number(&launch->moduli, index, fate) ? AUDIT_FAULTS : FAULT_FACTOR;
    const uint32_t lane = rank_of(first, index);
    if (!has_lane(first, lane, index))
        return fate == FATE_FAILED ? FAULT_WITNESS : AUDIT_FAULTS;
    if ((fate == FATE_FAILED) != has_clear_witness(launch, lane, index))
        return FAULT_WITNESS;
    const uint32_t repeat = repeat_of(launch, lane);
    if (repeat < repeats->lanes && (repeats->outcomes[repeat] != first->outcomes[lane] ||
                                    repeats->residues[repeat] != first->residues[lane]))
        return FAULT_REPEAT;
    return AUDIT_FAULTS;
}

LANE_FN void tally_if_kept(const struct pipeline_launch *launch, uint32_t index)
{
    const uint32_t fate = launch->fates[index];
    if (fate == FATE_FAILED || IS_FACTOR(fate))
        return;
    uint64_t digest = (uint64_t)index << 32 | fate;
    FOR_LIMBS (w, launch->moduli.words)
        digest = DIGEST_WITH(digest, launch->moduli.at[(size_t)w * launch->moduli.stride + index]);
    atomic_add(&launch->tally->kept, 1);
    atomic_add(&launch->tally->digests, (uint32_t)(digest >> 32));
}

/* A thread for each candidate, once all have their fates.  It makes the number again, and looks for
 * the reason why it was dropped. */
LANE_FN void audit_thread(const struct pipeline_launch *launch, uint32_t index)
{
    const uint32_t fault = find_fault(launch, index, launch->fates[index]);
    if (fault != AUDIT_FAULTS)
        atomic_max(&launch->tally->faults[fault], index + 1);
    tally_if_kept(launch, index);
}

LANE_FN void report_thread(const struct pipeline_launch *launch, uint32_t place)
{
    enum { FINDING_WORDS = sizeof(struct finding) / sizeof(uint64_t) };
    const struct first_rounds *first = &launch->first;
    const struct number_array *moduli = &launch->moduli;
    uint64_t *words = launch->findings + (size_t)place * (FINDING_WORDS + moduli->words);
    struct finding *finding = (struct finding *)(void *)words;
    const uint32_t index = lesser(launch->list[place], launch->count - 1);
    const uint32_t rank = rank_of(first, index);
    const bool was_tested = has_lane(first, rank, index);
    finding->index = index;
    finding->fate = launch->fates[index];
    finding->rank = rank;
    finding->was_tested = was_tested;
    finding->residue = was_tested && first->residues ? first->residues[rank] : 0;
    FOR_LIMBS (w, moduli->words)
        words[FINDING_WORDS + w] = moduli->at[(size_t)w * moduli->stride + index];
}

#endif
