/* The deep sieve on a GPU.  A request's interval is cut into passes.  Each pass lists its primes,
 * and then launches a finder for each of the program's parts.  The host waits only at the end. */
#include "backend/cuda/blocking.h"

#include <inttypes.h>
#include <math.h>

enum { PASS_ODDS = 1 << 26, MAX_PASSES = MAX_SIEVE_LENGTH / 2 / PASS_ODDS + 1 };

/* One odd number in this many is searched twice. */
enum { ODDS_A_REPEAT = 50 };

/* So many divisions come down with the tally.  Deep in a sieve, that is all of them. */
enum { FIRST_DIVISIONS = 1 << 10 };

/* The threads that a launch of a finder has for each multiprocessor. */
enum { RESIDENT_THREADS = 1024 };

/* A modular product has 11 wide multiplies.  Listing an entry costs about as much as 6 products,
 * and a thread alone takes some 3 times as long as its share of a full GPU. */
static const double product_multiplies = 11, listing_products = 6, lone_thread_slowness = 3;

/* By Mertens' theorem, this share of all integers have no factor up to LISTING_DEPTH. */
static const double listed_share = 0.0506;

/* A program is refused if one prime's launch could take longer than this. */
static const double max_launch_seconds = 0.25;

/* What comes down, as it lies on the device and in pinned memory. */
struct results {
    struct finder_tally tally;
    uint32_t listed[MAX_PASSES + 1];
    struct division divisions[];
};

struct sieve_run {
    struct blocking_run blocking;
    const struct sieve_request *request;
    uint64_t first_odd;
    uint32_t odds, max_listed;
    size_t results_at, list_at; /* in the queue's memory, which starts with the program's data */
};

static const struct program_part *parts_of(const struct sieve_program *program, size_t *count)
{
    *count = BUFFER_COUNT(&program->parts, struct program_part);
    return BUFFER_ITEMS(&program->parts, struct program_part);
}

static uint32_t threads_a_prime(const struct device_part *part)
{
    return part->kernel == KERNEL_FIND_LOGARITHMS ? part->threads : 1;
}

/* Returns the GPU's uncorrected time for each entry of a list. */
static double entry_seconds(const struct gpu *gpu, const struct sieve_program *program)
{
    size_t count;
    const struct program_part *parts = parts_of(program, &count);
    double products = listing_products;
    for (size_t i = 0; i < count; i++)
        products += parts[i].products * threads_a_prime(&parts[i].part);
    return gpu_wave_seconds(products * product_multiplies) / (double)gpu_wave_lanes(gpu);
}

static size_t results_size(size_t divisions)
{
    return sizeof(struct results) + divisions * sizeof(struct division);
}

/* A request lasts as long as a launch should, unless that would leave the GPU far from full. */
struct sieve_offer gpu_offer_sieve(const struct device *device, const struct sieve_program *program)
{
    const double launch_delay = 1e-5, request_delay = 2e-4, least_waves = 2;
    const struct gpu *gpu = (const struct gpu *)device;
    const double correction =
        speed_correction(&gpu->deep_sieve_speed, speed_correction(&gpu->overall_speed, 1));
    size_t count;
    const struct program_part *parts = parts_of(program, &count);
    double least_seconds = request_delay, least_entries = 0;
    for (size_t i = 0; i < count; i++) {
        const double alone =
            lone_thread_slowness * gpu_wave_seconds(parts[i].products * product_multiplies);
        if (alone > max_launch_seconds)
            return (struct sieve_offer){0};
        least_seconds += launch_delay + correction * alone;
        least_entries = fmax(least_entries, least_waves * (double)gpu_wave_lanes(gpu) /
                                                threads_a_prime(&parts[i].part));
    }
    const double seconds = correction * entry_seconds(gpu, program);
    const double entries =
        fmax(gpu_launch_seconds(&gpu->deep_sieve_speed) / seconds, least_entries);
    return (struct sieve_offer){1, (uint64_t)fmin(entries / listed_share, (double)MAX_SIEVE_LENGTH),
                                seconds * listed_share, least_seconds};
}

/* The list is densest at the start, where it has the primes near 2^16, which are 18% of the odd
 * numbers.  A short interval can be denser. */
static uint32_t most_listed(uint32_t odds)
{
    return odds / 5 + 256;
}

