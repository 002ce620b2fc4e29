/* The public calls' shared state. */
#ifndef SOLOVAY_LIBRARY_CONTEXT_H
#define SOLOVAY_LIBRARY_CONTEXT_H

#include "engine/batch.h"

struct solovay_context {
    struct settings settings;
    struct engine *engine; /* opened when first needed, and again after an option changes */
    struct fault fault;
    struct buffer batches; /* of the last test, for solovay_detail */
    struct buffer detail;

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

/* Checks the arguments and opens the engine. */
bool call_begin(solovay_context *context, const void *out, const struct numbers *inputs,
                size_t input_count, size_t count);

/* Runs the call's tasks on the context's threads, and gives its status. */
solovay_status call_run(solovay_context *context, size_t tasks, spread_task *task, void *shared);

void context_drop_batches(solovay_context *context);

#endif
