/* The ladders: left-to-right powers and Lucas sequences in the lanes of one vector.  The position
 * is the number of exponent bits that are left, and counts down.  Exponents are lined up at their
 * low ends, so a lane joins in when the position comes down to its own length.  Until then a power
 * is 1, which no step changes. */
#include "transform/ladder.h"

#include <math.h>

/* Small values modulo a special form have repeating digits, such as those of 1/k^2, and repeating
 * digits make large rounding errors.  So GMP works through the exponent's top log2(bits of the
 * modulus) + HEAD_BITS bits, after which the power looks random. */
enum { HEAD_BITS = 7 };

enum { MAX_WINDOW = 5, MAX_TABLE_BYTES = 256 << 20 };

/* A ladder polls the rounding errors, the clock and cancellation each time that its steps add up to
 * this many points of transform, which is about 0.2 ms. */
enum { POINTS_BETWEEN_POLLS = 1 << 14 };

/* The registers.  The Lucas ladders have Y and MINUS_BASE in place of the Gerbicz-Li product and
 * the table of the base's powers. */
enum { X, TEMPORARY, PRODUCT, TABLE, Y = PRODUCT, MINUS_BASE = TABLE, MINUS_TWO, LUCAS_REGISTERS };

struct ladder {
    struct lanes lanes;
    const struct vector *vector;
    struct trace *traces;
    struct worker *worker;
    enum sequence sequence;
    struct check_interval *interval;
    double due_at;   /* after this time, the interval ends at the next multiple of its block */
    size_t position; /* the exponents' bits that are left */
    size_t reported; /* the position when the effort was last added to */
    size_t window;   /* the exponent bits that one step takes */
    size_t steps_until_poll;
    bool cancelled;
};

void trace_init(struct trace *trace)
{
    mpz_inits(trace->start[0], trace->start[1], trace->end[0], trace->end[1], trace->product, NULL);
}

void trace_clear(struct trace *trace)
{
    mpz_clears(trace->start[0], trace->start[1], trace->end[0], trace->end[1], trace->product,
               NULL);
}

/* Returns the `count` bits of a lane's exponent from the position up, or 0 if the lane is unused or
 * has not joined in. */
static unsigned exponent_bits(const struct ladder *ladder, uint32_t lane, size_t count)
{
    if (lane >= ladder->lanes.count || ladder->position >= ladder->traces[lane].length)
        return 0;
    mpz_srcptr exponent = ladder->vector->powers[lane]->exponent;
    const size_t shift = ladder->position % 64;
    const mp_size_t word = (mp_size_t)(ladder->position / 64);
    uint64_t bits = mpz_getlimbn(exponent, word) >> shift;
    if (shift + count > 64)
        bits |= mpz_getlimbn(exponent, word + 1) << (64 - shift);
    return (unsigned)bits & ((1U << count) - 1);
}

/* Adds to the worker's effort the products that the lanes have done since the last report. */
static void report_effort(struct ladder *ladder)
{
    size_t steps = 0;
    for (uint32_t l = 0; l < ladder->lanes.count; l++) {
        const size_t length = ladder->traces[l].length;
        steps += MIN(ladder->reported, length) - MIN(ladder->position, length);
    }
    ladder->reported = ladder->position;
    effort_add(ladder->worker, steps * products_a_step(ladder->sequence));
}

/* Once it is time to save the powers in the journal, makes the interval end at the next multiple of
 * its block.  An interval that repeats an earlier one keeps its end. */
static void end_interval_if_due(struct ladder *ladder)
{
    struct check_interval *interval = ladder->interval;
    if (ladder->vector->saved && !interval->given && interval->low == 0 &&
        now_seconds() > ladder->due_at)
        interval->low = (ladder->position - 1) / interval->block * interval->block;
}

/* Returns whether to take another step, and polls when that is due.  The ladder stops at the
 * interval's end, on cancellation, or once every lane has joined in and has too large a rounding
 * error. */
