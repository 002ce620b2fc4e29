/* A CPU target that goes wrong on demand.  The program solovay_faulty has it in place of
 * `portable`. It runs this machine's fastest kernels, and then spoils their results.
 *
 * TEST_FAULT is KERNEL:WAY:EVERY[:early], and spoils one lane in EVERY, at random.
 *   KERNEL   two, random or given: rounds with such bases, but for these next two
 *            lucas, jacobi, ring, divide; deep, for division past the first divisor set
 *            range, for the host's sieve
 *   WAY      pass     the lane passes, or finds no factor
 *            fail     it fails, or finds a false factor, with nothing else changed
 *            hide     it does not report a power of -1, or it finds the factor 1
 *            smudge   its power is wrong, with nothing else changed
 *            garble   its power is wrong, and so it fails
 *            skew     the same, but for one number in EVERY, whenever that is run
 *            echo     in the second vector, it gives the results of the first
 *            A ring has one way: its power stops after the first step.
 *   early    known answers are spoilt too
 * With TEST_FROZEN_CLOCK no time passes, so GMP gets no share of it: as beside a very fast GPU. */
#include "backend/backend.h"
#include "search/segment.h"

#include <stdio.h>
#include <time.h>

enum { FALSE_FACTOR = 7 };

static struct {
    char kernel[16], way[16];
    uint64_t every;
    bool early, frozen;
} fault;

static const struct cpu_target *sound = &portable_target;
static atomic_uint_fast64_t draws;

