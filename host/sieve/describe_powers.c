/* Plans an accelerator's search of sequences k b^x + c, by a model of what
 * kernels/finders/logarithms.h costs.  A block of threads takes each prime.  To give every thread
 * work, the subsequences may be split further, by a stride that is a multiple of the part's. */
#include "sieve/power_part.h"

#include <math.h>

enum { MIN_THREADS = 32 };

/* These keep a block's shared memory small enough for a multiprocessor to be full of blocks. */
enum { MAX_BABIES_A_THREAD = 16, MAX_SLOTS_A_THREAD = 32 };

/* A table that is a quarter full keeps the searches of a warp short. */
enum { SLOTS_A_BABY = 4 };

/* What each thread pays, in modular products. */
static const double set_up_products = 65, baby_products = 1.5, giant_products = 1.2;
static const double subsequence_products = 3, inverse_products = 20, high_power_products = 10;

/* Returns the best search with so many threads, in which each subsequence is split so many ways. */
static struct program_part plan_search(const struct power_part *self, uint32_t threads,
                                       uint32_t splits)
{
    const uint32_t stride = self->all.stride * splits, count = self->all.count * splits;
    const uint32_t length = (self->span - 1) / stride + 1, turns = (count - 1) / threads + 1;
    const double balanced = sqrt((double)length * turns / threads * giant_products / baby_products);
    const uint32_t babies_a_thread = (uint32_t)fmin(ceil(balanced), MAX_BABIES_A_THREAD);
    const uint32_t babies = babies_a_thread * threads, giants = (length - 1) / babies + 1;
    uint32_t slot_bits = 0;
    while (1U << slot_bits < MIN(SLOTS_A_BABY * babies, MAX_SLOTS_A_THREAD * threads))
        slot_bits++;
    const double each =
        subsequence_products + giants * giant_products + (self->inverts ? inverse_products : 0);
    const double high_powers = ceil((double)stride / threads / threads);
    return (struct program_part){
        {KERNEL_FIND_LOGARITHMS, count, .base = self->part.members[0].sequence->base,
         .origin = self->origin, stride, threads, babies, giants, slot_bits},
        set_up_products + high_powers * high_power_products + babies_a_thread * baby_products +
            turns * each};
}

static double block_products(const struct program_part *plan)
{
    return plan->products * plan->part.threads;
}

/* It tries each number of splits that fills the threads a few times over, as nearly as can be. */
static struct program_part choose_search(const struct power_part *self)
{
    enum { MAX_TURNS = 4 };
    _Static_assert(MAX_BABIES_A_THREAD * MAX_LOGARITHM_THREADS <= MAX_DEVICE_BABIES &&
                       MAX_SLOTS_A_THREAD * MAX_LOGARITHM_THREADS <= 1 << MAX_DEVICE_SLOT_BITS,
                   "the largest block's table must be one that the kernel takes");
    const uint32_t max_splits = MIN(MAX_DEVICE_STRIDE, self->span) / self->all.stride;
    struct program_part best = plan_search(self, MIN_THREADS, 1);
    for (uint32_t threads = MIN_THREADS; threads <= MAX_LOGARITHM_THREADS; threads *= 2)
        for (uint32_t turns = 1; turns <= MAX_TURNS; turns++) {
            const uint32_t splits = MIN(turns * threads / self->all.count, max_splits);
            const struct program_part plan = plan_search(self, threads, MAX(splits, 1));
            if (block_products(&plan) < block_products(&best))
                best = plan;
        }
    return best;
}

void describe_powers(const struct finder_part *part, struct sieve_program *program)
{
    const struct power_part *self = (const struct power_part *)part;
    struct program_part plan = choose_search(self);
    plan.part.items = program->data.size;
    for (uint32_t i = 0; i < self->all.count; i++) {
        const struct member *member = &part->members[self->all.places[i] / PACK_PITCH];
        const struct sequence *sequence = member->sequence;
        struct device_subsequence item = {sequence->k,
                                          sequence->c,
                                          self->all.offsets[i],
                                          member->index,
                                          (uint32_t)sequence->first,
                                          (uint32_t)sequence->last};
        for (; item.offset < plan.part.stride; item.offset += self->all.stride)
            program_add(program, &item, sizeof item);
    }
    program_add_part(program, plan.part, plan.products);
}
