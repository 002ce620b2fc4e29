/* Candidates that a GPU makes and tests by itself, with no work items or pools.  Its composites are
 * only counted, so this suits a client that will not show them. */
#ifndef SOLOVAY_ENGINE_PIPELINE_H
#define SOLOVAY_ENGINE_PIPELINE_H

#include "backend/pipeline.h"
#include "engine/engine.h"

/* Where a kept candidate stood, and how many before it were dropped by each stage. */
struct kept_candidate {
    uint32_t index, by_sieve, by_first_round;
};

/* What a pipeline leaves, besides its batch.  The memory lasts until the thread's next pipeline. */
struct pipeline_results {
    /* The client sets this.  If it is not null, it gets each candidate's fate, for record_dropped.
     */
    uint32_t *fates;
    /* One for each candidate of the batch, and then one for the end of the candidates.  It is null
     * if no GPU ran the pipeline. */
    const struct kept_candidate *kept;
    uint32_t verified; /* dropped candidates that GMP checked */
};

/* Returns whether the plan and the machine allow pipelines. */
bool engine_takes_pipelines(struct engine *engine);

/* Has a GPU test the candidates, and adds to the empty batch all but the composites that failed the
 * sieve or the first round.  Some have their verdicts, and the others are new, so the batch still
 * needs engine_presieve.  A client calls this inside `produce`. */
bool engine_run_pipeline(struct engine *engine, struct engine_thread *thread,
                         const struct candidates *candidates, struct batch *batch,
                         struct pipeline_results *results);

/* Gives a candidate that a pipeline dropped the result that the pools would have given it.  c->bits
 * must be set already.  Returns false if the fate is not a true one. */
bool record_dropped(const struct plan *plan, struct candidate *c, mpz_srcptr n, uint32_t fate);

#endif
