/* Chooses how to search sequences k b^x + c, by a model of what find_powers.c costs. */
#include "sieve/power_part.h"

#include <math.h>

/* Small primes strike out whole classes of x, modulo the order of the base.  The stride is a
 * divisor of this number, which most of those orders divide. */
enum { STRIDE_MULTIPLE = 5040 };

/* These bound the scratch. */
enum { MAX_MEMBERS = 8192, MAX_CLASSES = 1 << 19, MAX_FILTERED_STRIDE = 1 << 14 };

static uint32_t lowest(const struct wanted_terms *wanted)
{
    return wanted->xs[0];
}

static uint32_t highest(const struct wanted_terms *wanted)
{
    return wanted->xs[wanted->count - 1];
}

static int compare_bases(const struct wanted_terms *a, const struct wanted_terms *b)
{
    if (a->sequence->base != b->sequence->base)
        return COMPARE(a->sequence->base, b->sequence->base);
    return COMPARE(lowest(a), lowest(b));
}

/* Every member is searched over the range of the whole part.  So a part ends where that would be
 * much more than their own ranges, or where more members would gain little from its baby steps. */
static uint32_t take_powers(const struct wanted_terms *wanted, size_t count)
{
    enum { FREE_SPAN = 1024, ENOUGH_MEMBERS = 400 };
    uint64_t span = 0, own_spans = 0;
    uint32_t taken = 0;
    for (; taken < MIN(count, MAX_MEMBERS); taken++) {
        const struct wanted_terms *next = &wanted[taken];
        span = MAX(span, highest(next) - lowest(wanted) + 1);
        own_spans += highest(next) - lowest(next) + 1;
        if (next->sequence->base != wanted->sequence->base ||
            span > 4 * own_spans / (taken + 1) + FREE_SPAN || taken >= ENOUGH_MEMBERS + span / 16)
            break;
    }
    return taken;
}

/* The cost is least when the baby steps take as long as all the giant steps.  Marking a residue
 * costs more than probing for it. */
struct steps choose_steps(uint32_t subsequences, uint32_t length)
{
    const uint32_t balanced = (uint32_t)(sqrtf(1.3F * (float)length / (float)subsequences) + 0.6F);
    const uint32_t giants = MAX(balanced, (length - 1) / MAX_BABY_STEPS + 1);
    return (struct steps){(length - 1) / giants + 1, giants};
}

/* Estimates the time for one prime to search some subsequences of one length. */
static double search_seconds(const struct sieve_target *target, double subsequences, double length)
{
    const struct steps steps =
        choose_steps((uint32_t)ceil(subsequences), (uint32_t)ceil(MAX(length, 1)));
    const double past_l1 = 1 + 0.15 * log2(MAX(steps.babies / 1024.0, 1));
    return 120e-9 + subsequences * 3 * target->product_seconds +
           (steps.babies + subsequences * steps.giants) * target->step_seconds * past_l1;
}

/* A way to search a part. */
struct method {
    uint32_t stride;
    double subsequences;
    bool filters;
};

static double method_seconds(const struct power_part *self, struct method method,
                             const struct sieve_target *target, double p)
{
    const double members = self->part.count;
    const double length = MIN((double)self->span / method.stride, p);
    const size_t constants = BUFFER_COUNT(&self->constants, int64_t);
    const double products = power_products(self->origin) + 7 * (double)constants + 2 * members +
                            (self->inverts ? power_each_products(p) : 0) + method.stride;
    const double divisions = MIN(method.subsequences * length / p, method.subsequences);
    const double shared = products * target->product_seconds + divisions * 40e-9;
    if (!method.filters)
        return shared + search_seconds(target, method.subsequences, length);
    /* The filter leaves one in g of the terms.  The time goes with the square root of that, and the
     * mean of 1 / sqrt(g) is about 1 / 3. */
    return shared + 60e-9 + (members + 1) * power_each_products(p / 8) * target->product_seconds +
           members * (6e-9 + method.stride * 0.15e-9) +
           search_seconds(target, method.subsequences / 5, length / 2);
}

/* Adds to counts[stride] the subsequences that one sequence has, for each possible stride. */
static void count_subsequences(uint32_t *counts, const struct wanted_terms *wanted,
                               uint32_t max_stride)
{
    uint16_t classes[STRIDE_MULTIPLE];
    bool is_seen[STRIDE_MULTIPLE] = {0};
    uint32_t count = 0;
    for (size_t i = 0; i < wanted->count && count < STRIDE_MULTIPLE; i++) {
        classes[count] = (uint16_t)(wanted->xs[i] % STRIDE_MULTIPLE);
        const bool is_new = !is_seen[classes[count]];
        is_seen[classes[count]] = true;
        count += is_new;
    }
    for (uint32_t stride = 1; stride <= max_stride; stride++) {
        if (STRIDE_MULTIPLE % stride != 0)
            continue;
        memset(is_seen, 0, stride);
        for (uint32_t i = 0; i < count; i++) {
            counts[stride] += !is_seen[classes[i] % stride];
            is_seen[classes[i] % stride] = true;
        }
    }
}

