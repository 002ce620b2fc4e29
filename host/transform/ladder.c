/* The ladders: left-to-right powers and Lucas sequences in the lanes of one vector.  Until a lane
 * joins in, its power is 1, which no step changes. */
#include "transform/ladder.h"

#include "threads/crew.h"

enum { MAX_WINDOW = 5, MAX_TABLE_BYTES = 256 << 20 };

/* One poll takes squarings that add up to about this many vectors of points, which is about 0.2 ms.
 */
enum { VECTORS_A_POLL = 1 << 14 };

/* The registers.  The Lucas ladders have Y and MINUS_BASE in place of the Gerbicz-Li product and
 * the table of the base's powers. */
enum { X, TEMPORARY, PRODUCT, TABLE, Y = PRODUCT, MINUS_BASE = TABLE, MINUS_TWO, LUCAS_REGISTERS };

struct ladder {
    struct lanes lanes;
    struct power_run *run;
    struct crew *crew; /* or null, if the transform is too short to share among threads */
    bool small_bases;
    double bases[TRANSFORM_MAX_LANES]; /* if they are small */
    /* The registers X and TEMPORARY, which a step of Lucas pairs exchanges. */
    double *x, *temporary;
    unsigned last_bits[TRANSFORM_MAX_LANES]; /* of the exponents of Lucas pairs */
};

/* Returns the `count` bits of a lane's exponent from the position up, or 0 if the lane has not
 * joined in. */
static unsigned exponent_bits(const struct ladder *ladder, uint32_t lane, size_t count)
{
    if (ladder->run->position >= ladder->run->traces[lane].length)
        return 0;
    mpz_srcptr exponent = ladder->run->group.powers[lane]->exponent;
    const size_t shift = ladder->run->position % 64;
    const mp_size_t word = (mp_size_t)(ladder->run->position / 64);
    uint64_t bits = mpz_getlimbn(exponent, word) >> shift;
    if (shift + count > 64)
        bits |= mpz_getlimbn(exponent, word + 1) << (64 - shift);
    return (unsigned)bits & ((1U << count) - 1);
}

/* Loads start[term] of their traces into `residue` for the lanes that join in at this position, and
 * leaves the other lanes alone.  Overwrites the temporary register. */
static void join_lanes(struct ladder *ladder, double *residue, size_t term)
{
    struct lanes *lanes = &ladder->lanes;
    mpz_srcptr values[TRANSFORM_MAX_LANES];
    const double *sources[TRANSFORM_MAX_LANES];
    bool any = false;
    for (uint32_t l = 0; l < lanes->count; l++)
        any |= ladder->run->traces[l].length == ladder->run->position;
    if (!any)
        return;
    for (uint32_t l = 0; l < lanes->count; l++) {
        const bool joins = ladder->run->traces[l].length == ladder->run->position;
        values[l] = joins ? ladder->run->traces[l].start[term] : NULL;
        sources[l] = joins ? ladder->temporary : residue;
        if (joins &&
            ladder->run->group.sequence != POWERS) /* its Lucas steps so far were on junk */
            lanes_set_constant(lanes, ROUNDING_ERROR, l, 0);
    }
    lanes_load(lanes, ladder->temporary, values, AS_RESIDUE);
    lanes_gather(lanes, residue, sources);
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
        mpz_ptr value = ladder->run->traces[l].product;
        mpz_set_si(value, constant);
        mpz_mul_si(value, base ? ladder->run->group.powers[l]->base : value, sign);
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
    for (size_t entry = 1; entry < (size_t)1 << ladder->run->window; entry++) {
        if (entry > 1)
            lanes_multiply(lanes, power, lanes_register(lanes, TABLE + 1), NULL);
        lanes_copy_as_spectrum(lanes, lanes_register(lanes, TABLE + entry), power);
    }
}

/* Takes one bit of the exponents: squares X, and multiplies by the base during the carry in the
 * lanes whose bit is 1. */
static void step_small_bases(struct ladder *ladder)
{
    struct lanes *lanes = &ladder->lanes;
    for (uint32_t l = 0; l < lanes->count; l++) {
        const double choices[2] = {1, ladder->bases[l]};
        lanes_set_multiplier(lanes, l, choices[exponent_bits(ladder, l, 1)]);
    }
    lanes_multiply(lanes, lanes_register(lanes, X), NULL, NULL);
}

