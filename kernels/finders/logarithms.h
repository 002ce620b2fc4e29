/* Sequences k b^x + c, by Shanks's discrete logarithms.  A block takes one prime at a time, so that
 * the table of baby steps fits in shared memory.
 *
 * p divides the term x = origin + offset + stride z just when t r^z = 1, where r is b^stride and t
 * is -k b^(origin + offset) / c.  The baby steps are r^j, for j from 1 to m.  Giant step i is
 * t r^(m i), for i from 1.  If that is baby step j, then z = m i - j. */
#ifndef SOLOVAY_KERNELS_FINDERS_LOGARITHMS_H
#define SOLOVAY_KERNELS_FINDERS_LOGARITHMS_H

#include "modular.h"

/* A slot is 0, or has a baby step's j in its low bits and part of the step's hash above them. */
enum { BABY_BITS = 13 };

/* A block's shared memory, as LOGARITHM_WORDS counts it.  T is the number of threads. */
struct shanks_tables {
    uint64_t *giant_step; /* r^m */
    uint32_t *goes_round; /* some baby step is 1, so they are not all different */
    uint64_t *low, *high; /* b^i for i below T, and b^(T i) as far as the stride */
    uint32_t *slots;
};

/* What all of a block's threads know of its prime. */
struct shanks {
    struct entry_search search;
    struct word_modulus m;
    struct shanks_tables tables;
};

LANE_FN uint32_t hash_of(const struct word_modulus *m, uint64_t residue)
{
    const uint64_t value = value_of(m, residue);
    return (uint32_t)value * 0x9e3779b1U + (uint32_t)(value >> 32) * 0x85ebca6bU;
}

/* Returns g^thread, and replaces *g with g^T. */
LANE_FN uint64_t own_power(const struct shanks *self, uint64_t *g, uint32_t thread)
{
    const struct word_modulus *m = &self->m;
    uint64_t power = thread % 2 ? *g : residue_one(m);
    *g = times_residue(m, *g, *g);
    ROLLED
    for (uint32_t bit = 2; bit < self->search.launch->part.threads; bit *= 2) {
        if (thread & bit)
            power = times_residue(m, power, *g);
        *g = times_residue(m, *g, *g);
    }
    return power;
}

/* Returns b^i for i up to the stride, once the tables have been begun. */
LANE_FN uint64_t short_power(const struct shanks *self, uint32_t i)
{
    const uint32_t threads = self->search.launch->part.threads;
    return times_residue(&self->m, self->tables.low[i & (threads - 1)],
                         self->tables.high[i >> bits_set(threads - 1)]);
}

LANE_FN void begin_tables(const struct shanks *self, uint64_t base, uint32_t thread)
{
    const struct device_part *part = &self->search.launch->part;
    self->tables.low[thread] = own_power(self, &base, thread);
    ROLLED
    for (uint32_t i = thread; i * part->threads <= part->stride; i += part->threads)
        self->tables.high[i] = raised_to(&self->m, base, i);
    ROLLED
    for (uint32_t i = thread; i < 1U << part->slot_bits; i += part->threads)
        self->tables.slots[i] = 0;
    if (thread == 0)
        *self->tables.goes_round = 0;
}

LANE_FN void take_baby_steps(const struct shanks *self, uint32_t thread)
{
    const struct device_part *part = &self->search.launch->part;
    const struct word_modulus *m = &self->m;
    const uint64_t r = short_power(self, part->stride);
    uint64_t leap = r;
    uint64_t baby = times_residue(m, own_power(self, &leap, thread), r);
    ROLLED
    for (uint32_t j = thread + 1;; j += part->threads) {
        if (baby == residue_one(m)) {
            atomic_or(self->tables.goes_round, 1);
            return;
        }
        const uint32_t hash = hash_of(m, baby);
        uint32_t slot = hash >> (32 - part->slot_bits);
        ROLLED
        while (atomic_swap_if(&self->tables.slots[slot], 0, hash << BABY_BITS | j) != 0)
            slot = (slot + 1) & ((1U << part->slot_bits) - 1);
        if (j == part->babies)
            *self->tables.giant_step = baby;
        if (j + part->threads > part->babies)
            return;
        baby = times_residue(m, baby, leap);
    }
}

