/* The back ends that run on the CPU's cores: a target's schoolbook kernels, transforms, or GMP. */
#include "backend/device.h"
#include "backend/reference.h"
#include "backend/remainder_tree.h"
#include "backend/wide_rounds.h"
#include "base/primes.h"

/* The time that one core's share of a request should take.  It is long enough to repay starting a
 * thread or taking a lock, and short enough to wait for.  The value is an estimate. */
static const double task_seconds = 0.004;

/* A kernel works on up to this many vectors at once, for numbers of up to about NARROW_BITS;
 * see vectors_in_flight. */
enum { VECTORS_IN_FLIGHT = 4, NARROW_BITS = 600 };

struct cpu {
    struct device device;
    struct prime_products products;
    struct transform_selftests selftests;
};

static bool cpu_open(struct device **device, const struct backend *backend, int number,
                     struct error *error)
{
    *device = device_allocate(sizeof(struct cpu), backend, number);
    if (!*device)
        return OUT_OF_MEMORY(error);
    prime_products_init(&((struct cpu *)*device)->products);
    return true;
}

static void cpu_close(struct device *device)
{
    prime_products_clear(&((struct cpu *)device)->products);
    device_free(device);
}

static void cpu_describe(const struct device *device, struct buffer *out)
{
    const struct backend *backend = device->backend;
    const uint32_t lanes = backend_lanes(backend);
    if (backend->target)
        buffer_printf(out, "%u lane%s, up to %u bits; wider numbers by transforms, %u at a time",
                      lanes, lanes > 1 ? "s" : "", backend->max_bits,
                      backend->transforms()->targets[0].target->lanes);
    else
        buffer_printf(out, "GMP %s, any size", gmp_version);
}

/* Without kernels, a width is a multiple of 64 bits and of an eighth of its class's upper limit. */
static uint32_t cpu_width(const struct backend *backend, uint32_t bits)
{
    if (backend->target)
        return MIN(backend->target->width(bits), backend->max_bits);
    return (uint32_t)round_up(MAX(bits, 1), MAX(64, (size_t)8 << width_class(bits)));
}

static double cpu_seconds(const struct device *device, uint32_t bits, size_t lanes)
{
    return backend_seconds(device->backend, bits, lanes);
}

/* A core is filled by the vectors that it works on at once, and takes as many such fills as last
 * about task_seconds. */
static struct sizes round_sizes(const struct device *device, uint32_t bits)
{
    const size_t fill = (size_t)backend_round_lanes(device->backend, bits) *
                        (bits <= NARROW_BITS ? VECTORS_IN_FLIGHT : 1);
    return (struct sizes){fill,
                          fill * (1 + (size_t)(task_seconds / cpu_seconds(device, bits, fill)))};
}

/* Trial division has a fill of 1, since waiting for more numbers would hold back work that other
 * threads could do.  At a default depth it costs about a tenth of a round, so it takes about ten
 * times the lanes, or enough for a full remainder tree if that is more. */
static struct sizes cpu_sizes(const struct device *device, const struct demand *demand)
{
    const struct sizes rounds = round_sizes(device, demand->bits);
    if (demand->kind == REQUEST_ROUNDS)
        return rounds;
    return (struct sizes){1, MAX(10 * (rounds.most - rounds.fill) + 1,
                                 remainder_tree_leaves(demand->bits, demand->depth))};
}

/* A submission that is cut into shares of `lanes_each` lanes, for parallel_for. */
struct shared_rounds {
    const struct submission *submission;
    size_t lanes_each;
};

/* Returns the share at `index`: its range of lanes, and the transforms that could run it. */
static struct wide_rounds share_at(const struct shared_rounds *rounds, size_t index)
{
    const struct submission *submission = rounds->submission;
    const uint32_t first = submission->first + (uint32_t)(index * rounds->lanes_each);
    return (struct wide_rounds){submission->request, first,
                                (uint32_t)MIN(first + rounds->lanes_each, submission->end),
                                backend_transforms(submission->device->backend),
                                &((struct cpu *)submission->device)->selftests};
}

/* Whether wide_rounds_run should take these lanes in place of the schoolbook kernels.  Besides work
 * for transforms, it takes a vector so empty that GMP is quicker, and gives that to GMP. */
static bool prefers_wide_rounds(const struct backend *backend, const struct wide_rounds *wide)
{
    const struct request *request = wide->request;
    const uint32_t lanes = wide->end - wide->first;
    if (request->arithmetic != BY_QUICKEST || request->bits > backend->max_bits)
        return true;
    const struct wide_costs costs = wide_rounds_costs(wide);
    const double schoolbook =
        schoolbook_seconds(backend, request->bits, lanes) * costs.exponent_share;
    return costs.transforms < schoolbook ||
           (lanes < backend_lanes(backend) && costs.gmp < schoolbook);
}

static bool run_wide_share(struct worker *worker, void *shared, size_t index)
{
    const struct wide_rounds wide = share_at(shared, index);
    return wide_rounds_run(&wide, worker);
}

/* Runs the rounds of lanes first..end - 1 on this thread: by the schoolbook kernels, or on GMP if
 * the back end has none for this size. */
