/* Factorials and primorials.  p divides k P + c when k P is -c modulo p.  So one running product
 * for each prime serves all the sequences with one step and one k.
 *
 * Most terms need no product of their own.  If k P is -c, then k P f is -c f, which is small if c
 * and the next factor f are.  So the primes skim each stretch of terms in longer strides, and go
 * through it term by term only if some product came out small. */
#include "base/primes.h"
#include "sieve/finder_parts.h"

#include <math.h>

enum { MAX_MEMBERS = 1024 }; /* which bounds the scratch */
enum { STRIDES_IN_STRETCH = 32 };

/* Says to multiply the product by `factor`.  Then, unless the member is NO_MEMBER, the product is
 * that of the member's term x. */
struct stop {
    uint64_t factor;
    uint32_t member, x;
};
#define NO_MEMBER UINT32_MAX

/* Some consecutive stops, and the strides that have the same product. */
struct stretch {
    uint32_t stops, strides;
    bool restarts; /* the product is k at its start */
    double bound;  /* if a prime divides one of its terms, a stride ends at most this far from 0 */
};

struct product_part {
    struct finder_part part;
    struct buffer stops, stretches;
    struct buffer strides; /* their factors, as uint64_t */
};

static uint32_t step_of(const struct sequence *sequence)
{
    return sequence->kind == SEQUENCE_FACTORIALS ? sequence->step : 0;
}

static int compare_products(const struct wanted_terms *a, const struct wanted_terms *b)
{
    if (step_of(a->sequence) != step_of(b->sequence))
        return COMPARE(step_of(a->sequence), step_of(b->sequence));
    return COMPARE(a->sequence->k, b->sequence->k);
}

static uint32_t take_products(const struct wanted_terms *wanted, size_t count)
{
    uint32_t taken = 1;
    while (taken < MIN(count, MAX_MEMBERS) && compare_products(wanted, wanted + taken) == 0)
        taken++;
    return taken;
}

/* A wanted term.  Its chain is x modulo the step: only the terms of a chain share factors. */
struct term {
    uint32_t chain, x, member;
};

static int compare_terms(const void *left, const void *right)
{
    const struct term *a = left, *b = right;
    return a->chain != b->chain ? COMPARE(a->chain, b->chain) : COMPARE(a->x, b->x);
}

/* What is not yet stored of the lists of a part. */
struct listing {
    struct product_part *self;
    struct stretch stretch;
    uint64_t stride; /* its factor so far, or 0 if none has begun */
    uint64_t tail;   /* the part of that which came after the stride's first stop */
    uint64_t max_tail;
    double max_c;
};

static bool is_small_product(uint64_t a, uint64_t b)
{
    uint64_t product;
    return !__builtin_mul_overflow(a, b, &product) && product >> SMALL_FACTOR_BITS == 0;
}

static void end_stride(struct listing *listing, bool ends_stretch)
{
    if (listing->stride == 0)
        return;
    struct stretch *stretch = &listing->stretch;
    buffer_add(&listing->self->strides, &listing->stride, sizeof listing->stride);
    stretch->bound = MAX(stretch->bound, listing->max_c * (double)listing->tail);
    listing->stride = 0;
    if (++stretch->strides == STRIDES_IN_STRETCH || ends_stretch) {
        buffer_add(&listing->self->stretches, stretch, sizeof *stretch);
        *stretch = (struct stretch){0};
    }
}

static void add_stop(struct listing *listing, struct stop stop)
{
    if (listing->stride && is_small_product(listing->stride, stop.factor) &&
        listing->tail * stop.factor <= listing->max_tail) {
        listing->stride *= stop.factor;
        listing->tail *= stop.factor;
    } else {
        end_stride(listing, false);
        listing->stride = stop.factor;
        listing->tail = 1;
    }
    buffer_add(&listing->self->stops, &stop, sizeof stop);
    listing->stretch.stops++;
}

