#include "liars/liars.h"

bool count_by_kernels(struct machine *machine, struct worker *worker, uint64_t liars[LIAR_KINDS],
                      uint64_t n, uint64_t first, uint32_t count)
{
    struct request request = {.params = {.rounds = count, .source = BASE_GIVEN},
                              .count = 1,
                              .bits = 64 - (uint32_t)__builtin_clzll(n)};
    struct round_params *params = &request.params;
    struct request_memory memory = {0};
    bool going = request_reserve(&request, &memory, 0, &worker->error);
    if (going)
        params->moduli.at[0] = n;
    for (uint32_t lane = 0; going && lane < count; lane++)
        params->bases.at[lane] = first + lane;
    for (enum liar_kind kind = LIARS_EULER; going && kind <= LIARS_STRONG; kind++) {
        const struct backend *used;
        params->test = kind == LIARS_EULER ? TEST_EULER : TEST_STRONG;
        going = machine_run(machine, worker, &request, &used);
        for (uint32_t lane = 0; going && lane < count; lane++)
            liars[kind] += params->outcomes[lane] & OUTCOME_PASSED;
    }
    for (uint32_t lane = 0; going && lane < count; lane++) /* the strong test's power is Fermat's */
        liars[LIARS_FERMAT] += (params->outcomes[lane] & OUTCOME_POWER_ONE) != 0;
    request_memory_free(&memory);
    return going;
}