static bool run_lanes(const struct submission *submission, uint32_t first, uint32_t end,
                      struct worker *worker)
{
    const struct backend *backend = submission->device->backend;
    const struct request *request = submission->request;
    const struct cpu_target *target = request->bits <= backend->max_bits ? backend->target : NULL;
    const atomic_bool *stop = &worker->team->cancelled;
    struct round_params params = request->params;
    params.lanes = end;
    if (target) {
        void *memory = buffer_aligned_room(&worker->scratch, target->plan(&params, request->bits));
        if (!memory)
            return OUT_OF_MEMORY(&worker->error);
        if (!target->run(&params, first, memory, stop))
            return CANCELLED(&worker->error);
    } else if (!reference_run(&params, first, stop)) {
        return CANCELLED(&worker->error);
    }
    effort_add(worker, request_effort(request, end - first));
    return true;
}

static bool run_schoolbook_share(struct worker *worker, void *shared, size_t index)
{
    const struct shared_rounds *rounds = shared;
    const struct wide_rounds share = share_at(rounds, index);
    return run_lanes(rounds->submission, share.first, share.end, worker);
}

/* Lists in `kept` those of the selected numbers that have no factor yet, and returns their count.
 * `kept` may be params->selected itself. */
static uint32_t keep_undivided(uint32_t *kept, const struct divide_params *params)
{
    uint32_t count = 0;
    for (uint32_t lane = 0; lane < params->lanes; lane++) {
        const uint32_t number = params->selected ? params->selected[lane] : lane;
        kept[count] = number;
        count += params->factors[number] == 0;
    }
    return count;
}

/* Does a submission's trial division.  The primes below 2^16 are tried in lanes, in passes that
 * each drop the numbers with a factor.  Larger primes are tried by a remainder tree. */
static bool divide(const struct submission *submission, struct worker *worker)
{
    const struct request *request = submission->request;
    const struct cpu_target *target = submission->device->backend->target;
    const struct divisor_table *table = divisor_table();
    const uint32_t count = submission->end - submission->first, depth = request->depth;
    const uint32_t all_groups = divisor_groups_to(table, depth);
    uint32_t *selected = buffer_room(&worker->scratch, count * sizeof *selected);
    if (!selected)
        return OUT_OF_MEMORY(&worker->error);
    struct divide_params params = {.moduli = request->params.moduli,
                                   .groups = table->groups,
                                   .divisors = table->divisors,
                                   .factors = request->factors + submission->first,
                                   .lanes = count,
                                   .end_group = first_group_after(table, request->divided)};
    params.moduli.at += submission->first;
    do {
        params.first_group = params.end_group;
        params.end_group = MIN(division_pass_end(params.first_group), all_groups);
        (target ? target->divide : reference_divide)(&params);
        if (params.end_group < all_groups || depth > DIVISOR_LIMIT) {
            params.lanes = keep_undivided(selected, &params);
            params.selected = selected;
        }
    } while (params.end_group < all_groups && params.lanes > 0);
    for (uint32_t i = 0; i < count; i++) /* the last divisor set may reach past the depth */
        params.factors[i] = params.factors[i] <= depth ? params.factors[i] : 0;
    if (depth <= DIVISOR_LIMIT)
        return true;
    return remainder_tree_divide(&((struct cpu *)submission->device)->products, &params, selected,
                                 request, worker);
}

/* Whether the `gmp` back end should go through wide_rounds_run, which computes a long power in
 * steps.  reference_run makes each power one call, whose progress can be neither shown nor
 * saved. */
static bool steps_on_gmp(const struct submission *submission, const struct team *team)
{
    const struct request *request = submission->request;
    return !submission->device->backend->transforms && request->checked &&
           request->params.test != TEST_JACOBI &&
           is_stepped_on_gmp(team, request->bits, request->bits);
}

static bool cpu_submit(const struct submission *submission, struct worker *worker)
{
    if (submission->request->kind == REQUEST_DIVISION)
        return divide(submission, worker);
    const size_t lanes = submission->end - submission->first;
    struct shared_rounds rounds = {submission,
                                   round_sizes(submission->device, submission->request->bits).most};
    const size_t shares = (lanes + rounds.lanes_each - 1) / rounds.lanes_each;
    if (shares > 0 && may_go_by_transforms(submission)) {
        const struct wide_rounds first = share_at(&rounds, 0);
        if (prefers_wide_rounds(submission->device->backend, &first))
            return parallel_for(worker, shares, run_wide_share, &rounds);
        if (!selftest_once(submission, worker))
            return false;
    }
    return parallel_for(
        worker, shares,
        steps_on_gmp(submission, worker->team) ? run_wide_share : run_schoolbook_share, &rounds);
}

bool cpu_run_alone(const struct submission *submission, struct worker *worker)
{
    if (submission->request->kind == REQUEST_DIVISION)
        return divide(submission, worker);
    return run_lanes(submission, submission->first, submission->end, worker);
}

static enum progress cpu_collect(const struct submission *submission, bool wait,
                                 struct error *error)
{
    (void)submission, (void)wait, (void)error;
    return PROGRESS_DONE;
}

const struct device_calls cpu_calls = {.open = cpu_open,
                                       .close = cpu_close,
                                       .describe = cpu_describe,
                                       .width = cpu_width,
                                       .sizes = cpu_sizes,
                                       .seconds = cpu_seconds,
                                       .submit = cpu_submit,
                                       .collect = cpu_collect,
                                       .selftest_lanes = 8,
                                       .selftest_divisions = 72};
