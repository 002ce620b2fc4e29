/* Runs the deep sieve's kernels as plain C, which is many times as fast as interpreting them.  It
 * finds no races, and injects no faults. */
#include "plain_lanes.h"

#include <stdlib.h>
#include <string.h>

/* The launch's time is judged from this.  The driver's lock guards it. */
static uint64_t high_words;

static inline uint64_t high_word(uint64_t a, uint64_t b)
{
    high_words++;
    return top_of_product(a, b);
}

#define FOR_OWN_THREADS(thread, block)                                                             \
    for (uint32_t thread = 0; (thread) < (block)->threads; (thread)++)
#define block_barrier() ((void)0)
#include "kernels/finders/kernels.h"

#define LIST_KERNEL(constant, name) {"sieve_" #name, name##_block},
static const struct {
    const char *name;
    void (*run)(const struct finder_launch *launch, const struct finder_block *block);
} kernels[FINDER_KERNEL_COUNT] = {FINDER_KERNELS(LIST_KERNEL)};

static enum finder_kernel kernel_of(const struct launch *launch)
{
    enum finder_kernel kernel = 0;
    while (kernel < FINDER_KERNEL_COUNT && strcmp(launch->kernel->name, kernels[kernel].name) != 0)
        kernel++;
    return kernel;
}

bool is_plain_finder(const struct launch *launch)
{
    return kernel_of(launch) < FINDER_KERNEL_COUNT && !getenv("GPUSIM_INTERPRET_FINDERS");
}

/* A modular product has two high words and 11 wide multiplies, of 4 cycles each.  The listing has
 * no products, and is given a fixed time for each odd number. */
double run_plain_finder(const struct launch *launch)
{
    enum { CYCLES_A_HIGH_WORD = 22, CYCLES_AN_ODD = 26 };
    const enum finder_kernel kernel = kernel_of(launch);
    struct finder_launch argument;
    memcpy(&argument, launch->parameters, sizeof argument);
    argument.divisors = on_host(launch, argument.divisors);
    argument.list = on_host(launch, argument.list);
    argument.listed = on_host(launch, argument.listed);
    argument.data = on_host(launch, argument.data);
    argument.tally = on_host(launch, argument.tally);
    argument.divisions = on_host(launch, argument.divisions);
    struct finder_block block = {0, launch->blocks, launch->threads,
                                 allocate(launch->shared_bytes + sizeof(uint64_t))};
    high_words = 0;
    for (; block.number < launch->blocks; block.number++) {
        memset(block.shared, POISON, launch->shared_bytes);
        kernels[kernel].run(&argument, &block);
    }
    free(block.shared);
    launch->kernel->counts.launches++;
    const double cycles = kernel == KERNEL_LIST_PRIMES ? (double)argument.odds * CYCLES_AN_ODD
                                                       : (double)high_words * CYCLES_A_HIGH_WORD;
    return cycles / launch->blocks / launch->threads;
}