/* Takes one window of the exponents: squares X once for each bit, and multiplies each lane by its
 * own entry of the table, unless every lane's entry is 1. */
static void step_window(struct ladder *ladder)
{
    struct lanes *lanes = &ladder->lanes;
    const double *entries[TRANSFORM_MAX_LANES] = {NULL};
    bool differ = false;
    for (size_t i = 0; i < ladder->run->window; i++)
        lanes_multiply(lanes, lanes_register(lanes, X), NULL, NULL);
    for (uint32_t l = 0; l < lanes->count; l++) {
        entries[l] = lanes_register(lanes, TABLE + exponent_bits(ladder, l, ladder->run->window));
        differ |= entries[l] != entries[0];
    }
    const double *entry = differ ? lanes_register(lanes, TEMPORARY) : entries[0];
    if (differ)
        lanes_gather(lanes, lanes_register(lanes, TEMPORARY), entries);
    if (entry != lanes_register(lanes, TABLE))
        lanes_multiply(lanes, lanes_register(lanes, X), entry, NULL);
}

/* Moves a register into each lane's trace, as its product if `as_product` is set, and otherwise as
 * end[term]. */
static void store_register(struct ladder *ladder, double *residue, size_t term, bool as_product)
{
    mpz_ptr values[TRANSFORM_MAX_LANES];
    for (uint32_t l = 0; l < ladder->lanes.count; l++)
        values[l] = as_product ? ladder->run->traces[l].product : ladder->run->traces[l].end[term];
    lanes_store(&ladder->lanes, values, residue);
}

/* Takes one step of powers.  Unless the block is 0, it also keeps the product that the Gerbicz-Li
 * check needs. */
static void step_powers(struct ladder *ladder)
{
    struct lanes *lanes = &ladder->lanes;
    struct power_run *run = ladder->run;
    if (run->block && run->position % run->block == 0) {
        lanes_set_multipliers(lanes, 1);
        lanes_copy_as_spectrum(lanes, ladder->temporary, ladder->x);
        lanes_multiply(lanes, lanes_register(lanes, PRODUCT), ladder->temporary, NULL);
    }
    run->position -= run->window;
    if (ladder->small_bases)
        step_small_bases(ladder);
    else
        step_window(ladder);
}

/* Takes one step of Lucas pairs.  x and y are V_k and V_k+1, exchanged in the lanes whose last bit
 * was 1.  The step squares one of them and subtracts 2, which gives the new x.  It multiplies the
 * two and subtracts the base, which gives the new y. */
static void step_pairs(struct ladder *ladder)
{
    struct lanes *lanes = &ladder->lanes;
    double *x = ladder->x, *y = lanes_register(lanes, Y), *squared = ladder->temporary;
    const double *sources[TRANSFORM_MAX_LANES];
    ladder->run->position--;
    for (uint32_t l = 0; l < lanes->count; l++) {
        const unsigned bit = exponent_bits(ladder, l, 1);
        sources[l] = bit == ladder->last_bits[l] ? x : y;
        ladder->last_bits[l] = bit;
    }
    lanes_gather(lanes, squared, sources);
    lanes->target->to_spectrum(&lanes->moduli, x);
    lanes_multiply(lanes, y, x, lanes_register(lanes, MINUS_BASE));
    lanes_multiply(lanes, squared, NULL, lanes_register(lanes, MINUS_TWO));
    ladder->x = squared;
    ladder->temporary = x;
}

/* Takes the step x -> x^2 - 2. */
static void step_doublings(struct ladder *ladder)
{
    ladder->run->position--;
    lanes_multiply(&ladder->lanes, ladder->x, NULL, lanes_register(&ladder->lanes, MINUS_TWO));
}

static void join_all_terms(struct ladder *ladder)
{
    join_lanes(ladder, ladder->x, 0);
    if (ladder->run->group.sequence == LUCAS_PAIRS)
        join_lanes(ladder, lanes_register(&ladder->lanes, Y), 1);
}

static void report_rounding(const struct ladder *ladder)
{
    for (uint32_t l = 0; l < ladder->lanes.count; l++)
        ladder->run->traces[l].result =
            lane_is_sound(&ladder->lanes, l) ? RESULT_GOOD : RESULT_BADLY_ROUNDED;
}