static bool should_step(struct ladder *ladder)
{
    if (ladder->position == ladder->interval->low || ladder->steps_until_poll-- > 0)
        return ladder->position > ladder->interval->low;
    ladder->steps_until_poll = POINTS_BETWEEN_POLLS / ladder->lanes.layout.points;
    ladder->cancelled = !worker_goes_on(ladder->worker);
    report_effort(ladder);
    end_interval_if_due(ladder);
    bool any_usable = false;
    for (uint32_t l = 0; l < ladder->lanes.count; l++)
        any_usable |=
            lane_is_sound(&ladder->lanes, l) || ladder->position > ladder->traces[l].length;
    return any_usable && !ladder->cancelled;
}

/* Loads start[term] of their traces into `residue` for the lanes that join in at this position, and
 * leaves the other lanes alone.  Overwrites the register `spare`. */
static void join_lanes(struct ladder *ladder, double *residue, double *spare, size_t term)
{
    struct lanes *lanes = &ladder->lanes;
    mpz_srcptr values[TRANSFORM_MAX_LANES];
    const double *sources[TRANSFORM_MAX_LANES];
    bool any = false;
    for (uint32_t l = 0; l < lanes->count; l++)
        any |= ladder->traces[l].length == ladder->position;
    if (!any)
        return;
    for (uint32_t l = 0; l < TRANSFORM_MAX_LANES; l++) {
        const bool joins = l < lanes->count && ladder->traces[l].length == ladder->position;
        values[l] = joins ? ladder->traces[l].start[term] : NULL;
        sources[l] = joins ? spare : residue;
        if (joins && ladder->sequence != POWERS) /* its Lucas steps so far were on junk */
            lanes_constant(lanes, ROUNDING_ERROR)[l] = 0;
    }
    lanes_load(lanes, spare, values, AS_RESIDUE);
    lanes->target->gather(residue, sources, lanes->residue_doubles);
}

/* Loads each lane of register `index` with `sign` times its base if `base` is set, and otherwise
 * with `sign` times `constant`.  With a negative sign the value is scaled as an addend.  Uses each
 * trace's product as scratch. */
static void load_base_or_constant(struct ladder *ladder, size_t index, bool base, long constant,
                                  long sign)
{
    struct lanes *lanes = &ladder->lanes;
    mpz_srcptr values[TRANSFORM_MAX_LANES];
    for (uint32_t l = 0; l < lanes->count; l++) {
        mpz_ptr value = ladder->traces[l].product;
        mpz_set_si(value, constant);
        mpz_mul_si(value, base ? ladder->vector->powers[l]->base : value, sign);
        values[l] = value;
    }
    lanes_load(lanes, lanes_register(lanes, index), values, sign < 0 ? AS_ADDEND : AS_RESIDUE);
}

/* Fills the registers from TABLE on with the spectra of base^0 to base^(2^window - 1).  Register X
 * must hold 1. */
static void fill_table(struct ladder *ladder)
{
    struct lanes *lanes = &ladder->lanes;
    double *power = lanes_register(lanes, TEMPORARY);
    lanes_copy_as_spectrum(lanes, lanes_register(lanes, TABLE), lanes_register(lanes, X));
    load_base_or_constant(ladder, TEMPORARY, true, 0, 1);
    for (size_t entry = 1; entry < (size_t)1 << ladder->window; entry++) {
        if (entry > 1)
            lanes_multiply(lanes, power, lanes_register(lanes, TABLE + 1), NULL);
        lanes_copy_as_spectrum(lanes, lanes_register(lanes, TABLE + entry), power);
    }
}

/* Takes one bit of the exponents: squares X, and multiplies by the base during the carry in the
 * lanes whose bit is 1. */
static void step_small_bases(struct ladder *ladder, const double *bases)
{
    struct lanes *lanes = &ladder->lanes;
    for (uint32_t l = 0; l < lanes->count; l++) {
        const double choices[2] = {1, bases[l]};
        lanes->multipliers[l] = choices[exponent_bits(ladder, l, 1)];
    }
    lanes_multiply(lanes, lanes_register(lanes, X), NULL, NULL);
}

/* Takes one window of the exponents: squares X once for each bit, and multiplies each lane by its
 * own entry of the table, unless every lane's entry is 1. */
