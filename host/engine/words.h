/* The short path: numbers of one word go through division and Baillie-PSW on the spot, as plain
 * arrays, with no work items or pools.  They get the same results and the same checks as they would
 * in the pools. */
#ifndef SOLOVAY_ENGINE_WORDS_H
#define SOLOVAY_ENGINE_WORDS_H

#include "engine/engine.h"

/* This many numbers stay in a core's cache from one stage to the next. */
enum { WORDS_AT_ONCE = 1 << 13 };

/* The findings for a number from 4 up.  Any other value of a finding is the number's least
 * factor. */
#define WORD_FAILED_BASE_TWO 0U
#define WORD_PRIME 1U
#define WORD_FAILED_LUCAS UINT32_MAX
#define WORD_SHOWED_ROOT (UINT32_MAX - 1) /* it failed base 2, by a square root of 1 */

/* An array of numbers to test.  The caller sets the first group of fields, and engine_test_words
 * fills in the findings and the second group. */
struct word_test {
    const uint64_t *numbers;
    uint32_t *findings; /* one for each number */
    uint32_t count;
    bool sieved;     /* the numbers need no division, except by 2 */
    bool verify_all; /* verify every result, whatever the plan says */
    bool prove;

    /* The indices of the primes, in ascending order, and of the numbers that were verified.  The
     * memory lasts until the thread's next test. */
    const uint32_t *primes, *verified;
    uint32_t prime_count, verified_count;
    uint32_t below_two, failed_base_two, failed_lucas; /* division removed all the others */
};

/* Returns whether the plan and the machine allow the short path. */
bool engine_takes_words(struct engine *engine);

/* Tests the numbers on this thread.  A client calls it inside `produce`, and a failure is reported
 * in thread->worker->error. */
bool engine_test_words(struct engine *engine, struct engine_thread *thread, struct word_test *test);

/* Does as engine_test_words, but outside engine_run, for numbers that make up a whole run. */
bool engine_run_words(struct engine *engine, struct worker *worker, struct word_test *test);

/* Turns the finding for n into the result that the pools would have given its candidate.  c->bits
 * must be set already. */
void record_word(struct candidate *c, uint64_t n, uint32_t finding);

#endif
