#include "liars/liars.h"

bool count_by_kernels(struct worker *worker, uint64_t liars[LIAR_KINDS], uint64_t n, uint64_t first,
                      uint32_t count)
{
    struct request request = {
        .job = {.moduli = {&n, 1, 1}, .lanes = count, .rounds = count, .source = BASE_GIVEN},
        .count = 1,
        .bits = 64 - (uint32_t)__builtin_clzll(n)};
    struct lane_job *job = &request.job;
    job->outcomes = buffer_room(&worker->outcomes, count);
    if (!job->outcomes || !array_reserve(&job->bases, &worker->bases, count, 1))
        return OUT_OF_MEMORY(&worker->fault);
    for (uint32_t lane = 0; lane < count; lane++)
        job->bases.at[lane] = first + lane;
    for (enum liar_kind kind = LIARS_EULER; kind <= LIARS_STRONG; kind++) {
        const struct backend *used;
        job->test = kind == LIARS_EULER ? TEST_EULER : TEST_STRONG;
        if (!engine_run(worker, &request, &used))
            return false;
        for (uint32_t lane = 0; lane < count; lane++)
            liars[kind] += job->outcomes[lane] & OUTCOME_PASSED;
    }
    for (uint32_t lane = 0; lane < count; lane++) /* the strong test's power is Fermat's */
        liars[LIARS_FERMAT] += (job->outcomes[lane] & OUTCOME_POWER_ONE) != 0;
    return true;
}