static void step_window(struct ladder *ladder)
{
    struct lanes *lanes = &ladder->lanes;
    const double *entries[TRANSFORM_MAX_LANES];
    bool differ = false;
    for (size_t i = 0; i < ladder->window; i++)
        lanes_multiply(lanes, lanes_register(lanes, X), NULL, NULL);
    for (uint32_t l = 0; l < TRANSFORM_MAX_LANES; l++) {
        entries[l] = lanes_register(
            lanes, TABLE + exponent_bits(ladder, l < lanes->count ? l : 0, ladder->window));
        differ |= entries[l] != entries[0];
    }
    const double *entry = differ ? lanes_register(lanes, TEMPORARY) : entries[0];
    if (differ)
        lanes->target->gather(lanes_register(lanes, TEMPORARY), entries, lanes->residue_doubles);
    if (entry != lanes_register(lanes, TABLE))
        lanes_multiply(lanes, lanes_register(lanes, X), entry, NULL);
}

/* Moves a register into each lane's trace, as its product if `as_product` is set, and otherwise as
 * end[term]. */
static void store_register(struct ladder *ladder, double *residue, size_t term, bool as_product)
{
    mpz_ptr values[TRANSFORM_MAX_LANES];
    for (uint32_t l = 0; l < ladder->lanes.count; l++)
        values[l] = as_product ? ladder->traces[l].product : ladder->traces[l].end[term];
    lanes_store(&ladder->lanes, values, residue);
}

/* Runs one interval of powers.  Unless the block is 0, it also keeps the product that the
 * Gerbicz-Li check needs. */
static void run_powers(struct ladder *ladder)
{
    struct lanes *lanes = &ladder->lanes;
    double *x = lanes_register(lanes, X), *temporary = lanes_register(lanes, TEMPORARY);
    double *product = lanes_register(lanes, PRODUCT), bases[TRANSFORM_MAX_LANES];
    const size_t block = ladder->interval->block;
    load_base_or_constant(ladder, X, false, 1, 1);
    memcpy(product, x, lanes->residue_doubles * sizeof *x);
    if (!ladder->vector->small_bases)
        fill_table(ladder);
    for (uint32_t l = 0; l < lanes->count; l++)
        bases[l] = (double)mpz_get_ui(ladder->vector->powers[l]->base);
    for (join_lanes(ladder, x, temporary, 0); should_step(ladder);
         join_lanes(ladder, x, temporary, 0)) {
        if (block && ladder->position % block == 0) {
            lanes_set_multipliers(lanes, 1);
            lanes_copy_as_spectrum(lanes, temporary, x);
            lanes_multiply(lanes, product, temporary, NULL);
        }
        ladder->position -= ladder->window;
        if (ladder->vector->small_bases)
            step_small_bases(ladder, bases);
        else
            step_window(ladder);
    }
    store_register(ladder, x, 0, false);
    if (block)
        store_register(ladder, product, 0, true);
}

/* Runs one interval of Lucas sequences.  x and y are V_k and V_k+1, exchanged in the lanes whose
 * last bit was 1.  A step squares one of them and subtracts 2, which gives the new x.  It
 * multiplies the two and subtracts the base, which gives the new y. */
static void run_pairs(struct ladder *ladder)
{
    struct lanes *lanes = &ladder->lanes;
    double *x = lanes_register(lanes, X), *y = lanes_register(lanes, Y);
    double *spare = lanes_register(lanes, TEMPORARY);
    const double *sources[TRANSFORM_MAX_LANES];
    unsigned exchanged[TRANSFORM_MAX_LANES] = {0};
    load_base_or_constant(ladder, MINUS_BASE, true, 0, -1);
    load_base_or_constant(ladder, MINUS_TWO, false, 2, -1);
    memset(x, 0, lanes->residue_doubles * sizeof *x);
    memset(y, 0, lanes->residue_doubles * sizeof *y);
    for (;;) {
        join_lanes(ladder, x, spare, 0);
        join_lanes(ladder, y, spare, 1);
        if (!should_step(ladder))
            break;
        ladder->position--;
        for (uint32_t l = 0; l < TRANSFORM_MAX_LANES; l++) {
            const unsigned bit = exponent_bits(ladder, l, 1);
            sources[l] = bit == exchanged[l] ? x : y;
            exchanged[l] = bit;
        }
        double *squared = spare;
        lanes->target->gather(squared, sources, lanes->residue_doubles);
        lanes->target->to_spectrum(&lanes->moduli, x);
        lanes_multiply(lanes, y, x, lanes_register(lanes, MINUS_BASE));
        lanes_multiply(lanes, squared, NULL, lanes_register(lanes, MINUS_TWO));
        spare = x;
        x = squared;
    }
    store_register(ladder, x, 0, false);
    store_register(ladder, y, 1, false);
    for (uint32_t l = 0; l < lanes->count; l++)
        if (exchanged[l])
            mpz_swap(ladder->traces[l].end[0], ladder->traces[l].end[1]);
}