/* Returns the j for which r^j is the residue, or 0 if no baby step is. */
LANE_FN uint32_t find_baby_step(const struct shanks *self, uint64_t residue)
{
    const struct device_part *part = &self->search.launch->part;
    const uint32_t hash = hash_of(&self->m, residue);
    ROLLED
    for (uint32_t slot = hash >> (32 - part->slot_bits), entry;
         (entry = self->tables.slots[slot]) != 0;
         slot = (slot + 1) & ((1U << part->slot_bits) - 1)) {
        const uint32_t j = entry ^ hash << BABY_BITS;
        if (j >> BABY_BITS == 0 &&
            raised_to(&self->m, short_power(self, part->stride), j) == residue)
            return j;
    }
    return 0;
}

/* Searches a thread's share of the subsequences.  Returns the thread's trace. */
LANE_FN uint64_t take_giant_steps(const struct shanks *self, uint64_t at_origin, uint32_t thread)
{
    const struct device_part *part = &self->search.launch->part;
    const struct device_subsequence *all =
        (const struct device_subsequence *)items_of(self->search.launch);
    const struct word_modulus *m = &self->m;
    const uint64_t step = value_of(m, *self->tables.giant_step);
    uint64_t scale = 0, trace = 0; /* the scale is -b^origin / c */
    int64_t c = 0;
    ROLLED
    for (uint32_t s = thread; s < part->count; s += part->threads) {
        const struct device_subsequence *own = &all[s];
        if (own->c != c) {
            c = own->c;
            const uint64_t divisor = residue_of_signed(m, -c);
            if (divisor == 0)
                leave_to_host(&self->search);
            scale = divisor == 0 ? 0 : times_residue(m, at_origin, inverse_of(m, divisor));
        }
        uint64_t giant = times_residue(m, short_power(self, own->offset), scale);
        giant = times_signed(m, giant, own->k);
        ROLLED
        for (uint32_t i = 1; i <= part->giants; i++) {
            giant = times_word(m, giant, step);
            const uint32_t j = find_baby_step(self, giant);
            if (j == 0)
                continue;
            const uint64_t z = (uint64_t)part->babies * i - j;
            const uint64_t x = part->origin + own->offset + part->stride * z;
            if (x >= own->first && x <= own->last)
                report_division(&self->search, own->sequence, x, 0);
            trace++;
        }
        trace += giant;
    }
    return trace;
}

LANE_FN void search_by_block(const struct shanks *self, const struct finder_block *block)
{
    const struct device_part *part = &self->search.launch->part;
    const uint64_t base = residue_of_word(&self->m, part->base);
    bool is_special = base == 0;
    if (!is_special) {
        FOR_OWN_THREADS (thread, block)
            begin_tables(self, base, thread);
        block_barrier();
        FOR_OWN_THREADS (thread, block)
            take_baby_steps(self, thread);
        block_barrier();
        is_special = *self->tables.goes_round != 0;
    }
    const uint64_t at_origin = raised_to(&self->m, base, part->origin);
    FOR_OWN_THREADS (thread, block) {
        if (!is_special)
            end_search(&self->search, take_giant_steps(self, at_origin, thread));
        else if (thread == 0)
            leave_to_host(&self->search);
    }
    block_barrier();
}

LANE_FN void find_logarithms_block(const struct finder_launch *launch,
                                   const struct finder_block *block)
{
    uint64_t *const shared = block->shared;
    const struct shanks_tables tables = {
        shared, (uint32_t *)(void *)(shared + 1), shared + 2, shared + 2 + launch->part.threads,
        (uint32_t *)(void *)(shared + LOGARITHM_WORDS(launch->part))};
    const uint32_t entries = entries_of(launch);
    uint32_t searched = 0;
    ROLLED
    for (uint32_t place = block->number; place < entries; place += block->blocks, searched++) {
        const struct entry_search search = begin_search(launch, place);
        const struct shanks self = {search, modulus_of(search.p), tables};
        search_by_block(&self, block);
    }
    FOR_OWN_THREADS (thread, block)
        if (thread == 0)
            atomic_add(&launch->tally->searched, searched);
}

#endif