/* Multiplies *pending by a factor.  If that would make it too large, a stop takes it first. */
static void gather_factor(struct listing *listing, uint64_t *pending, uint64_t factor)
{
    if (!is_small_product(*pending, factor)) {
        add_stop(listing, (struct stop){*pending, NO_MEMBER});
        *pending = 1;
    }
    *pending *= factor;
}

/* Lists the stops for the sorted terms.  The step is 0 for primorials, whose factors are `primes`.
 */
static void list_stops(struct listing *listing, const struct term *terms, size_t count,
                       uint32_t step, const struct buffer *primes)
{
    const uint32_t *prime = BUFFER_ITEMS(primes, uint32_t);
    size_t primes_left = BUFFER_COUNT(primes, uint32_t);
    uint64_t next = 0; /* the next factor of a factorial */
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || terms[i].chain != terms[i - 1].chain) {
            end_stride(listing, true);
            listing->stretch.restarts = true;
            next = terms[i].chain ? terms[i].chain : step;
        }
        uint64_t pending = 1;
        for (; step > 0 && next <= terms[i].x; next += step)
            gather_factor(listing, &pending, next);
        for (; primes_left > 0 && *prime <= terms[i].x; primes_left--)
            gather_factor(listing, &pending, *prime++);
        add_stop(listing, (struct stop){pending, terms[i].member, terms[i].x});
    }
    end_stride(listing, true);
}

static bool open_products(struct finder_part *part, const struct wanted_terms *wanted,
                          const struct sieve_target *target)
{
    (void)target;
    struct product_part *self = (struct product_part *)part;
    part->scratch_size = part->count * sizeof(struct residues);
    const uint32_t step = step_of(wanted->sequence);
    struct listing listing = {self};
    struct buffer terms = {0}, primes = {0};
    uint32_t last = 0;
    for (uint32_t m = 0; m < part->count; m++) {
        listing.max_c = MAX(listing.max_c, fabs((double)wanted[m].sequence->c));
        for (size_t i = 0; i < wanted[m].count; i++) {
            const uint32_t x = wanted[m].xs[i];
            const struct term term = {step ? x % step : 0, x, m};
            buffer_add(&terms, &term, sizeof term);
            last = MAX(last, x);
        }
    }
    listing.max_tail = last; /* which any one factor is within */
    const bool listed = !terms.failed && (step > 0 || primes_between(&primes, 0, last));
    if (listed && terms.size > 0) {
        const size_t count = BUFFER_COUNT(&terms, struct term);
        qsort(terms.data, count, sizeof(struct term), compare_terms);
        list_stops(&listing, BUFFER_ITEMS(&terms, struct term), count, step, &primes);
    }
    buffer_free(&terms);
    buffer_free(&primes);
    return listed && !self->stops.failed && !self->stretches.failed && !self->strides.failed;
}

static void close_products(struct finder_part *part)
{
    struct product_part *self = (struct product_part *)part;
    buffer_free(&self->stops);
    buffer_free(&self->stretches);
    buffer_free(&self->strides);
}

/* Returns how many products are expected to be small by chance, when a full pack of primes near p
 * skims a stretch. */
static double false_alarms(const struct stretch *stretch, double p)
{
    return PACK_LANES * (double)stretch->strides * (2 * stretch->bound + 1) / p;
}

/* Returns whether skimming is worth trying.  If so, the bound is far below p, as `skim` needs. */
static bool may_skim(const struct stretch *stretch, double p)
{
    return false_alarms(stretch, p) < 1;
}