/* Runs one interval of the steps x -> x^2 - 2. */
static void run_doublings(struct ladder *ladder)
{
    struct lanes *lanes = &ladder->lanes;
    double *x = lanes_register(lanes, X), *spare = lanes_register(lanes, TEMPORARY);
    load_base_or_constant(ladder, MINUS_TWO, false, 2, -1);
    memset(x, 0, lanes->residue_doubles * sizeof *x);
    for (join_lanes(ladder, x, spare, 0); should_step(ladder); join_lanes(ladder, x, spare, 0)) {
        ladder->position--;
        lanes_multiply(lanes, x, NULL, lanes_register(lanes, MINUS_TWO));
    }
    store_register(ladder, x, 0, false);
}

/* Returns the cheapest window for an exponent of `length` bits whose table fits in memory.  The
 * table costs about two products for each entry, and each window of the exponent costs one. */
static size_t choose_window(size_t length, size_t entry_bytes)
{
    size_t window = 1;
    while (window < MAX_WINDOW && entry_bytes << (window + 1) <= MAX_TABLE_BYTES &&
           length / window - length / (window + 1) > (size_t)2 << window)
        window++;
    return window;
}

/* Returns the bits in a block of the Gerbicz-Li check, for an interval of at most max_seconds.  The
 * lanes pay 1.5 steps for each block, and GMP pays a step in each lane for each bit of one block,
 * so the total is least where the two are equal.  The checks of Lucas sequences have no blocks, and
 * get 1. */
static size_t choose_block(const struct ladder *ladder, double max_seconds)
{
    const struct vector *vector = ladder->vector;
    if (ladder->sequence != POWERS)
        return 1;
    const double gmp_step =
        vector->group.count * (vector->small_bases ? 1 : 1.6) *
        checking_step_seconds(vector->group.moduli[0], vector->plan.layout.scheme);
    const double seconds = MIN((double)ladder->position * vector->plan.step_seconds, max_seconds);
    return round_up((size_t)sqrt(1.5 * seconds / gmp_step) + 1, ladder->window);
}

/* Has GMP compute each lane's starting values, past the head of the exponent and at a multiple of
 * the window.  Sets the ladder's position to that of the first lane to join in. */
static void start_lanes(struct ladder *ladder)
{
    ladder->position = 0;
    for (uint32_t l = 0; l < ladder->lanes.count; l++) {
        const struct power *power = ladder->vector->powers[l];
        struct reducer *reducer = &ladder->lanes.lane[l].reducer;
        struct trace *trace = &ladder->traces[l];
        const size_t bits = mpz_sizeinbase(power->exponent, 2);
        const bool may_repeat =
            reducer->form.base && (ladder->sequence != POWERS || mpz_size(power->base) <= 1);
        const size_t head =
            may_repeat ? (size_t)log2((double)mpz_sizeinbase(reducer->modulus, 2)) + HEAD_BITS : 1;
        trace->length =
            MIN(bits - MIN(head, bits), power->position) / ladder->window * ladder->window;
        advance_on_gmp(trace->start[0], trace->start[1], reducer, power, ladder->sequence,
                       trace->length);
        ladder->position = MAX(ladder->position, trace->length);
    }
    ladder->reported = ladder->position;
}

