/* What the finders share: their block of threads, and their reports.
 *
 * The same text runs as CUDA and as plain C.  Besides LANE_FN, UNROLLED, ROLLED and bit_length_64,
 * it needs:
 *   - high_word, the top half of a 128-bit product, and bits_set, which counts a word's ones;
 *   - atomic_add, atomic_or and atomic_swap_if, on 32-bit words;
 *   - FOR_OWN_THREADS(thread, block), which on a GPU runs its statement for the one thread, and in
 *     C for each thread in turn; and block_barrier, which may come between two of those.
 * Code outside FOR_OWN_THREADS must be the same for all of a block's threads. */
#ifndef SOLOVAY_KERNELS_FINDERS_BLOCK_H
#define SOLOVAY_KERNELS_FINDERS_BLOCK_H

#include "params.h"

struct finder_block {
    uint32_t number, blocks, threads;
    uint64_t *shared;
};

/* A kernel's work on one entry of the list. */
struct entry_search {
    const struct finder_launch *launch;
    uint64_t p;
    bool is_repeat, is_in_window;
};

LANE_FN uint32_t entries_of(const struct finder_launch *launch)
{
    return *launch->listed < launch->max_listed ? *launch->listed : launch->max_listed;
}

LANE_FN struct entry_search begin_search(const struct finder_launch *launch, uint32_t place)
{
    const uint32_t entry = launch->list[place], index = entry & ~REPEATED_ENTRY;
    const struct entry_search search = {launch, launch->first_odd + 2 * (uint64_t)index,
                                        entry != index,
                                        index - launch->window_first < launch->window_odds};
    return search;
}

/* `trace` is a word that depends on all of a thread's arithmetic for the entry. */
LANE_FN void end_search(const struct entry_search *search, uint64_t trace)
{
    if (!search->is_in_window)
        return;
    const uint32_t digest = DIGEST_OF_PAIR(search->p, trace);
    atomic_add(&search->launch->tally->balance, search->is_repeat ? 0 - digest : digest);
}

LANE_FN void report_division(const struct entry_search *search, uint32_t sequence, uint64_t x,
                             uint64_t period)
{
    const struct finder_launch *launch = search->launch;
    if (search->is_repeat)
        return;
    const struct division division = {search->p, x, period, sequence};
    const uint32_t place = atomic_add(&launch->tally->divisions, 1);
    atomic_add(&launch->tally->digests, DIVISION_DIGEST(division));
    if (place < launch->max_divisions)
        launch->divisions[place] = division;
}

LANE_FN void leave_to_host(const struct entry_search *search)
{
    report_division(search, LEFT_TO_HOST, 0, 0);
}

LANE_FN const void *items_of(const struct finder_launch *launch)
{
    return launch->data + launch->part.items;
}

LANE_FN const uint64_t *extra_of(const struct finder_launch *launch)
{
    return (const uint64_t *)(const void *)(launch->data + launch->part.extra);
}

/* Defines NAME_block for a finder with a thread for each prime.  NAME_of_prime takes a search, and
 * returns its trace. */
#define THREAD_A_PRIME(name)                                                                       \
    LANE_FN void name##_block(const struct finder_launch *launch,                                  \
                              const struct finder_block *block)                                    \
    {                                                                                              \
        const uint32_t entries = entries_of(launch);                                               \
        FOR_OWN_THREADS (thread, block) {                                                          \
            uint32_t searched = 0;                                                                 \
            ROLLED                                                                                 \
            for (uint32_t place = block->number * block->threads + thread; place < entries;        \
                 place += block->blocks * block->threads, searched++) {                            \
                const struct entry_search search = begin_search(launch, place);                    \
                end_search(&search, name##_of_prime(&search));                                     \
            }                                                                                      \
            if (searched > 0)                                                                      \
                atomic_add(&launch->tally->searched, searched);                                    \
        }                                                                                          \
    }

#endif
