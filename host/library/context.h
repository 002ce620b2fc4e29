/* The public calls' shared state. */
#ifndef SOLOVAY_LIBRARY_CONTEXT_H
#define SOLOVAY_LIBRARY_CONTEXT_H

#include "engine/evidence.h"
#include "engine/runtime.h"

#include <sys/types.h>

/* A pid can be used again by a descendant, and _Fork runs no handlers, so it takes both to tell. */
struct process {
    pid_t id;
    unsigned forks;
};

struct solovay_context {
    struct settings settings;
    struct runtime runtime; /* opened when first needed; an option closes what it affects */
    struct worker worker;   /* the calling thread, while the engine is open */
    struct error error;
    struct buffer batches, starts; /* of the last test, for solovay_detail; then its end */
    /* For a test of words: its numbers, their findings, and a bool for each block that went by the
     * short path.  Any other block has a batch. */
    struct buffer words, findings, blocks_done;
    /* Of the entry that was last asked about, since finding a factor can take a whole power. */
    struct findings recalled;
    size_t recalled_entry; /* its index plus 1, or 0 */
    struct buffer detail;
    struct buffer devices; /* of struct listed_device, from solovay_list_devices */
    uint64_t next_draw;    /* the row at which generating goes on */

    struct process process; /* that all this belongs to */
    atomic_bool busy;       /* a call is changing it, so a fork would copy it half made */

    atomic_bool computing; /* the team is ready, and may be cancelled */

    pthread_mutex_t lock; /* for the callback and for warnings */
    solovay_progress progress;
    void *user;
    atomic_size_t done;
    size_t total;
    double reported_at;
};

/* A caller's numbers: an array of mpz_t, or else of fixed-width ones. */
struct numbers {
    mpz_t *integers;
    const uint64_t *words;
    size_t limbs;
};

static inline struct numbers numbers_mpz(mpz_t *integers)
{
    return (struct numbers){.integers = integers};
}

static inline struct numbers numbers_fixed(const uint64_t *words, size_t limbs)
{
    return (struct numbers){.words = words, .limbs = limbs};
}

static inline mpz_srcptr numbers_at(mpz_ptr view, const struct numbers *numbers, size_t index)
{
    return numbers->integers ? numbers->integers[index]
                             : mpz_roinit_n(view, numbers->words + index * numbers->limbs,
                                            (mp_size_t)numbers->limbs);
}

/* Starts any call that can fail: the context becomes this process's, and its message is cleared. */
void context_enter(solovay_context *context);

/* Checks the arguments and opens the runtime, anew in a forked child. */
bool call_begin(solovay_context *context, const void *out, const struct numbers *inputs,
                size_t input_count, size_t count);

/* Gives the status of a call whose work is over.  A failure's cause is the worker's. */
solovay_status call_end(solovay_context *context, bool succeeded);

/* Forgets the last test.  Only once call_begin has been called, whatever it returned. */
void context_drop_details(solovay_context *context);

/* words.c */

bool are_words(const struct numbers *numbers, size_t count);

/* For a test of so many words.  A failure is in the context's worker. */
bool reserve_words(solovay_context *context, size_t count);

/* Tests one block of WORDS_AT_ONCE of them.  With no thread of a run, it must be the only block. */
bool test_word_block(solovay_context *context, struct engine_thread *thread, solovay_verdict *out,
                     const struct numbers *numbers, size_t block, bool prove);
bool word_has_details(const solovay_context *context, size_t index);

#endif