/* Completes a lane's trace after an interval, and checks its rounding errors and then its result.
 * If the interval ended before the lane joined in, the lane has computed nothing, and its end is
 * the start that GMP gave it. */
static enum lane_result check_lane(struct ladder *ladder, uint32_t lane)
{
    struct trace *trace = &ladder->traces[lane];
    const struct check_interval *interval = ladder->interval;
    trace->low = MIN(interval->low, trace->length);
    if (trace->low == trace->length) {
        mpz_set(trace->end[0], trace->start[0]);
        mpz_set(trace->end[1], trace->start[1]);
        return RESULT_GOOD;
    }
    if (!lane_is_sound(&ladder->lanes, lane))
        return RESULT_BADLY_ROUNDED;
    if (interval->block == 0)
        return RESULT_GOOD;
    if (!trace_holds(trace, &ladder->lanes.lane[lane].reducer, ladder->vector->powers[lane],
                     ladder->sequence, interval->block))
        return RESULT_WRONG;
    return RESULT_GOOD;
}

/* Runs one interval, and sets each trace's result.  Powers that go into the journal are checked by
 * GMP even if `unchecked` is set.  Returns false if the work is cancelled. */
static bool run_interval(struct ladder *ladder, bool unchecked, bool *all_good)
{
    static void (*const runs[])(struct ladder * ladder) = {
        [POWERS] = run_powers, [LUCAS_PAIRS] = run_pairs, [LUCAS_DOUBLINGS] = run_doublings};
    const bool saved = ladder->vector->saved;
    const double seconds =
        saved ? journal_interval_seconds(ladder->worker->team->journal) : HUGE_VAL;
    ladder->due_at = saved ? now_seconds() + seconds : 0;
    start_lanes(ladder);
    if (!ladder->interval->given)
        *ladder->interval =
            (struct check_interval){0, unchecked && !saved ? 0 : choose_block(ladder, seconds)};
    runs[ladder->sequence](ladder);
    report_effort(ladder);
    *all_good = true;
    for (uint32_t l = 0; l < ladder->lanes.count; l++) {
        if (ladder->cancelled || !worker_goes_on(ladder->worker))
            return false;
        ladder->traces[l].result = check_lane(ladder, l);
        *all_good &= ladder->traces[l].result == RESULT_GOOD;
    }
    return true;
}

/* Runs intervals until the powers end or a lane fails, or only one interval if it is a repeat.
 * Moves the powers on after each interval but the last. */
static bool run_intervals(struct ladder *ladder, const struct power_options *options)
{
    for (bool all_good; run_interval(ladder, options->unchecked, &all_good);) {
        if (!all_good || ladder->interval->low == 0 || ladder->interval->given)
            return true;
        for (uint32_t l = 0; l < ladder->lanes.count; l++)
            if (!take_trace(ladder->vector, l, &ladder->traces[l], options, ladder->worker))
                return false;
    }
    return false;
}

bool run_vector(struct trace *traces, struct check_interval *interval, const struct vector *vector,
                const struct power_options *options, struct worker *worker)
{
    const struct transform_target *target =
        options->transforms->targets[vector->plan.target].target;
    const bool has_table = options->sequence == POWERS && !vector->small_bases;
    struct ladder ladder = {.vector = vector,
                            .traces = traces,
                            .worker = worker,
                            .sequence = options->sequence,
                            .interval = interval,
                            .window = 1};
    if (has_table)
        ladder.window = choose_window(mpz_sizeinbase(vector->powers[0]->exponent, 2),
                                      residue_bytes(&vector->plan.layout, target->lanes));
    const uint32_t registers = options->sequence != POWERS
                                   ? LUCAS_REGISTERS
                                   : TABLE + (has_table ? 1U << ladder.window : 0);
    if (!lanes_open(&ladder.lanes, target, &vector->plan.layout, &vector->group, registers, worker))
        return false;
    bool done = selftest_vector(&ladder.lanes, vector, options, &worker->error);
    if (done)
        done = run_intervals(&ladder, options);
    lanes_close(&ladder.lanes);
    return done;
}