/* Passes are shortened until the list fits. */
static enum progress reserve_sieve(struct sieve_run *run, uint32_t *pass_odds)
{
    enum progress progress = PROGRESS_LOST;
    *pass_odds = MIN(run->odds, PASS_ODDS);
    for (; (uint64_t)*pass_odds * MAX_PASSES >= run->odds; *pass_odds /= 2) {
        size_t end = 0;
        take_bytes(&end, run->request->program->data.size);
        run->results_at = take_bytes(&end, results_size(MAX_SIEVE_DIVISIONS));
        run->max_listed = most_listed(*pass_odds);
        run->list_at = take_bytes(&end, run->max_listed * sizeof(uint32_t));
        progress = blocking_begin(&run->blocking, end, results_size(MAX_SIEVE_DIVISIONS));
        if (progress != PROGRESS_LOST)
            break;
    }
    return progress;
}

static uint32_t segments_in(uint32_t odds)
{
    return (odds + SEGMENT_ODDS - 1) / SEGMENT_ODDS;
}

static bool queue_finder(const struct sieve_run *run, struct finder_launch *argument)
{
    const struct gpu *gpu = run->blocking.queue->gpu;
    const struct device_part *part = &argument->part;
    struct own_launch own = {{gpu->finder_kernels[part->kernel]},
                             most_listed(argument->odds) / FINDER_THREADS,
                             FINDER_THREADS,
                             .argument = argument};
    if (part->kernel == KERNEL_FIND_LOGARITHMS) {
        own.blocks = argument->odds / 8 + 1;
        own.block_threads = part->threads;
        own.shared_bytes = 8 * LOGARITHM_WORDS(*part) + (4U << part->slot_bits);
    }
    own.blocks =
        MIN(own.blocks, (uint32_t)gpu->multiprocessors * (RESIDENT_THREADS / own.block_threads));
    return blocking_launch(&run->blocking, own);
}

/* Queues a pass over some odd numbers, from the one with index `first`.  Its window's place is as
 * good as random. */
static bool queue_pass(const struct sieve_run *run, uint32_t pass, uint32_t first, uint32_t odds)
{
    const struct queue *queue = run->blocking.queue;
    const struct gpu *gpu = queue->gpu;
    const CUdeviceptr results = queue->memory + run->results_at;
    const uint64_t first_odd = run->first_odd + 2 * (uint64_t)first;
    const uint32_t window = (odds - 1) / ODDS_A_REPEAT + 1;
    struct finder_launch argument = {
        first_odd,
        odds,
        .window_first = DIGEST_OF_PAIR(first_odd, odds) % (odds - window + 1),
        .window_odds = window,
        .divisors = device_pointer(gpu->small_table.divisors),
        .divisor_count = gpu->small_table.host.divisor_count,
        .max_listed = run->max_listed,
        .list = device_pointer(queue->memory + run->list_at),
        .listed = device_pointer(results + offsetof(struct results, listed) + pass * sizeof pass),
        .data = device_pointer(queue->memory),
        .tally = device_pointer(results),
        .divisions = device_pointer(results + offsetof(struct results, divisions)),
        .max_divisions = MAX_SIEVE_DIVISIONS};
    const struct own_launch listing = {{gpu->finder_kernels[KERNEL_LIST_PRIMES]},
                                       segments_in(odds) + segments_in(window),
                                       LISTING_THREADS,
                                       SEGMENT_ODDS / 8,
                                       &argument};
    if (!blocking_launch(&run->blocking, listing))
        return false;
    size_t count;
    const struct program_part *parts = parts_of(run->request->program, &count);
    for (size_t i = 0; i < count; i++) {
        argument.part = parts[i].part;
        if (!queue_finder(run, &argument))
            return false;
    }
    return true;
}

static bool queue_passes(const struct sieve_run *run, uint32_t pass_odds)
{
    const struct sieve_program *program = run->request->program;
    const struct queue *queue = run->blocking.queue;
    const struct table_array data = {program->data.data, 0, program->data.size};
    if (!blocking_send_table(&run->blocking, program->id, &data, 1) ||
        !DRIVER(&run->blocking.worker->error, cuMemsetD8Async, queue->memory + run->results_at, 0,
                sizeof(struct results), queue->stream))
        return false;
    uint32_t pass = 0;
    for (uint64_t first = 0; first < run->odds; first += pass_odds)
        if (!queue_pass(run, pass++, (uint32_t)first, (uint32_t)MIN(run->odds - first, pass_odds)))
            return false;
    return true;
}