/* Steele, Lea and Flood's SplitMix64. */
static uint64_t mix(uint64_t z)
{
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

static bool is_way(const char *way)
{
    return strcmp(fault.way, way) == 0;
}

static bool is_faulty(const char *kernel, bool known_answer)
{
    return strcmp(fault.kernel, kernel) == 0 && (fault.early || !known_answer);
}

static bool strikes(uint64_t low_word)
{
    const uint64_t draw = is_way("skew") ? low_word : atomic_fetch_add(&draws, 1);
    return mix(draw * 0x9e3779b97f4a7c15) % fault.every == 0;
}

/* Only known answers have this seed. */
static bool is_known_answer(const struct round_params *params)
{
    return params->seed[0] == 1 && params->seed[7] == 8;
}

static void echo_first_vector(const struct round_params *params, uint32_t first, uint32_t lane)
{
    if ((lane - first) / sound->lanes != 1)
        return;
    params->outcomes[lane] = params->outcomes[lane - sound->lanes];
    for (size_t w = 0; params->powers.at && w < params->powers.words; w++) {
        uint64_t *row = params->powers.at + w * params->powers.stride;
        row[lane] = row[lane - sound->lanes];
    }
}

static bool faulty_run(const struct round_params *params, uint32_t first, void *memory,
                       const atomic_bool *stop)
{
    static const char *const sources[] = {"two", "random", "given"};
    const char *kernel = params->test == TEST_LUCAS    ? "lucas"
                         : params->test == TEST_JACOBI ? "jacobi"
                                                       : sources[params->source];
    if (!sound->run(params, first, memory, stop))
        return false;
    for (uint32_t lane = first; is_faulty(kernel, is_known_answer(params)) && lane < params->lanes;
         lane++) {
        if (!strikes(params->moduli.at[lane / params->rounds]))
            continue;
        if (is_way("echo"))
            echo_first_vector(params, first, lane);
        else if (params->test == TEST_JACOBI)
            params->outcomes[lane] = is_way("pass") ? OUTCOME_SYMBOL_PLUS : OUTCOME_SYMBOL_MINUS;
        else if (is_way("hide"))
            params->outcomes[lane] &= (uint8_t)~OUTCOME_POWER_MINUS_ONE;
        else if (is_way("pass"))
            params->outcomes[lane] |= OUTCOME_PASSED;
        else if (!is_way("smudge"))
            params->outcomes[lane] &= (uint8_t)~OUTCOME_PASSED;
        if ((is_way("garble") || is_way("skew") || is_way("smudge")) && params->powers.at)
            params->powers.at[lane] ^= is_way("skew") ? 2 : mix(draws) | 1;
    }
    return true;
}

/* The known answers descend from 2^32 - 1, 2^64 - 1 or 2^128 - 1. */
static void faulty_divide(const struct divide_params *params)
{
    const uint64_t *low = params->moduli.at;
    const bool known_answer = (low[0] == UINT32_MAX || low[0] == UINT64_MAX) &&
                              params->moduli.stride > 1 && low[1] == low[0] - 2;
    const bool faulty = is_faulty("divide", known_answer) ||
                        (is_faulty("deep", known_answer) && params->first_group > 0);
    sound->divide(params);
    for (uint32_t lane = 0; faulty && lane < params->lanes; lane++) {
        const uint32_t number = params->selected ? params->selected[lane] : lane;
        if (strikes(params->moduli.at[number]))
            params->factors[number] = is_way("pass") ? 0 : is_way("hide") ? 1 : FALSE_FACTOR;
    }
}

/* A known answer has a short exponent. */
static bool faulty_run_ring(const struct ring_params *params, void *memory, const atomic_bool *stop)
{
    enum { SHORT_EXPONENT_STEPS = 16 };
    struct ring_params spoilt = *params;
    if (is_faulty("ring", params->step_count < SHORT_EXPONENT_STEPS) && strikes(0))
        spoilt.step_count = 1;
    return sound->run_ring(&spoilt, memory, stop);
}

struct cpu_target faulty_target;

__attribute__((constructor)) static void read_fault(void)
{
    const char *text = getenv("TEST_FAULT");
    int end = 0;
    if (text && sscanf(text, "%15[a-z]:%15[a-z]:%n", fault.kernel, fault.way, &end) == 2) {
        fault.every = strtoull(text + end, NULL, 10);
        fault.early = strstr(text, ":early") != NULL;
    }
    if (text && fault.every == 0)
        abort();
    fault.frozen = getenv("TEST_FROZEN_CLOCK") != NULL;
    for (size_t i = backend_index(reference_backend()); i-- > 0;)
        if (backend_at(i)->target && backend_at(i)->target != &faulty_target &&
            !backend_at(i)->why_unusable())
            sound = backend_at(i)->target;
    faulty_target = *sound;
    faulty_target.run = faulty_run;
    faulty_target.divide = faulty_divide;
    faulty_target.run_ring = faulty_run_ring;
}

/* The linker's --wrap sends the program's calls to these, and gives them their names. */
// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

__typeof__(segment_sieve) __real_segment_sieve, __wrap_segment_sieve;
__typeof__(clock_gettime) __real_clock_gettime, __wrap_clock_gettime;

bool __wrap_segment_sieve(struct segment *segment, const struct range *range, uint64_t first,
                          uint32_t count)
{
    if (!__real_segment_sieve(segment, range, first, count))
        return false;
    uint8_t *marks = BUFFER_ITEMS(&segment->marks, uint8_t);
    /* A mark may be set only for an integer of the segment, as all are but in these end bytes. */
    const size_t inside =
        is_way("pass") ? (segment->first_residue + count) / 30 : segment->marks.size;
    for (size_t bit = is_way("pass") ? 8 : 0; is_faulty("range", false) && bit < 8 * inside; bit++)
        if (strikes(first + bit))
            marks[bit / 8] = (uint8_t)(is_way("pass") ? marks[bit / 8] | 1U << bit % 8
                                                      : marks[bit / 8] & ~(1U << bit % 8));
    return true;
}

int __wrap_clock_gettime(clockid_t clock, struct timespec *time)
{
    if (!fault.frozen || clock != CLOCK_MONOTONIC)
        return __real_clock_gettime(clock, time);
    *time = (struct timespec){1};
    return 0;
}

// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
