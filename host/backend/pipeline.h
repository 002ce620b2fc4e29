/* A pipeline: candidates that an accelerator makes, divides and tests by itself.  The host is told
 * only of those that were not dropped as composite, and of a sample of the others. */
#ifndef SOLOVAY_BACKEND_PIPELINE_H
#define SOLOVAY_BACKEND_PIPELINE_H

#include "backend/machine.h"
#include "kernels/pipeline/params.h"

/* Fewer candidates than this are never worth a pipeline, and may be a small run, which GMP verifies
 * in full.  More rounds than this go through the pools, which stop at a witness. */
enum { MIN_PIPELINE_CANDIDATES = 1024, MAX_PIPELINE_ROUNDS = 256 };

/* The candidates whose findings come back whatever their fates. */
enum { PIPELINE_SAMPLES = 128 };

/* Odd primes in ascending order, below 2^28, and some integer modulo each.  A device keeps the
 * table while the `id` stays the same, so take that from new_table_id. */
struct strike_table {
    uint64_t id;
    const uint32_t *primes, *residues;
    uint32_t count;
};

/* What a pipeline is to make. */
struct candidates {
    struct recipe recipe;
    const void *records; /* the recipe's input, or null if it has none */
    uint32_t count;
    uint32_t bits; /* no candidate is longer */

    /* Consecutive odd numbers may be sieved in place of trial division.  The first is the table's
     * integer plus `offset`. */
    const struct strike_table *table;
    uint64_t offset;

    uint64_t sieved_to; /* the candidates are known to have no factor up to this */
};

struct pipeline {
    struct candidates candidates;
    uint32_t min_bits; /* shorter candidates are not tested; see MIN_LUCAS_BITS too */
    uint32_t depth;    /* of trial division */
    enum lane_test test;
    /* For the candidates that pass base 2: so many rounds to random bases, which may be 0.  For
     * numbers of one word, a round is the Lucas test instead, so there is at most one. */
    uint32_t rounds;
    uint32_t seed[8];
    bool friendly; /* the machine sets this; see kernels/params.h */

    /* If `audits`, the device checks its own work.  It then keeps residues, and runs again the
     * first round in each lane that is `first_repeat` modulo `repeat_gap`. */
    bool audits;
    uint32_t first_repeat, repeat_gap;
    uint32_t samples[PIPELINE_SAMPLES]; /* indexes of candidates */

    /* The results.  `findings` is the caller's, and gets those of the samples, and then those of
     * the `kept` candidates in ascending order. */
    struct buffer *findings;
    uint32_t
        *fates; /* if not null, gets the fate of each candidate, which the host does not check */
    uint32_t kept;
    uint32_t tested; /* the candidates that had a first round */
    const struct backend *backend;
};

static inline uint32_t pipeline_words(const struct pipeline *pipeline)
{
    return (pipeline->candidates.bits + 63) / 64;
}

static inline bool pipeline_has_lucas(const struct pipeline *pipeline)
{
    return pipeline->rounds > 0 && pipeline_words(pipeline) == 1;
}

/* Returns the bytes of one finding, with its number. */
static inline size_t finding_size(const struct pipeline *pipeline)
{
    return sizeof(struct finding) + sizeof(uint64_t) * pipeline_words(pipeline);
}

static inline const struct finding *sample_finding(const struct pipeline *pipeline, size_t k)
{
    return (const struct finding *)(void *)(pipeline->findings->data + k * finding_size(pipeline));
}

static inline const struct finding *kept_finding(const struct pipeline *pipeline, size_t k)
{
    return sample_finding(pipeline, PIPELINE_SAMPLES + k);
}

static inline const uint64_t *finding_words(const struct finding *finding)
{
    return (const uint64_t *)(finding + 1);
}

/* recipes.c: these use GMP, and share no code with the kernels */

/* Sets n to a row's draw. */
void reference_draw(mpz_ptr n, const struct draws *draws, uint64_t row);

/* `start` and `step` must fit, and must not be negative. */
struct progression progression_of(mpz_srcptr start, mpz_srcptr step, uint64_t last);

/* Sets n to term x of a progression. */
void reference_term(mpz_ptr n, const struct progression *terms, uint64_t x);

/* Returns the progressions that the candidates are terms of, and sets *count, which may be 0. */
const struct progression *progressions_of(const struct candidates *candidates, size_t *count);

/* Makes the candidates the terms start + step x, with x from `first` to `last`, and sets their
 * bits.  Returns false unless they are positive and rise, are short enough, and are all of one size
 * class. */
bool set_terms(struct candidates *candidates, mpz_srcptr start, mpz_srcptr step, uint32_t first,
               uint32_t last);

/* Makes the candidates so many little-endian records of `size` bytes.  It leaves them as they are
 * if a record is too long, or if the pools would be quicker. */
void set_records(struct candidates *candidates, const void *records, size_t size, uint32_t count);

/* Sets n to the candidate at `index`. */
void reference_candidate(mpz_ptr n, const struct candidates *candidates, uint32_t index);

/* pipelines.c */

/* Returns how many pipelines the working accelerators can run at once; 0 if they run none. */
uint32_t machine_pipelines_at_once(struct machine *machine);

/* Returns whether some accelerator tests numbers of this size so much faster than all of the team's
 * cores that every pipeline will wait for it. */
bool machine_outruns_cores(struct machine *machine, uint32_t bits, const struct team *team);

/* Runs a pipeline on an accelerator, and waits for it without holding the worker's place in its
 * team.  PROGRESS_LOST means that no accelerator ran it, so the candidates must go another way. */
enum progress machine_run_pipeline(struct machine *machine, struct pipeline *pipeline,
                                   struct worker *worker);

#endif