static void find_products(const struct finder_part *part, const struct pack *pack, void *scratch,
                          struct buffer *found)
{
    const struct product_part *self = (const struct product_part *)part;
    const struct sieve_target *target = pack->target;
    struct residues *targets = scratch, product;
    for (uint32_t m = 0; m < part->count; m++)
        pack_set(pack, &targets[m], -part->members[m].sequence->c);
    const struct stop *stops = BUFFER_ITEMS(&self->stops, struct stop);
    const uint64_t *strides = BUFFER_ITEMS(&self->strides, uint64_t);
    const struct stretch *stretch = BUFFER_ITEMS(&self->stretches, struct stretch);
    for (size_t left = BUFFER_COUNT(&self->stretches, struct stretch); left > 0;
         left--, stops += stretch->stops, strides += stretch->strides, stretch++) {
        if (stretch->restarts)
            pack_set(pack, &product, part->members[0].sequence->k);
        if (may_skim(stretch, (double)pack->primes.at[0]) &&
            target->skim(pack, &product, strides, stretch->strides, (uint64_t)stretch->bound))
            continue;
        for (const struct stop *stop = stops; stop < stops + stretch->stops; stop++) {
            if (stop->factor > 1)
                target->scale(pack, &product, &product, stop->factor);
            if (stop->member == NO_MEMBER)
                continue;
            FOR_ACTIVE (lane, target->equal(pack, &product, &targets[stop->member]))
                add_division(found, &part->members[stop->member], pack->primes.at[lane], stop->x,
                             0);
        }
    }
}

static double product_seconds(const struct finder_part *part, const struct sieve_target *target,
                              double p)
{
    const struct product_part *self = (const struct product_part *)part;
    const struct stretch *stretches = BUFFER_ITEMS(&self->stretches, struct stretch);
    double seconds = 2 * target->product_seconds * part->count;
    for (size_t i = 0; i < BUFFER_COUNT(&self->stretches, struct stretch); i++) {
        const struct stretch *stretch = &stretches[i];
        const double skimming = stretch->strides * target->scale_seconds;
        const double by_stops = 2 * skimming + stretch->stops * 0.25e-9;
        seconds += may_skim(stretch, p) ? skimming - by_stops * expm1(-false_alarms(stretch, p))
                                        : by_stops;
    }
    return seconds;
}

static void describe_stops(const struct finder_part *part, const struct stop *stops, uint32_t count,
                           struct sieve_program *program)
{
    for (const struct stop *stop = stops; stop < stops + count; stop++) {
        struct device_stop item = {stop->factor, .x = stop->x};
        if (stop->member != NO_MEMBER) {
            item.c = part->members[stop->member].sequence->c;
            item.sequence = part->members[stop->member].index;
        }
        program_add(program, &item, sizeof item);
    }
}

static void describe_products(const struct finder_part *part, struct sieve_program *program)
{
    const double products_a_stride = 1.2; /* with the test of its end */
    const struct product_part *self = (const struct product_part *)part;
    const struct stretch *stretches = BUFFER_ITEMS(&self->stretches, struct stretch);
    struct device_part whole = {KERNEL_FIND_PRODUCTS,
                                (uint32_t)BUFFER_COUNT(&self->stretches, struct stretch),
                                program->data.size, .base = (uint64_t)part->members[0].sequence->k};
    for (const struct stretch *stretch = stretches; stretch < stretches + whole.count; stretch++) {
        const struct device_stretch item = {
            (uint64_t)fmin(stretch->bound, (double)MAX_DEEP_SIEVE_DEPTH), stretch->strides,
            stretch->stops, stretch->restarts};
        program_add(program, &item, sizeof item);
    }
    whole.extra = program->data.size;
    const struct stop *stops = BUFFER_ITEMS(&self->stops, struct stop);
    const uint64_t *strides = BUFFER_ITEMS(&self->strides, uint64_t);
    for (const struct stretch *stretch = stretches; stretch < stretches + whole.count;
         stops += stretch->stops, strides += stretch->strides, stretch++) {
        program_add(program, strides, stretch->strides * sizeof *strides);
        describe_stops(part, stops, stretch->stops, program);
    }
    const size_t all_strides = BUFFER_COUNT(&self->strides, uint64_t);
    program_add_part(program, whole, products_a_stride * (double)all_strides);
}

const struct part_calls product_calls = {sizeof(struct product_part),
                                         compare_products,
                                         take_products,
                                         open_products,
                                         close_products,
                                         find_products,
                                         product_seconds,
                                         describe_products};
