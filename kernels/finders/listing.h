/* Listing the odd numbers that have no small factor, by the sieve of Eratosthenes.  Each block
 * sieves a segment, with a bit in shared memory for each odd number.  The list is in no order. */
#ifndef SOLOVAY_KERNELS_FINDERS_LISTING_H
#define SOLOVAY_KERNELS_FINDERS_LISTING_H

#include "block.h"

/* The odd primes below 32 mark a word at a time.  Each of the others up to about 1,000 has a warp,
 * and each later one a thread. */
enum { TINY_PRIMES = 10, WARP_PRIMES = 160, LISTING_WARP = 32 };

struct listed_segment {
    uint64_t first_odd;
    uint32_t first_entry, odds;
    uint32_t *marks;
};

/* Returns the index in a segment of the first multiple of p. */
LANE_FN uint32_t first_multiple(const struct listed_segment *segment, uint32_t p)
{
    const uint32_t rest = (uint32_t)(segment->first_odd % p), distance = rest == 0 ? 0 : p - rest;
    return (distance % 2 == 0 ? distance : distance + p) / 2;
}

/* Returns a word with every p-th bit set, from bit 0. */
LANE_FN uint32_t multiples_in_word(uint32_t p)
{
    uint32_t bits = 0;
    UNROLLED
    for (uint32_t bit = 0; bit < 32; bit++)
        bits |= (uint32_t)(bit % p == 0) << bit;
    return bits;
}

/* Sets the first marks.  The bits past the segment's end are marked too. */
LANE_FN void mark_tiny_primes(const struct listed_segment *segment, uint32_t thread)
{
    const uint32_t primes[TINY_PRIMES] = {3, 5, 7, 11, 13, 17, 19, 23, 29, 31};
    uint32_t firsts[TINY_PRIMES];
    UNROLLED
    for (uint32_t i = 0; i < TINY_PRIMES; i++)
        firsts[i] = first_multiple(segment, primes[i]);
    ROLLED
    for (uint32_t w = thread; 32 * w < segment->odds; w += LISTING_THREADS) {
        const uint32_t left = segment->odds - 32 * w;
        uint32_t marks = left < 32 ? ~0U << left : 0;
        UNROLLED
        for (uint32_t i = 0; i < TINY_PRIMES; i++) {
            const uint32_t p = primes[i];
            marks |= multiples_in_word(p) << (firsts[i] + (p - 32 % p) * w) % p;
        }
        segment->marks[w] = marks;
    }
}

LANE_FN void mark_multiples(const struct listed_segment *segment, uint32_t index, uint32_t step)
{
    ROLLED
    for (; index < segment->odds; index += step)
        atomic_or(&segment->marks[index / 32], 1U << index % 32);
}

LANE_FN void mark_other_primes(const struct finder_launch *launch,
                               const struct listed_segment *segment, uint32_t thread)
{
    ROLLED
    for (uint32_t i = TINY_PRIMES + thread / LISTING_WARP; i < TINY_PRIMES + WARP_PRIMES;
         i += LISTING_THREADS / LISTING_WARP) {
        const uint32_t p = launch->divisors[i].prime;
        mark_multiples(segment, first_multiple(segment, p) + thread % LISTING_WARP * p,
                       LISTING_WARP * p);
    }
    ROLLED
    for (uint32_t i = TINY_PRIMES + WARP_PRIMES + thread; i < launch->divisor_count;
         i += LISTING_THREADS) {
        const uint32_t p = launch->divisors[i].prime;
        mark_multiples(segment, first_multiple(segment, p), p);
    }
}

/* A thread counts what its words have left, takes that much of the list, and fills it. */
LANE_FN void list_unmarked(const struct finder_launch *launch, const struct listed_segment *segment,
                           uint32_t thread)
{
    uint32_t count = 0;
    ROLLED
    for (uint32_t w = thread; 32 * w < segment->odds; w += LISTING_THREADS)
        count += bits_set(~segment->marks[w]);
    if (count == 0)
        return;
    uint32_t place = atomic_add(launch->listed, count);
    if (place + count > launch->max_listed)
        return;
    ROLLED
    for (uint32_t w = thread; 32 * w < segment->odds; w += LISTING_THREADS) {
        ROLLED
        for (uint32_t left = ~segment->marks[w]; left != 0; left &= left - 1)
            launch->list[place++] = segment->first_entry + 32 * w + bits_set(~left & (left - 1));
    }
}

/* The first blocks take the whole interval, and the others take its window again. */
LANE_FN void list_primes_block(const struct finder_launch *launch, const struct finder_block *block)
{
    const uint32_t segments = (launch->odds + SEGMENT_ODDS - 1) / SEGMENT_ODDS;
    const bool is_repeat = block->number >= segments;
    const uint32_t first = is_repeat
                               ? launch->window_first + (block->number - segments) * SEGMENT_ODDS
                               : block->number * SEGMENT_ODDS;
    const uint32_t left =
        (is_repeat ? launch->window_first + launch->window_odds : launch->odds) - first;
    const struct listed_segment segment = {
        launch->first_odd + 2 * (uint64_t)first, first + (is_repeat ? REPEATED_ENTRY : 0),
        left < SEGMENT_ODDS ? left : (uint32_t)SEGMENT_ODDS, (uint32_t *)(void *)block->shared};
    FOR_OWN_THREADS (thread, block)
        mark_tiny_primes(&segment, thread);
    block_barrier();
    FOR_OWN_THREADS (thread, block)
        mark_other_primes(launch, &segment, thread);
    block_barrier();
    FOR_OWN_THREADS (thread, block)
        list_unmarked(launch, &segment, thread);
}

#endif