/* Returns the entries of all the lists. */
static uint64_t count_listed(const struct results *results)
{
    uint64_t listed = 0;
    for (size_t pass = 0; pass < COUNT_OF(results->listed); pass++)
        listed += results->listed[pass];
    return listed;
}

/* Whether the kernels did all of their work, the same both times, and its results arrived whole. */
static bool adds_up(const struct sieve_run *run, const struct results *results)
{
    const struct sieve_request *request = run->request;
    const uint64_t listed = count_listed(results);
    const size_t parts = BUFFER_COUNT(&request->program->parts, struct program_part);
    uint32_t digests = 0;
    for (uint32_t i = 0; i < results->tally.divisions; i++) {
        const struct division *division = &results->divisions[i];
        if (division->prime <= request->low || division->prime > request->high)
            return false;
        digests += DIVISION_DIGEST(*division);
    }
    /* A tenth of the odd numbers are listed, so only a short interval can have under a twentieth.
     */
    return digests == results->tally.digests && results->tally.balance == 0 &&
           results->tally.searched == (uint32_t)(listed * parts) && listed + 256 >= run->odds / 20;
}

static enum progress collect_divisions(const struct sieve_run *run)
{
    struct queue *queue = run->blocking.queue;
    struct error *error = &run->blocking.worker->error;
    const struct sieve_request *request = run->request;
    struct results *results = queue->pinned;
    if (!blocking_download(&run->blocking, results, run->results_at, results_size(FIRST_DIVISIONS)))
        return PROGRESS_FAILED;
    const uint32_t count = results->tally.divisions;
    const bool fits = count <= MAX_SIEVE_DIVISIONS;
    if (fits && count > FIRST_DIVISIONS &&
        !blocking_download(&run->blocking, results->divisions,
                           run->results_at + offsetof(struct results, divisions),
                           count * sizeof(struct division)))
        return PROGRESS_FAILED;
    queue->in_flight = false;
    if (!fits)
        return PROGRESS_LOST;
    if (!adds_up(run, results)) {
        error_set(error, SOLOVAY_MISMATCH,
                  "the cuda back end went wrong in the deep sieve, on the primes from %" PRIu64
                  " to %" PRIu64,
                  request->low, request->high);
        return PROGRESS_FAILED;
    }
    buffer_add(request->found, results->divisions, count * sizeof(struct division));
    if (!request->found->failed)
        return PROGRESS_DONE;
    (void)OUT_OF_MEMORY(error);
    return PROGRESS_FAILED;
}

/* A request that did not fill the GPU says little of its speed. */
static void learn_speed(const struct sieve_run *run)
{
    struct queue *queue = run->blocking.queue;
    struct gpu *gpu = queue->gpu;
    const double estimated =
        (double)count_listed(queue->pinned) * entry_seconds(gpu, run->request->program);
    const uint64_t length = gpu_offer_sieve(&gpu->device, run->request->program).length;
    pthread_mutex_lock(&gpu->lock);
    if (run->odds >= length / 16)
        speed_add(&gpu->deep_sieve_speed, queue->transfer.kernel_seconds, estimated);
    pthread_mutex_unlock(&gpu->lock);
}

enum progress gpu_run_sieve(const struct submission *submission, struct sieve_request *request,
                            bool is_selftest, struct worker *worker)
{
    struct gpu *gpu = (struct gpu *)submission->device;
    const uint64_t odds_before = (request->low + 1) / 2;
    struct sieve_run run = {{&gpu->queues[submission->queue], worker, is_selftest},
                            request,
                            2 * odds_before + 1,
                            (uint32_t)((request->high + 1) / 2 - odds_before)};
    uint32_t pass_odds;
    if (run.odds == 0)
        return PROGRESS_DONE;
    if (!gpu_enter(gpu, &worker->error))
        return PROGRESS_FAILED;
    enum progress progress = reserve_sieve(&run, &pass_odds);
    if (progress == PROGRESS_DONE)
        progress = queue_passes(&run, pass_odds) ? collect_divisions(&run) : PROGRESS_FAILED;
    if (progress == PROGRESS_DONE && !is_selftest)
        learn_speed(&run);
    return gpu_leave(progress != PROGRESS_FAILED, &worker->error) ? progress : PROGRESS_FAILED;
}
