/* A pipeline's own kernels and its compactions, in the model.  They decide how many lanes the
 * rounds have, so they really run, as plain C.  The rounds' outcomes are not true ones, so the
 * audit only counts. */
#include "model.h"

#include "kernels/cuda/launch.h"

#include "plain_lanes.h"

#define high_word top_of_product
#include "kernels/pipeline/steps.h"

static void translate_rounds(const struct launch *launch, struct first_rounds *rounds)
{
    rounds->selected = on_host(launch, rounds->selected);
    rounds->outcomes = on_host(launch, rounds->outcomes);
    rounds->residues = on_host(launch, rounds->residues);
}

static struct pipeline_launch argument_of(const struct launch *launch)
{
    struct pipeline_launch argument;
    memcpy(&argument, launch->parameters, sizeof argument);
    argument.recipe = on_host(launch, argument.recipe);
    argument.records = on_host(launch, argument.records);
    argument.moduli.at = on_host(launch, argument.moduli.at);
    argument.fates = on_host(launch, argument.fates);
    argument.tally = on_host(launch, argument.tally);
    argument.primes = on_host(launch, argument.primes);
    argument.residues = on_host(launch, argument.residues);
    translate_rounds(launch, &argument.first);
    translate_rounds(launch, &argument.repeats);
    argument.bases.at = on_host(launch, argument.bases.at);
    argument.list = on_host(launch, argument.list);
    argument.outcomes = on_host(launch, argument.outcomes);
    argument.findings = on_host(launch, argument.findings);
    argument.lucas_bases = on_host(launch, argument.lucas_bases);
    argument.lucas_exponents = on_host(launch, argument.lucas_exponents);
    return argument;
}

void run_pipeline_step(const struct launch *launch)
{
#define LIST_STEP(constant, name) {"pipeline_" #name, name##_thread},
    static const struct {
        const char *name;
        void (*run)(const struct pipeline_launch *launch, uint32_t thread);
    } steps[PIPELINE_KERNEL_COUNT] = {PIPELINE_KERNELS(LIST_STEP)};
    const struct pipeline_launch argument = argument_of(launch);
    enum pipeline_kernel kernel = 0;
    while (kernel + 1 < PIPELINE_KERNEL_COUNT && !launch_is(launch, steps[kernel].name))
        kernel++;
    for (uint32_t thread = 0; thread < argument.threads; thread++)
        (kernel == KERNEL_AUDIT ? tally_if_kept : steps[kernel].run)(&argument, thread);
}

/* Trial division's own lists are not needed, since its outcomes are drawn without them. */
void run_pipeline_compaction(const struct launch *launch)
{
    struct divide_launch argument;
    memcpy(&argument, launch->parameters, sizeof argument);
    if (argument.params.groups)
        return;
    const uint32_t *fates = on_host(launch, argument.params.factors);
    uint32_t *list = on_host(launch, argument.survivors);
    uint32_t *count = on_host(launch, argument.survivor_count);
    *count = 0;
    for (uint32_t index = 0; index < argument.params.lanes; index++)
        if (fates[index] == 0 || (argument.also_from != 0 && fates[index] >= argument.also_from))
            list[(*count)++] = index;
}