/* Returns the quickest method for a prime of a usual size, as judged from a few of the members. */
static struct method choose_method(const struct power_part *self, const struct wanted_terms *wanted,
                                   const struct sieve_target *target)
{
    enum { SAMPLES = 8 };
    const double usual_prime = 1e11;
    const uint32_t members = self->part.count, samples = MIN(members, SAMPLES);
    const uint32_t max_stride = MIN(MIN(STRIDE_MULTIPLE, self->span), MAX_CLASSES / members);
    uint32_t counts[STRIDE_MULTIPLE + 1] = {0};
    for (uint32_t i = 0; i < samples; i++)
        count_subsequences(counts, &wanted[i * members / samples], max_stride);
    struct method best = {1, members, false};
    double least = INFINITY;
    for (uint32_t stride = 1; stride <= max_stride; stride++)
        for (int filters = 0; counts[stride] > 0 && filters < 2; filters++) {
            const struct method method = {stride, (double)counts[stride] * members / samples,
                                          filters};
            const double seconds = method_seconds(self, method, target, usual_prime);
            if (seconds < least) {
                least = seconds;
                best = method;
            }
        }
    return best;
}

static bool list_subsequences(struct power_part *self, const struct wanted_terms *wanted,
                              uint32_t stride)
{
    const size_t classes = (size_t)self->part.count * stride;
    struct subsequences *all = &self->all;
    *all = (struct subsequences){calloc(classes + ROW_PADDING, sizeof *all->places),
                                 calloc(classes + ROW_PADDING, sizeof *all->offsets), 0, stride};
    self->is_wanted = calloc(classes, 1);
    if (!all->places || !all->offsets || !self->is_wanted)
        return false;
    for (uint32_t m = 0; m < self->part.count; m++) {
        uint8_t *is_wanted = self->is_wanted + (size_t)m * stride;
        for (size_t i = 0, seen = 0; i < wanted[m].count && seen < stride; i++) {
            const uint32_t offset = (wanted[m].xs[i] - self->origin) % stride;
            if (is_wanted[offset])
                continue;
            is_wanted[offset] = 1;
            all->places[all->count] = m * PACK_PITCH;
            all->offsets[all->count++] = offset;
            seen++;
        }
    }
    return true;
}

static int compare_constants(const void *a, const void *b)
{
    return COMPARE(*(const int64_t *)a, *(const int64_t *)b);
}

static bool list_constants(struct power_part *self)
{
    const struct member *members = self->part.members;
    self->constant_of = calloc(self->part.count, sizeof *self->constant_of);
    for (uint32_t m = 0; m < self->part.count; m++) {
        const int64_t c = members[m].sequence->c;
        if (m == 0 || c != members[m - 1].sequence->c)
            buffer_add(&self->constants, &c, sizeof c);
        self->inverts |= c != 1 && c != -1;
    }
    if (!self->constant_of || self->constants.failed)
        return false;
    sort_distinct(&self->constants, sizeof(int64_t), compare_constants);
    for (uint32_t m = 0; m < self->part.count; m++)
        self->constant_of[m] = sorted_index(&self->constants, &members[m].sequence->c,
                                            sizeof(int64_t), compare_constants);
    return true;
}

static bool open_powers(struct finder_part *part, const struct wanted_terms *wanted,
                        const struct sieve_target *target)
{
    struct power_part *self = (struct power_part *)part;
    self->origin = lowest(wanted);
    if (!list_constants(self))
        return false;
    for (uint32_t m = 0; m < part->count; m++)
        self->span = MAX(self->span, highest(&wanted[m]) - self->origin + 1);
    const struct method method = choose_method(self, wanted, target);
    if (!list_subsequences(self, wanted, method.stride))
        return false;
    self->filters = method.filters;
    /* A longer stride than this would cost more in its row of powers than it saves in steps. */
    const uint32_t length = (self->span - 1) / method.stride + 1;
    const double worthwhile = MIN(sqrt((double)self->all.count * length), self->span) / 2;
    self->max_stride = MAX(method.stride, (uint32_t)MIN(worthwhile, MAX_FILTERED_STRIDE));
    self->max_babies = MIN(length, MAX_BABY_STEPS);
    self->max_giants = MAX(choose_steps(1, length).giants, GIANT_STEPS_AT_ONCE);
    part->scratch_size = power_scratch_size(self);
    return true;
}

static void close_powers(struct finder_part *part)
{
    struct power_part *self = (struct power_part *)part;
    free(self->all.places);
    free(self->all.offsets);
    free(self->is_wanted);
    buffer_free(&self->constants);
    free(self->constant_of);
}

/* Estimates the time for one prime near p, by the method that the part was opened with. */
static double part_seconds(const struct finder_part *part, const struct sieve_target *target,
                           double p)
{
    const struct power_part *self = (const struct power_part *)part;
    const struct method method = {self->all.stride, self->all.count, self->filters};
    return method_seconds(self, method, target, p);
}

const struct part_calls power_calls = {sizeof(struct power_part),
                                       compare_bases,
                                       take_powers,
                                       open_powers,
                                       close_powers,
                                       find_powers,
                                       part_seconds,
                                       describe_powers};
