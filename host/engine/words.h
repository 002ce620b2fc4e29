/* The short path: numbers of one word go through division and Baillie-PSW on the spot, as plain
 * arrays, with no work items or pools.  Their results, and the checks on them, are as by the pools.
 */
#ifndef SOLOVAY_ENGINE_WORDS_H
#define SOLOVAY_ENGINE_WORDS_H

#include "engine/engine.h"

/* So many stay in a core's cache from one stage to the next. */
enum { WORDS_AT_ONCE = 1 << 13 };

/* What was found of a number from 4 up.  Any other value is its least factor. */
#define WORD_FAILED_BASE_TWO 0U
#define WORD_PRIME 1U
#define WORD_FAILED_LUCAS UINT32_MAX
#define WORD_SHOWED_ROOT (UINT32_MAX - 1) /* it failed base 2, by a square root of 1 */

struct word_test {
    const uint64_t *numbers;
    uint32_t *findings; /* one for each */
    uint32_t count;
    bool sieved;     /* they need no division, but by 2 */
    bool verify_all; /* whatever the plan says */
    bool prove;

    /* Positions, in memory that lasts until the thread's next test.  The primes' ascend. */
    const uint32_t *primes, *verified;
    uint32_t prime_count, verified_count;
    uint32_t below_two, failed_base_two, failed_lucas; /* division removed all the others */
};

/* Whether the plan and the machine allow it. */
bool engine_takes_words(struct engine *engine);

/* For a client, inside `produce`.  A failure is in the thread's worker. */
bool engine_test_words(struct engine *engine, struct engine_thread *thread, struct word_test *test);

/* The same outside a run, for words that are the whole of one. */
bool engine_run_words(struct engine *engine, struct worker *worker, struct word_test *test);

/* Gives a candidate, whose length is set, the result that the pools would have. */
void record_word(struct candidate *c, uint64_t n, uint32_t finding);

#endif