bool ladder_start(struct power_run *run)
{
    struct ladder *ladder = run->state;
    struct lanes *lanes = &ladder->lanes;
    const size_t bytes = lanes->residue_doubles * sizeof(double);
    ladder->x = lanes_register(lanes, X);
    ladder->temporary = lanes_register(lanes, TEMPORARY);
    if (run->group.sequence == POWERS) {
        load_base_or_constant(ladder, X, false, 1, 1);
        memcpy(lanes_register(lanes, PRODUCT), ladder->x, bytes);
        if (!ladder->small_bases)
            fill_table(ladder);
    } else {
        if (run->group.sequence == LUCAS_PAIRS)
            load_base_or_constant(ladder, MINUS_BASE, true, 0, -1);
        load_base_or_constant(ladder, MINUS_TWO, false, 2, -1);
        memset(ladder->x, 0, bytes);
        memset(lanes_register(lanes, Y), 0, bytes);
        memset(ladder->last_bits, 0, sizeof ladder->last_bits);
    }
    join_all_terms(ladder);
    return true;
}

bool ladder_poll(struct power_run *run)
{
    static void (*const steps[])(struct ladder * ladder) = {
        [POWERS] = step_powers, [LUCAS_PAIRS] = step_pairs, [LUCAS_DOUBLINGS] = step_doublings};
    struct ladder *ladder = run->state;
    const struct matrix *matrix = &ladder->lanes.layout.matrix;
    const size_t max_bits = VECTORS_A_POLL / (matrix->rows * matrix->columns);
    const double start = ladder->crew ? now_seconds() : 0;
    size_t bits = 0;
    for (; bits <= max_bits && run->position > run->low; bits += run->window) {
        steps[run->group.sequence](ladder);
        join_all_terms(ladder);
    }
    if (ladder->crew)
        crew_report(ladder->crew, bits, now_seconds() - start);
    report_rounding(ladder);
    return true;
}

bool ladder_finish(struct power_run *run)
{
    struct ladder *ladder = run->state;
    if (ladder->crew)
        crew_rest(ladder->crew);
    store_register(ladder, ladder->x, 0, false);
    if (run->group.sequence == POWERS && run->block)
        store_register(ladder, lanes_register(&ladder->lanes, PRODUCT), 0, true);
    if (run->group.sequence == LUCAS_PAIRS) {
        store_register(ladder, lanes_register(&ladder->lanes, Y), 1, false);
        for (uint32_t l = 0; l < run->group.count; l++)
            if (ladder->last_bits[l])
                mpz_swap(run->traces[l].end[0], run->traces[l].end[1]);
    }
    report_rounding(ladder);
    return true;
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

bool ladder_open(struct transform_device *device, const struct vector *vector,
                 struct power_run *run)
{
    const struct transform_target *target = device->transforms->targets[vector->plan.target].target;
    uint32_t registers = run->group.sequence == POWERS ? TABLE : LUCAS_REGISTERS;
    if (run->group.sequence == POWERS && !vector->small_bases) {
        run->window = choose_window(mpz_sizeinbase(run->group.powers[0]->exponent, 2),
                                    residue_bytes(&vector->plan.layout, target->lanes));
        registers += 1U << run->window;
    }
    struct ladder *ladder = malloc(sizeof *ladder);
    if (!ladder)
        return OUT_OF_MEMORY(&run->worker->error);
    *ladder = (struct ladder){.run = run, .small_bases = vector->small_bases};
    for (uint32_t l = 0; l < run->group.count; l++)
        ladder->bases[l] = (double)mpz_get_ui(run->group.powers[l]->base);
    if (!lanes_open(&ladder->lanes, target, &vector->plan.layout, &vector->group, registers,
                    run->worker)) {
        free(ladder);
        return false;
    }
    run->state = ladder;
    const uint32_t pieces = vector->plan.layout.matrix.pieces;
    if (pieces > 1 && run->worker->team->size > 1)
        ladder->crew = crew_open(run->worker->team, pieces);
    ladder->lanes.moduli.sharing = (struct pass_sharing){crew_run, ladder->crew};
    return selftest_vector(device, &ladder->lanes, vector, &run->worker->error);
}

void ladder_close(struct power_run *run)
{
    struct ladder *ladder = run->state;
    crew_close(ladder->crew);
    lanes_close(&ladder->lanes);
    free(ladder);
}
